"""SWRL rules, in the shape that they have in functional syntax."""

from __future__ import annotations

from elchase.grammar.rdf.expressions import Expressions
from elchase.grammar.rdf.graph import MalformedError
from elchase.grammar.rdf.terms import ATOMS, SWRL
from elchase.grammar.syntax.trees import Constant, Construct


def rule(nodes: Expressions, node: str) -> Construct:
    parts = []
    for part in ("Body", "Head"):
        items = nodes.items(nodes.get(node, SWRL + part.lower()))
        parts.append(Construct(part, tuple(_atom(nodes, item) for item in items)))
    return Construct("DLSafeRule", tuple(parts))


def _atom(nodes: Expressions, node: Constant) -> Construct:
    instances = nodes.graph.instances
    shapes = [shape for kind, shape in ATOMS.items() if node in instances.get(kind, ())]
    if len(shapes) != 1 or not isinstance(node, str):
        raise MalformedError("a member of a rule is not one kind of SWRL atom")
    ((name, predicate),) = shapes

    def term(argument: Constant, data: bool) -> object:
        if argument in instances.get(SWRL + "Variable", ()):
            return Construct("Variable", (nodes.name(argument),))
        return nodes.literal(argument) if data else nodes.individual(argument)

    if name == "BuiltInAtom":
        arguments = nodes.items(nodes.get(node, SWRL + "arguments"))
        return Construct(name, (nodes.name(nodes.get(node, predicate)), *(term(item, True) for item in arguments)))
    data = name.startswith("Data")
    first = nodes.get(node, SWRL + "argument1")
    if name in ("ClassAtom", "DataRangeAtom"):
        return Construct(name, (nodes.concept(nodes.get(node, predicate), data), term(first, data)))
    terms = term(first, False), term(nodes.get(node, SWRL + "argument2"), data)
    return Construct(name, (nodes.role(nodes.get(node, predicate), data), *terms) if predicate else terms)
