"""State spaces and Markov chains as sparse matrices, and the answer to a comparison."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING

from . import _core
from ._errors import InputError

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray
    from scipy.sparse import coo_array, csr_array


@dataclass(frozen=True, eq=False)
class Choices:
    """The steps of a state space, one to a row.

    Step `i` starts in the state `sources[i]` and fires the ports `labels[i]`. Row `i` of `outcomes` has the probability
    of each state that it leads to.
    """

    sources: NDArray[np.int64]
    labels: list[tuple[str, ...]] = field(repr=False)
    outcomes: csr_array[np.float64]


class StateSpace:
    """What `Design.build` returns: an interactive Markov chain, whose initial state is 0.

    Attributes:
        states, interactive, markovian: How many states, steps and delays it has.
        largest: The most states that any stage of the work had.
        approximate: Stages stand in for a delay that has none.
    """

    def __init__(self, result: _core.BuildResult) -> None:
        self._result = result
        self.states = result.size.states
        self.interactive = result.size.interactive
        self.markovian = result.size.markovian
        self.largest = result.largest
        self.approximate = result.approximate

    @cached_property
    def rates(self) -> csr_array[np.float64]:
        """The delays: the rate from each state (a row) to each other (a column)."""
        from scipy.sparse import csr_array

        delays = self._result.graph.delays()
        return csr_array((delays.weights(), (delays.sources(), delays.targets())), shape=(self.states, self.states))

    @cached_property
    def steps(self) -> dict[tuple[str, ...], coo_array[np.float64]]:
        """A matrix for each label, which is a sorted tuple of ports; `()` is the internal one.

        An entry is 1, or the probability of an outcome of a step that draws. `choices` tells apart the steps of a state
        that have the same label.
        """
        import numpy as np
        from scipy.sparse import coo_array

        steps = self._result.graph.steps()
        sources, targets, weights, indices = steps.sources(), steps.targets(), steps.weights(), steps.label_indices()
        groups = np.split(np.argsort(indices, kind="stable"), np.cumsum(np.bincount(indices)))
        # Compressed rows would take room for every state, once for each label.
        return {
            label: coo_array((weights[group], (sources[group], targets[group])), shape=(self.states, self.states))
            for label, group in zip(_labels_of(steps), groups, strict=False)
        }

    @cached_property
    def choices(self) -> Choices:
        """The steps again, one to a row, as a decision process has them."""
        import numpy as np
        from scipy.sparse import csr_array

        steps = self._result.graph.steps()
        sources, labels = steps.sources(), _labels_of(steps)
        keys = np.column_stack([sources, steps.numbers()])
        _, firsts, rows = np.unique(keys, axis=0, return_index=True, return_inverse=True)
        outcomes = csr_array((steps.weights(), (rows.ravel(), steps.targets())), shape=(len(firsts), self.states))
        return Choices(sources[firsts], [labels[index] for index in steps.label_indices()[firsts]], outcomes)

    def __repr__(self) -> str:
        return f"<StateSpace: {self._result.size.text()}{', approximate' if self.approximate else ''}>"


class Chain:
    """What `Design.chain` returns: a continuous-time Markov chain, with competing steps equally likely.

    Attributes:
        rates: The rate from each state (a row) to each other (a column).
        initial: The state at time 0.
        start_added: That state was added to stand for a draw or a choice at time 0, so only long-run values hold.
        rewards: By query, an array of each state's reward per unit of time, or 1 where a condition holds. A query that
            combines several has one for each, such as `part 1 of lost`.
        long_run_error: The relative error of each entry of `long_run` that is above 1e-300.
        approximate: Stages stand in for a delay that has none.
    """

    def __init__(self, result: _core.ChainResult) -> None:
        from scipy.sparse import csr_array

        starts = result.starts()
        self.states = len(starts) - 1
        self.rates: csr_array[np.float64] = csr_array(
            (result.rates(), result.targets(), starts), shape=(self.states, self.states)
        )
        self.initial = result.initial
        self.start_added = result.start_added
        self.rewards: dict[str, NDArray[np.float64]] = {reward.text: reward.values() for reward in result.rewards}
        self.long_run_error = result.long_run_error
        self.approximate = result.approximate
        self._long_run: NDArray[np.float64] = result.long_run()

    @cached_property
    def generator(self) -> csr_array[np.float64]:
        """The matrix Q: the rates, with a diagonal that makes each row sum to 0."""
        import numpy as np
        from scipy.sparse import csr_array

        states = np.arange(self.states)
        exits = np.asarray(self.rates.sum(axis=1), dtype=np.float64).ravel()
        return self.rates - csr_array((exits, (states, states)), shape=(self.states, self.states))

    @property
    def long_run(self) -> NDArray[np.float64]:
        """By state, the share of time spent in it. Only `chain(long_run=True)` solves for it."""
        if len(self._long_run) == 0:
            raise InputError("the chain was not solved; ask for chain(long_run=True)")
        return self._long_run

    def __repr__(self) -> str:
        return f"<Chain: {self.states:,} states, {self.rates.nnz:,} rates{', approximate' if self.approximate else ''}>"


@dataclass(frozen=True, repr=False)
class Equivalence:
    """What `Design.equiv` returns. It is true if the models are bisimilar.

    Attributes:
        run: If they are not, what both can do from their initial states, a line for each move.
        difference: What then tells them apart.
        states: Each model's state there.
    """

    equivalent: bool
    run: tuple[str, ...]
    difference: str
    states: tuple[str, ...]
    approximate: bool
    text: str

    def __bool__(self) -> bool:
        return self.equivalent

    def __repr__(self) -> str:
        return self.text


@dataclass(frozen=True)
class Export:
    """What `Design.export` returns. `data` is empty if it went to a file."""

    format: str
    states: int
    approximate: bool
    data: bytes = field(repr=False)

    @property
    def text(self) -> str:
        """The data of any format but `umb`, which is binary."""
        return self.data.decode()


def _labels_of(steps: _core.Transitions) -> list[tuple[str, ...]]:
    return [tuple(sorted(ports)) for ports in steps.labels]
