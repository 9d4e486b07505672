"""Tables as checkpointed RDDs under temporary views, in a session of their own. For the thread of `Calls` only."""

import re
from collections.abc import Sequence
from itertools import count
from typing import Any, NamedTuple

from elchase.engine.datalog.sql.database import Stored

SMALL = 50_000  # rows. A statement that reads no more is one task, without a shuffle.
PARTITION = 500_000  # rows
BROADCAST = 32 << 20  # bytes at most, and only for a side that is small beside all that the statement reads
_SPARE = 16  # parts that a united table may have, beyond those that its size calls for

_ALWAYS = {
    # What the text of a statement means must not depend on the program's settings.
    "variable.substitute": False,
    "parser.escapedStringLiterals": False,
    "parser.quotedRegexColumnNames": False,
    "caseSensitive": True,
    "ansi.enabled": True,
    "ansi.enforceReservedKeywords": False,
    "crossJoin.enabled": True,
    # It would copy the test against all known facts into the branch of each rule.
    "optimizer.excludedRules": "org.apache.spark.sql.catalyst.optimizer.PushDownLeftSemiAntiJoin",
    # These save the driver time on each statement.
    "constraintPropagation.enabled": False,
    "maxPlanStringLength": 1000,
    "ui.explainMode": "simple",
    "artifact.isolation.enabled": False,
    "maxSinglePartitionBytes": (1 << 63) - 1,
    "broadcastTimeout": 1 << 20,
}


class _Table(NamedTuple):
    parts: tuple[Any, ...]  # RDDs
    partitions: int
    schema: Any
    size: int
    width: int  # about the bytes in a row


