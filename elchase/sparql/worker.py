"""Runs Oxigraph in a thread of its own, so that Ctrl-C and `--timeout` still work.

In the caller's thread it would hold back a signal. It also takes any exception in a function of ours for a type error.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from queue import SimpleQueue
from threading import Thread
from typing import Any, TypeVar

T = TypeVar("T")


class Worker:
    def __init__(self) -> None:
        self.failure: BaseException | None = None  # the first, in either thread
        self._requests: SimpleQueue[Callable[[], Any] | None] = SimpleQueue()
        self._replies: SimpleQueue[Any] = SimpleQueue()

    def run(self, work: Callable[[], None]) -> None:
        def start() -> None:
            self.guarded(work)
            self._requests.put(None)

        try:
            Thread(target=start, daemon=True).start()
            while request := self._requests.get():
                self._replies.put(request())
        except BaseException as failure:
            self.failure = failure
            self._replies.put(None)
        if self.failure:
            raise self.failure

    def guarded(self, function: Callable[..., T], *arguments: object) -> T | None:
        """An exception is kept for `run` to raise."""
        try:
            return None if self.failure else function(*arguments)
        except BaseException as failure:
            self.failure = self.failure or failure
            return None

    def in_caller(self, function: Callable[..., Any], *arguments: object) -> Any:
        """Has the thread that waits in `run` make the call."""
        self._requests.put(partial(function, *arguments))
        return self._replies.get()
