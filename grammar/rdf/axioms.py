"""The axiom that one triple of the reserved vocabulary stands for."""

from __future__ import annotations

from collections.abc import Callable

from elchase.grammar.rdf import terms as t
from elchase.grammar.rdf.expressions import Expressions
from elchase.grammar.rdf.graph import MalformedError
from elchase.grammar.rdf.kinds import Kind
from elchase.grammar.rdf.rules import rule
from elchase.grammar.syntax import trees as s
from elchase.grammar.syntax.metadata import has_shorthand
from elchase.grammar.syntax.trees import Axiom, Constant, Literal, Role
from elchase.grammar.syntax.vocabulary import OWL, RDF

# Each takes the subject and the object, and gives None for a triple that says nothing.
Reading = Callable[[Expressions, str, Constant], Axiom | None]


def _roles(x: Expressions, nodes: list[Constant]) -> tuple[Role, ...]:
    """Properties of one kind."""
    data = next((x.takes_data(node) for node in nodes if node not in x.kinds.both), False)
    return tuple(x.role(node, data) for node in nodes)


def _is_annotation(x: Expressions, node: Constant) -> bool:
    return x.kinds.properties.get(node) is Kind.ANNOTATION


def _about_annotations(x: Expressions, name: str, *terms: Constant) -> Axiom | None:
    """OWL allows only IRIs here."""
    if all(isinstance(term, str) and term not in x.graph.blanks for term in terms):
        return s.Construct(name, terms)
    x.dropped += 1
    return None


def _spelled_out(x: Expressions, axiom: Axiom) -> Axiom:
    x.is_longhand = has_shorthand(axiom)
    return axiom


def _sub_property(x: Expressions, sub: str, sup: Constant) -> Axiom | None:
    if _is_annotation(x, sup):
        return _about_annotations(x, "SubAnnotationPropertyOf", sub, sup)
    roles = _roles(x, [sub, sup])
    return _spelled_out(x, s.SubRoleOf(roles[:1], roles[1]))


def _equivalent_properties(x: Expressions, one: str, other: Constant) -> Axiom | None:
    if _is_annotation(x, one) and _is_annotation(x, other):
        x.dropped += 1
        return None
    return _spelled_out(x, s.EquivalentRoles(_roles(x, [one, other])))


def _equivalent_classes(x: Expressions, one: str, other: Constant) -> Axiom:
    if x.is_data_range(one) or x.is_data_range(other):
        name, definition = (other, one) if one in x.graph.blanks else (one, other)
        return s.Construct("DatatypeDefinition", (x.concept(x.name(name), True), x.concept(definition, True)))
    return s.EquivalentClasses((x.concept(one), x.concept(other)))


def _inverse(x: Expressions, role: str, other: Constant) -> Axiom | None:
    if role in x.graph.blanks:  # an expression
        x.role(role)
        return None
    axiom = s.EquivalentRoles((x.role(role, False), s.inverse(x.role(other, False))))
    x.is_longhand = not has_shorthand(axiom)
    return axiom


def _chain(x: Expressions, sup: str, head: Constant) -> Axiom:
    if head == t.NIL:
        raise MalformedError("a property chain is empty")
    return _spelled_out(x, s.SubRoleOf(tuple(x.role(item, False) for item in x.items(head)), x.role(sup, False)))


def _domain(x: Expressions, role: str, concept: Constant) -> Axiom | None:
    if _is_annotation(x, role):
        return _about_annotations(x, "AnnotationPropertyDomain", role, concept)
    return s.Domain(x.role(role), x.concept(concept))


def _range(x: Expressions, role: str, concept: Constant) -> Axiom | None:
    if _is_annotation(x, role):
        return _about_annotations(x, "AnnotationPropertyRange", role, concept)
    data = x.takes_data(role, concept)
    return s.Range(x.role(role, data), x.concept(concept, data))


def _key(x: Expressions, concept: str, head: Constant) -> Axiom:
    return s.Key(x.concept(concept), tuple(map(x.role, sorted(x.items(head), key=x.takes_data))))


def _disjoint_union(x: Expressions, name: str, head: Constant) -> Axiom:
    if head == t.NIL:
        raise MalformedError("a disjoint union is empty")
    return s.Construct("DisjointUnion", (x.concept(x.name(name)), *map(x.concept, x.items(head))))


