"""Exceptions and warnings, and how the library's failures become them."""

from __future__ import annotations

import contextlib
import inspect
import re
import warnings
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from . import _core

# The library's advice names the command's flags.
_FLAGS_IN_PYTHON = (
    ("--approximate", "with_options(approximate=K)"),
    ("--max-states", "with_options(max_states=N)"),
    ("--max-memory", "with_options(max_memory=BYTES)"),
    (":auto", "sreo.Between(LOW, HIGH)"),
    ("with -D", "with_constants(NAME=VALUE)"),
    ("--find", 'find="smallest"'),
    ("--time", "seconds=T"),
    ("--precision", "precision=P"),
    ("--around", "around=NAME"),
    ("--limit", "limit=N"),
)


@dataclass(frozen=True)
class Place:
    """A place in a source. Lines and columns count from 1, and a column counts characters."""

    file: str
    line: int
    column: int

    def __str__(self) -> str:
        return f"{self.file}:{self.line}:{self.column}"


@dataclass(frozen=True, repr=False)
class Message:
    """An error or a warning about a source. It prints as the command would print it.

    Attributes:
        kind: A stable name, such as `unknown-name`.
        place: None if it is about no place.
        notes: Further remarks, each with its place.
        rendered: All of it, with the source line and a caret.
    """

    kind: str
    is_warning: bool
    place: Place | None
    text: str
    notes: tuple[tuple[Place | None, str], ...]
    rendered: str

    def __repr__(self) -> str:
        return self.rendered


class SreoError(Exception):
    """The base of sreo's exceptions.

    `messages` has every mistake that was found. `file`, `line`, `column` and `kind` are those of the first error, or
    None.
    """

    def __init__(self, text: str, messages: Iterable[Message] = ()) -> None:
        super().__init__(text)
        self.messages = tuple(messages)
        first = next((message for message in self.messages if not message.is_warning), None)
        place = first.place if first else None
        self.kind = first.kind if first else None
        self.file = place.file if place else None
        self.line = place.line if place else None
        self.column = place.column if place else None


class InputError(SreoError, ValueError):
    """A file, a model, a query or a value is wrong. The text shows the line, with a caret."""


class LimitError(SreoError):
    """There is no answer: the time ran out, the precision was not met, or the method does not cover the model."""


class TooLargeError(LimitError):
    """The limit on states or on memory was reached. `simulate` needs neither."""


class UndecidedError(LimitError):
    """The two sides of a comparison could not be told apart."""


class SreoWarning(UserWarning):
    """The base of sreo's warnings."""


class DesignWarning(SreoWarning):
    """The design is probably not what its author meant."""


class AccuracyWarning(SreoWarning):
    """The figures are approximate, or a simulation fell short of its precision or left a verdict open."""


class IncompleteWarning(SreoWarning):
    """Something is missing from a result: points of a sweep, a picture in a report, or a query in an export."""


def place_of(place: _core.Place) -> Place | None:
    return Place(place.file, place.line, place.column) if place.line else None


def message_of(message: _core.Message) -> Message:
    return Message(
        kind=message.kind,
        is_warning=message.is_warning,
        place=place_of(message.place),
        text=message.text,
        notes=tuple((place_of(note.place), note.text) for note in message.notes),
        rendered=message.rendered.rstrip(),
    )


def with_python_hints(text: str) -> str:
    hints = [f"for '{flag}' write {spelling}" for flag, spelling in _FLAGS_IN_PYTHON if re.search(rf"{flag}\b", text)]
    return f"{text}\nIn Python, {'; '.join(hints)}." if hints else text


@contextlib.contextmanager
def translating() -> Iterator[None]:
    """Turns a failure of the library into one of the exceptions above."""
    try:
        yield
    except _core.Failure as failure:
        cause, text, messages = failure.args
        kinds = {
            _core.Cause.BAD_INPUT: InputError,
            _core.Cause.TOO_LARGE: TooLargeError,
            _core.Cause.UNDECIDED: UndecidedError,
        }
        raise kinds.get(cause, LimitError)(with_python_hints(text.rstrip()), map(message_of, messages)) from None


def warn(text: str, category: type[SreoWarning]) -> None:
    """Warns at the line of the caller's that called into this package."""
    frame, level = inspect.currentframe(), 1
    while frame is not None and frame.f_globals.get("__name__", "").startswith(f"{__package__}."):
        frame, level = frame.f_back, level + 1
    warnings.warn(with_python_hints(text), category, stacklevel=level)


def warn_of_design(messages: Iterable[Message]) -> None:
    for message in messages:
        warn(message.rendered, DesignWarning)


def warn_of_accuracy(approximate: bool, shortfall: str = "") -> None:
    if approximate:
        text = "the result is approximate: stages stand in for delays that have none, and no error shown covers that"
        warn(text, AccuracyWarning)
    if shortfall:
        warn(shortfall, AccuracyWarning)
