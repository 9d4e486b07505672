"""An axiom with its place, as traces and automata show it."""

from collections.abc import Callable
from functools import cache
from typing import NamedTuple

from elchase.grammar.dsl.printer import Printer
from elchase.grammar.syntax.errors import Place
from elchase.grammar.syntax.kb import KnowledgeBase
from elchase.render.markup import plain

_SINGLY = 200


class Cited(NamedTuple):
    """The text is in the DSL. The line is None where the format has none."""

    text: str
    file: str
    line: int | None

    @property
    def where(self) -> str:
        return plain(f"{self.file}:{self.line}" if self.line else self.file)


def citing(kb: KnowledgeBase, printer: Printer) -> Callable[[int], Cited]:
    places: list[Place] = []

    @cache
    def cite(index: int) -> Cited:
        # Finding a line costs its distance from the last one, so past a few it is cheaper to find all in order.
        if not places and cite.cache_info().currsize > _SINGLY:
            places.extend(kb.place(each)._replace(text="") for each in range(len(kb.axioms)))
        place = places[index] if places else kb.place(index)
        return Cited(printer.axiom(kb.axioms[index]), place.file, place.line or None)

    return cite
