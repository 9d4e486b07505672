"""One spelling for each axiom, so that order, bracketing and choice of construct do not show in a result."""

from collections.abc import Callable, Iterable, Iterator
from typing import Any, TypeVar

from elchase.grammar.syntax import datatypes as d
from elchase.grammar.syntax import trees as s
from elchase.grammar.syntax.vocabulary import LANG_STRING, LITERAL, STRING, THING, TOP_DATA_ROLE, XSD
from elchase.translator.profile import existential_part, restated
from elchase.translator.symbols import value_of

T = TypeVar("T")


def datatypes_of(literal: s.Literal) -> list[str]:
    """Those that hold its value, narrowest first and without rdfs:Literal."""
    (datatype, key), known = value_of(literal)
    if known and datatype == LITERAL and isinstance(key, tuple):
        return [key[0]]  # one of those beyond OWL 2 EL
    found = [datatype]
    while found[-1] != LITERAL:
        found.append(d.PARENT[found[-1]])
    return found[:-1]


def constant(term: s.Constant) -> s.Constant:
    """Numbers, strings and truth values get their canonical spelling."""
    if isinstance(term, str) or term.datatype == STRING:
        return term
    (_, key), known = value_of(term)
    datatypes = datatypes_of(term)
    for datatype in (d.INTEGER, d.DECIMAL, d.RATIONAL, STRING):
        if datatype in datatypes:
            return s.Literal(str(key), datatype)
    if known and isinstance(key, tuple):
        if d.PLAIN_LITERAL in datatypes:
            return s.Literal(key[0], LANG_STRING, key[1])
        if term.datatype == XSD + "boolean":
            return s.Literal(str(key[1]).lower(), term.datatype)
        if term.datatype == XSD + "double":
            return s.Literal(repr(float.fromhex(key[1])).replace("inf", "INF").replace("nan", "NaN"), term.datatype)
    return term


def _distinct(items: Iterable[T]) -> tuple[T, ...]:
    return tuple(sorted(set(items), key=repr))


def concept(tree: s.Concept) -> s.Concept:
    if isinstance(tree, str):
        return tree
    match tree:
        case s.Some(role, filler) | s.Only(role, filler):
            return type(tree)(role, concept(filler))
        case s.And(operands) | s.Or(operands):
            kind = type(tree)
            flat = [
                part for each in map(concept, operands) for part in (each.operands if type(each) is kind else [each])
            ]
            kept = _distinct(part for part in flat if part != THING or kind is s.Or)
            return kept[0] if len(kept) == 1 else THING if not kept and kind is s.And else kind(kept)
        case s.Not(operand):
            return s.Not(concept(operand))
        case s.OneOf(members):
            return s.OneOf(_distinct(map(constant, members)))
        case s.HasSelf(role):
            return s.HasSelf(s.role_name(role))
        case s.Construct() if (part := existential_part(tree))[1]:
            return concept(part[0])
    return tree


def conjuncts(tree: s.Concept) -> tuple[s.Concept, ...]:
    return tree.operands if isinstance(tree, s.And) else () if tree == THING else (tree,)


def link(role: s.Role, subject: str, value: s.Constant) -> s.RoleAssertion:
    if isinstance(role, s.Inverse) and isinstance(value, str):
        return s.RoleAssertion(role.name, value, subject)
    return s.RoleAssertion(role, subject, constant(value))


def inclusion(sub: s.Concept, sup: s.Concept) -> s.Axiom:
    """The preferred way to say sub ⊑ sup, for concepts in normal form."""
    match sub, sup:
        case s.OneOf((str(name),)), s.Some(role, s.OneOf((value,))) if role != TOP_DATA_ROLE:
            return link(role, name, value)
        case s.OneOf((str(name),)), s.OneOf((str(other),)):
            return s.SameIndividuals(_distinct((name, other)))
        case s.OneOf((str(name),)), s.Not(s.Some(role, s.OneOf((value,)))):
            edge = link(role, name, value)
            return s.NegativeRoleAssertion(edge.role, edge.subject, edge.object)
        case s.OneOf((str(name),)), _:
            return s.ConceptAssertion(sup, name)
        case s.Some(role, filler), _ if filler in (THING, s.Datatype(LITERAL)):
            return s.Domain(role, sup) if isinstance(role, str) else s.Range(role.name, sup)
    return s.SubClassOf(sub, sup)


