"""The two layouts of a CSV or TSV file, both read as a stream of subject, predicate and object cells."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from functools import cache
from itertools import islice
from typing import NamedTuple

from elchase.grammar.loading.source import Source
from elchase.grammar.syntax.errors import InputError, Notice, Place

_DELIMITERS = "\t,;|"
ID_COLUMNS = ("id", "iri", "individual", "subject")
TRIPLE_COLUMNS = ("subject", "predicate", "object")
_HEADER_WITHIN = 30  # rows
NO_HEADER = "the table has no header: it needs the columns subject, predicate and object, or a column id"
_TYPED = re.compile(r"(.*?)\s*(\^\^\S+|@[A-Za-z]+(?:-[A-Za-z0-9]+)*)")


class Cell(NamedTuple):
    line: int
    subject: str
    predicate: str  # empty for a row that only names its individual
    object: str
    mark: str  # `^^datatype`, `@language` or nothing
    datatype: str = ""  # of its column, in a format that has types


class OpenQuoteError(Exception):
    message = "this quote is not closed where its cell ends"

    def __init__(self, offset: int) -> None:
        self.offset = offset


class Table:
    def __init__(self, source: Source) -> None:
        self.source = source
        self.notices: list[Notice] = []
        self.datatypes: dict[int, str] = {}  # by column
        self.delimiter, self.header_line, self.header = self._find_header()
        self.keys = [cell.casefold() for cell in self.header]
        missing = [key for key in TRIPLE_COLUMNS if key not in self.keys]
        self.has_triples = not missing
        if missing == ["object"]:
            raise InputError("a table of triples needs the column object", self.place(self.header_line))
        ids = ["subject"] if self.has_triples else [key for key in ID_COLUMNS if key in self.keys]
        if not ids:
            raise InputError(NO_HEADER, self.place(self.header_line))
        self.id_column = at = self.keys.index(ids[0])
        self.columns = [(index, *split_mark(name)) for index, name in enumerate(self.header) if name and index != at]
        if self.has_triples:
            known = (*TRIPLE_COLUMNS, "datatype", "language")
            for index, key in enumerate(self.keys):
                if key and (key not in known or key in self.keys[:index]):
                    message = f"the column {self.header[index]} is ignored in a table of triples"
                    self.notices.append(Notice(message, self.place(self.header_line, self.header[index])))

    def place(self, line: int, cell: str = "") -> Place:
        place = self.source.place(line)
        found = re.search(rf"(?<!\w){re.escape(cell[:200])}", place.text)
        return place._replace(column=found.start() + 1 if found else 1)

    def predicate_place(self, cell: Cell) -> Place:
        return self.place(cell.line if self.has_triples else self.header_line, cell.predicate)

    def _rows(self, delimiter: str) -> Iterator[tuple[int, list[str]]]:
        """The rows that are not empty, each with its first line."""
        text = self.source.text
        offset, line = 0, 1
        while offset < len(text):
            try:
                cells, end = split_row(text, offset, delimiter)
            except OpenQuoteError as error:
                raise InputError(error.message, self.source.place_at(error.offset)) from None
            if any(cells):
                yield line, cells
            offset, line = end, line + text.count("\n", offset, end)

    def _find_header(self) -> tuple[str, int, list[str]]:
        found = []
        for delimiter in _DELIMITERS:
            above: list[int] = []
            try:
                for line, cells in islice(self._rows(delimiter), _HEADER_WITHIN):
                    if any(cell.casefold() in ID_COLUMNS for cell in cells):
                        found.append((line, -len(cells), delimiter, cells, above))
                        break
                    if sum(map(bool, cells)) > 1:
                        above.append(line)
            except InputError:
                continue  # a quote that only the wrong delimiter leaves open
        if not found:
            raise InputError(NO_HEADER, self.place(1))
        line, _, delimiter, cells, above = min(found)
        if above:
            self.notices.append(Notice("the rows above the header are ignored", self.place(above[0])))
        return delimiter, line, cells

    def cells(self) -> Iterator[Cell]:
        return self.cells_of(self._rows(self.delimiter))

    def cells_of(self, rows: Iterable[tuple[int, list[str]]]) -> Iterator[Cell]:
        width, at, columns = len(self.keys), self.id_column, self.columns
        key = self.keys[at]
        unnamed = [index for index, name in enumerate(self.keys) if not name]
        for line, row in rows:
            if line <= self.header_line or row == self.header:  # joined files repeat it
                continue
            row += [""] * (width - len(row))
            if stray := next(filter(None, row[width:] + [row[index] for index in unnamed]), None):
                message = f"the cell {stray[:80]!r} has no column name; quote a cell that holds {self.delimiter!r}"
                raise InputError(message, self.place(line, stray))
            if not row[at]:
                raise InputError(f"this row has no {key}", self.place(line))
            if self.has_triples:
                yield self._triple(line, row)
                continue
            if row[at].casefold() in ("total", "sum"):
                notice = Notice(
                    f"the row {row[at]} is read as an individual; remove it if it adds up others", self.place(line)
                )
                if notice not in self.notices:
                    self.notices.append(notice)
            yield Cell(line, row[at], "", "", "")
            for index, predicate, mark in columns:
                if row[index]:
                    yield Cell(line, row[at], predicate, row[index], mark, self.datatypes.get(index, ""))

    def _triple(self, line: int, row: list[str]) -> Cell:
        fields = dict(zip(self.keys[::-1], row[: len(self.keys)][::-1], strict=True))
        for key in TRIPLE_COLUMNS:
            if not fields[key]:
                raise InputError(f"this row has no {key}", self.place(line))
        predicate, mark = split_mark(fields["predicate"])
        if language := fields.get("language"):
            mark = "@" + language
        elif datatype := fields.get("datatype"):
            mark = "^^" + datatype
        datatype = self.datatypes.get(self.keys.index("object"), "")
        return Cell(line, fields["subject"], predicate, fields["object"], mark, datatype)


@cache
def _field(delimiter: str) -> re.Pattern[str]:
    gap, stop = rf"[^\S\n{delimiter}]*+", rf"([{delimiter}\n]|\Z)"
    return re.compile(rf'{gap}(?:"((?:[^"]++|"")*+)"{gap}{stop}|“([^”\n]*+)”{gap}{stop}|([^{delimiter}\n]*+){stop})')


def split_row(text: str, offset: int, delimiter: str) -> tuple[list[str], int]:
    """The trimmed cells of the row that starts here, and where it ends.

    The csv module either drops the quotes of `"Big" Joe` or refuses a space after a quoted cell.
    """
    end = text.find("\n", offset) + 1 or len(text)
    row = text[offset:end]
    cells = row.split(delimiter)
    if '"' in row or "“" in row:
        cells = []
        for match in _field(delimiter).finditer(text, offset):
            plain = match[5] or ""
            if plain.startswith('"') and plain.count('"') % 2:
                raise OpenQuoteError(match.start(5))
            cells.append(plain or match[3] or (match[1] or "").replace('""', '"'))
            if match[match.lastindex or 0] != delimiter:
                break
        end = match.end()
    return [] if row.startswith("```") else [cell.strip() for cell in cells], end  # a fence, copied from Markdown


def split_mark(predicate: str) -> tuple[str, str]:
    match = _TYPED.fullmatch(predicate)
    return (match[1], match[2]) if match and match[1] else (predicate, "")
