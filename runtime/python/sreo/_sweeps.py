"""What a sweep returns."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from . import _core, _plots
from ._errors import AccuracyWarning, IncompleteWarning, InputError, warn, warn_of_accuracy
from ._figures import Figure, array_of, figure_of, no_such
from ._files import Path, extension_of, write
from ._optional import require
from ._pictures import Renderer, paragraphs, plot_html
from ._running import Options
from ._values import plain

if TYPE_CHECKING:
    import matplotlib.figure
    import numpy as np
    import pandas as pd
    from matplotlib.axes import Axes
    from numpy.typing import NDArray

# As pandas has it: a longer table would bury the plot.
_MOST_ROWS_SHOWN = 60
# All that a double holds faithfully, and as many as leave a plot's key room.
_ALL_DIGITS, _KEY_DIGITS = 15, 6


@dataclass(frozen=True)
class Point:
    """One point of a sweep. `point[query]` is a `Figure`.

    Attributes:
        holds: It was solved, and every requirement holds.
        undecided: That verdict follows a simulation's estimates, whose intervals leave it open.
        failure: Why it has no figures; None if it was solved.
    """

    constants: dict[str, float]
    figures: dict[str, Figure]
    holds: bool
    undecided: bool
    approximate: bool
    failure: str | None

    def __getitem__(self, query: str) -> Figure:
        if query not in self.figures:
            raise no_such(query, list(self.figures))
        return self.figures[query]


class Sweep:
    """What `Design.sweep` returns. It iterates over its points; `sweep[name]` is a query's or a constant's array.

    Attributes:
        constants, queries: The names of the columns.
        found: The point that a search found. None if no point holds, or if the sweep is not conclusive.
        across: After a bisection, the point just across the boundary. It was assumed that there is no other boundary.
        complete: False if it was interrupted.
        conclusive: It is complete, and no point met a limit.
        failed: How many points were not solved.
        caveats: All that qualifies the figures, in words.
    """

    def __init__(
        self, result: _core.SweepResult, request: _core.SweepRequest, options: Options, inputs: Sequence[str]
    ) -> None:
        self._result = result
        self._request = request
        self._renderer = Renderer(lambda format, watch: _core.render_sweep(result, format, watch), options, inputs)
        self.constants = tuple(axis.name for axis in result.over)
        self.queries = tuple(result.queries)
        self.points = tuple(_point_of(point, self.constants) for point in result.points)
        self.found = None if result.found is None else self.points[result.found]
        self.across = None if result.across is None else self.points[result.across]
        self.complete = result.complete
        self.conclusive = result.conclusive
        self.failed = result.failed
        self.approximate = result.approximate
        self.caveats = tuple(result.caveats())

    def __len__(self) -> int:
        return len(self.points)

    def __iter__(self) -> Iterator[Point]:
        return iter(self.points)

    def __getitem__(self, name: str) -> NDArray[np.float64]:
        import numpy as np

        if name in self.constants:
            return np.array([point.constants[name] for point in self], dtype=np.float64)
        if name not in self.queries:
            raise no_such(name, self.constants + self.queries)
        return self._column(name, "value")

    def to_pandas(self, *, ranges: bool = False) -> pd.DataFrame:
        """A row for each point, and a column for each constant and each query. A point that failed has NaN.

        Where they apply, there are also `QUERY min`, `QUERY max`, `QUERY lower`, `QUERY upper`, `holds`, `undecided`,
        `approximate` and `failure`. A name that is taken gets a `_` at its end.

        Args:
            ranges: Add `lower` and `upper` even if the figures are neither simulated nor certified.
        """
        require("pandas", "pandas")
        import pandas as pd

        columns: dict[str, object] = {name: [point.constants[name] for point in self] for name in self.constants}

        def add(name: str, values: object) -> None:
            while name in columns:
                name += "_"
            columns[name] = values

        solving, simulated = self._request.solving, self._request.sampling is not None
        ends = ["min", "max"] if solving.bounds else []
        if ranges or simulated or solving.certify:
            ends += ["lower", "upper"]
        for query in self.queries:
            add(query, self._column(query, "value"))
            for end in ends:
                add(f"{query} {end}", self._column(query, end))
        judged = self._result.has_requirements
        marks = {
            "holds": judged,
            "undecided": judged and simulated,
            "approximate": self.approximate,
            "failure": self.failed > 0,
        }
        for mark, applies in marks.items():
            if applies:
                add(mark, [getattr(point, mark) for point in self])
        return pd.DataFrame(columns)

    def to_csv(self) -> str:
        """What `sreo sweep --csv` prints."""
        return self._result.csv(self._request)

    def to_json(self) -> str:
        """What `sreo sweep --json` prints."""
        return self._result.json(self._request)

    def save(self, path: Path) -> None:
        """Writes the table as .csv, .json or .txt, or the command's plot as .svg or .png, which needs gnuplot."""
        tables = {"csv": self.to_csv, "json": self.to_json, "txt": self._result.text}
        extension = extension_of(path)
        if extension in tables:
            write(path, tables[extension]().encode(), self._renderer.inputs)
        elif extension in ("svg", "png"):
            self._renderer.save(path)
        else:
            raise InputError(f"a sweep is saved as .csv, .json, .txt, .svg or .png, which '{path}' is not")

    def plot(self, query: str | None = None, *, ax: Axes | None = None) -> Axes | list[Axes]:
        """Plots over the first constant with matplotlib, with a curve for each setting of the others.

        Returns:
            The axes, if a query is named or there is only one; or else a list, with a panel for each query.
        """
        queries = self.queries if query is None else (query,)
        if query is not None and query not in self.queries:
            raise no_such(query, self.queries)
        if not self._has_figures():
            raise InputError("the sweep has no figures, so there is nothing to plot")
        if ax is not None and len(queries) > 1:
            raise InputError(f"name the query to plot on these axes: {', '.join(queries)}")
        panels = [ax] if ax is not None else _plots.panels(_plots.new_figure(), len(queries))
        self._draw(panels, queries)
        return panels[0] if len(panels) == 1 else panels

    def __repr__(self) -> str:
        return "\n\n".join([self._result.text().rstrip(), *self._ending()])

    def _repr_html_(self) -> str:
        def draw(figure: matplotlib.figure.Figure) -> None:
            self._draw(_plots.panels(figure, len(self.queries)), self.queries)

        plot = plot_html(draw, self._renderer, f"The sweep over {self.constants[0]}") if self._has_figures() else ""
        if len(self) <= _MOST_ROWS_SHOWN:
            return plot + self._result.html() + paragraphs(self._ending())
        found = [f"Found: {_setting(self.found.constants)}"] if self.found else []
        size = f"{len(self):,} points, of which {self.failed:,} failed; to_pandas() has them all."
        return plot + paragraphs([size, *found, *self.caveats, *self._ending()])

    def _ending(self) -> list[str]:
        """What the command leaves to its exit status."""
        if not self.complete:
            return ["The sweep was interrupted."]
        if self.found is not None or not (self._request.find or self._request.least or self._request.greatest):
            return []
        return ["No point that was tried meets every require." if self.conclusive else "The search met a limit."]

    def _has_figures(self) -> bool:
        return any(point.figures for point in self)

    def _column(self, query: str, attribute: str) -> NDArray[np.float64]:
        return array_of([point.figures.get(query) for point in self], attribute)

    def _draw(self, panels: Sequence[Axes], queries: Sequence[str]) -> None:
        first, *others = self.constants
        settings: dict[tuple[float, ...], list[Point]] = {}
        # A search takes the points in an order of its own.
        for point in sorted(self, key=lambda point: [point.constants[name] for name in (*others, first)]):
            settings.setdefault(tuple(point.constants[name] for name in others), []).append(point)
        names = [_setting(dict(zip(others, values, strict=True)), _KEY_DIGITS) for values in settings]
        found = (f"found: {_setting(self.found.constants)}", self.found.constants[first]) if self.found else None
        for axes, query in zip(panels, queries, strict=True):
            curves = [
                (name, [(point.constants[first], point.figures.get(query)) for point in points])
                for name, points in zip(names, settings.values(), strict=True)
            ]
            _plots.draw_curves(axes, query, first, curves, found)


