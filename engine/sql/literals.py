"""Rules and facets on bulk terms. The database finds the literals that matter, and Python knows their order."""

from collections.abc import Iterable

from elchase.engine.datalog.program import Row
from elchase.engine.datalog.sql.database import among, literal
from elchase.engine.datalog.sql.engine import BULK, SqlEngine
from elchase.engine.model.equality import Equality
from elchase.engine.model.open_cases import OpenCases, Unknown
from elchase.engine.sql.data import Data
from elchase.grammar.syntax.datatypes import PARENT
from elchase.grammar.syntax.trees import Constant, Literal
from elchase.translator.symbols import ANY_VALUE


def compare(data: Data) -> None:
    """Give a verdict on each comparison that lacks one."""
    from elchase.engine.model.user_rules import verdicts

    datalog, database = data.datalog, data.database
    columns = datalog.columns("compared")
    waiting = (
        f"SELECT * FROM {datalog.source('compared')} AS c ANTI JOIN {datalog.source('verdict')} AS v USING ({columns})"
    )
    rows = database.rows(f"SELECT {columns} FROM ({waiting}) AS w")
    sides = " UNION ALL ".join(f"SELECT {side} FROM ({waiting}) AS w" for side in ("node", "other"))
    literals: dict[int, Constant] = dict(_literals(data, f"id IN ({sides})")) if rows else {}
    symbols = data.translation.symbols
    datalog.add(
        "verdict", verdicts(rows, lambda node: literals.get(node) if node >= BULK else symbols.constant_of(node))
    )


def place(data: Data) -> None:
    """As the translator does for its own literals: label those that are new, or whose scale has new cuts."""
    facets = data.translation.concepts.facets
    if facets is None:
        return
    (done, before), data.placed = data.placed, (data.terms.next, dict(facets.changes))
    tests = []
    for family, changes in facets.changes.items():
        start = done if changes == before.get(family) else BULK
        if start < data.terms.next:
            tests.append(f"(id >= {start} AND {_is_in(family)})")
    if tests:
        literals = _literals(data, " OR ".join(tests))
        data.datalog.add("label", [(number, concept) for number, each in literals for concept in facets.labels(each)])


def _is_in(family: str) -> str:
    from elchase.grammar.syntax.scales import ancestors

    if family not in PARENT:
        return f"datatype = {literal(family)}"
    return f"value_type IN ({', '.join(literal(each) for each in PARENT if family in ancestors(each))})"


def _literals(data: Data, test: str) -> Iterable[tuple[int, Literal]]:
    select = (
        f"SELECT id, name, datatype, language FROM {data.terms.source()} AS t WHERE id >= {BULK} AND datatype <> ''"
    )
    for batch in data.database.batches(f"{select} AND ({test})"):
        yield from ((number, Literal(*parts)) for number, *parts in batch)


class SqlOpenCases(OpenCases):
    datalog: SqlEngine

    def __init__(self, data: Data, equality: Equality) -> None:
        super().__init__(data.datalog, data.translation, equality)
        self.data = data

    def _most(self) -> int:
        return super()._most() + self.data.terms.next - BULK

    def _undecided_rules(self) -> set[int]:
        if not self.datalog.size("doubted"):
            return set()
        source = self.datalog.source
        merged = f"(SELECT node FROM {source('merged')} AS m)"
        rows = self.data.database.rows(
            f'SELECT DISTINCT "rule" FROM {source("doubted")} AS d ANTI JOIN {source("differ")} AS e '
            f"USING (node, other) WHERE node NOT IN {merged} AND other NOT IN {merged}"
        )
        return {rule for (rule,) in rows}

    def _rivals(self, source: int, value: int, concepts: frozenset[int]) -> int:
        values = f"SELECT node FROM {self.datalog.source('label')} AS l WHERE concept = {ANY_VALUE}"
        [(bulk,)] = self.data.database.rows(
            f"SELECT count(DISTINCT target) FROM {self.datalog.source('edge')} AS e "
            f"WHERE source = {source} AND target >= {BULK} AND target IN ({values})"
        )
        return super()._rivals(source, value, concepts) + int(bulk)

    def _has_edge(self, nodes: set[int], roles: set[int]) -> bool:
        test = f"{among('role', roles)} AND source <> target AND ({among('source', nodes)} OR {among('target', nodes)})"
        return bool(self.data.database.rows(f"SELECT 1 FROM {self.datalog.source('edge')} AS e WHERE {test} LIMIT 1"))

    def _unknowns(self, generators: list[Row]) -> set[Unknown]:
        if not generators:
            return set()
        source, database, labels = self.datalog.source, self.data.database, self.datalog.index("label")
        functional = among("g.role", self.datalog.index("functional"))
        made = database.numbers(("generator", "role", "filler", "kind"), generators)
        children = f"{source('child')} AS c JOIN ({made}) AS g ON g.generator = c.generator"
        known = f"SELECT c.node, c.generator FROM {children} JOIN {source('edge')} AS e ON e.source = c.node"
        known += " AND e.role = g.role"
        lacking = (
            f'SELECT c.node, g.role, g.kind, r.node IS NOT NULL AS "real", n.node IS NOT NULL AS named FROM {children} '
            f"LEFT JOIN {source('real')} AS r ON r.node = c.node LEFT JOIN {source('named')} AS n ON n.node = c.node "
            f"ANTI JOIN ({known} WHERE {functional} OR g.filler = {ANY_VALUE} UNION ALL {known} "
            f"JOIN {source('label')} AS l ON l.node = e.target AND l.concept = g.filler) AS k "
            f"ON k.node = c.node AND k.generator = c.generator "
            f"WHERE c.node NOT IN (SELECT node FROM {source('merged')} AS m)"
        )
        rows = database.rows(
            f'SELECT DISTINCT role, kind, "real", named FROM ({lacking}) AS g WHERE NOT ({functional})'
        )
        found = {Unknown(role, frozenset(labels[node]), *flags) for role, node, *flags in rows}
        rows = database.rows(
            "SELECT DISTINCT v.role, array_to_string(list_sort(array_agg(v.concept)), ',') AS concepts, g.real, named "
            f'FROM (SELECT DISTINCT node, role, "real", named FROM ({lacking}) AS l) AS g '
            f"JOIN {source('value_in')} AS v ON v.node = g.node AND v.role = g.role "
            "GROUP BY v.node, v.role, g.real, named"
        )
        return found | {Unknown(role, frozenset(map(int, text.split(","))), *flags) for role, text, *flags in rows}
