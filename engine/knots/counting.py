"""Neighbours that must be one element. Merging is a choice like any other: a clause offers the merged ∃."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import combinations
from typing import NamedTuple

from elchase.engine.knots.clauses import THING, Atoms
from elchase.engine.knots.theory import Exists, Flaw, Theory
from elchase.translator.automata import bits


class Via(NamedTuple):
    """The witness of an ∃ is no child, but the element itself or its parent."""

    exists: Exists
    itself: bool


class Counting:
    def __init__(self, theory: Theory) -> None:
        self.theory = theory
        self.vias: dict[int, Via] = {}
        self._covering: set[int] = set()  # the atoms that were made to stand in for weaker ones

    def unmet(self, atoms: Atoms) -> list[int]:
        """The ∃ atoms that need a child of their own."""
        exists = self.theory.exists
        wanted = sorted(exists.keys() & atoms)
        for atom in self._covering & atoms:
            self.theory.work.spend(len(wanted))
            stronger = exists.get(atom) or self.vias[atom].exists
            wanted = [each for each in wanted if each == atom or not exists[each].within(stronger)]
        return wanted

    def stronger(self, exists: Exists) -> int:
        atom = self.theory.some(exists)
        self._covering.add(atom)
        return atom

    def narrowed(self, atom: int, filler: int) -> int:
        exists = self.theory.exists[atom]
        return self.stronger(exists._replace(fillers=exists.fillers | {filler}))

    def wishes(self, atom: int, child: Atoms) -> Iterator[tuple[int, Iterable[int]]]:
        """What the child's atoms ask of a parent whose ∃ it serves, if that parent is their witness."""
        exists = self.theory.exists[atom]
        for each in self.vias.keys() & child:
            if not (via := self.vias[each]).itself:
                letter = exists.letter | self.theory.roles.inverse(via.exists.letter)
                yield each, {*via.exists.fillers, self.stronger(exists._replace(letter=letter))}

    def check(self, atoms: Atoms, children: Sequence[tuple[int, Atoms]], singular: Iterable[int]) -> bool:
        """False if a clause was learned. `singular` are atoms of the children that only one element has."""
        theory = self.theory
        for first, second in combinations(sorted(self.vias.keys() & atoms), 2):
            a, b = self.vias[first], self.vias[second]
            if a.itself == b.itself and not theory.possible(a.exists.merged(b.exists)):
                theory.add([first, second], [])
                return False
        for name in singular:
            if len(same := [atom for atom, child in children if name in child and self.is_delicate(atom)]) > 1:
                theory.add(same[:2], self._merges(same[:2], name))
                return False
        for atom in theory.at_most.keys() & atoms:
            number, role, counted, axiom = theory.at_most[atom]
            found = [each for each, child in children if theory.exists[each].letter >> role & 1 and counted in child]
            others = {False: [theory.parents[role, counted]], True: [theory.loop(role), counted]}
            others = {itself: body for itself, body in others.items() if atoms.issuperset(body)}
            if len(found) + len(others) > number:
                found = found[: number + 1 - len(others)]
                head = [self._via(each, itself) for itself in others for each in found] + self._merges(found, counted)
                if len(others) > 1:
                    head.append(theory.flaw(Flaw(axiom, "counting an element's parent and the element itself")))
                    if head[-1] in atoms:
                        continue
                theory.add([atom, *found, *(each for body in others.values() for each in body)], head)
                return False
        return True

    def is_delicate(self, atom: int) -> bool:
        exists = self.theory.exists[atom]
        return bool(exists.marks or exists.letter & self.theory.delicate)

    def _merges(self, atoms: list[int], counted: int) -> list[int]:
        """Two of the witnesses are one, or one of them does not count."""
        theory = self.theory
        theory.work.spend(len(atoms) ** 2)
        merged = (theory.exists[a].merged(theory.exists[b]) for a, b in combinations(atoms, 2))
        doubtful = [atom for atom in atoms if counted not in theory.exists[atom].fillers]
        return [
            *map(self.stronger, filter(theory.possible, merged)),
            *(self.narrowed(atom, theory.complement(counted)) for atom in doubtful),
        ]

    def _via(self, atom: int, itself: bool) -> int:
        theory, via = self.theory, Via(self.theory.exists[atom], itself)
        name, new = theory.keyed(("via", via))
        if new:
            self.vias[name] = via
            self._covering.add(name)
            for each in [THING, *via.exists.fillers, *map(theory.loop, bits(via.exists.letter))] if itself else ():
                theory.add([name], [each])
        return name
