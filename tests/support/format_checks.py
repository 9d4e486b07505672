"""What the tests of the file formats share."""

import dataclasses

from support.folders import TESTS

from elchase.grammar.syntax import trees as s

DATA = TESTS / "data" / "formats"
UNORDERED = (s.And, s.Or, s.OneOf, s.EquivalentClasses, s.DisjointClasses, s.EquivalentRoles, s.DisjointRoles)


def canonical(x):
    """A form in which the order of operands does not count, since the OWL API sorts them."""
    match x:
        case s.EquivalentRoles((role, s.Inverse(other))):
            return "inverses", frozenset((role, other))
        case s.SameIndividuals(names) | s.DifferentIndividuals(names):
            return type(x), frozenset(names)
    if isinstance(x, UNORDERED):
        return type(x), frozenset(map(canonical, getattr(x, x.__slots__[0])))
    if dataclasses.is_dataclass(x):
        return type(x), *(canonical(getattr(x, field)) for field in x.__slots__)
    return tuple(map(canonical, x)) if type(x) is tuple else x


def logic(kb):
    signature = kb.signature
    names = signature.concepts, signature.roles, signature.data_roles, signature.individuals
    return set(map(canonical, kb.axioms)), names


def save(folder, name, content):
    path = folder / name
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path
