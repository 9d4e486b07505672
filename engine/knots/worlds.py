"""Types for all roots that fit together. A clause is made for a root only once some candidate solution fires it."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple, TypeAlias

from elchase.engine.knots.clauses import BOTTOM, Atoms, Clause
from elchase.engine.knots.elimination import Elimination, Knot
from elchase.engine.knots.naming import Naming
from elchase.engine.knots.solver import Solution, Solver
from elchase.engine.knots.theory import Flaw

Fact: TypeAlias = tuple[int, int]  # a root and an atom


class World(NamedTuple):
    """A model, if it has no flaws. The knots belong to it until the next search."""

    types: list[Atoms]
    knots: dict[Atoms, Knot]
    flaws: set[Flaw]


class Worlds:
    """A *literal* is the solver's variable for a fact, or a switch; or the negative of one."""

    def __init__(self, elimination: Elimination) -> None:
        self.elimination, self.roots, self.theory = elimination, elimination.roots, elimination.theory
        self.impossible: set[int] = set()  # wishes that no model grants
        self.demanded: list[tuple[Sequence[Fact], Sequence[Fact]]] = []
        self._naming = Naming(elimination)
        self._solver = Solver(self.theory.work)
        self._variables: dict[Fact, int] = {}
        self._unsure: list[Fact] = []
        self._facts: list[Fact | None] = [None]
        self._made: set[tuple[int, ...]] = set()
        self._fired: set[tuple[int, Clause]] = set()

    def switch(self) -> int:
        self._facts.append(None)
        return len(self._facts) - 1

    def variable(self, fact: Fact) -> int:
        variable = self._variables.get(fact)
        if variable is None:
            variable = self._variables[fact] = len(self._facts)
            self._facts.append(fact)
            self._unsure.append(fact)
        return variable

    def require(self, body: Iterable[Fact], head: Iterable[Fact] = (), switch: int = 0) -> None:
        """A clause, which holds only where the switch is on if there is one."""
        certain = self.roots.certain
        premises = [-self.variable(fact) for fact in body if fact[1] not in certain[fact[0]]]
        clause = (*premises, *[self.variable(fact) for fact in head if fact[1] != BOTTOM], *[-switch] * (switch > 0))
        if clause not in self._made:
            self._made.add(clause)
            self._solver.add(clause)

    def demand(self, body: Sequence[Fact], head: Sequence[Fact]) -> None:
        """A clause that every world from now on meets."""
        self.require(body, head)
        self.demanded.append((body, head))

    def find(self, musts: Sequence[int] = (), wishes: Iterable[int] = ()) -> World | None:
        """With the literals of `musts`, and as many of the wishes as come easily, but one unless all are impossible.

        A switch's clauses may be broken by facts that the solver had not seen; it has seen them at the next call.
        """
        wishes = list(wishes)
        while self.roots.settle():
            self._note_certain()
            if (granted := self._solve(musts, wishes)) is None:
                return None
            types = _Round(self, self._solver.solution()).run([f for x in granted if x > 0 and (f := self._facts[x])])
            if types is None or any(f[1] in types[f[0]] for x in granted if x < 0 and (f := self._facts[-x])):
                continue
            knots = {atoms: self.elimination.start(atoms) for atoms in dict.fromkeys(types)}
            self.elimination.run()
            if all(knot.type == atoms for atoms, knot in knots.items()) and self._naming.check(types, knots):
                flaws = self.elimination.flaws()
                return World(types, knots, self.theory.flaws.union(*(flaws.get(knot, ()) for knot in knots.values())))
        return None

    def chosen(self, root: int, atom: int, solution: Solution) -> bool:
        return self._variables.get((root, atom), 0) in solution

    def fire(self, root: int, clause: Clause) -> None:
        if (root, clause) not in self._fired:
            self._fired.add((root, clause))
            self.require([(root, atom) for atom in clause[0]], [(root, atom) for atom in clause[1]])

    def _note_certain(self) -> None:
        certain = self.roots.certain
        for fact in self._unsure:
            if fact[1] in certain[fact[0]]:
                self._solver.add([self._variables[fact]])
        self._unsure = [fact for fact in self._unsure if fact[1] not in certain[fact[0]]]

    def _solve(self, musts: Sequence[int], wishes: list[int]) -> list[int] | None:
        solver, kept = self._solver, dict.fromkeys(each for each in wishes if each not in self.impossible)
        sifted = False
        while not solver.solve([*musts, *kept]):
            core = solver.core()
            blamed = [each for each in core if each in kept]
            if not blamed:
                return None
            if len(core) == 1:
                self.impossible.update(core)
            del kept[blamed[0]]
            if not sifted:
                self.impossible.update(filter(solver.plainly_false, kept))
                kept, sifted = dict.fromkeys(each for each in kept if each not in self.impossible), True
        return [*musts, *kept]


