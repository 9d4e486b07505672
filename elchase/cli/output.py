"""Writing a command's result, whole or not at all, within its time limit."""

import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from itertools import islice
from typing import TYPE_CHECKING, Any, BinaryIO

from elchase.grammar.syntax.errors import LimitError
from elchase.render.files import replacing
from elchase.results import Result, completeness

if TYPE_CHECKING:
    from elchase.cli.alarm import Alarm

_PIECES = 5_000  # of a streamed result, written at once


class Output:
    def __init__(self, output: str | None, timeout: float | None) -> None:
        self.output, self.timeout = output, timeout
        self._timer: Alarm | None = None

    def stop_clock(self) -> None:
        if self._timer is not None:
            self._timer.cancel()

    @contextmanager
    def binary_output(self) -> Iterator[BinaryIO]:
        if self.output is None or self.output == "-":
            self.stop_clock()  # a result is shown whole or not at all
            sys.stdout.flush()
            yield sys.stdout.buffer
        else:
            with replacing(self.output) as file:
                yield file
                self.stop_clock()

    def write(self, text: str) -> None:
        self.stream([text])

    def stream(self, pieces: Iterable[str]) -> None:
        rest = iter(pieces)
        texts = map("".join, iter(lambda: list(islice(rest, _PIECES)), []))
        if self.output is None or self.output == "-":
            self.stop_clock()
            sys.stdout.writelines(texts)
        else:
            with self.binary_output() as file:
                for text in texts:
                    file.write(text.encode("utf-8", "backslashreplace"))

    def write_lines(self, lines: Iterable[str]) -> None:
        self.write("\n".join([*lines, ""]))

    def write_json(self, fields: dict[str, Any], result: Result | None = None) -> None:
        import json

        self.write(
            json.dumps(fields | (completeness(result) if result is not None else {}), ensure_ascii=False, indent=1)
            + "\n"
        )

    @contextmanager
    def time_limit(self) -> Iterator[None]:
        try:
            if self.timeout is not None:
                from elchase.cli.alarm import Alarm

                self._timer = Alarm(self.timeout)
                self._timer.start()
            yield
        except KeyboardInterrupt:
            if self._timer is not None and self._timer.expired:
                raise LimitError(f"no result within the --timeout of {self.timeout:g} s") from None
            raise
        finally:
            if self._timer is not None:
                self._timer.cancel()
