"""What stays open, as gaps: one for each open class, answer or axiom, and one for each thing to blame."""

from collections.abc import Callable, Iterable, Mapping
from functools import cached_property
from typing import TypeVar

from elchase.engine.answerer import Answerer
from elchase.engine.knots import solver
from elchase.engine.knots.deciding import Found
from elchase.engine.knots.theory import LIMIT, Flaw
from elchase.engine.model.gaps import Gap
from elchase.grammar.dsl.printer import Printer
from elchase.grammar.syntax.trees import Concept

_T = TypeVar("_T")
_CHASE = Gap("the question was put to the chase alone", None, "approximate")


class Doubts:
    def __init__(self, chase: Answerer) -> None:
        self.chase = chase
        self.gaps: list[Gap] = []  # of the current question

    @cached_property
    def printer(self) -> Printer:
        return Printer(self.chase.kb)

    def relied_on(self) -> Answerer:
        """The chase, for a result that reasoning by cases does not add to. The question then has its gaps."""
        if _CHASE not in self.gaps:
            self.chase.begin_question()
            self.gaps.append(_CHASE)
        return self.chase

    def chase_is_exact(self) -> bool:
        """Whether it has missed nothing of what was read, so far."""
        exact = all(gap.kind == "unread" for gap in self.chase.gaps())
        if _CHASE not in self.gaps:
            self.chase.begin_question()
        return exact

    def without_cases(self, ask: Callable[[], _T]) -> _T | None:
        """The chase's result, if that is exact. It is not asked if it is known not to be."""
        result = ask() if self.chase_is_exact() else None
        return result if self.chase_is_exact() else None

    def listed(self) -> list[Gap]:
        unread = [Gap(notice.message, notice.place, "unread") for notice in self.chase.kb.gaps]
        own = {(gap.cause, gap.axiom): gap for gap in self.gaps if gap is not _CHASE}
        return [*(self.chase.gaps() if _CHASE in self.gaps else unread), *own.values()]

    def about(self, things: Iterable[tuple[str, set[Flaw]]]) -> list[Gap]:
        """Each thing is a clause that ends before "open"."""
        gaps, blamed = list[Gap](), set[Flaw]()
        for thing, flaws in things:
            gaps += [Gap(f"{thing} open", None, "open")] * bool(flaws)
            blamed |= flaws
        for flaw in sorted(blamed):
            cause = f"reasoning by cases is not exact for {flaw.cause}"
            if flaw == LIMIT:
                cause = f"reasoning by cases stopped at its limit of {solver.MAX_STEPS:,} steps"
            gaps.append(Gap.at(self.chase.kb, flaw.axiom, cause, "approximate"))
        return gaps

    def about_classes(self, doubts: Mapping[Concept, set[Flaw]], everything: bool) -> list[Gap]:
        if everything:
            return self.about([("the superclasses of every class are", set().union(*doubts.values()))])
        return self.about((f"the superclasses of {self.printer.concept(c)} are", flaws) for c, flaws in doubts.items())

    def about_answers(self, found: Found, noun: str = "answer") -> list[Gap]:
        rows = [(", ".join(map(self.printer.constant, row)), flaws) for row, flaws in found.open.items()
                if row not in found.certain]  # fmt: skip
        things = [(f"the {noun} ({row}) is" if row else "the answer is", flaws) for row, flaws in rows]
        others = set() if () in found.certain or () in found.open else found.unbounded
        return self.about([*sorted(things), (f"every other {noun} is", others)])
