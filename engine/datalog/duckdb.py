"""DuckDB as the SQL engine. It works in temporary tables, which spill to disk past the memory limit."""

import re
import shutil
import tempfile
import weakref
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import count
from typing import Any

from elchase.engine.datalog.database import Database, Select, Stored, identifier, literal, source
from elchase.engine.datalog.extras import require
from elchase.grammar.errors import InputError, LimitError

_BATCH = 20_000
_SIZE = re.compile(r"\s*(\d+(?:\.\d+)?)\s*([KMGT])(i?)B?\s*", re.IGNORECASE)


class DuckDB(Database):
    def __init__(self, memory_limit: str | None = None) -> None:
        self._duckdb = require("duckdb", "duckdb")
        limit = {} if memory_limit is None else {"memory_limit": _size(memory_limit)}
        self.folder = tempfile.mkdtemp(prefix="elchase-")
        self._remove_folder = weakref.finalize(self, shutil.rmtree, self.folder, ignore_errors=True)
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
        self._numbers = count(1)

    def execute(self, statement: str) -> list[tuple[Any, ...]]:
        if self.script is not None:
            self.script.append(statement)
        with self._errors():
            rows: list[tuple[Any, ...]] = self.connection.execute(statement).fetchall()
        return rows

    def create(self, purpose: str, select: Select | str) -> Stored:
        name = f"{purpose}_{next(self._numbers)}"
        return Stored(name, self.execute(f"CREATE OR REPLACE TEMP TABLE {name} AS {select}")[0][0])

    def numbered(self, purpose: str, select: str, first: int) -> Stored:
        return self.create(purpose, f"SELECT (row_number() OVER () + {first - 1})::INTEGER AS id, * FROM ({select})")

    def unite(self, tables: Sequence[Stored]) -> Stored:
        *others, largest = sorted(tables, key=lambda table: table.size)
        self.execute(f"INSERT INTO {largest.name} SELECT * FROM {source(others)}")
        self.execute("; ".join(f"DROP TABLE {table.name}" for table in others))
        return Stored(largest.name, sum(table.size for table in tables))

    def drop(self, table: Stored) -> None:
        self.execute(f"DROP TABLE {table.name}")

    def batches(self, select: Select | str) -> Iterator[Sequence[tuple[Any, ...]]]:
        with self._errors():
            result = self.connection.execute(str(select))
            while batch := result.fetchmany(_BATCH):
                yield batch

    def numbers(self, columns: Sequence[str], rows: Sequence[tuple[int, ...]]) -> str:
        return self.texts(columns, rows)

    def texts(self, columns: Sequence[str], rows: Sequence[tuple[int | str, ...]]) -> str:
        """One string for each column is parsed a hundred times faster than VALUES."""
        outputs = []
        for name, values in zip(columns, zip(*rows, strict=True), strict=True):
            if isinstance(values[0], int):
                output = f"unnest(string_split('{','.join(map(str, values))}', ','))::INTEGER"
            else:
                text = "".join(values)
                mark = next(mark for n in count() if (mark := f"|{n};") not in text)
                output = f"unnest(string_split({literal(mark.join(values))}, '{mark}'))"
            outputs.append(f"{output} AS {identifier(name)}")
        return f"SELECT {', '.join(outputs)}"

    def close(self) -> None:
        self.connection.close()
        self._remove_folder()

    @contextmanager
    def _errors(self) -> Iterator[None]:
        duckdb = self._duckdb
        try:
            yield
        except duckdb.OutOfMemoryException as error:
            cause = str(error).partition("\n")[0].removeprefix("Out of Memory Error: ")
            raise LimitError(f"DuckDB needs a higher memory limit, or more room in TMPDIR: {cause}") from None
        except duckdb.IOException as error:
            raise InputError(str(error).removeprefix("IO Error: ")) from None
        except (duckdb.InterruptException, RuntimeError) as error:
            if "interrupt" not in str(error).lower():
                raise
            raise KeyboardInterrupt from None


def _size(text: str) -> str:
    found = _SIZE.fullmatch(text)
    if not found or not float(found[1]):
        raise InputError(f"the memory limit {text!r} is no size; write it like 4GB or 500MB")
    return f"{found[1]}{found[2]}{found[3]}B"
