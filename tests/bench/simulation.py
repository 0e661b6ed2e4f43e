"""The suite that measures the simulator: its speed beside SimPy's, and its time on a wide model."""

import sys
from dataclasses import replace

import tables as md
from instances import FAN_OUT, PIPELINE, Instance
from process import run_once
from tools import HERE, Run, Sreo, log, read_report

SIMPY_EVENTS = 400_000
# Four standard errors or more, for the throughput after that many events and for an estimate within 1%.
TOLERANCE = 0.025


def simpy(instance: Instance, timeout: float) -> Run:
    process = run_once([sys.executable, str(HERE / "simpy_pipeline.py"), str(instance.n), str(SIMPY_EVENTS)], timeout)
    run = read_report(process, process.stdout, instance)
    log(f"SimPy {instance}", run)
    return run


def speed(run: Run) -> float | None:
    return md.quotient(run.report.get("events"), run.phases.get("simulate"))


def speeds(sreo: Sreo) -> None:
    instances = [PIPELINE, Instance("Pipeline", 1000)]
    ours = [sreo.simulate(instance, "result", "--threads", "1", "--time", "3") for instance in instances]
    theirs = [simpy(instance, sreo.timeout) for instance in instances]
    rows = [
        [instance, *(run.failure or md.figure(speed(run)) for run in (a, b)), md.ratio(speed(a), speed(b))]
        for instance, a, b in zip(instances, ours, theirs, strict=True)
    ]
    rows.append(["time per event, long over short", *(md.ratio(*map(speed, runs)) for runs in (ours, theirs)), ""])
    md.table("Events a second on one core", ["instance", "sreo", "SimPy", "sreo / SimPy"], rows)
    md.note(
        f"Throughput of {PIPELINE}: exact {PIPELINE.reference}, sreo {md.value(ours[0])}, SimPy {md.value(theirs[0])}."
    )
    for tool, run in [("sreo", ours[0]), ("SimPy", theirs[0])]:
        if run.error is not None and run.error > TOLERANCE:
            sreo.problems.append(f"{PIPELINE}: {tool} estimates {run.value}, not {PIPELINE.reference}")


def fan_out(sreo: Sreo) -> None:
    # Each queue with its reader is M/M/1/3, which loses what arrives while it is full.
    rates = [1 + i / FAN_OUT.n for i in range(1, FAN_OUT.n + 1)]
    losses = [1 / sum(rate**k for k in range(4)) for rate in rates]
    rows = []
    for title, query, exact in [("one queue", "one", losses[0]), ("all queues", "total", sum(losses))]:
        run = sreo.simulate(replace(FAN_OUT, reference=exact), query, "--precision", "1%", "--time", "10")
        precise = md.MISSING if run.failure else "yes" if run.report["precise"] else "no"
        rows.append([title, md.time(run), md.count(run.report.get("events")), precise, md.value(run), f"{exact:.9g}"])
        if precise == "yes" and run.error is not None and run.error > TOLERANCE:
            sreo.problems.append(f"{FAN_OUT}: sreo estimates {run.value} for {title}, not {exact}")
    header = ["loss of", "time", "events", "within 1%", "estimate", "exact"]
    md.table(f"A writer that fans out to {FAN_OUT.n:,} lossy queues", header, rows)


def suite(sreo: Sreo) -> None:
    # These runs last for a set time or number of events, so repeating them gains nothing.
    once = replace(sreo, repeats=1)
    speeds(once)
    fan_out(once)
