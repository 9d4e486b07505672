"""Finds the built kernel. Its name holds a checksum of its sources, so one built from other sources is never found.

setup.py runs this file too, so it imports nothing of elchase.
"""

import os
import sys
import zlib
from functools import cache
from importlib.machinery import PathFinder
from importlib.util import module_from_spec
from typing import Any

PACKAGE = "elchase.engine.datalog.native"
SOURCES = ("level.h", "kernel.h", "join.c", "view.c", "order.c", "kernel.c")

_HERE = os.path.dirname(__file__)


def kernel_name() -> str:
    checksum = 0
    for source in SOURCES:
        with open(os.path.join(_HERE, source), "rb") as file:
            checksum = zlib.crc32(file.read(), checksum)
    return f"kernel_{checksum:08x}"


@cache
def kernel_module() -> Any:
    """None if it is not built. A clone that hides an install of the same sources uses the kernel of that install."""
    installs = [os.path.join(entry, *PACKAGE.split(".")) for entry in sys.path]
    try:
        spec = PathFinder.find_spec(f"{PACKAGE}.{kernel_name()}", [_HERE, *installs])
        return spec and module_from_spec(spec)  # which initialises an extension
    except (ImportError, OSError):  # built for another system, or installed without its sources
        return None
