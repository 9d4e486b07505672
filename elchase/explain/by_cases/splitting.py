"""A proof by cases. It splits where each case then needs fewer axioms, until the chase can prove the rest."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import islice, product

from elchase.engine.justification.relevance import names_in
from elchase.engine.knots import deciding
from elchase.engine.knots.axioms import restated
from elchase.explain.by_cases.goals import AxiomGoal, Goal, Subsets, numbered
from elchase.explain.why.statements import INCONSISTENT
from elchase.explain.why.steps import Step, in_order
from elchase.grammar.syntax import trees as s
from elchase.grammar.syntax.vocabulary import NOTHING

MAX_SPLITS, MAX_AXIOMS = 30, 80  # past these, a step cites its axioms and shows no cases
_CANDIDATES, _TRIALS = 2_000, 6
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
        for name, options in islice(self._choices(goal, indexes, given), _TRIALS):
            cases = [s.ConceptAssertion(option, name) for option in options]
            needs = [self._subsets.minimal(goal, indexes, [*given, case]) for case in cases]
            union = AxiomGoal(s.ConceptAssertion(s.Or(options), name))
            shown = self._subsets.minimal(union, indexes, list(given))
            if max(map(len, needs)) < len(indexes) and (len(shown) < len(indexes) or union != goal):
                self._splits += 1
                whole = len(shown) == len(indexes)
                first = self._by_chase(union, shown, given) if whole else self.prove(union, shown, given)
                first = first or Step(union.claim, "knots", tuple(shown), self._used(union, shown, given))
                inner = (
                    Step(
                        goal.claim,
                        "case",
                        (),
                        (self.prove(goal, own, {**given, case: Step(case, "supposed")}),),
                        (case,),
                    )
                    for case, own in zip(cases, needs, strict=True)
                )
                return Step(goal.claim, "cases", (), (first, *inner))
        return None

    def _choices(self, goal: Goal, indexes: list[int], given: Given) -> Iterator[tuple[str, tuple[s.Concept, ...]]]:
        """Individuals with concepts, of which they must be in one but need not be in any particular one."""
        kb = self._subsets.saturator(goal, indexes, list(given)).kb
        unions = list(dict.fromkeys(options for axiom in kb.axioms for options in _unions(axiom)))
        names = [
            name for name in dict.fromkeys([*goal.names(), *names_in(kb.axioms)]) if name in kb.signature.individuals
        ]
        roles = sorted(kb.signature.roles | kb.signature.data_roles)
        paths = (path for length in range(3) for path in product(roles, repeat=length))
        candidates = (
            (str(name), tuple(_along(path, option) for option in options))
            for path in paths
            for name, options in product(names or [self._anyone], unions)
            if all(role in kb.signature.roles for role in path)
        )
        listed = list(islice(candidates, _CANDIDATES))
        verdicts = deciding.entailed(
            numbered(kb), [s.ConceptAssertion(s.Or(options), name) for name, options in listed]
        )
        for (name, options), verdict in zip(listed, verdicts, strict=True):
            singly = [s.ConceptAssertion(option, name) for option in options]
            if verdict is True and True not in deciding.entailed(numbered(kb), singly):
                yield name, options


def _along(path: Sequence[str], concept: s.Concept) -> s.Concept:
    return s.Some(path[0], _along(path[1:], concept)) if path else concept


def _unions(axiom: s.Axiom) -> Iterator[tuple[s.Concept, ...]]:
    for each in restated(axiom):
        if isinstance(each, s.SubClassOf):
            yield from _within(each.sup)
            for part in each.sub.operands if isinstance(each.sub, s.And) else (each.sub,):
                if isinstance(part, s.Not | s.Only):  # it holds or it does not
                    other = part.operand if isinstance(part, s.Not) else s.Some(part.role, s.Not(part.filler))
                    yield other, each.sup if part is each.sub else part
        elif isinstance(each, s.ConceptAssertion):
            yield from _within(each.concept)


def _within(concept: s.Concept) -> Iterator[tuple[s.Concept, ...]]:
    match concept:
        case s.Or(operands) if len(set(operands)) > 1:
            yield tuple(dict.fromkeys(operands))
        case s.OneOf(members) if len(members) > 1 and isinstance(members[0], str):
            yield tuple(s.OneOf((member,)) for member in members)
        case s.And(operands):
            yield from (options for operand in operands for options in _within(operand))
        case s.Some(_, filler) | s.Only(_, filler):
            yield from _within(filler)
