"""Checks the arguments that several calls share, and puts them as the library takes them."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Literal, SupportsFloat, TypeAlias

from . import _core
from ._errors import InputError, translating
from ._values import number, plain, whole

Bisimulation: TypeAlias = Literal["strong", "branching"]
Queries: TypeAlias = "str | Iterable[str]"


@dataclass(frozen=True)
class Sampling:
    """How to simulate, where a call would otherwise solve: `design.sweep(..., simulate=Sampling(seed=7))`.

    Each member is as in `Design.simulate`. In a sweep, `seconds` is for each point.
    """

    seed: int = 1
    precision: float | None = None
    seconds: float | None = None


@dataclass(frozen=True)
class Between:
    """A range of real numbers, in which a sweep with `find` looks for the boundary by bisection."""

    low: float
    high: float


Axis: TypeAlias = "Iterable[SupportsFloat] | Between | str"


def sampling_of(simulate: bool | Sampling) -> _core.Sampling | None:
    if isinstance(simulate, Sampling):
        return checked_sampling(simulate)
    if simulate not in (False, True):
        raise TypeError(f"simulate is True, False or sreo.Sampling(...), not {simulate!r}")
    return _core.Sampling() if simulate else None


def checked_sampling(wanted: Sampling) -> _core.Sampling:
    sampling = _core.Sampling()
    sampling.seed = whole("seed", wanted.seed, most=2**64 - 1)
    if wanted.precision is not None:
        sampling.precision = precision = number("precision", wanted.precision)
        if not 0 < precision < 1:
            raise InputError(f"precision is a share between 0 and 1, such as 0.01 for 1%, not {wanted.precision}")
    if wanted.seconds is not None:
        sampling.seconds = seconds = number("seconds", wanted.seconds)
        if seconds <= 0:
            raise InputError(f"seconds must be above 0, not {wanted.seconds}")
    return sampling


def solving_of(bounds: bool, certify: bool, reduce: bool) -> _core.Solving:
    solving = _core.Solving()
    solving.bounds = bool(bounds)
    solving.certify = bool(certify)
    solving.reduce = bool(reduce)
    return solving


def bisimulation_of(kind: Bisimulation) -> _core.Bisimulation:
    if kind not in ("strong", "branching"):
        raise InputError(f'a bisimulation is "strong" or "branching", not {kind!r}')
    return _core.Bisimulation.STRONG if kind == "strong" else _core.Bisimulation.BRANCHING


def text_of(name: str, value: str) -> str:
    """The binding's own complaint would not say which argument is wrong."""
    if not isinstance(value, str):
        raise TypeError(f"{name} takes text, not {value!r}")
    return value


def queries_of(*arguments: Queries) -> list[str]:
    """Each argument is a query or a list of them."""
    queries = []
    for argument in arguments:
        for query in argument if isinstance(argument, Iterable) and not isinstance(argument, str) else [argument]:
            if not isinstance(query, str):
                raise TypeError(f'a query is text, such as "throughput(a)", not {query!r}')
            queries.append(query)
    return list(dict.fromkeys(queries))


def axes_of(*groups: Mapping[str, Axis] | None) -> list[_core.Over]:
    return [_axis_of(name, values) for group in groups if group for name, values in group.items()]


def _axis_of(name: str, values: Axis) -> _core.Over:
    if isinstance(values, Between):
        values = f"{plain(number(name, values.low))}..{plain(number(name, values.high))}:auto"
    if isinstance(values, str):
        with translating():
            return _core.Over.parse(f"{name}={values}")
    if not isinstance(values, Iterable):
        if name in Sampling.__dataclass_fields__:
            raise TypeError(f"to give a sweep's simulations this, write simulate=sreo.Sampling({name}={values!r})")
        raise TypeError(f"a sweep takes several values of {name}; to fix it, use with_constants({name}={values!r})")
    axis = _core.Over()
    axis.name = name
    axis.values = [number(name, value) for value in values]
    return axis
