"""What lies outside the logic: its name in OWL, and the part of it that can be kept."""

from typing import Any

from elchase.grammar.syntax import (
    And,
    Axiom,
    Concept,
    Construct,
    Datatype,
    DisjointClasses,
    DisjointRoles,
    EquivalentClasses,
    HasSelf,
    Literal,
    Not,
    OneOf,
    Only,
    Or,
    Some,
    SubClassOf,
    inverse,
)
from elchase.grammar.vocabulary import LITERAL, NOTHING, THING, XSD


def is_data_range(concept: Concept) -> bool:
    if isinstance(concept, And | Or):
        return any(map(is_data_range, concept.operands))
    if isinstance(concept, Not):
        return is_data_range(concept.operand)
    if isinstance(concept, OneOf):
        return any(isinstance(member, Literal) for member in concept.members)
    return isinstance(concept, Datatype) or (isinstance(concept, Construct) and concept.name == "DatatypeRestriction")


def construct_name(concept: Concept) -> str:
    if isinstance(concept, Construct):
        return concept.name
    if isinstance(concept, Datatype):
        return "datatype " + concept.name.replace(XSD, "xsd:")
    sort = "Data" if is_data_range(concept.filler if isinstance(concept, Only) else concept) else "Object"
    names: dict[type, str] = {Or: "UnionOf", Not: "ComplementOf", Only: "AllValuesFrom", OneOf: "OneOf"}
    return sort + names[type(concept)]


def existential_part(construct: Construct) -> tuple[Concept, bool]:
    """A concept that the construct implies, and whether the two are equivalent."""
    arguments: Any = construct.arguments
    if construct.name == "DatatypeRestriction":
        base = arguments[0]
        return Datatype(base) if isinstance(base, str) else base, False
    if not construct.name.endswith("Cardinality"):
        return THING, False
    count, role, *filler = arguments
    some = Some(role, filler[0] if filler else Datatype(LITERAL) if construct.name.startswith("Data") else THING)
    if "Min" in construct.name:
        return (some, count == 1) if count else (THING, True)
    if not count:
        return Not(some), True
    return some if "Exact" in construct.name else THING, False


def restated(construct: Construct) -> tuple[Axiom, ...]:
    """The same axiom in terms that the translation knows, if there are any."""
    arguments: Any = construct.arguments
    if construct.name == "IrreflexiveObjectProperty":
        return (SubClassOf(HasSelf(arguments[0]), NOTHING),)
    if construct.name == "AsymmetricObjectProperty":
        return (DisjointRoles((arguments[0], inverse(arguments[0]))),)
    if construct.name == "DisjointUnion":
        return EquivalentClasses((arguments[0], Or(arguments[1:]))), DisjointClasses(arguments[1:])
    return ()
