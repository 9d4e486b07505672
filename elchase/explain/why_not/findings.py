"""What the search for a missing premise finds, as syntax trees in the user's own terms."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from elchase.grammar.syntax import trees as s
from elchase.grammar.syntax.vocabulary import NOTHING, THING


class Step(NamedTuple):
    """A rule that did not fire. `axiom` is None where the rule would serve the question itself."""

    rule: str
    axiom: int | None
    held: tuple[s.Axiom, ...]
    lacking: tuple[s.Axiom, ...]


class Hint(NamedTuple):
    """A sentence with `{}` for each of the terms, and the axioms that it points to."""

    text: str
    terms: tuple[s.Constant, ...] = ()
    axioms: tuple[int, ...] = ()


class Finding(NamedTuple):
    """A premise that is worth trying, with the steps from the goal down to it. A lower cost is nearer."""

    cost: float
    steps: tuple[Step, ...]
    missing: s.Axiom
    hint: Hint | None = None
    path: tuple[tuple[s.Role, ...], s.Role] | None = None  # a word that the premise must put into a role's language


def conjuncts(concept: s.Concept) -> Iterator[s.Concept]:
    if isinstance(concept, s.And):
        for operand in concept.operands:
            yield from conjuncts(operand)
    else:
        yield concept


def conjunction(concepts: Iterable[s.Concept]) -> s.Concept:
    parts = tuple(dict.fromkeys(concepts))
    return s.And(parts) if len(parts) > 1 else parts[0] if parts else THING


def along(roles: Iterable[s.Role], end: s.Concept) -> s.Concept:
    for role in reversed(list(roles)):
        end = s.Some(role, end)
    return end


def only_member(concept: s.Concept) -> s.Constant | None:
    return concept.members[0] if isinstance(concept, s.OneOf) and len(concept.members) == 1 else None


def statement(subject: s.Concept, concept: s.Concept) -> s.Axiom:
    """subject ⊑ concept, as one would write it."""
    name = only_member(subject)
    if not isinstance(name, str):
        if isinstance(subject, s.Some) and subject.filler == THING and isinstance(subject.role, s.Inverse):
            return s.Range(subject.role.name, concept)
        return s.SubClassOf(subject, concept)
    if isinstance(other := only_member(concept), str):
        return s.SameIndividuals((name, other))
    if isinstance(concept, s.HasSelf):
        return s.RoleAssertion(s.role_name(concept.role), name, name)
    if isinstance(concept, s.Some) and (value := only_member(concept.filler)) is not None:
        if isinstance(concept.role, str):
            return s.RoleAssertion(concept.role, name, value)
        if isinstance(value, str):
            return s.RoleAssertion(concept.role.name, value, name)
    return s.ConceptAssertion(concept, name)


def inclusions(axiom: s.Axiom) -> Iterator[tuple[s.Concept, s.Concept]]:
    """The concept inclusions that an axiom amounts to. Disjointness of many classes is left out."""
    match axiom:
        case s.SubClassOf(sub, sup):
            yield sub, sup
        case s.EquivalentClasses(members):
            yield from ((a, b) for a in members[:20] for b in members if a is not b)
        case s.DisjointClasses((first, second)):
            yield s.And((first, second)), NOTHING
        case s.Domain(role, concept):
            yield s.Some(role, THING), concept
        case s.Range(role, concept):
            yield s.Some(s.inverse(role), THING), concept
        case s.ConceptAssertion(concept, name):
            yield s.OneOf((name,)), concept
        case s.RoleAssertion(role, name, value):
            yield s.OneOf((name,)), s.Some(role, s.OneOf((value,)))
        case s.NegativeRoleAssertion(role, name, value):
            yield s.And((s.OneOf((name,)), s.Some(role, s.OneOf((value,))))), NOTHING
        case s.SameIndividuals((first, second)):
            yield s.OneOf((first,)), s.OneOf((second,))
        case s.DifferentIndividuals((first, second)):
            yield s.And((s.OneOf((first,)), s.OneOf((second,)))), NOTHING


def names_in(tree: object) -> Iterator[str]:
    """With repeats."""
    if isinstance(tree, str):
        yield tree
    elif not isinstance(tree, s.Literal):
        for part in tree if isinstance(tree, tuple) else [getattr(tree, f) for f in getattr(tree, "__slots__", ())]:
            yield from names_in(part)
