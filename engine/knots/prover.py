"""The search for models of some axioms. Each question ends in a refutation, in a model, or in a flawed structure."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from elchase.engine.knots.axioms import Reader
from elchase.engine.knots.clauses import THING, VALUE, Atoms
from elchase.engine.knots.concepts import Concepts
from elchase.engine.knots.elimination import Elimination, Knot
from elchase.engine.knots.items import Items
from elchase.engine.knots.matching import Graph
from elchase.engine.knots.patterns import Pattern
from elchase.engine.knots.roots import PROBE, Roots
from elchase.engine.knots.rules import SafeRule
from elchase.engine.knots.solver import Work
from elchase.engine.knots.theory import Flaw, Theory
from elchase.engine.knots.values import Values
from elchase.engine.knots.worlds import World, Worlds
from elchase.grammar.syntax.kb import Signature
from elchase.grammar.syntax.queries import Rule
from elchase.grammar.syntax.trees import Axiom, is_blank


class Example(NamedTuple):
    """The type of an element of a structure, which is a model if there are no flaws."""

    atoms: Atoms
    flaws: set[Flaw]


class Prover:
    """Define what the question needs in `concepts` first. After `Exhausted`, only the clauses can be relied on."""

    def __init__(self, axioms: Iterable[tuple[int, Axiom]], signature: Signature) -> None:
        self.theory = Theory(Work())
        self.roots = Roots(self.theory, Values(self.theory))
        self.concepts = Concepts(signature, self.roots)
        self.elimination = Elimination(self.roots)
        self.worlds = Worlds(self.elimination)
        self._reader = Reader(self.concepts)
        self._reader.read(axioms)
        self._rules = [SafeRule(self.concepts, index, axiom) for index, axiom in self._reader.rules]
        for literal in self.roots.values.named():
            self.roots.number(literal)
        names = enumerate(self.roots.names)
        self.named = {root for root, each in names if any(not isinstance(x, str) or not is_blank(x) for x in each)}
        self.known = len(self.roots.names)  # the roots after these come from the question
        self.choices: set[int] = set()  # the roots of literals that are written nowhere, but may be forced on someone
        self._patterns = [rule.pattern for rule in self._rules]
        self.items: dict[Pattern, Items] = {}
        self._finished = False

    def pattern(self, rule: Rule) -> Pattern:
        self._patterns.append(Pattern(self.concepts, rule))
        return self._patterns[-1]

    def finish(self) -> None:
        if not self._finished:
            self._finished = True
            self._offer_choices()
            self._reader.finish()
            self.theory.work.steps = 0
            self.items.update((pattern, Items(self.theory, pattern)) for pattern in self._patterns)

    def _offer_choices(self) -> None:
        """Keys and answers see every value, and rules only the named ones."""
        roots, blind = self.roots, [rule.pattern for rule in self._rules if not rule.is_key]
        if any(pattern.valued for pattern in self._patterns if pattern not in blind):
            self.choices.update(map(roots.number, roots.values.choices()))
        if any(rule.is_key and rule.pattern.valued for rule in self._rules):
            unknowns = sum(VALUE in exists.fillers for exists in self.theory.exists.values())
            roots.values.taken = unknowns * sum(not roots.is_value(root) for root in self.named)

    def world(self, musts: Sequence[int] = (), wishes: Iterable[int] = ()) -> World | None:
        self.finish()
        wishes = list(wishes)
        while (world := self.worlds.find(musts, wishes)) is not None and self._rules:
            graph = Graph(self.roots, world.types)
            outcomes = [
                rule.apply(self.items[rule.pattern], graph, self.worlds, self.named, self.choices)
                for rule in self._rules
            ]
            if all(stands for stands, _ in outcomes):
                return world._replace(flaws=world.flaws.union(*(flaws for _, flaws in outcomes)))
        return world

    def probed(self, present: Atoms, absent: Atoms) -> World | None:
        """A world whose probe has these atoms and lacks those."""
        variable = self.worlds.variable
        return self.world([*(variable((PROBE, x)) for x in present), *(-variable((PROBE, x)) for x in absent)])

    def examples(self, demands: Sequence[tuple[Atoms, Atoms]]) -> list[Example | None]:
        """For each, an element with the first atoms and without the second. Most can share one world."""
        self.finish()
        theory = self.theory
        knots = [self.elimination.start(present | {THING}, absent) for present, absent in demands]
        self.elimination.run()
        while True:
            types = [knot.type for knot in knots]
            needs = [theory.needs[atom] for atom in sorted({a for each in types for a in theory.needs.keys() & each})]
            world = self.world((), [self.worlds.variable(need[:2]) * (1 if need.present else -1) for need in needs])
            if world is None:
                return [None] * len(demands)
            if types == [knot.type for knot in knots]:
                break
        flaws = self.elimination.flaws()
        found = [Example(k.type, world.flaws.union(flaws.get(k, ()))) if k.type else None for k in knots]
        for position in [i for i, knot in enumerate(knots) if knot.type and not self._fits(knot, world)]:
            own = self.probed(*demands[position])
            found[position] = own and Example(own.types[PROBE], own.flaws)
        return found

    def _fits(self, knot: Knot, world: World) -> bool:
        """Whether its tree can stand beside the world's roots."""
        theory = self.theory
        if theory.universal or knot.unnamed or not theory.nominals.keys().isdisjoint(knot.type):
            return False
        needs = map(theory.needs.__getitem__, theory.needs.keys() & knot.type)
        return all((atom in world.types[root]) == present for root, atom, present in needs)
