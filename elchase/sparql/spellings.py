"""The reasoner keeps one spelling of each value. STR, DATATYPE and sameTerm must see that of the assertion."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from itertools import product

from elchase.grammar.sparql.algebra import variables
from elchase.grammar.sparql.triples import path_names
from elchase.grammar.syntax.queries import PathAtom, Variable
from elchase.grammar.syntax.trees import Constant
from elchase.sparql.names import Names
from elchase.sparql.tables import Binding, Row, Table, identity

Columns = tuple[Variable, ...]


def as_stated(solve: Callable[[Columns], Table], columns: Columns, atoms: Sequence[PathAtom], names: Names) -> Table:
    """The solutions, with the targets of these atoms written as their subjects have them."""
    table = solve(columns)
    subjects = tuple(each for each in variables(*(atom.source for atom in atoms)) if each not in table.variables)
    named = solve(table.variables + subjects) if subjects else table
    unnamed = Table(table.variables, table.rows - named.project(table.variables).rows)
    stating = {atom.target: atom for atom in atoms}
    rows: set[Row] = set()
    for binding in (*named.bindings(), *unnamed.bindings()):
        cells = (
            _spellings(binding[v], stating[v], binding, names) if v in stating else {binding[v]}
            for v in table.variables
        )
        rows.update(product(*cells))
    return Table(table.variables, rows)


def _spellings(term: Constant, atom: PathAtom, binding: Binding, names: Names) -> set[Constant]:
    by_subject, roles = names.rivals.get(identity(term), {}), set(path_names(atom.path))
    subject = binding.get(atom.source) if isinstance(atom.source, Variable) else atom.source
    own = by_subject.get(subject, []) if isinstance(subject, str) and isinstance(atom.path, str) else []
    stated = own or [each for assertions in by_subject.values() for each in assertions]
    return {literal for role, literal in stated if role in roles} or {literal for _, literal in own} or {term}
