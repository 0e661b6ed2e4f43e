#!/usr/bin/env python3
"""Benchmarks sreo and prints Markdown tables. Exits with 1 if a run of sreo fails or gives a wrong value."""

import argparse
import importlib.metadata
import importlib.util
import os
import platform
import re
import sys
import tempfile
from pathlib import Path

import classic
import coverage
import lsp
import quotients
import rare
import scaling
import service
import simulation
import transient
import versus
import workbench
from tools import SWEEP_PROGRAM, Sreo, Storm

VERSUS = {
    "storm": versus.defaults,
    "best": versus.best,
    "memory": versus.memory,
    "lump": versus.lump,
    "own": versus.own,
    "transient": transient.suite,
}
ALONE = {
    "large": scaling.large,
    "threads": scaling.threads,
    "growth": scaling.growth,
    "slow": scaling.slow,
    "symmetry": scaling.symmetry,
    "draws": scaling.draws,
    "bandwidth": scaling.bandwidth,
    "simulate": simulation.suite,
    "service": service.suite,
    "coverage": coverage.suite,
    "journeys": coverage.journeys,
    "rare": rare.suite,
    "rarecoverage": coverage.rare,
    "quotients": quotients.suite,
    "classic": classic.suite,
    "lsp": lsp.suite,
    "workbench": workbench.suite,
}


def machine() -> str:
    cpuinfo = Path("/proc/cpuinfo")
    model = re.search(r"^model name\s*: (.*)", cpuinfo.read_text() if cpuinfo.exists() else "", re.MULTILINE)
    memory = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES") / 2**30
    return f"{model[1] if model else platform.machine()}, {os.cpu_count()} logical cores, {memory:.0f} GiB"


def parse_arguments() -> argparse.Namespace:
    names = ", ".join([*VERSUS, *ALONE])
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("suites", nargs="*", default=["storm"], metavar="SUITE", help=f"{names} (default: storm)")
    parser.add_argument("--sreo", type=Path, required=True, help="the binary to measure")
    parser.add_argument("--timeout", type=float, default=600, help="seconds for each process (default: %(default)s)")
    parser.add_argument("--repeats", type=int, default=3, help="most runs of a short process (default: %(default)s)")
    args = parser.parse_args()
    for suite in args.suites:
        if suite not in VERSUS and suite not in ALONE:
            parser.error(f"no suite '{suite}'; choose from {names}")
        if suite in VERSUS and importlib.util.find_spec("stormpy") is None:
            parser.error(f"the suite '{suite}' needs stormpy, which {sys.executable} does not have")
    for suite, peer in [("simulate", "simpy"), ("service", "ciw")]:
        if suite in args.suites and importlib.util.find_spec(peer) is None:
            parser.error(f"the suite '{suite}' needs {peer}, which {sys.executable} does not have")
    beside = [args.sreo.resolve().parent / SWEEP_PROGRAM] if "bandwidth" in args.suites else []
    for program in [args.sreo, *beside]:
        if not (program.is_file() and os.access(program, os.X_OK)):
            parser.error(f"{program} is not an executable file")
    if not (0 < args.timeout < 1e9 and args.repeats > 0):
        parser.error("--timeout and --repeats must be positive and finite")
    return args


def main() -> int:
    args = parse_arguments()
    print(f"# Benchmark\n\nMachine: {machine()}.", flush=True)
    if any(suite in VERSUS for suite in args.suites):
        print(f"Storm: stormpy {importlib.metadata.version('stormpy')}.", flush=True)
    with tempfile.TemporaryDirectory(prefix="sreo-bench-") as scratch:
        sreo = Sreo(args.sreo.resolve(), Path(scratch), args.timeout, args.repeats)
        storm = Storm(Path(scratch), args.timeout, args.repeats)
        for suite in args.suites:
            if suite in VERSUS:
                VERSUS[suite](sreo, storm)
            else:
                ALONE[suite](sreo)
    for problem in sreo.problems:
        print(f"error: {problem}", file=sys.stderr)
    return 1 if sreo.problems else 0


if __name__ == "__main__":
    sys.exit(main())
