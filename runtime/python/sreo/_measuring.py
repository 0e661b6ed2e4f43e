"""The methods of a design that give figures."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Literal, SupportsFloat

from . import _core
from ._arguments import Axis, Queries, Sampling, axes_of, checked_sampling, queries_of, sampling_of, solving_of, text_of
from ._base import DesignBase
from ._distributions import Distribution, Latency
from ._errors import InputError, warn_of_accuracy, warn_of_design
from ._files import Path, name_of
from ._results import Analysis, Simulation, warn_of
from ._running import Job, run
from ._sweeps import Sweep, SweepInterrupted, warn_of_sweep
from ._values import number, plain, whole

# As for the command's --trace.
_TRACE_EVENTS = 1000
# Each value is a query, and a variable's declared range may be vast.
_MOST_VALUES = 10_000


class Measuring(DesignBase):
    def analyse(
        self,
        *queries: Queries,
        model: str = "",
        bounds: bool = False,
        certify: bool = False,
        bottleneck: str = "",
        reduce: bool = True,
    ) -> Analysis:
        """Solves queries, such as `"throughput(a)"` or a measure's name, and judges every requirement.

        With no query, it covers every port, labelled channel and measure. A requirement that fails is no error: see
        the result's `holds`.

        Args:
            model: Any model expression, such as `"Main"` or `"Pool<3>"`. The default is that of the commands.
            bounds: Add the least and the greatest value over all schedulers.
            certify: Prove the range of each figure.
            bottleneck: Rank the rates by their effect on this query.
            reduce: Use symmetry, slicing and independence.
        """
        request = _core.AnalysisRequest()
        request.model = text_of("model", model)
        request.queries = queries_of(*queries)
        request.solving = solving_of(bounds, certify, reduce)
        request.bottleneck = text_of("bottleneck", bottleneck)
        return self._analyse(request)

    analyze = analyse

    def simulate(
        self,
        *queries: Queries,
        model: str = "",
        seed: int = 1,
        precision: float | None = None,
        seconds: float | None = None,
        trace: bool | int = False,
        reduce: bool = True,
    ) -> Simulation:
        """Estimates what `analyse` solves, for any delays and any number of states.

        If the time runs out first, it warns, and the figures are marked as not `converged`.

        Args:
            precision: The half-width wanted of each interval, relative. The default is 0.01, or 0.1 for rare events.
            seconds: The time allowed, by default 60. Given without `precision`, all of it is used.
            trace: Keep the start of one run in the result's `trace`: so many events, or 1000 for True.
            reduce: Leave out what cannot affect the queries, and split the runs for what is rare.
        """
        sampling = checked_sampling(Sampling(seed, precision, seconds))
        request = _core.SimulationRequest()
        request.model = text_of("model", model)
        request.queries = queries_of(*queries)
        request.seed = sampling.seed
        request.precision = sampling.precision
        request.seconds = sampling.seconds
        request.reduce = bool(reduce)
        events = _TRACE_EVENTS if trace is True else whole("trace", trace)
        result, traced = run(lambda watch: self._project.simulate(request, events, watch), self._options)
        simulation = Simulation(result, sampling.seed, traced)
        warn_of(simulation)
        return simulation

    def sweep(
        self,
        /,
        *queries: Queries,
        over: Mapping[str, Axis] | None = None,
        model: str = "",
        find: bool | Literal["smallest", "largest"] = False,
        least: str = "",
        greatest: str = "",
        bounds: bool = False,
        certify: bool = False,
        reduce: bool = True,
        simulate: bool | Sampling = False,
        resume: Path | None = None,
        **constants: Axis,
    ) -> Sweep:
        """Solves for many values of constants: `design.sweep(places=range(1, 20), load=[4, 8])`.

        Several constants make a grid, in which the last changes fastest. With no query, the columns are the measures,
        or else the ports' throughputs. A point that fails gives a warning, and the sweep goes on. Ctrl-C raises
        `SweepInterrupted`, which has the finished points.

        Args:
            constants: For each, its values, the command's text such as `"0.5..2:0.1"`, or a `Between` to bisect.
            over: The same as a dict, for constants that have the name of a parameter here. They come first.
            find: Stop at the `"smallest"` (or True) or the `"largest"` point at which every requirement holds.
            least, greatest: Find the point with the least or greatest value of this expression, among those at which
                every requirement holds.
            simulate: Simulate each point, with common random numbers.
            resume: A file that keeps finished points, and whose points are not solved again.
            model, bounds, certify, reduce: As for `analyse`.
        """
        _refuse_constants(model=model, find=find, least=least, greatest=greatest, bounds=bounds, certify=certify)
        _refuse_constants(reduce=reduce, simulate=simulate, resume=resume)
        if find not in (False, True, "smallest", "largest"):
            raise InputError(f'find is "smallest" or "largest", not {find!r}')
        request = _core.SweepRequest()
        request.model = text_of("model", model)
        request.over = axes_of(over, constants)
        request.queries = queries_of(*queries)
        request.solving = solving_of(bounds, certify, reduce)
        request.find = bool(find)
        request.largest = find == "largest"
        request.least = text_of("least", least)
        request.greatest = text_of("greatest", greatest)
        request.sampling = sampling_of(simulate)
        request.journal = "" if resume is None else name_of(resume)
        inputs = self._inputs(model) + ([request.journal] if request.journal else [])

        job = Job(lambda watch: self._project.sweep(request, watch), self._options)
        try:
            result = job.run()
        except KeyboardInterrupt:
            if job.result is None:
                raise
            raise SweepInterrupted(Sweep(job.result, request, self._options, inputs)) from None
        sweep = Sweep(result, request, self._options, inputs)
        warn_of_sweep(sweep)
        return sweep

    def latency(self, start: str, finish: str, *, model: str = "", simulate: bool | Sampling = False) -> Latency:
        """The distribution of the time that data take from one port or node to another."""
        request = _core.LatencyRequest()
        request.model = text_of("model", model)
        request.journey = f"{start}, {finish}"
        request.sampling = sampling_of(simulate)
        latency = Latency(self._ask(self._project.latency, request), self._options, self._inputs(model))
        warn_of_design(latency.warnings)
        warn_of_accuracy(latency.approximate, latency.shortfall)
        return latency

    def distribution(
        self,
        expression: str,
        values: Iterable[SupportsFloat] | None = None,
        *,
        at: float | None = None,
        model: str = "",
        simulate: bool | Sampling = False,
    ) -> Distribution:
        """The distribution of a variable, such as `"buf.count"`, in the long run or `at` a time.

        Args:
            values: Those to ask about, by default the variable's whole range. With them, `expression` can be any state
                expression, such as `"front.count + back.count"`.
        """
        wanted = self._range_of(expression, model) if values is None else values
        conditions = {value: f"({expression}) == {value}" for value in (plain(number("values", v)) for v in wanted)}
        if not conditions:
            raise InputError("a distribution needs at least one value")
        queries = {
            value: f"mean({condition})" if at is None else f"at({condition}, {plain(number('at', at))})"
            for value, condition in conditions.items()
        }
        if how := sampling_of(simulate):
            estimates = self.simulate(
                queries.values(), model=model, seed=how.seed, precision=how.precision, seconds=how.seconds
            )
            return Distribution(expression, queries, estimates)
        request = _core.AnalysisRequest()
        request.model = text_of("model", model)
        request.queries = list(queries.values())
        request.scope = _core.Scope.QUERIES
        return Distribution(expression, queries, self._analyse(request))

    def _analyse(self, request: _core.AnalysisRequest) -> Analysis:
        analysis = Analysis(self._ask(self._project.analyse, request))
        warn_of(analysis)
        return analysis

    def _range_of(self, variable: str, model: str) -> range:
        ranges = {name: span for part in self.parts(model) if part.named for name, span in part.variables.items()}
        if variable not in ranges:
            known = ", ".join(ranges) or "none"
            raise InputError(f"no variable is named '{variable}' (there are: {known}); for an expression, give values")
        if len(ranges[variable]) > _MOST_VALUES:
            raise InputError(f"'{variable}' can take more than {_MOST_VALUES:,} values; give the values to ask about")
        return ranges[variable]


def _refuse_constants(**options: object) -> None:
    """Values meant for a constant would otherwise pass for an option that is on."""
    for name, value in options.items():
        if isinstance(value, Iterable) and not isinstance(value, str):
            raise TypeError(f"{name} is an option of sweep; for a constant of that name, write over={{'{name}': ...}}")
