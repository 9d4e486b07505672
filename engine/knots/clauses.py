"""Clauses over atoms. An atom stands for a concept, and a type is the set of the atoms that an element has."""

from collections.abc import Iterable
from typing import Any, NamedTuple, TypeAlias

from elchase.engine.knots.solver import Solution, Solver, Work

Atoms: TypeAlias = frozenset[int]
Clause: TypeAlias = tuple[Atoms, tuple[int, ...]]  # all of the body implies one of the head

THING, VALUE, BOTTOM, CHILD = 1, 2, 3, 4  # CHILD: the element is looked at as the child of another
NONE: Atoms = frozenset()


class Core(NamedTuple):
    """No element has all of `present` and none of `absent`."""

    present: list[int]
    absent: list[int]


class Clauses:
    """Every clause holds of every element of every model, if each atom is read as what it stands for."""

    def __init__(self, work: Work) -> None:
        self.work = work
        self.meanings: list[Any] = []
        self.listed: list[Clause] = []
        self._known: set[Clause] = set()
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
        if atoms.isdisjoint(options) and (clause := (atoms, options)) not in self._known:
            self.work.steps += 4
            self._known.add(clause)
            self.listed.append(clause)
            if len(atoms) == len(options) == 1:
                self._implied[max(atoms)].append(options[0])
            else:
                self._watched[watch or max(atoms)].append(clause)

    def close(
        self, atoms: set[int], news: list[int], waiting: list[Clause], fired: list[Clause] | None = None
    ) -> tuple[list[Clause], list[Clause]]:
        """Add what follows without a choice, also to `news`. Returns the clauses that still wait, and new choices."""
        implied, watched, choices = self._implied, self._watched, list[Clause]()
        waiting, batch = waiting.copy(), news.copy()
        while batch:
            for atom in batch:
                for each in implied[atom]:
                    if each not in atoms:
                        atoms.add(each)
                        batch.append(each)
                        if fired is not None:
                            fired.append((frozenset((atom,)), (each,)))
                waiting += watched[atom]
            self.work.steps += (len(batch) + len(waiting)) >> 2
            news += batch
            batch, rest = [], []
            for clause in waiting:
                if not clause[0] <= atoms:
                    rest.append(clause)
                elif len(head := clause[1]) > 1:
                    choices.append(clause)
                elif head[0] not in atoms:
                    atoms.add(head[0])
                    batch.append(head[0])
                    if fired is not None:
                        fired.append(clause)
            waiting = rest
        return waiting, choices

    def closure(self, start: Iterable[int]) -> set[int]:
        atoms = set(start)
        self.close(atoms, list(atoms), [])
        return atoms

    def type_of(self, present: Atoms, absent: Atoms) -> Atoms | Core:
        """A small type. Most need no search; otherwise the solver's solution says which choices to make."""
        atoms = set(present)
        waiting, choices = self.close(atoms, list(present), [])
        self.work.spend(16 + len(atoms))
        if (found := self._chosen(atoms, waiting, choices, absent | {BOTTOM}, None)) is None:
            if (core := self.refute(present, absent)) is not None:
                return core
            found = self._chosen(atoms, waiting, choices, NONE, self._solver.solution())
        assert found is not None
        return found

    def refute(self, present: Iterable[int], absent: Iterable[int]) -> Core | None:
        for body, head in self.listed[self._given :]:
            self._solver.add([*head, *[-atom for atom in body]])
        self._given = len(self.listed)
        if self._solver.solve([*[-atom for atom in absent], *sorted(present)]):
            return None
        core = self._solver.core()
        return Core([atom for atom in core if atom > 0], [-atom for atom in core if atom < 0])

    def _chosen(
        self, start: set[int], waiting: list[Clause], choices: list[Clause], absent: Atoms, allowed: Solution | None
    ) -> Atoms | None:
        if not absent.isdisjoint(start):
            return None
        atoms, choices = start.copy(), choices.copy()
        for _, head in choices:
            if not atoms.isdisjoint(head):
                continue
            for option in head:
                if allowed is None or option in allowed:
                    atoms.add(option)
                    later, more = self.close(atoms, news := [option], waiting)
                    self.work.spend(4)
                    if absent.isdisjoint(news):
                        waiting = later
                        choices += more
                        break
                    atoms.difference_update(news)
            else:
                return None
        return frozenset(atoms)
