"""Named queries on an engine that has no recursive UNION, and that computes a named query anew for each use."""

import re
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager

from elchase.engine.datalog.sql.database import Database, Definition, Select, Stored, identifier, source
from elchase.engine.datalog.sql.spark.dialect import hoist, output_names

_MAX_SEGMENTS = 4
_LARGE = 500_000  # known rows; past that, candidates are counted first, so that a few of them can be broadcast
_MAX_INLINED = 20_000  # characters; planning takes more than linear time


@contextmanager
def flattened(database: Database, select: Select | str) -> Iterator[str]:
    """One statement without recursion, over tables that last as long as the block."""
    if isinstance(select, str) or not select.definitions:
        yield str(select)
        return
    evaluation = _Evaluation(database)
    try:
        needed = _needed(select.text, select.definitions)
        uses = Counter(_words(" ".join([select.text, *(f"{each.base} {each.step or ''}" for each in needed)])))
        for definition in needed:
            evaluation.define(definition, uses[definition.name] > 1)
        yield evaluation.statement(select.text)
    finally:
        for table in evaluation.tables:
            database.drop(table)


def _words(sql: str) -> list[str]:
    return re.findall(r"[A-Za-z_]\w*", sql)


def _needed(text: str, definitions: tuple[Definition, ...]) -> tuple[Definition, ...]:
    words, needed = set(_words(text)), []
    for each in reversed(definitions):
        if each.name in words:
            needed.append(each)
            words.update(_words(f"{each.base} {each.step or ''}"))
    return tuple(reversed(needed))


class _Evaluation:
    def __init__(self, database: Database) -> None:
        self.database = database
        self.tables: set[Stored] = set()
        self._definitions: list[Definition] = []

    def statement(self, text: str, *more: Definition) -> str:
        return str(Select(text, _needed(text, (*self._definitions, *more))))

    def define(self, definition: Definition, shared: bool) -> None:
        name, base, step = definition
        whole = self.statement(base)
        if step is not None:
            base = f"SELECT * FROM {source(self._closure(name, base, step))} AS r"
        elif len(whole) > _MAX_INLINED or (shared and (whole != base or "JOIN" in base)):
            base = f"SELECT * FROM {self._store(base).name}"
        self._definitions.append(Definition(name, base))

    def _store(self, text: str, *more: Definition) -> Stored:
        table = self.database.create("part", self.statement(text, *more))
        self.tables.add(table)
        return table

    def _closure(self, name: str, base: str, step: str) -> list[Stored]:
        """Semi-naive: each round takes one step from the rows that the last one found."""
        found = [self._store(f"SELECT DISTINCT * FROM ({base}) AS b")]
        if not found[0].size:
            return found
        step = hoist(step, name, lambda text: self._store(text).name)
        columns = ", ".join(map(identifier, output_names(step)))
        while True:
            last = Definition(name, f"SELECT * FROM {found[-1].name}")
            reached = f"(SELECT DISTINCT * FROM ({step}) AS s)"
            spent = self._store(f"SELECT * FROM {reached} AS c", last) if sum(t.size for t in found) > _LARGE else None
            known = f"ANTI JOIN {source(found)} AS k USING ({columns})"
            new = self._store(f"SELECT * FROM {spent.name if spent else reached} AS c {known}", last)
            if spent:
                self.tables.remove(spent)
                self.database.drop(spent)
            if not new.size:
                return found
            if len(found) >= _MAX_SEGMENTS:
                united = self.database.unite(found)
                self.tables = self.tables - set(found) | {united}
                found = [united]
            found.append(new)
