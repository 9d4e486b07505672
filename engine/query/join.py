"""A conjunctive query over roots: joined one atom at a time, starting from the most selective variable."""

from collections.abc import Callable, Iterable
from collections.abc import Set as AbstractSet
from itertools import islice
from operator import itemgetter
from typing import NamedTuple, TypeAlias

from elchase.engine.datalog.program import Row
from elchase.engine.query.conditions import Condition
from elchase.engine.query.graph import NONE, Nodes
from elchase.engine.query.relations import Direction, Relation

Rows: TypeAlias = AbstractSet[Row]

_SAMPLE = 12


class Edge(NamedTuple):
    relation: Relation
    source: int
    target: int


class Table(NamedTuple):
    columns: tuple[int, ...]
    rows: Rows


def getter(positions: list[int]) -> Callable[[Row], Row]:
    if len(positions) > 1:
        return itemgetter(*positions)
    return itemgetter(slice(positions[0], positions[0] + 1) if positions else slice(0))


def project(table: Table, columns: Iterable[int]) -> Table:
    wanted = tuple(columns)
    if wanted == table.columns:
        return table
    return Table(wanted, set(map(getter([table.columns.index(column) for column in wanted]), table.rows)))


def natural_join(left: Table, right: Table) -> Table:
    if left == ((), {()}):
        return right
    shared = [column for column in right.columns if column in left.columns]
    extra = [column for column in right.columns if column not in shared]
    left_key = getter([left.columns.index(column) for column in shared])
    right_key, rest = (getter([right.columns.index(column) for column in part]) for part in (shared, extra))
    index: dict[Row, list[Row]] = {}
    for row in right.rows:
        index.setdefault(right_key(row), []).append(rest(row))
    return Table((*left.columns, *extra), {row + more for row in left.rows for more in index.get(left_key(row), ())})


def join(conditions: dict[int, Condition], edges: list[Edge], tables: list[Table], head: list[int]) -> Rows:
    """Each variable has a condition, which only roots pass."""
    edges, tables = list(edges), list(tables)
    unvisited = dict(conditions)
    result = Table((), {()})
    while unvisited and result.rows:
        result = natural_join(result, _Component(unvisited, edges, tables, head).solve())
    return project(result, head).rows if result.rows else set()


class _Component:
    """Solves one connected part of the query, and takes what it uses out of the collections that it is given."""

    def __init__(
        self, unvisited: dict[int, Condition], edges: list[Edge], tables: list[Table], head: list[int]
    ) -> None:
        self.unvisited = unvisited
        self.edges = edges
        self.tables = tables
        self.head = head
        self.table = Table((), {()})

    def solve(self) -> Table:
        if self.tables:
            self.add_table(min(self.tables, key=lambda table: len(table.rows)))
        else:
            self.start()
        while self.table.rows:
            columns = self.table.columns
            touching = [edge for edge in self.edges if edge.source in columns or edge.target in columns]
            table = next((table for table in self.tables if not set(table.columns).isdisjoint(columns)), None)
            closing = [edge for edge in touching if edge.source in columns and edge.target in columns]
            if closing:
                self.check(closing[0])
            elif table is not None:
                self.add_table(table)
            elif touching:
                self.extend(touching[0] if len(touching) == 1 else min(touching, key=self.growth))
            else:
                break
            self.table = project(self.table, filter(self.needed, self.table.columns))
        return project(self.table, filter(self.needed, self.table.columns))

    def needed(self, variable: int) -> bool:
        in_table = any(variable in table.columns for table in self.tables)
        return variable in self.head or in_table or any(variable in edge[1:] for edge in self.edges)

    def values(self, variable: int) -> set[int]:
        return set(map(itemgetter(self.table.columns.index(variable)), self.table.rows))

    def start(self) -> None:
        anchored = [variable for variable, condition in self.unvisited.items() if condition.anchored]
        options: list[tuple[int, int, Direction | None]] = []
        options += ((self.unvisited[variable].estimate(), variable, None) for variable in anchored or self.unvisited)
        for relation, *ends in self.edges if not anchored else ():
            for variable, forwards in zip(ends, (True, False), strict=True):
                if (direction := relation.direction(forwards)).single is not None:
                    options.append((sum(map(len, direction.single)), variable, direction))
        _, variable, best = min(options, key=itemgetter(0))
        among = None if best is None else NONE.union(*(best.single or ()))
        self.table = Table((variable,), {(node,) for node in self.unvisited.pop(variable).select(among)})

    def add_table(self, table: Table) -> None:
        self.tables.remove(table)
        self.table = natural_join(self.table, table)
        for variable in self.unvisited.keys() & table.columns:
            allowed, position = (
                self.unvisited.pop(variable).select(self.values(variable)),
                self.table.columns.index(variable),
            )
            self.table = self.table._replace(rows={row for row in self.table.rows if row[position] in allowed})

    def oriented(self, edge: Edge, forwards: bool) -> tuple[Direction, int, int]:
        near, far = (edge.source, edge.target) if forwards else (edge.target, edge.source)
        return edge.relation.direction(forwards), near, far

    def growth(self, edge: Edge) -> float:
        """By a sample: about how many rows one row becomes."""
        direction, near, far = self.oriented(edge, edge.source in self.table.columns)
        position = self.table.columns.index(near)
        sample = {row[position] for row in islice(self.table.rows, _SAMPLE)}
        successors, condition = direction.each(sample), self.unvisited[far]
        found = [successors.get(node, NONE) for node in sample]
        allowed = condition.select(NONE.union(*found))
        return sum(len(nodes & allowed) for nodes in found) / len(sample)

    def check(self, edge: Edge) -> None:
        self.edges.remove(edge)
        sources, targets = self.values(edge.source), self.values(edge.target)
        forwards = len(sources) <= len(targets)
        direction, near, far = self.oriented(edge, forwards)
        successors = direction.each(sources if forwards else targets)
        a, b = map(self.table.columns.index, (near, far))
        self.table = self.table._replace(rows={r for r in self.table.rows if r[b] in successors.get(r[a], NONE)})

    def extend(self, edge: Edge) -> None:
        self.edges.remove(edge)
        columns, rows = self.table
        forwards = edge.source in columns
        direction, near, far = self.oriented(edge, forwards)
        condition, position, sources = self.unvisited.pop(far), columns.index(near), self.values(near)
        if not self.needed(far):
            # Only its existence matters: one search there and one back, instead of one for each source.
            passing = edge.relation.direction(not forwards).image(condition.select(direction.image(sources)))
            self.table = Table(columns, {row for row in rows if row[position] in passing})
        elif columns == (near,) and not self.needed(near):
            self.table = Table((far,), {(node,) for node in condition.select(direction.image(sources))})
        else:
            successors = direction.each(sources)
            reached: Nodes = NONE.union(*(successors[node] for node in successors.keys() & sources))
            allowed = condition.select(reached)
            if len(allowed) < len(reached):
                successors = {node: successors[node] & allowed for node in successors.keys() & sources}
            get = successors.get
            self.table = Table((*columns, far), {row + (node,) for row in rows for node in get(row[position], NONE)})  # noqa: RUF005
