"""Writing a file whole or not at all, and never over one that must stay."""

import errno
import os
import stat
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import partial
from typing import BinaryIO, cast

from elchase.grammar.syntax.errors import InputError, Place

_OPEN_STREAMS = ("/dev/stdout", "/dev/stderr", "/dev/fd/", "/proc/self/fd/")


def distinct(names: Sequence[str]) -> list[str]:
    """Each file once, under the first of its names."""
    return [*{os.path.realpath(name): name for name in reversed(names)}.values()][::-1]


def refuse_overwriting(path: str | None, inputs: Iterable[str | os.PathLike[str] | None]) -> None:
    """The input "-" is the file that standard input comes from, if there is one."""
    if path and path != "-" and os.path.isfile(path):
        for name in filter(None, inputs):
            with suppress(OSError, ValueError):
                if os.path.samestat(os.stat(0 if name == "-" else name), os.stat(path)):
                    raise InputError("the result would replace this input file; give -o another name", Place(path))


def check_permission(path: str) -> None:
    """A rename asks only for the folder's permission. A file that nobody may write is also safe from the superuser."""
    if os.path.isfile(path) and not (os.access(path, os.W_OK) and os.stat(path).st_mode & 0o222):
        raise PermissionError(errno.EACCES, "it is read-only")


def move_over(new: str, target: str) -> None:
    """The new file takes the target's place, with its mode and, where the system allows it, its group and owner."""
    check_permission(target)
    if os.path.exists(target):
        old = os.stat(target)
        for owner, group in ((-1, old.st_gid), (old.st_uid, -1)) if hasattr(os, "chown") else ():
            with suppress(OSError):
                os.chown(new, owner, group)
        os.chmod(new, stat.S_IMODE(old.st_mode))
    os.replace(new, target)


def write_whole(path: str, text: str) -> None:
    with replacing(path) as file:
        file.write(text.encode("utf-8", "backslashreplace"))


@contextmanager
def replacing(path: str) -> Iterator[BinaryIO]:
    """What the block writes becomes the file, if it ends without an error."""
    with _replacing(path) as file:
        if path.lower().endswith(".gz"):
            import gzip

            with gzip.GzipFile("", "wb", fileobj=file, mtime=0) as packed:
                yield cast(BinaryIO, packed)
        else:
            yield file


@contextmanager
def _replacing(path: str) -> Iterator[BinaryIO]:
    with _explained(path):
        exists = os.path.exists(path)
        # A pipe or a device cannot be replaced, and a file that the caller has opened may hold earlier output.
        if exists and (not os.path.isfile(path) or os.path.abspath(path).startswith(_OPEN_STREAMS)):
            with open(path, "ab") as file:
                yield file
            return
        target = os.path.realpath(path)
        temporary = os.path.join(os.path.dirname(target), f".elchase-{os.urandom(6).hex()}.tmp")
        try:
            with open(temporary, "xb", opener=partial(os.open, mode=0o600 if exists else 0o666)) as file:
                yield file
                file.flush()
                os.fsync(file.fileno())
            move_over(temporary, target)
        finally:
            if os.path.exists(temporary):
                os.remove(temporary)


def check_writable(path: str) -> None:
    """Finds the usual obstacles before the work is done."""
    with _explained(path):
        check_permission(path)
        os.stat(os.path.dirname(path) or os.curdir)


@contextmanager
def _explained(path: str) -> Iterator[None]:
    if not os.path.basename(path) or "\0" in path:
        raise InputError("cannot write the file: it needs a name", Place(path))
    try:
        yield
    except OSError as error:
        raise InputError(f"cannot write the file: {(error.strerror or str(error)).lower()}", Place(path)) from None
