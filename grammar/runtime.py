"""While elchase works: the settings of the interpreter that it needs, and a note of what it is doing."""

import gc
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple
from weakref import finalize

_RECURSION = 10_000  # ample for expressions nested MAX_NESTING deep


class Phase(NamedTuple):
    name: str  # empty while waiting for the user
    done: Callable[[], int] | None = None  # polled from another thread, so the work itself pays nothing
    unit: str = ""
    total: int = 0


PHASES: list[Phase] = []  # the innermost last
_cleanups: list["finalize[Any, Any]"] = []


def at_exit(cleanup: "finalize[Any, Any]") -> None:
    """The command line ends without Python's own finalisation, and calls `clean_up` instead."""
    _cleanups[:] = [*(each for each in _cleanups if each.alive), cleanup]


def clean_up() -> None:
    while _cleanups:
        _cleanups.pop()()


@contextmanager
def phase(name: str, done: Callable[[], int] | None = None, unit: str = "", total: int = 0) -> Iterator[None]:
    PHASES.append(Phase(name, done, unit, total))
    try:
        yield
    finally:
        PHASES.pop()


@contextmanager
def working() -> Iterator[None]:
    """Syntax trees and facts have no cycles, and looking for some would double the time."""
    collecting, limit = gc.isenabled(), sys.getrecursionlimit()
    gc.disable()
    sys.setrecursionlimit(max(limit, _RECURSION))
    try:
        yield
    finally:
        sys.setrecursionlimit(limit)
        if collecting:
            gc.enable()
