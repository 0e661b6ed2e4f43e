"""Runs sreo and Storm on an instance, and reads what they report."""

import json
import subprocess
import sys
from dataclasses import dataclass, field
from pathlib import Path

from instances import TOLERANCE, Instance
from process import Process, run_best
from storm_settings import DEFAULT, Setting

HERE = Path(__file__).resolve().parent


@dataclass(frozen=True)
class Run:
    """What a failed run could not report is None or absent."""

    process: Process
    failure: str | None = None
    states: int | None = None
    value: float | None = None
    error: float | None = None
    phases: dict[str, float] = field(default_factory=dict)

    @property
    def seconds(self) -> float | None:
        return None if self.failure else self.process.seconds

    @property
    def peak_bytes(self) -> int | None:
        return None if self.failure else self.process.peak_bytes

    @property
    def right(self) -> bool:
        return self.error is not None and self.error <= TOLERANCE


def read_report(process: Process, text: str, instance: Instance | None) -> Run:
    """With an instance, the report must hold its `result`."""
    if process.failure:
        return Run(process, process.failure)
    try:
        report = json.loads(text)
        value = float(report["measures"]["result"]["value"]) if instance else None
        error = None
        if instance and instance.reference and value is not None:
            error = abs(value / instance.reference - 1)
        return Run(process, None, report.get("states"), value, error, report.get("seconds", {}))
    except (ValueError, KeyError, TypeError, AttributeError):
        return Run(process, "unreadable output")


def log(label: str, run: Run) -> None:
    print(f"{label}: {run.failure or f'{run.process.seconds:.3f} s'}", file=sys.stderr)
    if run.failure:
        print(run.process.stderr[-2000:], end="", file=sys.stderr)


@dataclass
class Sreo:
    """Every failure and wrong value goes into `problems`, whichever suite met it."""

    binary: Path
    scratch: Path
    timeout: float
    repeats: int
    problems: list[str] = field(default_factory=list)

    def analyse(self, instance: Instance, *options: str) -> Run:
        run = self._run(["analyse", *self._model(instance), "-q", "result", *options], str(instance), instance)
        if run.error is not None and not run.right:
            self.problems.append(f"{instance}: sreo gives {run.value}, not {instance.reference}")
        return run

    def minimise(self, instance: Instance) -> Run:
        return self._run(["build", *self._model(instance), "--minimise", "strong", "--timings"], str(instance))

    def lump(self, instance: Instance) -> Run:
        output = ["--format", "drn", "-o", str(self.scratch / "lumped.drn")]
        options = ["-q", "result", "--minimise", "strong", "--timings"]
        return self._run(["export", *self._model(instance), *output, *options], str(instance))

    def start_up(self) -> Run:
        return self._run(["analyse", str(HERE.parent / "cases" / "lossyfifo.sreo"), "Main"], "lossyfifo")

    @staticmethod
    def _model(instance: Instance) -> list[str]:
        speed = ["-D", f"speed={instance.speed}"] if instance.speed else []
        return [str(HERE / "families.sreo"), instance.family, "-D", f"n={instance.n}", *speed]

    def _run(self, arguments: list[str], name: str, result_of: Instance | None = None) -> Run:
        process = run_best([str(self.binary), *arguments, "--json"], self.timeout, self.repeats)
        run = read_report(process, process.stdout, result_of)
        label = f"sreo {arguments[0]} {name}"
        log(label, run)
        if run.failure:
            self.problems.append(f"{label}: {run.failure}")
        return run


@dataclass(frozen=True)
class Storm:
    scratch: Path
    timeout: float
    repeats: int

    def solve(self, instance: Instance, setting: Setting = DEFAULT) -> Run:
        return self._run("solve", instance, setting)

    def lump(self, instance: Instance) -> Run:
        return self._run("lump", instance, DEFAULT)

    def _twin(self, instance: Instance) -> Path:
        # twin.py takes the speed only after the skew, which Pipeline ignores.
        speed = ["0", str(instance.speed)] if instance.speed else []
        path = self.scratch / "twin.sm"
        command = [sys.executable, str(HERE / "twin.py"), instance.family, str(instance.n), *speed]
        path.write_bytes(subprocess.check_output(command))
        return path

    def _run(self, task: str, instance: Instance, setting: Setting) -> Run:
        command = [sys.executable, str(HERE / "storm_process.py"), task, str(self._twin(instance))]
        command += [f"--engine={setting.engine}", f"--flags={setting.flags}"]
        process = run_best(command, self.timeout, self.repeats)
        # Storm's warnings go to standard output too.
        last_line = process.stdout.rstrip().rpartition("\n")[2]
        run = read_report(process, last_line, instance if task == "solve" else None)
        log(f"Storm {task} {instance} ({setting})", run)
        return run
