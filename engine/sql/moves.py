"""The moves of an automaton over the model, as queries for `state`, `node`, `next_state` and `next_node`."""

from collections.abc import Callable, Iterable, Iterator

from elchase.engine.datalog.program import Row
from elchase.engine.query.conditions import Condition
from elchase.engine.query.subtrees import Side
from elchase.engine.query.walks import Moves
from elchase.engine.sql.graph import SqlGraph
from elchase.translator.automata import bits

_CR3_EDGES = "(SELECT c.node AS source, role, g.node AS target FROM $child AS c JOIN $generator AS g USING (generator))"


class MoveQueries:
    def __init__(self, graph: SqlGraph, nodes: Callable[[Condition], str]) -> None:
        """`nodes` gives the name of a table of the nodes that pass a test."""
        self._graph = graph
        self._nodes = nodes

    def compact(self, moves: Moves, forwards: bool, generated: bool) -> Iterator[str]:
        """In the compact model, for a walk that never climbs. Unless `generated`, without its cr3 edges."""
        graph, steps = self._graph, _steps(moves)
        yield from self._edges(steps, "$edge")
        yield from self._tests(moves)
        near, far = ("source", "target") if forwards else ("target", "source")
        yield from self._over("$path", "role", moves.shortcut_roles, f"f.{near}", f"f.{far}")
        downs = [(p, letter ^ (not forwards), q) for p, letter, q in steps if generated]
        yield from self._over(_CR3_EDGES, "role", [m for m in downs if m[1] in graph.targets], f"f.{near}", f"f.{far}")

    def core(self, side: Side) -> Iterator[str]:
        """In the core graph, from root to root. Walks through anonymous elements come as tables of generators."""
        graph = self._graph
        edges, children = "$edge", "(SELECT * FROM $child AS c WHERE node NOT IN (SELECT node FROM $node AS n))"
        if graph.leaking:
            inside = " OR ".join(graph.among(column, graph.leaking) for column in ("source", "target"))
            edges = f"(SELECT * FROM $edge AS e WHERE NOT ({inside}))"
        yield from self._edges(_steps(side.moves), edges)
        yield from self._tests(side.moves)
        trips, jumps = side.excursions
        rows = [(p, symbol, q) for p, ends in trips.items() for q, symbols in ends.items() for symbol in symbols]
        yield from self._over("$child", "generator", rows, "f.node", "f.node")
        leaves = [(p, symbol, q, root) for p, by in jumps.items() for symbol, ends in by.items() for root, q in ends]
        yield from self._over("$child", "generator", leaves, "f.node", "m.root")
        enters, passes = _entrances(side)
        yield from self._over(children, "generator", enters, "m.root", "f.node")
        if passes:
            yield graph.database.numbers(("state", "node", "next_state", "next_node"), sorted(passes))

    def _edges(self, steps: list[tuple[int, int, int]], edges: str) -> Iterator[str]:
        used = self._graph.edge_roles
        yield from self._over(edges, "role", [m for m in steps if m[1] in used], "f.source", "f.target")
        turned = [(p, letter ^ 1, q) for p, letter, q in steps if letter ^ 1 in used]
        yield from self._over(edges, "role", turned, "f.target", "f.source")

    def _tests(self, moves: Moves) -> Iterator[str]:
        for p, tests in enumerate(moves.tests):
            for condition, q in tests:
                yield f"SELECT {p} AS state, node, {q} AS next_state, node AS next_node FROM {self._nodes(condition)}"

    def _over(self, facts: str, column: str, moves: Iterable[Row], near: str, far: str) -> Iterator[str]:
        """Each move is a state, a value of the column, the next state, and perhaps a root."""
        if rows := sorted(set(moves)):
            table = self._graph.database.numbers(("state", column, "next_state", "root")[: len(rows[0])], rows)
            only = f" WHERE {self._graph.among('f.role', {row[1] for row in rows})}" if column == "role" else ""
            yield (
                f"SELECT m.state, {near} AS node, m.next_state, {far} AS next_node "
                f"FROM {facts} AS f JOIN ({table}) AS m ON f.{column} = m.{column}{only}"
            )


def _steps(moves: Moves) -> list[tuple[int, int, int]]:
    return [(p, letter, q) for p, row in enumerate(moves.letters) for letter, mask in row.items() for q in bits(mask)]


def _entrances(side: Side) -> tuple[set[Row], set[Row]]:
    """From a root backwards into a subtree: on up to the root that it hangs from, and on to another root."""
    enters: set[Row] = set()
    passes: set[Row] = set()
    for p, by_state in side.entrances.items():
        for middle, entered in by_state.items():
            for root, nodes in entered.items():
                for node in nodes:
                    for letter, targets in side.moves.letters[middle].items():
                        symbols = side.graph.generators(letter ^ 1).get(node, ())
                        enters.update((p, symbol, q, root) for symbol in symbols for q in bits(targets))
                    passes.update((p, root, q, end) for start, end, q in side.leaves.get(node, ()) if start == middle)
    return enters, passes
