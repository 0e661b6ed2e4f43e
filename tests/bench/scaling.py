"""The suites that measure sreo alone, as the model or the number of threads grows."""

import math
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from statistics import median

import tables as md
from instances import BUILT, LARGEST, LONG_PIPELINE, PIPELINE, ROUTED, SLOW, STANDARD, SYMMETRIC, TENFOLD, Instance
from tools import Run, Sreo


def large(sreo: Sreo) -> None:
    rows = []
    for instance in LARGEST:
        run = sreo.analyse(instance, "--timings")
        per_state = md.figure(md.quotient(run.peak_bytes, run.states))
        rows.append([instance, *md.run_cells(run), per_state, md.value(run)])
    md.table("Large models", ["instance", *md.RUN_COLUMNS, "bytes per state", "result"], rows)


def symmetry(sreo: Sreo) -> None:
    run = sreo.analyse(SYMMETRIC, "--timings")
    row = [SYMMETRIC, *md.run_cells(run), md.value(run)]
    md.table("Identical workers, counted", ["instance", *md.RUN_COLUMNS, "result"], [row])


def draws(sreo: Sreo) -> None:
    rows = []
    for options in (), ("--no-reduce",):
        run = sreo.analyse(ROUTED, "--timings", *options)
        rows.append([" ".join([str(ROUTED), *options]), *md.run_cells(run), md.value(run)])
    md.table("Draws left open", ["instance", *md.RUN_COLUMNS, "result"], rows)


def bandwidth(sreo: Sreo) -> None:
    rows = []
    for instance in PIPELINE, LONG_PIPELINE:
        run = sreo.sweep_speed(instance)
        sweep, memory = (md.quotient(run.report.get(name), 1e9) for name in ("sweep", "memory"))
        speeds = [run.failure or md.figure(speed, " GB/s") for speed in (sweep, memory)]
        rows.append([instance, md.count(run.states), *speeds, md.ratio(sweep, memory)])
    md.table(
        "The solver's sweep and memory bandwidth", ["instance", "states", "sweep", "memory", "sweep / memory"], rows
    )


def slow(sreo: Sreo) -> None:
    rows = []
    for instance in SLOW:
        one, report = sreo.analyse(instance, "--timings"), sreo.report(instance)
        rows.append([instance, md.count(one.states), md.time(one), md.memory(one), md.time(report), md.memory(report)])
        if (
            one.value is not None
            and report.value is not None
            and not math.isclose(one.value, report.value, rel_tol=2e-6)
        ):
            sreo.problems.append(f"{instance}: `result` is {one.value} alone, and {report.value} in the report")
    md.table("Chains that mix slowly", ["instance", "states", "`result`", "peak", "whole report", "peak"], rows)


def side_by_side(sreo: Sreo, instance: Instance) -> Run:
    """The slower of two processes of one thread each."""
    with ThreadPoolExecutor(2) as pool:
        runs = list(pool.map(lambda _: sreo.analyse(instance, "--threads", "1"), range(2)))
    return max(runs, key=lambda run: run.seconds or math.inf)


def threads(sreo: Sreo) -> None:
    # A shared machine takes a core away for a second at a time, so the runs take turns, and there are more of them.
    once = replace(sreo, repeats=1)
    rows = []
    for instance in STANDARD:
        rounds = [
            (*(once.analyse(instance, "--threads", number) for number in ("1", "2")), side_by_side(once, instance))
            for _ in range(5 * sreo.repeats)
        ]
        if failures := [run.failure for runs in rounds for run in runs if run.failure]:
            rows.append([instance, *[md.MISSING] * 5, failures[0]])
            continue
        outputs = {run.process.stdout for runs in rounds for run in runs}
        if len(outputs) > 1:
            sreo.problems.append(f"{instance}: the output depends on the threads")
        times = [[run.process.seconds for run in runs] for runs in zip(*rounds, strict=True)]
        (one, two, pair), middle = map(min, times), list(map(median, times))
        row = [instance, md.figure(one, " s"), md.figure(two, " s"), md.ratio(one, two), md.ratio(middle[0], middle[1])]
        rows.append([*row, md.ratio(2 * one, pair), "identical" if len(outputs) == 1 else "different"])
    header = ["instance", "1 thread", "2 threads", "speed-up", "of the medians", "of two processes", "output"]
    md.table("Two threads against one", header, rows)


def growth_cells(small: Run, big: Run, phase: str, states: float | None) -> list[str]:
    factor = md.quotient(big.phases.get(phase), small.phases.get(phase))
    # The families grow in steps of 3 or 4, so a power law scales the factor to exactly ten times the states.
    tenfold = factor ** (1 / math.log10(states)) if factor and states and states > 1 else None
    times = [run.failure or md.phase(run, phase) for run in (small, big)]
    return [*times, md.figure(factor, "x"), md.figure(tenfold, "x")]


def growth_rows(small: Instance, big: Instance, command: str, runs: list[Run], phases: list[str]) -> list[list[str]]:
    states = md.quotient(*(run.report.get("largest", run.states) for run in reversed(runs)))
    head = [f"{small} to {big.n}", md.figure(states, "x"), f"`{command}`"]
    return [[*head, phase, *growth_cells(runs[0], runs[1], phase, states)] for phase in phases]


def best_phases(runs: list[Run]) -> Run:
    if failed := [run for run in runs if run.failure]:
        return failed[0]
    return replace(runs[0], phases={phase: min(run.phases[phase] for run in runs) for phase in runs[0].phases})


def growth(sreo: Sreo) -> None:
    # A virtual machine's first touch of a page costs several times a later one, so both sizes get as many runs.
    once = replace(sreo, repeats=1)

    def measured(run: Callable[..., Run], instances: tuple[Instance, Instance], *options: str) -> list[Run]:
        return [best_phases([run(instance, *options) for _ in range(sreo.repeats)]) for instance in instances]

    rows = []
    for small, big in zip(STANDARD, TENFOLD, strict=True):
        analysed = measured(once.analyse, (small, big), "--timings")
        rows += growth_rows(small, big, "analyse", analysed, ["build", "solve"])
        rows += growth_rows(small, big, "export --minimise", measured(once.lump, (small, big)), ["minimise"])
    for small, big in BUILT:
        for equivalence, phases in ("strong", ["build", "minimise"]), ("branching", ["minimise"]):
            built = measured(once.build, (small, big), equivalence, "--no-reduce")
            rows += growth_rows(small, big, f"build --minimise {equivalence}", built, phases)
    header = ["instances", "states", "command", "phase", "small", "big", "growth", "per 10x states"]
    md.table("Growth", header, rows)
