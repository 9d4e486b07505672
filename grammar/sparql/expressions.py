"""Reads expressions and aggregates."""

from __future__ import annotations

from collections.abc import Callable

from elchase.grammar.sparql.algebra import Aggregate, Call, Exists, Expression, Group, variables
from elchase.grammar.sparql.regex import compile_regex, is_native
from elchase.grammar.sparql.scope import is_pure
from elchase.grammar.sparql.terms import TermReader
from elchase.grammar.sparql.tokens import Cursor, Token, refusal
from elchase.grammar.syntax.errors import InputError
from elchase.grammar.syntax.queries import Variable
from elchase.grammar.syntax.trees import Literal
from elchase.grammar.syntax.vocabulary import XSD

_BY_ARITY = {
    (0,): "RAND NOW UUID STRUUID",
    (0, 1): "BNODE",
    (1,): "BOUND STR LANG DATATYPE ISIRI ISURI ISBLANK ISLITERAL ISNUMERIC IRI URI STRLEN LCASE UCASE ENCODE_FOR_URI "
    "ABS CEIL FLOOR ROUND YEAR MONTH DAY HOURS MINUTES SECONDS TIMEZONE TZ MD5 SHA1 SHA256 SHA384 SHA512",
    (2,): "SAMETERM LANGMATCHES CONTAINS STRSTARTS STRENDS STRBEFORE STRAFTER STRLANG STRDT",
    (2, 3): "REGEX SUBSTR",
    (3,): "IF",
    (3, 4): "REPLACE",
    (): "CONCAT COALESCE",  # any number
}
_CASTS = ("string", "boolean", "integer", "decimal", "float", "double", "dateTime", "date", "time", "duration")
ARITIES: dict[str, tuple[int, ...]] = {
    **{name: arity for arity, names in _BY_ARITY.items() for name in names.split()},
    **{XSD + name: (1,) for name in _CASTS},
}
AGGREGATES = ("COUNT", "SUM", "MIN", "MAX", "AVG", "SAMPLE", "GROUP_CONCAT")
_COMPARISON, _SUM, _PRODUCT = 3, 4, 5
_LEVELS = {
    "||": 1,
    "&&": 2,
    **dict.fromkeys(("=", "!=", "<", ">", "<=", ">=", "IN", "NOT"), _COMPARISON),
    **dict.fromkeys("+-", _SUM),
    **dict.fromkeys("*/", _PRODUCT),
}


