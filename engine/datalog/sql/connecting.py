"""Opens an SQL engine by its name."""

from elchase.engine.datalog.database import Database
from elchase.engine.datalog.duckdb import DuckDB


def connect(engine: str, memory_limit: str | None = None, spark_master: str | None = None) -> Database:
    if engine == "spark":
        from elchase.engine.datalog.spark import Spark

        return Spark(spark_master, memory_limit)
    return DuckDB(memory_limit)
