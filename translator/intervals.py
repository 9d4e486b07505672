"""Data ranges with bounds: restrictions of numbers and times, and the datatypes beyond OWL 2 EL that have a scale."""

import math
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

from elchase.grammar.syntax import datatypes as d
from elchase.grammar.syntax import scales
from elchase.grammar.syntax import trees as s
from elchase.grammar.syntax.rules import BOUNDS, facets_of
from elchase.grammar.syntax.scales import ANY_ZONE, DOUBLE, FLOAT, NUMBERS, Point, Position, Scale
from elchase.grammar.syntax.vocabulary import XSD

MAX_BOUND = 1000  # characters; arithmetic on more digits takes quadratic time

# NaN is on neither side of a cut. Nor is a time whose side depends on a zone that it or the cut lacks.
ABOVE, BELOW, NEITHER = range(3)


class Cut(NamedTuple):
    """Splits a scale just before a position, or just after it."""

    scale: Scale
    at: int | Fraction
    after: bool

    def side(self, scale: Scale, at: Position) -> int:
        if scale != self.scale and self.at - ANY_ZONE <= at <= self.at + ANY_ZONE:
            return NEITHER
        return ABOVE if at > self.at or (at == self.at and not self.after) else BELOW

    def rounded(self) -> tuple["Cut", "Cut"]:
        """The cuts before the first integer above this one, and after the last integer below it."""
        next_up = math.floor(self.at) + 1 if self.after else math.ceil(self.at)
        return Cut(NUMBERS, next_up, False), Cut(NUMBERS, next_up - 1, True)

    def pairs(self) -> list[tuple["Cut", "Cut"]]:
        """This cut with each that is just one position away, the lower one first."""
        if self.scale == NUMBERS:
            return [(self._replace(after=False), self._replace(after=True))]
        return [(self._replace(at=self.at + step - 1), self._replace(at=self.at + step)) for step in (0, 1)]


class Interval(NamedTuple):
    datatype: str
    bounds: tuple[tuple[Cut, int], ...]  # each with the side on which the values lie

    def holds(self, point: Point) -> bool:
        datatype, scale, at = point
        return self.datatype in scales.ancestors(datatype) and all(
            at is not None and cut.side(scale, at) == side for cut, side in self.bounds
        )


@lru_cache(maxsize=4096)
def interval_of(concept: s.Datatype | s.Construct) -> Interval | None:
    """None if the datatype has no scale, if a facet is no bound, or if a bound is no value on that scale."""
    datatype, facets = (concept.name, []) if isinstance(concept, s.Datatype) else facets_of(concept)
    bounds: list[tuple[Cut, int]] = []
    if datatype.startswith(XSD) and (ends := d.INTEGER_BOUNDS.get(datatype.removeprefix(XSD))):
        datatype = d.INTEGER
        for end, side in zip(ends, (ABOVE, BELOW), strict=True):
            bounds += [(Cut(NUMBERS, int(end), side == BELOW), side)] if math.isfinite(end) else []
    if datatype not in (*scales.NUMBER_TYPES, *scales.TIME_TYPES, *d.BEYOND_EL):
        return None
    for facet, literal in facets:
        bound = _bound(datatype, BOUNDS[facet], literal) if facet in BOUNDS else None
        if bound is None:
            return None
        bounds.append(bound)
    return Interval(datatype, tuple(bounds))


def _bound(datatype: str, operator: str, literal: s.Literal) -> tuple[Cut, int] | None:
    if len(literal.lexical) > MAX_BOUND or datatype == scales.BOOLEAN:
        return None
    family = scales.ancestors(datatype)[-2]
    point = scales.point_of(literal)
    if point is None or point.scale.datatype != family:  # as XML Schema reads it: `xsd:double[> 0]` means 0.0e0
        point = scales.point_of(s.Literal(literal.lexical, d.DECIMAL if family == d.REAL else family))
    if point is None or point.at is None:
        return None
    at, after, side = Fraction(point.at), operator in (">", "<="), ABOVE if ">" in operator else BELOW
    if family in (DOUBLE, FLOAT):  # the two zeros are two values, and neither is the greater
        return Cut(point.scale, (1 if after else -1) if at in (0, -1) else int(at) + after, False), side
    return Cut(point.scale, at.numerator if at.denominator == 1 else at, after), side


def extent(datatype: str) -> tuple[int, int]:
    """The first position of a finite scale, and the one after its last."""
    last = 1 if datatype == scales.BOOLEAN else scales.rank(datatype, math.inf) or 0
    return 0 if datatype == scales.BOOLEAN else -1 - last, last + 1


def literal_at(scale: Scale, at: int | Fraction) -> s.Literal | None:
    """The one number at this position."""
    if scale.datatype in (DOUBLE, FLOAT) and at in range(*extent(scale.datatype)):
        return s.Literal(repr(scales.ranked(scale.datatype, int(at))).replace("inf", "INF"), scale.datatype)
    if scale != NUMBERS:
        return None
    found = d.value(s.Literal(f"{at.numerator}/{at.denominator}", d.RATIONAL))
    return s.Literal(str(found.key), d.INTEGER if at.denominator == 1 else found.datatype)
