"""What Datalog cannot make: a parent's own kind of child, one child for several, and a root for a lone element."""

from collections.abc import Callable, Iterable
from typing import Any

from elchase.engine.datalog.engine import Engine
from elchase.engine.datalog.program import Row
from elchase.engine.model.equality import Equality
from elchase.translator.symbols import Exists, Generator, State
from elchase.translator.translation import Translation

MAX_KINDS = 20_000  # EL with inverse roles can need exponentially many kinds of anonymous element
MAX_STATES = 10_000  # of the automata of irregular roles, summed over all kinds

# Each has a parent, a second column, and a set of values that together call for one new child.
DEMANDS = ("owed", "sole_child", "gains")


class Children:
    """The children that a new one replaces stay. They are weaker copies of it, and change no answer."""

    def __init__(self, datalog: Engine, translation: Translation, equality: Callable[[], Equality]) -> None:
        self.translation = translation
        self.datalog = datalog
        self.equality = equality
        self.terms = translation.symbols.terms
        self.made: dict[int, int] = {}  # each generator, with the sum of the states in it and all before it
        # What some child lacks: concepts, the states of irregular roles, and the generators that it should merge.
        self.withheld: dict[str, set[int]] = {"concepts": set(), "states": set(), "merges": set()}
        # Where origins are kept: each new child of a parent, with the facts that called for it.
        self.reasons: list[tuple[Row, list[tuple[str, Row]]]] = []
        self.note: Callable[[list[Any]], object] = lambda step: None  # hears of all that moves the numbering

    def meeting(self, demand: str, second: int, values: set[int]) -> int | None:
        """The generator of a new child, unless the present ones will do."""
        if demand == "owed":
            return self._refined(second, values)
        return self._joint(values, set()) if demand == "sole_child" else self._joint({second}, values)

    def explain(self, child: Row, demand: str, second: int, values: set[int]) -> None:
        if self.translation.facts.origins is not None:
            needed = self.generator(child[1]).extra if demand == "owed" else values
            self.reasons.append((child, [(demand, (child[0], second, value)) for value in sorted(needed)]))

    def _nodes(self, symbol: int) -> list[int]:
        """None if the child is a root, which gets everything along its edge."""
        nodes = list(self.datalog.index("generator", "generator")[symbol])
        return nodes if self.equality().parent.keys().isdisjoint(nodes) else []

    def generator(self, symbol: int) -> Generator:
        generator = self.terms[symbol]
        assert isinstance(generator, Generator)
        return generator

    def _lacking(self, symbol: int, concepts: set[int]) -> set[int]:
        return concepts.difference(*map(self.datalog.index("label").__getitem__, self._nodes(symbol)))

    def _refined(self, symbol: int, concepts: set[int]) -> int | None:
        """For a child that must have these concepts. A refined one is owed the same as its shared namesake."""
        role, filler, extra = self.generator(symbol)
        if extra or not self._nodes(symbol):
            return None
        concepts = self._lacking(symbol, concepts)
        if self._states() >= MAX_STATES:
            self.withheld["states"] |= (states := set(filter(self._is_irregular, concepts)))
            concepts -= states
        if concepts and len(self.made) >= MAX_KINDS:
            self.withheld["concepts"] |= concepts
            return None
        return self.make([role], [filler], concepts) if concepts else None

    def _is_irregular(self, concept: int) -> bool:
        term = self.terms[concept]
        return isinstance(term, State | Exists) and bool(self.translation.roles.rbox.cycle(term.role))

    def _states(self) -> int:
        return next(reversed(self.made.values()), 0)

    def _joint(self, symbols: set[int], gained: set[int]) -> int | None:
        """For children that are one element, whose edge has also gained some roles."""
        symbols = set(filter(self._nodes, symbols))
        if not symbols or len(symbols) + len(gained) < 2 or self.covering(symbols, gained, symbols):
            return None
        if len(self.made) >= MAX_KINDS:
            self.withheld["merges"] |= symbols
            return None
        return self.make(*self._together(symbols, gained), ())

    def _together(self, symbols: set[int], gained: set[int]) -> tuple[frozenset[int], set[int]]:
        """All their roles and fillers."""
        generators, translation = list(map(self.generator, symbols)), self.translation
        fillers = {part for each in generators for part in translation.concepts.counting.parts(each.filler)}
        return translation.roles.least([*gained, *(each.role for each in generators)]), fillers

    def covering(self, symbols: set[int], gained: set[int], candidates: Iterable[int]) -> set[int]:
        """The candidates whose children can stand for all of these."""
        (roles, fillers), supers = self._together(symbols, gained), self.translation.roles.rbox.supers
        fitting = (each for each in candidates if roles <= supers(self.generator(each).role))
        return {each for each in fitting if not self._lacking(each, fillers)}

    def make(self, roles: Iterable[int], fillers: Iterable[int], extra: Iterable[int]) -> int:
        roles, fillers, extra = sorted(roles), sorted(fillers), sorted(extra)
        symbol = self.translation.concepts.counting.joint(roles, fillers, frozenset(extra))
        if symbol not in self.made:
            self.made[symbol] = self._states() + sum(map(self._is_irregular, extra))
            self.note(["child", roles, fillers, extra])
        return symbol

    def root(self, node: int) -> int:
        """A blank individual that stands for the one element of this node."""
        self.note(["root", node])
        return self.translation.constants.witness(node)

    def forget(self, kept: int) -> None:
        """What a supposition has made does not count against later questions."""
        while len(self.made) > kept:
            self.made.popitem()
