"""A proof by cases. It splits where each case then needs fewer axioms, until the chase can prove the rest."""

from collections.abc import Mapping
from itertools import islice

from elchase.engine.knots.axioms import restated
from elchase.explain.by_cases.choices import choices
from elchase.explain.by_cases.goals import AxiomGoal, Goal, Subsets
from elchase.explain.why.statements import INCONSISTENT
from elchase.explain.why.steps import Step, in_order
from elchase.grammar.syntax import trees as s
from elchase.grammar.syntax.vocabulary import NOTHING, THING

MAX_SPLITS, MAX_AXIOMS = 30, 80  # past these, a step cites its axioms and shows no cases
_TRIALS = 12
_ANYONE = "_:x"

Given = Mapping[s.Axiom, Step]


class Splitter:
    def __init__(self, subsets: Subsets) -> None:
        self._subsets, self._axioms = subsets, subsets.kb.axioms
        self._splits = 0
        self._anyone = _ANYONE
        while self._anyone in subsets.kb.signature.individuals:
            self._anyone += "_"

    def prove(self, goal: Goal, indexes: list[int], given: Given) -> Step:
        """These axioms, and no fewer, entail the goal together with the given statements."""
        if step := self._by_chase(goal, indexes, given):
            return step
        if goal.claim != INCONSISTENT and (step := self._by_chase(AxiomGoal(INCONSISTENT), indexes, given)):
            return Step(goal.claim, "bottom", (), (step,))
        match goal.claim:
            case s.SubClassOf(sub, sup) if goal.claim != INCONSISTENT:
                start, end = (s.ConceptAssertion(concept, self._anyone) for concept in (sub, sup))
                inner = self.prove(AxiomGoal(end), indexes, {**given, start: Step(start, "supposed")})
                return Step(goal.claim, "thus", (), (inner,), (start,))
            case s.DisjointClasses((_, _) as pair):
                return Step(goal.claim, "thus", (), (self._part(s.SubClassOf(s.And(pair), NOTHING), indexes, given),))
            case s.EquivalentClasses() | s.Domain() | s.Range() as axiom:
                return Step(axiom, "thus", (), tuple(self._part(part, indexes, given) for part in restated(axiom)))
        step = self._split(goal, indexes, given) if self._splits < MAX_SPLITS and len(indexes) <= MAX_AXIOMS else None
        return step or Step(goal.claim, "knots", tuple(indexes), self._used(goal, indexes, given))

    def _part(self, axiom: s.Axiom, indexes: list[int], given: Given) -> Step:
        goal = AxiomGoal(axiom)
        return self.prove(goal, self._subsets.minimal(goal, indexes, list(given)), given)

    def _used(self, goal: Goal, indexes: list[int], given: Given) -> tuple[Step, ...]:
        kept = list(given)
        for axiom in given:
            if goal.holds(self._subsets.saturator(goal, indexes, fewer := [each for each in kept if each != axiom])):
                kept = fewer
        return tuple(given[axiom] for axiom in kept)

    def _by_chase(self, goal: Goal, indexes: list[int], given: Given) -> Step | None:
        root = goal.by_chase(self._subsets.saturator(goal, indexes, list(given)))
        outer = list(given.values())
        renamed: dict[Step, Step] = {}
        for step in in_order([root] if root else []):
            cited = [outer[at - len(indexes)] for at in step.axioms if at >= len(indexes)]
            axioms = tuple(indexes[at] for at in step.axioms if at < len(indexes))
            premises = (*cited, *(renamed[each] for each in step.premises))
            is_given = step.rule == "asserted" and cited
            renamed[step] = cited[0] if is_given else Step(step.conclusion, step.rule, axioms, premises, step.supposed)
        return root and renamed[root]

    def _split(self, goal: Goal, indexes: list[int], given: Given) -> Step | None:
        saturator = self._subsets.saturator(goal, indexes, list(given))
        for name, (premise, options, axioms) in islice(choices(saturator, [*goal.names(), self._anyone]), _TRIALS):
            cases = [s.ConceptAssertion(option, name) for option in options]
            needs = [self._subsets.minimal(goal, indexes, [*given, case]) for case in cases]
            if max(map(len, needs)) == len(indexes):
                continue
            self._splits += 1
            start, union = s.ConceptAssertion(premise, name), s.ConceptAssertion(s.Or(options), name)
            shown = self._by_chase(AxiomGoal(start), indexes, given) if premise != THING else None
            if shown is None or start != union:
                shown = Step(union, "thus", tuple(indexes[at] for at in axioms), (shown,) if shown else ())
            proofs = (
                self.prove(goal, own, {**given, case: Step(case, "supposed")})
                for case, own in zip(cases, needs, strict=True)
            )
            inner = (Step(goal.claim, "case", (), (proof,), (case,)) for case, proof in zip(cases, proofs, strict=True))
            return Step(goal.claim, "cases", (), (shown, *inner))
        return None
