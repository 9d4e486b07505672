"""A file that is read a block at a time, and never held whole."""

import gzip
import os
import zlib
from bisect import bisect_left
from collections.abc import Iterable, Iterator
from functools import cache, cached_property
from pathlib import Path

from elchase.grammar.loading.limits import FREE_DECOMPRESSED_BYTES, MAX_STREAMED_RATIO
from elchase.grammar.loading.source import Source, composed, damaged_gzip, unix_lines, unpacking_limit
from elchase.grammar.syntax.errors import InputError, LimitError, Place

SMALL = 32 << 10  # bytes, up to which the ordinary readers are quicker
BLOCK = 2 << 20
_HEAD = 256 << 10  # enough to tell the format and find a header
_LONGEST_LINE = 8 << 20


class UnstreamableError(Exception):
    """Only the ordinary reader can read this file. The message says why."""


class Streamed(Source):
    """As a `Source` it is only the head of its file, until `load` is called."""

    def __init__(self, name: str, head: bytes, encoding: str | None) -> None:
        super().__init__(name, head, Path(name), encoding)
        self.file = os.path.abspath(name)
        self.forget()
        self._room = unpacking_limit(os.path.getsize(name))

    def load(self, cause: str) -> None:
        try:
            self._content = Source.from_path(self.name)._content
        except LimitError as error:
            raise LimitError(f"{error.message}, and cannot be streamed: {cause}", error.place) from None
        self.notices, self._cursor = [], (0, 1)
        self.release()

    def spend(self, size: int) -> None:
        """What goes into memory after all is under the ordinary limit."""
        self._room -= size
        if self._room < 0:
            limit = unpacking_limit(os.path.getsize(self.file)) >> 20
            message = f"what the file holds besides plain assertions is more than its limit of {limit} MiB"
            raise LimitError(message, Place(self.name))

    def blocks(self) -> Iterator[tuple[int, str]]:
        """Whole lines of what `Source.text` would be, with the number of the first."""
        line, is_first = 1, True
        for data in self._pieces():
            try:
                text = data.decode()
            except UnicodeDecodeError:
                raise UnstreamableError("it is not UTF-8") from None
            if "\0" in text or (self._encoding and "\x1b" in text):
                raise UnstreamableError("it is not UTF-8 text")
            text = composed(unix_lines(text.lstrip("\ufeff") if is_first else text.removeprefix("\ufeff")))
            yield line, text
            line, is_first = line + text.count("\n"), False

    def keep(self, lines: Iterable[int]) -> dict[int, str]:
        """The text of these lines, which `place` knows from then on."""
        lines = set(lines)
        wanted = sorted(lines - self._kept.keys())
        done = 0
        for first, text in self.blocks() if wanted else ():
            end = bisect_left(wanted, first + text.count("\n") + (not text.endswith("\n")))
            texts = text.split("\n") if done < end else []
            self._kept.update((line, texts[line - first]) for line in wanted[done:end])
            if (done := end) == len(wanted):
                break
        if done < len(wanted):
            raise InputError("the file changed while it was read", Place(self.name))
        return {line: self._kept[line] for line in lines}

    def look_at(self, first: int, text: str) -> None:
        """Let `place` know the lines of this block too, until the next."""
        self._block = first, cache(lambda: text.split("\n"))

    def forget(self) -> None:
        self._kept: dict[int, str] = {}
        self.look_at(0, "")

    def release(self) -> None:
        super().release()
        self.look_at(0, "")

    def place(self, line: int, column: int = 0) -> Place:
        first, lines = self._block
        if line not in self._kept and 0 <= line - first < len(lines()) - (lines()[-1:] == [""]):
            return Place(self.name, line, column, lines()[line - first])
        if line in self._kept:
            return Place(self.name, line, column, self._kept[line])
        return super().place(line, column)

    def _pieces(self) -> Iterator[bytes]:
        rest, size = b"", 0
        try:
            limit = max(FREE_DECOMPRESSED_BYTES, MAX_STREAMED_RATIO * os.path.getsize(self.file))
            for chunk in _chunks(self.file, BLOCK):
                if (size := size + len(chunk)) > limit:
                    message = f"the file decompresses to more than its limit of {limit >> 20} MiB; unpack it first"
                    raise LimitError(message, Place(self.name))
                data = rest + chunk
                end = _last_line_end(data)
                if end:
                    yield data[:end]
                rest = data[end:]
                if len(rest) > _LONGEST_LINE:
                    raise UnstreamableError(f"a line is longer than {_LONGEST_LINE >> 20} MiB")
        except (gzip.BadGzipFile, EOFError, zlib.error) as error:
            raise damaged_gzip(error, self.name) from None
        except OSError as error:
            raise InputError(f"cannot read the file: {str(error.strerror).lower()}", Place(self.name)) from None
        if rest:
            yield rest


class Excerpt(Source):
    """Some lines of a file, under their numbers there."""

    def __init__(self, whole: Source, lines: dict[int, str]) -> None:
        self._numbers = sorted(lines)
        super().__init__(whole.name, "".join([lines[number] for number in self._numbers]).encode(), whole.path)

    @cached_property
    def text(self) -> str:
        return self._stored.decode()

    def place(self, line: int, column: int = 0) -> Place:
        known = min(line, len(self._numbers))
        return super().place(line, column)._replace(line=self._numbers[known - 1] + line - known if known > 0 else 0)


def opened(path: str | os.PathLike[str], encoding: str | None) -> Source:
    """Pipes, small files and those that cannot be read are left to `Source`."""
    name = os.fspath(path)
    try:
        head = next(_chunks(name, _HEAD), b"") if os.path.isfile(name) else b""
    except (OSError, EOFError, zlib.error):
        head = b""
    is_parquet = head.startswith(b"PAR1\x15")  # which can hold a great deal in few bytes
    if len(head) <= SMALL and not is_parquet:
        return Source.from_path(name, encoding)
    return Streamed(name, head[: _last_line_end(head)] if len(head) == _HEAD and not is_parquet else head, encoding)


def is_gzipped(name: str) -> bool:
    with open(name, "rb") as file:
        return file.read(2) == b"\x1f\x8b"


def _chunks(name: str, size: int) -> Iterator[bytes]:
    with gzip.open(name) if is_gzipped(name) else open(name, "rb") as file:
        while chunk := file.read(size):
            yield chunk


def _last_line_end(data: bytes) -> int:
    """A carriage return at the very end may belong to a line feed that is still to come."""
    return data.rfind(b"\n") + 1 or data.rstrip(b"\r").rfind(b"\r") + 1