class ExpressionReader:
    def __init__(self, cursor: Cursor, terms: TermReader, pattern: Callable[[], Group]) -> None:
        self._cursor = cursor
        self._terms = terms
        self._pattern = pattern
        self.aggregates: dict[Variable, Aggregate] | None = None  # takes them, where they are allowed
        self.mentions: dict[Variable, Token] = {}  # where each variable first occurs outside the triples
        self.spelled: set[Variable] = set()  # as in `Branch`
        self.feature = self.non_monotone = ""  # as in `Select`

    def note(self, feature: str, *, monotone: bool = True) -> None:
        self.feature = self.feature or feature
        self.non_monotone = self.non_monotone or ("" if monotone else feature)

    def variable(self) -> Variable:
        token = self._cursor.next
        variable = self._terms.variable()
        self.mentions.setdefault(variable, token)
        return variable

    def _aggregate(self) -> Variable:
        cursor, aggregates = self._cursor, self.aggregates
        token = cursor.take()
        if aggregates is None:
            raise InputError(
                f"{token.key} belongs in SELECT, HAVING or ORDER BY, and in no other aggregate", cursor.place(token)
            )
        cursor.expect("(")
        distinct = bool(cursor.accept("DISTINCT"))
        self.aggregates = None
        argument = None if token.key == "COUNT" and cursor.accept("*") else self.expression()
        self.aggregates = aggregates
        aggregate = Aggregate(token.key, argument, distinct)
        if token.key == "GROUP_CONCAT" and cursor.accept(";"):
            cursor.expect("SEPARATOR")
            cursor.expect("=")
            if cursor.next.kind != "string":
                raise cursor.unexpected("a string")
            aggregate = aggregate._replace(separator=str(self._terms.constant("a string")))
        cursor.expect(")")
        if token.key != "COUNT" or not isinstance(argument, Variable | None):
            self.note(token.key)
        self.non_monotone = self.non_monotone or token.key
        aggregates[hidden := Variable(f"aggregate {token.offset}")] = aggregate
        return hidden

    def _exists(self) -> Expression:
        negated = self._cursor.accept("NOT")
        self._cursor.expect("EXISTS")
        self.note(f"{negated} EXISTS".strip(), monotone=False)  # its value can be negated or selected
        aggregates, self.aggregates = self.aggregates, None
        exists = Exists(self._pattern())
        self.aggregates = aggregates
        return Call("!", (exists,)) if negated else exists

    def constraint(self) -> Expression:
        """An expression in brackets, or a call."""
        if self._cursor.next.kind not in ("word", "name", "iri") and self._cursor.next.key != "(":
            raise self._cursor.unexpected("'(' or a function")
        return self._primary()

    def expression(self, least: int = 1) -> Expression:
        cursor = self._cursor
        with cursor.nested():
            sign = cursor.accept("!", "-", "+")
            left = Call(sign, (self._primary(),)) if sign else self._primary()
            length, compared = 0, False
            while True:
                signed = cursor.next.kind == "number" and cursor.next.text[0] in "+-"  # `?a -1` subtracts
                level = _SUM if signed else _LEVELS.get(cursor.next.key, 0)
                if level < least or (level == _COMPARISON and compared):
                    return left
                compared = level <= _COMPARISON
                operator = "+" if signed else cursor.take().key
                length += 1
                cursor.check_depth(length)
                if operator == "NOT":
                    cursor.expect("IN")
                    left = Call("!", (Call("IN", (left, *self._arguments())),))
                elif operator == "IN":
                    left = Call("IN", (left, *self._arguments()))
                else:
                    operands = [left, self.expression(level + 1)]
                    while level < _COMPARISON and cursor.accept(operator):
                        operands.append(self.expression(level + 1))
                    left = Call(operator, tuple(operands))

    def _primary(self) -> Expression:
        cursor = self._cursor
        token = cursor.next
        if token.kind == "variable":
            return self.variable()
        if cursor.accept("("):
            inner = self.expression()
            cursor.expect(")")
            return inner
        if token.key in AGGREGATES:
            return self._aggregate()
        if token.key in ("NOT", "EXISTS"):
            return self._exists()
        if token.key in ARITIES:
            return self._call(token.key, cursor.take())
        if token.kind == "word" and token.key not in ("TRUE", "FALSE"):
            error = cursor.unexpected("an expression")
            cursor.take()
            if cursor.next.key == "(" and error.message.startswith("expected"):
                raise refusal(f"the function {token.key}", cursor.place(token))
            raise error
        constant = self._terms.constant("an expression")
        if isinstance(constant, str) and cursor.next.key == "(":
            if not (constant.startswith(XSD) and constant in ARITIES):
                raise refusal(f"the function {token.text}", cursor.place(token))
            return self._call(constant, token)
        return constant

    def _arguments(self) -> list[Expression]:
        self._cursor.expect("(")
        if self._cursor.accept(")"):
            return []
        arguments = [self.expression()]
        while self._cursor.accept(","):
            arguments.append(self.expression())
        self._cursor.expect(")")
        return arguments

    def _call(self, function: str, token: Token) -> Call:
        arguments, place = self._arguments(), self._cursor.place(token)
        if ARITIES[function] and len(arguments) not in ARITIES[function]:
            wanted = " or ".join(map(str, ARITIES[function]))
            name = token.key or token.text
            raise InputError(f"{name} takes {wanted} argument{'s' * (wanted != '1')}, not {len(arguments)}", place)
        if function == "BOUND" and not isinstance(arguments[0], Variable):
            raise InputError("BOUND takes a variable", place)
        if function in ("STR", "DATATYPE", "SAMETERM"):
            self.spelled.update(variables(*arguments))
        if function in ("IRI", "URI"):
            return Call("IRI", (*arguments, Literal(self._terms.base)))
        if function in ("REGEX", "REPLACE"):
            given = [arguments[1], *arguments[2 if function == "REGEX" else 3 :]]
            texts = [argument.lexical for argument in given if isinstance(argument, Literal)]
            if len(texts) == len(given) and not is_native(*texts):
                try:
                    compile_regex(*texts)
                except ValueError as error:
                    raise refusal("this regular expression", place, str(error)) from None
                if function == "REPLACE":
                    raise refusal("this regular expression", place, "REPLACE has no back-references or look-around")
        call = Call(function, tuple(arguments))
        if not is_pure(call):
            self.note(function)
        return call
