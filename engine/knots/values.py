"""Data ranges as atoms. A type of a data value is right if some value lies in just the ranges that it has."""

import math
from collections.abc import Iterator
from fractions import Fraction
from functools import cached_property
from itertools import pairwise
from operator import ge, gt, le, lt
from typing import Any, NamedTuple

from elchase.engine.knots.clauses import VALUE, Atoms
from elchase.engine.knots.theory import Flaw, Theory
from elchase.grammar.syntax import datatypes as d
from elchase.grammar.syntax import trees as s
from elchase.grammar.syntax.vocabulary import LITERAL, STRING, XSD
from elchase.translator.symbols import value_of

FEW = 300  # so many values are tried one by one
_MAX_DIGITS = 1_000
_NUMBERS = (d.REAL, d.RATIONAL, d.DECIMAL, d.INTEGER, d.NON_NEGATIVE_INTEGER)
_BOOLEAN = XSD + "boolean"
_FLOATING = (XSD + "float", XSD + "double")
_FACETS = {XSD + "minInclusive": ge, XSD + "minExclusive": gt, XSD + "maxInclusive": le, XSD + "maxExclusive": lt}


class Point(NamedTuple):
    """All that ranges can tell about a value. The datatype is the most specific one, or empty if it is unknown."""

    datatype: str
    number: Fraction | None = None


class Range(NamedTuple):
    datatype: str  # empty if it is unknown
    bounds: tuple[tuple[Any, Fraction], ...] = ()
    exact: bool = True  # otherwise it is some part of this

    def has(self, point: Point) -> bool | None:
        if not (self.datatype and point.datatype):
            return None
        datatype = point.datatype
        while datatype not in (self.datatype, LITERAL):
            datatype = d.PARENT.get(datatype, LITERAL)
        if datatype != self.datatype:
            return False
        if self.bounds and point.number is None:
            return None
        return all(holds(point.number, bound) for holds, bound in self.bounds) and (self.exact or None)


class Region(NamedTuple):
    """Values that no range tells apart."""

    point: Point
    size: float = math.inf
    members: tuple[s.Literal, ...] = ()  # if they are few


class Values:
    def __init__(self, theory: Theory) -> None:
        self.theory = theory
        self.tested: set[int] = set()  # the atoms that a value must have if it lies in their range
        self.points: dict[int, Point] = {}  # the atoms of single values
        self.literals: dict[d.Value, int] = {}
        self.values: dict[int, d.Value] = {}  # the converse
        self.written: list[s.Literal] = []  # the same, as literals
        self._ranges: dict[int, tuple[Range, int]] = {}  # each with an axiom

    def range(self, concept: s.Datatype | s.Construct) -> int:
        atom, new = self.theory.keyed(concept, concept)
        if new:
            self._ranges[atom] = _range(concept), self.theory.origin
        return atom

    def literal(self, literal: s.Literal) -> int:
        value, known = value_of(literal)
        if value not in self.literals:
            atom = self.literals[value] = self.theory.atom(s.OneOf((literal,)))
            self.points[atom], self.values[atom] = _point(literal), value
            self.written.append(literal)
            if not known:
                self.theory.flawed[atom] = Flaw(self.theory.origin, "a literal whose value is unknown")
        return self.literals[value]

    def stated(self, literal: s.Literal, value: d.Value) -> int:
        """An atom for an asserted value, shared by all that the axioms do not tell apart."""
        if value in self.literals:
            return self.literals[value]
        point = _point(literal) if self._ranges or self.literals else Point(LITERAL)
        atom, new = self.theory.keyed((bool(point.datatype), *(each.has(point) for each, _ in self._ranges.values())))
        if new:
            self.points[atom] = point
        return atom

    def ranges_in(self, atoms: Atoms) -> set[int]:
        return self._ranges.keys() & atoms | self.values.keys() & atoms

    def check(self, atoms: Atoms) -> tuple[bool, list[Flaw]]:
        """Whether the type stands, and what is in doubt. If it does not, a clause was learned."""
        theory, points = self.theory, sorted(self.points.keys() & atoms)
        known = [each for each in points if self.points[each].datatype and each not in theory.flawed]
        if len(known) > 1:
            theory.add(known[:2], [])
            return False, []
        if len(points) > len(known) and (len(points) > 1 or self.tested & self.points.keys()):
            return True, [Flaw(-1, "a literal whose value is unknown")]
        present, absent = self._ranges.keys() & atoms, self.tested.intersection(self._ranges) - atoms
        escapes: list[list[int]] = []
        doubts: list[Flaw] = []
        for region in [Region(self.points[points[0]])] if points else self._regions:
            inside = {atom: self._ranges[atom][0].has(region.point) for atom in present | absent}
            if any(inside[atom] is False for atom in present):
                continue
            if options := [atom for atom in absent if inside[atom]] or list(map(self.literal, region.members)):
                escapes.append(options)
            elif unsure := [atom for atom, verdict in inside.items() if verdict is None]:
                doubts.append(Flaw(self._ranges[unsure[0]][1], "a datatype or facet that is not decided"))
            elif region.size > FEW + len(self.literals):
                return True, []
            else:
                doubts.append(Flaw(-1, "a range of integers that the literals may use up"))
        if doubts:
            return True, doubts[:1]
        common = [atom for atom in absent if escapes and all(atom in options for options in escapes)]
        either = [atom for options in escapes for atom in (options if options[0] in self.points else options[:1])]
        for head in [[atom] for atom in common] or [either]:
            theory.add([VALUE, *points, *present], head)
        return False, []

    def is_bounded(self, atoms: Atoms) -> bool:
        """Whether there may be too few such values for each element to have its own."""
        ranges = [self._ranges[atom][0] for atom in self._ranges.keys() & atoms]
        small = (region.point for region in self._regions if region.size < 2**31)
        return any(each.bounds for each in ranges) and any(all(r.has(p) is not False for r in ranges) for p in small)

    @cached_property
    def _regions(self) -> list[Region]:
        cuts = sorted({Fraction(0), *(bound for each, _ in self._ranges.values() for _, bound in each.bounds)})
        return [
            *(Region(Point(name)) for name in (LITERAL, *d.PARENT, *_FLOATING, XSD + "date") if name not in _NUMBERS),
            Region(Point(_BOOLEAN), 2, (s.Literal("true", _BOOLEAN), s.Literal("false", _BOOLEAN))),
            *(region for low, high in pairwise([None, *cuts, None]) for region in _between(low, high)),
            *(Region(_point(literal), 1, (literal,)) for literal in map(_number, cuts)),
        ]