class Tables:
    def __init__(self, shared: Any) -> None:
        self.session = shared.newSession()
        self._java = self.session._jsparkSession
        self._conf = self._java.conf()
        self.context = self._java.sparkContext()
        jvm = self.session._jvm
        sql = jvm.org.apache.spark.sql
        self._rows, self._dataset = sql.execution.LogicalRDD, sql.classic.Dataset
        self._one = getattr(getattr(sql.catalyst.plans.physical, "SinglePartition$"), "MODULE$")
        self._any = getattr(self._rows, "apply$default$3")()
        self._unordered = getattr(self._rows, "apply$default$4")()
        self._some, self._none = jvm.scala.Some, jvm.scala.Option.empty()
        self._attributes = sql.catalyst.types.DataTypeUtils.toAttributes
        self._path = jvm.org.apache.hadoop.fs.Path
        self._tables: dict[str, _Table] = {}
        self.has_files = False
        self._numbers = count(1)
        self._settings: dict[str, object] = {}
        self._set(_ALWAYS)

    def read_by(self, sql: str) -> tuple[int, int]:
        """The rows and bytes of the tables that a statement names, and of the lists in it."""
        tables = [self._tables[word] for word in set(re.findall(r"\w+_\d+", sql)) if word in self._tables]
        return sum(t.size for t in tables) + len(sql) // 8, sum(t.size * t.width for t in tables) + len(sql)

    def query(self, sql: str, small: bool, size: int = 0) -> Any:
        """A Java Dataset, to be run before the next call. `size` is the bytes that it reads."""
        self.tune(small, size)
        return self._java.sql(sql)

    def tune(self, small: bool, size: int = 0) -> None:
        """Compiling code, planning anew after each stage and broadcasting pay only for a large statement."""
        for form in ("short", "long"):  # or each RDD walks the stack to describe itself
            self.context.setLocalProperty(f"callSite.{form}", "elchase")
        self._set(
            {
                "adaptive.enabled": not small,
                "codegen.wholeStage": not small,
                "codegen.factoryMode": "NO_CODEGEN" if small else "FALLBACK",
                "autoBroadcastJoinThreshold": -1 if small else min(BROADCAST, size // 16),
                "shuffle.partitions": 1 if small else max(2 * self.context.defaultParallelism(), size >> 24),
            }
        )

    def keep(self, purpose: str, rows: Any, ordered: bool = False) -> Stored:
        """One job computes, stores and counts the rows, and cuts their lineage."""
        reliable = self.context.getCheckpointDir().isDefined()
        self.has_files |= reliable
        rdd = (rows.checkpoint(False) if reliable else rows.localCheckpoint(False)).logicalPlan().rdd()
        try:
            if reliable:
                rdd.cache()  # or it would be computed once more, to be written
            size = rdd.toJavaRDD().countAsync().get()  # `count` first parses two large class files
            rdd.doCheckpoint()
            partitions, schema = rdd.getNumPartitions(), rows.schema()
        except BaseException:
            self._free(rdd)
            raise
        table = self._name(purpose, _Table((rdd,), partitions, schema, size, 8 + 2 * schema.defaultSize()), not ordered)
        if partitions * PARTITION * 2 >= size:
            return table
        self.tune(False)
        try:
            if not ordered:
                return self.keep(purpose, self.frame(table).repartition(self._needed(size)))
            placed = f"SELECT *, monotonically_increasing_id() AS `#` FROM `{table.name}`"
            ranges = f"SELECT /*+ REPARTITION_BY_RANGE({self._needed(size)}, `#`) */ * FROM ({placed}) SORT BY `#`"
            return self.keep(purpose, self._java.sql(ranges).drop("#"), ordered)
        finally:
            self.drop(table)

    def frame(self, table: Stored) -> Any:
        return self._java.table(f"`{table.name}`")

    def unite(self, tables: Sequence[Stored]) -> Stored:
        """Without a job, until there are too many parts."""
        known = [self._tables[table.name] for table in tables]
        parts, size = tuple(part for table in known for part in table.parts), sum(table.size for table in known)
        whole = known[0]._replace(parts=parts, partitions=sum(table.partitions for table in known), size=size)
        united = self._name("united", whole, True)
        for table in tables:
            self._forget(table.name)
        if len(parts) <= _SPARE + size // PARTITION:
            return united
        self.tune(size <= SMALL)
        try:
            return self.keep("united", self.frame(united))
        finally:
            self.drop(united)

    def drop(self, table: Stored) -> None:
        for rdd in self._forget(table.name).parts:
            self._free(rdd)

    def close(self) -> None:
        for name in list(self._tables):
            self.drop(Stored(name, 0))

    def _needed(self, size: int) -> int:
        return 1 if size <= SMALL else max(self.context.defaultParallelism(), -(-size // PARTITION))

    def _name(self, purpose: str, table: _Table, narrow: bool) -> Stored:
        """The view has the true size. A checkpoint's own is an estimate that is squared in each round."""
        name = f"{purpose}_{next(self._numbers)}"
        rdd, partitions = _union(table.parts), table.partitions
        if narrow and partitions > (needed := self._needed(table.size)) * (1 if table.size <= SMALL else 2):
            rdd, partitions = rdd.toJavaRDD().coalesce(needed).rdd(), needed
        # Py4J cannot pass a BigInt, so the statistics are those of a range that has as many bytes.
        statistics = self._some(self._java.range(1 + table.size * table.width // 8).logicalPlan().stats())
        layout = (self._one if partitions == 1 else self._any, self._unordered, False, self._none)
        plan = self._rows(self._attributes(table.schema), rdd, *layout, self._java, statistics, self._none, False)
        rows = self._dataset.ofRows(self._java, plan)
        (rows if table.size else rows.limit(0)).createOrReplaceTempView(f"`{name}`")
        self._tables[name] = table
        return Stored(name, table.size)

    def _forget(self, name: str) -> _Table:
        self._java.sessionState().catalog().dropTempView(name)
        return self._tables.pop(name)

    def _free(self, rdd: Any) -> None:
        self.context.unpersistRDD(rdd.id(), False)  # `unpersist` would log a warning for each table
        if (file := rdd.getCheckpointFile()).isDefined():
            path = self._path(file.get())
            path.getFileSystem(self.context.hadoopConfiguration()).delete(path, True)

    def _set(self, settings: dict[str, object]) -> None:
        for key, value in settings.items():
            if self._settings.get(key) != value:
                self._conf.set(f"spark.sql.{key}", str(value))
                self.context.setLocalProperty(f"spark.sql.{key}", str(value))  # for the tasks of an RDD's job
                self._settings[key] = value


def _union(parts: Sequence[Any]) -> Any:
    half = len(parts) // 2
    return _union(parts[:half]).union(_union(parts[half:])) if half else parts[0]
