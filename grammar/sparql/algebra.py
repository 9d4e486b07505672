"""What a SPARQL query is read into: a union of branches, and the solution modifiers."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from enum import Enum, auto
from typing import TypeAlias, TypeVar, cast

from elchase.grammar.syntax.errors import Notice
from elchase.grammar.syntax.queries import PathAtom, TableAtom, Term, TestAtom, Variable
from elchase.grammar.syntax.trees import And, Concept, Constant, HasSelf, Inverse, Or, Some

T = TypeVar("T")


class Kind(Enum):
    """A set of names of the knowledge base."""

    CLASS = auto()
    CLASS_OR_DATATYPE = auto()
    ROLE = auto()  # object and data properties
    OBJECT_ROLE = auto()
    DATA_ROLE = auto()
    ANNOTATION_ROLE = auto()
    PROPERTY = auto()  # all three
    INDIVIDUAL = auto()


class Slot(str):
    """A variable where the syntax trees have the name of a class or property. It ranges over the names of its kind."""

    variable: Variable
    kind: Kind

    def __new__(cls, variable: Variable, kind: Kind) -> Slot:
        slot = super().__new__(cls, f"? {variable.name}")
        slot.variable, slot.kind = variable, kind
        return slot


@dataclass(slots=True, unsafe_hash=True)
class Annotation:
    role: str
    subject: Term
    value: Term


@dataclass(slots=True, unsafe_hash=True)
class Declaration:
    kind: Kind
    term: Term


@dataclass(slots=True, unsafe_hash=True)
class Schema:
    """An axiom that must be entailed. `relation` is the IRI of rdfs:subClassOf or the like."""

    relation: str
    left: Concept
    right: Concept


@dataclass(slots=True, unsafe_hash=True)
class Call:
    """An operator, or a function under its name in upper case."""

    function: str
    arguments: tuple[Expression, ...]


Expression: TypeAlias = Term | Call | None  # None is a variable that is unbound where it stands
Pattern: TypeAlias = TestAtom | PathAtom | TableAtom | Annotation | Declaration | Schema


@dataclass(slots=True)
class Branch:
    """A conjunction. Every solution binds every variable of the patterns, and the filters use no others."""

    patterns: tuple[Pattern, ...]
    filters: tuple[Expression, ...] = ()


@dataclass(slots=True, unsafe_hash=True)
class Count:
    counted: Variable | None  # None is `*`
    distinct: bool


@dataclass(slots=True)
class Select:
    """Blank nodes are variables whose names begin with `_:`. Each COUNT is a variable that `counts` defines."""

    columns: tuple[str, ...]
    branches: tuple[Branch, ...]
    ask: bool = False
    group: tuple[Variable, ...] | None = None  # () makes one group of all solutions
    counts: dict[Variable, Count] = field(default_factory=dict)
    having: tuple[Expression, ...] = ()
    order: tuple[tuple[Expression, bool], ...] = ()  # each with whether it descends
    offset: int = 0
    limit: int | None = None
    notices: tuple[Notice, ...] = ()


def leaves(node: object) -> Iterator[object]:
    """The terms and slots of a pattern, class expression or filter, with repeats. Some other names come too."""
    match node:
        case TestAtom(test, term):
            parts: tuple[object, ...] = (test, term)
        case PathAtom(path, source, target):
            parts = (path, source, target)
        case TableAtom(parts) | And(parts) | Or(parts) | Call(_, parts):
            pass
        case Annotation(_, left, right) | Schema(_, left, right) | Some(left, right):
            parts = (left, right)
        case Declaration(_, part) | HasSelf(part) | Inverse(part):
            parts = (part,)
        case _:
            yield node
            return
    for inner in parts:
        yield from leaves(inner)


def slots(*nodes: object) -> list[Slot]:
    return [leaf for node in nodes for leaf in leaves(node) if isinstance(leaf, Slot)]


def variables(*nodes: object) -> tuple[Variable, ...]:
    """Those in slots too, each once, in order of occurrence."""
    found = (leaf.variable if isinstance(leaf, Slot) else leaf for node in nodes for leaf in leaves(node))
    return tuple(dict.fromkeys(leaf for leaf in found if isinstance(leaf, Variable)))


def substitute(node: T, binding: Mapping[Variable, Constant | None]) -> T:
    """An atom, class expression or filter with values in the place of the variables that `binding` has."""
    result: object = node
    match node:
        case Slot():
            result = binding.get(node.variable, node)
        case Variable():
            result = binding.get(node, node)
        case TestAtom(test, term, place):
            result = TestAtom(substitute(test, binding), substitute(term, binding), place)
        case PathAtom(path, source, target, place):
            result = PathAtom(
                substitute(path, binding), substitute(source, binding), substitute(target, binding), place
            )
        case And(operands) | Or(operands):
            result = replace(node, operands=tuple(substitute(operand, binding) for operand in operands))
        case Some(role, filler):
            result = Some(substitute(role, binding), substitute(filler, binding))
        case HasSelf(role):
            result = HasSelf(substitute(role, binding))
        case Inverse(name):
            result = Inverse(substitute(name, binding))
        case Call(function, arguments):
            result = Call(function, tuple(substitute(argument, binding) for argument in arguments))
    return cast(T, result)
