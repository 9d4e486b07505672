"""What a SPARQL query is read into: basic patterns for the reasoner, and SPARQL's operators above them."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from enum import Enum, auto
from typing import NamedTuple, TypeAlias, TypeVar, cast

from elchase.grammar.syntax.errors import Notice, Place
from elchase.grammar.syntax.queries import Path, PathAtom, TableAtom, Term, TestAtom, Variable
from elchase.grammar.syntax.records import record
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


@record
class Annotation:
    role: str
    subject: Term
    value: Term


@record
class Declaration:
    kind: Kind
    term: Term


@record
class Schema:
    """An axiom that must be entailed. `relation` is the IRI of rdfs:subClassOf or the like."""

    relation: str
    left: Concept
    right: Concept


@record
class Call:
    """An operator, a function under its name in upper case, or a cast under its datatype's IRI."""

    function: str
    arguments: tuple[Expression, ...]


@dataclass(slots=True, eq=False)
class Exists:
    group: Group


Expression: TypeAlias = Term | Call | Exists | None  # None is a variable that is unbound where it stands
Pattern: TypeAlias = TestAtom | PathAtom | TableAtom | Annotation | Declaration | Schema


@dataclass(slots=True)
class Branch:
    """A conjunction. Every solution binds every variable of the patterns, and the filters use no others."""

    patterns: tuple[Pattern, ...]
    filters: tuple[Expression, ...] = ()
    spelled: frozenset[Variable] = frozenset()  # the query looks at how their literals are written


class Triple(NamedTuple):
    subject: Term
    predicate: Path | Variable
    object: Term
    place: Place  # of the predicate


@dataclass(slots=True)
class Conjunction:
    """A branch as it is written, before its triples are given a meaning."""

    triples: tuple[Triple, ...] = ()
    tables: tuple[TableAtom, ...] = ()
    filters: tuple[Expression, ...] = ()

    def variables(self) -> tuple[Variable, ...]:
        return variables(*self.tables, *(term for triple in self.triples for term in triple[:3]))


class Counting(Enum):
    """What tells two solutions of a basic pattern apart, beyond the variables that are used outside it."""

    NOTHING = auto()
    VARIABLES = auto()
    MATCHES = auto()  # also blank nodes, the stops of a path and the sides of a UNION


@dataclass(slots=True, eq=False)
class Basic:
    """A union of conjunctions, which the reasoner answers as a whole. All but `union` is filled in by planning."""

    union: list[Conjunction]
    branches: tuple[Branch, ...] = ()
    shown: tuple[Variable, ...] = ()  # those that are used outside it, and so must be named
    counting: Counting = Counting.NOTHING
    within: Basic | None = None  # only solutions that agree with one of this pattern can matter


@dataclass(slots=True, eq=False)
class Bind:
    expression: Expression
    variable: Variable


@dataclass(slots=True, eq=False)
class Group:
    """Its parts are taken in order. `operator` is OPTIONAL or MINUS, or empty for a join with what comes before."""

    parts: list[Part]
    filters: tuple[Expression, ...] = ()
    operator: str = ""

    def basic(self) -> Basic | None:
        """Its one basic pattern, if it has nothing else."""
        return self.parts[0] if len(self.parts) == 1 and isinstance(self.parts[0], Basic) and not self.filters else None


@dataclass(slots=True, eq=False)
class Choice:
    """A UNION that is no basic pattern."""

    options: list[Group]


class Aggregate(NamedTuple):
    function: str
    argument: Expression  # None is `*`
    distinct: bool
    separator: str = " "


@dataclass(slots=True, eq=False)
class Select:
    """Blank nodes are variables whose names begin with `_:`. Each aggregate is a variable that `aggregates` defines."""

    where: Group
    columns: tuple[str, ...] = ()
    distinct: bool = True
    group: tuple[Variable, ...] | None = None  # () makes one group of all solutions
    aggregates: dict[Variable, Aggregate] = field(default_factory=dict)
    having: tuple[Expression, ...] = ()
    computed: tuple[Bind, ...] = ()  # the expressions in SELECT
    order: tuple[tuple[Expression, bool], ...] = ()  # each with whether it descends
    offset: int = 0
    limit: int | None = None
    # The rest is about the whole query, and empty in a subquery.
    ask: bool = False
    template: tuple[Triple, ...] | None = None  # of CONSTRUCT
    basics: tuple[Basic, ...] = ()
    feature: str = ""  # the first that makes it more than one basic pattern with counts, order and a slice
    non_monotone: str = ""  # the first feature by which a further fact can take a row away
    notices: tuple[Notice, ...] = ()

    @property
    def branches(self) -> tuple[Branch, ...]:
        return tuple(branch for basic in self.basics for branch in basic.branches)


Part: TypeAlias = Basic | Bind | Group | Choice | Select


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
