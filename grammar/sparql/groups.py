"""Reads a WHERE clause, and gathers as much of it as can be into basic patterns.

Only within one basic pattern can a variable match an element that has no name.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable

from elchase.grammar.sparql.algebra import (
    Basic,
    Bind,
    Choice,
    Conjunction,
    Expression,
    Group,
    Part,
    Select,
    Triple,
    substitute,
    variables,
)
from elchase.grammar.sparql.expressions import ExpressionReader
from elchase.grammar.sparql.scope import always_bound, bound, is_pure, touched
from elchase.grammar.sparql.statements import StatementReader
from elchase.grammar.sparql.terms import TermReader
from elchase.grammar.sparql.tokens import Cursor
from elchase.grammar.syntax.errors import InputError, LimitError, Place
from elchase.grammar.syntax.queries import TableAtom, Variable
from elchase.grammar.syntax.trees import Constant

MAX_BRANCHES = 10_000  # conjunctions that the UNIONs of one query may multiply out to
_AFTER_TRIPLES = (".", "}", "{", "VALUES", "FILTER", "OPTIONAL", "MINUS", "BIND")


def check_branches(count: int, place: Place) -> None:
    if count > MAX_BRANCHES:
        raise LimitError(f"the alternatives of this query multiply out to more than {MAX_BRANCHES:,} branches", place)


class GroupReader:
    def __init__(
        self, cursor: Cursor, terms: TermReader, statements: StatementReader, subquery: Callable[[], Select]
    ) -> None:
        self._cursor = cursor
        self._terms = terms
        self._statements = statements
        self._subquery = subquery
        self._in_exists = False
        self.expressions = ExpressionReader(cursor, terms, self._exists)

    def join(self, left: list[Conjunction], right: list[Conjunction]) -> list[Conjunction]:
        check_branches(len(left) * len(right), self._cursor.place())
        return [
            Conjunction(a.triples + b.triples, a.tables + b.tables, a.filters + b.filters) for a in left for b in right
        ]

    def group(self, operator: str = "") -> Group:
        cursor = self._cursor
        cursor.expect("{")
        with cursor.nested():
            if cursor.next.key == "SELECT":
                group = Group([self._subquery()], (), operator)
                cursor.expect("}")
                return group
            first = Basic([Conjunction()])
            parts: list[Part] = [first]
            filters: list[Expression] = []
            while True:
                self._place(Basic(self._run(parts, filters)), first, parts)
                if cursor.accept("}"):
                    break
                cursor.check_depth(len(parts))
                parts.append(self._operator(parts))
                cursor.accept(".")
        # The filters of OPTIONAL and within EXISTS also see what is bound outside. Others see only their own group.
        closed = len(parts) == 1 and operator != "OPTIONAL" and not self._in_exists
        certain = always_bound(first) if filters and not closed else set()
        moved = [test for test in filters if is_pure(test) and (closed or certain.issuperset(variables(test)))]
        for conjunction in first.union if moved else ():
            unbound = dict.fromkeys(set(variables(*moved)).difference(conjunction.variables()))
            conjunction.filters += tuple(substitute(test, unbound) for test in moved)
        return Group(parts, tuple(test for test in filters if test not in moved), operator)

    def _exists(self) -> Group:
        before, self._in_exists = self._in_exists, True
        group = self.group()
        self._in_exists = before
        return group

    def _run(self, parts: list[Part], filters: list[Expression]) -> list[Conjunction]:
        """Up to the next OPTIONAL, MINUS or BIND, the order does not matter. What is not basic goes into `parts`."""
        cursor = self._cursor
        union = [Conjunction()]
        triples: list[Triple] = []
        while cursor.next.key not in ("}", "OPTIONAL", "MINUS", "BIND"):
            if cursor.next.key == "{":
                options = [self.group()]
                while cursor.accept("UNION"):
                    options.append(self.group())
                basics = [basic for option in options if (basic := option.basic())]
                if len(basics) == len(options):
                    union = self.join(union, [conjunction for basic in basics for conjunction in basic.union])
                else:
                    cursor.check_depth(len(parts) + len(options))
                    parts.append(Choice(options) if len(options) > 1 else options[0])
            elif cursor.accept("VALUES"):
                union = self.join(union, self.values())
            elif cursor.accept("FILTER"):
                filters.append(self.expressions.constraint())
            else:
                self._statements.statement(triples)
                if cursor.next.key not in _AFTER_TRIPLES:
                    raise cursor.unexpected("'.' or '}'")
            cursor.accept(".")
        return self.join([Conjunction(tuple(triples))], union)

    def _place(self, run: Basic, first: Basic, parts: list[Part]) -> None:
        """A run joins the group's first pattern, unless an operator between them would notice."""
        between = [part for part in parts if isinstance(part, Bind) or (isinstance(part, Group) and part.operator)]
        if run.union == [Conjunction()]:
            return
        if between and (
            (touched(*between) & bound(run)) - always_bound(first)
            or not all(is_pure(part.expression) for part in between if isinstance(part, Bind))
        ):
            parts.append(run)
        else:
            first.union = self.join(first.union, run.union)

    def _operator(self, before: list[Part]) -> Part:
        cursor = self._cursor
        keyword = cursor.take().key
        self.expressions.note(keyword, monotone=keyword == "BIND")
        if keyword != "BIND":
            return self.group(keyword)
        cursor.expect("(")
        expression = self.expressions.expression()
        cursor.expect("AS")
        token = cursor.next
        if (variable := self._statements.variable()) in bound(*before):
            raise InputError(f"{token.text} is in use already; give the value another name", cursor.place(token))
        cursor.expect(")")
        return Bind(expression, variable)

    def values(self) -> list[Conjunction]:
        """What follows the word VALUES: a table for each set of columns that some row defines."""
        cursor = self._cursor
        bracketed = cursor.accept("(")
        columns = [] if bracketed else [self._statements.variable()]
        while bracketed and not cursor.accept(")"):
            token = cursor.next
            if (column := self._statements.variable()) in columns:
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
