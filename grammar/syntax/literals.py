"""The literals that readers make, and the warning for one that its datatype does not have."""

import re
from collections import Counter
from functools import lru_cache

from elchase.grammar.syntax.errors import Notice, Place
from elchase.grammar.syntax.trees import Literal
from elchase.grammar.syntax.vocabulary import LANG_STRING, RDF, STRING

MAX_WARNINGS = 10  # for one file; a column of dates in the wrong form can have millions

_PLAIN = RDF + "PlainLiteral"
_CONSEQUENCE = "; this ill-typed literal has no value to compare"
_LAST = ", and any later ones in this file are not listed"
_is_tag = lru_cache(re.compile(r"[A-Za-z]+(?:-[A-Za-z0-9]+)*").fullmatch)


def literal(lexical: str, datatype: str = STRING, language: str = "") -> Literal:
    """What is no language tag stays in an ill-typed rdf:PlainLiteral, which every syntax can write."""
    if datatype == _PLAIN and not language:
        datatype = STRING
        if "@" in lexical:
            lexical, _, language = lexical.rpartition("@")
    if not language:
        return Literal(lexical, datatype)
    return (
        Literal(lexical, LANG_STRING, language.lower())
        if _is_tag(language)
        else Literal(f"{lexical}@{language}", _PLAIN)
    )


def string(lexical: str) -> Literal:
    """`Literal(lexical)` in half the time."""
    return tuple.__new__(Literal, (lexical, STRING, ""))


def is_ill_typed(constant: Literal) -> bool:
    return constant.datatype != STRING and not constant.language and bool(_fault(constant))


def warn_ill_typed(constant: Literal, place: Place, notices: list[Notice]) -> None:
    notices.append(Notice(_fault(constant) + _CONSEQUENCE, place._replace(text="")))
    if len(notices) % 1000 == 0:
        trim_warnings(notices)


def trim_warnings(notices: list[Notice]) -> None:
    """Of those about ill-typed literals, keep the first few of each file, each literal once, and put them last."""
    found = sorted((place, text.removesuffix(_LAST)) for text, place in notices if place and _CONSEQUENCE in text)
    notices[:] = [notice for notice in notices if not notice.place or _CONSEQUENCE not in notice.message]
    seen, counts = set(), Counter[str]()
    for place, message in found:
        if (place.file, message) not in seen and counts[place.file] < MAX_WARNINGS:
            seen.add((place.file, message))
            counts[place.file] += 1
            notices.append(Notice(message + _LAST * (counts[place.file] == MAX_WARNINGS), place))


@lru_cache(4096)
def _fault(constant: Literal) -> str:
    from elchase.grammar.syntax.datatypes import value

    try:
        value(constant)
    except ValueError as error:
        return str(error)
    return ""
