"""Work on files that needs no design: formatting, importing and writing."""

from __future__ import annotations

import os
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import TypeAlias

from . import _core
from ._errors import InputError, message_of, translating, warn_of_design

Path: TypeAlias = "str | os.PathLike[str]"


@dataclass(frozen=True)
class Formatted:
    """A formatted source. `first_change` is the first line that changed, or None if it was formatted already."""

    text: str
    first_change: int | None


def format_text(text: str) -> Formatted:
    """Formats the text of a .sreo file, as `sreo fmt` does."""
    with translating():
        formatted = _core.format_text(text, "<text>")
    return Formatted(formatted.text, formatted.first_change)


def format_file(path: Path, *, in_place: bool = False) -> Formatted:
    """Formats a .sreo file. With `in_place`, a file that changes is rewritten, as UTF-8 with LF."""
    with translating():
        formatted = _core.format_file(name_of(path))
    if in_place and formatted.first_change is not None:
        write(path, formatted.text.encode(), inputs=[])
    return Formatted(formatted.text, formatted.first_change)


def import_file(path: Path, output: Path | None = None, *, include: Path | Iterable[Path] = ()) -> str:
    """Translates a CooPLa (.cpla) or Treo (.treo) file, and returns text for `parse`.

    Args:
        output: A file to write the text to as well.
        include: Folders in which to look for the file's own imports.
    """
    folders = [include] if isinstance(include, (str, os.PathLike)) else include
    with translating():
        imported = _core.import_file(name_of(path), [name_of(folder) for folder in folders])
    if output is not None:
        write(output, imported.text.encode(), imported.inputs)
    warn_of_design(map(message_of, imported.warnings))
    return imported.text


def name_of(path: Path) -> str:
    name = os.path.expanduser(os.fsdecode(path))
    # C++ would end the name at a NUL, and so use another file. Surrogates stand for bytes that are not UTF-8.
    if not name or any(character == "\0" or "\ud800" <= character <= "\udfff" for character in name):
        raise InputError(f"{name!r} cannot be used as the name of a file")
    return name


def extension_of(path: Path) -> str:
    return os.path.splitext(name_of(path))[1].lower().removeprefix(".")


def checked_output(path: Path, inputs: Sequence[str]) -> str:
    """The name of a file that can be written, and is none of the inputs."""
    name = name_of(path)
    with translating():
        _core.check_output(name, inputs)
    return name


def write(path: Path, data: bytes, inputs: Sequence[str]) -> None:
    """The old file stays until the new one is complete."""
    name = checked_output(path, inputs)
    with translating():
        _core.write_file(name, data)