class SweepInterrupted(KeyboardInterrupt):
    """Ctrl-C during a sweep. `sweep` has the points that were finished."""

    def __init__(self, sweep: Sweep) -> None:
        super().__init__(f"{len(sweep):,} points were finished; at a prompt, they are in sys.last_value.sweep")
        self.sweep = sweep


def warn_of_sweep(sweep: Sweep) -> None:
    if failed := next((point for point in sweep if point.failure is not None), None):
        first = f"the first, at {_setting(failed.constants)}: {failed.failure}"
        warn(f"{sweep.failed:,} of {len(sweep):,} points failed; {first}", IncompleteWarning)
    warn_of_accuracy(sweep.approximate)
    if any(point.undecided for point in sweep):
        warn("the intervals leave some points undecided; their verdicts follow the estimates", AccuracyWarning)


def _setting(constants: Mapping[str, float], digits: int = _ALL_DIGITS) -> str:
    return ", ".join(f"{name} = {value:.{digits}g}" for name, value in constants.items())


def _point_of(point: _core.Point, names: Sequence[str]) -> Point:
    solved = point.outcome == _core.Outcome.SOLVED
    return Point(
        constants=dict(zip(names, map(plain, point.constants), strict=True)),
        figures={figure.query: figure_of(figure) for figure in point.figures},
        holds=solved and point.holds,
        undecided=point.undecided,
        approximate=point.approximate,
        failure=None if solved else point.error,
    )
