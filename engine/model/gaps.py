"""Why a result may be incomplete."""

from collections.abc import Callable

from elchase.grammar.syntax.errors import Place
from elchase.grammar.syntax.kb import KnowledgeBase
from elchase.grammar.syntax.trees import Axiom


class Gap:
    """One cause of missing consequences. What a result does contain is still certain, unless the cause denies it.

    `kind` is "outside" for an axiom outside the logic, "unread" for input that could not be found or read, and
    "approximate" where the reasoner had to stop short. Reasoning by cases also names what it has left "open".
    """

    def __init__(self, cause: str, place: Place | Callable[[], Place] | None, kind: str, axiom: Axiom | None = None):
        self.cause = cause
        self.kind = kind
        self.axiom = axiom
        self._place = place

    @classmethod
    def at(cls, kb: KnowledgeBase, index: int, cause: str, kind: str) -> "Gap":
        if index < 0:
            return cls(cause, None, kind)
        return cls(cause, lambda: kb.place(index), kind, kb.axioms[index])

    @property
    def place(self) -> Place | None:
        if callable(self._place):  # finding an axiom's line can be slow
            self._place = self._place()
        return self._place

    def __str__(self) -> str:
        return f"{self.place}: {self.cause}" if self.place else self.cause

    def __repr__(self) -> str:
        return f"<Gap {self}>"
