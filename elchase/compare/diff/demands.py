"""What the other side must have for an element: all that holds of it, or only what no class of it accounts for."""

from collections.abc import Iterable, Sequence
from collections.abc import Set as AbstractSet
from functools import cached_property
from typing import TypeAlias

from elchase.compare.chase.graph import ANONYMOUS, BLANK, LITERAL, ROOTS, VALUE, Element
from elchase.compare.chase.paths import UNKNOWN, Paths
from elchase.compare.diff.order import narrowest
from elchase.compare.diff.sides import Side
from elchase.grammar.syntax import trees as s
from elchase.grammar.syntax.vocabulary import THING
from elchase.translator import canonical_axioms as normal

Link: TypeAlias = tuple[s.Role, Element | None]  # without a target, ∃role.Self

_TITLE = 3  # classes that name a blank node in a concept


class Demands:
    """`inclusions` are the role inclusions that the other side lacks: their edges must be matched too.

    What an element has from a class in `accounted` is left to the comparison of that class.
    """

    def __init__(
        self, has: Side, lacks: Side, inclusions: Sequence[s.SubRoleOf], accounted: AbstractSet[s.Concept] = frozenset()
    ) -> None:
        self.has, self.lacks, self.order, self.accounted = has, lacks, has.order, accounted
        self._inclusions = [each for each in inclusions if each.chain]
        self._known: dict[Element, tuple[AbstractSet[s.Concept], list[Link]]] = {}

    def of(self, element: Element) -> tuple[AbstractSet[s.Concept], list[Link]]:
        """For an element below the subject."""
        if element not in self._known:
            self._known[element] = self._work_out(element)
        return self._known[element]

    def _work_out(self, element: Element) -> tuple[AbstractSet[s.Concept], list[Link]]:
        filler, labels = element.filler, element.labels
        sources = []
        if self.accounted and element.sort != VALUE:
            named = element.sort == ANONYMOUS and filler in self.accounted
            if named and self.order.classes[filler].node == element.node >= 0:
                return labels & {filler}, []
            sources = self.accounting(labels)
            labels = labels - self.order.above(sources)
        links = [link for link in self.links(element) if not inherited(element, link, sources)]
        # Below the subject, the logic has Self for simple roles only.
        simple = self.has.paths.is_simple, self.lacks.paths.is_simple
        links = [(role, element if end is None and not all(f(role) for f in simple) else end) for role, end in links]
        return labels, sorted(links, key=link_order)

    def accounting(self, labels: AbstractSet[s.Concept], top: bool = True) -> list[Element]:
        found = self.order.covering(self.accounted & labels)
        return [self.order.classes[THING]] if top and not found and THING in self.accounted else found

    def links(self, element: Element) -> list[Link]:
        links: list[Link] = [(child.role, child) for child in element.children.values()]
        links += ((role, None if end is element else end) for role, end in element.edges)
        for chain, sup in self._words:
            ends: AbstractSet[Element] = {element}
            for role in chain:
                ends = set().union(*(self._common.targets(end, role) for end in ends))
            is_loop = element.sort in ROOTS or (len(chain) == 1 and (chain[0], element) in element.edges)
            links += ((sup, None if end is element and is_loop else end) for end in ends if end is not UNKNOWN)
        return sorted(dict.fromkeys(links), key=link_order) if self._words else links

    @cached_property
    def _words(self) -> list[tuple[tuple[s.Role, ...], s.Role]]:
        """An inclusion is also read backwards where that follows some edge forwards."""
        words: list[tuple[tuple[s.Role, ...], s.Role]] = []
        for each in self._inclusions:
            words.append((each.chain, each.sup))
            turned = tuple(map(s.inverse, reversed(each.chain)))
            if not self._common.first(turned[0]).isdisjoint(self.has.graph.edge_roles):
                words.append((turned, s.inverse(each.sup)))
        return words

    @cached_property
    def _common(self) -> Paths:
        return Paths(self.has.graph, set(self.has.graph.inclusions).difference(self._inclusions))

    def title(self, element: Element) -> AbstractSet[s.Concept]:
        """The labels that say which element is meant."""
        if element.sort in (VALUE, LITERAL):
            return narrowest(element.labels)
        if element.sort == BLANK:
            return set(sorted(self.order.lowest(element.labels), key=repr)[:_TITLE])
        nominals = {s.OneOf(element.names[:1])} if element.names else set()
        return element.labels.intersection([*normal.conjuncts(element.filler), *nominals])


def inherited(element: Element, link: Link, sources: Iterable[Element]) -> bool:
    """Whether one of these classes has the same edge."""
    role, target = link
    if target is None:
        return any((role, source) in source.edges for source in sources)
    if target.role == role and element.children.get(target.key) is target:
        return any(source.children.get(target.key) is target for source in sources)
    return any(link in source.edges for source in sources)


def link_order(link: Link) -> tuple[str, str, int]:
    return (repr(link[0]), link[1].key, link[1].node) if link[1] else (repr(link[0]), "", 0)
