"""Path atoms as binary relations between roots, worked out from the end that is bound."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import cached_property, partial

from elchase.engine.query.graph import NONE, Graph, Nodes, Pairs, image
from elchase.engine.query.subtrees import Side
from elchase.engine.query.walks import Front, Moves, Walk, at, compact_step, front, search
from elchase.translator.automata import bits

_FEW = 64  # vertices; past that, a search is faster a set at a time


class Steps:
    """A walk that only follows edges among roots, searched from one root at a time with little overhead."""

    def __init__(self, graph: Graph, moves: Moves, start: int, end: int) -> None:
        self._roots = graph.roots
        self._graph = graph
        self._moves = moves
        self._starts = list(bits(start))
        self._stays = bool(start & end)
        self._end = end

    @cached_property
    def _steps(self) -> list[list[tuple[Pairs, int, int, bool]]]:
        """By state: where to look, the next state, whether that accepts, and whether it has moves."""
        rows = self._moves.letters
        return [
            [
                (pairs, target, self._end >> target & 1, bool(rows[target]))
                for letter, targets in row.items()
                for pairs in self._graph.edges(letter)
                for target in bits(targets)
            ]
            for row in rows
        ]

    def fill(self, known: dict[int, Nodes], sources: Nodes) -> None:
        """Leaves out the sources that reach much."""
        steps, roots, starts, stays = self._steps, self._roots, self._starts, self._stays
        moving = set().union(*(pairs.keys() & sources for state in starts for pairs, *_ in steps[state]))
        known.update({node: {node} for node in sources - moving} if stays else dict.fromkeys(sources - moving, NONE))
        for source in moving:
            found = {source} if stays else set()
            todo = [(state, source) for state in starts]
            for state, node in todo:
                for pairs, target, accepts, goes_on in steps[state]:
                    if node in pairs:
                        if accepts:
                            found.update(pairs[node])
                        for following in pairs[node] if goes_on else ():
                            if len(todo) <= _FEW and (target, following) not in todo and following in roots:
                                todo.append((target, following))
                if len(todo) > _FEW:
                    break
            else:
                known[source] = found


class Direction:
    """A relation read one way. Its images may hold nodes that are no roots; the caller drops those."""

    def __init__(
        self, reach: Callable[[Front], Front], graph: Graph, moves: Moves, start: int, end: int, on_roots: bool
    ) -> None:
        """`on_roots` says that no run from a root to a root passes an anonymous node."""
        self._reach = reach
        self._start = start
        self._end = end
        letters = single_letters(moves, start, end)
        # The tables to look in, if every path is one edge.
        self.single = None if letters is None else [pairs for letter in letters for pairs in graph.edges(letter)]
        plain = on_roots and not any(moves.tests) and not any(moves.shortcuts)
        self._steps = Steps(graph, moves, start, end) if plain else None
        self._known: dict[int, Nodes] = {}

    def image(self, nodes: Nodes) -> Nodes:
        if self.single is not None:
            return set().union(*(image(pairs, nodes) for pairs in self.single))
        return at(self._reach(front(self._start, nodes)), self._end)

    def each(self, nodes: Nodes) -> Pairs:
        """The successors of these nodes, and perhaps of others."""
        if self.single is None:
            if self._steps is not None:
                self._steps.fill(self._known, set(nodes).difference(self._known))
            for node in set(nodes).difference(self._known):
                self._known[node] = self.image({node})
            return self._known
        if len(self.single) == 1:
            return self.single[0]
        merged: dict[int, Nodes] = {}
        for pairs in self.single:
            for node in pairs.keys() & nodes:
                merged[node] = merged[node] | pairs[node] if node in merged else pairs[node]
        return merged


class Relation(ABC):
    """Each direction is made on first use, because it may need an index."""

    def __init__(self) -> None:
        self._directions: dict[bool, Direction] = {}

    def direction(self, forwards: bool) -> Direction:
        if forwards not in self._directions:
            self._directions[forwards] = self._make(forwards)
        return self._directions[forwards]

    @abstractmethod
    def runs(self, forwards: bool) -> tuple[Moves, int, int]:
        """The automaton in this direction, with its first and last states."""

    @abstractmethod
    def _make(self, forwards: bool) -> Direction: ...


class CompactRelation(Relation):
    """For a walk that never climbs a cr3 edge."""

    def __init__(self, graph: Graph, walk: Walk) -> None:
        super().__init__()
        self.graph = graph
        self.walk = walk

    def runs(self, forwards: bool) -> tuple[Moves, int, int]:
        walk = self.walk
        return (walk.forwards, walk.initial, walk.final) if forwards else (walk.backwards, walk.final, walk.initial)

    def _make(self, forwards: bool) -> Direction:
        graph, walk = self.graph, self.walk
        through = None if walk.has_shortcuts and graph.leaking else graph.leaking
        reach = partial(search, step=compact_step(graph, walk, forwards, through))
        return Direction(reach, graph, *self.runs(forwards), not graph.leaking)


class CoreRelation(Relation):
    """For any walk, from some of its states to others."""

    def __init__(self, ahead: Side, initial: int, final: int) -> None:
        super().__init__()
        self._ahead = ahead
        self._states = initial, final

    def side(self, forwards: bool) -> Side:
        return self._ahead if forwards else self._ahead.opposite

    def runs(self, forwards: bool) -> tuple[Moves, int, int]:
        return self.side(forwards).moves, self._states[not forwards], self._states[forwards]

    def _make(self, forwards: bool) -> Direction:
        side = self.side(forwards)
        return Direction(side.reach, side.graph, *self.runs(forwards), side.stays_on_roots())


def single_letters(moves: Moves, start: int, end: int) -> set[int] | None:
    """The letters, if every path is one edge. One step from root to root passes no anonymous node."""

    def is_last(state: int) -> bool:
        return not (moves.letters[state] or moves.tests[state] or moves.shortcuts[state])

    if start & end or any(moves.tests[state] or moves.shortcuts[state] for state in bits(start)):
        return None
    steps = [step for state in bits(start) for step in moves.letters[state].items()]
    if not all(is_last(target) for _, targets in steps for target in bits(targets)):
        return None
    return {letter for letter, targets in steps if targets & end}
