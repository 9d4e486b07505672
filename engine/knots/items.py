"""Markings: atoms which say that part of a pattern matches in the tree below an element. They are made on demand."""

from collections.abc import Iterator
from functools import partial
from itertools import product
from typing import NamedTuple, TypeAlias

from elchase.engine.knots.clauses import CHILD
from elchase.engine.knots.patterns import Link, Pattern
from elchase.engine.knots.theory import Theory
from elchase.translator.automata import bits

End: TypeAlias = tuple[int, bool]  # the position of a link, and whether this is its source


class Item(NamedTuple):
    """The variables have a match. For each link that is not yet satisfied, a run from its source arrives here in
    some state, or a run from here in some state reaches its target."""

    variables: frozenset[int]
    ends: frozenset[tuple[End, int]]


class Items:
    def __init__(self, theory: Theory, pattern: Pattern) -> None:
        self.theory, self.pattern = theory, pattern
        self.items: dict[int, Item] = {}
        self._new: list[int] = []
        self._waiting: dict[tuple[End, int], list[int]] = {}  # the items that are done, by their ends
        self._loops: list[dict[int, tuple[int, int]]] = [{} for _ in pattern.links]  # likewise
        for position, link in enumerate(pattern.links):
            self._start_link(position, link)
        for variable in sorted(pattern.tests.keys() - pattern.rooted):
            options = [
                [((position, out), state) for state in ([0] if out else link.automaton.finals)]
                for position, link in enumerate(pattern.links)
                for out in (True, False)
                if (link.source if out else link.target) == variable
            ]
            for ends in product(*options):
                theory.add([CHILD, *pattern.tests[variable]], [self._item(frozenset({variable}), dict(ends))])
        self._combine()

    def _start_link(self, position: int, link: Link) -> None:
        theory, moves = self.theory, link.automaton.moves
        roles = link.automaton.letters() & ~sum(link.tests)
        theory.matched |= (both := roles | theory.roles.inverse(roles))
        if not {link.source, link.target} <= self.pattern.rooted or any(moves[state] for state in moves[0]):
            theory.crossed |= both
        for state, row in enumerate(moves):
            for following, letters in row.items():
                selves = map(theory.loop, bits(letters & roles)) if theory.loops or theory.at_most else ()
                for atom in [*selves, *(atom for bit, atom in link.tests.items() if letters & bit)]:
                    if state != following:
                        theory.add([atom], [self._loop(position, state, following)])
            theory.to_parent.setdefault(CHILD, []).append(partial(self._lift_loop, position, state, state))

    def _item(self, variables: frozenset[int], ends: dict[End, int]) -> int:
        unmet = frozenset((end, state) for end, state in ends.items() if ends.get((end[0], not end[1])) != state)
        atom, new = self.theory.keyed((self, item := Item(variables, unmet)))
        if new:
            self.theory.work.spend(10)
            self.items[atom] = item
            self.theory.to_parent[atom] = [partial(self._lift, item)]
            self._new.append(atom)
        return atom

    def _loop(self, position: int, first: int, last: int) -> int:
        atom, new = self.theory.keyed((self, position, first, last))
        if new:
            self.pattern.links[position].loops[atom] = first, last
            self.theory.to_parent[atom] = [partial(self._lift_loop, position, first, last)]
            self._new.append(atom)
        return atom

    def _lift(self, item: Item, letter: int) -> list[int]:
        links = self.pattern.links
        options = [
            [((at, out), each) for each in (links[at].after if out else links[at].before)(state, letter)]
            for (at, out), state in item.ends
        ]
        lifted = [self._item(item.variables, dict(ends)) for ends in product(*options)]
        self._combine()
        return lifted

    def _lift_loop(self, position: int, first: int, last: int, letter: int) -> list[int]:
        link = self.pattern.links[position]
        pairs = product(link.before(first, letter), link.after(last, letter))
        lifted = [self._loop(position, *pair) for pair in pairs if pair[0] != pair[1]]
        self._combine()
        return lifted

    def _combine(self) -> None:
        """Clauses for each new atom together with each earlier one."""
        while self._new:
            atom = self._new.pop()
            for other, result in list(self._with_item(atom) if atom in self.items else self._with_loop(atom)):
                self.theory.work.spend(10)
                self.theory.add([atom, other], [result])

    def _with_item(self, atom: int) -> Iterator[tuple[int, int]]:
        item = self.items[atom]
        for (position, out), state in sorted(item.ends):
            for other in self._waiting.get(((position, not out), state), ()):
                variables, ends = self.items[other]
                if variables.isdisjoint(item.variables):
                    yield other, self._item(variables | item.variables, dict(ends | item.ends))
            for loop, states in self._loops[position].items():
                if states[not out] == state:
                    yield loop, self._item(item.variables, dict(item.ends) | {(position, out): states[out]})
            self._waiting.setdefault(((position, out), state), []).append(atom)

    def _with_loop(self, atom: int) -> Iterator[tuple[int, int]]:
        position, link = next((at, link) for at, link in enumerate(self.pattern.links) if atom in link.loops)
        first, last = states = link.loops[atom]
        for other, (start, end) in self._loops[position].items():
            if end == first and start != last:
                yield other, self._loop(position, start, last)
            if start == last and end != first:
                yield other, self._loop(position, first, end)
        for out in (True, False):
            for other in self._waiting.get(((position, out), states[not out]), ()):
                variables, ends = self.items[other]
                yield other, self._item(variables, dict(ends) | {(position, out): states[out]})
        self._loops[position][atom] = states
