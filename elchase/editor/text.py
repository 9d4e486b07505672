"""A file as the editor counts it, and as the reader does."""

import re
from bisect import bisect_right
from collections.abc import Callable
from itertools import accumulate
from pathlib import Path

from lsprotocol import types as lsp

from elchase.grammar.dsl.lexer import pieces
from elchase.grammar.loading.source import Source, composed
from elchase.grammar.syntax.errors import Place

Units = Callable[[str], int]  # the length of a string in the client's encoding


def _clean(line: str) -> str:
    return composed(line.lstrip("\ufeff"))


class Text:
    """Offsets count in `clean`, which has LF line ends, composed accents and no byte-order mark."""

    def __init__(self, uri: str, path: Path | None, raw: str, units: Units, version: int | None = None) -> None:
        self.uri, self.path, self.raw, self.version, self._units = uri, path, raw, version, units
        self.name = str(path or uri)
        self._raw_lines = re.split("\r\n|\r|\n", raw)
        self.lines = [_clean(line) for line in self._raw_lines]
        self.clean = "\n".join(self.lines)
        self.starts = [0, *accumulate(len(line) + 1 for line in self.lines[:-1])]

    def source(self, clean: str | None = None) -> Source:
        source = Source.from_text(self.clean if clean is None else clean, self.name)
        source.path = self.path
        return source

    def position(self, offset: int) -> lsp.Position:
        line = bisect_right(self.starts, offset) - 1
        raw, column = self._raw_lines[line], offset - self.starts[line]
        if raw != self.lines[line]:
            column = bisect_right(range(len(raw) + 1), column, key=lambda end: len(_clean(raw[:end]))) - 1
        return lsp.Position(line, self._units(raw[:column]))

    def offset(self, position: lsp.Position) -> int:
        if position.line >= len(self.lines):
            return len(self.clean)
        raw = self._raw_lines[position.line]
        column = bisect_right(range(len(raw) + 1), position.character, key=lambda end: self._units(raw[:end])) - 1
        return self.starts[position.line] + len(_clean(raw[:column]))

    def range(self, start: int, end: int) -> lsp.Range:
        return lsp.Range(self.position(start), self.position(end))

    def edit(self, start: int, end: int, new: str) -> lsp.TextEdit:
        return lsp.TextEdit(self.range(start, end), new.replace("\n", "\r\n") if "\r\n" in self.raw else new)

    def line_range(self, line: int) -> lsp.Range:
        """Of a line that counts from 1, without its indent and its comment."""
        found = self._tokens(line) or [(0, 0)]
        return self._in_line(line, found[0][0], found[-1][1])

    def token_range(self, place: Place) -> lsp.Range:
        """Of the token at the place, or else of the last one before it."""
        found = [token for token in self._tokens(place.line) if token[0] < place.column]
        return self._in_line(place.line, *found[-1]) if found else self.line_range(place.line)

    def _index(self, line: int) -> int:
        return min(max(line, 1), len(self.lines)) - 1

    def _tokens(self, line: int) -> list[tuple[int, int]]:
        return [(start, end) for kind, start, end in pieces(self.lines[self._index(line)]) if kind != "comment"]

    def _in_line(self, line: int, start: int, end: int) -> lsp.Range:
        first = self.starts[self._index(line)]
        return self.range(first + start, first + end)
