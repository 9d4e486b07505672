"""Solves patterns about individuals, by handing them to the reasoner as conjunctive queries."""

from __future__ import annotations

from collections.abc import Set

from elchase.grammar.sparql.algebra import Slot, slots, substitute, variables
from elchase.grammar.syntax.queries import Atom, PathAtom, Rule, TableAtom, TestAtom, Variable
from elchase.grammar.syntax.trees import is_blank
from elchase.sparql.names import Names
from elchase.sparql.tables import Binding, Row, Table


def answers(names: Names, head: tuple[Variable, ...], body: tuple[Atom, ...], named_only: bool) -> set[Row]:
    """`named_only` holds for variables. Blank nodes stay existential."""
    hidden = [variable for variable in variables(*body) if variable not in head]
    named = tuple(variable for variable in hidden if not is_blank(variable.name))
    if not named_only or len(named) in (0, len(hidden)):
        return names.backend.answers(Rule(head, body, blanks=True), named_only and len(named) == len(hidden))
    # The reasoner's switch holds for all variables or none, so the named ones are put in the head instead.
    return {row[: len(head)] for row in names.backend.answers(Rule(head + named, body, blanks=True), False)}


class AtomStep:
    """Atoms that share variables. Of those, the `exported` are needed elsewhere, and so must be named."""

    def __init__(self, atoms: list[Atom], exported: Set[Variable], names: Names, named_only: bool) -> None:
        self._atoms = tuple(atoms)
        self._names = names
        self._named_only = named_only
        self._slots = slots(*atoms)
        self._schematic = variables(*self._slots)
        self._head = tuple(v for v in variables(*atoms) if v in exported and v not in self._schematic)
        self.variables = self._schematic + self._head

    def _membership(self) -> tuple[str | Variable, Variable] | None:
        """The two ends of a lone `?x a ?c` whose subject is named."""
        match self._atoms:
            case [TestAtom(Slot() as slot, str() | Variable() as term)]:
                if isinstance(term, str) or term in self._head:
                    return term, slot.variable
        return None

    def cost(self, bound: Set[Variable]) -> float:
        if bound >= set(self._schematic):
            return 1000 if bound.isdisjoint(self.variables) and self.variables else 1 + bool(self._slots)
        if ends := self._membership():
            return 2 if isinstance(ends[0], str) or ends[0] in bound else 1e7
        return 1e8

    def solve(self, table: Table) -> Table:
        seeds = table.project(self._head)
        if (ends := self._membership()) and (seeds.variables or ends[1] not in table.variables):
            everyone = self._names.backend.kb.signature.individuals
            asked = {ends[0]} if isinstance(ends[0], str) else {row[0] for row in seeds.rows if row} or everyone
            return Table.matching(ends, [(x, c) for x in everyone & asked for c in self._names.backend.types(x)])

        seed = (TableAtom(seeds.variables, tuple(seeds.rows)),) if seeds.variables else ()
        rows: set[Row] = set()

        def attempt(binding: Binding) -> bool:
            atoms = tuple(substitute(atom, binding) for atom in self._atoms)
            found = answers(self._names, self._head, atoms + seed, self._named_only)
            chosen = tuple(binding[variable] for variable in self._schematic)
            rows.update((chosen + row for row in found) if chosen else found)
            return bool(found)

        # What matches with a class matches with its superclasses, unless the name also stands for an individual.
        rising = set(self._schematic).difference(term for atom in self._atoms for term in _terms(atom))
        for known in self._names.known(self._slots, table):
            self._names.search(self._slots, known, attempt, rising)
        return Table(self.variables, rows)


def _terms(atom: Atom) -> tuple[object, ...]:
    if isinstance(atom, PathAtom):
        return atom.source, atom.target
    return (atom.term,) if isinstance(atom, TestAtom) else atom.variables
