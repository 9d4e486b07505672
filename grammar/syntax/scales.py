"""The order of data values: where each lies on the scale of its datatype, for facets and for comparisons in rules."""

from __future__ import annotations

import math
import operator
import struct
from collections.abc import Callable
from decimal import Decimal
from fractions import Fraction
from functools import cache, lru_cache
from typing import Any, NamedTuple, TypeAlias

from elchase.grammar.syntax import datatypes as d
from elchase.grammar.syntax.trees import Literal
from elchase.grammar.syntax.vocabulary import LITERAL, STRING

DOUBLE, FLOAT, BOOLEAN, DATE = d.BEYOND_EL
ANY_ZONE = 14 * 3600  # a time without a zone may be meant this much earlier or later, in seconds

Position: TypeAlias = int | Fraction | Decimal

_PACKED = {DOUBLE: ("<d", "<q", 1 << 63), FLOAT: ("<f", "<i", 1 << 31)}
_OPERATORS: dict[str, Callable[[Any, Any], bool]] = {
    "=": operator.eq,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}


class Scale(NamedTuple):
    """Values that are totally ordered. Times with a zone and those without are two scales of one datatype."""

    datatype: str
    zoned: bool = False


class Point(NamedTuple):
    """A time lies at its second, and a floating-point number at its rank among those of its type. NaN lies nowhere."""

    datatype: str  # the most specific one
    scale: Scale
    at: Position | None


@cache
def ancestors(datatype: str) -> tuple[str, ...]:
    """The datatype, and those that contain it."""
    return (datatype,) if datatype == LITERAL else (datatype, *ancestors(d.PARENT.get(datatype, LITERAL)))


NUMBERS = Scale(d.REAL)
NUMBER_TYPES = frozenset(ancestors(d.NON_NEGATIVE_INTEGER)) - {LITERAL}
TIME_TYPES = frozenset((d.DATE_TIME, d.DATE_TIME_STAMP))


def point_of(literal: Literal) -> Point | None:
    """None for a literal that is ill-typed, or of a datatype without an order."""
    try:
        datatype, found = d.value(literal)
    except ValueError:
        return None
    key: Any = found
    if datatype in NUMBER_TYPES:
        above, _, below = key.partition("/")
        return Point(datatype, NUMBERS, Fraction(Decimal(above)) / Fraction(Decimal(below)) if below else Decimal(key))
    if datatype in TIME_TYPES:
        day, time, fraction, zone = key
        second = _midnight(day, zone) + 3600 * int(time[:2]) + 60 * int(time[3:5]) + int(time[6:])
        at = second + Fraction(Decimal("0." + fraction)) if fraction else second
        return Point(datatype, Scale(d.DATE_TIME, bool(zone)), at)
    if datatype != LITERAL or key[0] not in d.BEYOND_EL:
        return None
    if key[0] == DATE:
        return Point(DATE, Scale(DATE, bool(key[2])), _midnight(*key[1:]))
    return Point(key[0], Scale(key[0]), int(key[1]) if key[0] == BOOLEAN else rank(key[0], float.fromhex(key[1])))


def _midnight(day: tuple[str, int, int], zone: str | None) -> int:
    """Years begin in March here, so that a leap day is the last of its year."""
    year, month = int(Decimal(day[0])) - (day[1] < 3), (day[1] - 3) % 12
    days = 365 * year + year // 4 - year // 100 + year // 400 + (153 * month + 2) // 5 + day[2]
    offset = 0 if zone in (None, "Z") or not zone else int(zone[0] + "60") * (60 * int(zone[1:3]) + int(zone[4:]))
    return 86400 * days - offset


def rank(datatype: str, number: float) -> int | None:
    """Neighbours differ by one: 0.0 has rank 0, and -0.0 has rank -1."""
    floating, whole, sign = _PACKED[datatype]
    bits: int = struct.unpack(whole, struct.pack(floating, number))[0]
    return None if math.isnan(number) else bits if bits >= 0 else -1 - (bits + sign)


def ranked(datatype: str, at: int) -> float:
    floating, whole, sign = _PACKED[datatype]
    number: float = struct.unpack(floating, struct.pack(whole, at if at >= 0 else -1 - at - sign))[0]
    return number


def holds(first: Literal, comparison: str, second: Literal) -> bool:
    """As the built-ins of SWRL compare. Values that have no common order are unequal, and no more."""
    (kind, left), (other, right) = _comparable(first), _comparable(second)
    if kind is None or other is None:
        return False
    if comparison == "!=":
        return not holds(first, "=", second) and not _is_open(kind, left, other, right)
    if kind != other:
        if isinstance(kind, Scale) and isinstance(other, Scale) and kind.datatype == other.datatype:
            return not _is_open(kind, left, other, right) and _OPERATORS[comparison](left, right)
        if not {kind, other} <= {NUMBERS, Scale(DOUBLE), Scale(FLOAT)}:
            return False
        wider = DOUBLE if Scale(DOUBLE) in (kind, other) else FLOAT
        left, right = _promoted(left, wider), _promoted(right, wider)
    return _OPERATORS[comparison](left, right) if kind != LITERAL else comparison == "=" and left == right


def _is_open(kind: object, left: Any, other: object, right: Any) -> bool:
    """Whether the order of two times depends on the zone that one of them lacks."""
    times = isinstance(kind, Scale) and isinstance(other, Scale) and kind.datatype == other.datatype
    return times and kind != other and abs(left - right) <= ANY_ZONE


def _promoted(number: Position | float, datatype: str) -> float:
    if isinstance(number, float):
        return number
    text = str(Decimal(number.numerator) / number.denominator if isinstance(number, Fraction) else number)
    promoted: float = _comparable(Literal(text, datatype))[1]
    return promoted


@lru_cache(maxsize=1 << 16)
def _comparable(literal: Literal) -> tuple[Scale | str | None, Any]:
    """The order that the value belongs to, and its place there; rdfs:Literal for none, None for an unknown value."""
    if (point := point_of(literal)) is not None:
        if point.datatype not in _PACKED:
            return point.scale, point.at
        return point.scale, math.nan if point.at is None else ranked(point.datatype, int(point.at))
    try:
        found = d.value(literal)
    except ValueError:
        return None, None
    if STRING in ancestors(found.datatype):
        return STRING, found.key
    return LITERAL if literal.language or d.is_known(literal.datatype) else None, found
