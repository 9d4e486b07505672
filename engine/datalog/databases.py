"""Opens an SQL engine by its name."""

from elchase.engine.datalog.database import Database
from elchase.engine.datalog.duckdb import DuckDB


def connect(engine: str, memory_limit: str | None = None) -> Database:
    return DuckDB(memory_limit)
