"""The suites that measure sreo alone, as the model or the number of threads grows."""

import math

import tables as md
from instances import LARGEST, LONG_PIPELINE, PIPELINE, STANDARD, SYMMETRIC, TENFOLD
from tools import Run, Sreo


def large(sreo: Sreo) -> None:
    run = sreo.analyse(LARGEST, "--timings")
    per_state = md.figure(md.quotient(run.peak_bytes, run.states))
    row = [LARGEST, *md.run_cells(run), per_state, md.value(run)]
    md.table("A large model", ["instance", *md.RUN_COLUMNS, "bytes per state", "result"], [row])


def symmetry(sreo: Sreo) -> None:
    run = sreo.analyse(SYMMETRIC, "--timings")
    row = [SYMMETRIC, *md.run_cells(run), md.value(run)]
    md.table("Identical workers, counted", ["instance", *md.RUN_COLUMNS, "result"], [row])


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


def threads(sreo: Sreo) -> None:
    rows = []
    for instance in STANDARD:
        one, two = (sreo.analyse(instance, "--threads", number) for number in ("1", "2"))
        if one.failure or two.failure:
            verdict = md.MISSING
        elif one.process.stdout == two.process.stdout:
            verdict = "identical"
        else:
            verdict = "different"
            sreo.problems.append(f"{instance}: the output depends on the number of threads")
        rows.append([instance, md.time(one), md.time(two), md.ratio(one.seconds, two.seconds), verdict])
    md.table("Two threads against one", ["instance", "1 thread", "2 threads", "speed-up", "output"], rows)


def growth_cells(small: Run, big: Run, phase: str, states: float | None) -> list[str]:
    factor = md.quotient(big.phases.get(phase), small.phases.get(phase))
    # The families grow in steps of 3 or 4, so a power law scales the factor to exactly ten times the states.
    tenfold = factor ** (1 / math.log10(states)) if factor and states and states > 1 else None
    times = [run.failure or md.phase(run, phase) for run in (small, big)]
    return [*times, md.figure(factor, "x"), md.figure(tenfold, "x")]


def growth(sreo: Sreo) -> None:
    rows = []
    for small, big in zip(STANDARD, TENFOLD, strict=True):
        analysed = sreo.analyse(small, "--timings"), sreo.analyse(big, "--timings")
        # The full model of Farm or ForkJoin has every order of urgent steps, and outgrows its timed chain by far.
        minimised = sreo.lump(small), sreo.lump(big)
        states = md.quotient(analysed[1].states, analysed[0].states)
        for command, runs, phases in [
            ("analyse", analysed, ["build", "solve"]),
            ("export", minimised, ["minimise"]),
        ]:
            head = [f"{small} to {big.n}", md.figure(states, "x"), f"`sreo {command}`"]
            rows += [[*head, phase, *growth_cells(*runs, phase, states)] for phase in phases]
    header = ["instances", "chain states", "command", "phase", "small", "big", "growth", "per 10x states"]
    md.table("Growth", header, rows)
