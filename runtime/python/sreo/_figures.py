"""The answer to one query."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal, cast

from . import _core
from ._optional import require

if TYPE_CHECKING:
    import numpy as np
    import pandas as pd
    from numpy.typing import NDArray

Kind = Literal["bounded", "estimated", "certified", "confidence"]


@dataclass(frozen=True, repr=False)
class Figure:
    """The answer to a query, with what is known of its error. `float(figure)` is its value.

    Attributes:
        value: With competing steps equally likely. Infinite for a time that may never come, NaN for 0 / 0, and 1 or 0
            for a condition.
        lower, upper: The range that the true value lies in.
        error: The larger distance from the value to an end of that range.
        kind: What the range is. `bounded`: a bound on the method's error. `estimated`: an estimate of that, at a very
            long horizon. `certified`: proved, rounding included. `confidence`: a simulation's 95% interval.
        approximate: Stages stood in for other delays. The range does not cover the error of that.
        converged: False if a simulation ended before it met its precision, or before its runs settled.
        unseen: In a simulation, something that it counts never happened or never varied.
        min, max: The extremes over all schedulers, if `bounds` were asked for.
        enclosure: Those extremes hold, but no scheduler need reach them.
        holds: The answer to a condition; None for a number, and in a sweep.
        verdict: The same in words, such as `holds` or `fails for some scheduler`.
        undecided: A simulation's intervals leave the condition open, and `holds` follows the estimates.
        sides: The two values that a comparison compared.
        text: As the commands print it.
    """

    query: str
    value: float
    lower: float
    upper: float
    error: float
    kind: Kind
    approximate: bool
    converged: bool
    unseen: bool
    min: float | None
    max: float | None
    enclosure: bool
    holds: bool | None
    verdict: str | None
    undecided: bool
    sides: tuple[float, ...]
    text: str

    def __float__(self) -> float:
        return self.value

    def __bool__(self) -> bool:
        return bool(self.value) if self.holds is None else self.holds

    def __str__(self) -> str:
        return self.text if self.converged else f"{self.text} (not converged)"

    def __repr__(self) -> str:
        return f"<Figure {self.query}: {self}>"

    def __format__(self, spec: str) -> str:
        if not spec:
            return str(self)
        return ("≈ " if self.approximate or not self.converged else "") + format(self.value, spec)


def figure_of(figure: _core.Figure, converged: bool = True) -> Figure:
    truth, extremes = figure.truth, figure.schedulers
    return Figure(
        query=figure.query,
        value=figure.value,
        lower=figure.lower,
        upper=figure.upper,
        error=figure.error(),
        kind=cast(Kind, figure.range.name.lower()),
        approximate=figure.approximate,
        converged=converged,
        unseen=figure.unseen,
        min=extremes.least if extremes else None,
        max=extremes.greatest if extremes else None,
        enclosure=extremes.enclosure if extremes else False,
        holds=truth.holds if truth else None,
        verdict=truth.text() if truth else None,
        undecided=truth.ground == _core.Ground.UNDECIDED if truth else False,
        sides=tuple(truth.sides) if truth else (),
        text=figure.text(),
    )


def array_of(figures: Sequence[Figure | None], attribute: str) -> NDArray[np.float64]:
    """NaN stands for what is missing."""
    import numpy as np

    return np.array([getattr(figure, attribute, None) for figure in figures], dtype=np.float64)


def frame_of(figures: Sequence[Figure], heading: str, labels: Sequence[object]) -> pd.DataFrame:
    """A row for each figure. Columns that would say nothing are left out, but never the marks of accuracy."""
    require("pandas", "pandas")
    import pandas as pd

    names = ["value", "error", "lower", "upper", "kind", "approximate", "converged"]
    if any(figure.min is not None for figure in figures):
        names += ["min", "max", "enclosure"]
    if any(figure.kind == "confidence" for figure in figures):
        names += ["unseen", "undecided"]
    columns = {name: [getattr(figure, name) for figure in figures] for name in names}
    return pd.DataFrame(columns, index=pd.Index(list(labels), name=heading))


def no_such(name: object, known: Sequence[str]) -> KeyError:
    return KeyError(f"{name!r} is not in this result, which has: {', '.join(known) or 'no figures'}")
