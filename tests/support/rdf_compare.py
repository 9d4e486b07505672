"""Compare knowledge bases up to the order of operands and the labels of blank nodes."""

import dataclasses
from itertools import combinations, pairwise

from elchase.grammar.syntax import trees as s
from elchase.grammar.syntax.vocabulary import LITERAL, THING

UNORDERED = (s.And, s.Or, s.OneOf, s.EquivalentClasses, s.DisjointClasses, s.EquivalentRoles, s.DisjointRoles)
UNORDERED += (s.SameIndividuals, s.DifferentIndividuals)


def shape(x):
    match x:
        case str():
            return "_:" if s.is_blank(x) else x
        case s.Literal() | int():
            return x
        case tuple():
            return tuple(map(shape, x))
        case s.And((only,)) | s.Or((only,)):
            return shape(only)
        case s.EquivalentRoles((str(role), s.Inverse(other))):
            return "inverses", frozenset((role, other))
        case s.Key(concept, roles):
            return "key", shape(concept), frozenset(shape(roles))
        case s.Construct("Body" | "Head", atoms):
            return x.name, frozenset(shape(atoms))
        case s.Construct(name, (int(count), role, filler)) if filler in (THING, s.Datatype(LITERAL)):
            return shape(s.Construct(name, (count, role)))
    parts = [shape(getattr(x, field.name)) for field in dataclasses.fields(x)]
    return type(x).__name__, frozenset(parts[0]) if isinstance(x, UNORDERED) else tuple(parts)


def logical(kb):
    """RDF writes a list of equals as a chain of pairs, and some tools write a disjoint list as all pairs."""
    axioms = []
    for axiom in kb.axioms:
        match axiom:
            case s.EquivalentClasses(members) | s.EquivalentRoles(members) | s.SameIndividuals(members):
                axioms += map(type(axiom), pairwise(members))
            case s.DisjointClasses(members) | s.DifferentIndividuals(members) if len(members) < 100:
                axioms += map(type(axiom), combinations(members, 2))
            case _:
                axioms.append(axiom)
    return set(map(shape, axioms))


def named(kb):
    kinds = (kb.signature.concepts, kb.signature.roles, kb.signature.data_roles, kb.signature.individuals)
    return [{name for name in names if not s.is_blank(name)} for names in kinds]
