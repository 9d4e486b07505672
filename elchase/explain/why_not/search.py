"""A best-first search from a goal back through the user's axioms, for premises that are worth trying.

A step is cheap where much of its left-hand side holds. A premise is cheap where something speaks for it.
"""

from collections.abc import Iterator
from heapq import heappop, heappush
from itertools import count, islice
from typing import NamedTuple

from elchase.explain.why_not.axiom_index import AxiomIndex
from elchase.explain.why_not.findings import (
    Finding,
    Hint,
    Step,
    along,
    conjunction,
    conjuncts,
    names_in,
    only_member,
    statement,
)
from elchase.explain.why_not.lookalikes import alike, spelling_hint
from elchase.explain.why_not.neighbourhood import Neighbourhood
from elchase.explain.why_not.roles import other_paths
from elchase.explain.why_not.rule_bodies import bodies
from elchase.grammar.syntax import trees as s
from elchase.grammar.syntax.vocabulary import NOTHING, THING
from elchase.render.naming import rule_for

MAX_GOALS = 1_500
MAX_DEPTH = 8
_MAX_PATH_SEARCHES = 60
_MAX_BRANCHES = 12  # successors or individuals that are tried for one existential
_OWN_RULE = 3.5  # a rule's body is one existential, and its steps would cost more than a new role chain
_UNSUPPORTED = 1.5  # the cost of a way down on which nothing held


class Goal(NamedTuple):
    node: int
    concept: s.Concept
    cost: float = 0
    steps: tuple[Step, ...] = ()
    axiom: int | None = None  # the one whose left-hand side wants this


