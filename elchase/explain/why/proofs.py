"""Proofs of axioms, read off the model of a justification."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from elchase.engine.justification.minimal import Justifier
from elchase.engine.justification.relevance import names_in
from elchase.explain.why.cases import Case, Cases
from elchase.explain.why.derivations import Fact
from elchase.explain.why.folding import Folding
from elchase.explain.why.statements import INCONSISTENT, is_trivial, plainest
from elchase.explain.why.steps import Step, Steps, shorten
from elchase.explain.why.witness import Witness
from elchase.grammar.syntax import trees as s
from elchase.grammar.syntax.sameness import shape
from elchase.grammar.syntax.vocabulary import NOTHING, TOP_DATA_ROLE
from elchase.translator.symbols import BOTTOM

_RULES: dict[type, str] = {s.SubRoleOf: "cr7", s.Range: "range", s.Functional: "functional", s.Key: "key"}


class Proof(NamedTuple):
    root: Step
    justification: Callable[[], list[int]]  # a minimal set among the proof's axioms
    witness: "Witness | None" = None
    root_cause: str | None = None  # in a list of unsatisfiable classes: this class, or the one that it rests on


def prove(justifier: Justifier, goal: s.Axiom, indexes: Sequence[int]) -> Step:
    """The axioms with these indexes entail the goal."""
    steps = Steps(justifier.kb.axioms, indexes)
    if len(indexes) == 1 and shape(justifier.kb.axioms[indexes[0]]) == shape(goal):
        return Step(goal, "asserted", tuple(indexes))
    if is_trivial(goal) or any(justifier.kb.axioms[index] == goal for index in indexes):
        root = steps.make(plainest(goal), "thus")
        return Step(goal, root.rule, root.axioms)
    cases = [Case(goal)] if goal == INCONSISTENT else Cases(justifier.unused).of(goal)
    parts = [_case(justifier, case, indexes) for case in cases]
    if len(parts) == 1 and parts[0].conclusion in (goal, plainest(goal)):
        root = parts[0]
        root.conclusion = goal
    else:
        root = steps.make(goal, "thus", (), parts)
    shorten(root, justifier.kb.axioms)
    return root


def _case(justifier: Justifier, case: Case, indexes: Sequence[int]) -> Step:
    claim, supposed, target = case
    axioms, signature = justifier.kb.axioms, justifier.kb.signature
    data = signature.data_roles - signature.roles | {TOP_DATA_ROLE}
    edges = (each for each in supposed if isinstance(each, s.RoleAssertion) and isinstance(each.object, str))
    if is_trivial(claim) or any(edge.role in data for edge in edges):
        return _at_once(justifier, claim, indexes)  # no assertion can speak of an arbitrary data value
    model = justifier.model([*(axioms[index] for index in indexes), *supposed], keep_origins=True)
    node = concept = 0
    if target is not None:
        node = model.translation.constants.number(target.individual)
        concept = model.translation.concepts.left(target.concept)
        model.saturate()
    folding = Folding(justifier, model, indexes, supposed)
    root = _reached(folding, target, node, concept) if target else None
    root = root or _contradiction(folding, [*names_in(target), *names_in(supposed)])
    if root is None:
        return _at_once(justifier, claim, indexes)
    if isinstance(claim, s.SubClassOf) and len(supposed) == 1 and isinstance(supposed[0], s.ConceptAssertion):
        general = Steps(axioms, indexes).generalised(root, supposed[0].individual, claim.sub)
        if general is not None:
            root, supposed = general, ()
    if not supposed and root.conclusion in (claim, plainest(claim)):
        return root
    return Step(claim, "thus" if supposed or target else "bottom", (), (root,), supposed)


def _reached(folding: Folding, target: s.ConceptAssertion, node: int, concept: int) -> Step | None:
    for each in (node, folding.model.equality.find(node)):
        fact: Fact = ("label", (each, concept))
        if fact in folding.found:
            equal = folding.equal(node) if each != node else []
            return folding.step(plainest(target), "equal" if equal else None, [fact, *equal])
    return None


def _contradiction(folding: Folding, names: Sequence[s.Constant]) -> Step | None:
    """At one of these individuals if it shows there, or else at the one where it shows first."""
    symbols = folding.model.symbols
    clashes = [row[0] for relation, row in folding.found if relation == "clash"]
    asked = {symbols.find_constant(name) for name in names}
    for node in sorted(clashes, key=lambda node: node not in asked):
        fact = ("label", (node, BOTTOM))
        if isinstance(name := symbols.constant_of(node), str) and fact in folding.found:
            return folding.step(s.ConceptAssertion(NOTHING, name), None, [fact])
    return folding.step(INCONSISTENT, "bottom", [("clash", (clashes[0],))]) if clashes else None


def _at_once(justifier: Justifier, claim: s.Axiom, indexes: Sequence[int]) -> Step:
    needed = sorted(justifier.minimal(justifier.entailing(claim), indexes))
    return Steps(justifier.kb.axioms, needed).make(claim, _RULES.get(type(claim), "thus"), needed)
