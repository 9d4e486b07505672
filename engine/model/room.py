"""How many values an unknown number or time can take without passing a test that it has not passed already.

The compact model is a model if each such value can be chosen like that. Otherwise a consequence may hold by cases.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from itertools import islice, pairwise

from elchase.grammar.syntax import datatypes as d
from elchase.grammar.syntax import scales
from elchase.grammar.syntax import trees as s
from elchase.grammar.syntax.rules import is_restriction
from elchase.grammar.syntax.scales import ANY_ZONE, DATE, NUMBERS, Point, Scale, ancestors, point_of
from elchase.grammar.syntax.vocabulary import LITERAL
from elchase.translator.intervals import ABOVE, BELOW, Cut, Interval, extent, interval_of

_FAR = 10**30  # stands for the infinitely many values beyond the last bound


def room(ranges: Iterable[object], tests: Sequence[s.Concept], enough: int) -> int:
    """Of the values in all the ranges, how many are in none of the tests; counted no further than `enough`."""
    intervals = _tightest(ranges)
    if not intervals:
        return enough  # the other datatypes are infinite, and no union of their parts exhausts one
    if sum(size for _, size in islice(_inside(intervals, ()), 2)) < 2:
        return 0  # the rules have not seen that there is one value at most
    found = 0
    for point, size in _inside(intervals, tests):
        found += 0 if any(_passes(test, point) for test in tests) else size
        if found >= enough:
            return enough
    return found


def is_within(ranges: Iterable[object], test: s.Concept) -> bool:
    """Whether the numbers or times in all the ranges pass the test."""
    intervals = _tightest(ranges)
    return bool(intervals) and all(_passes(test, point) for point, _ in _inside(intervals, [test]))


def _inside(intervals: list[Interval], tests: Iterable[s.Concept]) -> Iterator[tuple[Point, int]]:
    family = ancestors(intervals[0].datatype)[-2]
    marks = {cut.at for interval in intervals for cut, _ in interval.bounds}
    ends = {side: cut.at for cut, side in intervals[0].bounds if family not in (d.DATE_TIME, DATE)}
    low, high = ends.get(ABOVE, -math.inf), ends.get(BELOW, math.inf)
    marks.update(at for test in tests for at in _marks(test, family) if low <= at <= high)
    return (cell for cell in _cells(family, marks) if all(each.holds(cell[0]) for each in intervals))


def _interval(term: object) -> Interval | None:
    return interval_of(term) if isinstance(term, s.Datatype) or is_restriction(term) else None


def _tightest(ranges: Iterable[object]) -> list[Interval]:
    intervals = [each for each in map(_interval, ranges) if each]
    cuts: dict[tuple[Scale, int], list[Cut]] = {}
    for cut, side in (bound for interval in intervals for bound in interval.bounds):
        cuts.setdefault((cut.scale, side), []).append(cut)
    bounds = tuple(((max if side == ABOVE else min)(each), side) for (_, side), each in cuts.items())
    datatypes = sorted({interval.datatype for interval in intervals})
    return [Interval(datatype, () if index else bounds) for index, datatype in enumerate(datatypes)]


def _marks(test: s.Concept, family: str) -> Iterator[int | Fraction]:
    """Where passing the test can change."""
    if isinstance(test, s.And | s.Or):
        yield from (at for operand in test.operands for at in _marks(operand, family))
    elif isinstance(test, s.Not):
        yield from _marks(test.operand, family)
    elif isinstance(test, s.OneOf):
        yield from (Fraction(p.at) for p in _points(test) if p.scale.datatype == family and p.at is not None)
    elif interval := _interval(test):
        yield from (cut.at for cut, _ in interval.bounds if cut.scale.datatype == family)


def _points(test: s.OneOf) -> Iterator[Point]:
    return (point for each in test.members if isinstance(each, s.Literal) and (point := point_of(each)))


def _passes(test: s.Concept, point: Point) -> bool:
    if isinstance(test, s.And | s.Or):
        return (all if isinstance(test, s.And) else any)(_passes(operand, point) for operand in test.operands)
    if isinstance(test, s.Not):
        return not _passes(test.operand, point)
    if isinstance(test, s.OneOf):
        return any(each[1:] == point[1:] for each in _points(test))
    interval = _interval(test)
    return interval.holds(point) if interval else test == s.Datatype(LITERAL)


def _cells(family: str, marks: set[int | Fraction]) -> Iterator[tuple[Point, int]]:
    """The datatype in pieces that no mark divides, each as one of its values and their number."""
    if family == d.REAL:
        for low, high in _stretches({0, *marks}):
            for at, size in _multiples(low, high, 1):
                yield Point(d.INTEGER if at < 0 else d.NON_NEGATIVE_INTEGER, NUMBERS, at), size
            if low < high:
                middle = Fraction(low + high, 2)
                yield from ((Point(each, NUMBERS, middle), _FAR) for each in (d.DECIMAL, d.RATIONAL, d.REAL))
            elif (below := low.denominator) > 1:
                yield Point(d.RATIONAL if pow(10, below.bit_length(), below) else d.DECIMAL, NUMBERS, low), 1
    elif family in (d.DATE_TIME, DATE):
        for low, high in _stretches({0, *(at + shift for at in marks for shift in (-ANY_ZONE, 0, ANY_ZONE))}):
            for scale in (Scale(family, False), Scale(family, True)):
                if family == DATE:
                    days = _multiples(low, high, 60 if scale.zoned else 86400)
                    yield from ((Point(DATE, scale, at), size) for at, size in days)
                else:
                    datatype = d.DATE_TIME_STAMP if scale.zoned else family
                    yield Point(datatype, scale, Fraction(low + high, 2)), _FAR if low < high else 1
    else:
        first, end = extent(family)
        for low, high in _stretches({first, end, *marks}):
            values = _multiples(low, high, 1)
            yield from ((Point(family, Scale(family), at), size) for at, size in values if first <= at < end)
        if family != scales.BOOLEAN:
            yield Point(family, Scale(family), None), 1


def _stretches(marks: set[int | Fraction]) -> Iterator[tuple[int | Fraction, int | Fraction]]:
    """The open stretches between the marks, and each mark as a stretch from itself to itself."""
    for low, high in pairwise([min(marks) - _FAR, *sorted(marks)]):
        yield low, high
        yield high, high
    yield max(marks), max(marks) + _FAR


def _multiples(low: int | Fraction, high: int | Fraction, step: int) -> Iterator[tuple[int, int]]:
    """The first one in a stretch, and their number; nothing if there is none."""
    if low == high:
        first, last = math.ceil(Fraction(low, step)), low // step
    else:
        first, last = low // step + 1, math.ceil(Fraction(high, step)) - 1
    if first <= last:
        yield first * step, last - first + 1
