"""Path atoms as binary relations between roots, worked out from the end that is bound."""

from collections.abc import Callable
from functools import partial

from elchase.engine.query.graph import Graph, Nodes, Pairs, image
from elchase.engine.query.subtrees import Side
from elchase.engine.query.walks import Front, Moves, Walk, at, compact_step, front, search
from elchase.translator.automata import bits


class Direction:
    """A relation read one way. Its images may hold nodes that are no roots; the caller drops those."""

    def __init__(self, reach: Callable[[Front], Front], start: int, end: int, single: list[Pairs] | None) -> None:
        self._reach = reach
        self._start = start
        self._end = end
        self.single = single  # the tables to look in, if every path is one edge
        self._known: dict[int, Nodes] = {}

    def image(self, nodes: Nodes) -> Nodes:
        if self.single is not None:
            return set().union(*(image(pairs, nodes) for pairs in self.single))
        return at(self._reach(front(self._start, nodes)), self._end)

    def each(self, nodes: Nodes) -> Pairs:
        """The successors of these nodes, and perhaps of others."""
        if self.single is None:
            for node in nodes - self._known.keys():
                self._known[node] = self.image({node})
            return self._known
        if len(self.single) == 1:
            return self.single[0]
        merged: dict[int, Nodes] = {}
        for pairs in self.single:
            for node in pairs.keys() & nodes:
                merged[node] = merged[node] | pairs[node] if node in merged else pairs[node]
        return merged


class Relation:
    """Each direction is made on first use, because it may need an index."""

    def __init__(self, make: Callable[[bool], Direction]) -> None:
        self._make = make
        self._directions: dict[bool, Direction] = {}

    def direction(self, forwards: bool) -> Direction:
        if forwards not in self._directions:
            self._directions[forwards] = self._make(forwards)
        return self._directions[forwards]


def compact_relation(graph: Graph, walk: Walk) -> Relation:
    """For a walk that never climbs a cr3 edge."""

    def make(forwards: bool) -> Direction:
        through = None if walk.has_shortcuts and graph.leaking else graph.leaking
        reach = partial(search, step=compact_step(graph, walk, forwards, through))
        start, end = (walk.initial, walk.final) if forwards else (walk.final, walk.initial)
        # One step from root to root passes no anonymous node.
        return Direction(reach, start, end, _single(graph, walk.forwards if forwards else walk.backwards, start, end))

    return Relation(make)


def core_relation(ahead: Side, initial: int, final: int) -> Relation:
    """For any walk, from some of its states to others."""

    def make(forwards: bool) -> Direction:
        side, start, end = (ahead, initial, final) if forwards else (ahead.opposite, final, initial)
        return Direction(side.reach, start, end, _single(side.graph, side.moves, start, end))

    return Relation(make)


def _single(graph: Graph, moves: Moves, start: int, end: int) -> list[Pairs] | None:
    def is_last(state: int) -> bool:
        return not (moves.letters[state] or moves.tests[state] or moves.shortcuts[state])

    if start & end or any(moves.tests[state] or moves.shortcuts[state] for state in bits(start)):
        return None
    steps = [step for state in bits(start) for step in moves.letters[state].items()]
    if not all(is_last(target) for _, targets in steps for target in bits(targets)):
        return None
    return [pairs for letter in {letter for letter, targets in steps if targets & end} for pairs in graph.edges(letter)]
