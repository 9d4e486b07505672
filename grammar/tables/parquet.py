"""A Parquet file as a table: its values are spelled as cells, and each column's type is their datatype."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any
from unicodedata import normalize

from elchase.grammar.loading.source import Source
from elchase.grammar.syntax.errors import InputError, LimitError, Notice, Place, missing_package
from elchase.grammar.syntax.vocabulary import STRING, XSD
from elchase.grammar.tables.layout import Table
from elchase.grammar.tables.reader import TableDocument

try:
    import pyarrow as pa
    import pyarrow.compute as pc
    import pyarrow.parquet as pq
except ModuleNotFoundError:
    raise missing_package("pyarrow", "duckdb") from None

WHITESPACE = "".join(filter(str.isspace, map(chr, range(0x3001))))  # what str.strip takes
BATCH_CELLS = 200_000


class ParquetTable(Table):
    """The line of a row is its number, from 1. `open_file` gives the content as an Arrow file."""

    def __init__(self, source: Source, open_file: Callable[[], Any]) -> None:
        self._open = open_file
        super().__init__(source)
        self._lists = [index for index, field in enumerate(self._fields) if _is_list(field.type)]
        for index, field in enumerate(self._fields):
            if self.has_triples and self.keys[index] not in ("subject", "predicate", "object", "datatype", "language"):
                self._fields[index] = None  # ignored, with a notice
                continue
            datatype = _datatype(field.type.value_type if index in self._lists else field.type)
            if datatype is None or (index in self._lists and (self.has_triples or index == self.id_column)):
                raise InputError(f"the column {field.name} has the type {field.type}, which is not read", self.place(0))
            # All objects of a table of triples share one column, so its being text says nothing.
            self.datatypes[index] = "" if self.has_triples and datatype == STRING else datatype
        self._lists = [index for index in self._lists if self._fields[index] is not None]

    def place(self, line: int, cell: str = "") -> Place:
        return Place(self.source.name, line)

    def _find_header(self) -> tuple[str, int, list[str]]:
        with self._file() as file:
            fields = list(file.schema_arrow)
        self._kept = [index for index, field in enumerate(fields) if not field.name.startswith("__index_level_")]
        if len(self._kept) < len(fields):
            self.notices.append(Notice("the unnamed index that pandas wrote is ignored", self.place(0)))
        self._fields = [fields[index] for index in self._kept]
        return ",", 0, [normalize("NFC", field.name).strip() for field in self._fields]

    def frames(self) -> Iterator[tuple[Any, list[Any]]]:
        """Some rows at a time: their lines, and columns of strings. Each item of a list gets a row of its own."""
        first = 1
        with self._file() as file:
            size = max(1, BATCH_CELLS // len(self._fields))
            for batch in file.iter_batches(size, use_threads=False):
                batch.validate(full=True)
                if len(batch):
                    yield self._frame(numbers_from(first, len(batch)), [batch.column(index) for index in self._kept])
                first += len(batch)

    def _frame(self, lines: Any, stored: list[Any]) -> tuple[Any, list[Any]]:
        nothing = pa.repeat("", len(lines))
        columns = [
            nothing if field is None or index in self._lists else _spelled(stored[index])
            for index, field in enumerate(self._fields)
        ]
        if not self._lists:
            return lines, columns
        parts = [[lines, *columns]]
        for index in self._lists:
            owners = pc.list_parent_indices(stored[index].cast(pa.large_list(stored[index].type.value_type)))
            items = _spelled(stored[index].flatten())
            part = [pa.repeat("", len(items))] * len(columns)
            part[self.id_column], part[index] = columns[self.id_column].take(owners), items
            parts.append([lines.take(owners), *part])
        lines, *columns = map(pa.concat_arrays, zip(*parts, strict=True))
        order = pc.sort_indices(lines)
        return lines.take(order), [column.take(order) for column in columns]

    def _rows(self, delimiter: str) -> Iterator[tuple[int, list[str]]]:
        room = limit = self.source.max_unpacked
        for lines, columns in self.frames():
            if (room := room - sum(column.nbytes for column in columns)) < 0:
                message = f"the file decompresses to more than its limit of {limit >> 20} MiB; use --engine duckdb"
                raise LimitError(message, self.place(0))
            for line, *cells in zip(lines.to_pylist(), *(column.to_pylist() for column in columns), strict=True):
                if any(cells):
                    yield line, cells

    @contextmanager
    def _file(self) -> Iterator[Any]:
        try:
            with self._open() as stream:
                yield pq.ParquetFile(stream, buffer_size=1 << 16, pre_buffer=False, page_checksum_verification=True)
        except (pa.ArrowException, OSError, UnicodeDecodeError) as error:
            cause = " ".join(str(error).split())[:300]
            raise InputError(f"this Parquet file cannot be read: {cause}", self.place(0)) from None


def numbers_from(first: int, count: int) -> Any:
    return pc.cumulative_sum(pa.repeat(1, count), start=first - 1)


def _is_list(kind: Any) -> bool:
    return bool(pa.types.is_list(kind) or pa.types.is_large_list(kind) or pa.types.is_fixed_size_list(kind))


def _datatype(kind: Any) -> str | None:
    if pa.types.is_dictionary(kind):
        return _datatype(kind.value_type)
    if isinstance(kind, pa.BaseExtensionType):
        return STRING if kind.extension_name in ("arrow.uuid", "arrow.json") else None
    for tests, name in _TYPES.items():
        if any(getattr(pa.types, f"is_{test}")(kind) for test in tests.split()):
            return XSD + name
    return None


_TYPES = {
    "string large_string string_view null": "string",
    "integer": "integer",
    "decimal": "decimal",
    "float64": "double",
    "floating": "float",
    "boolean": "boolean",
    "date": "date",
    "timestamp": "dateTime",
    "time": "time",
    "binary large_binary binary_view fixed_size_binary": "hexBinary",
}


def _spelled(column: Any) -> Any:
    """The values in their lexical forms, with an empty string for each null."""
    if pa.types.is_dictionary(column.type):
        return _spelled(column.dictionary).take(column.indices).fill_null("")
    kind, datatype = column.type, str(_datatype(column.type)).removeprefix(XSD)
    if isinstance(kind, pa.BaseExtensionType):
        if kind.extension_name == "arrow.json":
            return _spelled(column.storage)
        parts = r"(.{8})(.{4})(.{4})(.{4})"
        return pc.replace_substring_regex(pc.ascii_lower(_spelled(column.storage)), f"^{parts}", r"\1-\2-\3-\4-")
    if datatype == "hexBinary":
        return pa.array([(value or b"").hex().upper() for value in column.to_pylist()], pa.string())
    if datatype == "dateTime":  # the zone only says how to show the instant
        column = column.cast(pa.timestamp(kind.unit))
    text = (column.cast(pa.float32()) if datatype == "float" else column).cast(pa.string())
    if datatype in ("dateTime", "time"):
        text = pc.replace_substring_regex(pc.replace_substring(text, " ", "T"), r"\.0+$|(\.\d*[1-9])0+$", r"\1")
        text = pc.binary_join_element_wise(text, "Z", "") if getattr(kind, "tz", None) else text
    elif datatype in ("double", "float"):
        text = pc.replace_substring(pc.replace_substring_regex(text, "^-?nan$", "NaN"), "inf", "INF")
    elif datatype == "decimal" and pc.any(pc.match_substring(text, "E")).as_py():
        text = pa.array([None if value is None else f"{value:f}" for value in column.to_pylist()], pa.string())
    elif datatype == "string":
        if not pc.all(pc.string_is_ascii(text), min_count=0).as_py():
            distinct = text.dictionary_encode()  # for Python's version of Unicode, as in other formats
            values = [normalize("NFC", value) for value in distinct.dictionary.to_pylist()]
            text = pa.array(values, pa.string()).take(distinct.indices)
        text = pc.utf8_trim(text, WHITESPACE)
    return text.fill_null("")


def scan(source: Source) -> TableDocument:
    data = source.data
    return TableDocument(ParquetTable(source, lambda: pa.BufferReader(data)))
