"""Markings: atoms which say that part of a pattern matches in the tree below an element. They are made on demand."""

from collections.abc import Iterator
from functools import partial
from itertools import product
from typing import NamedTuple, TypeAlias

from elchase.engine.knots.clauses import CHILD, Atoms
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
        theory.checks.append(self.check)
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
        return atom

    def _loop(self, position: int, first: int, last: int) -> int:
        atom, new = self.theory.keyed((self, position, first, last))
        if new:
            self.pattern.links[position].loops[atom] = first, last
            self.theory.to_parent[atom] = [partial(self._lift_loop, position, first, last)]
        return atom

    def _lift(self, item: Item, letter: int) -> list[int]:
        links = self.pattern.links
        options = [
            [((at, out), each) for each in (links[at].after if out else links[at].before)(state, letter)]
            for (at, out), state in item.ends
        ]
        return [self._item(item.variables, dict(ends)) for ends in product(*options)]

    def _lift_loop(self, position: int, first: int, last: int, letter: int) -> list[int]:
        link = self.pattern.links[position]
        pairs = product(link.before(first, letter), link.after(last, letter))
        return [self._loop(position, *pair) for pair in pairs if pair[0] != pair[1]]

    def check(self, atoms: Atoms) -> bool:
        """Whether the type has all that its items and loops make together. If not, clauses now say so."""
        loops = [self._closed(position, atoms) for position in range(len(self.pattern.links))]
        stands = all(atoms.issuperset(each) for each in loops)
        todo = sorted(self.items.keys() & atoms)
        seen, waiting = set(todo), dict[tuple[End, int], list[int]]()
        for atom in todo:
            for other, result in self._combined(atom, loops, waiting):
                self.theory.work.spend(4)
                if result not in seen:
                    self.theory.add([atom, other], [result])
                    seen.add(result)
                    todo.append(result)
                    stands = False
        return stands

    def _closed(self, position: int, atoms: Atoms) -> dict[int, tuple[int, int]]:
        """The link's loops in a type, and those that several make in a row."""
        known = self.pattern.links[position].loops
        steps = {atom: known[atom] for atom in known.keys() & atoms}
        found, todo = dict(steps), list(steps)
        for atom in todo:
            self.theory.work.spend(len(steps) // 4)
            first, middle = found[atom]
            for other, (start, last) in steps.items():
                if start == middle and last != first and (result := self._loop(position, first, last)) not in found:
                    self.theory.add([atom, other], [result])
                    found[result] = first, last
                    todo.append(result)
        return found

    def _combined(
        self, atom: int, loops: list[dict[int, tuple[int, int]]], waiting: dict[tuple[End, int], list[int]]
    ) -> Iterator[tuple[int, int]]:
        """Loops and earlier items, each with the item that it makes with this one."""
        item = self.items[atom]
        for (position, out), state in sorted(item.ends):
            for other in waiting.get(((position, not out), state), ()):
                variables, ends = self.items[other]
                if variables.isdisjoint(item.variables):
                    yield other, self._item(variables | item.variables, dict(ends | item.ends))
            for loop, states in loops[position].items():
                if states[not out] == state:
                    yield loop, self._item(item.variables, dict(item.ends) | {(position, out): states[out]})
            waiting.setdefault(((position, out), state), []).append(atom)
