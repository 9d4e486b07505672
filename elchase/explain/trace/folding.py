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
from elchase.grammar.syntax import trees as s
from elchase.render.naming import range_origins
from elchase.translator.symbols import Exists, Kind, Named, State

_TAKING_APART = ("sub", "some_value", "some_right", "self_right", "nominal")
_ABOUT_ELEMENTS = ("label", "edge", "child", "path", "same", "merged", "clash")
# These only say that there is work to do. Whichever axiom or fact gave them first is no reason for a conclusion.
_GUARDS = (
    *("occurs", "object_role", "inverse", "wanted", "generator", "root", "individual", "named", "start"),
    *("inspected", "turned", "climbed", "entered", "real", "real_child"),
    *("option", "counted", "unknown"),
    *("first_state", "last_state", "passed", "rule_concept", "inequality", "doubted", "compared"),
)


class Support(NamedTuple):
    axioms: frozenset[int] = frozenset()
    rules: frozenset[str] = frozenset()
    facts: tuple[Fact, ...] = ()


_NONE = Support()


def _is_taken_apart(term: object) -> bool:
    return isinstance(term, Named) and not isinstance(term.concept, s.Or | s.OneOf)


class Folding:
    """With `folds_names`, the names of the normal form are among what is folded."""

    def __init__(self, model: Model, folds_names: bool) -> None:
        self.model, self.folds_names = model, folds_names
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
            axioms = range_origins(self.model, *row)
        elif (relation == "sub" and isinstance(terms[row[0]], Kind)) or (relation == "label" and row[0] == row[1]):
            axioms = set()  # true by the meaning of the node
        elif self.folds_names and relation in _TAKING_APART and _is_taken_apart(terms[row[0]]):
            axioms = set()  # several axioms can share the name; the one that gave it counts
        elif relation in ("chain_step", "chain_start"):
            for term in map(terms.__getitem__, row[1:]):
                if isinstance(term, State | Exists):
                    axioms |= self._chains_reading(term.role, row[0])
        elif relation == "move" and (rules := self.model.translation.rules):
            axioms = self._chains_reading(rules.walks.states[row[2]], row[1])
        return Support(frozenset(axioms - {-1}))

    def derived(self, fact: Fact, label: str, premises: Iterable[Fact]) -> None:
        """Note the derivation of a helper fact."""
        support = self.support(premises)
        # Every edge has its own role; that is no step to speak of.
        self._supports[fact] = support if label == "role" else support._replace(rules=support.rules | {label})

    def restated(self, fact: Fact, edge: Fact) -> None:
        self._supports[fact] = self.support([edge])

    def support(self, premises: Iterable[Fact]) -> Support:
        axioms, rules, facts = _NONE
        for fact in premises:
            if fact[0] in self.shown and fact not in self._supports:
                facts += (fact,)
            elif fact[0] in self.helpers or fact in self._supports:
                own = self._supports.get(fact) or self._supports.setdefault(fact, self.given(*fact))
                axioms = axioms | own.axioms if axioms else own.axioms
                rules = rules | own.rules if rules else own.rules
                facts += own.facts
        return Support(axioms, rules, tuple(dict.fromkeys(facts)))

    def _chains_reading(self, role: int, letter: int) -> set[int]:
        """The chains in the role's automaton that have a place for an edge with this letter."""
        if (role, letter) not in self._chains:
            rbox = self.model.translation.roles.rbox
            chains = (chain for part in rbox.parts(role) for head in rbox.heads(part) for chain in rbox.chains[head])
            self._chains[role, letter] = {c.origin for c in chains if not rbox.supers(letter).isdisjoint(c.chain)}
        return self._chains[role, letter]
