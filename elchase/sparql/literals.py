"""Literals as SPARQL's operators and ORDER BY see them."""

from __future__ import annotations

import re
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache
from typing import Any, NamedTuple

from elchase.grammar.syntax import datatypes as d
from elchase.grammar.syntax.trees import Constant, Literal
from elchase.grammar.syntax.vocabulary import STRING, XSD

BOOLEAN, DATE, DOUBLE, FLOAT = XSD + "boolean", XSD + "date", XSD + "double", XSD + "float"
NUMBER = "number"
_MOMENT = r"(-?\d+)-(\d\d)-(\d\d)(?:T(\d\d):(\d\d):([\d.]+))?(?:Z|([+-]\d\d):(\d\d))?"


class Ordered(NamedTuple):
    """Values of one family can be compared."""

    family: str
    value: Any


def exact(text: str) -> Fraction:
    return Fraction(Decimal(text))  # Fraction alone refuses very long numerals


@lru_cache(maxsize=1 << 16)
def ordered(term: Constant | None) -> Ordered | None:
    """None for what `<` does not apply to: names, tagged strings, ill-typed literals and other datatypes."""
    if not isinstance(term, Literal):
        return None
    if term.datatype == STRING:
        return Ordered(STRING, term.lexical)
    try:
        narrowest = d.value(term).datatype
    except ValueError:
        return None
    text = term.lexical.strip()
    if narrowest in (d.INTEGER, d.NON_NEGATIVE_INTEGER, d.DECIMAL, d.RATIONAL):
        above, _, below = text.partition("/")
        return Ordered(NUMBER, exact(above) / exact(below) if below else exact(above))
    if term.datatype in (DOUBLE, FLOAT):
        return Ordered(NUMBER, float(text))
    if term.datatype == BOOLEAN:
        return Ordered(BOOLEAN, text in ("true", "1"))
    if term.datatype in (DATE, d.DATE_TIME, d.DATE_TIME_STAMP):
        return Ordered(DATE if term.datatype == DATE else d.DATE_TIME, _seconds(text))
    return None


def _seconds(text: str) -> Fraction:
    """On one time line, for any year. A time without a zone is taken as UTC."""
    (fields,) = re.findall(_MOMENT, text)
    year, month, day, hour, minute, second, zone_hour, zone_minute = (exact(field or "0") for field in fields)
    year, month = year + (month - 3) // 12, (month - 3) % 12  # years from March, so that the leap day comes last
    days = 365 * year + year // 4 - year // 100 + year // 400 + (153 * month + 2) // 5 + day
    zone = 60 * zone_hour + (-zone_minute if fields[6].startswith("-") else zone_minute)
    return ((days * 24 + hour) * 60 + minute - zone) * 60 + second


def rank(term: Constant | None) -> tuple[Any, ...]:
    """The key for ORDER BY: unbound, then names, then literals by value."""
    if term is None:
        return (0,)
    if isinstance(term, str):
        return 1, term
    found = ordered(term)
    if found is None or found.family == STRING or found.value != found.value:  # NaN has no place among numbers
        return 3, term
    return 2, found
