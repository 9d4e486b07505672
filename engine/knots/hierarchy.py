"""The class hierarchy by cases, in the numbers of the chase's symbols."""

from collections.abc import Callable, Mapping
from functools import cached_property

from elchase.engine.knots import deciding
from elchase.engine.knots.doubts import Doubts
from elchase.engine.knots.prover import Prover
from elchase.engine.model.gaps import Gap
from elchase.engine.model.hierarchy import Hierarchy
from elchase.engine.model.order import Order
from elchase.grammar.syntax.trees import Concept
from elchase.translator.rbox import closure
from elchase.translator.symbols import BOTTOM, TOP


def joined(supers: Mapping[int, set[int] | None], other: Order) -> Order:
    """All that follows from two orders. None stands for an empty member."""
    edges = {each: {TOP, *(above or ()), *other.parents.get(each, ())} for each, above in supers.items()}
    for each, same in other.equivalents.items():
        edges[each].update(same)
    empty = other.empty | {each for each, above in supers.items() if above is None}
    closed = {each: closure([each], edges) for each in edges}
    return order_of({each: set(above) if empty.isdisjoint(above) else None for each, above in closed.items()})


def order_of(supers: Mapping[int, set[int] | None]) -> Order:
    empty = {each for each, above in supers.items() if above is None}
    return Order({each: above for each, above in supers.items() if above is not None}, empty, {})


class CompleteHierarchy(Hierarchy):
    def __init__(self, doubts: Doubts, axioms: deciding.Axioms, first_prover: Callable[[], Prover]) -> None:
        self._doubts, self._axioms, self._first_prover = doubts, axioms, first_prover
        self._chase, self._symbols = doubts.chase.hierarchy, doubts.chase.symbols
        self._known: dict[tuple[Concept, bool], tuple[set[int], list[Gap]]] = {}

    def __getattr__(self, name: str) -> object:
        """What is not overridden here reads the chase's model, and so has the chase's gaps."""
        return getattr(self._doubts.relied_on().hierarchy, name)

    @cached_property
    def classes(self) -> set[int]:
        return self._chase.classes

    @property
    def order(self) -> Order:
        order, gaps = self._classified
        self._doubts.gaps += gaps
        return order

    @cached_property
    def _names(self) -> dict[Concept, int]:
        return {str(self._symbols.terms[each]): each for each in sorted(self.classes - {BOTTOM})}

    @cached_property
    def _classified(self) -> tuple[Order, list[Gap]]:
        if order := self._doubts.without_cases(lambda: self._chase.order):
            return order, []
        names = self._names
        found, doubts = deciding.subsumers(self._first_prover(), list(names), list(names))
        supers = {names[sub]: None if above is None else {names[x] for x in above} for sub, above in found.items()}
        if not doubts:
            return order_of(supers), []
        # The chase would only repeat what is decided, so it classifies only if something is open.
        order = joined(supers, self._chase.order)
        doubts = {name: flaws for name, flaws in doubts.items() if names[name] not in order.empty}
        return order, self._doubts.about_classes(doubts, len(doubts) >= len(order.parents))

    def may_clash(self) -> bool:
        return not self._doubts.chase_is_exact() or self._chase.may_clash()

    def above(self, concept: Concept) -> set[int]:
        return self._related(concept, True)

    def below(self, concept: Concept) -> set[int]:
        return self._related(concept, False)

    def _related(self, concept: Concept, upwards: bool) -> set[int]:
        if (concept, upwards) not in self._known:
            self._known[concept, upwards] = self._find(concept, upwards)
        found, gaps = self._known[concept, upwards]
        self._doubts.gaps += gaps
        return set(found)

    def _find(self, concept: Concept, upwards: bool) -> tuple[set[int], list[Gap]]:
        found, names = set((self._chase.above if upwards else self._chase.below)(concept)), self._names
        if self._doubts.chase_is_exact():
            return found, []
        rest = [name for name, number in names.items() if number not in found]
        prover = Prover(*self._axioms.asked(concept))
        if upwards:
            supers, doubts = deciding.subsumers(prover, [concept], rest)
            found |= self.classes if (above := supers[concept]) is None else {names[each] for each in above}
        else:
            supers, doubts = deciding.subsumers(prover, rest, [concept])
            found |= {names[name] for name, above in supers.items() if above is None or above}
            doubts = {name: flaws for name, flaws in doubts.items() if names[name] not in found}
        return found, self._doubts.about_classes(doubts, False)
