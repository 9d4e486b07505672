"""Limits of one neighbour, demands for several, and merged children, as the facts of rules/counting.dl."""

from collections.abc import Iterable

from elchase.grammar.syntax import trees as s
from elchase.translator.concepts import Concepts
from elchase.translator.facts import NO_AXIOM
from elchase.translator.horn import EVERYTHING
from elchase.translator.symbols import ANY_VALUE, TOP, Generator, Marker, Named


class Counting:
    def __init__(self, concepts: Concepts) -> None:
        self.concepts = concepts
        self.symbols, self.facts, self.roles = concepts.symbols, concepts.facts, concepts.roles
        # Neighbours under a limit are equal if they belong to one element, so each limit is a key of size one.
        self.key_sizes: dict[int, int] = {}
        self.limits: dict[tuple[int, int], tuple[int, int]] = {}  # by role and filler: the key, and its first axiom
        self.functional: dict[int, int] = {}  # functional data roles that have no limit yet, each with its axiom
        self.crowds: set[int] = set()  # the fillers of each ≥n
        self._counts_values = False
        self._several_values: set[int] = set()  # the axioms that demand them
        self._joints: dict[tuple[int, ...], int] = {}
        self._parts: dict[int, tuple[int, ...]] = {}

    def at_most_one(self, name: int, role: s.Role, filler: s.Concept) -> None:
        """name ⊑ ≤1 role.filler"""
        concepts, number = self.concepts, self.roles.number(role)
        if concepts.is_data(role):
            self._count_values(number)
            self._limit(name, number, ANY_VALUE if filler in EVERYTHING else concepts.value_test(number, filler))
        else:
            concepts.needs_simple(number, "a limit on the neighbours")
            self._limit(name, number, concepts.left(filler))

    def _limit(self, name: int, role: int, filler: int) -> None:
        if (role, filler) not in self.limits:
            key = self.symbols.fresh(Marker("limit"))
            self.limits[role, filler], self.key_sizes[key] = (key, self.facts.origin), 1
            self.facts.add("counted", key, 0, role, filler)
        self.facts.add("at_most", name, self.limits[role, filler][0])

    def several(self, name: int, role: s.Role, filler: s.Concept) -> None:
        """name ⊑ ≥2 role.filler. One child stands for all: being alike, they are merged together or not at all."""
        letter = self.concepts.edge_role(role)
        crowd = self.symbols.fresh(Named(filler))
        self.crowds.add(crowd)
        self.concepts.requires(crowd, filler)
        self.facts.add("several", crowd)
        if self.concepts.is_data(role):
            self._count_values(letter)
            self._several_values.add(self.facts.origin)
            self._doubt_values([self.facts.origin])
        self.facts.add("some_right", name, self.concepts.generator(Generator(letter, crowd)))

    def _count_values(self, role: int) -> None:
        self.concepts.constants.need_types()
        self.concepts.inspected_data.add(role)
        self._counts_values = True

    def _doubt_values(self, origins: Iterable[int]) -> None:
        """Two values can exhaust an interval, and then they are known."""
        for origin in origins if self.concepts.facets else ():
            self.facts.origin = origin
            self.concepts.outside("DataMinCardinality")

    def finish(self) -> None:
        """rules/data.dl keeps the one value of a role at its source. Where values are counted, it must be a node."""
        self._doubt_values(self._several_values - {NO_AXIOM})
        while self._counts_values and self.functional:
            role, self.facts.origin = self.functional.popitem()
            self._limit(TOP, role, ANY_VALUE)

    def parts(self, filler: int) -> tuple[int, ...]:
        """The fillers of the children that one with this filler stands for."""
        return self._parts.get(filler, (filler,))

    def joint(self, roles: list[int], fillers: list[int], extra: frozenset[int]) -> int:
        """The generator of one child with all of these."""
        parts = tuple(each for each in fillers if each not in (TOP, ANY_VALUE)) or (max(fillers),)
        if len(parts) > 1 and parts not in self._joints:
            conjuncts = tuple(filter(None, map(self.symbols.concept_of, parts)))
            joint = self._joints[parts] = self.symbols.fresh(Named(s.And(conjuncts)))
            self._parts[joint] = parts
            for part in parts:
                self.facts.add("sub", joint, part)
        role = roles[0] if len(roles) == 1 else self.roles.meet(roles)
        return self.concepts.generator(Generator(role, self._joints.get(parts, parts[0]), extra))
