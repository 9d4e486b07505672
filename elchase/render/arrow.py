"""Answers as Arrow batches, and as Parquet."""

from collections.abc import Collection, Iterator, Sequence
from itertools import islice
from typing import Any, BinaryIO

from elchase.engine.datalog.optional import require
from elchase.engine.sql.checker import answer_columns
from elchase.grammar.syntax.trees import Constant, Literal

_BATCH = 100_000


def reader(columns: Sequence[str], rows: Collection[tuple[Constant | None, ...]]) -> Any:
    """A column of strings for each variable. Where some value is a literal, its datatype and language follow."""
    arrow = require("pyarrow", "duckdb")
    if not columns:
        return arrow.table({"holds": [len(rows) > 0]}).to_reader()
    typed = {i for row in rows for i, term in enumerate(row) if type(term) is Literal}
    names = [[column, *extra[1:]] for column, extra in zip(columns, answer_columns(columns, True), strict=True)]
    schema = arrow.schema(
        [(name, arrow.string()) for i, each in enumerate(names) for name in each[: 1 + 2 * (i in typed)]]
    )

    def batches() -> Iterator[Any]:
        rest = iter(rows)
        while batch := list(islice(rest, _BATCH)):
            arrays: list[Sequence[Constant | None]] = []
            for i, terms in enumerate(zip(*batch, strict=True)):
                arrays += zip(*map(_parts, terms), strict=True) if i in typed else [terms]
            yield arrow.record_batch(arrays, schema=schema)

    return arrow.RecordBatchReader.from_batches(schema, batches())


def _parts(term: Constant | None) -> tuple[str | None, ...]:
    return (term.lexical, term.datatype, term.language or None) if isinstance(term, Literal) else (term, None, None)


def write_parquet(columns: Sequence[str], rows: Collection[tuple[Constant | None, ...]], file: BinaryIO) -> None:
    batches = reader(columns, rows)
    with require("pyarrow.parquet", "duckdb").ParquetWriter(file, batches.schema) as writer:
        for batch in batches:
            writer.write_batch(batch)