def _inclusions(sub: s.Concept, sup: s.Concept) -> Iterator[s.Axiom]:
    if isinstance(sub, s.OneOf) and len(sub.members) > 1:
        sub = s.Or(tuple(s.OneOf((member,)) for member in sub.members))
    for option in sub.operands if isinstance(sub, s.Or) else (sub,):
        yield from (inclusion(option, part) for part in conjuncts(sup) if part != option)


def _role_inclusion(chain: tuple[s.Role, ...], sup: s.Role) -> Iterator[s.Axiom]:
    if isinstance(sup, s.Inverse):
        chain, sup = tuple(map(s.inverse, reversed(chain))), sup.name
    if chain != (sup,):
        yield s.SubRoleOf(chain, sup)


def parts(axiom: s.Axiom) -> Iterable[s.Axiom]:
    """Small axioms in normal form that together say the same."""
    match axiom:
        case s.RoleAssertion(role, subject, value):
            return [link(role, subject, value)]
        case s.SubClassOf(sub, sup):
            return _inclusions(concept(sub), concept(sup))
        case s.ConceptAssertion(sup, name):
            return _inclusions(s.OneOf((name,)), concept(sup))
        case s.NegativeRoleAssertion(role, subject, value):
            return _inclusions(s.OneOf((subject,)), s.Not(s.Some(role, s.OneOf((constant(value),)))))
        case s.Domain(role, sup):
            return _inclusions(s.Some(role, THING), concept(sup))
        case s.Range(role, sup):
            return _inclusions(s.Some(s.inverse(role), THING), concept(sup))
        case s.EquivalentClasses((_, *_) as members):
            pivot, *others = _distinct(map(concept, members))  # names come first
            return [
                part for other in others for pair in ((pivot, other), (other, pivot)) for part in _inclusions(*pair)
            ]
        case s.SubRoleOf(chain, sup):
            return _role_inclusion(chain, sup)
        case s.EquivalentRoles((_, *_) as roles):
            first, *rest = _distinct(roles)
            return [
                part for role in rest for a, b in ((first, role), (role, first)) for part in _role_inclusion((a,), b)
            ]
        case s.SameIndividuals(names):
            return [s.SameIndividuals(_distinct(names))] if len(set(names)) > 1 else []
        case s.DifferentIndividuals(names):  # a repeated member counts, here and below
            return [s.DifferentIndividuals(tuple(sorted(names)))]
        case s.DisjointClasses(members):
            return [s.DisjointClasses(tuple(sorted(map(concept, members), key=repr)))]
        case s.DisjointRoles(roles):
            return [s.DisjointRoles(tuple(sorted(roles, key=repr)))]
        case s.Key(sub, roles):
            return [s.Key(concept(sub), _distinct(roles))]
        case s.Construct(name="DisjointUnion"):
            return [part for each in restated(axiom) for part in parts(each)]
    return [axiom]


def subtrees(tree: object) -> Iterator[object]:
    """The tree and all that is in it, down to names and literals."""
    todo = [tree]
    while todo:
        yield (tree := todo.pop())
        if type(tree) is tuple:
            todo += tree
        elif not isinstance(tree, str | s.Literal):
            todo += (getattr(tree, field) for field in getattr(tree, "__slots__", ()))


def renamed(tree: Any, rename: Callable[[str], str]) -> Any:
    """With other labels for its blank nodes."""
    if isinstance(tree, str):
        return rename(tree) if s.is_blank(tree) else tree
    if isinstance(tree, s.Literal | int):
        return tree
    if isinstance(tree, tuple):
        return tuple(renamed(part, rename) for part in tree)
    return type(tree)(*(renamed(getattr(tree, field), rename) for field in tree.__slots__))
