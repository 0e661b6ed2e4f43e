"""Prints the table in docs/paper.md: the classic model of a row of buffers beside the distilled one."""

import json
import sys
from dataclasses import dataclass
from pathlib import Path

import tables as md
from process import run_best
from tools import Sreo

FAMILY = Path(__file__).with_name("classic.sreo")
WAYS = ["classic", "operators", "generator"]
LONGEST = 7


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


def build(sreo: Sreo, model: str, n: int) -> Build:
    command = [str(sreo.binary), "build", str(FAMILY), model, "-D", f"n={n}", "--threads", "1", "--json", "--timings"]
    run = run_best(command, sreo.timeout, sreo.repeats)
    if run.failure:
        sys.exit(f"{model}, n = {n}: {run.failure}\n{run.stderr}")
    result = json.loads(run.stdout)
    size = result["states"], result["interactive"], result["markovian"]
    return Build(size, result["largest"], result["seconds"]["build"])


def suite(sreo: Sreo) -> None:
    rows = []
    for n in range(2, LONGEST + 1):
        models = ["classic(Main)", by_operators(n), "Main"]
        builds = [build(sreo, model, n) for model in models]
        if len({one.size for one in builds}) > 1:
            sys.exit(f"n = {n}: the three ways disagree: {[one.size for one in builds]}")
        largest = [md.count(one.largest) for one in builds]
        times = [md.figure(1000 * one.seconds, " ms") for one in builds]
        rows.append([n, md.count(builds[0].size[0]), *largest, *times])
    header = ["n", "final states", *(f"largest: {way}" for way in WAYS), *(f"time: {way}" for way in WAYS)]
    md.table("Classic and distilled models of a row of n buffers", header, rows)
