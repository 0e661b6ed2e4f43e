"""Python's values as the values of constants."""

from __future__ import annotations

import math
import numbers
from collections.abc import Iterable, Mapping
from collections.abc import Set as AbstractSet
from dataclasses import dataclass
from typing import TYPE_CHECKING, SupportsFloat, TypeAlias

from . import _core
from ._errors import InputError, translating

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import ArrayLike, NDArray


@dataclass(frozen=True, eq=False)
class Samples:
    """Measured delays; see `measured`."""

    values: NDArray[np.float64]


Value: TypeAlias = "SupportsFloat | str | Samples | Iterable[Value]"


def measured(values: ArrayLike) -> Samples:
    """A delay that is one of these times, each equally likely, as the value of a constant.

    The times are copied. For example: `sreo.load("api.sreo", service=sreo.measured(frame["seconds"]))`.
    """
    import numpy as np

    if isinstance(values, str):
        raise TypeError(f"measured takes an array; for a file, give the constant the text 'measured(\"{values}\")'")
    if np.ma.is_masked(values):
        raise InputError("some measurements are masked; leave them out with compressed()")
    array = np.asarray(values)
    # NumPy would take a duration for a count of its own units.
    if array.dtype.kind not in "iufO":
        raise TypeError(f"measurements must be numbers in the design's unit of time, not of the type {array.dtype}")
    if array.ndim != 1:
        raise InputError(f"measurements must be one column of numbers, but these have the shape {array.shape}")
    return Samples(np.array(array, dtype=np.float64, order="C"))


def number(name: str, value: object) -> float:
    """A finite number of any of Python's or NumPy's types."""
    kind = getattr(getattr(value, "dtype", None), "kind", "f")
    if not isinstance(value, SupportsFloat) or kind not in "biuf" or getattr(value, "ndim", 0) != 0:
        raise TypeError(f"{name} takes a number here, not {value!r}")
    try:
        result = float(value)
    except OverflowError:
        result = math.inf
    if not math.isfinite(result):
        raise InputError(f"{name} must be finite, not {result}")
    return result


def whole(name: str, value: object, least: int = 0, most: int = 2**63 - 1) -> int:
    """A count, which may be written as 1e6."""
    exact = int(value) if isinstance(value, numbers.Integral) else number(name, value)
    if exact != int(exact) or not least <= exact <= most:
        raise InputError(f"{name} must be a whole number from {least} to {most:,}, not {value}")
    return int(exact)


def plain(value: float) -> float:
    """An int if it is whole, as a count is expected to be. The library holds every number as a double."""
    return int(value) if value.is_integer() and abs(value) <= 2**53 else value


def with_constants(project: _core.Project, constants: Mapping[str, Value]) -> _core.Project:
    with translating():
        for name, value in constants.items():
            arrays: dict[str, Samples] = {}
            text = _written(name, value, arrays)
            project = project.with_definition(f"{name}={text}")
            for label, samples in arrays.items():
                project = project.measuring(label, samples.values)
    return project


def _written(name: str, value: object, arrays: dict[str, Samples]) -> str:
    """The value in sreo's syntax. Each array is added to `arrays`, under the name that the text has for it."""
    if isinstance(value, str):
        return value
    if isinstance(value, Samples):
        label = f"<{name}>"
        arrays[label] = value
        return f'measured("{label}")'
    if isinstance(value, (bytes, Mapping, AbstractSet)) or not isinstance(value, (SupportsFloat, Iterable)):
        raise TypeError(f"{name} takes a number, a bool, a list, sreo.measured(...) or sreo's own text, not {value!r}")
    if isinstance(value, Iterable) and getattr(value, "ndim", 1) > 0:
        items = (_written(f"{name}[{index}]", item, arrays) for index, item in enumerate(value, 1))
        return f"[{', '.join(items)}]"
    if isinstance(value, bool) or getattr(value, "dtype", None) == "bool":
        return "true" if value else "false"
    return repr(plain(number(name, value)))
