"""Times the workbench in Chromium, from a slider's input event to the frame that shows the new figures."""

import json
import os
import statistics
import subprocess
from pathlib import Path

import tables as md
from tools import Sreo

ROOT = Path(__file__).resolve().parents[2]
PAGE = ROOT / "editors" / "web"
TARGET_MS = 100
MOVES = 30
SLIDERS = [("lossyfifo", "load"), ("buffer_size", "places"), ("cache", "hit"), ("balancers", "skew"), ("api", "load")]


def measure(sreo: Sreo, example: str, constant: str) -> list[float]:
    file = ROOT / "examples" / f"{example}.sreo"
    command = ["npm", "run", "--silent", "bench", "--", str(file), constant, str(MOVES)]
    env = {**os.environ, "SREO": str(sreo.binary)}
    done = subprocess.run(command, cwd=PAGE, env=env, stdout=subprocess.PIPE, timeout=sreo.timeout, check=True)
    return [float(time) for time in json.loads(done.stdout)]


def suite(sreo: Sreo) -> None:
    if not (PAGE / "node_modules" / "playwright-core").is_dir():
        sreo.problems.append(f"the suite 'workbench' needs chromium, and 'npm ci' in {PAGE}")
        return
    rows = []
    for example, constant in SLIDERS:
        try:
            times = measure(sreo, example, constant)
        except (OSError, subprocess.SubprocessError) as error:
            sreo.problems.append(f"workbench, {example}: {error}")
            continue
        within = f"{sum(time <= TARGET_MS for time in times)} of {len(times)}"
        rows.append(
            [example, constant, md.figure(statistics.median(times), " ms"), md.figure(max(times), " ms"), within]
        )
    header = ["example", "slider", "median", "worst", f"moves within {TARGET_MS} ms"]
    md.table("From a slider's input event to new figures on the screen", header, rows)
