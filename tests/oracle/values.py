"""A few datatypes, with literals compared by value."""

from fractions import Fraction
from typing import NamedTuple

from elchase.grammar.syntax.vocabulary import LANG_STRING, LITERAL, RDF, STRING, XSD

PLAIN = RDF + "PlainLiteral"
DECIMAL = XSD + "decimal"
INTEGER = XSD + "integer"
NATURAL = XSD + "nonNegativeInteger"

# Each datatype with all that contain it. Two are disjoint unless one contains the other.
ABOVE = {
    LITERAL: {LITERAL},
    PLAIN: {LITERAL, PLAIN},
    STRING: {LITERAL, PLAIN, STRING},
    DECIMAL: {LITERAL, DECIMAL},
    INTEGER: {LITERAL, DECIMAL, INTEGER},
    NATURAL: {LITERAL, DECIMAL, INTEGER, NATURAL},
}


class Value(NamedTuple):
    datatype: str  # the least one that holds it
    text: str

    def __repr__(self):
        return self.text


def value(literal):
    if literal.datatype == STRING:
        return Value(STRING, f'"{literal.lexical}"')
    if literal.datatype == LANG_STRING:
        return Value(PLAIN, f'"{literal.lexical}"@{literal.language}')
    if literal.datatype not in (DECIMAL, INTEGER, NATURAL):
        raise NotImplementedError(literal)
    number = Fraction(literal.lexical)
    return Value(DECIMAL if number.denominator > 1 else INTEGER if number < 0 else NATURAL, str(number))


def denotation(constant):
    """An individual's name, or a literal's value."""
    return constant if isinstance(constant, str) else value(constant)
