"""Reads a WHERE clause into a union of conjunctions of triples, tables and filters."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass
from typing import NamedTuple

from elchase.grammar.sparql.algebra import Expression, substitute, variables
from elchase.grammar.sparql.expressions import ExpressionReader
from elchase.grammar.sparql.terms import TermReader
from elchase.grammar.sparql.tokens import Cursor, Token, refusal
from elchase.grammar.syntax.errors import InputError, LimitError, Place
from elchase.grammar.syntax.queries import Alternative, Converse, Path, Repeat, Sequence, TableAtom, Term, Variable
from elchase.grammar.syntax.trees import Constant
from elchase.grammar.syntax.vocabulary import RDF

MAX_BRANCHES = 10_000  # conjunctions that the UNIONs of one query may multiply out to
TYPE, FIRST, REST, NIL = RDF + "type", RDF + "first", RDF + "rest", RDF + "nil"


class Triple(NamedTuple):
    subject: Term
    predicate: Path | Variable
    object: Term
    place: Place  # of the predicate


@dataclass(slots=True)
class Conjunction:
    triples: tuple[Triple, ...] = ()
    tables: tuple[TableAtom, ...] = ()
    filters: tuple[Expression, ...] = ()


def check_branches(count: int, place: Place) -> None:
    if count > MAX_BRANCHES:
        raise LimitError(f"the alternatives of this query multiply out to more than {MAX_BRANCHES:,} branches", place)


class GroupReader:
    def __init__(self, cursor: Cursor, terms: TermReader, expressions: ExpressionReader) -> None:
        self._cursor = cursor
        self._terms = terms
        self._expressions = expressions
        self._blanks = 0
        self.variables: dict[Variable, None] = {}  # those that `SELECT *` selects, in order
        self.mentions: dict[str, Token] = {}  # where each name first occurs in a triple

    def fresh(self) -> Variable:
        self._blanks += 1
        return Variable(f"_:[{self._blanks}]")

    def join(self, left: list[Conjunction], right: list[Conjunction]) -> list[Conjunction]:
        check_branches(len(left) * len(right), self._cursor.place())
        return [
            Conjunction(a.triples + b.triples, a.tables + b.tables, a.filters + b.filters) for a in left for b in right
        ]

    def group(self) -> list[Conjunction]:
        cursor = self._cursor
        cursor.expect("{")
        if cursor.next.key == "SELECT":
            raise refusal("a subquery", cursor.place())
        union = [Conjunction()]
        triples: list[Triple] = []
        filters: list[Expression] = []
        with cursor.nested():
            while not cursor.accept("}"):
                if cursor.next.key == "{":
                    options = self.group()
                    while cursor.accept("UNION"):
                        options += self.group()
                    union = self.join(union, options)
                elif cursor.accept("VALUES"):
                    union = self.join(union, self.values())
                elif cursor.accept("FILTER"):
                    filters.append(self._expressions.constraint())
                else:
                    self._statement(triples)
                    if cursor.next.key not in (".", "}", "{", "VALUES", "FILTER"):
                        raise cursor.unexpected("'.' or '}'")
                cursor.accept(".")
        union = self.join([Conjunction(tuple(triples))], union)
        for conjunction in union if filters else ():
            # A filter sees only what its own group binds.
            bound = variables(*conjunction.tables, *(term for triple in conjunction.triples for term in triple[:3]))
            unbound = {variable: None for variable in variables(*filters) if variable not in bound}
            conjunction.filters += tuple(substitute(expression, unbound) for expression in filters)
        return union

    def values(self) -> list[Conjunction]:
        """What follows the word VALUES: a table for each set of columns that some row defines."""
        cursor = self._cursor
        bracketed = cursor.accept("(")
        columns = [] if bracketed else [self._variable()]
        while bracketed and not cursor.accept(")"):
            token = cursor.next
            if (column := self._variable()) in columns:
                raise InputError(f"VALUES lists {token.text} twice", cursor.place(token))
            columns.append(column)
        tables: dict[tuple[Variable, ...], list[tuple[Constant, ...]]] = defaultdict(list)
        cursor.expect("{")
        while not cursor.accept("}"):
            start = cursor.next
            row = [] if bracketed else [self._cell()]
            if bracketed:
                cursor.expect("(")
                while not cursor.accept(")"):
                    row.append(self._cell())
            if len(row) != len(columns):
                raise InputError(f"this row has {len(row)} values for {len(columns)} variables", cursor.place(start))
            defined = {column: cell for column, cell in zip(columns, row, strict=True) if cell is not None}
            tables[tuple(defined)].append(tuple(defined.values()))
        shapes = (tables or {tuple(columns): []}).items()
        return [Conjunction(tables=(TableAtom(shape, tuple(rows)),)) for shape, rows in shapes]

    def _cell(self) -> Constant | None:
        return None if self._cursor.accept("UNDEF") else self._terms.constant("an IRI, a literal or UNDEF")

    def _variable(self) -> Variable:
        variable = self._terms.variable()
        self.variables[variable] = None
        return variable

    def _statement(self, triples: list[Triple]) -> None:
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
            predicate = self._variable() if cursor.next.kind == "variable" else self._path()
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
            return self._variable()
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
        token = cursor.next
        step: Path
        if token.key == "!":
            raise refusal("a negated property set", cursor.place())
        if token.text == "a":
            cursor.take()
            step = TYPE
        elif cursor.accept("("):
            with cursor.nested():
                step = self._path()
            cursor.expect(")")
        else:
            step = self._terms.iri("a property")
            self.mentions.setdefault(step, token)
        if repeat := cursor.accept("*", "+", "?"):
            step = Repeat(step, optional=repeat != "+", many=repeat != "?")
        return Converse(step) if converse else step
