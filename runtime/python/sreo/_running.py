"""Runs a call of the library on a thread of its own, so that the caller's can show progress and take Ctrl-C."""

from __future__ import annotations

import contextlib
import logging
import threading
from collections.abc import Callable
from dataclasses import dataclass
from typing import Generic, TypeVar

from . import _core
from ._errors import translating
from ._progress import display_for

Result = TypeVar("Result")

# Progress of anything quicker would only flicker.
_QUIET_SECONDS = 0.5
# As often as a line can be read.
_REFRESH_SECONDS = 0.1


@dataclass(frozen=True)
class Options:
    """What `Design.with_options` sets for each call. Zero leaves the library's default."""

    max_states: int = 0
    max_memory: int = 0
    threads: int = 0
    timeout: float = 0
    progress: bool | Callable[[str], object] = True


class Job(Generic[Result]):
    """One call. If `run` is interrupted, `result` has whatever the cancelled call still returned."""

    def __init__(self, work: Callable[[_core.Watch], Result], options: Options) -> None:
        self.result: Result | None = None
        self._work = work
        self._progress = options.progress
        self._watch = _core.Watch(options.max_states, options.max_memory, options.threads, options.timeout)
        self._failure: Exception | None = None
        # An interrupted `Thread.join` can take a running thread for finished; an event cannot.
        self._done = threading.Event()

    def run(self) -> Result:
        worker = threading.Thread(target=self._call, name="sreo")
        try:
            worker.start()
            if not self._done.wait(_QUIET_SECONDS):
                self._show_progress()
        except BaseException:
            self._watch.cancel()
            if worker.is_alive():
                worker.join()
            raise
        worker.join()
        self._pass_log()
        if self._failure is not None:
            with translating():
                raise self._failure
        assert self.result is not None
        return self.result

    def _call(self) -> None:
        try:
            self.result = self._work(self._watch)
        except Exception as failure:  # noqa: BLE001 - `run` raises it on the caller's thread.
            self._failure = failure
        finally:
            self._done.set()

    def _show_progress(self) -> None:
        shown = ""
        with contextlib.closing(display_for(self._progress)) as display:
            while not self._done.wait(_REFRESH_SECONDS):
                self._pass_log()
                if (text := self._watch.progress()) != shown:
                    display.show(text)
                    shown = text

    def _pass_log(self) -> None:
        for line in self._watch.take_log():
            logging.getLogger("sreo").info("%s", line)


def run(work: Callable[[_core.Watch], Result], options: Options) -> Result:
    return Job(work, options).run()
