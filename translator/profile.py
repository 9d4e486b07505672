"""What lies outside the logic: its name in OWL, and the part of it that can be kept."""

from collections.abc import Iterator, Sequence
from typing import Any, TypeGuard

from elchase.grammar.syntax import trees as s
from elchase.grammar.syntax.datatypes import PARENT
from elchase.grammar.syntax.rules import is_restriction
from elchase.grammar.syntax.vocabulary import LITERAL, NOTHING, THING, XSD


def is_data_range(concept: s.Concept) -> bool:
    if isinstance(concept, s.And | s.Or):
        return any(map(is_data_range, concept.operands))
    if isinstance(concept, s.Not):
        return is_data_range(concept.operand)
    if isinstance(concept, s.OneOf):
        return any(isinstance(member, s.Literal) for member in concept.members)
    return isinstance(concept, s.Datatype) or is_restriction(concept)


def is_interval(concept: object) -> TypeGuard[s.Datatype | s.Construct]:
    """Whether it is a data range beyond those of OWL 2 EL that `Facets` handles exactly."""
    if not (is_restriction(concept) or (isinstance(concept, s.Datatype) and concept.name not in (*PARENT, LITERAL))):
        return False
    from elchase.translator.intervals import interval_of

    return interval_of(concept) is not None


def construct_name(concept: s.Concept) -> str:
    if isinstance(concept, s.Construct):
        return concept.name
    if isinstance(concept, s.Datatype):
        return "datatype " + concept.name.replace(XSD, "xsd:")
    sort = "Data" if is_data_range(concept.filler if isinstance(concept, s.Only) else concept) else "Object"
    names: dict[type, str] = {s.Or: "UnionOf", s.Not: "ComplementOf", s.Only: "AllValuesFrom", s.OneOf: "OneOf"}
    return sort + names[type(concept)]


def existential_part(construct: s.Construct) -> tuple[s.Concept, bool]:
    """A concept that the construct implies, and whether the two are equivalent."""
    arguments: Any = construct.arguments
    if construct.name == "DatatypeRestriction":
        base = arguments[0]
        return s.Datatype(base) if isinstance(base, str) else base, False
    if not construct.name.endswith("Cardinality"):
        return THING, False
    count, role, *filler = arguments
    some = s.Some(role, filler[0] if filler else s.Datatype(LITERAL) if construct.name.startswith("Data") else THING)
    if "Min" in construct.name:
        return (some, count == 1) if count else (THING, True)
    if not count:
        return s.Not(some), True
    return some if "Exact" in construct.name else THING, False


def restated(construct: s.Construct) -> tuple[s.Axiom, ...]:
    """The same axiom in terms that the translation knows, if there are any."""
    arguments: Any = construct.arguments
    if construct.name == "IrreflexiveObjectProperty":
        return (s.SubClassOf(s.HasSelf(arguments[0]), NOTHING),)
    if construct.name == "InverseFunctionalObjectProperty":
        return (s.Functional(s.inverse(arguments[0])),)
    if construct.name == "AsymmetricObjectProperty":
        return (s.DisjointRoles((arguments[0], s.inverse(arguments[0]))),)
    if construct.name == "DisjointUnion":
        return s.EquivalentClasses((arguments[0], s.Or(arguments[1:]))), s.DisjointClasses(arguments[1:])
    return ()


def on_mixed_roles(axioms: Sequence[s.Axiom], mixed: set[str]) -> Iterator[int]:
    """The axioms that give more than a domain or a super-role to a property with individuals and literals as values."""
    mixed, size = set(mixed), 0
    while size < len(mixed):
        size = len(mixed)
        for axiom in axioms:
            if isinstance(axiom, s.SubRoleOf) and len(axiom.chain) == 1 and _mentions(axiom.chain, mixed):
                mixed.add(s.role_name(axiom.sup))
            elif isinstance(axiom, s.EquivalentRoles) and _mentions(axiom, mixed):
                mixed.update(map(s.role_name, axiom.roles))
    for index, axiom in enumerate(axioms):
        match axiom:
            case s.RoleAssertion(str()) | s.Domain(str(), str()) | s.SubRoleOf((str(),), str()):
                pass
            case _ if _mentions(axiom, mixed):
                yield index


def _mentions(tree: object, names: set[str]) -> bool:
    if isinstance(tree, str | s.Literal):
        return tree in names
    parts = tree if isinstance(tree, tuple) else [getattr(tree, field) for field in getattr(tree, "__slots__", ())]
    return any(_mentions(part, names) for part in parts)
