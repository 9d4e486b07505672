"""Certain answers. A first model gives the candidates; then each match is forbidden, until one way or other it ends."""

from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from itertools import permutations
from typing import TypeAlias

from elchase.engine.knots.matching import Graph, Matcher, Matches, Row, Support
from elchase.engine.knots.patterns import Pattern
from elchase.engine.knots.prover import Prover
from elchase.engine.knots.roots import PROBE
from elchase.engine.knots.solver import Exhausted
from elchase.engine.knots.theory import LIMIT, Flaw
from elchase.engine.knots.worlds import World
from elchase.grammar.runtime import phase

_SUPPORTS = 1_000  # that are forbidden in one round, if there are fewer candidates

Finder: TypeAlias = Callable[[Graph, Collection[Row] | None, int], Iterable[tuple[Row, list[Support]]]]


class Candidates:
    """`certain` rows hold in every model, and `open` ones may. With `unbounded` flaws, so may any other."""

    def __init__(self, prover: Prover, find: Finder, known: Collection[object] = ()) -> None:
        """`find` lists matches: of all rows or at least of the given ones, with so many supports for each."""
        self.certain: set[Row] = set()
        self.open: dict[Row, set[Flaw]] = {}
        self.unbounded = {LIMIT}
        self.counter_model: World | None = None  # of the row that was refuted last
        self._prover, self._find = prover, find
        self._switches: dict[Row, int] = {}  # for the rows that are not yet decided
        try:
            self._decide(known)
        except Exhausted:
            self.open.update((row, {LIMIT}) for row in self._switches)

    def _matches(self, world: World, rows: Collection[Row] | None, most: int) -> Matches:
        found: Matches = {}
        for row, supports in self._find(Graph(self._prover.roots, world.types), rows, most):
            found.setdefault(row, []).extend(supports)
        return found

    def _decide(self, known: Collection[object]) -> None:
        worlds, switches = self._prover.worlds, self._switches
        with phase("reasoning by cases", lambda: worlds.theory.work.steps, "steps"):
            world = self.counter_model = self._prover.world()
            if world is None:  # an inconsistency that an earlier search stopped short of
                return
            found = self._matches(world, None, 1)
        self.unbounded = world.flaws
        self.certain.update(row for row, supports in found.items() if row in known or () in supports)
        switches.update((row, worlds.switch()) for row in sorted(found.keys() - self.certain))
        total = len(switches)
        with phase("reasoning by cases", lambda: total - len(switches), "candidates", total):
            while switches:
                for row, switch in switches.items():
                    for support in found[row]:
                        worlds.require(support, (), switch)
                world = self._prover.world((), switches.values())
                for row in [row for row, switch in switches.items() if world is None or switch in worlds.impossible]:
                    self.certain.add(row)
                    del switches[row]
                if world is not None and switches:
                    found = self._matches(world, switches, max(1, _SUPPORTS // len(switches)))
                    for row in switches.keys() - found.keys():
                        del switches[row]
                        self.counter_model = world
                        if world.flaws:
                            self.open[row] = world.flaws


def of_patterns(prover: Prover, patterns: Sequence[Pattern], shown: int) -> Finder:
    """The answers to their union. Variables among the first `shown` terms of a head match only roots with names."""
    named, unnamed = prover.named, range(PROBE + 1, prover.known)

    def column(pattern: Pattern, at: int) -> Collection[int]:
        """A constant may be equal to what another pattern answers."""
        rivals = patterns if pattern.head[at] in pattern.constants else [pattern]
        roots = (each.allowed(each.head[at], named if at < shown else unnamed, prover.choices) for each in rivals)
        return set[int]().union(*roots)

    def find(graph: Graph, rows: Collection[Row] | None, most: int) -> Iterator[tuple[Row, list[Support]]]:
        for pattern in patterns:
            allowed = [{row[at] for row in rows} if rows else column(pattern, at) for at in range(len(pattern.head))]
            yield from Matcher(prover.items[pattern], graph, allowed).matches(most)

    return find


def of_types(prover: Prover, classes: set[int]) -> Finder:
    """Rows of an individual and a class; and of two individuals and 0, if those are equal."""

    def find(graph: Graph, _rows: Collection[Row] | None, _most: int) -> Iterator[tuple[Row, list[Support]]]:
        certain, equals = prover.roots.certain, dict[int, list[int]]()
        for atoms, roots in graph.by_type.items():
            for root in prover.named.intersection(roots):
                for atom in classes & atoms:
                    yield (root, atom), [() if atom in certain[root] else ((root, atom),)]
                for atom in prover.theory.nominals.keys() & atoms:
                    equals.setdefault(atom, []).append(root)
        for atom, roots in equals.items():
            for a, b in permutations(roots, 2):
                yield (a, b, 0), [((a, atom), (b, atom))]

    return find