def _definition(predicate: str) -> Reading:
    """OWL 1 lets a name carry the triples of an expression."""

    def read(x: Expressions, name: str, target: Constant) -> Axiom:
        x.used[predicate].add(name)
        data = x.is_data_range(name) or predicate in (t.ON_DATATYPE, t.DATA_COMPLEMENT)
        pair = x.concept(name, data), x.construct(name, predicate, target, data)
        return s.Construct("DatatypeDefinition", pair) if data else s.EquivalentClasses(pair)

    return read


DEFINITIONS: dict[str, Reading] = {predicate: _definition(predicate) for predicate in t.CONSTRUCTORS}

BY_PREDICATE: dict[str, Reading] = {
    t.SUB_CLASS: lambda x, sub, sup: s.SubClassOf(x.concept(sub), x.concept(sup)),
    t.EQUIVALENT_CLASS: _equivalent_classes,
    t.DISJOINT_CLASS: lambda x, one, other: s.DisjointClasses((x.concept(one), x.concept(other))),
    OWL + "disjointUnionOf": _disjoint_union,
    t.SUB_PROPERTY: _sub_property,
    t.EQUIVALENT_PROPERTY: _equivalent_properties,
    t.DISJOINT_PROPERTY: lambda x, one, other: s.DisjointRoles(_roles(x, [one, other])),
    t.INVERSE: _inverse,
    t.CHAIN: _chain,
    t.DOMAIN: _domain,
    t.RANGE: _range,
    OWL + "hasKey": _key,
    OWL + "sameAs": lambda x, one, other: s.SameIndividuals((x.individual(one), x.individual(other))),
    OWL + "differentFrom": lambda x, one, other: s.DifferentIndividuals((x.individual(one), x.individual(other))),
}


def _different(x: Expressions, node: str, _: Constant) -> Axiom:
    predicate = t.MEMBERS if node in x.graph.index(t.MEMBERS) else OWL + "distinctMembers"
    return s.DifferentIndividuals(tuple(map(x.individual, x.items(x.get(node, predicate)))))


def _negative_assertion(x: Expressions, node: str, _: Constant) -> Axiom:
    part = OWL + ("targetValue" if node in x.graph.index(OWL + "targetValue") else "targetIndividual")
    target = x.get(node, part)
    role = x.role(x.get(node, OWL + "assertionProperty"), isinstance(target, Literal))
    subject = x.individual(x.get(node, OWL + "sourceIndividual"))
    return s.NegativeRoleAssertion(role, subject, target if isinstance(target, Literal) else x.individual(target))


def _characteristic(axiom: Callable[[Role], Axiom]) -> Reading:
    return lambda x, role, _: axiom(x.role(role, False))


def _other_characteristic(x: Expressions, role: str, kind: Constant) -> Axiom:
    return s.Construct(t.CHARACTERISTICS[str(kind)], (x.role(role, False),))


BY_TYPE: dict[str, Reading] = {
    OWL + "FunctionalProperty": lambda x, role, _: s.Functional(x.role(role)),
    OWL + "TransitiveProperty": _characteristic(lambda role: s.SubRoleOf((role, role), role)),
    OWL + "ReflexiveProperty": _characteristic(lambda role: s.SubRoleOf((), role)),
    OWL + "SymmetricProperty": _characteristic(lambda role: s.SubRoleOf((role,), s.inverse(role))),
    **dict.fromkeys(t.CHARACTERISTICS, _other_characteristic),
    OWL + "AllDisjointClasses": lambda x, node, _: s.DisjointClasses(
        tuple(map(x.concept, x.items(x.get(node, t.MEMBERS))))
    ),
    OWL + "AllDisjointProperties": lambda x, node, _: s.DisjointRoles(_roles(x, x.items(x.get(node, t.MEMBERS)))),
    OWL + "AllDifferent": _different,
    OWL + "NegativePropertyAssertion": _negative_assertion,
    t.SWRL + "Imp": lambda x, node, _: rule(x, node),
}

# Types that declare a name or mark a part of some structure.
MARKERS = frozenset(
    (
        *t.CLASS_TYPES,
        *t.DATATYPE_TYPES,
        *t.ANNOTATION_PROPERTY_TYPES,
        *t.ATOMS,
        *(OWL + name for name in ("ObjectProperty", "DatatypeProperty", "DeprecatedProperty", "NamedIndividual")),
        *(OWL + name for name in ("Ontology", "Axiom", "Annotation")),
        *(t.SWRL + name for name in ("Variable", "AtomList", "Builtin")),
        RDF + "Property",
        RDF + "List",
        t.RESOURCE,
    )
)
