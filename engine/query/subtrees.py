"""Walks within the subtree of an anonymous element (Loop, Leave and Enter), and the core graph that they span."""

from collections.abc import Callable, Iterator
from functools import cache, cached_property
from typing import TypeAlias, TypeVar

from elchase.engine.query.graph import NONE, Graph, Nodes, image
from elchase.engine.query.walks import Front, Moves, Walk, search
from elchase.translator.automata import bits

Loop: TypeAlias = frozenset[tuple[int, int]]  # (p, q), without the pairs (p, p)
Leave: TypeAlias = frozenset[tuple[int, int, int]]  # (p, root, q)
Vertices: TypeAlias = frozenset[tuple[int, int]]  # (root, state)

_Entry = TypeVar("_Entry", bound=tuple[int, ...])
_EMPTY: frozenset[tuple[int, ...]] = frozenset()


class Side:
    """One direction of a walk. Enter is the Leave of the opposite side."""

    def __init__(self, graph: Graph, moves: Moves, loops: dict[int, Loop]) -> None:
        self.graph = graph
        self.moves = moves
        self.loops = loops
        self.opposite = self
        own: dict[int, set[tuple[int, int, int]]] = {}
        for p, row in enumerate(moves.letters):
            for letter in row.keys() & graph.exits.keys():
                for node, targets in graph.exits[letter].items():
                    for root in targets - {node}:
                        own.setdefault(node, set()).update((p, root, q) for q in bits(row[letter]))
        self._sources = _sources(moves)
        self._below = cache(self._leave_from_above)
        self.leaves: dict[int, Leave] = _spread(graph, own, self._below, self._close_leave)

    def _leave_from_above(self, role: int, leave: Leave) -> Leave:
        sources = self._sources.get(role, {})
        return frozenset((p, root, q) for middle, root, q in leave for p in sources.get(middle, ()))

    def _close_leave(self, node: int, leave: Leave) -> Leave:
        return leave | {(p, root, q) for p, end in self.loops.get(node, ()) for start, root, q in leave if start == end}

    @cached_property
    def excursions(self) -> tuple[dict[int, dict[int, set[int]]], dict[int, dict[int, set[tuple[int, int]]]]]:
        """From a root down into a child, by state: back to the root, and on to another one."""
        trips: dict[int, dict[int, set[int]]] = {}  # p -> q -> generators
        jumps: dict[int, dict[int, set[tuple[int, int]]]] = {}  # p -> generator -> (root, q)
        trip = cache(lambda role, loop: _round_trip(self.moves, self._sources, role, loop))
        for role in self._sources.keys() & self.graph.targets.keys():
            if self.leaves or role ^ 1 in self._sources:
                for symbol, nodes in self.graph.targets[role].items():
                    for node in nodes:
                        for p, q in trip(role, self.loops.get(node, _EMPTY)):
                            trips.setdefault(p, {}).setdefault(q, set()).add(symbol)
                        for p, root, q in self._below(role, self.leaves.get(node, frozenset())):
                            jumps.setdefault(p, {}).setdefault(symbol, set()).add((root, q))
        return trips, jumps

    @cached_property
    def entrances(self) -> dict[int, dict[int, dict[int, set[int]]]]:
        """From a root backwards along an edge into a subtree: p -> q -> root -> nodes."""
        entrances: dict[int, dict[int, dict[int, set[int]]]] = {}
        for node, leave in self.opposite.leaves.items():
            for q, root, p in leave:
                entrances.setdefault(p, {}).setdefault(q, {}).setdefault(root, set()).add(node)
        return entrances

    def stays_on_roots(self) -> bool:
        return not (any(self.excursions) or self.entrances)

    def reach(self, starts: Front) -> Front:
        """The core graph's vertices that these reach. Only those of roots mean anything outside."""
        return search(starts, self._step)

    def _step(self, state: int, nodes: set[int]) -> Iterator[tuple[int, Nodes]]:
        graph = self.graph
        roots = nodes & graph.roots
        inner = nodes - roots if len(roots) < len(nodes) else NONE
        for letter, targets in self.moves.letters[state].items():
            found = graph.along(roots, letter)
            if inner:
                found |= graph.up(inner, letter ^ 1)
            if found := found & graph.roots:
                yield from ((target, found) for target in bits(targets))
        for condition, target in self.moves.tests[state]:
            yield target, condition.select(roots)
        trips, jumps = self.excursions
        for target, symbols in trips.get(state, {}).items():
            yield target, {root for root in roots if not symbols.isdisjoint(graph.children.get(root, NONE))}
        if state in jumps:
            for symbol in jumps[state].keys() & image(graph.children, roots):
                yield from ((target, {root}) for root, target in jumps[state][symbol])
        for target, entered in self.entrances.get(state, {}).items():
            yield target, image(entered, roots)
        for node in inner:
            yield from ((q, {root}) for p, root, q in self.leaves.get(node, ()) if p == state)


