"""Packages that only some engines need."""

from importlib import import_module
from typing import Any

from elchase.grammar.syntax.errors import missing_package


def require(module: str, extra: str) -> Any:
    try:
        return import_module(module)
    except ModuleNotFoundError as error:
        if error.name != module.partition(".")[0]:
            raise
        raise missing_package(error.name, extra) from None
