"""Works out what the reasoner must say about each basic pattern of a query."""

from __future__ import annotations

from collections import Counter

from elchase.grammar.sparql.algebra import Basic, Bind, Choice, Counting, Expression, Group, Select
from elchase.grammar.sparql.groups import check_branches
from elchase.grammar.sparql.scope import bound, tests, touched
from elchase.grammar.sparql.triples import Interpreter
from elchase.grammar.syntax.errors import InputError, Place
from elchase.grammar.syntax.queries import Variable
from elchase.grammar.syntax.trees import is_blank


class Planner:
    """`counting` is for the patterns whose solutions are counted or added up."""

    def __init__(self, interpreter: Interpreter, counting: Counting, place: Place) -> None:
        self._interpreter = interpreter
        self._counting = counting
        self._place = place
        self._branches = 0
        self._blanks: Counter[Variable] = Counter()
        self.basics: list[Basic] = []

    def select(self, select: Select, counted: bool) -> None:
        aggregates = select.aggregates.values()
        expressions = [
            *select.having,
            *(bind.expression for bind in select.computed),
            *(expression for expression, _ in select.order),
            *(aggregate.argument for aggregate in aggregates),
        ]
        inner = bound(select.where)
        needed = touched(*map(Variable, select.columns), *select.group or (), *expressions)
        if any(aggregate.argument is None for aggregate in aggregates):
            needed.update(variable for variable in inner if not is_blank(variable.name))
        if select.group is not None:
            counted = any(not (each.distinct or each.function in ("MIN", "MAX", "SAMPLE")) for each in aggregates)
        elif select.distinct:
            counted = False
        elif select.offset or select.limit is not None:
            counted = True
        self._group(select.where, needed, set(), counted, None)
        self._tests(expressions, inner | bound(*select.computed), None)

    def _group(
        self, group: Group, needed: set[Variable], around: set[Variable], counted: bool, within: Basic | None
    ) -> None:
        """`needed` has the variables that are used outside the group, and `around` those that are bound there."""
        around = around | bound(*group.parts)
        uses = [touched(part) for part in group.parts]
        users = Counter(variable for used in uses for variable in used)
        needed = needed | touched(*group.filters) | {variable for variable, count in users.items() if count > 1}
        first = group.parts[0] if isinstance(group.parts[0], Basic) else None
        for part in group.parts:
            match part:
                case Basic():
                    part.within = within if part is first else first
                    self._basic(part, needed, counted)
                case Bind(expression):
                    self._tests([expression], around, first)
                case Group(operator="MINUS"):
                    self._group(part, around, around, False, first)
                case Group():
                    self._group(part, needed, around, counted, first)
                case Choice(options):
                    for option in options:
                        self._group(option, needed, around, counted, first)
                case Select():
                    self.select(part, counted)
        self._tests(list(group.filters), around, first)

    def _tests(self, expressions: list[Expression], around: set[Variable], within: Basic | None) -> None:
        for group in tests(*expressions):
            self._group(group, around, around, False, within)

    def _basic(self, basic: Basic, needed: set[Variable], counted: bool) -> None:
        own = bound(basic)
        self._blanks.update(blanks := [variable for variable in own if is_blank(variable.name)])
        for blank in blanks:
            if self._blanks[blank] > 1:
                raise InputError(f"{blank.name} stands in two separate patterns; write a variable", self._place)
        basic.shown = tuple(sorted(own & needed, key=lambda variable: variable.name))
        basic.counting = self._counting if counted else Counting.NOTHING
        for conjunction in basic.union:
            branches = self._interpreter.branches(conjunction, own & needed, basic.counting == Counting.MATCHES)
            basic.branches += tuple(branches)
            self._branches += len(branches)
            check_branches(self._branches, self._place)
        self.basics.append(basic)
