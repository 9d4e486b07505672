"""Intervals as concepts. Each bound cuts its scale in two, and the halves are ordered by ordinary inclusions.

An interval is the meet of a datatype and some halves, so cr1 finds the wider ones, and that an empty one is ⊥.
A literal gets the halves of the nearest cuts.
"""

from bisect import bisect_left
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import pairwise

from elchase.grammar.syntax import datatypes as d
from elchase.grammar.syntax import trees as s
from elchase.grammar.syntax.rules import facets_of, is_restriction
from elchase.grammar.syntax.scales import DOUBLE, FLOAT, NUMBERS, Scale, point_of
from elchase.grammar.syntax.vocabulary import LITERAL, XSD
from elchase.translator.constants import Constants
from elchase.translator.facts import NO_AXIOM
from elchase.translator.intervals import ABOVE, BELOW, NEITHER, Cut, interval_of, literal_at
from elchase.translator.symbols import ANY_VALUE, BOTTOM, Marker


class Facets:
    def __init__(self, constants: Constants, meet: Callable[[list[int]], int]) -> None:
        self.constants, self.symbols, self.facts = constants, constants.symbols, constants.facts
        self.changes: dict[str, int] = {}  # by datatype, how often its literals had to be placed anew
        self.halves: set[int] = set()
        self._meet = meet
        self._concepts: dict[s.Concept, int] = {}
        self._types: dict[str, int] = {}
        self._cuts: dict[Scale, list[Cut]] = {}
        self._sides: dict[Cut, list[int]] = {}
        self._spellings: dict[Cut, s.Literal] = {}
        self._stated: set[Cut] = set()
        self._placed: tuple[int, dict[str, int]] = 0, {}
        self._origin = NO_AXIOM  # of the interval that is being defined

    def concept(self, tree: s.Datatype | s.Construct) -> int:
        """One name serves on both sides of an inclusion."""
        interval = interval_of(tree)
        assert interval is not None
        if is_restriction(tree):
            for (_, literal), (cut, _) in zip(facets_of(tree)[1][::-1], interval.bounds[::-1], strict=False):
                self._spellings.setdefault(cut, literal)
        with self._built_in():
            parts = [self._type(interval.datatype), *(self._cut(cut)[side] for cut, side in interval.bounds)]
            if not interval.bounds:
                self._concepts[tree] = parts[0]
            elif tree not in self._concepts:
                name = self._concepts[tree] = self.symbols.fresh(tree)
                self.facts.add("sub", self._meet(sorted(set(parts))), name)
                for part in parts:
                    self.facts.add("sub", name, part)
        return self._concepts[tree]

    @contextmanager
    def _built_in(self) -> Iterator[None]:
        """These facts are arithmetic, and no axiom is cited for them."""
        self._origin, self.facts.origin = self.facts.origin, NO_AXIOM
        try:
            yield
        finally:
            self.facts.origin = self._origin

    def _type(self, datatype: str) -> int:
        if datatype not in d.BEYOND_EL:
            return self.constants.datatype(datatype)
        if not self._types:
            self._types = {name: self.symbols.fresh(s.Datatype(name)) for name in d.BEYOND_EL}
            self.changes.update(dict.fromkeys(d.BEYOND_EL, 1))
            parts = self.symbols.fresh(Marker("parts"))
            for name in (*d.BEYOND_EL, *(name for name, parent in d.PARENT.items() if parent == LITERAL)):
                self.facts.add("member", self._type(name), parts, self._type(name))
                self.facts.add("sub", self._type(name), ANY_VALUE)
        return self._types[datatype]

    def _cut(self, cut: Cut) -> list[int]:
        """The concepts of its sides."""
        new = cut not in self._sides
        if new:
            self._insert(cut)
        elif self._origin == NO_AXIOM or cut in self._stated:
            return self._sides[cut]
        if self._origin != NO_AXIOM:  # a value that only a question had cut out now belongs to the knowledge base
            self._stated.add(cut)
        if cut.scale == NUMBERS:
            self._round(cut)
        self._cut_out(cut)
        return self._sides[cut]

    def _insert(self, cut: Cut) -> None:
        add, family = self.facts.add, cut.scale.datatype
        sides = (ABOVE, BELOW) if cut.scale == NUMBERS else (ABOVE, BELOW, NEITHER)
        halves = self._sides[cut] = [self.symbols.fresh(self._half(cut, side)) for side in sides]
        self.halves.update(halves)
        self.changes[family] = self.changes.get(family, 0) + 1
        for side, half in enumerate(halves):
            add("sub", half, self._type(family))
            for other in halves[:side]:
                add("conj", other, half, BOTTOM)
        cuts = self._cuts.setdefault(cut.scale, [])
        place = bisect_left(cuts, cut)
        cuts.insert(place, cut)
        near = cuts[max(place - 1, 0) : place + 2]
        for lower, upper in pairwise(near):
            add("sub", self._sides[upper][ABOVE], self._sides[lower][ABOVE])
            add("sub", self._sides[lower][BELOW], self._sides[upper][BELOW])
        if len(cuts) == 1 and cut.scale == NUMBERS:
            zero, natural = self._cut(Cut(NUMBERS, 0, False))[ABOVE], self._type(d.NON_NEGATIVE_INTEGER)
            add("sub", natural, zero)
            add("conj", self._type(d.INTEGER), zero, natural)

    def _half(self, cut: Cut, side: int) -> object:
        if side == NEITHER:
            return Marker("unordered")
        family, after, literal = cut.scale.datatype, cut.after, self._spellings.get(cut)
        if literal is None or family in (DOUBLE, FLOAT):
            literal = literal_at(cut.scale, cut.at)
            literal, after = (literal, after) if literal else (s.Literal("INF", family), True)
        facet = ("minInclusive", "minExclusive", "maxExclusive", "maxInclusive")[2 * (side == BELOW) + after]
        return s.Construct("DatatypeRestriction", (s.Datatype(family), XSD + facet, literal))

    def _round(self, cut: Cut) -> None:
        """An integer above 17 is at least 18."""
        for side, tight in zip((ABOVE, BELOW), cut.rounded(), strict=True):
            if tight != cut:
                self.facts.add("conj", self._type(d.INTEGER), self._sides[cut][side], self._cut(tight)[side])

    def _cut_out(self, cut: Cut) -> None:
        """What lies between two cuts with one number between them is that number."""
        for lower, upper in cut.pairs():
            if lower in self._sides and upper in self._sides and (literal := literal_at(cut.scale, lower.at)):
                self.facts.origin = self._origin
                value = self.constants.number(literal)
                self.facts.origin = NO_AXIOM
                self.facts.add("nominal", self._meet([self._sides[lower][ABOVE], self._sides[upper][BELOW]]), value)

    def labels(self, literal: s.Literal) -> list[int]:
        """Concepts of the literal, from which inclusions give all the others."""
        point = point_of(literal)
        if point is None:
            return []
        found = [self._types[point.datatype]] if point.datatype in self._types else []
        for scale, cuts in self._cuts.items():
            if scale.datatype != point.scale.datatype:
                continue
            if (at := point.at) is None:
                found += (self._sides[cut][NEITHER] for cut in cuts)
                continue
            first = bisect_left(cuts, True, key=lambda cut: cut.side(point.scale, at) != ABOVE)
            last = bisect_left(cuts, True, first, key=lambda cut: cut.side(point.scale, at) == BELOW)
            found += (self._sides[cut][cut.side(point.scale, at)] for cut in cuts[max(first - 1, 0) : last + 1])
        return found

    def finish(self) -> None:
        """Place the literals that are new, and again those whose scale has new cuts."""
        if not self.changes:
            return
        count, changes = self._placed
        self._placed = len(self.symbols.values), dict(self.changes)
        if self._placed != (count, changes):
            for number in [*self.symbols.values.values()][count if changes == self.changes else 0 :]:
                literal = self.symbols.terms[number]
                for concept in self.labels(literal) if isinstance(literal, s.Literal) else ():
                    self.facts.add("label", number, concept)
