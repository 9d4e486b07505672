"""Conditions and runs of automata as named queries, which together make one statement."""

from collections.abc import Iterable
from dataclasses import dataclass

from elchase.engine.datalog.sql.database import Definition, Select, among, union
from elchase.engine.query.conditions import Among, Both, Condition, Either, HasConcept, IsElement, IsRoot
from elchase.engine.query.covers import HasChild
from elchase.engine.query.graph import Nodes
from elchase.engine.query.relations import CompactRelation, CoreRelation, Relation
from elchase.engine.query.subtrees import Side, Vertices
from elchase.engine.query.walks import Along
from elchase.engine.sql.graph import SqlGraph
from elchase.engine.sql.moves import MoveQueries
from elchase.translator.automata import bits

_NO_MOVES = "SELECT 0 AS state, 0 AS node, 0 AS next_state, 0 AS next_node WHERE FALSE"


@dataclass(eq=False)
class Reached(Condition):
    """The roots that the core graph leads to from these vertices, in these states."""

    side: Side
    starts: Vertices
    states: int
    anchored = True

    def select(self, among: Nodes | None) -> Nodes:
        raise AssertionError("only the database can tell")


class Plan:
    def __init__(self, graph: SqlGraph) -> None:
        self.graph = graph
        self._definitions: dict[tuple[str, str | None], Definition] = {}
        self._nodes: dict[Condition, str] = {}
        self._moves = MoveQueries(graph, self.nodes)

    def define(self, purpose: str, base: str, step: str | None = None) -> str:
        """The name of a query. In the step, `@` stands for it."""
        if (base, step) not in self._definitions:
            name = f"{purpose}{len(self._definitions) + 1}"
            self._definitions[base, step] = Definition(name, base, step and step.replace("@", name))
        return self._definitions[base, step].name

    def select(self, text: str) -> Select:
        return self.graph.resolved(Select(text, tuple(self._definitions.values())))

    def estimate(self, condition: Condition) -> int:
        graph = self.graph
        match condition:
            case IsRoot() | IsElement():
                return graph.model.datalog.size("real") + 1
            case Among():
                return len(condition.nodes)
            case HasConcept():
                return graph.count(f"$label AS l WHERE concept = {condition.concept}")
            case HasChild():
                return graph.count(f"$child AS c WHERE {graph.among('generator', condition.generators)}")
            case Both():
                return min(map(self.estimate, condition.parts))
            case Either():
                return sum(map(self.estimate, condition.parts))
        return 100 if condition.anchored else graph.model.datalog.size("real")

    def test(self, condition: Condition, column: str) -> list[str]:
        """Conjuncts, for a column of real nodes."""
        graph = self.graph
        match condition:
            case IsElement():
                return [] if graph.hub is None else [f"{column} <> {graph.hub}"]
            case IsRoot():
                anonymous = [f"{column} NOT IN (SELECT node FROM $node AS n)"] if graph.has_nodes else []
                return anonymous + self.test(IsElement(graph), column)
            case Among():
                return [graph.among(column, condition.nodes)]
            case Both():
                return [test for part in condition.parts for test in self.test(part, column)]
        return [f"{column} IN (SELECT node FROM {self.nodes(condition)})"]

    def nodes(self, condition: Condition) -> str:
        """A table of the nodes that pass, each once."""
        if condition not in self._nodes:
            self._nodes[condition] = self._define_nodes(condition)
        return self._nodes[condition]

    def _define_nodes(self, condition: Condition) -> str:
        graph = self.graph
        match condition:
            case IsRoot() | IsElement():
                table = "$root" if isinstance(condition, IsRoot) else "$real"
                return self.define("all", f"SELECT node FROM {table} AS r{where(self.test(IsElement(graph), 'node'))}")
            case Among() if condition.nodes:
                return self.define("given", graph.database.numbers(["node"], [(n,) for n in sorted(condition.nodes)]))
            case HasConcept():
                return self.define("instances", f"SELECT node FROM $label AS l WHERE concept = {condition.concept}")
            case HasChild():
                tests = [graph.among("generator", condition.generators), *self.test(IsRoot(graph), "c.node")]
                return self.define("parents", f"SELECT DISTINCT node FROM $child AS c{where(tests)}")
            case Both():
                first, *rest = sorted(condition.parts, key=self.estimate)
                tests = [test for part in rest for test in self.test(part, "b.node")]
                name = self.nodes(first)
                return self.define("meet", f"SELECT node FROM {name} AS b{where(tests)}") if tests else name
            case Either() if condition.parts:
                parts = union(f"SELECT node FROM {self.nodes(part)}" for part in condition.parts)
                return self.define("either", f"SELECT DISTINCT node FROM ({parts}) AS u")
            case Along():
                walk = condition.walk
                moves = self._moves.compact(walk.backwards, forwards=False, generated=True)
                starts = self._starts(f"SELECT node FROM {self.nodes(condition.end)}", walk.final)
                return self._ends(self._search(starts, moves, ""), walk.initial, "")
            case Reached():
                return self._ends(self.vertices(condition.side, condition.starts), condition.states, "")
            case Among() | Either():
                return self.define("nothing", "SELECT 0 AS node WHERE FALSE")
        raise AssertionError(f"{condition} has no SQL")

    def vertices(self, side: Side, starts: Vertices) -> str:
        """A table of the `node` and `state` of all that the core graph leads to from these."""
        return self._search(self.graph.database.numbers(["node", "state"], sorted(starts)), self._moves.core(side), "")

    def image(self, relation: Relation, forwards: bool, sources: str, *, pairs: bool) -> str:
        """A table of each `node` that those of a query lead to; with `pairs`, also of each `origin`."""
        moves, start, end = relation.runs(forwards)
        if isinstance(relation, CoreRelation):
            queries = self._moves.core(relation.side(forwards))
        else:
            assert isinstance(relation, CompactRelation)
            queries = self._moves.compact(moves, forwards, generated=self.passes_anonymous())
        origin = "origin, " if pairs else ""
        starts = self._starts(sources, start, "node AS origin, " if pairs else "")
        return self._ends(self._search(starts, queries, origin), end, origin)

    def passes_anonymous(self) -> bool:
        """Whether a walk that never climbs can go from a root through anonymous elements to a root."""
        return bool(self.graph.leaking)

    def _starts(self, nodes: str, states: int, origin: str = "") -> str:
        table = self.graph.database.numbers(["state"], [(state,) for state in bits(states)] or [(-1,)])
        return f"SELECT {origin}node, state FROM ({nodes}) AS n CROSS JOIN ({table}) AS s"

    def _search(self, starts: str, moves: Iterable[str], origin: str) -> str:
        step = (
            f"SELECT {origin and 'r.origin, '}m.next_node AS node, m.next_state AS state FROM @ AS r "
            f"JOIN ({union(moves) or _NO_MOVES}) AS m ON r.node = m.node AND r.state = m.state"
        )
        return self.define("runs", starts, step)

    def _ends(self, runs: str, states: int, origin: str) -> str:
        return self.define("ends", f"SELECT DISTINCT {origin}node FROM {runs} WHERE {among('state', bits(states))}")


def where(tests: list[str]) -> str:
    return f" WHERE {' AND '.join(tests)}" if tests else ""
