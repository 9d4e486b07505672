"""A file or a string as input: decompression, decoding, and places in it."""

from __future__ import annotations

import codecs
import os
import re
import unicodedata
from functools import cached_property
from pathlib import Path
from typing import IO

from elchase.grammar.loading import limits
from elchase.grammar.syntax.errors import InputError, LimitError, Notice, Place, checked_text, refusal

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_ARCHIVES = {
    b"PK\x03\x04": "a ZIP archive or a spreadsheet",
    b"\xd0\xcf\x11\xe0": "a spreadsheet or another Office file",
    b"\xfd7zXZ\x00": "compressed with xz",
    b"\x28\xb5\x2f\xfd": "compressed with zstd",
    **{b"BZh%d1AY&SY" % level: "compressed with bzip2" for level in range(1, 10)},
}
_DATABASE = re.compile(rb".{8}DUCK..\0\0", re.DOTALL)
_STRAY = re.compile(r"[\udc80-\udcff]")  # how surrogateescape shows a byte that is not UTF-8
_DECLARED = re.compile(rb"\s*<\?xml[^>]*?encoding\s*=\s*[\"']([\w.:-]+)")


class Source:
    """One input. Only what is stored is kept for good; `release` drops what is made from it."""

    def __init__(self, name: str, stored: bytes, path: Path | None = None, encoding: str | None = None) -> None:
        self.name = name
        self.path = path
        self.notices: list[Notice] = []
        self._content: bytes | str = stored  # the text, where that is the same in ASCII
        self._encoding = encoding
        self._cursor = (0, 1)  # an offset and its line, so that many places in order take linear time

    @classmethod
    def from_text(cls, text: str, name: str = "<text>") -> Source:
        try:
            return cls(name, checked_text(text).encode(), encoding="utf-8")
        except UnicodeEncodeError as error:
            raise InputError("this is not valid Unicode text", _place_after(name, text[: error.start])) from None

    @classmethod
    def from_path(cls, path: str | os.PathLike[str], encoding: str | None = None) -> Source:
        name = os.fspath(path)
        try:
            with open(path, "rb") as file:
                _check_size(os.fstat(file.fileno()).st_size, name)
                stored = read_all(file, name)
        except (OSError, ValueError) as error:
            cause = getattr(error, "strerror", None) or str(error)
            raise InputError(f"cannot read the file: {cause.lower()}", Place(name)) from None
        return cls(name, stored, Path(path), encoding)

    @property
    def _stored(self) -> bytes:
        return self._content.encode() if isinstance(self._content, str) else self._content

    @property
    def data(self) -> bytes:
        """The bytes after decompression."""
        return _gunzip(stored, self.name) if (stored := self._stored).startswith(b"\x1f\x8b") else stored

    @cached_property
    def text(self) -> str:
        """The decoded text, with LF line ends, composed accents and no byte-order mark."""
        if isinstance(stored := self._content, str):
            return stored
        text = unix_lines(self._decode(self.data).lstrip("\ufeff"))
        if (nul := text.find("\0")) >= 0:
            raise InputError("this is not a text file: it holds a NUL character", _place_after(self.name, text[:nul]))
        is_plain = self._encoding in (None, "utf-8") and stored.isascii() and b"\r" not in stored
        if is_plain and len(text) == len(stored) and text.isascii():
            self._content = text
        return composed(text)

    @property
    def is_parquet(self) -> bool:
        """A text may start with PAR1 too, but not with the byte that starts a page or a footer after it."""
        if isinstance(self._content, str):
            return self._content.startswith("PAR1\x15")
        head = self._content[:4096]
        if head.startswith(b"\x1f\x8b"):
            import zlib

            try:
                head = zlib.decompressobj(31).decompress(head, 5)
            except zlib.error:
                return False
        return head.startswith(b"PAR1\x15") or (head.startswith(b"PAR1") and self._stored.endswith(b"\0PAR1"))

    @property
    def max_unpacked(self) -> int:
        """How many bytes it may come to in memory."""
        return unpacking_limit(len(self._content))

    def release(self) -> None:
        self.__dict__.pop("text", None)

    def xml(self) -> bytes:
        """The text as UTF-8 for an XML parser, after checking that its entities are internal and within the limits."""
        from elchase.grammar.loading.xml_guards import checked_xml

        return checked_xml(self.text, self.place_at).encode()

    def place(self, line: int, column: int = 0) -> Place:
        if line < 1:
            return Place(self.name)
        text = self.text
        offset, at = self._cursor
        start = text.rfind("\n", 0, offset) + 1
        while at > line:
            start, at = text.rfind("\n", 0, start - 1) + 1, at - 1
        while at < line:
            start, at = text.find("\n", start) + 1, at + 1
            if not start:
                return Place(self.name, line, column)
        self._cursor = (start, line)
        return Place(self.name, line, column, self._line_from(start))

    def place_at(self, offset: int) -> Place:
        text = self.text
        before, line = self._cursor
        line += text.count("\n", before, offset) - text.count("\n", offset, before)
        self._cursor = (offset, line)
        start = text.rfind("\n", 0, offset) + 1
        return Place(self.name, line, offset - start + 1, self._line_from(start))

    def _line_from(self, start: int) -> str:
        end = self.text.find("\n", start)
        return self.text[start : end if end >= 0 else None]

    def _stated_encoding(self, data: bytes) -> str | None:
        """The option's or the XML declaration's, unless the file is UTF-8, which other text is only by a rare chance.

        One option serves files of several encodings, and editors save as UTF-8 without touching a declaration.
        """
        declared = _DECLARED.match(data)
        encoding = self._encoding or (declared[1].decode() if declared else None)
        try:
            if encoding is None or (codecs.lookup(encoding).name in ("utf-8", "ascii") and not self._encoding):
                return None
            if codecs.lookup(encoding).name != "utf-8":
                data.decode()
        except UnicodeDecodeError:
            return encoding
        except (LookupError, ValueError):
            raise InputError(f"unknown encoding {encoding!r}", Place(self.name)) from None
        return encoding if b"\x1b" in data else "utf-8"  # ISO 2022 hides its characters in ASCII

    def _decode(self, data: bytes) -> str:
        if _DATABASE.match(data):
            message = "this is a DuckDB file; a store is read only as a KB, from its own unpacked file"
            raise InputError(message, Place(self.name))
        for magic, what in _ARCHIVES.items():
            if data.startswith(magic):
                raise InputError(f"this file is {what}; give its content as plain or gzipped text", Place(self.name))
        marked = next((encoding for mark, encoding in _MARKS if data.startswith(mark)), None)
        encoding = marked or _wide_encoding(data) or self._stated_encoding(data)
        try:
            return data.decode(encoding or "utf-8")
        except UnicodeDecodeError as error:
            place = _place_after(self.name, data[: error.start].decode(encoding or "utf-8", "replace"))
            cause = f"byte 0x{data[error.start]:02X} is not valid {encoding or 'UTF-8'}"
            if encoding:
                fix = "the file is damaged" if marked else "name the file's encoding with --encoding"
                raise InputError(f"{cause}; {fix}", place) from None
        except (LookupError, ValueError):
            raise InputError(f"unknown encoding {encoding!r}", Place(self.name)) from None
        message = f"{cause}, so such bytes are read as Windows-1252; if the file has another code page, use --encoding"
        self.notices = [Notice(message, place)]
        return _mixed_text(data, cause, place)


