"""Spark as the SQL engine. Each table is a checkpoint, so no lineage outlasts its statement."""

import warnings
import weakref
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from functools import partial
from importlib import import_module
from itertools import accumulate, islice
from typing import Any

from elchase.engine.datalog.optional import require
from elchase.engine.datalog.sql.database import Database, Select, Stored
from elchase.engine.datalog.sql.duckdb import size_in_bytes
from elchase.engine.datalog.sql.spark import tables as spark_tables
from elchase.engine.datalog.sql.spark.calls import Calls
from elchase.engine.datalog.sql.spark.session import session
from elchase.engine.datalog.sql.spark.tables import Tables
from elchase.grammar.runtime import at_exit, phase
from elchase.grammar.syntax.errors import LimitError

_BATCH = 20_000
_SENT = 16 << 20  # bytes
_ROW_BITS = 33  # of monotonically_increasing_id; the rest is the partition


class Spark(Database):
    """`session` is its own view of the shared SparkContext. Use it only inside `call` and `keep`."""

    def __init__(self, master: str | None = None, memory_limit: str | None = None) -> None:
        """The limit is the heap of the driver, and of each executor."""
        heap = None if memory_limit is None else size_in_bytes(memory_limit) >> 20
        require("sqlglot", "spark")
        # PySpark looks at an installed pandas when it imports its test helpers. This engine uses neither.
        warnings.filterwarnings("ignore", "PySpark does not yet fully support pandas", FutureWarning, "pyspark.testing")
        require("pyspark", "spark")
        self._frame = import_module("pyspark.sql").DataFrame
        self._calls = Calls()
        self.call = self._calls.run  # so that Ctrl-C stops the jobs, and a failure gets a message
        try:
            with phase("starting Spark"):
                self._tables = self.call(lambda: Tables(session(master, heap)))
        except BaseException:
            self._calls.end()
            raise
        self._calls.context = self._tables.context
        self.session = self._tables.session
        self._release = weakref.finalize(self, _release, self._calls, self._tables)
        self._release.atexit = False
        at_exit(weakref.finalize(self._tables, _remove_files, weakref.ref(self)))

    def keep(self, purpose: str, make: Callable[[], Any]) -> Stored:
        """A new table with the rows of the DataFrame that `make` returns."""

        def run() -> Stored:
            self._tables.tune(False)
            sessions = type(self.session)
            active = sessions._activeSession
            try:
                rows = make()._jdf
            finally:
                sessions._activeSession = active  # createDataFrame would hand ours to the program
            return self._tables.keep(purpose, rows)

        return self.call(run)

    def create(self, purpose: str, select: Select | str) -> Stored:
        from elchase.engine.datalog.sql.spark.definitions import flattened

        with flattened(self, select) as sql:
            return self.call(lambda: self._tables.keep(purpose, self._query(sql)))

    def numbered(self, purpose: str, select: str, first: int) -> Stored:
        """Each partition counts on from the ones before it. A window would take all rows through one task."""
        table = self.create(purpose, select)

        def run() -> Stored:
            if first + table.size >= 1 << 31:
                raise LimitError(f"an SQL engine numbers at most {(1 << 31) - first} more terms")
            small, start = table.size <= spark_tables.SMALL, "0"
            if not small:
                parts = f"SELECT p, count(*) FROM (SELECT spark_partition_id() AS p FROM {table.name}) GROUP BY p"
                sizes = dict(self._collect(self._tables.query(parts, small)))
                starts = accumulate((sizes.get(part, 0) for part in range(max(sizes))), initial=0)
                start = f"array({', '.join(map(str, starts))})[spark_partition_id()]"
            number = f"{first} + {start} + (monotonically_increasing_id() & {(1 << _ROW_BITS) - 1})"
            numbered = f"SELECT CAST({number} AS INT) AS id, * FROM {table.name}"
            return self._tables.keep(purpose, self._tables.query(numbered, small))

        try:
            return self.call(run)
        finally:
            self.drop(table)

    def filled(self, purpose: str, parts: Iterable[Any]) -> Stored:
        """The parts are sent through the driver, so that the workers need not see its files."""
        tables: list[Stored] = []
        try:
            for part in _gathered(parts):
                tables.append(self.keep(purpose, partial(self.session.createDataFrame, part)))
        except Exception:
            for table in tables:
                self.drop(table)
            raise
        return self.unite(tables) if tables[1:] else tables[0]

    def unite(self, tables: Sequence[Stored]) -> Stored:
        return self.call(partial(self._tables.unite, tables))

    def drop(self, table: Stored) -> None:
        self._calls.start(partial(self._tables.drop, table))

    def batches(self, select: Select | str) -> Iterator[Sequence[tuple[Any, ...]]]:
        """The driver holds one partition of a large result at a time."""
        from elchase.engine.datalog.sql.spark.definitions import flattened

        with flattened(self, select) as sql:
            if (rows := self.call(partial(self._few, sql))) is not None:
                yield from [rows] if rows else ()
                return
            table = self.call(partial(self._paged, sql))
        stream: list[Iterator[Any]] = []
        try:
            if table.size <= _BATCH:
                yield from [self.call(lambda: self._collect(self._tables.frame(table)))] if table.size else ()
                return
            self.call(lambda: stream.append(self._frame(self._tables.frame(table), self.session).toLocalIterator()))
            while batch := self.call(lambda: list(map(tuple, islice(stream[0], _BATCH)))):
                yield batch
        finally:
            self._calls.start(stream.clear)
            self.drop(table)

    def close(self) -> None:
        """The session stays, for the program and for other reasoners."""
        if released := self._release():
            with suppress(Exception):
                released.result(30)

    def _query(self, sql: str, small: bool | None = None) -> Any:
        from elchase.engine.datalog.sql.spark.dialect import translate

        rows, size = self._tables.read_by(sql)
        small = rows <= spark_tables.SMALL if small is None else small
        return self._tables.query(translate(sql, small, self._is_lopsided), small, size)

    def _is_lopsided(self, left: str, right: str) -> bool:
        (_, little), (rows, much) = self._tables.read_by(left), self._tables.read_by(right)
        return rows > spark_tables.SMALL and len(left) < little <= min(spark_tables.BROADCAST, much // 16)

    def _few(self, sql: str) -> list[tuple[Any, ...]] | None:
        """In one job, if the statement and its result are small."""
        if self._tables.read_by(sql)[0] > spark_tables.SMALL:
            return None
        rows = self._collect(self._query(sql).limit(spark_tables.SMALL + 1))
        return rows if len(rows) <= spark_tables.SMALL else None

    def _paged(self, sql: str) -> Stored:
        """The rows in their order, in partitions of a bounded size."""
        return self._tables.keep("result", self._query(sql, small=False), ordered=True)

    def _collect(self, rows: Any) -> list[tuple[Any, ...]]:
        return list(map(tuple, self._frame(rows, self.session).collect()))


def _gathered(parts: Iterable[Any]) -> Iterator[Any]:
    """Arrow tables that are worth a job each."""
    arrow, waiting = require("pyarrow", "spark"), list[Any]()
    for part in parts:
        if sum(each.nbytes for each in waiting) > _SENT:
            yield arrow.concat_tables(waiting)
            waiting = []
        waiting.append(part)
    yield arrow.concat_tables(waiting).combine_chunks()


def _release(calls: Calls, tables: Tables) -> Any:
    future = calls.start(tables.close)
    calls.end()
    return future


def _remove_files(reference: "weakref.ref[Spark]") -> None:
    """Checkpoint files would outlast the process."""
    if (database := reference()) is not None and database._tables.has_files:
        database.close()
