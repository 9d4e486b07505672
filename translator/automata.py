"""Finite automata whose moves carry a set of letters, as a bit mask."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple


def bits(mask: int) -> Iterator[int]:
    while mask:
        lowest = mask & -mask
        yield lowest.bit_length() - 1
        mask ^= lowest


def mask_of(numbers: Iterable[int]) -> int:
    mask = 0
    for number in numbers:
        mask |= 1 << number
    return mask


class Automaton(NamedTuple):
    """It starts in state 0 and has no ε-moves. Every other state lies on an accepting run."""

    moves: list[dict[int, int]]  # state -> next state -> letters
    finals: frozenset[int]

    def letters(self) -> int:
        mask = 0
        for row in self.moves:
            for letters in row.values():
                mask |= letters
        return mask

    def accepts(self, word: Iterable[int]) -> bool:
        states = {0}
        for letter in word:
            states = {q for p in states for q, letters in self.moves[p].items() if letters >> letter & 1}
        return not states.isdisjoint(self.finals)

    def within(self, other: "Automaton") -> bool:
        """Whether the other, which must be deterministic, accepts every word that this one does."""
        pairs = [(0, 0)]
        seen = set(pairs)
        for p, q in pairs:
            if p in self.finals and q not in other.finals:
                return False
            for following, letters in self.moves[p].items():
                for matching, mask in other.moves[q].items():
                    if letters & mask and (following, matching) not in seen:
                        seen.add((following, matching))
                        pairs.append((following, matching))
                    letters &= ~mask
                if letters:
                    return False
        return True


class Builder:
    """An automaton with ε-moves, under construction. It starts in state 0 and accepts in state 1."""

    def __init__(self) -> None:
        self.moves: list[dict[int, int]] = [{}, {}]
        self.skips: list[list[int]] = [[], []]
        self._closures: dict[int, frozenset[int]] = {}

    def state(self) -> int:
        self.moves.append({})
        self.skips.append([])
        return len(self.moves) - 1

    def move(self, source: int, letters: int, target: int) -> None:
        if letters:
            self.moves[source][target] = self.moves[source].get(target, 0) | letters

    def skip(self, source: int, target: int) -> None:
        self.skips[source].append(target)

    def embed(self, source: int, automaton: Automaton, target: int) -> None:
        offset = len(self.moves)
        for state, row in enumerate(automaton.moves):
            self.moves.append({offset + following: letters for following, letters in row.items()})
            self.skips.append([target] if state in automaton.finals else [])
        self.skip(source, offset)

    def deterministic(self, limit: int) -> Automaton | None:
        """The minimal deterministic automaton, unless the subset construction passes `limit` states."""
        subsets = [self._closure(0)]
        numbers = {subsets[0]: 0}
        moves = []
        for subset in subsets:
            row: dict[int, int] = {}
            for letters, targets in _blocks(self._moves_from(subset)):
                following = frozenset().union(*map(self._closure, targets))
                if following not in numbers:
                    if len(subsets) >= limit:
                        return None
                    numbers[following] = len(subsets)
                    subsets.append(following)
                row[numbers[following]] = row.get(numbers[following], 0) | letters
            moves.append(row)
        return _reduced(moves, {number for subset, number in numbers.items() if 1 in subset})

    def finished(self) -> Automaton:
        """The minimal deterministic automaton, or a nondeterministic one where that is smaller."""
        plain = self._nondeterministic()
        minimal = self.deterministic(4 * len(plain.moves) + 64)
        return minimal if minimal is not None and len(minimal.moves) <= len(plain.moves) else plain

    def _nondeterministic(self) -> Automaton:
        subsets = [self._closure(0)]
        numbers = {subsets[0]: 0}
        moves = []
        for subset in subsets:
            row: dict[int, int] = {}
            for target, letters in self._moves_from(subset).items():
                number = numbers.setdefault(self._closure(target), len(subsets))
                if number == len(subsets):
                    subsets.append(self._closure(target))
                row[number] = row.get(number, 0) | letters
            moves.append(row)
        return _reduced(moves, {number for subset, number in numbers.items() if 1 in subset})

    def _closure(self, state: int) -> frozenset[int]:
        """The states that ε-moves reach, less those that neither read nor accept."""
        if state not in self._closures:
            seen, todo = {state}, [state]
            while todo:
                for following in self.skips[todo.pop()]:
                    if following not in seen:
                        seen.add(following)
                        todo.append(following)
            self._closures[state] = frozenset(p for p in seen if self.moves[p] or p == 1)
        return self._closures[state]

    def _moves_from(self, states: Iterable[int]) -> dict[int, int]:
        row: dict[int, int] = {}
        for state in states:
            for target, letters in self.moves[state].items():
                row[target] = row.get(target, 0) | letters
        return row


def _blocks(row: dict[int, int]) -> list[tuple[int, tuple[int, ...]]]:
    """Split the letters into disjoint sets, each with all the targets that its letters lead to."""
    blocks: list[tuple[int, tuple[int, ...]]] = []
    for target, letters in row.items():
        split = []
        for block, targets in blocks:
            if block & letters:
                split.append((block & letters, (*targets, target)))
            if block & ~letters:
                split.append((block & ~letters, targets))
            letters &= ~block
        blocks = [*split, (letters, (target,))] if letters else split
    return blocks


def _reduced(moves: list[dict[int, int]], finals: set[int]) -> Automaton:
    """Drop the states that cannot accept, and merge those that behave alike."""
    sources: list[list[int]] = [[] for _ in moves]
    for state, row in enumerate(moves):
        for target in row:
            sources[target].append(state)
    # The distance to acceptance is the first split, which spares a long word as many rounds as it has letters.
    distance = dict.fromkeys(finals, 0)
    todo = list(finals)
    for state in todo:
        for source in sources[state]:
            if source not in distance:
                distance[source] = distance[state] + 1
                todo.append(source)
    if 0 not in distance:
        return Automaton([{}], frozenset())
    block = dict(sorted(distance.items()))
    size = -1
    while True:
        numbers: dict[object, int] = {}
        rows: dict[int, dict[int, int]] = {}
        refined = {}
        for state, number in block.items():
            row = {}
            for target, letters in moves[state].items():
                if target in block:
                    row[block[target]] = row.get(block[target], 0) | letters
            refined[state] = numbers.setdefault((number, frozenset(row.items())), len(numbers))
            rows[refined[state]] = row
        if len(numbers) == size:
            return Automaton([rows[number] for number in range(size)], frozenset(block[state] for state in finals))
        block, size = refined, len(numbers)