def _between(low: Fraction | None, high: Fraction | None) -> Iterator[Region]:
    ends = [each for each in (low, high) if each is not None]
    middle = (ends[0] + ends[-1]) / 2 + (high is None) - (low is None)
    yield from (Region(Point(name, middle)) for name in (d.DECIMAL, d.RATIONAL, d.REAL))
    point = Point(d.INTEGER if middle < 0 else d.NON_NEGATIVE_INTEGER, middle)
    if low is None or high is None:
        yield Region(point)
    elif (size := math.ceil(high) - (first := math.floor(low) + 1)) > 0:
        yield Region(point, size, tuple(_number(Fraction(first + i)) for i in range(size if size <= FEW else 0)))


def _number(number: Fraction) -> s.Literal:
    return s.Literal(str(number), d.INTEGER if number.denominator == 1 else d.RATIONAL)


def _point(literal: s.Literal) -> Point:
    (datatype, key), known = value_of(literal)
    if not known:
        return Point("")
    if datatype in _NUMBERS:
        return Point(datatype, Fraction(str(key)) if len(str(key)) < _MAX_DIGITS else None)
    return Point(literal.datatype if datatype == LITERAL else datatype)


def _range(concept: s.Datatype | s.Construct) -> Range:
    if isinstance(concept, s.Datatype):
        name = concept.name
        if name in d.PARENT or name in (LITERAL, _BOOLEAN, *_FLOATING):
            return Range(name)
        if name.startswith(XSD) and (ends := d._INTEGER_BOUNDS.get(name.removeprefix(XSD))):
            pairs = zip((ge, le), ends, strict=True)
            return Range(d.INTEGER, tuple((holds, Fraction(end)) for holds, end in pairs if math.isfinite(end)))
        return Range(STRING, exact=False) if name == XSD + "language" else Range("")
    base, *facets = concept.arguments
    datatype, bounds, exact = _range(base if isinstance(base, s.Datatype) else s.Datatype(str(base)))
    for facet, limit in zip(facets[::2], facets[1::2], strict=True):
        number = _point(limit).number if isinstance(limit, s.Literal) else None
        if datatype in _NUMBERS and facet in _FACETS and number is not None:
            bounds += ((_FACETS[str(facet)], number),)
        else:
            exact = False
    return Range(datatype, bounds, exact)
