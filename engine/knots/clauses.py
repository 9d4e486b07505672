"""Clauses over atoms. An atom stands for a concept, and a type is the set of the atoms that an element has."""

from collections.abc import Iterable
from collections.abc import Set as AbstractSet
from typing import Any, NamedTuple, TypeAlias

from elchase.engine.knots.solver import Solution, Solver, Work

Atoms: TypeAlias = frozenset[int]
Clause: TypeAlias = tuple[Atoms, tuple[int, ...]]  # all of the body implies one of the head

THING, VALUE, BOTTOM, CHILD = 1, 2, 3, 4  # CHILD: the element is looked at as the child of another
NONE: Atoms = frozenset()
LEARNED = -1  # in place of an axiom's index


class Core(NamedTuple):
    """No element has all of `present` and none of `absent`."""

    present: list[int]
    absent: list[int]


class Clauses:
    """Every clause holds of every element of every model, if each atom is read as what it stands for."""

    def __init__(self, work: Work) -> None:
        self.work = work
        self.meanings: list[Any] = []
        self.listed: list[tuple[Clause, int]] = []  # each with its axiom
        self.origin = LEARNED
        self._implied: list[list[int]] = []
        self._watched: list[list[Clause]] = []
        self._solver = Solver(work)
        self._solver.add([-BOTTOM])
        self._given = 0
        for _ in range(CHILD + 1):
            self.atom()

    def atom(self, meaning: object = None) -> int:
        self.meanings.append(meaning)
        self._implied.append([])
        self._watched.append([])
        return len(self.meanings) - 1

    def add(self, body: Iterable[int], head: Iterable[int], watch: int = 0) -> None:
        """The first atoms of the head are tried first. `watch` is a rare atom of the body; late ones tend to be."""
        atoms, options = frozenset(body), tuple(head)
        if len(options) != 1:
            options = tuple(each for each in dict.fromkeys(options) if each != BOTTOM) or (BOTTOM,)
        if atoms.isdisjoint(options):
            self.work.steps += 4
            self.listed.append((clause := (atoms, options), self.origin))
            if len(atoms) == len(options) == 1:
                self._implied[max(atoms)].append(options[0])
            else:
                self._watched[watch or max(atoms)].append(clause)

    def close(self, atoms: set[int], news: list[int], waiting: list[Clause], fired: list[Clause] | None = None) -> None:
        """Add what follows without a choice. `waiting` keeps the clauses that may apply later."""
        implied, watched = self._implied, self._watched
        while news:
            for atom in news:
                for each in implied[atom]:
                    if each not in atoms:
                        atoms.add(each)
                        news.append(each)
                        if fired is not None:
                            fired.append((frozenset((atom,)), (each,)))
                waiting += watched[atom]
            news = []
            self.work.steps += len(waiting) >> 4
            for clause in [clause for clause in waiting if clause[0] <= atoms]:
                head = clause[1]
                if len(head) == 1 and head[0] not in atoms:
                    atoms.add(head[0])
                    news.append(head[0])
                    if fired is not None:
                        fired.append(clause)

    def closure(self, start: Iterable[int]) -> set[int]:
        atoms = set(start)
        self.close(atoms, list(atoms), [])
        self.work.spend(len(atoms))
        return atoms

    def type_of(self, present: Atoms, absent: Atoms) -> Atoms | Core:
        """A small type. Most need no search; otherwise the solver's solution says which choices to make."""
        atoms, waiting = set(present), list[Clause]()
        self.close(atoms, list(present), waiting)
        self.work.spend(len(atoms))
        if (found := self._chosen(atoms, waiting, absent | {BOTTOM}, None)) is None:
            if (core := self.refute(present, absent)) is not None:
                return core
            found = self._chosen(atoms, waiting, NONE, self._solver.solution())
        assert found is not None
        return frozenset(found)

    def refute(self, present: Iterable[int], absent: Iterable[int]) -> Core | None:
        for (body, head), _ in self.listed[self._given :]:
            self._solver.add([*head, *[-atom for atom in body]])
        self._given = len(self.listed)
        if self._solver.solve([*[-atom for atom in absent], *sorted(present)]):
            return None
        core = self._solver.core()
        return Core([atom for atom in core if atom > 0], [-atom for atom in core if atom < 0])

    def _chosen(
        self, atoms: set[int], waiting: list[Clause], absent: Atoms, allowed: Solution | None
    ) -> set[int] | None:
        if not absent.isdisjoint(atoms):
            return None
        while (clause := unmet(waiting, atoms)) is not None:
            for option in clause[1]:
                if allowed is None or option in allowed:
                    more, later = {option, *atoms}, waiting.copy()
                    self.close(more, [option], later)
                    self.work.spend(1 + len(more) // 8)
                    if absent.isdisjoint(more):
                        atoms, waiting = more, later
                        break
            else:
                return None
        return atoms


def unmet(clauses: Iterable[Clause], atoms: AbstractSet[int]) -> Clause | None:
    for clause in clauses:
        if clause[0] <= atoms and atoms.isdisjoint(clause[1]):
            return clause
    return None
