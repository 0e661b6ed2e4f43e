"""What an analysis and a simulation return."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

from . import _core
from ._errors import AccuracyWarning, DesignWarning, message_of, warn, warn_of_accuracy, warn_of_design
from ._figures import Figure, figure_of, frame_of, no_such

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class Measurements:
    """What the design's `measured` read. The deviation is that of the values as a whole population."""

    file: str
    column: str
    count: int
    mean: float
    deviation: float


@dataclass(frozen=True)
class Bottleneck:
    """By how many per cent `measure` rises if each rate rises by one per cent, the largest effect first."""

    measure: str
    elasticities: dict[str, float]


class Figures(Mapping[str, Figure]):
    """Figures by query, in the order asked, and the verdict on each requirement.

    Attributes:
        requirements: A figure for each `require`.
        holds: Every requirement holds.
        unmet: A message for each one that does not, at its place.
        warnings: Where the design is probably not what its author meant.
        deadlock: The model can reach a state in which nothing more happens.
        uniform_choice: Steps compete, and were taken as equally likely.
        approximate: Stages stood in for other delays.
        converged: False if a simulation fell short, and then `shortfall` says how.
        reductions: What was left out or counted together, a line each.
    """

    def __init__(self, report: _core.Report, shortfall: str = "") -> None:
        self.model = report.model
        self.shortfall = shortfall
        self.converged = not shortfall
        self._figures = {figure.query: figure_of(figure, self.converged) for figure in report.measures}
        self.requirements = tuple(figure_of(figure, self.converged) for figure in report.requirements)
        self.holds = all(self.requirements)
        self.unmet = tuple(map(message_of, report.unmet))
        self.warnings = tuple(map(message_of, report.warnings))
        self.deadlock = report.deadlock
        self.uniform_choice = report.uniform_choice
        self.approximate = report.approximate
        self.reductions = tuple(report.reductions)
        self.measured = tuple(
            Measurements(read.file, read.column, read.count, read.mean, read.deviation) for read in report.measured
        )

    def __getitem__(self, query: str) -> Figure:
        if query not in self._figures:
            raise no_such(query, list(self._figures))
        return self._figures[query]

    def __iter__(self) -> Iterator[str]:
        return iter(self._figures)

    def __len__(self) -> int:
        return len(self._figures)

    def to_pandas(self) -> pd.DataFrame:
        """A row for each query, whose columns are attributes of its `Figure`."""
        return frame_of(list(self.values()), "query", list(self))


class Analysis(Figures):
    """What `Design.analyse` returns. It prints as the command's report.

    Attributes, beside those of `Figures`:
        states: The states in which time passes, as solved.
        closed_classes: With more than one, long-run figures weigh each by the chance of ending in it.
        competing_steps: The steps of a choice that can change a figure.
        deadlock_trace: With `deadlock`, a shortest way there.
        bottleneck: If it was asked for, or cheap to add to a full report.
        caveats: All that qualifies the figures, in words.
    """

    def __init__(self, result: _core.AnalysisResult) -> None:
        super().__init__(result)
        self._result = result
        self.states = result.states
        self.closed_classes = result.closed_classes
        self.competing_steps = tuple(result.competing_steps)
        self.deadlock_trace = tuple(result.trace)
        self.caveats = tuple(result.caveats())
        self.bottleneck: Bottleneck | None = None
        if ranked := result.bottleneck:
            self.bottleneck = Bottleneck(ranked.measure, {rate.name: rate.elasticity for rate in ranked.rates})

    def to_json(self) -> str:
        """What `sreo analyse --json` prints."""
        return self._result.json()

    def __repr__(self) -> str:
        return self._result.text().rstrip()

    def _repr_html_(self) -> str:
        return self._result.html()


class Simulation(Figures):
    """What `Design.simulate` returns. The range of each figure is a 95% confidence interval.

    Attributes, beside those of `Figures`:
        horizon: The length of each of the `replications`, in the model's time.
        precise: The precision was met.
        settled: The early and the late parts of the runs agree.
        trace: The start of one run, if it was asked for.
        caveats: All that qualifies the figures, in words.
    """

    def __init__(self, result: _core.SimulationResult, seed: int, trace: str) -> None:
        super().__init__(result, result.shortfall)
        self._result = result
        self.seed = seed
        self.events = result.events
        self.replications = result.replications
        self.horizon = result.horizon
        self.precise = result.precise
        self.settled = result.settled
        self.trace = trace
        self.caveats = tuple(result.caveats())

    def to_json(self) -> str:
        """What `sreo simulate --json` prints."""
        return self._result.json(self.seed)

    def __repr__(self) -> str:
        text = self._result.text().rstrip()
        # The command has this on standard error.
        return text if self.shortfall in text else f"{text}\n\nNot converged: {self.shortfall}"

    def _repr_html_(self) -> str:
        return self._result.html()


def warn_of(figures: Figures) -> None:
    """Warns of all that someone who reads only a value would miss."""
    warn_of_design(figures.warnings)
    if figures.deadlock:
        warn(f"{figures.model} can reach a deadlock: a state in which nothing more happens", DesignWarning)
    warn_of_accuracy(figures.approximate, figures.shortfall)
    for figure in (*figures.values(), *figures.requirements):
        if figure.undecided:
            warn(f"the intervals leave '{figure.query}' undecided; its verdict follows the estimates", AccuracyWarning)
