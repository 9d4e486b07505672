"""Whether an element of one graph is simulated in another, and if not, a concept that holds of just the first.

The greatest simulation is computed only for the pairs that a question reaches (Liu and Smolka, ICALP 1998). Each edge
relies on one candidate at a time, and the namesake comes first, so graphs that are much alike cost linear time.
"""

from collections import deque
from collections.abc import Iterable, Iterator
from collections.abc import Set as AbstractSet
from typing import TypeAlias

from elchase.compare.chase.graph import BLANK, INDIVIDUAL, LITERAL, ROOTS, VALUE, Element, identity
from elchase.compare.chase.intervals import lies_in
from elchase.compare.chase.paths import UNKNOWN
from elchase.compare.diff.demands import Demands, Link
from elchase.compare.diff.order import narrowest
from elchase.compare.diff.sides import Side
from elchase.grammar.syntax import trees as s
from elchase.grammar.syntax.errors import LimitError
from elchase.grammar.syntax.vocabulary import LITERAL as ANY_LITERAL
from elchase.translator import canonical_axioms as normal

MAX_PAIRS = 5_000_000
MAX_DEPTH, MAX_SIZE = 80, 2000  # of a separating concept, in existentials

Pair: TypeAlias = tuple[Element, Element]
_Reliance: TypeAlias = tuple[Pair, Link, Iterator[Element]]


def missing(labels: AbstractSet[s.Concept], other: Element) -> AbstractSet[s.Concept]:
    lacking = labels - other.labels
    if lacking and other.sort in (VALUE, LITERAL):
        lacking = {each for each in lacking if not (isinstance(each, s.Construct) and lies_in(other, each))}
    if lacking and other.names:
        return lacking - {s.OneOf((name,)) for name in other.names}
    return lacking


class Simulation:
    def __init__(self, demands: Demands, lacks: Side) -> None:
        self.demands, self.graph, self.paths = demands, lacks.graph, lacks.paths
        self._all_links = lacks.saved is not None and lacks.saved.all_links
        self._relying: dict[Pair, list[_Reliance]] = {}  # every pair that was met and has not failed
        self._failed: dict[Pair, Link | None] = {}  # with the edge that has no match; None for a label
        self._fresh: deque[Pair] = deque()
        self._room = 0

    def meets(self, other: Element, link: Link) -> bool:
        """Whether an element of the second graph has a match for this edge."""
        role, target = link
        if target is None or target.sort in (INDIVIDUAL, LITERAL):
            return self._meets_by_name(other, link)
        namesake = other.children.get(target.key)
        if namesake and namesake.role == role and self._holds((target, namesake)):
            return True
        return any(self._holds((target, each)) for each in self._candidates(other, role, target))

    def linked(self, other: Element, role: s.Role, name: s.Constant) -> bool:
        targets = self.paths.targets(other, role)
        if self.graph.constants.get(identity(name)) in targets or (UNKNOWN in targets and not self._all_links):
            return True
        if other is UNKNOWN or (UNKNOWN in targets and other.sort not in ROOTS):
            return True
        return self.graph.suppositions and any(name in target.names for target in targets)

    def _meets_by_name(self, other: Element, link: Link) -> bool:
        role, target = link
        if target is not None:
            return self.linked(other, role, target.names[0])
        subroles = self.paths.subroles(role)
        if any(end is other and (own in subroles or s.inverse(own) in subroles) for own, end in other.edges):
            return True
        return other.sort in ROOTS and other in self.paths.targets(other, role)

    def _candidates(self, other: Element, role: s.Role, target: Element) -> Iterator[Element]:
        namesake = other.children.get(target.key)
        if namesake and namesake.role == role:
            yield namesake
        targets, labels = self.paths.targets(other, role), self.demands.of(target)[0]
        if UNKNOWN in targets:
            yield UNKNOWN
        if target.sort == BLANK and (twin := self.graph.constants.get(target.key)) and twin in targets:
            yield twin
        yield from _ordered(_having(labels, targets))

    def _holds(self, pair: Pair) -> bool:
        if pair in self._relying:
            return True
        if self._admit(pair):
            while self._fresh:
                self._expand(self._fresh.popleft())
        return pair not in self._failed

    def _admit(self, pair: Pair) -> bool:
        """Whether the pair may hold, for all that is known."""
        if pair not in self._relying and pair not in self._failed:
            if pair[1] is not UNKNOWN and missing(self.demands.of(pair[0])[0], pair[1]):
                self._failed[pair] = None
            else:
                self._relying[pair] = []
                self._fresh.append(pair)
        return pair in self._relying

    def _expand(self, pair: Pair) -> None:
        if len(self._relying) + len(self._failed) > MAX_PAIRS:
            raise LimitError(f"comparing the anonymous parts needs more than {MAX_PAIRS:,} pairs of elements")
        element, other = pair
        for link in () if other is UNKNOWN else self.demands.of(element)[1]:
            role, target = link
            if target is not None and target.sort not in (INDIVIDUAL, LITERAL):
                self._settle([(pair, link, self._candidates(other, role, target))])
            elif not self._meets_by_name(other, link):
                self._settle([(pair, link, iter(()))])
            if pair in self._failed:
                return

    def _settle(self, todo: list[_Reliance]) -> None:
        """Each edge takes its next candidate. A pair fails when an edge has none, and then its dependants move on."""
        while todo:
            pair, link, candidates = reliance = todo.pop()
            if pair in self._failed:
                continue
            for candidate in candidates:
                assert link[1] is not None
                if self._admit((link[1], candidate)):
                    self._relying[link[1], candidate].append(reliance)
                    break
            else:
                self._failed[pair] = link
                todo += self._relying.pop(pair)

    def separator(self, other: Element, link: Link) -> tuple[s.Concept, bool]:
        """For an edge that has no match: a concept, and whether it is whole. If not, it stops above the difference."""
        self._room = MAX_SIZE
        return self._some([other], link, MAX_DEPTH), self._room >= 0

    def _some(self, others: list[Element], link: Link, depth: int) -> s.Concept:
        role, target = link
        if target is None:
            return s.HasSelf(s.role_name(role))
        if target.sort in (INDIVIDUAL, LITERAL):
            return s.Some(role, s.OneOf(target.names[:1]))
        self._room = self._room - 1 if depth else -1
        labels = set(self.demands.title(target))
        reasons: dict[Link, list[Element]] = {}
        targets: set[Element] = set().union(*(self.paths.targets(other, role) for other in others))
        for candidate in _ordered(_having(labels, targets)):
            if missing(labels, candidate):
                continue
            if lacking := missing(self.demands.of(target)[0], candidate):
                labels.add(min(self.demands.order.lowest(lacking), key=repr))
            else:
                reason = self._failed[target, candidate]
                assert reason is not None
                reasons.setdefault(reason, []).append(candidate)
        parts = list(narrowest(labels))
        for reason, candidates in reasons.items():
            if self._room >= 0 and (left := [each for each in candidates if not missing(labels, each)]):
                parts.append(self._some(left, reason, depth - 1))
        if target.sort == VALUE and not parts:
            parts.append(s.Datatype(ANY_LITERAL))
        return s.Some(role, normal.concept(s.And(tuple(parts))))


def _having(labels: AbstractSet[s.Concept], elements: Iterable[Element]) -> list[Element]:
    if all(isinstance(label, str) for label in labels):
        return [each for each in elements if labels <= each.labels]
    return [each for each in elements if not missing(labels, each)]


def _ordered(elements: Iterable[Element]) -> list[Element]:
    return sorted(elements, key=lambda element: (element.key, element.node, len(element.labels)))
