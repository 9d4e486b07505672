"""Finite automata, for the hardness constructions of the papers."""

import random
from itertools import count, product
from typing import NamedTuple

LETTERS = ("g", "h")


class Automaton(NamedTuple):
    """Deterministic and possibly partial, with one final state."""

    start: str
    final: str
    moves: dict  # (state, letter) -> state


def share_a_word(automata):
    """Whether the product automaton accepts anything."""
    seen = set()
    waiting = [tuple(automaton.start for automaton in automata)]
    while waiting:
        states = waiting.pop()
        if None not in states and states not in seen:
            seen.add(states)
            for letter in LETTERS:
                waiting.append(tuple(a.moves.get((q, letter)) for a, q in zip(automata, states, strict=True)))
    return tuple(automaton.final for automaton in automata) in seen


def instance(seed, number, size, intersecting):
    """Automata that do or do not share a word. Any of them left out, the others do, so no one alone decides."""
    for attempt in count():
        rng = random.Random(f"{seed} {attempt}")
        automata = []
        for j in range(number):
            states = [f"q{j}n{i}" for i in range(size)]
            moves = {pair: rng.choice(states) for pair in product(states, LETTERS)}
            automata.append(Automaton(states[0], rng.choice(states[1:]), moves))
        others = (automata[:j] + automata[j + 1 :] for j in range(number))
        if share_a_word(automata) == intersecting and all(map(share_a_word, others)):
            return automata


def expression(transitions, start, final):
    """A path expression for the triples (state, path, state), by state elimination. None if there is no word."""
    edges = {}

    def add(source, path, target):
        edges[source, target] = f"({edges[source, target]}|{path})" if (source, target) in edges else path

    for transition in [("in", "[⊤]", start), *transitions, (final, "[⊤]", "out")]:
        add(*transition)
    for state in sorted({state for pair in edges for state in pair} - {"in", "out"}):
        loop = f"({edges.pop((state, state))})*/" if (state, state) in edges else ""
        before = [(source, edges.pop((source, target))) for source, target in list(edges) if target == state]
        after = [(target, edges.pop((source, target))) for source, target in list(edges) if source == state]
        for (source, first), (target, second) in product(before, after):
            add(source, f"({first}/{loop}{second})", target)
    return edges.get(("in", "out"))
