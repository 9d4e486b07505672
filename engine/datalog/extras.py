"""Packages that only some engines need."""

from importlib import import_module
from typing import Any

from elchase.grammar.errors import InputError


def require(module: str, extra: str) -> Any:
    try:
        return import_module(module)
    except ModuleNotFoundError as error:
        if error.name != module.partition(".")[0]:
            raise
        message = f"this needs the package {error.name}; in a clone of elchase, run: pip install '.[{extra}]'"
        raise InputError(message) from None
