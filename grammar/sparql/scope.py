"""Which variables the parts of a query bind, and which they look at."""

from __future__ import annotations

from collections.abc import Iterator

from elchase.grammar.sparql.algebra import Basic, Bind, Call, Choice, Exists, Expression, Group, Part, Select, leaves
from elchase.grammar.syntax.queries import Variable

_VOLATILE = ("RAND", "NOW", "UUID", "STRUUID", "BNODE")


def bound(*parts: Part) -> set[Variable]:
    """Those that some solution may bind. SPARQL says that they are in scope."""
    found: set[Variable] = set()
    for part in parts:
        match part:
            case Basic(union):
                found.update(*(conjunction.variables() for conjunction in union))
            case Bind(_, variable):
                found.add(variable)
            case Group(inner, _, operator) if operator != "MINUS":
                found |= bound(*inner)
            case Choice(options):
                found |= bound(*options)
            case Select():
                found.update(map(Variable, part.columns))
    return found


def always_bound(basic: Basic) -> set[Variable]:
    return bound(basic).intersection(*(conjunction.variables() for conjunction in basic.union))


def touched(*nodes: Part | Expression) -> set[Variable]:
    """Those that are bound or looked at, except within a subquery."""
    found: set[Variable] = set()
    for node in (leaf for each in nodes for leaf in leaves(each)):
        match node:
            case Variable():
                found.add(node)
            case Basic() | Select():
                found |= bound(node)
            case Bind(expression, variable):
                found |= touched(expression, variable)
            case Group(parts, filters):
                found |= touched(*parts, *filters)
            case Choice(options):
                found |= touched(*options)
            case Exists(group):
                found |= touched(group)
    return found


def tests(*expressions: Expression) -> Iterator[Group]:
    """The patterns of their outermost EXISTS."""
    return (leaf.group for expression in expressions for leaf in leaves(expression) if isinstance(leaf, Exists))


def is_pure(expression: Expression) -> bool:
    """Whether its value depends on nothing but the values of its variables."""
    if isinstance(expression, Call):
        return expression.function not in _VOLATILE and all(map(is_pure, expression.arguments))
    return not isinstance(expression, Exists)
