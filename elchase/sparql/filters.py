"""Evaluates the expressions of FILTER, HAVING and ORDER BY."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Iterable, Mapping
from decimal import Context, Decimal
from fractions import Fraction
from functools import partial
from typing import Any

from elchase.grammar.sparql.algebra import Call, Expression
from elchase.grammar.sparql.regex import compile_regex
from elchase.grammar.syntax.datatypes import DECIMAL, INTEGER, RATIONAL, is_known
from elchase.grammar.syntax.queries import Variable
from elchase.grammar.syntax.trees import Constant, Literal
from elchase.grammar.syntax.vocabulary import STRING
from elchase.sparql.literals import BOOLEAN, DOUBLE, NUMBER, ordered
from elchase.sparql.tables import identity

Solution = Mapping[Variable, Constant | None]
_TRUTHS = {False: Literal("false", BOOLEAN), True: Literal("true", BOOLEAN)}


class _NoValue(Exception):
    """What SPARQL calls a type error. It fails the one solution, not the query."""


def passes(expression: Expression, solution: Solution) -> bool:
    return _truth(compute(expression, solution)) is True


def compute(expression: Expression, solution: Solution) -> Constant | None:
    """None where a variable is unbound or an operand has the wrong type."""
    if isinstance(expression, Variable):
        return solution.get(expression)
    if not isinstance(expression, Call):
        return expression
    function = expression.function
    operands = [compute(argument, solution) for argument in expression.arguments]
    result: Constant | bool | None
    if function in ("||", "&&"):
        result = _decided(map(_truth, operands), by=function == "||")
    elif function == "IN":
        result = _decided((_equal(operands[0], member) for member in operands[1:]), by=True)
    elif function == "BOUND":
        result = operands[0] is not None
    elif None in operands:
        return None
    else:
        try:
            result = _FUNCTIONS[function](*operands)
        except _NoValue:
            return None
    return _TRUTHS[result] if isinstance(result, bool) else result


def _decided(truths: Iterable[bool | None], *, by: bool) -> bool | None:
    found = set(truths)
    return by if by in found else None if None in found else not by


def _truth(term: Constant | None) -> bool | None:
    found = ordered(term)
    if found is None or found.family not in (BOOLEAN, NUMBER, STRING):
        return bool(term.lexical) if isinstance(term, Literal) and term.language else None
    return bool(found.value) and found.value == found.value


def _negated(truth: bool | None) -> bool | None:
    return None if truth is None else not truth


def _promoted(left: Any, right: Any) -> tuple[Any, Any]:
    if isinstance(left, float) == isinstance(right, float):
        return left, right
    a, b = (x if isinstance(x, float) else float(Decimal(x.numerator) / x.denominator) for x in (left, right))
    return a, b


def _compare(test: Callable[[Any, Any], bool], left: Constant, right: Constant) -> bool | None:
    a, b = ordered(left), ordered(right)
    return test(*_promoted(a.value, b.value)) if a and b and a.family == b.family else None


def _equal(left: Constant | None, right: Constant | None) -> bool | None:
    if left is None or right is None:
        return None
    if isinstance(left, str) or isinstance(right, str):
        return left == right
    if (verdict := _compare(operator.eq, left, right)) is not None:
        return verdict
    if identity(left) == identity(right):
        return True
    # Two spellings in an unknown datatype may be one value.
    return False if left.language or right.language or (is_known(left.datatype) and is_known(right.datatype)) else None


def _number(term: Constant) -> Fraction | float:
    found = ordered(term)
    if found is None or found.family != NUMBER:
        raise _NoValue
    number: Fraction | float = found.value
    return number


def _arithmetic(operation: Callable[[Any, Any], Any], *operands: Constant) -> Literal:
    if len(operands) == 1:
        operands = (Literal("0", INTEGER), *operands)
    left, right = _promoted(*map(_number, operands))
    if operation is operator.truediv and not right:
        if not isinstance(left, float):
            raise _NoValue
        result = left * math.copysign(math.inf, right)
    else:
        result = operation(left, right)
    if isinstance(result, float):
        return Literal(repr(result).replace("inf", "INF").replace("nan", "NaN"), DOUBLE)
    whole = operation is not operator.truediv and not any(_literal(x).datatype in (DECIMAL, RATIONAL) for x in operands)
    digits = 34 + result.numerator.bit_length() // 3
    quotient = Context(prec=digits).divide(Decimal(result.numerator), Decimal(result.denominator))
    return Literal(format(quotient, "f"), INTEGER if whole else DECIMAL)


def _literal(term: Constant) -> Literal:
    if isinstance(term, str):
        raise _NoValue
    return term


def _string(term: Constant) -> Literal:
    if isinstance(term, str) or not (term.language or term.datatype == STRING):
        raise _NoValue
    return term


def _search(test: Callable[[str, str], bool], text: Constant, part: Constant) -> bool:
    if _string(part).language not in ("", _string(text).language):
        raise _NoValue
    return test(str(text), str(part))


def _language_matches(tag: Constant, wanted: Constant) -> bool:
    language, prefix = _string(tag).lexical.lower(), _string(wanted).lexical.lower()
    return bool(language) if prefix == "*" else f"{language}-".startswith(f"{prefix}-")


def _regex(text: Constant, *pattern: Constant) -> bool:
    return compile_regex(*(_string(part).lexical for part in pattern)).search(_string(text).lexical) is not None


_FUNCTIONS: dict[str, Callable[..., Constant | bool | None]] = {
    "!": lambda term: _negated(_truth(term)),
    "=": _equal,
    "!=": lambda left, right: _negated(_equal(left, right)),
    "<": partial(_compare, operator.lt),
    ">": partial(_compare, operator.gt),
    "<=": partial(_compare, operator.le),
    ">=": partial(_compare, operator.ge),
    "+": partial(_arithmetic, operator.add),
    "-": partial(_arithmetic, operator.sub),
    "*": partial(_arithmetic, operator.mul),
    "/": partial(_arithmetic, operator.truediv),
    "SAMETERM": operator.eq,
    "ISIRI": lambda term: isinstance(term, str),
    "ISURI": lambda term: isinstance(term, str),
    "ISBLANK": lambda term: False,  # a filtered variable matches named terms only
    "ISLITERAL": lambda term: isinstance(term, Literal),
    "ISNUMERIC": lambda term: (found := ordered(term)) is not None and found.family == NUMBER,
    "STR": lambda term: Literal(str(term)),
    "LANG": lambda term: Literal(_literal(term).language),
    "DATATYPE": lambda term: _literal(term).datatype,
    "LANGMATCHES": _language_matches,
    "STRLEN": lambda term: Literal(str(len(_string(term).lexical)), INTEGER),
    "LCASE": lambda term: _string(term)._replace(lexical=str(term).lower()),
    "UCASE": lambda term: _string(term)._replace(lexical=str(term).upper()),
    "CONTAINS": partial(_search, operator.contains),
    "STRSTARTS": partial(_search, str.startswith),
    "STRENDS": partial(_search, str.endswith),
    "REGEX": _regex,
}
