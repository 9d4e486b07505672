"""All data values, split into finitely many regions that some given ranges do not tell apart."""

import math
from collections.abc import Iterable, Iterator
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

from elchase.grammar.syntax import datatypes as d
from elchase.grammar.syntax import scales
from elchase.grammar.syntax import trees as s
from elchase.grammar.syntax.rules import facets_of
from elchase.grammar.syntax.scales import ANY_ZONE, NUMBERS, Point, Scale
from elchase.grammar.syntax.vocabulary import LITERAL, STRING, XSD
from elchase.translator.intervals import Cut, Interval, extent, interval_of, literal_at
from elchase.translator.symbols import value_of

FEW = 300  # so many values are tried one by one
MANY = 2**31  # so many are never used up
UNKNOWN = Point("", Scale(""), None)
_DAY = 86_400


class Range(NamedTuple):
    interval: Interval | None  # None for an unknown datatype
    exact: bool = True  # otherwise it is some part of the interval

    def has(self, point: Point) -> bool | None:
        if self.interval is None or point == UNKNOWN:
            return None
        return self.interval.holds(point) and (self.exact or None)


class Region(NamedTuple):
    point: Point
    size: float = math.inf  # at least; a region of size 0 may be empty
    members: tuple[s.Literal, ...] = ()  # all of them, or none


def range_of(concept: s.Datatype | s.Construct) -> Range:
    if interval := interval_of(concept):
        return Range(interval)
    if isinstance(concept, s.Construct):
        return Range(range_of(s.Datatype(facets_of(concept)[0])).interval, False)
    if concept.name == XSD + "language":
        return Range(Interval(STRING, ()), False)
    return Range(Interval(concept.name, ()) if concept.name in (LITERAL, *d.PARENT) else None)


def locate(literal: s.Literal) -> Point:
    value, known = value_of(literal)
    return (scales.point_of(literal) or _plain(value.datatype)) if known else UNKNOWN


def cut_out(ranges: Iterable[Range]) -> list[s.Literal]:
    """The numbers that lie alone between two bounds. As for the chase, the knowledge base has named those."""
    cuts = set(_cuts(ranges))
    if numbers := [cut for cut in cuts if cut.scale == NUMBERS]:
        cuts.update(tight for cut in (*numbers, Cut(NUMBERS, 0, False)) for tight in cut.rounded())
    lowers = sorted({pair[0] for cut in cuts for pair in cut.pairs() if cuts.issuperset(pair)})
    return [literal for cut in lowers if (literal := literal_at(cut.scale, cut.at))]


def _cuts(ranges: Iterable[Range]) -> list[Cut]:
    return [cut for each in ranges if each.interval for cut, _ in each.interval.bounds]


def regions(ranges: Iterable[Range]) -> Iterator[Region]:
    cuts = _cuts(ranges)
    yield from (Region(_plain(n)) for n in (LITERAL, *d.PARENT) if n not in scales.NUMBER_TYPES | scales.TIME_TYPES)
    truths = s.Literal("false", scales.BOOLEAN), s.Literal("true", scales.BOOLEAN)
    yield Region(locate(truths[0]), 2, truths)
    yield from _numbers(sorted({0, *(cut.at for cut in cuts if cut.scale == NUMBERS)}))
    for name in (scales.DOUBLE, scales.FLOAT):
        yield Region(locate(nan := s.Literal("NaN", name)), 1, (nan,))
        first, end = extent(name)
        ends = {first, end, *(int(cut.at) for cut in cuts if cut.scale.datatype == name and first < cut.at < end)}
        yield from (_whole(Point(name, Scale(name), low), range(low, high)) for low, high in pairwise(sorted(ends)))
    for name in (d.DATE_TIME, scales.DATE):
        yield from _times(name, [cut for cut in cuts if cut.scale.datatype == name])


def _plain(datatype: str) -> Point:
    return Point(datatype, Scale(datatype), None)


def _gaps(ends: list[int | Fraction]) -> Iterator[tuple[int | Fraction | None, Fraction, int | Fraction | None]]:
    """The open intervals between the ends and beyond them, each with a position inside."""
    yield None, Fraction(ends[0] - 1), ends[0]
    yield from ((low, Fraction(low + high, 2), high) for low, high in pairwise(ends))
    yield ends[-1], Fraction(ends[-1] + 1), None


def _whole(point: Point, positions: range) -> Region:
    size = positions.stop - positions.start
    literals = (literal_at(point.scale, at) for at in (positions if size <= FEW else ()))
    return Region(point, size, tuple(filter(None, literals)))


def _numbers(ends: list[int | Fraction]) -> Iterator[Region]:
    yield from (Region(locate(literal), 1, (literal,)) for at in ends if (literal := literal_at(NUMBERS, at)))
    for low, middle, high in _gaps(ends):
        yield from (Region(Point(name, NUMBERS, middle)) for name in (d.DECIMAL, d.RATIONAL, d.REAL))
        point = Point(d.INTEGER if middle < 0 else d.NON_NEGATIVE_INTEGER, NUMBERS, middle)
        if low is None or high is None:
            yield Region(point)
        elif integers := range(math.floor(low) + 1, math.ceil(high)):
            yield _whole(point, integers)


def _times(name: str, cuts: list[Cut]) -> Iterator[Region]:
    ends = sorted({0, *(cut.at + shift for cut in cuts for shift in (-ANY_ZONE, 0, ANY_ZONE))})
    for scale in (Scale(name), Scale(name, True)):
        datatype = d.DATE_TIME_STAMP if scale == Scale(d.DATE_TIME, True) else name
        yield from (Region(Point(datatype, scale, at), 0) for at in ends)
        for low, middle, high in _gaps(ends):
            size = math.inf if low is None or high is None or name != scales.DATE else (high - low) // _DAY - 1
            yield Region(Point(datatype, scale, middle), size)
