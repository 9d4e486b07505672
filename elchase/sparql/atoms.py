"""Solves patterns about individuals, by handing them to the reasoner as conjunctive queries."""

from __future__ import annotations

from collections.abc import Set
from itertools import product

from elchase.grammar.sparql.algebra import Kind, Slot, slots, substitute, variables
from elchase.grammar.sparql.triples import path_names
from elchase.grammar.syntax.queries import Atom, PathAtom, Rule, TableAtom, TestAtom, Variable
from elchase.grammar.syntax.trees import is_blank
from elchase.sparql.names import Names
from elchase.sparql.tables import Binding, Row, Table


def answers(names: Names, head: tuple[Variable, ...], body: tuple[Atom, ...], named_only: bool) -> set[Row]:
    """`named_only` holds for variables. Blank nodes stay existential."""
    backend = names.backend
    hidden = [variable for variable in variables(*body) if variable not in head]
    named = tuple(variable for variable in hidden if not is_blank(variable.name))
    if not named_only or len(named) in (0, len(hidden)):
        return backend.answers(Rule(head, body), named_only and len(named) == len(hidden))

    # The reasoner's switch holds for all variables or none, so the named ones are put in the head instead. That would
    # shut out the data's blank nodes: where there are any, a table of individuals restricts the variable.
    literal = named
    if names.blanks:
        data = backend.kb.signature.data_roles
        paths = [atom for atom in body if isinstance(atom, PathAtom) and not data.isdisjoint(path_names(atom.path))]
        ends = variables(*(atom.target if isinstance(atom.path, str) else atom for atom in paths))
        literal = tuple(variable for variable in named if variable in ends)
        everyone = tuple((name,) for name in backend.kb.signature.individuals)
        body += tuple(TableAtom((variable,), everyone) for variable in named if variable not in literal)
    blanks = tuple((name,) for name in names.blanks)
    rows: set[Row] = set()
    for choice in product((False, True) if blanks else (False,), repeat=len(literal)):
        shown = tuple(variable for variable, blank in zip(literal, choice, strict=True) if not blank)
        tables = tuple(TableAtom((variable,), blanks) for variable in literal if variable not in shown)
        rows.update(row[: len(head)] for row in backend.answers(Rule(head + shown, body + tables), False))
    return rows


class AtomStep:
    """Atoms that share variables. Of those, the `exported` are needed elsewhere, and the `visible` must be named."""

    def __init__(
        self, atoms: list[Atom], exported: Set[Variable], visible: Set[Variable], names: Names, named_only: bool
    ) -> None:
        self._atoms = tuple(atoms)
        self._names = names
        self._named_only = named_only
        self._slots = slots(*atoms)
        self._schematic = variables(*self._slots)
        self._head = tuple(v for v in variables(*atoms) if v in exported and v not in self._schematic)
        # Exported only to be joined with annotations, which a blank node may have too.
        self._joined = tuple(v for v in self._head if v not in visible and names.annotated_blanks)
        self.variables = self._schematic + self._head

    def _membership(self) -> tuple[str | Variable, Variable] | None:
        """The two ends of a lone `?x a ?c` whose subject is named."""
        match self._atoms:
            case [TestAtom(Slot() as slot, str() | Variable() as term)]:
                if isinstance(term, str) or (term in self._head and not self._joined):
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
            everyone = self._names.range(Kind.INDIVIDUAL)
            asked = {ends[0]} if isinstance(ends[0], str) else {row[0] for row in seeds.rows if row} or everyone
            return Table.matching(ends, [(x, c) for x in everyone & asked for c in self._names.backend.types(x)])

        seed = (TableAtom(seeds.variables, tuple(seeds.rows)),) if seeds.variables else ()
        rows: set[Row] = set()

        def attempt(binding: Binding) -> bool:
            atoms = tuple(substitute(atom, binding) for atom in self._atoms)
            found = self._with_blanks(self._head, atoms, seed, self._joined)
            chosen = tuple(binding[variable] for variable in self._schematic)
            rows.update((chosen + row for row in found) if chosen else found)
            return bool(found)

        # What matches with a class matches with its superclasses, unless the name also stands for an individual.
        rising = set(self._schematic).difference(term for atom in self._atoms for term in _terms(atom))
        for known in self._names.known(self._slots, table):
            self._names.search(self._slots, known, attempt, rising)
        return Table(self.variables, rows)

    def _with_blanks(
        self, head: tuple[Variable, ...], atoms: tuple[Atom, ...], seed: tuple[Atom, ...], joined: tuple[Variable, ...]
    ) -> set[Row]:
        """The reasoner returns no blank nodes, so each annotated one is tried for each of the `joined` variables."""
        rows = set(answers(self._names, head, atoms + seed, self._named_only))
        for i, variable in enumerate(joined):
            at, later = head.index(variable), joined[i + 1 :]
            for blank in self._names.annotated_blanks:
                fixed = tuple(substitute(atom, {variable: blank}) for atom in atoms)
                if not later or answers(self._names, (), fixed, False):
                    found = self._with_blanks(head[:at] + head[at + 1 :], fixed, (), later)
                    rows.update((*row[:at], blank, *row[at:]) for row in found)
        return rows


def _terms(atom: Atom) -> tuple[object, ...]:
    if isinstance(atom, PathAtom):
        return atom.source, atom.target
    return (atom.term,) if isinstance(atom, TestAtom) else atom.variables
