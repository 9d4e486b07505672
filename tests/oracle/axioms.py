"""Axioms restated in five basic forms, and their denials."""

from itertools import combinations, permutations

from oracle.structure import ANYTHING, bounds

from elchase.grammar.syntax import trees as s
from elchase.grammar.syntax.vocabulary import NOTHING, THING

SUPPOSED = "_:supposed"  # a blank node, so that keys do not apply to it


def one(constant):
    return s.OneOf((constant,))


def empty(*concepts):
    return s.SubClassOf(s.And(concepts), NOTHING)


def is_positive(concept):
    """Whether its instances stay so when facts are added and elements merged."""
    match concept:
        case s.And(parts) | s.Or(parts):
            return all(map(is_positive, parts))
        case s.Some(_, filler):
            return is_positive(filler)
        case s.Construct("DatatypeRestriction"):
            return True
    return not isinstance(concept, s.Not | s.Only | s.Construct)


def opposite(concept):
    """Its complement, with ¬ before positive concepts only."""
    match concept:
        case _ if is_positive(concept):
            return s.Not(concept)
        case s.Not(operand):
            return operand
        case s.And(parts) | s.Or(parts):
            return (s.Or if isinstance(concept, s.And) else s.And)(tuple(map(opposite, parts)))
        case s.Some(role, filler) | s.Only(role, filler):
            return (s.Only if isinstance(concept, s.Some) else s.Some)(role, opposite(filler))
    least, most, role, filler = bounds(concept)
    fewer = [s.Construct("MaxCardinality", (least - 1, role, filler))] if least else []
    more = [] if "Min" in concept.name else [s.Construct("MinCardinality", (most + 1, role, filler))]
    return s.Or((*fewer, *more))


def basic(axiom):
    """The same as concept inclusions, role inclusions, pairs of disjoint roles, functional roles and keys."""
    match axiom:
        case s.SubClassOf(sub, sup) if not is_positive(sub):
            return [s.SubClassOf(THING, s.Or((opposite(sub), sup)))]
        case s.SubClassOf(sub, s.Not(other)) if is_positive(other):
            return [empty(sub, other)]
        case s.Construct("InverseFunctionalObjectProperty", (role,)):
            return [s.Functional(s.inverse(role))]
        case s.SubClassOf() | s.SubRoleOf() | s.Functional() | s.Key():
            return [axiom]
        case s.EquivalentClasses(concepts):
            return [part for pair in permutations(concepts, 2) for part in basic(s.SubClassOf(*pair))]
        case s.DisjointClasses(concepts):
            return [part for pair in combinations(concepts, 2) for part in basic(empty(*pair))]
        case s.EquivalentRoles(roles):
            return [s.SubRoleOf((sub,), sup) for sub, sup in permutations(roles, 2)]
        case s.DisjointRoles(roles):
            return [s.DisjointRoles(pair) for pair in combinations(roles, 2)]
        case s.Domain(role, concept):
            return basic(s.SubClassOf(s.Some(role, ANYTHING), concept))
        case s.Range(role, concept):
            return basic(s.SubClassOf(s.Some(s.inverse(role), ANYTHING), concept))
        case s.ConceptAssertion(concept, individual):
            return basic(s.SubClassOf(one(individual), concept))
        case s.RoleAssertion(role, subject, target):
            return [s.SubClassOf(one(subject), s.Some(role, one(target)))]
        case s.NegativeRoleAssertion(role, subject, target):
            return [empty(one(subject), s.Some(role, one(target)))]
        case s.SameIndividuals(individuals):
            return [s.SubClassOf(one(a), one(b)) for a, b in combinations(individuals, 2)]
        case s.DifferentIndividuals(individuals):
            return [empty(one(a), one(b)) for a, b in combinations(individuals, 2)]
    raise NotImplementedError(axiom)


def counterexample(sub, sup):
    return [s.ConceptAssertion(sub, SUPPOSED), s.ConceptAssertion(s.Not(sup), SUPPOSED)]


def denials(axiom, data_roles):
    """Lists of axioms. A knowledge base entails the axiom exactly when it is inconsistent with each list."""
    if isinstance(axiom, s.Range):  # its basic form would suppose an instance that may be a data value
        return [[s.ConceptAssertion(s.Some(axiom.role, s.Not(axiom.concept)), SUPPOSED)]]
    return [_denial(part, data_roles) for part in basic(axiom)]


def _denial(axiom, data_roles):
    mark, other_mark = "fresh concept", "other fresh concept"
    match axiom:
        case s.SubClassOf(sub, sup):
            return counterexample(sub, sup)
        case s.SubRoleOf(chain, sup):
            sub = mark
            for role in reversed(chain):
                sub = s.Some(role, sub)
            return counterexample(sub, s.Some(sup, mark))
        case s.DisjointRoles(roles) if not data_roles.intersection(roles):
            return [s.RoleAssertion(role, SUPPOSED, "_:target") for role in roles]
        case s.Functional(role):
            both = s.And((s.Some(role, mark), s.Some(role, other_mark)))
            return counterexample(both, s.Some(role, s.And((mark, other_mark))))
        case s.Key(concept, roles) if not data_roles.intersection(roles):
            twins = ("first twin", "second twin")
            shared = s.And((THING, concept, *(s.Some(role, one(f"value {i}")) for i, role in enumerate(roles))))
            return [*(s.ConceptAssertion(shared, twin) for twin in twins), s.DifferentIndividuals(twins)]
    raise NotImplementedError(axiom)
