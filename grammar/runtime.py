"""Settings of the interpreter that elchase needs while it works, and puts back afterwards."""

import gc
import sys
from collections.abc import Iterator
from contextlib import contextmanager

_RECURSION = 10_000  # ample for expressions nested MAX_NESTING deep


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
