"""Writing a file whole or not at all."""

import os
import stat

from elchase.grammar.errors import InputError, Place


def write_whole(path: str, text: str) -> None:
    data = text.encode("utf-8", "backslashreplace")
    if path.endswith(".gz"):
        import gzip

        data = gzip.compress(data, mtime=0)
    try:
        mode = os.stat(path).st_mode if os.path.exists(path) else None
        if mode is not None and not stat.S_ISREG(mode):  # a pipe or a device cannot be replaced
            with open(path, "wb") as file:
                file.write(data)
            return
        target = os.path.realpath(path)
        temporary = f"{target}.{os.getpid()}.tmp"
        try:
            with open(temporary, "xb") as file:
                if mode is not None:
                    os.chmod(temporary, stat.S_IMODE(mode))
                file.write(data)
                file.flush()
                os.fsync(file.fileno())
            os.replace(temporary, target)
        finally:
            if os.path.exists(temporary):
                os.remove(temporary)
    except OSError as error:
        raise InputError(f"cannot write the file: {(error.strerror or str(error)).lower()}", Place(path)) from None
