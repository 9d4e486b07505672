"""A query's answers as one statement, in the order of the default engine."""

from collections.abc import Sequence
from typing import NamedTuple

from elchase.engine.datalog.sql.database import Select, identifier
from elchase.engine.sql.checker import SqlChecker, answer_columns
from elchase.grammar.sparql import algebra
from elchase.grammar.syntax.queries import PathAtom, Rule, TableAtom, TestAtom, Variable
from elchase.grammar.syntax.trees import is_blank

_MOST = (1 << 31) - 1  # rows that a LIMIT can count in every engine
_FEATURES = {
    TableAtom: "VALUES",
    algebra.Annotation: "an annotation",
    algebra.Declaration: "a declaration",
    algebra.Schema: "a pattern about classes or properties",
}


class Union(NamedTuple):
    """Conjunctive queries with the same columns."""

    columns: Sequence[str]
    rules: Sequence[Rule]
    named_only: bool
    limit: str = ""

    def select(self, checker: SqlChecker) -> tuple[Select, str]:
        """The statement, and what it is to be ordered by."""
        select = checker.select(self.rules, self.columns, self.named_only)
        keys = []
        for names in answer_columns(self.columns, checker.has_literals(self.rules)):
            name, *parts = map(identifier, names)
            keys += [f"{parts[0]} <> ''", name, *parts] if parts else [name]
        return select, ", ".join(keys) or "holds"


def as_union(select: algebra.Select, named_only: bool) -> Union | str:
    """The query, or else the part of it that is evaluated in Python."""
    head = tuple(map(Variable, select.columns))
    if select.feature:
        return select.feature
    if select.group is not None:
        return "grouping or counting"
    if select.order:
        return "ORDER BY"
    rules, modes = [], set()
    for branch in select.branches:
        atoms = tuple(pattern for pattern in branch.patterns if isinstance(pattern, TestAtom | PathAtom))
        present = algebra.variables(*atoms)
        if len(atoms) < len(branch.patterns):
            return next(_FEATURES[type(pattern)] for pattern in branch.patterns if pattern not in atoms)
        if branch.filters:
            return "FILTER"
        if algebra.slots(*atoms):
            return "a variable for a class or a property"
        if not atoms:
            return "an empty pattern"
        if not set(head) <= set(present):
            return "a variable that is unbound in some answers"
        modes |= {named_only and not is_blank(variable.name) for variable in present if variable not in head}
        rules.append(Rule(head, atoms, blanks=True))
    if len(modes) > 1:
        return "--named-only with both blank nodes and unselected variables"
    if not rules:
        return "a pattern that cannot match"
    if max(select.limit or 0, select.offset) > _MOST:
        return f"a LIMIT or OFFSET above {_MOST}"
    limit = [f"LIMIT {select.limit}"] * (select.limit is not None) + [f"OFFSET {select.offset}"] * bool(select.offset)
    return Union(select.columns, rules, True in modes, " ".join(limit))
