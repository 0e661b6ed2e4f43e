"""Loading a design, and changing its constants and options."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING

from . import _core
from ._errors import InputError, Message, SreoError, message_of, translating
from ._files import Path, name_of
from ._measuring import Measuring
from ._modelling import Modelling
from ._outline import Constant, constant_of
from ._pictures import image_html, paragraphs, preformatted
from ._running import Options, run
from ._values import Samples, Value, measured, number, whole, with_constants

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

# Both are as for the command's flags.
_MOST_THREADS = 1024
_MOST_STAGES = 100_000


class Design(Measuring, Modelling):
    """A .sreo file with its imports, from `load` or `parse`.

    It never changes: each `with_` method gives a new one. Several threads may use it at once.
    """

    def __init__(self, project: _core.Project, options: Options, name: str) -> None:
        super().__init__(project, options)
        self.name = name

    @property
    def constants(self) -> dict[str, Constant]:
        """The constants that can be overridden, with their current values."""
        return {constant.name: constant_of(constant) for constant in self._outline().constants}

    @property
    def deployments(self) -> list[str]:
        """The names of the models that queries can be asked about."""
        return self._outline().deployments

    def with_constants(self, /, **constants: Value) -> Design:
        """The same design with other values of some constants, as in `load`."""
        return Design(with_constants(self._project, constants), self._options, self.name)

    def with_measurements(self, files: Mapping[str, ArrayLike | Samples]) -> Design:
        """The same design with arrays in place of files: `design.with_measurements({"queries.csv": times})`.

        Each name is spelt as in the design's `measured(...)`. The file is not read, and need not exist.
        """
        project = self._project
        for name, values in files.items():
            with translating():
                project = project.measuring(name, (values if isinstance(values, Samples) else measured(values)).values)
        return Design(project, self._options, self.name)

    def with_options(
        self,
        *,
        approximate: int | None = None,
        max_states: float | None = None,
        max_memory: float | None = None,
        threads: int | None = None,
        timeout: float | None = None,
        progress: bool | Callable[[str], object] | None = None,
    ) -> Design:
        """The same design with other settings for every call. What is not given stays, and 0 restores a default.

        Args:
            approximate: Give up to so many stages to each delay that has none, such as `fixed` or `measured`, so that
                it can be solved. What comes of that is marked `approximate`, and its error is not bounded.
            max_states: Raise `TooLargeError` beyond so many states.
            max_memory: The same beyond so many bytes. The default is nearly all that is free.
            threads: The default is all cores.
            timeout: Raise `LimitError` after so many seconds of one call.
            progress: False for none, or a function that is given each line of text, on the caller's thread. By
                default a long call shows a line on a terminal or in a notebook.
        """
        project, options = self._project, self._options
        if approximate is not None:
            if approximate is True:
                raise TypeError("approximate is a number of stages, such as 20")
            project = project.approximating(whole("approximate", approximate, most=_MOST_STAGES))
        if max_states is not None:
            options = replace(options, max_states=whole("max_states", max_states))
        if max_memory is not None:
            options = replace(options, max_memory=whole("max_memory", max_memory))
        if threads is not None:
            options = replace(options, threads=whole("threads", threads, most=_MOST_THREADS))
        if timeout is not None:
            options = replace(options, timeout=number("timeout", timeout))
            if options.timeout < 0:
                raise InputError(f"timeout must be 0 or more, not {timeout}")
        if progress is not None:
            options = replace(options, progress=progress)
        return Design(project, options, self.name)

    def check(self) -> list[Message]:
        """Unrolls every definition that needs no arguments, as `sreo check` does, and returns the warnings.

        Raises:
            InputError: With every message, if one of them is an error.
        """
        messages = [message_of(message) for message in run(self._project.check, self._options)]
        if not all(message.is_warning for message in messages):
            raise InputError("\n".join(message.rendered for message in messages), messages)
        return messages

    def __repr__(self) -> str:
        changed = [_definition(one) for one in self.constants.values() if one.overridden]
        return f"<Design {self.name}{' with ' if changed else ''}{', '.join(changed)}>"

    def _repr_html_(self) -> str:
        constants = ", ".join(map(_definition, self.constants.values()))
        heading = paragraphs([f"{self.name}: {constants}" if constants else self.name])
        try:
            return heading + image_html(self.draw()._renderer.for_display(), f"The circuit of {self.name}")
        except SreoError as error:
            return heading + preformatted("\n".join(self._project.headings())) + paragraphs([f"No picture: {error}"])

    def _outline(self) -> _core.Outline:
        with translating():
            return self._project.outline()


def load(path: Path, /, **constants: Value) -> Design:
    """Reads a .sreo file, or a .aut or .ma file as the model `Main`.

    Args:
        constants: New values for the file's constants. Each is a number, a bool, a list, `measured(array)`, or text in
            sreo's own syntax, such as `"erlang(2, 0.05)"`.

    Raises:
        InputError: If the file cannot be read, has a mistake in its syntax or names, or has no such constant.
    """
    name = name_of(path)
    with translating():
        project = _core.Project.load(name)
    return Design(with_constants(project, constants), Options(), name)


def parse(text: str, name: Path = "<text>", /, **constants: Value) -> Design:
    """As `load`, for the text of a .sreo file. Messages call it `name`, and its imports are looked for beside that."""
    if not isinstance(text, str):
        raise TypeError(f"parse takes the text of a design, not {type(text).__name__}; load reads a file")
    with translating():
        project = _core.Project.parse(text, name_of(name))
    return Design(with_constants(project, constants), Options(), name_of(name))


def _definition(constant: Constant) -> str:
    return f"{constant.name} = {constant.text or '(has a mistake)'}"
