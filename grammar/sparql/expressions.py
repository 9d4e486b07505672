"""Reads the expressions of FILTER, HAVING and ORDER BY."""

from __future__ import annotations

from elchase.grammar.sparql.algebra import Call, Count, Expression
from elchase.grammar.sparql.regex import compile_regex
from elchase.grammar.sparql.terms import TermReader
from elchase.grammar.sparql.tokens import Cursor, Token, refusal
from elchase.grammar.syntax.errors import InputError
from elchase.grammar.syntax.queries import Variable
from elchase.grammar.syntax.trees import Literal

_UNARY = ("BOUND", "STR", "LANG", "DATATYPE", "ISIRI", "ISURI", "ISBLANK", "ISLITERAL", "ISNUMERIC")
ARITIES: dict[str, tuple[int, ...]] = {
    **dict.fromkeys((*_UNARY, "STRLEN", "LCASE", "UCASE"), (1,)),
    **dict.fromkeys(("SAMETERM", "LANGMATCHES", "CONTAINS", "STRSTARTS", "STRENDS"), (2,)),
    "REGEX": (2, 3),
}
_COMPARISON, _SUM, _PRODUCT = 3, 4, 5
_LEVELS = {
    "||": 1,
    "&&": 2,
    **dict.fromkeys(("=", "!=", "<", ">", "<=", ">=", "IN", "NOT"), _COMPARISON),
    **dict.fromkeys("+-", _SUM),
    **dict.fromkeys("*/", _PRODUCT),
}


class ExpressionReader:
    def __init__(self, cursor: Cursor, terms: TermReader) -> None:
        self._cursor = cursor
        self._terms = terms
        self.counts: dict[Variable, Count] = {}
        self.may_count = False
        self.mentions: dict[Variable, Token] = {}  # where each variable first occurs outside the triples

    def variable(self) -> Variable:
        token = self._cursor.next
        variable = self._terms.variable()
        self.mentions.setdefault(variable, token)
        return variable

    def count(self) -> Count:
        """What follows the word COUNT."""
        self._cursor.expect("(")
        distinct = bool(self._cursor.accept("DISTINCT"))
        place = self._cursor.place()
        counted = None if self._cursor.accept("*") else self._expression()
        if counted is not None and not isinstance(counted, Variable):
            raise refusal("COUNT of an expression", place, "count a variable or *")
        self._cursor.expect(")")
        return Count(counted, distinct)

    def constraint(self) -> Expression:
        """An expression in brackets, or a call."""
        if self._cursor.next.kind not in ("word", "name", "iri") and self._cursor.next.key != "(":
            raise self._cursor.unexpected("'(' or a function")
        return self._primary()

    def _expression(self, least: int = 1) -> Expression:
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
                    operands = [left, self._expression(level + 1)]
                    while level < _COMPARISON and cursor.accept(operator):
                        operands.append(self._expression(level + 1))
                    left = Call(operator, tuple(operands))

    def _primary(self) -> Expression:
        cursor = self._cursor
        token = cursor.next
        if token.kind == "variable":
            return self.variable()
        if cursor.accept("("):
            inner = self._expression()
            cursor.expect(")")
            return inner
        if token.key == "COUNT" and self.may_count:
            cursor.take()
            count = self.count()
            self.counts[hidden := Variable(f"count {len(self.counts)}")] = count
            return hidden
        if token.key in ARITIES:
            return self._call(cursor.take())
        if token.kind == "word" and token.key not in ("TRUE", "FALSE"):
            error = cursor.unexpected("an expression")
            cursor.take()
            if token.key == "NOT" and cursor.next.key == "EXISTS":
                raise refusal("NOT EXISTS", cursor.place(token))
            if token.key == "COUNT":
                raise InputError("COUNT belongs in SELECT, HAVING or ORDER BY", cursor.place(token))
            if cursor.next.key == "(" and error.message.startswith("expected"):
                raise refusal(f"the function {token.key}", cursor.place(token))
            raise error
        constant = self._terms.constant("an expression")
        if isinstance(constant, str) and cursor.next.key == "(":
            raise refusal(f"the function {token.text}", cursor.place(token))
        return constant

    def _arguments(self) -> list[Expression]:
        self._cursor.expect("(")
        if self._cursor.accept(")"):
            return []
        arguments = [self._expression()]
        while self._cursor.accept(","):
            arguments.append(self._expression())
        self._cursor.expect(")")
        return arguments

    def _call(self, token: Token) -> Call:
        function, arguments, place = token.key, self._arguments(), self._cursor.place(token)
        if len(arguments) not in ARITIES[function]:
            wanted = " or ".join(map(str, ARITIES[function]))
            raise InputError(f"{function} takes {wanted} argument{'s' * (wanted != '1')}, not {len(arguments)}", place)
        if function == "BOUND" and not isinstance(arguments[0], Variable):
            raise InputError("BOUND takes a variable", place)
        if function == "REGEX":
            texts = [argument.lexical for argument in arguments[1:] if isinstance(argument, Literal)]
            if len(texts) < len(arguments) - 1:
                raise refusal("a computed pattern in REGEX", place, "give it as a string")
            try:
                compile_regex(*texts)
            except ValueError as error:
                raise refusal("this regular expression", place, str(error)) from None
        return Call(function, tuple(arguments))
