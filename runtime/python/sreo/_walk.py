"""A model walked by hand."""

from __future__ import annotations

from dataclasses import dataclass

from . import _core
from ._errors import InputError, translating
from ._values import whole


@dataclass(frozen=True)
class Move:
    """Something that can happen next.

    Attributes:
        rate: None for a step, which takes no time.
        probability: That of one outcome of a step that draws.
        overtaken: It is a delay of a deployment that has a step to take, which an analysis would take first.
        chance: That it is the next move, if steps go first and are equally likely, and delays race by their rates.
    """

    description: str
    rate: float | None
    probability: float
    overtaken: bool
    chance: float


class Walk:
    """What `Design.walk` returns. Only the states that it visits are generated. It is for one thread at a time."""

    def __init__(self, walk: _core.Walk, watch: _core.Watch) -> None:
        self._walk = walk
        # The walk goes on reporting to the watch that it was made with.
        self._watch = watch

    @property
    def state(self) -> str:
        """The current state, as (R, T, E, D, Q)."""
        return self._walk.state()

    @property
    def variables(self) -> dict[str, int]:
        """The current value of each variable, and the length of each queue."""
        with translating():
            return {one.variable.name: one.value for part in self._walk.activities() for one in part.variables}

    @property
    def depth(self) -> int:
        """How many moves led here."""
        return self._walk.depth()

    @property
    def moves(self) -> list[Move]:
        """The steps, then the delays. There is none in a deadlock."""
        with translating():
            moves = self._walk.moves()
        return [Move(one.description, one.rate or None, one.probability, one.overtaken, one.chance) for one in moves]

    def take(self, move: int | Move) -> Walk:
        """Takes one of `moves`, or the one with this index. Returns the walk, so that a prompt shows where it is."""
        if isinstance(move, Move):
            moves = self.moves
            if move not in moves:
                raise InputError(f"this is not a move from the current state: {move.description}")
            move = moves.index(move)
        with translating():
            self._walk.take(whole("a move's index", move))
        return self

    def back(self, count: int = 1) -> Walk:
        """Undoes so many moves, or all if there were fewer."""
        with translating():
            self._walk.back(whole("count", count))
        return self

    def why(self, port: str) -> list[str]:
        """What keeps a port from firing now, a line for each cause."""
        with translating():
            return self._walk.why(port)

    def __repr__(self) -> str:
        moves = [f"  {index}  {move.description}" for index, move in enumerate(self.moves)]
        return "\n".join([f"at depth {self.depth}: {self.state}", *moves])
