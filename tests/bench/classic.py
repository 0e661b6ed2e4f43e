"""Prints the table in docs/paper.md: the classic model of a row of buffers beside the distilled one."""

import argparse
import json
import sys
from dataclasses import dataclass
from pathlib import Path

import tables as md
from process import run_best

FAMILY = Path(__file__).with_name("classic.sreo")
WAYS = ["classic", "operators", "generator"]


@dataclass(frozen=True)
class Build:
    size: tuple[int, int, int]
    largest: int
    seconds: float


def by_operators(n: int) -> str:
    """The family's Main as a model expression. Its nodes have no state, so the buffers can meet directly."""
    ends = ["a", *(f"x[{i}]" for i in range(1, n)), "z"]
    buffers = ", ".join(f"fifo({ends[i]}, {ends[i + 1]}) @ (3, 4)" for i in range(n))
    return f"deploy(compose({buffers}), writer(a) @ 1, reader(z) @ 2)"


def build(sreo: str, model: str, n: int, timeout: float, repeats: int) -> Build:
    command = [sreo, "build", str(FAMILY), model, "-D", f"n={n}", "--threads", "1", "--json", "--timings"]
    run = run_best(command, timeout, repeats)
    if run.failure:
        sys.exit(f"{model}, n = {n}: {run.failure}\n{run.stderr}")
    result = json.loads(run.stdout)
    size = result["states"], result["interactive"], result["markovian"]
    return Build(size, result["largest"], result["seconds"]["build"])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sreo", required=True, metavar="PATH", help="the binary to measure")
    parser.add_argument("--up-to", type=int, default=7, metavar="N", help="the longest row (default 7)")
    parser.add_argument("--timeout", type=float, default=120, metavar="SECONDS", help="for one run (default 120)")
    parser.add_argument("--repeats", type=int, default=3, metavar="N", help="keep the best of N runs (default 3)")
    options = parser.parse_args()
    if options.up_to < 2 or options.repeats < 1:
        parser.error("--up-to starts at 2, and --repeats at 1")

    rows = []
    for n in range(2, options.up_to + 1):
        models = ["classic(Main)", by_operators(n), "Main"]
        builds = [build(options.sreo, model, n, options.timeout, options.repeats) for model in models]
        if len({one.size for one in builds}) > 1:
            sys.exit(f"n = {n}: the three ways disagree: {[one.size for one in builds]}")
        largest = [md.count(one.largest) for one in builds]
        times = [md.figure(1000 * one.seconds, " ms") for one in builds]
        rows.append([n, md.count(builds[0].size[0]), *largest, *times])
    header = ["n", "final states", *(f"largest: {way}" for way in WAYS), *(f"time: {way}" for way in WAYS)]
    md.table("Classic and distilled models of a row of n buffers", header, rows)


if __name__ == "__main__":
    main()
