"""Automata of path atoms, and their runs in the compact model."""

from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple, TypeAlias

from elchase.engine.query.conditions import Condition
from elchase.engine.query.graph import NONE, Graph, Nodes, Pairs, image
from elchase.translator.automata import Automaton, bits, mask_of

Front: TypeAlias = dict[int, set[int]]  # nodes by state
Step: TypeAlias = Callable[[int, set[int]], Iterable[tuple[int, Nodes]]]


class Shortcut(NamedTuple):
    """The stored cr7 shortcuts of a role, read in place of an automaton that is too large or does not exist."""

    role: int
    forwards: Pairs
    backwards: Pairs


class Moves:
    """An automaton's moves by state, in one direction."""

    def __init__(self, size: int) -> None:
        self.letters: list[dict[int, int]] = [{} for _ in range(size)]  # letter -> set of states
        self.tests: list[list[tuple[Condition, int]]] = [[] for _ in range(size)]
        self.shortcuts: list[list[tuple[Pairs, int]]] = [[] for _ in range(size)]
        self.shortcut_roles: list[tuple[int, int, int]] = []  # the same moves, as state, role and state

    def step(self, states: int, letter: int) -> int:
        following = 0
        for state in bits(states):
            following |= self.letters[state].get(letter, 0)
        return following


class Walk:
    """The automaton of a path. Backwards, it has its moves turned round and its letters inverted.

    Letters from `offset` on are the `specials`: tests and shortcuts.
    """

    def __init__(self, automaton: Automaton, offset: int, specials: list[Condition | Shortcut]) -> None:
        self.size = len(automaton.moves)
        self.initial, self.final = 1, mask_of(automaton.finals)
        self.alphabet = automaton.letters() & ((1 << offset) - 1)
        self.forwards, self.backwards = Moves(self.size), Moves(self.size)
        for source, row in enumerate(automaton.moves):
            for target, letters in row.items():
                for letter in bits(letters):
                    if letter < offset:
                        ahead, back = self.forwards.letters[source], self.backwards.letters[target]
                        ahead[letter] = ahead.get(letter, 0) | 1 << target
                        back[letter ^ 1] = back.get(letter ^ 1, 0) | 1 << source
                    elif isinstance(special := specials[letter - offset], Shortcut):
                        self.forwards.shortcuts[source].append((special.forwards, target))
                        self.backwards.shortcuts[target].append((special.backwards, source))
                        self.forwards.shortcut_roles.append((source, special.role, target))
                        self.backwards.shortcut_roles.append((target, special.role, source))
                    else:
                        self.forwards.tests[source].append((special, target))
                        self.backwards.tests[target].append((special, source))
        self.has_shortcuts = any(self.forwards.shortcuts)


def search(starts: Front, step: Step) -> Front:
    """All that the steps reach, breadth first and a set of nodes at a time."""
    reached = {state: set(nodes) for state, nodes in starts.items() if nodes}
    todo = {state: set(nodes) for state, nodes in reached.items()}
    while todo:
        for state, nodes in step(*todo.popitem()):
            known = reached.setdefault(state, set())
            if fresh := nodes - known:
                known |= fresh
                todo.setdefault(state, set()).update(fresh)
    return reached


def front(states: int, nodes: Nodes) -> Front:
    return {state: set(nodes) for state in bits(states)}


def at(reached: Front, states: int) -> set[int]:
    return set().union(*(nodes for state, nodes in reached.items() if states >> state & 1))


def compact_step(graph: Graph, walk: Walk, forwards: bool, through: Nodes | None = None) -> Step:
    """Steps in the compact model, optionally only through some of its anonymous nodes.

    They are exact for a walk that never climbs a cr3 edge: it cannot tell a node from the elements that it stands for.
    """
    moves = walk.forwards if forwards else walk.backwards

    def step(state: int, nodes: set[int]) -> Iterator[tuple[int, Nodes]]:
        for letter, targets in moves.letters[state].items():
            found = graph.along(nodes, letter)
            if through is None or through:
                generated = graph.down(nodes, letter) if forwards else graph.up(nodes, letter ^ 1)
                found |= generated & through if through and forwards else generated
            if found:
                for target in bits(targets):
                    yield target, found
        for condition, target in moves.tests[state]:
            yield target, condition.select(nodes)
        for pairs, target in moves.shortcuts[state]:
            yield target, image(pairs, nodes) & graph.model.real

    return step


class Along(Condition):
    """`path some test`, for a path that never climbs a cr3 edge."""

    def __init__(self, graph: Graph, walk: Walk, end: Condition) -> None:
        self.graph = graph
        self.walk = walk
        self.end = end
        self.anchored = end.anchored
        self._all: Nodes | None = None
        self._asked = 0

    def select(self, among: Nodes | None) -> Nodes:
        walk, back = self.walk, compact_step(self.graph, self.walk, forwards=False)
        # A test inside a path is asked again and again, and each time could search the whole graph.
        self._asked += 1
        if among is None or self._all is not None or self._asked > 8 or (self.anchored and len(among) > 1):
            if self._all is None:
                self._all = search(front(walk.final, self.end.select(None)), back).get(0, NONE)
            return self._all if among is None else among & self._all
        reached = search(front(walk.initial, among), compact_step(self.graph, walk, forwards=True))
        ends = self.end.select(at(reached, walk.final))

        def back_within(state: int, nodes: set[int]) -> Iterator[tuple[int, Nodes]]:
            return ((source, found & reached.get(source, NONE)) for source, found in back(state, nodes))

        starts = {state: reached.get(state, set()) & ends for state in bits(walk.final)}
        return among & search(starts, back_within).get(0, NONE)
