"""Reads the clauses of a SPARQL query around its WHERE clause, and checks them against each other."""

from __future__ import annotations

from elchase.grammar.loading.source import Source
from elchase.grammar.sparql.algebra import Expression, Select, variables
from elchase.grammar.sparql.expressions import ExpressionReader
from elchase.grammar.sparql.groups import GroupReader, check_branches
from elchase.grammar.sparql.terms import TermReader
from elchase.grammar.sparql.tokens import Cursor, Token, refusal
from elchase.grammar.sparql.triples import Interpreter
from elchase.grammar.sparql.unknown import unknown_names
from elchase.grammar.syntax.errors import InputError, Notice
from elchase.grammar.syntax.kb import KnowledgeBase
from elchase.grammar.syntax.queries import Variable

_CLAUSES = ("GROUP", "HAVING", "ORDER", "LIMIT", "OFFSET", "VALUES")


class QueryReader:
    def __init__(self, source: Source, kb: KnowledgeBase) -> None:
        self._kb = kb
        self._cursor = Cursor(source)
        self._terms = TermReader(self._cursor, kb)
        self._expressions = ExpressionReader(self._cursor, self._terms)
        self._groups = GroupReader(self._cursor, self._terms, self._expressions)

    def query(self) -> Select:
        cursor, groups, expressions = self._cursor, self._groups, self._expressions
        self._terms.prologue()
        start = cursor.next
        if not cursor.accept("SELECT", "ASK"):
            raise cursor.unexpected("SELECT or ASK")
        select = Select((), (), ask=start.key == "ASK", counts=expressions.counts)
        selected = {} if select.ask else self._projection()
        cursor.accept("WHERE")
        where = cursor.place()
        union = groups.group()
        self._modifiers(select)
        if cursor.next.key == "VALUES":
            if select.group is not None:
                raise refusal("VALUES after a query that groups or counts", cursor.place(), "move it into WHERE")
            cursor.take()
            union = groups.join(union, groups.values())
        if cursor.next.kind != "end":
            raise cursor.unexpected("the end of the query")
        if select.group is not None:
            if selected is None:
                raise InputError("a query that groups or counts cannot select *", cursor.place(start))
            self._check_grouping(select, selected)
        select.columns = tuple(variable.name for variable in (groups.variables if selected is None else selected))

        visible = {*map(Variable, select.columns), *expressions.mentions}
        interpreter = Interpreter(self._kb, groups.fresh, where)
        for conjunction in union:
            select.branches += tuple(interpreter.branches(conjunction, visible))
            check_branches(len(select.branches), where)
        select.notices = (
            *(notice for notices in self._terms.notices.values() for notice in notices),
            *unknown_names(select, self._kb, lambda name: cursor.place(groups.mentions[name])),
            *(
                Notice(f"{token.text} occurs in no pattern, so it is never bound", cursor.place(token))
                for variable, token in expressions.mentions.items()
                if variable not in groups.variables and variable not in select.counts
            ),
        )
        return select

    def _projection(self) -> dict[Variable, Token] | None:
        """The selected variables, or None for `*`."""
        cursor = self._cursor
        cursor.accept("DISTINCT", "REDUCED")
        if cursor.accept("*"):
            return None
        selected: dict[Variable, Token] = {}
        while cursor.next.kind == "variable" or cursor.next.key == "(":
            token = cursor.next
            if cursor.accept("("):
                other = refusal("an expression in SELECT", cursor.place(token), "only (COUNT(...) AS ?name) is")
                if not cursor.accept("COUNT"):
                    error = cursor.unexpected("COUNT")
                    raise other if error.message.startswith("expected") else error
                count = self._expressions.count()
                if cursor.next.kind in ("symbol", "number") and cursor.next.key != ")":
                    raise other
                cursor.expect("AS")
                token = cursor.next
                variable = self._terms.variable()
                if variable in selected:
                    raise InputError(f"{token.text} is selected already", cursor.place(token))
                self._expressions.counts[variable] = count
                cursor.expect(")")
            else:
                variable = self._expressions.variable()
            selected[variable] = token
        if cursor.next.key == "COUNT":
            raise InputError("a count is selected as (COUNT(...) AS ?name)", cursor.place())
        if not selected:
            raise cursor.unexpected("a variable or '*'")
        return selected

    def _at_condition(self) -> bool:
        token = self._cursor.next
        return token.key == "(" or (token.kind in ("variable", "word", "name", "iri") and token.key not in _CLAUSES)

    def _modifiers(self, select: Select) -> None:
        cursor, expressions = self._cursor, self._expressions
        if cursor.accept("GROUP"):
            cursor.expect("BY")
            keys: list[Variable] = []
            while not keys or self._at_condition():
                if self._at_condition() and cursor.next.kind != "variable":
                    raise refusal("GROUP BY an expression", cursor.place(), "group by variables")
                keys.append(expressions.variable())
            select.group = tuple(dict.fromkeys(keys))
        expressions.may_count = True
        if cursor.accept("HAVING"):
            while not select.having or self._at_condition():
                select.having += (expressions.constraint(),)
        if cursor.accept("ORDER"):
            cursor.expect("BY")
            while not select.order or self._at_condition():
                select.order += (self._ordering(),)
        if select.group is None and (select.counts or select.having):
            select.group = ()
        bounds: dict[str, int] = {}
        while keyword := cursor.accept(*{"LIMIT", "OFFSET"} - bounds.keys()):
            if cursor.next.kind != "number" or not cursor.next.text.isdigit():
                raise cursor.unexpected("a whole number")
            bounds[keyword] = int(cursor.take().text.lstrip("0")[:30] or "0")  # no result has 10^29 rows
        select.limit, select.offset = bounds.get("LIMIT"), bounds.get("OFFSET", 0)

    def _ordering(self) -> tuple[Expression, bool]:
        cursor = self._cursor
        if cursor.next.kind == "variable":
            return self._expressions.variable(), False
        direction = cursor.accept("ASC", "DESC")
        if direction and cursor.next.key != "(":
            raise cursor.unexpected(f"'(', as in {direction}(?x)")
        if not self._at_condition():
            raise cursor.unexpected("a variable or '('")
        return self._expressions.constraint(), direction == "DESC"

    def _check_grouping(self, select: Select, selected: dict[Variable, Token]) -> None:
        group = select.group or ()
        for variable in variables(*selected, *select.having, *(expression for expression, _ in select.order)):
            place = self._cursor.place(selected.get(variable) or self._expressions.mentions.get(variable))
            if variable not in select.counts and variable not in group:
                raise InputError(f"?{variable.name} is neither counted nor in GROUP BY", place)
            if variable in select.counts and (variable in self._groups.variables or variable in group):
                raise InputError(f"?{variable.name} is in use already; give the count another name", place)
