"""Sets of solutions, and their joins."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator
from typing import NamedTuple, TypeAlias

from elchase.grammar.syntax.datatypes import value
from elchase.grammar.syntax.queries import Term, Variable
from elchase.grammar.syntax.trees import Constant

Row: TypeAlias = tuple[Constant, ...]
Result: TypeAlias = tuple[Constant | None, ...]  # None is unbound
Binding: TypeAlias = dict[Variable, Constant]


def identity(term: Constant) -> Hashable:
    """Literals match by value."""
    try:
        return term if isinstance(term, str) else value(term)
    except ValueError:  # an annotation may be ill-typed
        return term


class Table(NamedTuple):
    variables: tuple[Variable, ...]
    rows: set[Row]

    @staticmethod
    def matching(terms: tuple[Term, ...], facts: Iterable[Row]) -> Table:
        """The solutions of a pattern over the facts."""
        for i, term in enumerate(terms):
            if not isinstance(term, Variable):
                wanted = identity(term)
                facts = [fact for fact in facts if identity(fact[i]) == wanted]
            elif (first := terms.index(term)) < i:
                facts = [fact for fact in facts if fact[i] == fact[first]]
        variables = tuple(dict.fromkeys(term for term in terms if isinstance(term, Variable)))
        columns = [terms.index(variable) for variable in variables]
        return Table(variables, {tuple([fact[i] for i in columns]) for fact in facts})

    def bindings(self) -> Iterator[Binding]:
        return (dict(zip(self.variables, row, strict=True)) for row in self.rows)

    def project(self, variables: Iterable[Variable]) -> Table:
        """To those of the variables that it has."""
        kept = tuple(variable for variable in variables if variable in self.variables)
        if kept == self.variables:
            return self
        columns = [self.variables.index(variable) for variable in kept]
        return Table(kept, {tuple([row[i] for i in columns]) for row in self.rows})

    def join(self, other: Table) -> Table:
        if not self.variables and self.rows:
            return other
        added = [i for i, variable in enumerate(other.variables) if variable not in self.variables]
        theirs = [i for i, variable in enumerate(other.variables) if variable in self.variables]
        ours = [self.variables.index(other.variables[i]) for i in theirs]
        index: dict[Hashable, list[Row]] = defaultdict(list)
        for row in other.rows:
            index[tuple([identity(row[i]) for i in theirs])].append(tuple([row[i] for i in added]))
        rows = {row + rest for row in self.rows for rest in index.get(tuple([identity(row[i]) for i in ours]), ())}
        return Table(self.variables + tuple(other.variables[i] for i in added), rows)
