"""Folds the helper relations of the rule file into the firings that use them.

`∃S.A ⊑ B` reaches a node through `backward` and `offer`, say. Each such fact carries the axioms, the rules and the
facts about elements that first gave it, so that a firing can show those instead.
"""

from collections.abc import Iterable
from typing import NamedTuple

from elchase.engine.datalog.program import Row
from elchase.engine.datalog.recorder import Fact
from elchase.engine.model.calculus import calculus
from elchase.engine.model.model import Model
from elchase.translator.symbols import Exists, Kind, State

_ABOUT_ELEMENTS = ("label", "edge", "child", "path", "same", "merged", "clash")
# These only say that there is work to do. Whichever axiom or fact gave them first is no reason for a conclusion.
_GUARDS = (
    *("occurs", "object_role", "inverse", "wanted", "generator", "root", "individual", "named", "start"),
    *("inspected", "turned", "climbed", "entered", "real", "real_child"),
)


class Support(NamedTuple):
    axioms: frozenset[int] = frozenset()
    rules: frozenset[str] = frozenset()
    facts: tuple[Fact, ...] = ()


_NONE = Support()


class Folding:
    def __init__(self, model: Model) -> None:
        self.model = model
        self.origins = model.translation.facts.origins or {}
        shipped = calculus().relations
        self.shown = {
            name for name in model.datalog.program.relations if name in _ABOUT_ELEMENTS or name not in shipped
        }
        self.helpers = shipped.keys() - self.shown - set(_GUARDS)
        self._supports: dict[Fact, Support] = {}
        self._chains: dict[tuple[int, int], set[int]] = {}

    def given(self, relation: str, row: Row) -> Support:
        origin = -1 if relation in _GUARDS else self.origins.get((relation, row), -1)
        axioms, terms = {origin}, self.model.symbols.terms
        if relation == "node_range":
            axioms = self._ranges(*row)
        elif (relation == "sub" and isinstance(terms[row[0]], Kind)) or (relation == "label" and row[0] == row[1]):
            axioms = set()  # true by the meaning of the node
        elif relation in ("chain_step", "chain_start"):
            for term in map(terms.__getitem__, row[1:]):
                if isinstance(term, State | Exists):
                    axioms |= self._chains_reading(term.role, row[0])
        return Support(frozenset(axioms - {-1}))

    def derived(self, fact: Fact, label: str, premises: Iterable[Fact]) -> None:
        """Note the derivation of a helper fact."""
        support = self.support(premises)
        # Every edge has its own role; that is no step to speak of.
        self._supports[fact] = support if label == "role" else support._replace(rules=support.rules | {label})

    def support(self, premises: Iterable[Fact]) -> Support:
        axioms, rules, facts = _NONE
        for fact in premises:
            if fact[0] in self.shown:
                facts += (fact,)
            elif fact[0] in self.helpers:
                own = self._supports.get(fact) or self._supports.setdefault(fact, self.given(*fact))
                axioms = axioms | own.axioms if axioms else own.axioms
                rules = rules | own.rules if rules else own.rules
                facts += own.facts
        return Support(axioms, rules, tuple(dict.fromkeys(facts)))

    def _ranges(self, node: int, concept: int) -> set[int]:
        rbox = self.model.translation.roles.rbox
        roles = {sup for role in self.model.datalog.index("generator").get(node, ()) for sup in rbox.supers(role ^ 1)}
        return {self.origins.get(("any_left", (role, concept)), -1) for role in roles}

    def _chains_reading(self, role: int, letter: int) -> set[int]:
        """The chains in the role's automaton that have a place for an edge with this letter."""
        if (role, letter) not in self._chains:
            rbox = self.model.translation.roles.rbox
            chains = (chain for part in rbox.parts(role) for head in rbox.heads(part) for chain in rbox.chains[head])
            self._chains[role, letter] = {c.origin for c in chains if not rbox.supers(letter).isdisjoint(c.chain)}
        return self._chains[role, letter]
