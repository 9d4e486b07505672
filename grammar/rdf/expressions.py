"""Class expressions, data ranges, properties and individuals from the nodes of a graph."""

from __future__ import annotations

from collections import defaultdict
from functools import cached_property
from typing import cast

from elchase.grammar.loading.limits import MAX_NESTING
from elchase.grammar.rdf import terms as t
from elchase.grammar.rdf.graph import Graph, MalformedError
from elchase.grammar.rdf.kinds import BUILT_IN_ROLES, Kind, Kinds, is_data_range
from elchase.grammar.syntax import trees as s
from elchase.grammar.syntax.errors import LimitError
from elchase.grammar.syntax.kb import Signature
from elchase.grammar.syntax.names import BlankNodes
from elchase.grammar.syntax.trees import Concept, Constant, Literal, Role
from elchase.grammar.syntax.vocabulary import LITERAL, NOTHING, OWL, THING, XSD

_BUILT_IN_CLASSES = {THING: THING, NOTHING: NOTHING, t.RESOURCE: THING}


class Expressions:
    """Reads nodes, adds their names to the signature, and notes which triples it has used."""

    def __init__(self, graph: Graph, kinds: Kinds, signature: Signature) -> None:
        self.graph = graph
        self.kinds = kinds
        self.signature = signature
        self.used: defaultdict[str, set[str]] = defaultdict(set)  # the subjects, for each predicate
        self.used[t.REST] = self.used[t.FIRST]
        self._anonymous = BlankNodes(signature.individuals)
        self._classes: dict[Constant, str] = {}
        self._built: tuple[dict[str, tuple[Concept, int, int]], ...] = ({}, {})  # with size and height
        self._open: set[str] = set()
        self._size = self._deepest = 0
        self.dropped = 0  # triples about annotations for which OWL has no form
        self.is_longhand = False  # set where the graph spells out what has a shorthand

    @cached_property
    def constructors(self) -> dict[str, str | None]:
        """Each node's, or None if it has several."""
        constructors: dict[str, str | None] = {}
        for predicate in t.CONSTRUCTORS:
            for node, _ in self.graph.pairs(predicate):
                constructors[node] = None if node in constructors else predicate
        return constructors

    def get(self, node: str, predicate: str) -> Constant:
        self.used[predicate].add(node)
        return self.graph.one(node, predicate)

    def items(self, head: Constant) -> list[Constant]:
        cells: dict[str, Constant] = {}
        try:
            self.graph.cells(head, cells)
        finally:
            self.grow(len(cells))
        self.used[t.FIRST].update(cells)
        return list(cells.values())

    def individual(self, node: Constant) -> str:
        if not isinstance(node, str):
            raise MalformedError("a literal stands where an individual should")
        if node in self.graph.blanks:
            return self._anonymous[node[2:]]
        self.signature.individuals.add(node)
        return node

    def literal(self, node: Constant) -> Literal:
        if not isinstance(node, Literal):
            raise MalformedError("a name or a blank node stands where a literal should")
        return node

    def name(self, node: Constant) -> str:
        if not isinstance(node, str) or node in self.graph.blanks:
            raise MalformedError(f"{t.short(node)} stands where an IRI should")
        return node

    def role(self, node: Constant, data: bool | None = None) -> Role:
        """A property, which must be a data property or an object property if `data` says which."""
        if node in self.graph.blanks and isinstance(node, str) and not data:
            inverted = False
            for _ in range(MAX_NESTING):
                if not isinstance(node, str) or node not in self.graph.blanks:
                    role = self.role(node, False)
                    return s.inverse(role) if inverted else role
                node, inverted = self.get(node, t.INVERSE), not inverted
            raise MalformedError("blank nodes are inverses of each other without end")
        name = self.name(node)
        if name in self.graph.reserved and name not in BUILT_IN_ROLES:
            raise MalformedError(f"{t.short(name)} is reserved, and cannot be used as a property")
        kind = self.kinds.properties.setdefault(name, Kind.DATA if data else Kind.OBJECT)
        wanted = Kind.DATA if data or (data is None and kind is Kind.DATA) else Kind.OBJECT
        if kind is not wanted and name not in self.kinds.both:
            raise MalformedError(f"{t.short(name)} is {kind.value}, but is used as {wanted.value}")
        if name not in BUILT_IN_ROLES:
            (self.signature.data_roles if wanted is Kind.DATA else self.signature.roles).add(name)
        return name

    def takes_data(self, role: Constant, filler: Constant | None = None) -> bool:
        if filler is not None and role in self.kinds.both:
            return self.is_data_range(filler)
        return self.kinds.properties.get(role) is Kind.DATA

    def is_data_range(self, node: Constant) -> bool:
        return is_data_range(self.graph, node, self.kinds.datatypes)

    def concept(self, node: Constant, data: bool = False) -> Concept:
        """A class expression, or with `data` a data range."""
        if not data and (name := self._classes.get(node)):
            return name
        if not isinstance(node, str):
            raise MalformedError(f"a literal stands where a {'data range' if data else 'class'} should")
        if node not in self.graph.blanks:
            return self._datatype(node) if data else self._class(node)
        depth = len(self._open)
        concept, size, height = self._built[data].get(node) or (None, 1, 1)
        if node in self._open:
            raise MalformedError("an expression contains itself")
        if depth + height > MAX_NESTING:
            raise LimitError(f"expressions nest deeper than the limit of {MAX_NESTING}")
        before, deepest = self._size, self._deepest
        self.grow(size)
        if concept is None:
            if (predicate := self.constructors.get(node)) is None:
                cause = "is several expressions at once" if node in self.constructors else "describes no expression"
                raise MalformedError(f"a blank node {cause}")
            self._deepest = depth + 1
            self._open.add(node)
            try:
                concept = self.construct(node, predicate, self.get(node, predicate), data)
            finally:
                self._open.remove(node)
            height = self._deepest - depth
            self._built[data][node] = concept, self._size - before, height
        self._deepest = max(deepest, depth + height)
        return concept

    def construct(self, node: str, predicate: str, target: Constant, data: bool) -> Concept:
        """The expression that one triple gives its subject."""
        if predicate in (t.INTERSECTION, t.UNION):
            operands = tuple([self.concept(item, data) for item in self.items(target)])
            if len(operands) > 1:
                return s.And(operands) if predicate == t.INTERSECTION else s.Or(operands)
            return operands[0] if operands else _extreme(predicate == t.INTERSECTION, data)
        if predicate == t.ONE_OF:
            members = tuple([self.literal(item) if data else self.individual(item) for item in self.items(target)])
            return s.OneOf(members) if members else _extreme(False, data)
        if predicate == t.COMPLEMENT or (data and predicate == t.DATA_COMPLEMENT):
            return s.Not(self.concept(target, data))
        if data != (predicate in (t.ON_DATATYPE, t.DATA_COMPLEMENT)):
            raise MalformedError(f"{t.short(predicate)} stands where a {'data range' if data else 'class'} should")
        if data:
            facets = [
                part for item in self.items(self.get(node, OWL + "withRestrictions")) for part in self._facet(item)
            ]
            datatype = self._datatype(self.name(target))
            return s.Construct("DatatypeRestriction", (datatype, *facets)) if facets else datatype
        return self._restriction(node, predicate, target)

    def _restriction(self, node: str, predicate: str, target: Constant) -> Concept:
        if predicate in (t.SOME, t.ONLY):
            if node in self.graph.index(t.ON_PROPERTIES):
                roles = [self.role(item, True) for item in self.items(self.get(node, t.ON_PROPERTIES))]
                if len(roles) != 1:
                    name = "DataSomeValuesFrom" if predicate == t.SOME else "DataAllValuesFrom"
                    return s.Construct(name, (*roles, self.concept(target, True)))
                role, data = roles[0], True
            else:
                data = self.takes_data(owner := self.get(node, t.ON_PROPERTY), target)
                role = self.role(owner, data)
            filler = self.concept(target, data)
            if type(filler) is s.OneOf and len(filler.members) == 1 and predicate == t.SOME:
                self.is_longhand = True
            return s.Some(role, filler) if predicate == t.SOME else s.Only(role, filler)
        owner = self.get(node, t.ON_PROPERTY)
        if predicate == t.HAS_VALUE:
            value = target if isinstance(target, Literal) else self.individual(target)
            return s.Some(self.role(owner, isinstance(value, Literal)), s.OneOf((value,)))
        lexical = self.literal(target).lexical.strip()
        if predicate == t.HAS_SELF:
            if lexical not in ("true", "1"):
                raise MalformedError("owl:hasSelf is not true")
            return s.HasSelf(self.role(owner, False))
        digits = lexical.removeprefix("+").removesuffix(".0")
        if not (digits.isascii() and digits.isdigit() and len(digits) < 1000):
            raise MalformedError(f"{t.short(predicate)} is not a natural number")
        fillers = [self.get(node, part) for part in (t.ON_CLASS, t.ON_DATA_RANGE) if node in self.graph.index(part)]
        if len(fillers) > 1 or (predicate in t.QUALIFIED_CARDINALITIES and not fillers):
            raise MalformedError(f"{t.short(predicate)} needs one owl:onClass or owl:onDataRange")
        data = self.takes_data(owner, *fillers)
        name = ("Data" if data else "Object") + (t.CARDINALITIES.get(predicate) or t.QUALIFIED_CARDINALITIES[predicate])
        return s.Construct(name, (int(digits), self.role(owner, data), *(self.concept(f, data) for f in fillers)))

    @cached_property
    def _facets(self) -> list[str]:
        return [name for name in self.graph.triples if name.startswith(XSD) or name == t.LANG_RANGE]

    def _facet(self, node: Constant) -> list[Constant]:
        facets = [facet for facet in self._facets if node in self.graph.index(facet)]
        if not facets:
            raise MalformedError("a member of owl:withRestrictions has no facet")
        return [part for facet in facets for part in (facet, self.literal(self.get(cast(str, node), facet)))]

    def _class(self, name: str) -> str:
        if self.is_data_range(name):
            raise MalformedError(f"the datatype {t.short(name)} is used as a class")
        if name not in self.graph.reserved:
            self.signature.concepts.add(name)
        elif name not in _BUILT_IN_CLASSES:
            raise MalformedError(f"{t.short(name)} is reserved, and cannot be used as a class")
        return self._classes.setdefault(name, _BUILT_IN_CLASSES.get(name, name))

    def _datatype(self, name: str) -> s.Datatype:
        if name == t.RESOURCE:
            return s.Datatype(LITERAL)
        if not self.is_data_range(name) and (name in self.signature.concepts or name in self.graph.reserved):
            raise MalformedError(f"the class {t.short(name)} is used as a datatype")
        return s.Datatype(name)

    def grow(self, size: int) -> None:
        self._size += size
        if self._size > self.graph.max_size:
            raise LimitError(f"shared blank nodes expand to more than the limit of {self.graph.max_size:,} terms")


def _extreme(everything: bool, data: bool) -> Concept:
    if data:
        return s.Datatype(LITERAL) if everything else s.Not(s.Datatype(LITERAL))
    return THING if everything else NOTHING
