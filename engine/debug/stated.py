"""Finds the stated axioms that a user means."""

from elchase.engine.settings import axioms_at, parse_place
from elchase.grammar import syntax as s
from elchase.grammar.dsl.printer import Printer
from elchase.grammar.dsl.reader import parse_axioms
from elchase.grammar.errors import InputError
from elchase.grammar.kb import KnowledgeBase

_UNORDERED = (
    *(s.And, s.Or, s.OneOf, s.EquivalentClasses, s.DisjointClasses),
    *(s.EquivalentRoles, s.DisjointRoles, s.SameIndividuals, s.DifferentIndividuals),
)


def find_stated(kb: KnowledgeBase, text: str) -> set[int]:
    """By FILE:LINE, or by statements in the DSL, in which the order of operands does not matter."""
    place = parse_place(text.strip())
    try:
        asked = parse_axioms(text, kb)
    except InputError:
        if place is None:
            raise
        return axioms_at(kb, *place)
    if not asked.axioms:
        raise InputError("give an axiom, or its place as FILE:LINE")
    wanted: dict[object, set[int]] = {_shape(axiom): set() for axiom in asked.axioms}
    types = set(map(type, asked.axioms))
    for index, axiom in enumerate(kb.axioms):
        if type(axiom) in types and (shape := _shape(axiom)) in wanted:
            wanted[shape].add(index)
    for axiom in asked.axioms:
        if not wanted[_shape(axiom)]:
            hints = "".join(f"; {notice.message}" for notice in asked.notices[:1])
            raise InputError(f"no axiom states {Printer(kb, labels=True).axiom(axiom)}{hints}")
    return set().union(*wanted.values())


def _shape(tree: object) -> object:
    if type(tree) is tuple:
        return tuple(map(_shape, tree))
    if isinstance(tree, str | int | s.Literal) or not hasattr(tree, "__slots__"):
        return tree
    parts = [getattr(tree, slot) for slot in tree.__slots__]
    return type(tree), frozenset(map(_shape, parts[0])) if isinstance(tree, _UNORDERED) else tuple(map(_shape, parts))
