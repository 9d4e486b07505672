"""Writing a file whole or not at all."""

import os
import stat
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import BinaryIO, cast

from elchase.grammar.syntax.errors import InputError, Place

_FORMATS = {"ttl": "turtle", "nt": "ntriples", "owl": "rdfxml", "rdf": "rdfxml", "md": "markdown"}


def format_by_extension(path: str | None, formats: Sequence[str]) -> str:
    """The first format, unless the file's name asks for another."""
    extension = os.path.splitext((path or "").removesuffix(".gz"))[1][1:].lower()
    return next((each for each in (extension, _FORMATS.get(extension)) if each and each in formats), formats[0])


def distinct(names: Sequence[str]) -> list[str]:
    """Each file once, under the first of its names."""
    return [*{os.path.realpath(name): name for name in reversed(names)}.values()][::-1]


def refuse_overwriting(path: str | None, inputs: Iterable[str | None]) -> None:
    if path and path != "-" and os.path.isfile(path):
        for name in inputs:
            if name and os.path.exists(name) and os.path.samefile(name, path):
                raise InputError("the result would replace this input file; give -o another name", Place(path))


def write_whole(path: str, text: str) -> None:
    with replacing(path) as file:
        file.write(text.encode("utf-8", "backslashreplace"))


@contextmanager
def replacing(path: str) -> Iterator[BinaryIO]:
    """What the block writes becomes the file, if it ends without an error."""
    with _replacing(path) as file:
        if path.endswith(".gz"):
            import gzip

            with gzip.GzipFile("", "wb", fileobj=file, mtime=0) as packed:
                yield cast(BinaryIO, packed)
        else:
            yield file


@contextmanager
def _replacing(path: str) -> Iterator[BinaryIO]:
    if not os.path.basename(path):
        raise InputError("cannot write the file: it needs a name", Place(path))
    try:
        mode = os.stat(path).st_mode if os.path.exists(path) else None
        if mode is not None and not stat.S_ISREG(mode):  # a pipe or a device cannot be replaced
            with open(path, "wb") as file:
                yield file
            return
        target = os.path.realpath(path)
        temporary = f"{target}.{os.getpid()}.tmp"
        try:
            with open(temporary, "xb") as file:
                if mode is not None:
                    os.chmod(temporary, stat.S_IMODE(mode))
                yield file
                file.flush()
                os.fsync(file.fileno())
            os.replace(temporary, target)
        finally:
            if os.path.exists(temporary):
                os.remove(temporary)
    except OSError as error:
        raise InputError(f"cannot write the file: {(error.strerror or str(error)).lower()}", Place(path)) from None
