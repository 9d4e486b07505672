"""Solves patterns about classes and properties, such as `?c rdfs:subClassOf :Organ`."""

from __future__ import annotations

from collections.abc import Iterator, Set

from elchase.grammar.sparql.algebra import Kind, Schema, Slot, slots, substitute, variables
from elchase.grammar.sparql.triples import DOMAIN, EQUIVALENT_CLASS, EQUIVALENT_PROPERTY, RANGE, SUBCLASS, SUBPROPERTY
from elchase.grammar.syntax.datatypes import PARENT
from elchase.grammar.syntax.queries import Variable
from elchase.grammar.syntax.trees import Concept, Datatype, Range, Some, SubClassOf
from elchase.grammar.syntax.vocabulary import LITERAL, THING
from elchase.sparql.names import Names
from elchase.sparql.tables import Binding, Table


class SchemaStep:
    def __init__(self, pattern: Schema, names: Names) -> None:
        self._pattern = pattern
        self._names = names
        self._slots = slots(pattern)
        self.variables = variables(pattern)

    def cost(self, bound: Set[Variable]) -> float:
        free = len(set(self.variables) - bound)
        if not free:
            return 0
        sides = (self._pattern.left, self._pattern.right)
        if free == 1 and any(isinstance(side, Slot) and side.variable not in bound for side in sides):
            return 3 if len(self.variables) > 1 else 100
        return 1e6 * free

    def solve(self, table: Table) -> Table:
        left, right = self._pattern.left, self._pattern.right
        left_kind = Kind.CLASS if self._pattern.relation in (SUBCLASS, EQUIVALENT_CLASS) else Kind.ROLE
        right_kind = Kind.ROLE if self._pattern.relation in (SUBPROPERTY, EQUIVALENT_PROPERTY) else Kind.CLASS
        for side, kind in ((left, left_kind), (right, right_kind)):
            if type(side) is str and side not in self._names.range(kind):
                return Table(self.variables, set())
        solutions = (found for known in self._names.known(self._slots, table) for found in self._extend(known))
        return Table(self.variables, {tuple([found[variable] for variable in self.variables]) for found in solutions})

    def _extend(self, known: Binding) -> Iterator[Binding]:
        """Where one side is a free variable, the hierarchy lists its values. Other variables are tried in turn."""
        names, left, right = self._names, self._pattern.left, self._pattern.right
        for side, other, listing in ((right, left, self._above), (left, right, self._below)):
            if isinstance(side, Slot) and side.variable not in known and side.variable not in variables(other):
                for binding in names.completions(self._slots, known, but=side.variable):
                    for name in listing(substitute(other, binding)):
                        yield binding | {side.variable: name}
                return
        rising = set(variables(right)) - set(variables(left)) if self._pattern.relation == SUBCLASS else set()
        yield from names.search(self._slots, known, self._holds, rising)

    def _holds(self, binding: Binding) -> bool:
        left, right = substitute(self._pattern.left, binding), substitute(self._pattern.right, binding)
        return self._related(left, right)

    def _related(self, left: Concept, right: Concept) -> bool:
        relation = self._pattern.relation
        if relation in (SUBCLASS, EQUIVALENT_CLASS):
            return self._subsumed(left, right) and (relation == SUBCLASS or self._subsumed(right, left))
        if relation == DOMAIN:
            return self._subsumed(self._subjects(str(left)), right)
        if relation == RANGE:
            return self._has_range(str(left), right)
        return right in self._above(left)

    def _subsumed(self, sub: Concept, sup: Concept) -> bool:
        if isinstance(sup, str):
            return sup in self._names.superclasses(sub)
        if isinstance(sub, str) and sup in (self._pattern.left, self._pattern.right):
            return sub in self._names.subclasses(sup)  # asked once for all rows
        return self._names.backend.entails(SubClassOf(sub, sup))

    def _above(self, left: Concept) -> Set[str]:
        names, relation = self._names, self._pattern.relation
        if relation == SUBCLASS:
            return names.superclasses(left)
        if relation == EQUIVALENT_CLASS:
            return names.superclasses(left) & names.subclasses(left)
        role = str(left)
        if relation == DOMAIN:
            return names.superclasses(self._subjects(role))
        if relation == RANGE and role in names.range(Kind.DATA_ROLE):
            return {name for name in (LITERAL, *PARENT) if self._has_range(role, name)}
        if relation == RANGE:
            return names.classes_where(lambda name: self._has_range(role, name))
        above = names.superroles(role) & names.range(Kind.ROLE)
        return above if relation == SUBPROPERTY else {name for name in above if role in names.superroles(name)}

    def _below(self, right: Concept) -> Set[str]:
        if self._pattern.relation == SUBCLASS:
            return self._names.subclasses(right)
        if self._pattern.relation == EQUIVALENT_CLASS:
            return self._above(right)
        return {role for role in self._names.range(Kind.ROLE) if self._related(role, right)}

    def _subjects(self, role: str) -> Concept:
        return Some(role, Datatype(LITERAL) if role in self._names.range(Kind.DATA_ROLE) else THING)

    def _has_range(self, role: str, concept: Concept) -> bool:
        if isinstance(concept, str) and (concept == LITERAL or concept in PARENT):
            concept = Datatype(concept)
        if isinstance(concept, Datatype) != (role in self._names.range(Kind.DATA_ROLE)):
            return False
        return concept in (THING, Datatype(LITERAL)) or self._names.backend.entails(Range(role, concept))