def read_all(file: IO[bytes] | IO[str], name: str) -> bytes:
    """Text comes as UTF-8."""
    chunks, size = [], 0
    while chunk := file.read(1 << 26):  # a pipe has no size to ask for
        chunks.append(chunk.encode() if isinstance(chunk, str) else chunk)
        size += len(chunks[-1])
        _check_size(size, name)
    return b"".join(chunks)


def is_database(path: str | os.PathLike[str]) -> bool:
    """Whether the file begins like one of DuckDB. A pipe is left unread."""
    if not isinstance(path, str | os.PathLike):
        raise refusal(path, "a path")
    try:
        if not os.path.isfile(path):
            return False
        with open(path, "rb") as file:
            return bool(_DATABASE.match(file.read(16)))
    except OSError:
        return False


class Files:
    """Where imports are looked for: the disk, unless a subclass says otherwise."""

    def has(self, path: Path) -> bool:
        return os.path.isfile(path)

    def read(self, path: Path, encoding: str | None = None) -> Source:
        return Source.from_path(path, encoding)


def unix_lines(text: str) -> str:
    if "\r" not in text:
        return text
    text = re.sub("\r+\n|\r", "\n", text) if "\r\r\n" in text else text.replace("\r\n", "\n")
    return text.replace("\r", "\n")


def composed(text: str) -> str:
    if text.isascii():
        return text
    return unicodedata.normalize("NFC", text.replace("\n\ufeff", "\n"))  # files joined by `cat` keep their marks


def unpacking_limit(stored: int) -> int:
    return min(limits.MAX_BYTES, max(limits.FREE_DECOMPRESSED_BYTES, limits.MAX_COMPRESSION_RATIO * stored))


def damaged_gzip(error: Exception, name: str) -> InputError:
    return InputError(f"the gzip data is damaged or cut short ({error})", Place(name))


def _mixed_text(data: bytes, cause: str, place: Place) -> str:
    """Decode as Windows-1252 what is not UTF-8: old files that many people have edited hold both."""
    try:
        return "".join(map(_mixed_line, data.splitlines(keepends=True)))
    except UnicodeDecodeError:
        raise InputError(f"{cause}, nor is the file Windows-1252; name its encoding with --encoding", place) from None


def _mixed_line(line: bytes) -> str:
    text = line.decode(errors="surrogateescape")
    if text.isascii():
        return text
    # A few bytes of Windows-1252 look like UTF-8 by chance, so the majority decides.
    if 2 * len(_STRAY.findall(text)) > sum(character > "\x7f" for character in text):
        return line.decode("cp1252")
    return _STRAY.sub(lambda match: match[0].encode(errors="surrogateescape").decode("cp1252"), text)


def _wide_encoding(data: bytes) -> str | None:
    """UTF-16 and UTF-32 without a mark show in the zero bytes of their ASCII characters."""
    head = data[:2000]
    if len(head) > 3 and not any(head[1::4] + head[2::4]) and any(head):
        return "utf-32-le" if head[0] else "utf-32-be"
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) <= max(len(head) // 8, 4 * min(even, odd)):
        return None
    return "utf-16-le" if odd > even else "utf-16-be"


def _place_after(name: str, text: str) -> Place:
    return Place(name, text.count("\n") + 1, len(text) - text.rfind("\n"))


def _check_size(size: int, name: str) -> None:
    if size > limits.MAX_BYTES:
        raise LimitError(f"the file is larger than the limit of {limits.MAX_BYTES >> 20} MiB", Place(name))


def _gunzip(stored: bytes, name: str) -> bytes:
    import gzip
    import io
    import zlib

    limit = unpacking_limit(len(stored))
    data = io.BytesIO()
    try:
        with gzip.GzipFile(fileobj=io.BytesIO(stored)) as file:
            while data.write(file.read(1 << 20)):
                if data.tell() > limit:
                    message = f"the file decompresses to more than its limit of {limit >> 20} MiB; unpack it first"
                    raise LimitError(message, Place(name))
    except (OSError, EOFError, zlib.error) as error:
        raise damaged_gzip(error, name) from None
    return data.getvalue()
