"""Warnings that know how to be mended."""

from collections.abc import Sequence
from typing import NamedTuple

from elchase.grammar.syntax.errors import Notice


class Edit(NamedTuple):
    start: int
    end: int
    text: str


class Fix(NamedTuple):
    text: str  # what to write
    edits: Sequence[Edit] = ()
    respelled: str = ""  # or else the spelling that it replaces, everywhere in the text


class Slip(Notice):
    """About text that probably means something else than its writer thinks."""

    fixes: Sequence[Fix] = ()  # the last is the declaration that keeps the meaning
