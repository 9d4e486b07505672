"""Tells axioms that differ only in the order of their operands."""

from collections import Counter

from elchase.grammar.syntax import trees as s
from elchase.grammar.syntax.rules import Rule, is_rule
from elchase.grammar.syntax.vocabulary import LITERAL, THING

_SETS = (s.And, s.Or, s.OneOf, s.EquivalentClasses, s.EquivalentRoles, s.SameIndividuals)
_BAGS = (s.DisjointClasses, s.DisjointRoles, s.DifferentIndividuals)  # a repeated operand says something


def shape(tree: object) -> object:
    """Equal for such axioms, and hashable."""
    if type(tree) is tuple:
        return tuple(map(shape, tree))
    if isinstance(tree, str | int | s.Literal) or not hasattr(tree, "__slots__"):
        return tree
    if isinstance(tree, s.Construct):
        tree = Rule.of(tree).without_namespaces().tree() if is_rule(tree) else tree
        return tree.name, _arguments(tree.name, tuple(map(shape, tree.arguments)))
    parts = [getattr(tree, slot) for slot in tree.__slots__]
    if isinstance(tree, _BAGS):
        return type(tree), frozenset(Counter(map(shape, parts[0])).items())
    return type(tree), frozenset(map(shape, parts[0])) if isinstance(tree, _SETS) else tuple(map(shape, parts))


def _arguments(name: str, shapes: tuple[object, ...]) -> object:
    if name in ("Body", "Head", "SameIndividualAtom", "DifferentIndividualsAtom"):
        return frozenset(shapes)
    if name == "DatatypeRestriction":
        return shapes[0], frozenset(zip(shapes[1::2], shapes[2::2], strict=True))
    if name.endswith("Cardinality") and shapes[-1] in (THING, shape(s.Datatype(LITERAL))):
        return shapes[:2]
    return shapes
