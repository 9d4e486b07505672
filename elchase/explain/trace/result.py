"""What `Reasoner.trace` returns."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import NamedTuple

from elchase.engine.model.gaps import Gap
from elchase.engine.model.user_rules import own_rules
from elchase.explain.citing import Cited
from elchase.explain.trace.tracer import Tracer
from elchase.grammar.syntax.errors import Notice
from elchase.results import Result
from elchase.translator.listing import Listing

_WIDTH = 120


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

    def __init__(self, tracer: Tracer, gaps: Iterable[Gap], classify: bool) -> None:
        self.consistent = tracer.model.consistent
        cause = "the knowledge base is inconsistent" + ", so the classes were not traced" * classify
        super().__init__(gaps, () if self.consistent else [Notice(cause)])
        cell = Listing(tracer.model.translation, tracer.wording.printer).cell
        texts = dict(own_rules(tracer.datalog.program, cell))
        self.rules = tuple(
            RuleCost(each.rule.label, each.rule.text or texts[each.rule], each.rule.line, **vars(each.cost))
            for each in tracer.datalog.rules
        )
        self._costs = dict(tracer.costs)
        self._cite: Callable[[int], tuple[str, str, int | None]] = tracer.cite

    def costliest(self, count: int = 10) -> list[AxiomCost]:
        """The axioms with the most matches."""
        ranked = sorted(self._costs, key=lambda index: (-self._costs[index].matches, index))
        return [AxiomCost(*self._cite(index), **vars(self._costs[index])) for index in ranked[:count]]

    def _summary(self) -> str:
        return f"{sum(rule.facts for rule in self.rules)} facts derived"


def statistics(result: Trace, top: int) -> Iterator[str]:
    def row(costs: Sequence[RuleCost | AxiomCost], text: str) -> str:
        matches, facts = sum(cost.matches for cost in costs), sum(cost.facts for cost in costs)
        return f"{matches:>11,} {facts:>11,} {sum(cost.seconds for cost in costs):>8.3f}  {text}"

    header = f"{'matches':>11} {'new facts':>11} {'seconds':>8}  "
    yield header + "rule"
    fired = [rule for rule in result.rules if rule.matches]
    for label in dict.fromkeys(rule.rule for rule in fired):
        own = [rule for rule in fired if rule.rule == label]
        yield row(own, label)
        yield from (row([rule], f"  {rule.text}") for rule in own)
    yield row(result.rules, "all rules")
    if axioms := result.costliest(top):
        yield from ("", header + "axiom")
    for axiom in axioms:
        text = axiom.text if len(axiom.text) <= _WIDTH else axiom.text[:_WIDTH] + " …"
        yield row([axiom], f"{text}  # {Cited(*axiom[:3]).where}")
