"""Time and peak memory of whole processes."""

import os
import signal
import subprocess
import tempfile
import threading
import time
from collections.abc import Sequence
from dataclasses import dataclass

# Noise matters only in short runs, so repeats stop once they have taken this long together.
REPEAT_SECONDS = 10.0


@dataclass(frozen=True)
class Process:
    seconds: float
    peak_bytes: int
    stdout: str
    stderr: str
    failure: str | None


def run_once(command: Sequence[str], timeout: float, accepted: Sequence[int] = ()) -> Process:
    # Files, because a full pipe would block the child while we sit in wait4.
    with tempfile.TemporaryFile("w+", errors="replace") as out, tempfile.TemporaryFile("w+", errors="replace") as err:
        start = time.perf_counter()
        child = subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=out, stderr=err)
        # Popen.kill may reap the child, and its resource usage would be lost.
        timer = threading.Timer(timeout, os.kill, (child.pid, signal.SIGKILL))
        try:
            timer.start()
            _, status, usage = os.wait4(child.pid, 0)
            seconds = time.perf_counter() - start
            child.returncode = os.waitstatus_to_exitcode(status)
        finally:
            timer.cancel()
            child.kill()  # Acts only if we were interrupted.
        failure = None
        if child.returncode > 0 and child.returncode not in accepted:
            failure = f"exit status {child.returncode}"
        elif child.returncode < 0:
            failure = f"over {timeout:.3g} s" if seconds >= timeout else signal.Signals(-child.returncode).name
        out.seek(0)
        err.seek(0)
        return Process(seconds, usage.ru_maxrss * 1024, out.read(), err.read(), failure)


def run_best(command: Sequence[str], timeout: float, repeats: int, accepted: Sequence[int] = ()) -> Process:
    """The fastest of up to `repeats` runs, or the first that fails."""
    runs: list[Process] = []
    while len(runs) < repeats and sum(run.seconds for run in runs) < REPEAT_SECONDS:
        runs.append(run_once(command, timeout, accepted))
        if runs[-1].failure:
            return runs[-1]
    return min(runs, key=lambda run: run.seconds)
