"""The methods of a design that give models, pictures and pages."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import replace

from . import _core
from ._arguments import (
    Axis,
    Bisimulation,
    Queries,
    Sampling,
    axes_of,
    bisimulation_of,
    queries_of,
    sampling_of,
    solving_of,
    text_of,
)
from ._base import DesignBase
from ._errors import IncompleteWarning, warn, warn_of_accuracy
from ._files import Path, checked_output
from ._models import Chain, Equivalence, Export, StateSpace
from ._pictures import Picture
from ._report import Report
from ._results import warn_of
from ._running import run
from ._values import whole
from ._walk import Walk


class Modelling(DesignBase):
    def build(self, model: str = "", *, minimise: Bisimulation | None = None, reduce: bool = True) -> StateSpace:
        """The states of a model, with its delays and steps as sparse matrices.

        Args:
            minimise: Give the quotient by `"strong"` or `"branching"` bisimilarity.
            reduce: Find a quotient without building the whole model, where its structure allows.
        """
        request = _core.BuildRequest()
        request.model = text_of("model", model)
        request.minimise = None if minimise is None else bisimulation_of(minimise)
        request.reduce = bool(reduce)
        space = StateSpace(self._ask(self._project.build, request))
        warn_of_accuracy(space.approximate)
        return space

    def chain(self, *queries: Queries, model: str = "", lump: bool = False, long_run: bool = False) -> Chain:
        """The Markov chain of a deployment, with rewards for these queries, or else for its measures.

        Args:
            lump: Merge the states that neither the rates nor the rewards tell apart.
            long_run: Solve for the long-run distribution too.
        """
        request = _core.ChainRequest()
        request.model = text_of("model", model)
        request.queries = queries_of(*queries)
        request.lump = bool(lump)
        request.long_run = bool(long_run)
        result = self._ask(self._project.chain, request)
        for text in result.warnings:
            warn(text, IncompleteWarning)
        warn_of_accuracy(result.approximate)
        return Chain(result)

    def equiv(
        self, left: str, right: str, *, bisimulation: Bisimulation = "strong", reduce: bool = True
    ) -> Equivalence:
        """Whether two models are bisimilar and, if not, a run that tells them apart."""
        request = _core.EquivalenceRequest()
        request.left = text_of("left", left)
        request.right = text_of("right", right)
        request.bisimulation = bisimulation_of(bisimulation)
        request.reduce = bool(reduce)
        result = self._ask(self._project.compare, request)
        warn_of_accuracy(result.approximate)
        return Equivalence(
            equivalent=result.equivalent,
            run=tuple(result.run),
            difference=result.difference,
            states=tuple(result.states),
            approximate=result.approximate,
            text=result.text(request).rstrip(),
        )

    def export(
        self,
        format: str,
        path: Path | None = None,
        *,
        model: str = "",
        queries: Queries = (),
        minimise: Bisimulation | None = None,
        keep_choices: bool = False,
        tau: str = "",
        reduce: bool = True,
    ) -> Export:
        """A model for another tool, in a file or else in the result's `text` and `data`.

        Args:
            format: `prism`, `drn`, `jani`, `umb`, `aut`, `ma` or `json`.
            queries: Those to carry into the export, by default the measures.
            keep_choices: For `drn`, `jani` and `umb`: the Markov automaton, not the CTMC.
            tau: For `aut`: the name of the internal action, `i` or `tau`.
            minimise, reduce: As for `build`.
        """
        request = _core.ExportRequest()
        request.model = text_of("model", model)
        request.format = text_of("format", format)
        request.queries = queries_of(queries)
        request.minimise = None if minimise is None else bisimulation_of(minimise)
        request.keep_choices = bool(keep_choices)
        request.tau = text_of("tau", tau)
        request.reduce = bool(reduce)
        name = "" if path is None else checked_output(path, self._inputs(model))
        exported = run(lambda watch: self._project.export(request, name, watch), self._options)
        for text in exported.warnings:
            warn(text, IncompleteWarning)
        warn_of_accuracy(exported.approximate)
        return Export(format, exported.states, exported.approximate, exported.data())

    def draw(
        self,
        model: str = "",
        *,
        annotate: bool = False,
        states: bool = False,
        around: str = "",
        limit: int | None = None,
        depth: int | None = None,
        simulate: bool | Sampling = False,
    ) -> Picture:
        """A picture of a circuit, which a notebook shows and `save` writes.

        Args:
            annotate: Add throughputs, losses and occupancies, in red where it is strained.
            states: Draw the state space instead.
            around: Draw only the components nearest to this node or label.
            limit: Draw only so many components or states.
            depth: Open nested connectors so many levels deep. By default, only the library's stay closed.
            simulate: Annotate with a simulation's figures.
        """
        request = _core.DrawRequest()
        request.model = text_of("model", model)
        request.annotate = bool(annotate or simulate)
        request.states = bool(states)
        request.around = text_of("around", around)
        request.sampling = sampling_of(simulate)
        if limit is not None:
            request.limit = whole("limit", limit, least=1)
        if depth is not None:
            request.depth = whole("depth", depth, most=2**31 - 1)
        return Picture(self._ask(self._project.draw, request), self._options, self._inputs(model))

    def report(
        self,
        path: Path | None = None,
        *,
        model: str = "",
        queries: Queries = (),
        journeys: Iterable[tuple[str, str]] = (),
        over: Mapping[str, Axis] | None = None,
        bounds: bool = False,
        certify: bool = False,
        bottleneck: str = "",
        reduce: bool = True,
        simulate: bool | Sampling = False,
    ) -> Report:
        """One HTML page to share: the verdicts, the circuit, the figures, the latencies, the caveats and the source.

        Args:
            path: The file to write it to.
            journeys: The start and the finish of each latency to plot. By default, those that the queries are about,
                or else those between ports.
            over: Constants and their values, to add a sweep.
            simulate: Simulate everything.
            queries, bounds, certify, bottleneck, reduce: As for `analyse`.
        """
        request = _core.PageRequest()
        request.model = text_of("model", model)
        request.queries = queries_of(queries)
        request.journeys = [_journey_of(journey) for journey in journeys]
        request.over = axes_of(over)
        request.solving = solving_of(bounds, certify, reduce)
        request.bottleneck = text_of("bottleneck", bottleneck)
        request.sampling = sampling_of(simulate)
        inputs = self._inputs(model)
        if path is not None:
            checked_output(path, inputs)
        report = Report(self._ask(self._project.report, request), inputs)
        if path is not None:
            report.save(path)
        warn_of(report)
        for text in report.omissions:
            warn(text, IncompleteWarning)
        return report

    def walk(self, model: str = "") -> Walk:
        """Starts a walk by hand at a model's initial state. The model can be of any size."""
        # A time limit would run on between the moves.
        options = replace(self._options, timeout=0)
        return run(lambda watch: Walk(self._project.walk(text_of("model", model), watch), watch), options)

    def states(self, model: str = "", limit: int = 50) -> list[str]:
        """The first states of a model, each as (R, T, E, D, Q). No more than these are explored."""
        count = whole("limit", limit, least=1)
        listing = run(lambda watch: self._project.states(text_of("model", model), count, watch), self._options)
        return [state.description for state in listing.states]


def _journey_of(journey: tuple[str, str]) -> str:
    if isinstance(journey, str) or len(journey) != 2:
        raise TypeError(f'journeys is a list of pairs, such as [("request", "reply")], but it has {journey!r}')
    return ", ".join(journey)
