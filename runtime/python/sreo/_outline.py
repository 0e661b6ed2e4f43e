"""What a design is made of."""

from __future__ import annotations

from dataclasses import dataclass

from . import _core
from ._errors import Place, place_of
from ._values import plain


@dataclass(frozen=True)
class Constant:
    """A constant that can be overridden.

    Attributes:
        value: None for a list or a distribution.
        text: Its value as it would be written; empty if it has a mistake.
        doc: The `///` lines above it.
    """

    name: str
    value: float | bool | None
    text: str
    overridden: bool
    doc: str
    place: Place | None


@dataclass(frozen=True)
class Part:
    """A component of a circuit, or an instance of a connector.

    Attributes:
        kind: `connector`, `channel`, `node`, `writer` or `reader`.
        named: A query can use its name.
        parent: The `id` of the connector that it lies in; None for the outermost.
        variables: The values that each of its variables and the length of each of its queues can take.
    """

    name: str
    kind: str
    named: bool
    id: str
    parent: str | None
    place: Place | None
    variables: dict[str, range]


def constant_of(constant: _core.Constant) -> Constant:
    value = constant.value
    if value is not None:
        value = bool(value) if constant.is_condition else plain(value)
    return Constant(constant.name, value, constant.text, constant.overridden, constant.doc, place_of(constant.place))


def part_of(part: _core.Part) -> Part:
    return Part(
        name=part.name,
        kind=part.kind.name.lower(),
        named=part.named,
        id=part.id,
        parent=part.parent or None,
        place=place_of(part.place),
        variables={variable.name: range(variable.low, variable.high + 1) for variable in part.variables},
    )
