"""The individuals and literals with their asserted edges, and the atoms that they have without any choice."""

from collections.abc import Iterable
from typing import NamedTuple

from elchase.engine.knots.clauses import BOTTOM, NONE, THING, VALUE, Atoms, Clause
from elchase.engine.knots.theory import Theory
from elchase.engine.knots.values import Values
from elchase.grammar.syntax import trees as s
from elchase.grammar.syntax.datatypes import Value
from elchase.translator.symbols import value_of

PROBE = 0  # a root about which nothing is stated: questions suppose things of it, and no model is empty


class Closed(NamedTuple):
    atoms: Atoms
    fired: list[Clause]
    choice: Clause | None  # a clause that is still to be met


class Roots:
    def __init__(self, theory: Theory, values: Values) -> None:
        self.theory, self.values = theory, values
        self.names: list[list[s.Constant]] = [[]]
        self.numbers: dict[str | Value, int] = {}
        self.edges: list[dict[int, list[int]]] = [{}]  # by letter, in both directions
        self.certain: list[Atoms] = [frozenset({THING})]
        self.contradictory = False
        self._changed: set[int] = {PROBE}
        self._closed: dict[Atoms, Closed] = {}
        self._version = self._settled = -1

    def number(self, constant: s.Constant) -> int:
        key = constant if isinstance(constant, str) else value_of(constant)[0]
        root = self.numbers.get(key)
        if root is None:
            root = self.numbers[key] = len(self.names)
            self.names.append([constant])
            self.edges.append({})
            self.certain.append(self.certain[PROBE] if isinstance(constant, str) else NONE)
            self._changed.add(root)
        return root

    def find(self, constant: s.Constant) -> int | None:
        return self.numbers.get(constant if isinstance(constant, str) else value_of(constant)[0])

    def unite(self, groups: Iterable[Iterable[str]]) -> None:
        """Before anything else: give equal names one root."""
        sets: dict[str, list[str]] = {}
        for first, *others in groups:
            for other in others:
                small, large = sorted((sets.setdefault(first, [first]), sets.setdefault(other, [other])), key=len)
                if small is not large:
                    large += small
                    sets.update(dict.fromkeys(small, large))
        for name, members in sets.items():
            if name not in self.numbers:
                self.names[root := self.number(name)] = list(members)
                self.numbers.update(dict.fromkeys(members, root))

    def is_value(self, root: int) -> bool:
        return root != PROBE and isinstance(self.names[root][0], s.Literal)

    def link(self, source: int, letter: int, target: int) -> None:
        self.edges[source].setdefault(letter, []).append(target)
        self.edges[target].setdefault(self.theory.roles.inverse(letter), []).append(source)

    def state(self, root: int, atom: int) -> None:
        if atom not in self.certain[root]:
            self.certain[root] |= {atom}
            self._changed.add(root)

    def nominal(self, root: int) -> int:
        """The atom of just this individual or value."""
        name = self.names[root][0] if root != PROBE else None
        if isinstance(name, s.Literal):
            return self.values.literal(name)
        atom = self.theory.nominal(root, name and s.OneOf((name,)))
        self.state(root, atom)
        return atom

    def finish(self) -> None:
        """Once all data ranges are known."""
        for key, root in self.numbers.items():
            if not isinstance(key, str) and isinstance(literal := self.names[root][0], s.Literal):
                self.certain[root] = frozenset({VALUE, self.values.stated(literal, key)})

    def closed(self, atoms: Atoms) -> Closed:
        """Many roots have one type, so this is remembered until a clause is learned."""
        if self._version != len(self.theory.listed):
            self._version, self._closed = len(self.theory.listed), {}
        if (known := self._closed.get(atoms)) is None:
            more, fired = set(atoms), list[Clause]()
            _, choices = self.theory.close(more, sorted(atoms), [], fired)
            choice = next((clause for clause in choices if more.isdisjoint(clause[1])), None)
            self.theory.work.spend(len(more))
            result = frozenset(more)
            final = self._closed.setdefault(result, Closed(result, [], choice))
            known = self._closed[atoms] = final._replace(fired=fired)
        return known

    def settle(self) -> bool:
        """Bring `certain` up to date. False if that shows a contradiction."""
        certain, changed, sent = self.certain, self._changed, dict[tuple[Atoms, int], Atoms]()
        if self._settled != len(self.theory.listed):
            grown = {atoms for atoms in set(certain) if self.closed(atoms).fired}
            changed.update(root for root, atoms in enumerate(certain) if atoms in grown)
            self._settled = len(self.theory.listed)
        while changed and not self.contradictory:
            self.theory.work.spend(1)
            root = changed.pop()
            atoms = certain[root] = self.closed(certain[root]).atoms
            self.contradictory = BOTTOM in atoms
            for letter, targets in self.edges[root].items():
                if (passed := sent.get((atoms, letter))) is None:
                    passed = sent[atoms, letter] = self.theory.along(letter).sent(atoms)
                for target in targets if passed else ():
                    if not passed <= certain[target]:
                        certain[target] |= passed
                        changed.add(target)
        return not self.contradictory