def sides(graph: Graph, walk: Walk) -> tuple[Side, Side]:
    loops = _loops(graph, walk)
    turn = cache(lambda loop: frozenset((q, p) for p, q in loop))
    forwards = Side(graph, walk.forwards, loops)
    backwards = Side(graph, walk.backwards, {node: turn(loop) for node, loop in loops.items()})
    forwards.opposite, backwards.opposite = backwards, forwards
    return forwards, backwards


def _loops(graph: Graph, walk: Walk) -> dict[int, Loop]:
    moves = walk.forwards
    sources = _sources(moves)
    own: dict[int, set[tuple[int, int]]] = {}
    for p, row in enumerate(moves.letters):
        for condition, q in moves.tests[p]:
            for node in condition.select(graph.anonymous):
                own.setdefault(node, set()).add((p, q))
        for letter in row.keys() & graph.exits.keys():
            for node, targets in graph.exits[letter].items():
                if node in targets:
                    own.setdefault(node, set()).update((p, q) for q in bits(row[letter]))
    trip = cache(lambda role, loop: _round_trip(moves, sources, role, loop))
    for role, generators in graph.targets.items():
        if pairs := trip(role, _EMPTY):
            for node in image(graph.anonymous_parents, generators.keys()):
                own.setdefault(node, set()).update(pairs)
    close = cache(_transitive)
    return _spread(graph, own, trip, lambda _, loop: close(loop))


def _sources(moves: Moves) -> dict[int, dict[int, list[int]]]:
    """letter -> q -> the states that go to q"""
    sources: dict[int, dict[int, list[int]]] = {}
    for p, row in enumerate(moves.letters):
        for letter, targets in row.items():
            for q in bits(targets):
                sources.setdefault(letter, {}).setdefault(q, []).append(p)
    return sources


def _round_trip(moves: Moves, sources: dict[int, dict[int, list[int]]], role: int, loop: Loop) -> Loop:
    """Down a cr3 edge, round the child's loop or not, and up again."""
    before = sources.get(role, {})
    return frozenset(
        (p, q)
        for start, end in (*loop, *((state, state) for state in before))
        for q in bits(moves.letters[end].get(role ^ 1, 0))
        for p in before.get(start, ())
        if p != q
    )


def _transitive(pairs: Loop) -> Loop:
    after: dict[int, int] = {}
    for p, q in pairs:
        after[p] = after.get(p, 0) | 1 << q
    for middle in after:
        for p, targets in after.items():
            if targets >> middle & 1:
                after[p] |= after[middle]
    return frozenset((p, q) for p, targets in after.items() for q in bits(targets) if p != q)


def _spread(
    graph: Graph,
    own: dict[int, set[_Entry]],
    lift: Callable[[int, frozenset[_Entry]], frozenset[_Entry]],
    close: Callable[[int, frozenset[_Entry]], frozenset[_Entry]],
) -> dict[int, frozenset[_Entry]]:
    """The least table in which each node has its own entries and those lifted from its children, closed."""
    table: dict[int, frozenset[_Entry]] = {}
    todo = own
    while todo:
        changed: dict[frozenset[_Entry], set[int]] = {}
        for node, entries in todo.items():
            known = table.get(node, frozenset())
            if not entries <= known:
                table[node] = close(node, known | entries)
                if table[node] != known:
                    changed.setdefault(table[node], set()).add(node)
        todo = {}
        for value, nodes in changed.items():
            for role in graph.targets:
                if lifted := lift(role, value):
                    for parent in image(graph.anonymous_parents, image(graph.generators(role), nodes)):
                        todo.setdefault(parent, set()).update(lifted)
    return {node: entries for node, entries in table.items() if entries}