class _Round:
    """From the certain atoms to whole types, choosing as the solver did. Each step becomes a clause for the solver."""

    def __init__(self, worlds: Worlds, solution: Solution) -> None:
        self.worlds, self.roots, self.theory, self.solution = worlds, worlds.roots, worlds.theory, solution
        self.types = self.roots.certain.copy()
        self.sent = self.types.copy()  # the atoms whose effect on the neighbours is known
        self.changed: dict[int, None] = {}
        self.clash = False

    def run(self, facts: list[Fact]) -> list[Atoms] | None:
        types, closed = self.types, self.roots.closed
        undecided = {atoms for atoms in set(types) if closed(atoms).choice}
        choosing = [root for root, atoms in enumerate(types) if atoms in undecided]
        self.theory.work.spend(len(types) // 8)
        for root, atom in facts:
            self._give(root, atom)
        while True:
            while self.changed:
                choosing.append(root := self.changed.popitem()[0])
                self._spread(root)
            if choosing:
                self._choose(choosing.pop())
            elif not self._link():
                return None if self.clash else types

    def _give(self, root: int, atom: int) -> None:
        if atom not in self.types[root]:
            self.types[root] |= {atom}
            self.changed[root] = None

    def _derive(self, body: list[Fact], root: int, atom: int) -> None:
        if atom not in self.roots.certain[root]:
            self.worlds.require(body, [(root, atom)])
            self._give(root, atom)

    def _spread(self, root: int) -> None:
        atoms, fired, _ = self.roots.closed(self.types[root])
        self.types[root] = atoms
        self.theory.work.spend(8 + len(fired))
        for clause in fired:
            self.worlds.fire(root, clause)
        if BOTTOM in atoms:
            self.worlds.require([(root, BOTTOM)])
            self.clash = True
            return
        news, self.sent[root] = atoms - self.sent[root], atoms
        for letter, targets in self.roots.edges[root].items():
            for sender, sent in self.theory.along(letter).senders(news).items():
                self.theory.work.spend(len(sent) * len(targets))
                for target in targets:
                    for atom in sent:
                        self._derive([(root, sender)], target, atom)

    def _choose(self, root: int) -> None:
        atoms, closed = self.types[root], self.roots.closed
        if BOTTOM not in atoms and (clause := closed(atoms).choice):
            self.worlds.fire(root, clause)
            chosen = (atom for atom in clause[1] if self.worlds.chosen(root, atom, self.solution))
            harmless = (atom for atom in clause[1] if BOTTOM not in closed(atoms | {atom}).atoms)
            self._give(root, next(chosen, 0) or next(harmless, clause[1][0]))

    def _link(self) -> bool:
        """Meet needs and demands, and give equal individuals one type. Whether that changed anything."""
        theory, types = self.theory, self.types
        linked = {
            t for t in set(types) if not (theory.needs.keys().isdisjoint(t) and theory.nominals.keys().isdisjoint(t))
        }
        for root, atoms in enumerate(types) if linked else ():
            if atoms not in linked:
                continue
            for name in theory.needs.keys() & atoms:
                other, atom, present = theory.needs[name]
                if present:
                    self._derive([(root, name)], other, atom)
                elif atom in types[other]:
                    self.worlds.require([(root, name), (other, atom)])
                    self.clash = True
            for name in theory.nominals.keys() & atoms:
                for source, target in ((root, other := theory.nominals[name]), (other, root)):
                    for atom in types[source] - types[target]:
                        self._derive([(root, name), (source, atom)], target, atom)
        for body, head in self.worlds.demanded:
            if all(atom in types[root] for root, atom in body) and not any(atom in types[root] for root, atom in head):
                self.clash |= not head
                for fact in ([each for each in head if self.worlds.chosen(*each, self.solution)] or head)[:1]:
                    self._give(*fact)
        return bool(self.changed)
