"""From derivations to proof steps. A fact that says nothing in the user's terms is folded into the step above it."""

from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

from elchase.engine.justification.minimal import Goal, Justifier
from elchase.engine.model.entailment import Entailment
from elchase.engine.model.model import Model
from elchase.explain.why.derivations import GUARDS, JOINED, Fact, derivations
from elchase.explain.why.statements import FROM_CHAINS, Statements, is_trivial, plainest
from elchase.explain.why.steps import Claim, Step, Steps, concept_in
from elchase.grammar.syntax import queries as q
from elchase.grammar.syntax import trees as s
from elchase.grammar.syntax.errors import InputError
from elchase.render.naming import step_rule
from elchase.translator.symbols import TOP

_LINKS = s.RoleAssertion | s.SameIndividuals


class _Support(NamedTuple):
    premises: list[Fact]
    origins: list[int]  # positions among the model's axioms
    chains: list[Fact]
    folded: list[Fact]


class Folding:
    """The model has the axioms with these indexes and then the supposed ones, and keeps origins."""

    def __init__(
        self, justifier: Justifier, model: Model, indexes: Sequence[int], supposed: Sequence[s.Axiom] = ()
    ) -> None:
        self.justifier = justifier
        self.model = model
        self.indexes = indexes
        self.found = derivations(model)
        self.steps = Steps(justifier.kb.axioms, indexes)
        self._supposed = [self.steps.make(plainest(axiom), "supposed") for axiom in supposed]
        self._origins = model.translation.facts.origins or {}
        self._made: dict[Fact, Step] = {}
        self._role_axioms = [i for i in indexes if isinstance(justifier.kb.axioms[i], s.SubRoleOf | s.EquivalentRoles)]
        self._completions: dict[object, list[int]] = {}
        self.statements = Statements(model)

    def equal(self, node: int) -> list[Fact]:
        """What makes the node equal to its representative."""
        representative = self.model.equality.find(node)
        return [] if node == representative else [(JOINED, (node, representative))]

    def step(
        self,
        claim: Claim,
        rule: str | None,
        facts: Iterable[Fact],
        test: Goal | None = None,
        lemmas: Sequence[Step] = (),
    ) -> Step:
        """A step from these facts; without a `rule`, by the one that derived the first of them."""
        facts = list(facts)
        support = self._support(facts)
        pending: list[tuple[Fact, _Support | None]] = [(fact, None) for fact in reversed(support.premises)]
        while pending:
            fact, own = pending.pop()
            if fact in self._made:
                continue
            if own is None:
                own = self._support([fact], open_first=True)
                pending += [(fact, own), *((premise, None) for premise in reversed(own.premises))]
            elif statement := self.statements.of(fact):
                self._made[fact] = self._make(statement, self._rule(fact, own), own)
        return self._make(claim, rule or self._rule(facts[0], support), support, test, lemmas)

    def _support(self, facts: list[Fact], open_first: bool = False) -> _Support:
        """The facts with statements that these rest on, and the axioms on the way to them."""
        support = _Support([], [], [], [])
        seen: set[Fact] = set()
        todo = facts[::-1]
        while todo:
            fact = todo.pop()
            if fact in seen or fact[0] in GUARDS or (fact[0] == "label" and fact[1][1] == TOP):
                continue
            statement = None if open_first and not seen else self.statements.of(fact)
            seen.add(fact)
            if statement is not None:
                support.premises.extend([] if is_trivial(statement) else [fact])
                continue
            rule, premises = self.found[fact]
            todo += reversed(premises)
            support.folded.append(fact)
            if not rule and fact[0] in FROM_CHAINS:
                support.chains.append(fact)
            if not rule and self._origins.get(fact, -1) >= 0 and self.statements.is_stated(fact):
                support.origins.append(self._origins[fact])
        return support

    def _rule(self, fact: Fact, support: _Support) -> str:
        """The label of the rule that does the work, below those that only hand its result on."""
        if any(each[0] in ("sole_child", "gains", "unique") for each in support.folded):
            return "functional"
        if any(each[0] in ("chain_step", "chain_start") for each in support.chains) or fact[0] == "named_link":
            return "cr7"
        folded, label = set(support.folded), "cr1"
        while True:
            rule, premises = self.found[fact]
            label = rule or label
            inner = [each for each in premises if each in folded and self.found[each].rule]
            if len(inner) != 1 or not (inner[0][0] == "offer" or (rule == "cr1" and len(premises) == 2)):
                return label
            fact = inner[0]

    def _make(
        self, claim: Claim, rule: str, support: _Support, test: Goal | None = None, lemmas: Sequence[Step] = ()
    ) -> Step:
        own = len(self.indexes)
        axioms = [self.indexes[origin] for origin in support.origins if origin < own]
        premises = [*(self._made[fact] for fact in support.premises), *lemmas]
        premises += [self._supposed[origin - own] for origin in support.origins if origin >= own]
        if test is not None:
            axioms += self._missing(test, axioms, premises)
        elif support.chains and not isinstance(claim, q.Rule):
            goal = Goal(_entails(claim))
            # One move of an automaton needs the same role inclusions wherever it is made.
            single = len(support.chains) == 1 and not any(each[0] == "label" for each in support.folded[1:])
            key = (*support.chains, *axioms) if single else None
            missing = self._completions.get(key) if key else None
            missing = self._missing(goal, axioms, premises) if missing is None else missing
            if key and set(missing) <= set(self._role_axioms):
                self._completions[key] = missing
            axioms += missing
        return self.steps.make(claim, self._as_read(rule, claim, axioms, premises), axioms, premises)

    def _as_read(self, rule: str, claim: Claim, axioms: list[int], premises: list[Step]) -> str:
        """The engine finds r(a, b) as ∃r.{b}, and ∃r.⊤ as a domain. The label should fit what the step shows."""
        stated = [self.justifier.kb.axioms[index] for index in axioms]
        if (concept := concept_in(claim)) is not None:
            return step_rule(rule, concept, stated, filter(None, (concept_in(each.conclusion) for each in premises)))
        if not isinstance(claim, s.RoleAssertion):
            return rule
        about_roles = set(axioms) <= set(self._role_axioms)
        if rule == "cr4" and about_roles and all(isinstance(each.conclusion, _LINKS) for each in premises):
            return "cr7" if axioms else "equal"
        return "equal" if not premises and list(map(type, stated)) == [s.RoleAssertion] else rule  # 01 is 1

    def _missing(self, goal: Goal, axioms: list[int], premises: list[Step]) -> list[int]:
        """The role inclusions that the step needs too, found by asking the reasoner."""
        stated = [premise.conclusion for premise in premises if not isinstance(premise.conclusion, q.Rule)]
        goal = goal._replace(given=[*stated, *(self.justifier.kb.axioms[index] for index in axioms)])
        for candidates in (self._role_axioms, self.indexes):
            others = [index for index in candidates if index not in axioms]
            try:
                if self.justifier.meets(goal, others):
                    return self.justifier.minimal(goal, others)
            except InputError:  # a premise can have Self on its left, where no axiom may
                break
        return list(self.indexes)


def _entails(claim: s.Axiom) -> Callable[[Model], bool]:
    return lambda model: Entailment(model, []).holds(claim)
