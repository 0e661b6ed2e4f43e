"""What all the methods of a design stand on. They are in several classes only to keep each file short."""

from __future__ import annotations

from collections.abc import Callable
from typing import TypeVar

from . import _core
from ._arguments import text_of
from ._errors import translating
from ._outline import Part, part_of
from ._running import Options, Result, run

Request = TypeVar("Request")


class DesignBase:
    def __init__(self, project: _core.Project, options: Options) -> None:
        self._project = project
        self._options = options

    def parts(self, model: str = "") -> list[Part]:
        """The connectors, channels, nodes and clients of a model, with their variables."""
        return [part_of(part) for part in self._ask(self._project.parts, text_of("model", model)).parts]

    def _ask(self, method: Callable[[Request, _core.Watch], Result], request: Request) -> Result:
        return run(lambda watch: method(request, watch), self._options)

    def _inputs(self, model: str) -> list[str]:
        """The files that no output may replace."""
        with translating():
            return self._project.inputs([model])
