"""DuckDB as the SQL engine. It works in temporary tables, which spill to disk past the memory limit."""

import os
import re
import shutil
import tempfile
import weakref
from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import contextmanager
from itertools import count
from typing import Any

from elchase.engine.datalog.optional import require
from elchase.engine.datalog.sql.database import Database, Select, Stored, source
from elchase.grammar.runtime import at_exit
from elchase.grammar.syntax.errors import InputError, LimitError, Place

_BATCH = 20_000
_MAX_DEFINITIONS = 100  # in one statement; DuckDB nests each in the one before, and bounds that depth
_POLL = 0.1  # seconds
_MOST = 1 << 60  # bytes; DuckDB refuses a limit near 2⁶⁴
_CORRUPT = re.compile(r"Corrupt database file.*")
_SIZE = re.compile(r"\s*(\d+(?:\.\d+)?)\s*([KMGT])(i?)B?\s*", re.IGNORECASE)


class RefusedError(LimitError):
    """Any error of DuckDB that has no better explanation."""


class DuckDB(Database):
    error = RefusedError

    def __init__(self, memory_limit: str | None = None, within: str | None = None) -> None:
        """Its temporary folder lies `within` this one, or else in TMPDIR."""
        self._duckdb = require("duckdb", "duckdb")
        limit = {} if memory_limit is None else {"memory_limit": f"{size_in_bytes(memory_limit)}B"}
        self.folder = tempfile.mkdtemp(prefix="elchase-", dir=within)
        self._remove_folder = weakref.finalize(self, shutil.rmtree, self.folder, ignore_errors=True)
        at_exit(self._remove_folder)
        settings = {
            "temp_directory": self.folder,
            "preserve_insertion_order": False,
            "autoinstall_known_extensions": False,  # that would open a network connection
            "autoload_known_extensions": False,
            "python_enable_replacements": False,
        }
        with self._errors():
            self.connection = self._duckdb.connect(config=settings | limit)
        self.connection.execute("SET enable_progress_bar = false")
        self.script: list[str] | None = None  # takes the statements that change tables
        self.store: str | None = None  # the name of the file that it reads
        self._numbers = count(1)
        self._worker = ThreadPoolExecutor(1)

    def execute(self, statement: str) -> list[tuple[Any, ...]]:
        if self.script is not None:
            self.script.append(statement)
        # DuckDB looks for signals only during a SELECT, so this thread stays free for Ctrl-C.
        running = self._worker.submit(lambda: self.connection.execute(statement).fetchall())
        try:
            while not wait([running], _POLL).done:
                pass
        finally:
            while not running.done():
                self.connection.interrupt()
                wait([running], _POLL)
        with self._errors():
            rows: list[tuple[Any, ...]] = running.result()
        return rows

    def create(self, purpose: str, select: Select | str) -> Stored:
        name = f"{purpose}_{next(self._numbers)}"
        with self._staged(select) as statement:
            return Stored(name, self.execute(f"CREATE OR REPLACE TEMP TABLE {name} AS {statement}")[0][0])

    @contextmanager
    def _staged(self, select: Select | str) -> Iterator[str]:
        """One statement. If it would be too deep, its named queries are tables for the length of the block."""
        if isinstance(select, str) or len(select.definitions) <= _MAX_DEFINITIONS:
            yield str(select)
            return
        try:
            for each in select.definitions:
                self.execute(f"CREATE OR REPLACE TEMP TABLE {each.name} AS {Select(f'FROM {each.name}', (each,))}")
            yield select.text
        finally:
            self.execute("; ".join(f"DROP TABLE IF EXISTS temp.{each.name}" for each in select.definitions))

    def numbered(self, purpose: str, select: str, first: int) -> Stored:
        return self.create(purpose, f"SELECT (row_number() OVER () + {first - 1})::INTEGER AS id, * FROM ({select})")

    def filled(self, purpose: str, parts: Iterable[Any]) -> Stored:
        name, size = f"{purpose}_{next(self._numbers)}", 0
        try:
            for number, part in enumerate(parts):
                with self._errors():
                    self.connection.register("arrow_part", part)
                    start = f"INSERT INTO {name}" if number else f"CREATE TEMP TABLE {name} AS"
                    self.connection.execute(f"{start} SELECT * FROM arrow_part")
                    self.connection.unregister("arrow_part")
                size += len(part)
        except Exception:
            with self._errors():
                self.connection.execute(f"DROP TABLE IF EXISTS {name}")
            raise
        return Stored(name, size)

    def unite(self, tables: Sequence[Stored]) -> Stored:
        *others, largest = sorted(tables, key=lambda table: table.size)
        self.execute(f"INSERT INTO {largest.name} SELECT * FROM {source(others)}")
        self.execute("; ".join(f"DROP TABLE {table.name}" for table in others))
        return Stored(largest.name, sum(table.size for table in tables))

    def drop(self, table: Stored) -> None:
        self.execute(f"DROP TABLE {table.name}")

    def batches(self, select: Select | str) -> Iterator[Sequence[tuple[Any, ...]]]:
        with self._staged(select) as statement, self._errors():
            result = self.connection.execute(statement)
            while batch := result.fetchmany(_BATCH):
                yield batch

    def sort(self, select: Select, order: str, limit: str = "") -> Stored:
        return self.create("sorted", select._replace(text=f"SELECT * FROM ({select.text}) ORDER BY {order} {limit}"))

    def pages(self, table: Stored, order: str) -> Iterator[Sequence[tuple[Any, ...]]]:
        for start in range(0, table.size, _BATCH):
            yield self.rows(
                f"SELECT * FROM {table.name} WHERE rowid >= {start} AND rowid < {start + _BATCH} ORDER BY rowid"
            )

    def close(self) -> None:
        self._worker.shutdown(wait=False)
        self.connection.close()
        self._remove_folder()

    @contextmanager
    def _errors(self) -> Iterator[None]:
        duckdb = self._duckdb
        try:
            yield
        except duckdb.OutOfMemoryException as error:
            cause = str(error).partition("\n")[0].removeprefix("Out of Memory Error: ")
            room = os.path.dirname(self.folder)
            raise LimitError(f"DuckDB needs a higher memory limit, or more room in {room}: {cause}") from None
        except duckdb.IOException as error:
            self._check_damage(error)
            raise InputError(str(error).removeprefix("IO Error: ")) from None
        except (duckdb.InterruptException, RuntimeError) as error:
            if "interrupt" not in str(error).lower():
                raise
            self.connection.interrupt()  # its other threads would work on
            raise KeyboardInterrupt from None
        except duckdb.Error as error:
            self._check_damage(error)
            raise RefusedError(f"DuckDB refuses a statement: {str(error).splitlines()[0]}") from error

    def _check_damage(self, error: Exception) -> None:
        """A block is checked only when some statement first reads it."""
        if (found := _CORRUPT.search(str(error))) and self.store is not None:
            raise InputError(f"the store is damaged; build it again ({found[0]})", Place(self.store)) from None


def size_in_bytes(text: str) -> int:
    found = _SIZE.fullmatch(text)
    if not found or not float(found[1]):
        raise InputError(f"the memory limit {text!r} is no size; write it like 4GB or 500MB")
    unit = (1024 if found[3] else 1000) ** ("KMGT".index(found[2].upper()) + 1)
    return int(min(float(found[1]) * unit, _MOST))
