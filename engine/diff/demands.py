"""What the other side must have for an element: all that holds of it, or only what no class of it accounts for."""

from collections.abc import Callable, Iterable, Sequence
from collections.abc import Set as AbstractSet
from functools import cached_property
from typing import TypeAlias

from elchase.engine.chase import normal
from elchase.engine.chase.graph import ANONYMOUS, BLANK, LITERAL, ROOTS, VALUE, Element
from elchase.engine.chase.paths import UNKNOWN, Paths
from elchase.engine.diff.sides import Side
from elchase.grammar import syntax as s
from elchase.grammar.datatypes import PARENT
from elchase.grammar.vocabulary import THING

Link: TypeAlias = tuple[s.Role, Element | None]  # without a target, ∃role.Self

_TITLE = 3  # classes that name a blank node in a concept


def narrowest(labels: AbstractSet[s.Concept]) -> AbstractSet[s.Concept]:
    """Less the datatypes above others, in a set that has no gaps between them."""
    wider = set()
    for label in labels:
        name = label.name if isinstance(label, s.Datatype) else None
        while name in PARENT:
            wider.add(s.Datatype(name := PARENT[name]))
    return labels - wider


class Demands:
    """`inclusions` are the role inclusions that the other side lacks: their edges must be matched too.

    With `accounts`, what an element has from a class for which it is true is left to the comparison of that class.
    """

    def __init__(
        self, has: Side, lacks: Side, inclusions: Sequence[s.SubRoleOf], accounts: Callable[[str], bool] | None = None
    ) -> None:
        self.has, self.lacks, self.classes = has, lacks, has.graph.classes
        self.inclusions, self.accounts = [each for each in inclusions if each.chain], accounts
        self._known: dict[Element, tuple[AbstractSet[s.Concept], list[Link]]] = {}

    def of(self, element: Element) -> tuple[AbstractSet[s.Concept], list[Link]]:
        """For an element below the subject."""
        if element not in self._known:
            self._known[element] = self._work_out(element)
        return self._known[element]

    def _work_out(self, element: Element) -> tuple[AbstractSet[s.Concept], list[Link]]:
        filler, labels = element.filler, element.labels
        sources = []
        if self.accounts and element.sort != VALUE:
            same = self.classes.get(filler) if isinstance(filler, str) and self.accounts(filler) else None
            if same and same.node == element.node >= 0 and element.sort == ANONYMOUS:
                return labels & {filler}, []
            sources = self.accounting(labels)
            labels = labels - self.above(each.filler for each in sources)
        links = [link for link in self.links(element) if not inherited(element, link, sources)]
        # Below the subject, the logic has Self for simple roles only.
        simple = self.has.paths.is_simple, self.lacks.paths.is_simple
        links = [(role, element if end is None and not all(f(role) for f in simple) else end) for role, end in links]
        return labels, sorted(links, key=link_order)

    def accounting(self, labels: Iterable[s.Concept]) -> list[Element]:
        names = [name for name in (THING, *labels) if isinstance(name, str) and name in self.classes]
        return [self.classes[name] for name in names if self.accounts and self.accounts(name)]

    def links(self, element: Element) -> list[Link]:
        links: list[Link] = [(child.role, child) for child in element.children.values()]
        links += ((role, None if end is element else end) for role, end in element.edges)
        for inclusion in self.inclusions:
            for chain, sup in self._directions(inclusion):
                ends: AbstractSet[Element] = {element}
                for role in chain:
                    ends = set().union(*(self._common.targets(end, role) for end in ends))
                is_loop = element.sort in ROOTS or (len(chain) == 1 and (chain[0], element) in element.edges)
                links += ((sup, None if end is element and is_loop else end) for end in ends if end is not UNKNOWN)
        return list(dict.fromkeys(links)) if self.inclusions else links

    def _directions(self, inclusion: s.SubRoleOf) -> list[tuple[tuple[s.Role, ...], s.Role]]:
        """An inclusion is also read backwards where that follows the generated edges."""
        turned = tuple(map(s.inverse, reversed(inclusion.chain)))
        found = [(inclusion.chain, inclusion.sup)]
        if any(self._common.first(turned[0]) & {role} for role in self.has.graph.edge_roles):
            found.append((turned, s.inverse(inclusion.sup)))
        return found

    @cached_property
    def _common(self) -> Paths:
        return Paths(self.has.graph, set(self.has.graph.inclusions).difference(self.inclusions))

    def above(self, labels: Iterable[s.Concept]) -> set[s.Concept]:
        """The classes strictly above any of these, as far as the side's classes are known."""
        found: set[s.Concept] = set()
        for name in labels:
            if isinstance(name, str) and name in self.classes and name not in found:
                own = self.classes[name].labels - found
                found.update(each for each in own if not self.is_below(each, name))
        return found

    def is_below(self, sub: s.Concept, sup: s.Concept) -> bool:
        known = self.classes.get(sub) if isinstance(sub, str) else None
        return sub == sup or (sup != THING and known is not None and sup in known.labels)

    def lowest(self, labels: AbstractSet[s.Concept]) -> AbstractSet[s.Concept]:
        return narrowest(labels - self.above(labels))

    def title(self, element: Element) -> AbstractSet[s.Concept]:
        """The labels that say which element is meant."""
        if element.sort in (VALUE, LITERAL):
            return narrowest(element.labels)
        if element.sort == BLANK:
            return set(sorted(self.lowest(element.labels), key=repr)[:_TITLE])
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
