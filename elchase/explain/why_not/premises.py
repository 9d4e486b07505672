"""The missing premises of axioms that do not follow: searched for, ranked, and tried."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from elchase.engine.model.entailment import Entailment, Facts
from elchase.engine.model.model import Model
from elchase.explain.why_not import lookalikes
from elchase.explain.why_not.axiom_index import AxiomIndex
from elchase.explain.why_not.findings import Finding, Hint, Step, inclusions, names_in, only_member
from elchase.explain.why_not.neighbourhood import Neighbourhood
from elchase.explain.why_not.roles import completes, near_role_inclusions
from elchase.explain.why_not.search import Search
from elchase.explain.why_not.trials import USELESS, Test, Trials, subjects
from elchase.grammar.syntax import trees as s
from elchase.grammar.syntax.kb import Signature
from elchase.grammar.syntax.vocabulary import NOTHING

MAX_SHOWN = 3
_SPREAD = 1.6  # how much further than the nearest miss another may be
_MAX_TRIALS = 60
_MAX_QUICK_TESTS = 300
_LARGE = 5_000  # axioms
_MAX_WORK = 80_000  # after this much, a trial that needs a new model is made only if nothing was found yet


class Miss(NamedTuple):
    """Adding all of `missing` makes the goal hold."""

    steps: tuple[Step, ...]
    missing: tuple[s.Axiom, ...]
    hint: Hint | None


def near_misses(
    model: Model, told: AxiomIndex, failed: Sequence[s.Axiom], names: Signature, goal: Test
) -> tuple[list[Miss], list[Hint]]:
    """The misses are about the first of the failed axioms; the others are missing as they stand."""
    entailment = Entailment(model, [])
    whole, failed = failed, [part for axiom in failed for part in _parts(axiom)]
    failed = [part for part in failed if part in whole or not entailment.holds(part)] or list(whole)
    first, rest = failed[0], tuple(failed[1:])
    trials = Trials(model, names, goal, subjects(failed))
    objection = trials.objection(failed)
    if objection is not None and (objection.text != USELESS or not any(inclusions(first))):
        return [], [objection]
    findings = sorted(_findings(model, told, first), key=lambda finding: (round(finding.cost, 6), len(finding.steps)))
    supported = [finding for finding in findings if finding.hint or any(step.held for step in finding.steps)]
    tried = list(_tried(trials, supported, rest)) or _tried(trials, [x for x in findings if len(x.steps) == 1], rest)
    misses = [Miss(_confirmed(trials, x.steps), (x.missing, *rest), _located(x.hint, told)) for x in tried]
    if not misses and objection is None:
        misses = [Miss((), tuple(failed), None)]
    hints = [] if any(miss.steps or miss.hint for miss in misses) else [_nothing_near(told, first)]
    return misses, [objection, *hints] if objection and not misses else hints


def _parts(axiom: s.Axiom) -> Iterator[s.Axiom]:
    if isinstance(axiom, s.EquivalentClasses) and len(axiom.concepts) <= 20:
        first, *others = axiom.concepts
        yield from (s.SubClassOf(*pair) for other in others for pair in ((first, other), (other, first)))
    elif isinstance(axiom, s.EquivalentRoles):
        role, *roles = axiom.roles
        yield from (s.SubRoleOf((a,), b) for other in roles for a, b in ((role, other), (other, role)))
    else:
        yield axiom


def _question(axiom: s.Axiom) -> tuple[s.Concept, s.Concept] | None:
    if any(map(s.is_blank, names_in(axiom))):
        return None
    for sub, sup in inclusions(axiom):
        return (s.And((sub, sup.operand)), NOTHING) if isinstance(sup, s.Not) else (sub, sup)
    return None


def _findings(model: Model, told: AxiomIndex, axiom: s.Axiom) -> list[Finding]:
    if isinstance(axiom, s.SubRoleOf):
        return list(near_role_inclusions(told, axiom))
    question = _question(axiom)
    if question is None or (isinstance(axiom, s.Range) and model.translation.concepts.is_data(axiom.role)):
        return []
    subject, concept = question
    entailment = Entailment(model, [])
    facts: Facts = []
    if isinstance(name := only_member(subject), str):
        node = entailment.concepts.constants.number(name)
    else:
        node = entailment.fresh(facts)
        facts.append(("label", (node, entailment.right(subject))))
    with model.suppose(facts):
        neighbourhood = Neighbourhood(model, node, subject)
        return [
            *Search(neighbourhood, told).findings(concept),
            *lookalikes.misspellings(neighbourhood, told, names_in(axiom)),
        ]


def _tried(trials: Trials, findings: list[Finding], rest: tuple[s.Axiom, ...]) -> Iterator[Finding]:
    settled: set[s.Axiom] = set()
    costs: list[float] = []
    quick = 0
    for finding in findings:
        if len(costs) == MAX_SHOWN or len(settled) == _MAX_TRIALS or (costs and finding.cost > costs[0] + _SPREAD):
            return
        axioms = (finding.missing, *rest)
        if finding.missing in settled or any(map(s.is_blank, names_in(finding.missing))):
            continue
        if trials.work > _MAX_WORK * (1 if costs else 4) and trials.needs_new_model(axioms):
            continue
        quick += finding.path is not None
        if finding.path and (quick > _MAX_QUICK_TESTS or not completes(trials.model, finding)):
            continue
        if finding.path and len(trials.model.kb.axioms) > _LARGE and not _worth_a_model(trials, finding, rest):
            quick += 10
            continue
        settled.add(finding.missing)
        if trials.objection(axioms) is None:
            costs.append(finding.cost)
            yield finding


def _worth_a_model(trials: Trials, finding: Finding, rest: tuple[s.Axiom, ...]) -> bool:
    """Whether it would do to have the one edge for which the role inclusion was proposed."""
    edge = (*finding.steps[-1].lacking, *rest)
    return not finding.steps[-1].lacking or trials.needs_new_model(edge) or trials.objection(edge) is None


def _confirmed(trials: Trials, steps: tuple[Step, ...]) -> tuple[Step, ...]:
    """A shared node can know more than its filler does, through a range or a parent. No such claim is shown."""
    entailment = Entailment(trials.model, [])

    def sifted(axioms: tuple[s.Axiom, ...], truth: bool) -> tuple[s.Axiom, ...]:
        named = (each for each in axioms if not any(map(s.is_blank, names_in(each))) and trials.can_be_written(each))
        return tuple(axiom for axiom in named if entailment.holds(axiom) == truth)

    checked = (step._replace(held=sifted(step.held, True), lacking=sifted(step.lacking, False)) for step in steps)
    return tuple(step for step in checked if step.held or step.lacking)


def _located(hint: Hint | None, told: AxiomIndex) -> Hint | None:
    return lookalikes.with_uses(hint, told) if hint and hint.text == lookalikes.SPELLING else hint


def _nothing_near(told: AxiomIndex, axiom: s.Axiom) -> Hint:
    question = _question(axiom)
    if question and isinstance(name := question[1], str) and name not in told.concluding:
        return Hint("no rule came near: no inclusion has {} on its right", (name,))
    return Hint("no rule came near")
