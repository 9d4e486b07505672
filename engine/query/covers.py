"""The join over individuals: every way to cover a query's variables with roots and with items below roots."""

from collections.abc import Iterator
from functools import cache
from itertools import chain, product
from typing import NamedTuple

from elchase.engine.datalog.program import Row
from elchase.engine.query.compiler import climbs
from elchase.engine.query.conditions import Among, Both, Condition, Except
from elchase.engine.query.graph import NONE, Graph, Nodes
from elchase.engine.query.items import End, Items, Link, Signature, as_front
from elchase.engine.query.join import Edge, Table, join
from elchase.engine.query.relations import CompactRelation, CoreRelation
from elchase.engine.query.shapes import Binary, Shape
from elchase.engine.query.subtrees import Side, Vertices, sides
from elchase.engine.query.walks import at
from elchase.grammar.syntax.errors import LimitError
from elchase.translator.automata import bits, mask_of

MAX_JOINS = 200_000


class HasChild(Condition):
    """The roots that an item is lifted to. The last lift stays symbolic, so items never grow with the data."""

    def __init__(self, graph: Graph, generators: set[int]) -> None:
        self.graph = graph
        self.generators = generators
        self._all: Nodes | None = None

    def select(self, among: Nodes | None) -> Nodes:
        graph = self.graph
        if among is None:
            if self._all is None:
                self._all = graph.roots & NONE.union(*(graph.parents[symbol] for symbol in self.generators))
            return self._all
        if self._all is not None:
            return among & self._all
        children, apart = graph.children, self.generators.isdisjoint
        return {root for root in among & graph.roots if not apart(children.get(root, NONE))}

    def estimate(self) -> int:
        return sum(map(len, map(self.graph.parents.__getitem__, self.generators)))


class Way(NamedTuple):
    """One way for an open atom to hold: as a relation between two roots, or as a condition on one, or in any case."""

    edge: Edge | None = None
    condition: tuple[int, Condition] | None = None


class Covers:
    """For one connected part of a query."""

    def __init__(self, shape: Shape, variables: set[int], candidates: dict[int, Nodes]) -> None:
        self.shape = shape
        self.graph = graph = shape.graph
        self.variables = variables
        self.head = [variable for variable in shape.outputs if variable in variables]
        self.tables = [table for table in shape.tables if variables.issuperset(table.columns)]
        self.edges: list[Edge] = []
        self.links: list[Link] = []
        self._reach = cache(lambda side, vertices: side.reach(as_front(vertices)))
        for binary in shape.binaries:
            if binary.source in variables:
                self._add(binary, binary.source in candidates or binary.target in candidates)
        self.open_variables = mask_of(variables & candidates.keys())
        self.items: dict[int, list[tuple[Signature, Condition]]] = {}  # by their first variable
        if self.open_variables:
            items = Items(graph, self.links, self._meets)
            for variable in bits(self.open_variables):
                items.place(variable, candidates[variable])
            items.saturate()
            for signature, generators in items.lifted.items():
                self.items.setdefault(next(bits(signature.variables)), []).append(
                    (signature, HasChild(graph, generators))
                )
        self._conditions = {variable: shape.condition(variable, rooted=True) for variable in variables}
        self._relation = cache(lambda link, start, end: CoreRelation(self.links[link].forwards, start, end))

    def _add(self, binary: Binary, may_be_anonymous: bool) -> None:
        path, source, target, place = binary
        compiler = self.shape.compiler
        for forwards in () if may_be_anonymous else (True, False):
            if not climbs(self.graph, path, forwards):
                ends = (source, target) if forwards else (target, source)
                self.edges.append(Edge(CompactRelation(self.graph, compiler.walk(path, forwards)), *ends))
                return
        walk = compiler.walk(path, unfold=True, place=place)
        self.links.append(Link(source, target, walk.initial, walk.final, *sides(self.graph, walk)))

    def solve(self) -> Table:
        rows: set[Row] = set()
        for conditions, edges in self.joins(MAX_JOINS):
            if rows and len(self.head) == 1:  # an answer need not be found twice
                conditions[self.head[0]] = Except(conditions[self.head[0]], {row[0] for row in rows})
            rows |= join(conditions, edges, self.tables, self.head)
            if rows and not self.head:
                break
        return Table(tuple(self.head), rows)

    def joins(self, limit: int) -> Iterator[tuple[dict[int, Condition], list[Edge]]]:
        """The part holds where one of these does."""
        count = 0
        for cover in self._covers(self.open_variables):
            for problem in chain(self._problems(cover), [None]):
                if (count := count + 1) > limit:
                    raise LimitError(f"the query needs over {limit} joins; use fewer existential variables")
                if problem is not None:
                    yield problem

    def _covers(self, variables: int) -> Iterator[list[tuple[Signature, Condition]]]:
        if not variables:
            yield []
            return
        first = next(bits(variables))
        yield from self._covers(variables & ~(1 << first))
        for item in self.items.get(first, ()):
            if not item[0].variables & ~variables:
                for rest in self._covers(variables & ~item[0].variables):
                    yield [item, *rest]

    def _problems(self, cover: list[tuple[Signature, Condition]]) -> Iterator[tuple[dict[int, Condition], list[Edge]]]:
        """Queries over roots alone. An item's first variable now stands for the root that it hangs from."""
        conditions = dict(self._conditions)
        ends = {
            number: [(link.source, End(link.initial, frozenset())), (link.target, End(link.final, frozenset()))]
            for number, link in enumerate(self.links)
        }
        for signature, has_child in cover:
            anchor, *others = bits(signature.variables)
            conditions[anchor] = has_child
            for variable in others:
                del conditions[variable]
            still_open = {number: pair for number, *pair in signature.open}
            for number, link in enumerate(self.links):
                for side, end in enumerate(still_open.get(number, ())):
                    if end is not None:
                        ends[number][side] = anchor, end
                if number not in still_open and signature.variables >> link.source & 1:
                    del ends[number]
        for ways in product(*(self._ways(number, *source, *target) for number, (source, target) in ends.items())):
            narrowed = dict(conditions)
            for variable, condition in (way.condition for way in ways if way.condition):
                narrowed[variable] = Both([condition, narrowed[variable]])
            yield narrowed, [*self.edges, *(way.edge for way in ways if way.edge)]

    def _ways(self, number: int, source: int, start: End, target: int, end: End) -> list[Way]:
        link = self.links[number]
        if start.roots and end.roots and self._meets(link.forwards, start.roots, end.roots):
            return [Way()]
        ways = []
        if start.roots and end.states and (reached := self._reached(link.forwards, start.roots, end.states)):
            ways.append(Way(condition=(target, reached)))
        if end.roots and start.states and (reached := self._reached(link.backwards, end.roots, start.states)):
            ways.append(Way(condition=(source, reached)))
        if start.states and end.states:
            ways.append(Way(Edge(self._relation(number, start.states, end.states), source, target)))
        return ways

    def _meets(self, side: Side, starts: Vertices, ends: Vertices) -> bool:
        """Whether the core graph leads from one of these vertices to one of those."""
        reached = self._reach(side, starts)
        return any(root in reached.get(state, ()) for root, state in ends)

    def _reached(self, side: Side, starts: Vertices, states: int) -> Condition | None:
        nodes = at(self._reach(side, starts), states)
        return Among(nodes, anchored=True) if nodes else None
