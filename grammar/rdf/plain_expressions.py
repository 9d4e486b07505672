"""The intersections and existentials over declared names that make up the bulk of an ontology.

They need no checks and add nothing to the signature. Anything else is left to expressions.py.
"""

from collections.abc import Collection
from typing import Any

from elchase.grammar.loading.limits import MAX_NESTING
from elchase.grammar.rdf import terms as t
from elchase.grammar.rdf.graph import Graph, Pairs
from elchase.grammar.rdf.kinds import Kind, Kinds
from elchase.grammar.syntax.kb import Signature
from elchase.grammar.syntax.trees import And, Concept, Some
from elchase.grammar.syntax.vocabulary import OWL

_PARTS = (t.SOME, t.ON_PROPERTY, t.INTERSECTION, t.FIRST, t.REST)


class PlainExpressions:
    """Each triple is taken once at most, so a cycle ends, and a shared node is left to the general way."""

    def __init__(self, graph: Graph, kinds: Kinds, signature: Signature) -> None:
        self._graph = graph
        self.size = 0  # of what `pairs` gave last, as expressions.py counts it
        self._left: dict[str, dict[Any, Any]] = {part: graph.index(part).copy() for part in _PARTS}
        self._fillers, self._owners, self._heads, self._firsts, self._rests = self._left.values()
        self._classes: set[Any] = signature.concepts.intersection(graph.named.get(OWL + "Class", ()))
        self._classes -= kinds.datatypes | graph.reserved
        roles = signature.roles.intersection(self._owners.values()) - kinds.both - graph.reserved
        self._roles: dict[object, str] = {role: role for role in roles if kinds.properties.get(role) is Kind.OBJECT}
        odd = self._fillers.keys() & self._heads.keys()
        odd.update(graph.typed(*t.DATATYPE_TYPES), graph.index(t.ON_PROPERTIES))
        for predicate in t.CONSTRUCTORS:
            odd.update(graph.defined(predicate) if predicate in _PARTS else graph.index(predicate))
        for table in (self._fillers, self._heads, self._firsts):
            table.update(dict.fromkeys(table.keys() & odd))  # as for a node with several values

    def untaken(self, predicate: str) -> Collection[str]:
        """The subjects whose triple with this predicate has not been looked at here."""
        return self._left[predicate] if predicate in self._left else self._graph.index(predicate)

    def pairs(self, pairs: Pairs) -> tuple[list[tuple[Concept, Concept]], list[int], Pairs]:
        """The pairs of plain expressions with their numbers, and the other pairs."""
        classes, build, found, numbers, others = self._classes, self._build, [], [], {}
        fillers, heads, firsts, self.size = self._fillers, self._heads, self._firsts, 0
        for pair, number in pairs.items():
            one, other = pair
            left = len(fillers) + len(heads) + len(firsts)
            first = one if one in classes else build(one, MAX_NESTING)
            if first and (second := other if other in classes else build(other, MAX_NESTING)):
                found.append((first, second))
                numbers.append(number)
                self.size += left - len(fillers) - len(heads) - len(firsts)
            else:
                others[pair] = number
        return found, numbers, others  # type: ignore[return-value]

    def _build(self, node: object, room: int) -> Concept | None:
        classes = self._classes
        if not room:
            return None
        if (filler := self._fillers.get(node)) is not None:
            if not (role := self._roles.get(self._owners.get(node))):
                return None
            del self._fillers[node], self._owners[node]
            if filler not in classes and not (filler := self._build(filler, room - 1)):
                return None
            return Some(role, filler)
        if (cell := self._heads.get(node)) is None:
            return None
        del self._heads[node]
        operands = []
        while cell != t.NIL:
            member = self._firsts.pop(cell, None)
            if member not in classes and not (member := self._build(member, room - 1)):
                return None
            operands.append(member)
            cell = self._rests.pop(cell, None)
        return And(tuple(operands)) if len(operands) > 1 else None
