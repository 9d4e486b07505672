"""What lies outside the logic: its name in OWL, and the part of it that can be kept."""

from collections.abc import Iterator, Sequence
from typing import Any

from elchase.grammar.syntax.trees import (
    And,
    Axiom,
    Concept,
    Construct,
    Datatype,
    DisjointClasses,
    DisjointRoles,
    Domain,
    EquivalentClasses,
    EquivalentRoles,
    HasSelf,
    Literal,
    Not,
    OneOf,
    Only,
    Or,
    RoleAssertion,
    Some,
    SubClassOf,
    SubRoleOf,
    inverse,
    role_name,
)
from elchase.grammar.syntax.vocabulary import LITERAL, NOTHING, THING, XSD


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


def on_mixed_roles(axioms: Sequence[Axiom], mixed: set[str]) -> Iterator[int]:
    """The axioms that give more than a domain or a super-role to a property with individuals and literals as values."""
    mixed, size = set(mixed), 0
    while size < len(mixed):
        size = len(mixed)
        for axiom in axioms:
            if isinstance(axiom, SubRoleOf) and len(axiom.chain) == 1 and _mentions(axiom.chain, mixed):
                mixed.add(role_name(axiom.sup))
            elif isinstance(axiom, EquivalentRoles) and _mentions(axiom, mixed):
                mixed.update(map(role_name, axiom.roles))
    for index, axiom in enumerate(axioms):
        match axiom:
            case RoleAssertion(str()) | Domain(str(), str()) | SubRoleOf((str(),), str()):
                pass
            case _ if _mentions(axiom, mixed):
                yield index


def _mentions(tree: object, names: set[str]) -> bool:
    if isinstance(tree, str | Literal):
        return tree in names
    parts = tree if isinstance(tree, tuple) else [getattr(tree, field) for field in getattr(tree, "__slots__", ())]
    return any(_mentions(part, names) for part in parts)
