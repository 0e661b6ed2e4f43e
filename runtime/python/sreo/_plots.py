"""Plots by matplotlib, which is imported only when one is drawn."""

from __future__ import annotations

import io
import math
import textwrap
from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from ._figures import Figure, array_of
from ._optional import require

if TYPE_CHECKING:
    import matplotlib.figure
    import numpy as np
    from matplotlib.axes import Axes
    from numpy.typing import NDArray

# In inches: two panels fit across a notebook.
_PANEL_WIDTH, _PANEL_HEIGHT = 5.0, 3.2
_PANELS_ACROSS = 2
# In characters: what fits above a panel.
_TITLE_WIDTH = 48
# These two are as in the command's plots. Beyond so many curves, colours can no longer be told apart in a key.
_MOST_NAMED_CURVES = 8
_SPAN_FOR_LOGARITHM = 100
# More markers than this would merge into a thick line.
_MOST_MARKERS = 40

# Its name, and its points along the axis. One that failed has no figure.
Curve = tuple[str, Sequence[tuple[float, Figure | None]]]


def new_figure() -> matplotlib.figure.Figure:
    """One that `pyplot.show` and a notebook know of."""
    require("matplotlib", "plot")
    from matplotlib import pyplot

    return pyplot.figure(layout="constrained")


def as_svg(draw: Callable[[matplotlib.figure.Figure], object]) -> bytes:
    require("matplotlib", "plot")
    import matplotlib.figure

    # Not through pyplot, or a notebook would show it a second time.
    figure = matplotlib.figure.Figure(layout="constrained")
    draw(figure)
    output = io.BytesIO()
    figure.savefig(output, format="svg")
    return output.getvalue()


def panels(figure: matplotlib.figure.Figure, count: int) -> list[Axes]:
    across = min(count, _PANELS_ACROSS)
    down = math.ceil(count / across)
    figure.set_size_inches(across * _PANEL_WIDTH, down * _PANEL_HEIGHT)
    return [figure.add_subplot(down, across, index + 1) for index in range(count)]


def draw_curves(
    axes: Axes, title: str, constant: str, curves: Sequence[Curve], found: tuple[str, float] | None
) -> None:
    """One query of a sweep. A band shows a confidence interval, or the range over all schedulers."""
    import matplotlib

    spacing = math.ceil(len(curves) / _MOST_NAMED_CURVES)
    for index, (name, curve) in enumerate(curves):
        along, figures = [x for x, _ in curve], [figure for _, figure in curve]
        style: dict[str, Any] = {"marker": "o" if len(curve) <= _MOST_MARKERS else "", "markersize": 3.5}
        if spacing > 1:
            style["color"] = matplotlib.colormaps["viridis"](index / (len(curves) - 1))
        (line,) = axes.plot(along, array_of(figures, "value"), label=name if index % spacing == 0 else "", **style)
        if band := _band_of(figures):
            axes.fill_between(along, *band, color=line.get_color(), alpha=0.2, lw=0)
    points = [(x, figure) for _, curve in curves for x, figure in curve if figure is not None]
    if _spans_decades([figure.value for _, figure in points]):
        axes.set_yscale("log")
    if _spans_decades([x for x, _ in points]) and not _evenly_spaced([x for x, _ in points]):
        axes.set_xscale("log")
    elif all(isinstance(x, int) for x, _ in points):
        axes.locator_params(axis="x", integer=True)
    if found is not None:
        label, place = found
        axes.axvline(place, color="grey", linestyle="--", linewidth=1, label=label)
    if len(curves) > 1 or found is not None:
        axes.legend(fontsize="small")
    _finish(axes, title, [figure for _, figure in points], constant)


def draw_latency(
    axes: Axes, title: str, percentiles: Mapping[float, Figure], marked: Sequence[float], tail: bool
) -> None:
    """The share that has arrived by each time or, on a logarithmic scale, the share still to come."""

    def height(percent: float) -> float:
        return 100 - percent if tail else percent

    figures, heights = list(percentiles.values()), [height(percent) for percent in percentiles]
    (line,) = axes.plot(array_of(figures, "value"), heights)
    colour = line.get_color()
    if band := _band_of(figures):
        axes.fill_betweenx(heights, *band, color=colour, alpha=0.2, lw=0)
    axes.plot([percentiles[percent].value for percent in marked], [height(p) for p in marked], "o", color=colour, ms=4)
    if tail:
        axes.set_yscale("log")
        axes.margins(x=0.15)  # Room for the last label.
        axes.yaxis.set_major_formatter("{x:g}")
        for percent in marked:
            time = percentiles[percent]
            place = (time.value, height(percent))
            if math.isfinite(time.value):
                axes.annotate(f"p{percent:g} {time:.3g}", place, (6, 3), textcoords="offset points", fontsize="small")
    axes.set_xlim(left=0)
    axes.set_ylabel("% still to come" if tail else "% arrived")
    _finish(axes, title, figures, "time")


def draw_bars(axes: Axes, title: str, expression: str, figures: Mapping[float, Figure]) -> None:
    """The distribution of a variable."""
    values, shares = list(figures), list(figures.values())
    axes.bar(values, array_of(shares, "value"))
    if band := _band_of(shares):
        axes.vlines(values, *band, color="black", linewidth=1)
    axes.locator_params(axis="x", integer=True)
    axes.set_ylabel("probability")
    _finish(axes, title, shares, expression)


def _band_of(figures: Sequence[Figure | None]) -> tuple[NDArray[np.float64], NDArray[np.float64]] | None:
    """The ends of the figures' ranges, if they are of a kind that is wide enough to see."""
    if any(figure is not None and figure.min is not None for figure in figures):
        return array_of(figures, "min"), array_of(figures, "max")
    if any(figure is not None and figure.kind == "confidence" for figure in figures):
        return array_of(figures, "lower"), array_of(figures, "upper")
    return None


def _spans_decades(values: Sequence[float]) -> bool:
    finite = [value for value in values if math.isfinite(value)]
    return bool(finite) and 0 < _SPAN_FOR_LOGARITHM * min(finite) < max(finite)


def _evenly_spaced(values: Sequence[float]) -> bool:
    ordered = sorted(set(values))
    return math.isclose(ordered[1] - ordered[0], ordered[-1] - ordered[-2], rel_tol=1e-3)


def _finish(axes: Axes, title: str, figures: Sequence[Figure], along: str) -> None:
    marks = {
        "approximate": any(figure.approximate for figure in figures),
        "simulated": any(figure.kind == "confidence" for figure in figures),
        "not converged": not all(figure.converged for figure in figures),
    }
    if any(marks.values()):
        title += f" ({', '.join(mark for mark, applies in marks.items() if applies)})"
    # A comment in a query may hold dollar signs, which matplotlib would take for TeX.
    axes.set_title(textwrap.fill(title, _TITLE_WIDTH), fontsize="medium", parse_math=False)
    axes.set_xlabel(along, parse_math=False)
    axes.set_axisbelow(True)
    axes.grid(alpha=0.3)
