"""Evaluates a SPARQL query: the union of its branches, then grouping, order and slicing."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable
from functools import cache
from typing import TypeAlias

from elchase.grammar.sparql.algebra import Select, variables
from elchase.grammar.syntax.datatypes import INTEGER
from elchase.grammar.syntax.queries import Variable
from elchase.grammar.syntax.trees import Constant, Literal, is_blank
from elchase.sparql.backend import Backend
from elchase.sparql.branches import solve
from elchase.sparql.names import Names
from elchase.sparql.tables import identity

Result: TypeAlias = tuple[Constant | None, ...]
Columns: TypeAlias = tuple[Variable, ...]


def evaluate(select: Select, backend: Backend, named_only: bool = False) -> list[Result]:
    """The distinct rows in their final order, with None for unbound. ASK gives `[()]` or `[]`."""
    names = Names(backend)

    @cache
    def solutions(columns: Columns) -> set[Result]:
        rows: set[Result] = set()
        for branch in select.branches:
            table = solve(branch, columns, names, named_only)
            if table.variables == columns:
                rows.update(table.rows)
            else:
                rows.update(tuple(map(binding.get, columns)) for binding in table.bindings())
        return rows

    selected = tuple(map(Variable, select.columns))
    columns = tuple(dict.fromkeys(selected + variables(*(expression for expression, _ in select.order))))
    rows = _sorted(solutions(columns) if select.group is None else _groups(select, columns, solutions))
    if select.order:
        from elchase.sparql.filters import compute
        from elchase.sparql.literals import rank

        for expression, descending in reversed(select.order):
            keys = {row: rank(compute(expression, dict(zip(columns, row, strict=True)))) for row in rows}
            rows.sort(key=keys.__getitem__, reverse=descending)
        rows = list(dict.fromkeys(row[: len(selected)] for row in rows))
    return rows[select.offset :][: select.limit]


def _sorted(rows: set[Result]) -> list[Result]:
    try:
        return sorted(rows)
    except TypeError:  # a column mixes names, literals or gaps
        return sorted(rows, key=lambda row: [(term is not None, isinstance(term, Literal), term) for term in row])


def _groups(select: Select, columns: Columns, solutions: Callable[[Columns], set[Result]]) -> set[Result]:
    from elchase.sparql.filters import passes

    keys = select.group or ()
    counts = set(select.counts.values())
    patterns = (pattern for branch in select.branches for pattern in branch.patterns)
    everything = tuple(variable for variable in variables(*patterns) if not is_blank(variable.name))
    if any(count.counted is None for count in counts):
        counted: Iterable[Variable] = everything
    else:
        counted = (count.counted for count in select.counts.values() if count.counted)
    named = tuple(dict.fromkeys((*keys, *counted)))

    # Without DISTINCT a row counts once for each way to name the other variables, and once if there is none.
    ways: Counter[Result] = Counter()
    if not all(count.distinct for count in counts):
        ways.update(row[: len(named)] for row in solutions(tuple(dict.fromkeys(named + everything))))

    groups: dict[Result, list[Result]] = defaultdict(list) if keys else {(): []}
    for row in solutions(named):
        groups[row[: len(keys)]].append(row)
    results = set()
    for key, rows in groups.items():
        solution = dict(zip(keys, key, strict=True))
        for variable, count in select.counts.items():
            if count.counted is None:
                total = len(rows)
            else:
                at = named.index(count.counted)
                bound = [(term, ways[row] or 1) for row in rows if (term := row[at]) is not None]
                total = len({identity(term) for term, _ in bound}) if count.distinct else sum(n for _, n in bound)
            solution[variable] = Literal(str(total), INTEGER)
        if all(passes(test, solution) for test in select.having):
            results.add(tuple(map(solution.get, columns)))
    return results
