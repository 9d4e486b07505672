"""The exceptions that elchase raises, and the places in users' files that they point to."""

from collections.abc import Sequence
from typing import NamedTuple

_CONTROLS = (*range(9), *range(11, 32), *range(127, 160), *range(0x202A, 0x202F), *range(0x2066, 0x206A))
_ESCAPES = {code: ascii(chr(code))[1:-1] for code in _CONTROLS}


def harmless(text: str) -> str:
    """Messages quote users' text, so what would steer a terminal is spelled as an escape."""
    return text.translate(_ESCAPES)


class Place(NamedTuple):
    """A position in a source. Line and column count from 1; 0 means unknown."""

    file: str
    line: int = 0
    column: int = 0
    text: str = ""  # the whole source line, for the caret

    def __str__(self) -> str:
        file = harmless(self.file).replace("\n", "\\n")
        return ":".join([file, *(str(number) for number in (self.line, self.line and self.column) if number)])

    def excerpt(self) -> str:
        """The source line with a caret under the column, or nothing where either is unknown."""
        if not (self.text and self.column):
            return ""
        start = max(0, self.column - 81)
        shown = "".join(c if c.isprintable() else " " for c in self.text[start : start + 160]).rstrip()
        return f"  {shown}\n  {' ' * (self.column - 1 - start)}^"


class ElchaseError(Exception):
    """The root of every error that elchase raises on purpose."""

    def __init__(self, message: str, place: Place | None = None) -> None:
        super().__init__(message, place)
        self.message = message
        self.place = place

    def __str__(self) -> str:
        if self.place is None:
            return harmless(self.message)
        return f"{self.place}: {harmless(self.message)}\n{self.place.excerpt()}".rstrip()


class InputError(ElchaseError):
    """A knowledge base, query or option that cannot be read, or that asks for what cannot be done exactly."""


class LimitError(ElchaseError):
    """A stated limit was reached. No partial result is given."""


class InconsistentError(ElchaseError):
    """The knowledge base has no model, so it entails everything."""


class ReleaseError(ElchaseError):
    """The ontology has an unsatisfiable class or property, or an equivalence that is not allowed."""


def missing_package(name: str | None, extra: str) -> InputError:
    return InputError(f"this needs the package {name}; in a clone of elchase, run: pip install '.[{extra}]'")


class Notice(NamedTuple):
    """A warning about the input."""

    message: str
    place: Place | None = None

    def __str__(self) -> str:
        return harmless(f"{self.place}: {self.message}" if self.place else self.message)


def with_warnings(summary: str, warnings: Sequence[Notice]) -> str:
    """For a `repr`: the first few, each on a line of its own."""
    more = [f"and {len(warnings) - 3} more warnings"] if len(warnings) > 3 else []
    return "\n  ".join([harmless(summary), *(f"warning: {each}" for each in warnings[:3]), *more])


def refusal(given: object, wanted: str) -> InputError:
    return InputError(f"expected {wanted}, not {type(given).__name__}")


def checked_text(given: object) -> str:
    if not isinstance(given, str):
        raise refusal(given, "text")
    return str(given)  # the terms of rdflib are strings that equal no other
