"""The real part of the model, of which Python sees the anonymous nodes and the database holds all."""

import re
from collections.abc import Iterable
from functools import cached_property

from elchase.engine.datalog.sql.database import Definition, Select, among
from elchase.engine.query.graph import Graph
from elchase.engine.query.subtrees import Side, Vertices
from elchase.engine.sql.model import SqlModel
from elchase.grammar.syntax.trees import Constant

_LISTED = 30


class SqlGraph(Graph):
    """Queries name a relation as `$label`, since its tables can change until the query is `resolved`."""

    model: SqlModel

    def __init__(self, model: SqlModel) -> None:
        super().__init__(model)
        self.database = model.database
        self.has_nodes = bool(model.datalog.index("node"))
        self.reached: dict[tuple[Side, Vertices], set[tuple[int, int]]] = {}  # of the core graph, those in memory
        self._counts: dict[str, int] = {}

    @cached_property
    def edge_roles(self) -> set[int]:
        rows = self.database.rows(f"SELECT DISTINCT role FROM {self.model.datalog.source('edge')} AS e")
        return {role for (role,) in rows}

    def expect(self, constants: Iterable[Constant]) -> None:
        self.model.data.terms.find(constants)

    def find(self, constants: Iterable[Constant]) -> set[int]:
        wanted = list(constants)
        bulk = self.model.data.terms.find(wanted).values()
        return super().find(wanted) | {self.model.equality.find(number) for number, _ in bulk}

    def among(self, column: str, values: Iterable[int]) -> str:
        numbers = sorted(values)
        if len(numbers) <= _LISTED:
            return among(column, numbers)
        return f"{column} IN ({self.database.numbers(['listed'], [(number,) for number in numbers])})"

    def count(self, rows: str) -> int:
        if rows not in self._counts:
            self._counts[rows] = self.database.rows(self.resolved(Select(f"SELECT count(*) FROM {rows}")))[0][0]
        return self._counts[rows]

    def resolved(self, select: Select) -> Select:
        def resolve(text: str) -> str:
            return re.sub(r"\$(\w+)", lambda found: self._source(found[1]), text)

        parts = (Definition(name, resolve(base), step and resolve(step)) for name, base, step in select.definitions)
        return Select(resolve(select.text), tuple(parts))

    @cached_property
    def _has_supposed(self) -> bool:
        return not self.model.datalog.index("node") <= self.model.real

    def _source(self, relation: str) -> str:
        """Less the facts about supposed nodes."""
        datalog = self.model.datalog
        column = datalog.program.relations[relation].columns[0]
        if relation not in ("label", "child", "edge", "path") or not self._has_supposed:
            return datalog.source(relation)
        real = f"SELECT node FROM {datalog.source('real')} AS r"
        return f"(SELECT * FROM {datalog.source(relation)} AS f WHERE {column} IN ({real}))"
