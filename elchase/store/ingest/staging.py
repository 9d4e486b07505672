"""The tables that one reading makes on its way, and the individuals that only they know of."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import islice
from unicodedata import normalize

import pyarrow as pa

from elchase.engine.datalog.sql.database import Database, Stored, union
from elchase.engine.sql.terms import LOCAL_PART
from elchase.grammar.syntax.kb import KnowledgeBase
from elchase.grammar.syntax.lookup import label_key, local_part
from elchase.grammar.syntax.trees import Literal, is_blank
from elchase.grammar.syntax.vocabulary import LABEL
from elchase.store.ingest.arrays import Frame

LINE = "CAST(CASE WHEN {0} < 2147483648 THEN {0} ELSE 0 END AS INTEGER) AS line"
_UPLOADED = 100_000  # rows at a time
_UNITED = 30  # tables at a time


class Staging:
    """`close` drops every table that is still its own."""

    def __init__(self, database: Database) -> None:
        self.database = database
        self._own: dict[str, Stored] = {}

    def adopt(self, table: Stored) -> Stored:
        self._own[table.name] = table
        return table

    def disown(self, table: Stored) -> Stored:
        return self._own.pop(table.name)

    def create(self, select: str) -> Stored:
        return self.adopt(self.database.create("staged", select))

    def filled(self, frames: Iterable[Frame]) -> Stored:
        return self.adopt(self.database.filled("staged", frames))

    def upload(self, columns: Sequence[str], rows: Iterable[Sequence[object]], kind: object = None) -> Stored:
        """A table of strings, or of the Arrow type `kind`."""

        def frames(rest: Iterator[Sequence[object]]) -> Iterator[Frame]:
            while True:
                part = list(islice(rest, _UPLOADED))
                arrays = [pa.array([row[at] for row in part], kind or pa.string()) for at in range(len(columns))]
                yield pa.table(arrays, list(columns))
                if len(part) < _UPLOADED:
                    return

        return self.filled(frames(iter(rows)))

    def names(self, names: Iterable[str]) -> Stored:
        return self.upload(["name"], zip(names))

    def unite(self, tables: Sequence[Stored]) -> Stored:
        whole, *rest = tables
        for table in rest:
            if not table.size:
                self.drop(table)
        rest = [table for table in rest if table.size]
        for start in range(0, len(rest), _UNITED):
            whole = self.adopt(self.database.unite([*map(self.disown, (whole, *rest[start : start + _UNITED]))]))
        return whole

    def rows(self, select: str) -> Iterator[tuple[str, ...]]:
        return (row for batch in self.database.batches(select) for row in batch)

    def drop(self, *tables: Stored) -> None:
        for table in tables:
            self.database.drop(self.disown(table))

    def close(self) -> None:
        self.drop(*self._own.values())


class Individuals:
    """Those that would be in the signature by now. A reader is lent the few that its text might name."""

    def __init__(self, staging: Staging) -> None:
        self._staging = staging
        self._waiting: list[str] = []
        self._table: Stored | None = None

    def add(self, *selects: str) -> None:
        """Each has one column, `name`. It is run only if some reader needs it."""
        self._waiting += selects

    def lend(self, kb: KnowledgeBase, local_parts: Callable[[], Iterable[str]]) -> None:
        if (table := self._bulk()) is not None:
            wanted = self._staging.names(set(local_parts()))
            select = f"SELECT k.name FROM {table.name} AS k SEMI JOIN {wanted.name} AS w ON w.name = k.local_part"
            kb.signature.individuals.update(name for (name,) in self._staging.rows(select))
            self._staging.drop(wanted)

    def with_those_of(self, kb: KnowledgeBase) -> tuple[str, Stored]:
        """What follows FROM, to read `name` and `local_part` of each; and a table to drop afterwards."""
        names = (name for name in kb.signature.individuals if not is_blank(name))
        own = self._staging.upload(["name", "local_part"], ((n, normalize("NFC", local_part(n))) for n in names))
        if (table := self._bulk()) is None:
            return own.name, own
        rest = f"SELECT * FROM {own.name} AS o ANTI JOIN {table.name} AS k USING (name)"
        return f"(SELECT * FROM {table.name} UNION ALL {rest})", own

    def _bulk(self) -> Stored | None:
        if self._waiting:
            names = f"(SELECT DISTINCT name FROM ({union(self._waiting)}) AS n) AS d"
            new = f" ANTI JOIN {self._table.name} AS k USING (name)" if self._table else ""
            table = self._staging.create(f"SELECT name, {LOCAL_PART.format('name')} AS local_part FROM {names}{new}")
            self._table = self._staging.unite([self._table, table]) if self._table else table
            self._waiting = []
        return self._table


def labelled(kb: KnowledgeBase, labels: Iterable[str]) -> Iterator[str]:
    """The local parts of the names that have one of these labels."""
    keys = set(map(label_key, labels))
    for subject, role, value in kb.annotations if keys else ():
        if role == LABEL and isinstance(value, Literal) and label_key(value.lexical) in keys:
            yield local_part(subject)
