"""A conjunctive query over roots as SQL. Each path is searched from the values that the atoms before it leave."""

from elchase.engine.datalog.sql.database import union
from elchase.engine.query.conditions import Condition
from elchase.engine.query.join import Edge, Table
from elchase.engine.query.relations import single_letters
from elchase.engine.sql.plan import Plan, where


def columns(variables: list[int], alias: str = "") -> str:
    """With one more, since a table needs a column."""
    return ", ".join([*(f"{alias}v{variable}" for variable in variables), "1 AS holds"])


class Join:
    """Each variable has a condition. Variable n is the column `vn`."""

    def __init__(
        self, plan: Plan, conditions: dict[int, Condition], edges: list[Edge], tables: list[Table], head: list[int]
    ) -> None:
        self.plan = plan
        self.unvisited = dict(conditions)
        self.edges = list(edges)
        self.tables = list(tables)
        self.head = head
        self.bound: list[int] = []
        self.rows: str | None = None  # the table so far

    def select(self) -> str:
        """The connected parts are joined apart, so that no product is searched from."""
        parts: list[str] = []
        while self.unvisited or self.tables:
            self.bound, self.rows = [], None
            while self._step():
                pass
            parts.append(f"{self.rows} AS p{len(parts)}")
        return f"SELECT {columns(self.head)} FROM {' CROSS JOIN '.join(parts)}"

    def _step(self) -> bool:
        bound, estimate = set(self.bound), self.plan.estimate
        touching = [edge for edge in self.edges if bound.intersection(edge[1:])]
        if closing := [edge for edge in touching if bound.issuperset(edge[1:])]:
            self._follow(closing[0], True)
        elif tables := [table for table in self.tables if self.rows is None or bound.intersection(table.columns)]:
            self._add_table(tables[0])
        elif touching:
            edge = min(touching, key=lambda edge: estimate(self.unvisited[min({*edge[1:]} - bound)]))
            self._follow(edge, edge.source in bound)
        elif self.rows is None:
            variable = min(self.unvisited, key=lambda variable: estimate(self.unvisited[variable]))
            self._keep(f"{self.plan.nodes(self.unvisited.pop(variable))} AS n", {variable: "n.node"}, [])
        else:
            return False
        return True

    def _needed(self, variable: int) -> bool:
        in_table = any(variable in table.columns for table in self.tables)
        return variable in self.head or in_table or any(variable in edge[1:] for edge in self.edges)

    def _keep(self, source: str, new: dict[int, str], tests: list[str], repeats: bool = False) -> None:
        """The next table, of the variables that are still needed. The last one is `t` in the source."""
        for variable in new.keys() & self.unvisited.keys():
            tests = tests + self.plan.test(self.unvisited.pop(variable), new[variable])
        values = {variable: f"t.v{variable}" for variable in self.bound} | new
        self.bound = list(filter(self._needed, values))
        outputs = [*(f"{values[variable]} AS v{variable}" for variable in self.bound), "1 AS holds"]
        distinct = "DISTINCT " if repeats or len(self.bound) < len(values) else ""
        self.rows = self.plan.define("rows", f"SELECT {distinct}{', '.join(outputs)} FROM {source}{where(tests)}")

    def _add_table(self, table: Table) -> None:
        self.tables.remove(table)
        names = [*(f"v{variable}" for variable in table.columns), "holds"]
        rows = [(*row, 1) for row in sorted(table.rows)] or [(0,) * len(names)]
        source, tests = f"({self.plan.graph.database.numbers(names, rows)}) AS g", ["g.holds = 1"]
        if self.rows is not None:
            shared = " AND ".join(f"t.v{each} = g.v{each}" for each in table.columns if each in self.bound)
            source = f"{self.rows} AS t JOIN {source} ON {shared}"
        self._keep(source, {each: f"g.v{each}" for each in table.columns if each not in self.bound}, tests)

    def _follow(self, edge: Edge, forwards: bool) -> None:
        self.edges.remove(edge)
        plan, relation = self.plan, edge.relation
        near, far = (edge.source, edge.target) if forwards else (edge.target, edge.source)
        sources = f"SELECT DISTINCT v{near} AS node FROM {self.rows}"
        letters = single_letters(*relation.runs(forwards))
        if letters is None and far not in self.bound:
            # Without pairs, one search serves all sources.
            if self.bound == [near] and not self._needed(near):
                self.bound = []
                self._keep(f"{plan.image(relation, forwards, sources, pairs=False)} AS e", {far: "e.node"}, [])
                return
            if not self._needed(far):
                reached = plan.image(relation, forwards, sources, pairs=False)
                ends = f"SELECT node FROM {reached} AS e{where(plan.test(self.unvisited.pop(far), 'e.node'))}"
                passing = plan.image(relation, not forwards, ends, pairs=False)
                self._keep(f"{self.rows} AS t", {}, [f"t.v{near} IN (SELECT node FROM {passing})"])
                return
        pairs = plan.image(relation, forwards, sources, pairs=True) if letters is None else self._edges(letters)
        if far in self.bound:
            link = f"t.v{near} = e.origin AND t.v{far} = e.node"
            self._keep(f"{self.rows} AS t SEMI JOIN {pairs} AS e ON {link}", {}, [])
        else:
            source = f"{self.rows} AS t JOIN {pairs} AS e ON t.v{near} = e.origin"
            self._keep(source, {far: "e.node"}, [], repeats=len(self._roles(letters or set())) > 1)

    def _roles(self, letters: set[int]) -> list[tuple[int, bool]]:
        roles = ((letter ^ turned, turned) for letter in sorted(letters) for turned in (False, True))
        return [(role, turned) for role, turned in roles if role in self.plan.graph.edge_roles]

    def _edges(self, letters: set[int]) -> str:
        graph, roles, parts = self.plan.graph, self._roles(letters), []
        for turned, (near, far) in enumerate([("source", "target"), ("target", "source")]):
            if (chosen := [role for role, way in roles if way == turned]) or not (roles or turned):
                parts.append(
                    f"SELECT {near} AS origin, {far} AS node FROM $edge AS e WHERE {graph.among('role', chosen)}"
                )
        return f"({union(parts)})"
