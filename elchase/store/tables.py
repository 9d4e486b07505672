"""The tables of a store file, attached to a connection."""

import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import count
from typing import Any, TypeAlias

from elchase.engine.datalog.sql.database import Stored, identifier, literal
from elchase.engine.datalog.sql.duckdb import DuckDB
from elchase.grammar.syntax.errors import InputError, Place

Columns: TypeAlias = dict[str, str]  # with their types

_CHUNK = 100_000
_aliases = count(1)


def typed(texts: Sequence[str], numbers: Sequence[str] = ()) -> Columns:
    return {name: "INTEGER" if name in numbers else "VARCHAR" for name in texts}


def in_utf8(path: str, name: str) -> str:
    if path.encode(errors="replace").decode() != path:
        raise InputError("DuckDB needs a path in UTF-8", Place(name))
    return path


class Tables:
    """A table is named by its schema and its name, as in "kb.axioms"."""

    def __init__(self, database: DuckDB, path: str, name: str, mode: str = "READ_ONLY") -> None:
        """`name` is for messages, and `mode` holds options of ATTACH."""
        self.database, self.name = database, name
        self._alias = f"store{next(_aliases)}"
        # DuckDB reads a relative path such as "md:x" or "~x" as something other than a file.
        file = literal(in_utf8(os.path.abspath(path), name))
        with self.reading():
            database.execute(f"ATTACH {file} AS {self._alias} (TYPE duckdb, {mode})")
            self._columns: dict[str, Columns] = {}
            # Tables only: a view could read any file of whoever opens the store.
            for schema, table, column, kind in database.rows(
                "SELECT c.schema_name, c.table_name, column_name, data_type FROM duckdb_columns() AS c SEMI JOIN "
                f"duckdb_tables() AS t USING (database_name, table_oid) WHERE c.database_name = '{self._alias}' "
                "ORDER BY column_index"
            ):
                self._columns.setdefault(f"{schema}.{table}", {})[column] = kind

    @contextmanager
    def reading(self) -> Iterator[None]:
        """Whatever does not have the expected shape is damage."""
        try:
            yield
        except InputError as error:
            if error.place is not None:
                raise
            raise self._unreadable(error.message) from None
        except (self.database.error, ValueError, LookupError, TypeError, AttributeError, RecursionError) as error:
            raise self._unreadable(str(error)) from None

    def _unreadable(self, cause: str) -> InputError:
        cause = cause.partition("\n")[0]
        if "lock" in cause.lower().replace("block", ""):
            return InputError(f"another program has the store open for writing ({cause})", Place(self.name))
        if "version number" in cause:
            return InputError(f"the file needs another release of DuckDB ({cause})", Place(self.name))
        return InputError(f"the store is damaged; build it again ({cause})", Place(self.name))

    def has(self, table: str, columns: Columns) -> bool:
        return [*self._columns.get(table, {}).items()] == [*columns.items()]

    def objects(self) -> set[tuple[str, str]]:
        """The schema and the name, in lower case, of each table, view, macro, sequence and type."""
        kinds = ("table", "view", "function", "type", "sequence")
        selects = (
            f"SELECT lower(schema_name), lower({kind}_name) FROM duckdb_{kind}s() "
            f"WHERE database_name = '{self._alias}'{'' if kind == 'sequence' else ' AND NOT internal'}"
            for kind in kinds
        )
        return set(self.database.rows(" UNION ".join(selects)))

    def qualified(self, table: str) -> str:
        return ".".join([self._alias, *map(identifier, table.split("."))])

    def stored(self, table: str, columns: Columns) -> Stored:
        if not self.has(table, columns):
            raise ValueError(f"it has no table {table}({', '.join(columns)})")
        name = self.qualified(table)
        return Stored(name, self.database.rows(f"SELECT count(*) FROM {name}")[0][0])

    def rows(self, table: str, columns: Columns, rest: str = "") -> list[tuple[Any, ...]]:
        return self.database.rows(f"SELECT * FROM {self.stored(table, columns).name} {rest}")

    def create(self, table: str, columns: Columns) -> None:
        listed = ", ".join(f"{identifier(name)} {kind} NOT NULL" for name, kind in columns.items())
        self.database.execute(f"CREATE SCHEMA IF NOT EXISTS {self._alias}.{table.partition('.')[0]}")
        self.database.execute(f"CREATE OR REPLACE TABLE {self.qualified(table)} ({listed})")
        self._columns[table] = columns

    def drop(self, table: str) -> None:
        self.database.execute(f"DROP TABLE IF EXISTS {self.qualified(table)}")

    def insert(self, table: str, source: str, rest: str = "") -> None:
        columns = ", ".join(map(identifier, self._columns[table]))
        self.database.execute(f"INSERT INTO {self.qualified(table)} SELECT {columns} FROM {source} AS s {rest}")

    def write(self, table: str, columns: Columns, rows: Sequence[tuple[int | str, ...]]) -> None:
        self.create(table, columns)
        for start in range(0, len(rows), _CHUNK):
            self.insert(table, f"({self.database.texts(list(columns), rows[start : start + _CHUNK])})")

    @contextmanager
    def writing(self) -> Iterator[None]:
        """After the block, all is in the file, and the file is closed."""
        try:
            yield
            self.database.execute(f"CHECKPOINT {self._alias}")
            self.database.execute(f"DETACH {self._alias}")
        except (self.database.error, InputError) as error:  # a full disk shows as any of several errors
            cause = str(error).partition("\n")[0]
            raise InputError(f"cannot write the store: {cause}", Place(self.name)) from None
