"""What `Reasoner.trace` returns."""

from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, NamedTuple

from elchase.engine.gaps import Gap
from elchase.grammar.errors import Notice
from elchase.results import Result

if TYPE_CHECKING:
    from elchase.engine.debug.trace import Tracer


class RuleCost(NamedTuple):
    """One line of the rule file. `facts` counts the matches whose conclusion was new."""

    rule: str
    text: str
    line: int
    matches: int
    facts: int
    seconds: float


class AxiomCost(NamedTuple):
    text: str
    file: str
    line: int | None
    matches: int
    facts: int
    seconds: float


class Trace(Result):
    """The costs of a whole run, whichever of its firings were reported."""

    def __init__(self, tracer: "Tracer", gaps: Iterable[Gap], classify: bool) -> None:
        self.consistent = tracer.model.consistent
        cause = "the knowledge base is inconsistent" + ", so the classes were not traced" * classify
        super().__init__(gaps, () if self.consistent else [Notice(cause)])
        self.rules = tuple(
            RuleCost(each.rule.label, each.rule.text, each.rule.line, **vars(each.cost)) for each in tracer.store.rules
        )
        self._costs = dict(tracer.costs)
        self._cite: Callable[[int], tuple[str, str, int | None]] = tracer.cite

    def costliest(self, count: int = 10) -> list[AxiomCost]:
        """The axioms with the most matches."""
        ranked = sorted(self._costs, key=lambda index: (-self._costs[index].matches, index))
        return [AxiomCost(*self._cite(index), **vars(self._costs[index])) for index in ranked[:count]]

    def __repr__(self) -> str:
        return f"<Trace: {sum(rule.facts for rule in self.rules)} facts derived>"
