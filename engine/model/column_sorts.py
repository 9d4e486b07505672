"""What the numbers in each column of the rule file stand for."""

from collections.abc import Iterator
from typing import NamedTuple

from elchase.engine.datalog.program import Atom, Program, Rule, Term
from elchase.engine.model.calculus import calculus

_NODES = ("node", "source", "target", "other", "representative", "value")
_OWN_SORT = ("position", "set", "key")


class Conflict(NamedTuple):
    message: str
    atom: int  # the head is 0
    column: int


def _sort(column: str) -> str:
    if column.endswith("role"):
        return "role"
    if column.endswith("generator"):
        return "generator"
    return "node" if column in _NODES else column if column in _OWN_SORT else "concept"


def column_sorts(program: Program) -> dict[str, list[str | None]]:
    """The shipped columns go by their names, and a user's own by the rules. None is for a column that stays empty."""
    shipped = calculus().relations
    sorts: dict[str, list[str | None]] = {
        name: [_sort(column) if name in shipped else None for column in relation.columns]
        for name, relation in program.relations.items()
    }
    changed = True
    while changed:
        changed = False
        for rule in program.rules:
            known = {term: sort for atom in rule.body[::-1] for term, sort in _terms(atom, sorts) if sort}
            head = sorts[rule.head.relation]
            for i, term in enumerate(rule.head.terms):
                if head[i] is None and (sort := "concept" if isinstance(term, int) else known.get(term)):
                    head[i], changed = sort, True
    return sorts


def _terms(atom: Atom, sorts: dict[str, list[str | None]]) -> Iterator[tuple[Term, str | None]]:
    return zip(atom.terms, sorts[atom.relation], strict=True)


def conflict(rule: Rule, sorts: dict[str, list[str | None]]) -> Conflict | None:
    """A term in columns of two sorts would join unrelated numbers. A concept and its node do share one."""
    seen: dict[Term, tuple[str, str]] = {}
    for number, atom in [*enumerate(rule.body, 1), (0, rule.head)]:
        for column, (term, sort) in enumerate(_terms(atom, sorts)):
            if sort is not None:
                first, where = (
                    ("concept", "") if isinstance(term, int) else seen.setdefault(term, (sort, atom.relation))
                )
                if first != sort and {first, sort} != {"node", "concept"}:
                    what = f"{term} is a {first} in {where}" if where else "this constant is a concept"
                    return Conflict(f"{what}, but {atom.relation} needs a {sort} here", number, column)
    return None
