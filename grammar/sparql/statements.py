"""Reads triple patterns, with their paths, blank nodes and lists."""

from __future__ import annotations

from collections.abc import Callable

from elchase.grammar.sparql.algebra import Triple
from elchase.grammar.sparql.terms import TermReader
from elchase.grammar.sparql.tokens import Cursor, Token
from elchase.grammar.syntax.queries import Alternative, Converse, Path, Repeat, Sequence, Term, Variable
from elchase.grammar.syntax.vocabulary import RDF

TYPE, FIRST, REST, NIL = RDF + "type", RDF + "first", RDF + "rest", RDF + "nil"


class StatementReader:
    """`others` gives the step along any property but the given ones."""

    def __init__(self, cursor: Cursor, terms: TermReader, others: Callable[[set[str]], Path]) -> None:
        self._cursor = cursor
        self._terms = terms
        self._others = others
        self._blanks = 0
        self.variables: dict[Variable, None] = {}  # all that the query binds somewhere, in order
        self.mentions: dict[str, Token] = {}  # where each name first occurs in a triple
        self.negates = False  # whether there is a negated property set

    def fresh(self) -> Variable:
        self._blanks += 1
        return Variable(f"_:[{self._blanks}]")

    def variable(self) -> Variable:
        variable = self._terms.variable()
        self.variables[variable] = None
        return variable

    def statement(self, triples: list[Triple]) -> None:
        before = len(triples)
        subject = self._node(triples, "a triple pattern or '}'")
        if len(triples) == before or self._at_predicate():
            self._properties(subject, triples)

    def _at_predicate(self) -> bool:
        token = self._cursor.next
        return token.kind in ("variable", "iri", "name") or token.text in ("a", "^", "!", "(")

    def _properties(self, subject: Term, triples: list[Triple]) -> None:
        cursor = self._cursor
        while True:
            place = cursor.place()
            predicate = self.variable() if cursor.next.kind == "variable" else self._path()
            while True:
                triples.append(Triple(subject, predicate, self._node(triples, "an object"), place))
                if not cursor.accept(","):
                    break
            if not cursor.accept(";"):
                return
            while cursor.accept(";"):
                pass
            if not self._at_predicate():
                return

    def _node(self, triples: list[Triple], expected: str) -> Term:
        cursor = self._cursor
        token = cursor.next
        if token.kind == "variable":
            return self.variable()
        if token.kind == "blank":
            return Variable(cursor.take().text)
        if cursor.accept("["):
            node = self.fresh()
            if not cursor.accept("]"):
                with cursor.nested():
                    self._properties(node, triples)
                cursor.expect("]")
            return node
        if cursor.accept("("):
            members = []
            with cursor.nested():
                while not cursor.accept(")"):
                    members.append(self._node(triples, "a member of the list or ')'"))
            rest: Term = NIL
            place = cursor.place(token)
            for member in reversed(members):
                cell = self.fresh()
                triples += (Triple(cell, FIRST, member, place), Triple(cell, REST, rest, place))
                rest = cell
            return rest
        constant = self._terms.constant(expected)
        if isinstance(constant, str):
            self.mentions.setdefault(constant, token)
        return constant

    def _path(self) -> Path:
        options: list[Path] = []
        while not options or self._cursor.accept("|"):
            steps = [self._step()]
            while self._cursor.accept("/"):
                steps.append(self._step())
            options.append(Sequence(tuple(steps)) if len(steps) > 1 else steps[0])
        return Alternative(tuple(options)) if len(options) > 1 else options[0]

    def _step(self) -> Path:
        cursor = self._cursor
        converse = cursor.accept("^")
        step: Path
        if cursor.accept("!"):
            step = self._negated_set()
        elif cursor.accept("("):
            with cursor.nested():
                step = self._path()
            cursor.expect(")")
        else:
            step = self._property()
        if repeat := cursor.accept("*", "+", "?"):
            step = Repeat(step, optional=repeat != "+", many=repeat != "?")
        return Converse(step) if converse else step

    def _negated_set(self) -> Path:
        cursor = self._cursor
        self.negates = True
        excluded: dict[str, set[str]] = {}  # by direction
        bracketed = cursor.accept("(")
        while cursor.accept("|") if excluded else cursor.next.key != ")" or not bracketed:
            excluded.setdefault(cursor.accept("^"), set()).add(self._property())
            if not bracketed:
                break
        if bracketed:
            cursor.expect(")")
        steps = [
            Converse(self._others(names)) if converse else self._others(names)
            for converse, names in (excluded or {"": set()}).items()
        ]
        return Alternative(tuple(steps)) if len(steps) > 1 else steps[0]

    def _property(self) -> str:
        token = self._cursor.next
        if token.text == "a":
            self._cursor.take()
            return TYPE
        name = self._terms.iri("a property")
        self.mentions.setdefault(name, token)
        return name
