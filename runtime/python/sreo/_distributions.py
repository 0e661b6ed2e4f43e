"""The distribution of a journey's time, and that of a variable."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from . import _core, _plots
from ._errors import InputError, message_of
from ._figures import Figure, array_of, figure_of, frame_of
from ._files import Path
from ._pictures import Renderer, plot_html, preformatted
from ._results import Analysis, Simulation
from ._running import Options

if TYPE_CHECKING:
    import matplotlib.figure
    import pandas as pd
    from matplotlib.axes import Axes

# Those that the command's plot marks, and that a simulation makes precise.
_MARKED_PERCENTS = (50, 90, 99, 99.9)


class Latency:
    """What `Design.latency` returns: how long the data that arrive take.

    Attributes:
        delivered: The share of the data that arrive.
        mean: Their mean time.
        percentiles: A `Figure` by percent, closer together in the tail. 50, 90, 99 and 99.9 are among them.
        percents, times: The same as arrays. `lower` and `upper` give the range of each time.
        converged: False if a simulation fell short, and then `shortfall` says how.
        caveats: All that qualifies the figures, in words.
    """

    def __init__(self, result: _core.LatencyResult, options: Options, inputs: Sequence[str]) -> None:
        import numpy as np

        self._renderer = Renderer(lambda format, watch: _core.render_latency(result, format, watch), options, inputs)
        self.model = result.model
        self.journey = result.journey
        self.shortfall = result.shortfall
        self.converged = not self.shortfall
        self.delivered = figure_of(result.delivered, self.converged)
        self.mean = figure_of(result.mean, self.converged)
        self.approximate = self.mean.approximate
        self.percentiles = {one.percent: figure_of(one.time, self.converged) for one in result.percentiles}
        self.percents = np.array(list(self.percentiles), dtype=np.float64)
        figures = list(self.percentiles.values())
        self.times = array_of(figures, "value")
        self.lower = array_of(figures, "lower")
        self.upper = array_of(figures, "upper")
        self.warnings = tuple(map(message_of, result.warnings))
        self.caveats = tuple(result.caveats())

    def to_pandas(self) -> pd.DataFrame:
        """A row for each percent, whose columns are attributes of its `Figure`."""
        return frame_of(list(self.percentiles.values()), "percent", list(self.percentiles))

    def plot(self, *, tail: bool = False, ax: Axes | None = None) -> Axes:
        """Plots the share that has arrived by each time with matplotlib; with `tail`, the share still to come."""
        if not self._arrives():
            raise InputError("no datum makes this journey in the long run, so there is nothing to plot")
        axes = ax if ax is not None else _plots.panels(_plots.new_figure(), 1)[0]
        self._draw(axes, tail)
        return axes

    def save(self, path: Path) -> None:
        """Writes the command's plot as .svg or .png, which needs gnuplot."""
        self._renderer.save(path)

    def __repr__(self) -> str:
        figures = [self.delivered, self.mean, *(self.percentiles[percent] for percent in _MARKED_PERCENTS)]
        return "\n".join([*(f"{figure.query}: {figure}" for figure in figures), *self.caveats])

    def _repr_html_(self) -> str:
        def draw(figure: matplotlib.figure.Figure) -> None:
            for axes, tail in zip(_plots.panels(figure, 2), (False, True), strict=True):
                self._draw(axes, tail)

        plot = plot_html(draw, self._renderer, f"The latency of {self.journey}") if self._arrives() else ""
        return plot + preformatted(repr(self))

    def _arrives(self) -> bool:
        return self.delivered.value > 0

    def _draw(self, axes: Axes, tail: bool) -> None:
        _plots.draw_latency(axes, f"{self.model}: latency({self.journey})", self.percentiles, _MARKED_PERCENTS, tail)


class Distribution:
    """What `Design.distribution` returns: how likely each value of a variable is.

    Attributes:
        values, probabilities: Arrays of one length. `lower` and `upper` give the range of each probability.
        figures: The same as a `Figure` by value.
        result: The analysis or the simulation that they come from, with its caveats.
    """

    def __init__(self, expression: str, queries: dict[float, str], result: Analysis | Simulation) -> None:
        import numpy as np

        self.expression = expression
        self.result = result
        self.figures: dict[float, Figure] = {value: result[query] for value, query in queries.items()}
        self.values = np.array(list(queries))
        figures = list(self.figures.values())
        self.probabilities = array_of(figures, "value")
        self.lower = array_of(figures, "lower")
        self.upper = array_of(figures, "upper")

    def to_pandas(self) -> pd.DataFrame:
        """A row for each value, whose columns are attributes of its `Figure`."""
        return frame_of(list(self.figures.values()), self.expression, list(self.figures))

    def plot(self, *, ax: Axes | None = None) -> Axes:
        """Plots a bar for each value with matplotlib."""
        axes = ax if ax is not None else _plots.panels(_plots.new_figure(), 1)[0]
        _plots.draw_bars(axes, f"{self.result.model}: {self.expression}", self.expression, self.figures)
        return axes

    def __repr__(self) -> str:
        return repr(self.result)

    def _repr_html_(self) -> str:
        return self.result._repr_html_()
