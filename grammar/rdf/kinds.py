"""Decide what kind of thing each name is, from the declarations and the uses in all the graphs of a knowledge base."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import suppress
from enum import Enum
from itertools import chain, filterfalse
from operator import itemgetter

from elchase.grammar.rdf import terms as t
from elchase.grammar.rdf.graph import Graph, MalformedError
from elchase.grammar.syntax.kb import Signature
from elchase.grammar.syntax.trees import Constant, Literal
from elchase.grammar.syntax.vocabulary import (
    BOTTOM_DATA_ROLE,
    BOTTOM_ROLE,
    BUILT_IN_ANNOTATION_ROLES,
    OWL,
    RDFS,
    TOP_DATA_ROLE,
    TOP_ROLE,
)

BUILT_IN_ROLES = frozenset((TOP_ROLE, BOTTOM_ROLE, TOP_DATA_ROLE, BOTTOM_DATA_ROLE))


class Kind(Enum):
    OBJECT = "an object property"
    DATA = "a data property"
    ANNOTATION = "an annotation property"


def names(graph: Graph, terms: Iterable[Constant]) -> set[str]:
    """Those of the terms that users can name things with."""
    found = set(filterfalse(graph.blanks.__contains__, terms))
    return {term for term in found - graph.reserved if isinstance(term, str)}


def _typed(graph: Graph, *kinds: str) -> set[str]:
    """`names` of the subjects of these types."""
    return set[str]().union(*(graph.named.get(kind, ()) for kind in kinds)) - graph.reserved


def declare(graph: Graph, signature: Signature) -> None:
    """Add the names whose kind the graph settles without help."""
    classes = names(graph, graph.instances)
    signature.concepts |= _typed(graph, *t.CLASS_TYPES) - _typed(graph, *t.DATATYPE_TYPES)
    signature.concepts |= classes
    signature.data_roles |= _typed(graph, OWL + "DatatypeProperty")
    signature.roles |= _typed(graph, OWL + "ObjectProperty")
    signature.annotation_roles |= _typed(graph, *t.ANNOTATION_PROPERTY_TYPES)
    signature.individuals |= _typed(graph, OWL + "NamedIndividual", OWL + "Thing", *classes)


def is_data_range(graph: Graph, node: Constant, datatypes: set[str]) -> bool:
    """Whether the node is a data range, by the first name or literal in it."""
    for _ in range(20):  # deeper ones, and cycles, count as classes
        if isinstance(node, Literal):
            return True
        if node not in graph.blanks:
            return node in datatypes or t.is_built_in_datatype(node)
        if node in graph.index(t.ON_PROPERTY):
            return False
        if node in graph.index(t.ON_DATATYPE) or node in graph.index(t.DATA_COMPLEMENT):
            return True
        if any(node in graph.instances.get(kind, ()) for kind in t.DATATYPE_TYPES):
            return True
        inner = [graph.index(part).get(node) for part in (t.FIRST, t.ONE_OF, t.UNION, t.INTERSECTION)]
        node = next((part for part in inner if part is not None), t.NIL)
    return False


class Kinds:
    """Declarations come first, then use in axioms, then use in assertions. The order of the graphs does not matter."""

    def __init__(self, graphs: list[Graph], signature: Signature) -> None:
        self.datatypes = {name for graph in graphs for name in names(graph, graph.typed(*t.DATATYPE_TYPES))}
        self.properties: dict[Constant, Kind] = {
            **dict.fromkeys(signature.annotation_roles | BUILT_IN_ANNOTATION_ROLES, Kind.ANNOTATION),
            **dict.fromkeys((*signature.data_roles, TOP_DATA_ROLE, BOTTOM_DATA_ROLE), Kind.DATA),
            **dict.fromkeys((*signature.roles, TOP_ROLE, BOTTOM_ROLE), Kind.OBJECT),
        }
        self.both = signature.roles & signature.data_roles  # object and data property at once
        self._budget = sum(graph.max_size for graph in graphs)  # past it, reading the axioms will refuse
        self._classes = set(signature.concepts)
        self._links: defaultdict[str, set[str]] = defaultdict(set)  # between properties that share their kind
        self._in_axioms: set[str] = set()
        schema = signature.roles | signature.data_roles | signature.annotation_roles | self.datatypes
        for graph in graphs:
            self._survey(graph)
            schema |= names(graph, graph.typed(OWL + "Ontology", *t.VAGUE_PROPERTY_TYPES))
        self._settle((role, self.properties[role]) for role in self._links if role in self.properties)
        self._settle(use for graph in graphs for use in self._uses_in_axioms(graph))
        # What is said about these with an undeclared property is an annotation.
        self.schema = (schema | self._classes | self._in_axioms) - signature.individuals
        self._settle_annotations(graphs)
        known = self._in_axioms | self.properties.keys()
        self.guessed = {role for graph in graphs for role in names(graph, graph.triples)} - known
        self._settle(use for graph in graphs for use in self._uses_in_assertions(graph))
        self._settle((name, Kind.OBJECT) for name in self._in_axioms)
        self.schema -= {name for graph in graphs for name in self._punned(graph)}

    def _survey(self, graph: Graph) -> None:
        for predicate in (t.SUB_CLASS, t.DISJOINT_CLASS, t.EQUIVALENT_CLASS):
            self._classes |= names(graph, chain.from_iterable(graph.pairs(predicate)))
        for predicate in (t.SOME, t.ONLY, t.DOMAIN, t.RANGE):
            self._classes |= names(graph, map(itemgetter(1), graph.pairs(predicate)))
        for predicate in (t.SUB_PROPERTY, t.EQUIVALENT_PROPERTY, t.DISJOINT_PROPERTY):
            for pair in graph.pairs(predicate):
                self._link(names(graph, pair) | {role for role in BUILT_IN_ROLES if role in pair})
        for node in graph.typed(OWL + "AllDisjointProperties"):
            self._link(names(graph, self._members(graph, graph.index(t.MEMBERS).get(node) or t.NIL)))
        used: list[Constant] = [*graph.typed(OWL + "FunctionalProperty", *t.OBJECT_PROPERTY_TYPES)]
        used += [role for predicate in (t.DOMAIN, t.RANGE) for role, _ in graph.pairs(predicate)]
        used += _restricted(graph)
        used += [role for _, head in graph.pairs(OWL + "hasKey") for role in self._members(graph, head)]
        self._in_axioms |= names(graph, used)

    def _members(self, graph: Graph, head: Constant) -> Iterable[Constant]:
        cells: dict[str, Constant] = {}
        if self._budget > 0:
            with suppress(MalformedError):  # reported where the axiom is read
                graph.cells(head, cells)
        self._budget -= len(cells)
        return cells.values()

    def _link(self, roles: set[str]) -> None:
        self._in_axioms |= roles - BUILT_IN_ROLES
        for role in roles:
            self._links[role].add(hub := next(iter(roles)))
            self._links[hub].add(role)

    def _uses_in_axioms(self, graph: Graph) -> Iterator[tuple[Constant, Kind]]:
        roles: list[Constant] = [role for pair in graph.pairs(t.INVERSE) for role in pair]
        for role, head in graph.pairs(t.CHAIN):
            roles += [role, *self._members(graph, head)]
        yield from ((role, Kind.OBJECT) for role in names(graph, [*roles, *graph.typed(*t.OBJECT_PROPERTY_TYPES)]))
        fillers = list(graph.pairs(t.RANGE))
        for holder, parts in _FILLERS.items():
            owners = graph.index(holder)
            for part in parts if set(owners.values()) - self.properties.keys() else ():
                for node, filler in graph.pairs(part):
                    if isinstance(owner := owners.get(node), str) and owner not in self.properties:
                        fillers.append((owner, OWL + "Thing" if part == t.HAS_SELF else filler))
        for role, filler in fillers:
            if filler != t.RESOURCE and role not in graph.blanks and role not in graph.reserved:
                if is_data_range(graph, filler, self.datatypes):
                    yield role, Kind.DATA
                elif filler not in graph.reserved or filler in (OWL + "Thing", OWL + "Nothing"):
                    yield role, Kind.OBJECT

    def _settle_annotations(self, graphs: list[Graph]) -> None:
        """An undeclared property below an annotation property is one too, unless other axioms mention it."""
        logical = {role for graph in graphs for role in _restricted(graph)}
        below: defaultdict[Constant, set[str]] = defaultdict(set)
        for graph in graphs:
            logical |= {*graph.index(t.DOMAIN), *graph.typed(OWL + "FunctionalProperty")}
            logical |= graph.blanks.intersection(graph.index(t.SUB_PROPERTY))
            for role, sup in graph.pairs(t.SUB_PROPERTY):
                below[sup].add(role)
        waiting = [role for role in below if self.properties.get(role) is Kind.ANNOTATION]
        while waiting:
            new = [role for role in below[waiting.pop()] if role not in logical and role not in self.properties]
            self.properties.update(dict.fromkeys(new, Kind.ANNOTATION))
            waiting += new

    def _uses_in_assertions(self, graph: Graph) -> Iterator[tuple[Constant, Kind]]:
        undecided = names(graph, graph.triples) - self.properties.keys()
        subjects = self.schema | annotated_nodes(graph) if undecided else set()
        for role in undecided:
            pairs = graph.triples[role]
            if role in self._in_axioms:
                targets = {type(target) for _, target in pairs}
            else:
                targets = {type(target) for subject, target in pairs if subject not in subjects}
                if role.startswith(t.ANNOTATION_NAMESPACES):
                    targets.discard(Literal)
            yield from ((role, Kind.DATA if target is Literal else Kind.OBJECT) for target in targets)

    def _punned(self, graph: Graph) -> Iterator[Constant]:
        """The classes and properties that individuals are related to, which makes them individuals too."""
        subjects: set[str] = set()
        for role, pairs in graph.triples.items():
            if self.properties.get(role) is Kind.OBJECT and not self.schema.isdisjoint(map(itemgetter(1), pairs)):
                subjects = subjects or self.schema | annotated_nodes(graph)
                yield from (target for subject, target in pairs if target in self.schema and subject not in subjects)

    def _settle(self, uses: Iterable[tuple[Constant, Kind]]) -> None:
        """Give each undecided property the kind of its uses, and of the uses of those that it is linked to."""
        found: dict[Kind, set[str]] = {Kind.OBJECT: set(), Kind.DATA: set()}
        for role, kind in uses:
            if isinstance(role, str) and kind in found and self.properties.get(role, kind) is kind:
                found[kind].add(role)
        for roles in found.values():
            waiting = list(roles)
            while waiting:
                new = [r for r in self._links.get(waiting.pop(), ()) if r not in roles and r not in self.properties]
                roles.update(new)
                waiting += new
        self.both |= found[Kind.OBJECT] & found[Kind.DATA]
        for kind, roles in found.items():
            for role in roles:
                self.properties.setdefault(role, kind)


def _restricted(graph: Graph) -> set[Constant]:
    return set(map(itemgetter(1), graph.pairs(t.ON_PROPERTY)))


_FILLERS = {
    t.ON_PROPERTY: (t.SOME, t.ONLY, t.HAS_VALUE, t.HAS_SELF, t.ON_CLASS, t.ON_DATA_RANGE),
    OWL + "assertionProperty": (OWL + "targetIndividual", OWL + "targetValue"),
}


def annotated_nodes(graph: Graph) -> set[str]:
    """The nodes that stand for an ontology, an axiom, an expression or a built-in, and so never for an individual."""
    nodes = set(graph.typed(OWL + "Ontology", t.SWRL + "Variable", *t.AXIOM_TYPES, *t.ATOMS))
    for kind in (*t.CLASS_TYPES, RDFS + "Datatype"):
        nodes.update(filter(graph.blanks.__contains__, graph.instances.get(kind, ())))
    nodes.update(graph.reserved)
    return nodes
