"""Where a long call says what it is doing."""

from __future__ import annotations

import os
import shutil
import sys
import threading
from collections.abc import Callable
from typing import Any, TextIO

_ERASE_LINE = "\r\x1b[K"


class Display:
    """Hands each line to a function. Other displays also clear up after themselves."""

    def __init__(self, callback: Callable[[str], object] | None = None) -> None:
        self._callback = callback

    def show(self, text: str) -> None:
        if self._callback is not None:
            self._callback(text)

    def close(self) -> None:
        pass


class _TerminalLine(Display):
    def __init__(self, stream: TextIO) -> None:
        self._stream = stream

    def show(self, text: str) -> None:
        # A line that wraps could not be erased.
        width = shutil.get_terminal_size().columns - 1
        print(_ERASE_LINE + text[:width], end="", file=self._stream, flush=True)

    def close(self) -> None:
        self.show("")


class _NotebookLine(Display):
    def __init__(self, ipython: Any) -> None:
        self._handle = ipython.display.DisplayHandle()
        self._shown = False

    def show(self, text: str) -> None:
        send = self._handle.update if self._shown else self._handle.display
        send({"text/plain": text}, raw=True)
        self._shown = True

    def close(self) -> None:
        if self._shown:
            self._handle.update({"text/plain": ""}, raw=True)


def display_for(progress: bool | Callable[[str], object]) -> Display:
    if callable(progress):
        return Display(progress)
    # Calls on several threads would fight over the one line.
    if not progress or threading.current_thread() is not threading.main_thread():
        return Display()
    ipython = sys.modules.get("IPython")
    if ipython is not None and hasattr(ipython.get_ipython(), "kernel"):
        return _NotebookLine(ipython)
    if sys.stderr is not None and sys.stderr.isatty() and os.environ.get("TERM") != "dumb":
        return _TerminalLine(sys.stderr)
    return Display()
