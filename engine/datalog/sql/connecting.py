"""Opens an SQL engine by its name."""

from elchase.engine.datalog.sql.database import Database
from elchase.engine.datalog.sql.duckdb import DuckDB


def connect(engine: str, memory_limit: str | None = None, spark_master: str | None = None) -> Database:
    if engine == "spark":
        from elchase.engine.datalog.sql.spark.database import Spark

        return Spark(spark_master, memory_limit)
    return DuckDB(memory_limit)