class Search:
    def __init__(self, neighbourhood: Neighbourhood, told: AxiomIndex) -> None:
        self.neighbourhood = neighbourhood
        self.told = told
        self._queue: list[tuple[float, int, Goal]] = []
        self._order = count()
        self._path_searches = 0

    def findings(self, concept: s.Concept) -> list[Finding]:
        found: list[Finding] = []
        self._need(Goal(self.neighbourhood.node, concept), concept, None, None)
        seen: set[tuple[int, s.Concept]] = set()
        while self._queue and len(seen) < MAX_GOALS:
            goal = heappop(self._queue)[2]
            if goal[:2] not in seen:
                seen.add(goal[:2])
                for finding in self._expand(goal):
                    steps = goal.steps + finding.steps
                    supported = finding.hint or any(step.held for step in steps)
                    found.append(
                        finding._replace(cost=goal.cost + finding.cost + _UNSUPPORTED * (not supported), steps=steps)
                    )
        return found

    def _push(self, goal: Goal) -> None:
        if len(goal.steps) <= MAX_DEPTH:
            heappush(self._queue, (goal.cost, next(self._order), goal))

    def _about(self, node: int, *concepts: s.Concept) -> tuple[s.Axiom, ...]:
        subject = self.neighbourhood.subject(node)
        return () if subject is None else tuple(statement(subject, each) for each in concepts if each != THING)

    def _need(self, goal: Goal, premise: s.Concept, rule: str | None, axiom: int | None) -> None:
        """The premise would give the goal: go on with those of its conjuncts that do not hold."""
        test = self.neighbourhood.holds if rule is None else self.neighbourhood.premise_holds
        parts = {part: test(goal.node, part) for part in conjuncts(premise)}
        held, lacking = [part for part in parts if parts[part]], [part for part in parts if not parts[part]]
        if not lacking:
            return
        cost, steps = goal.cost, goal.steps
        if rule is not None or held:
            cost += 0.9 * len(lacking) / len(parts)
            steps += (Step(rule or "cr1", axiom, self._about(goal.node, *held), self._about(goal.node, *lacking)),)
        if len(lacking) > 1:
            self._push(Goal(goal.node, conjunction(lacking), cost + 0.5 * (len(lacking) - 1), steps, axiom))
        for part in lacking[:_MAX_BRANCHES]:
            self._push(Goal(goal.node, part, cost + 0.4 * (len(lacking) - 1), steps, axiom))

    def _expand(self, goal: Goal) -> Iterator[Finding]:
        concept = goal.concept
        yield from self._direct(goal)
        for premise, _, index in self.told.concluding.get(concept, ()):
            if not isinstance(premise, s.OneOf) or len(premise.members) > 1:
                self._need(goal, premise, rule_for(premise, concept), index)
        if isinstance(name := only_member(self.neighbourhood.subject(goal.node) or THING), str):
            for rule, index in self.told.rules:
                for body in bodies(rule, name, concept):
                    self._need(goal._replace(cost=goal.cost - _OWN_RULE), body, "rule", index)
        if isinstance(concept, s.Some):
            yield from self._existential(goal, concept)
            if concept.filler == self.neighbourhood.subject(goal.node) and only_member(concept.filler) is not None:
                for premise, loop, index in self.told.concluding.get(s.HasSelf(concept.role), ()):
                    self._need(goal, premise, rule_for(premise, loop), index)
        elif isinstance(concept, s.Or):
            for option in concept.operands:
                self._need(goal, option, None, goal.axiom)
        elif concept == NOTHING:
            for members, index in self.told.disjoint:
                for first in [member for member in members if self.neighbourhood.holds(goal.node, member)][:1]:
                    for second in islice((member for member in members if member != first), 50):
                        self._need(goal, s.And((first, second)), "disjoint", index)
        elif isinstance(concept, str):
            yield from self._name(goal, concept)
        elif isinstance(other := only_member(concept), str):
            yield from self._keys(goal, other)
            for role, index in self.told.functional:
                self._need(goal, along((s.inverse(role), role), concept), "functional", index)

    def _direct(self, goal: Goal) -> Iterator[Finding]:
        """The goal as it stands. It is likelier where the node has the superclasses of the class already."""
        subject, concept = self.neighbourhood.subject(goal.node), goal.concept
        if subject is None or isinstance(concept, s.Or | s.Only | s.Construct | s.Datatype):
            return
        if (
            isinstance(concept, s.Some)
            and isinstance(concept.filler, s.And)
            and any(map(only_member, conjuncts(concept.filler)))
        ):
            return  # one would state the edge and the classes of its target apart
        cost, hint = 2.2, None
        if isinstance(concept, str):
            above = self.told.ancestors(concept)
            cost = 2.8 - 1.5 * sum(self.neighbourhood.holds(goal.node, each) for each in above) / (len(above) + 0.5)
            if subject in above:
                cost, hint = 3.5, self._converse(concept, subject)
        elif isinstance(concept, s.OneOf):
            cost, here, there = 4, only_member(subject), only_member(concept)
            if isinstance(here, str) and isinstance(there, str) and alike(here, there):
                cost, hint = -1, spelling_hint(here, there)
        elif isinstance(concept, s.Some) and (hint := self._converse(concept.filler, s.Some(concept.role, subject))):
            cost = 0.5
        elif isinstance(concept, s.Some) and self.neighbourhood.model.translation.concepts.is_data(concept.role):
            values = map(
                self.neighbourhood.model.translation.name_of, self.neighbourhood.reached(goal.node, concept.role)[:3]
            )
            if terms := tuple(value for value in values if value is not None):
                hint = Hint(f"the known values are {', '.join(['{}'] * len(terms))}", terms)
        cost += 3 * (subject == THING or concept == NOTHING)
        if len(goal.steps) > 1 and not goal.steps[-1].held and hint is None:
            cost += 1.5  # it asks for more than the step above, and nothing speaks for that
        parts = list(conjuncts(subject))
        for each in [subject, *(parts[:4] if len(parts) > 1 else ())]:
            wider = each != subject
            yield Finding(cost + 0.1 * wider, (), statement(each, concept), hint)

    def _converse(self, sub: s.Concept, sup: s.Concept) -> Hint | None:
        stated = tuple(each.axiom for each in self.told.describing.get(sub, ()) if each.conclusion == sup)
        return Hint("it is stated the other way round", (), stated[:1]) if stated else None

    def _name(self, goal: Goal, name: str) -> Iterator[Finding]:
        if len(goal.steps) < 4:
            for other in self.neighbourhood.names(goal.node):
                if alike(other, name):
                    yield Finding(-1.5, (), s.SubClassOf(other, name), spelling_hint(other, name))
        described = self.told.describing.get(name, ())
        conditions = [each.conclusion for each in described]
        telling = len(conditions) > 1 or any(isinstance(each, s.Some) for each in conditions)
        if telling and all(self.neighbourhood.holds(goal.node, each) for each in conditions):
            axioms = tuple(dict.fromkeys(each.axiom for each in described))
            step = Step("cr1", axioms[0], self._about(goal.node, *conditions), self._about(goal.node, name))
            hint = Hint("all that is said of {} holds here, but it is said with ⊑ and not with ≡", (name,), axioms[:3])
            cost = 0.2 if len(axioms) == 1 and len(conditions) > 1 else 1.1
            yield Finding(cost, (step,), s.SubClassOf(conjunction(conditions), name), hint)

    def _existential(self, goal: Goal, wanted: s.Some) -> Iterator[Finding]:
        neighbourhood, node, role, filler = self.neighbourhood, goal.node, wanted.role, wanted.filler
        for end in neighbourhood.most_specific(neighbourhood.reached(node, role)[:100])[:_MAX_BRANCHES]:
            there = neighbourhood.subject(end)
            step = Step("cr4", goal.axiom, self._about(node, s.Some(role, there or THING)), self._about(end, filler))
            self._need(Goal(end, filler, goal.cost + 0.3, (*goal.steps, step)), filler, None, goal.axiom)
        for premise, conclusion, index in self.told.generating.get(next(conjuncts(filler), THING), ()):
            assert isinstance(conclusion, s.Some)
            fits = neighbourhood.below(conclusion.role, role) and {*conjuncts(filler)} <= {
                *conjuncts(conclusion.filler)
            }
            if fits and not isinstance(premise, s.OneOf):
                self._need(goal._replace(cost=goal.cost + 0.3), premise, rule_for(premise, conclusion), index)
        self._through_inclusions(goal, wanted)
        self._path_searches += 1
        if self._path_searches <= _MAX_PATH_SEARCHES:
            yield from other_paths(neighbourhood, self.told, node, wanted, goal.axiom)
            yield from self._new_edges(goal, wanted)

    def _through_inclusions(self, goal: Goal, wanted: s.Some) -> None:
        if sum(step.rule == "cr7" for step in goal.steps) >= 2:
            return
        for chain, sup, index in self.told.role_inclusions:
            if sup == wanted.role and chain and (len(chain) > 1 or isinstance(wanted.filler, s.OneOf)):
                path = along(chain, wanted.filler)
                step = Step("cr7", index, (), self._about(goal.node, path))
                self._push(Goal(goal.node, path, goal.cost + 0.6, (*goal.steps, step), index))

    def _new_edges(self, goal: Goal, wanted: s.Some) -> Iterator[Finding]:
        """An edge to an individual in the filler, where only a few are."""
        neighbourhood, here = self.neighbourhood, self.neighbourhood.subject(goal.node)
        if not isinstance(here, s.OneOf) or wanted.filler == THING or isinstance(wanted.filler, s.OneOf):
            return
        ends = list(
            islice((end for end in self._candidates(wanted.filler) if neighbourhood.holds(end, wanted.filler)), 4)
        )
        for end in ends if len(ends) < 4 else ():
            if isinstance(there := neighbourhood.subject(end), s.OneOf) and end != goal.node:
                edge = statement(here, s.Some(wanted.role, there))
                step = Step("cr4", goal.axiom, self._about(end, wanted.filler), (edge,))
                yield Finding(0.6 + 0.7 * len(ends) - 0.6 * isinstance(wanted.filler, s.Some), (step,), edge)

    def _candidates(self, concept: s.Concept) -> list[int]:
        """The individuals near one that the concept names, or else the first of all."""
        neighbourhood, individuals = self.neighbourhood, self.neighbourhood.symbols.individuals
        found = [
            neighbourhood.model.equality.find(individuals[name]) for name in names_in(concept) if name in individuals
        ]
        if not found:
            return list(islice(individuals.values(), 500))
        for node in found:
            if len(found) < 200:
                found += {end: None for letter, end in neighbourhood.edges(node) if letter & 1 and end not in found}
        return found

    def _keys(self, goal: Goal, name: str) -> Iterator[Finding]:
        neighbourhood, other = self.neighbourhood, self.neighbourhood.node_of(name)
        for key, index in self.told.keys if other is not None else ():
            assert other is not None
            held: list[s.Axiom] = []
            lacking: list[s.Axiom] = []
            for node in (goal.node, other):
                (held if neighbourhood.premise_holds(node, key.concept) else lacking).extend(
                    self._about(node, key.concept)
                )
            for role in key.roles:
                mine, theirs = (self._values(node, role) for node in (goal.node, other))
                if value := next((each for each in mine if each in theirs), None) or next(iter(mine + theirs), None):
                    for node, values in ((goal.node, mine), (other, theirs)):
                        (held if value in values else lacking).extend(self._about(node, s.Some(role, value)))
            for missing in lacking if len(lacking) == 1 else ():
                yield Finding(0, (Step("key", index, tuple(held), (missing,)),), missing)

    def _values(self, node: int, role: s.Role) -> list[s.OneOf]:
        names = map(self.neighbourhood.model.translation.name_of, self.neighbourhood.reached(node, role))
        return [s.OneOf((name,)) for name in names if name is not None]
