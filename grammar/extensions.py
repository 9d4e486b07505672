"""Finds the optional modules in C. A name holds a checksum of the sources, so one built from others is never found.

setup.py runs this file too, so it imports nothing of elchase.
"""

import os
import sys
import zlib
from functools import cache
from importlib.machinery import PathFinder
from importlib.util import module_from_spec
from typing import Any

# The folder and the sources of each.
EXTENSIONS = {
    "kernel": (
        "engine/datalog/native",
        ("level.h", "kernel.h", "join.c", "filing.c", "rounds.c", "view.c", "order.c", "kernel.c"),
    ),
    "lines": ("grammar/rdf", ("lines.c",)),
}

_ROOT = os.path.dirname(os.path.dirname(__file__))


def full_name(extension: str) -> str:
    folder, sources = EXTENSIONS[extension]
    checksum = 0
    for source in sources:
        with open(os.path.join(_ROOT, folder, source), "rb") as file:
            checksum = zlib.crc32(file.read(), checksum)
    return f"elchase.{folder.replace('/', '.')}.{extension}_{checksum:08x}"


@cache
def built(extension: str) -> Any:
    """None if it is not built. A clone that hides an install of the same sources uses the module of that install."""
    roots = [_ROOT, *(os.path.join(entry, "elchase") for entry in sys.path)]
    try:
        spec = PathFinder.find_spec(full_name(extension), [os.path.join(r, EXTENSIONS[extension][0]) for r in roots])
        return spec and module_from_spec(spec)  # which initialises an extension
    except (ImportError, OSError):  # built for another system, or installed without its sources
        return None
