"""Figures and tables as Markdown. A figure that is missing prints as a dash."""

import math
from collections.abc import Sequence

from tools import Run

MISSING = "-"
RUN_COLUMNS = ["states", "time", "build", "solve", "peak memory"]


def table(title: str, header: Sequence[str], rows: Sequence[Sequence[object]]) -> None:
    print(f"\n## {title}\n")
    for row in (header, ["---"] * len(header), *rows):
        print("| " + " | ".join(map(str, row)) + " |", flush=True)


def note(text: str) -> None:
    print(f"\n{text}", flush=True)


def figure(value: float | None, unit: str = "") -> str:
    """Three significant digits at least, and no exponent."""
    if value is None:
        return MISSING
    decimals = max(0, 2 - math.floor(math.log10(value))) if value > 0 else 0
    return f"{value:,.{decimals}f}{unit}"


def count(number: int | None) -> str:
    return MISSING if number is None else f"{number:,}"


def error(relative: float | None) -> str:
    return MISSING if relative is None else f"{relative:.1e}"


def value(run: Run) -> str:
    return MISSING if run.value is None else f"{run.value:.9g}"


def time(run: Run) -> str:
    return run.failure or figure(run.seconds, " s")


def phase(run: Run, name: str) -> str:
    return figure(run.phases.get(name), " s")


def memory(run: Run) -> str:
    """A run that was cut short would have needed at least its peak so far."""
    return ("≥ " if run.failure else "") + figure(run.process.peak_bytes / 2**20, " MiB")


def run_cells(run: Run) -> list[str]:
    return [count(run.states), time(run), phase(run, "build"), phase(run, "solve"), memory(run)]


def quotient(numerator: float | None, denominator: float | None) -> float | None:
    return numerator / denominator if numerator is not None and denominator else None


def ratio(numerator: float | None, denominator: float | None) -> str:
    return figure(quotient(numerator, denominator), "x")
