"""SPARQL's tokens, and a cursor over them."""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

from elchase.grammar.loading.limits import MAX_NESTING
from elchase.grammar.loading.source import Source
from elchase.grammar.syntax.errors import InputError, LimitError, Place

_MARKS = "\xb7\u0300-\u036f\u203f\u2040"
_INNER = rf"[\w{_MARKS}-]"
_LOCAL = r"[\w:]|%[0-9A-Fa-f]{2}|\\[-_~.!$&'()*+,;=/?#@%]"
_TOKEN = re.compile(
    "|".join(
        f"(?P<{kind}>{pattern})"
        for kind, pattern in {
            "space": r"\s+|#.*",
            "iri": r'<(?:[^<>"{}|^`\\\x00-\x20]|\\[uU])*+>',
            "variable": rf"[?$]\w[\w{_MARKS}]*",
            "blank": rf"_:\w(?:\.*+{_INNER})*+",
            "name": rf"(?:[^\W\d_](?:\.*+{_INNER})*+)?:(?:(?:{_LOCAL})(?:\.*+(?:{_INNER}|{_LOCAL}))*+)?",
            "string": "|".join(
                rf"{q}{q}{q}(?:{q}{{0,2}}(?:[^{q}\\]|\\.))*+{q}{q}{q}|{q}(?:[^{q}\\\n]|\\.)*+{q}" for q in "\"'"
            ),
            "language": r"@[a-zA-Z]+(?:-[a-zA-Z0-9]+)*",
            "number": r"[+-]?(?:(?:[0-9]+\.?[0-9]*|\.[0-9]+)[eE][+-]?[0-9]+|[0-9]*\.[0-9]+|[0-9]+)",
            "word": r"\w+",
            "symbol": r"\^\^|&&|\|\||[!<>]=|<<|[-{}()\[\].,;*+?/|^!=<>]",
            "stray": r".",
        }.items()
    )
)

# What SPARQL has and elchase does not, under the name by which it is refused.
_REFUSED = {
    **{word: word for word in ("GRAPH", "SERVICE", "DESCRIBE", "FROM")},
    **{word: f"SPARQL Update ({word})" for word in ("INSERT", "DELETE", "LOAD", "CLEAR", "DROP", "CREATE", "WITH")},
    "<<": "a quoted triple",
}


class Token(NamedTuple):
    kind: str
    text: str
    offset: int

    @property
    def key(self) -> str:
        """A symbol, or a keyword in upper case. Empty for other tokens."""
        return self.text.upper() if self.kind in ("word", "symbol") else ""


def refusal(feature: str, place: Place, advice: str = "") -> InputError:
    return InputError(f"{feature} is not supported" + (f": {advice}" if advice else ""), place)


class Cursor:
    def __init__(self, source: Source) -> None:
        self._source = source
        matches = _TOKEN.finditer(source.text)
        self._tokens = (Token(str(m.lastgroup), m[0], m.start()) for m in matches if m.lastgroup != "space")
        self._end = Token("end", "", len(source.text.rstrip()))
        self._depth = 0
        self.next = next(self._tokens, self._end)

    def take(self) -> Token:
        token, self.next = self.next, next(self._tokens, self._end)
        return token

    def accept(self, *keys: str) -> str:
        return self.take().key if self.next.key in keys else ""

    def expect(self, key: str) -> None:
        if not self.accept(key):
            raise self.unexpected(key if key.isalpha() else f"'{key}'")

    def place(self, token: Token | None = None) -> Place:
        return self._source.place_at((token or self.next).offset)

    def unexpected(self, expected: str) -> InputError:
        token = self.next
        if token.key in _REFUSED:
            return refusal(_REFUSED[token.key], self.place())
        if token.kind == "stray" and token.text in "\"'":
            return InputError("this string is not closed", self.place())
        found = "the end of the query" if token.kind == "end" else repr(token.text[:60])
        if token.key == "<":
            found += " (an IRI ends in '>' and has no spaces)"
        return InputError(f"expected {expected}, found {found}", self.place())

    def check_depth(self, further: int) -> None:
        if self._depth + further > MAX_NESTING:
            raise LimitError(f"the query is nested more than {MAX_NESTING} levels deep", self.place())

    @contextmanager
    def nested(self) -> Iterator[None]:
        self.check_depth(1)
        self._depth += 1
        yield
        self._depth -= 1
