"""The part that each token plays, by the reader's own lexer."""

from collections.abc import Iterator
from contextlib import suppress

from elchase.grammar.dsl.lexer import KEYWORDS, pieces, tokenize
from elchase.grammar.dsl.scope import FIXED_NAMES
from elchase.grammar.dsl.uses import BOOLEANS, CALLS
from elchase.grammar.loading.source import Source
from elchase.grammar.syntax.errors import ElchaseError

PARTS = ("comment", "string", "number", "variable", "keyword", "operator", "type")  # as the protocol names them
_PUNCTUATION = "(){}[],.;"


def parts(text: str) -> Iterator[tuple[str, int, int]]:
    """For each token: one of PARTS, "name", "punctuation" or "stray", then its start and end."""
    types: dict[int, str] = {}
    with suppress(ElchaseError):  # then a keyword is one wherever it stands
        if (source := Source.from_text(text)).text == text:
            types = {token.at: token.type for token in tokenize(source) if token.text}
    for kind, start, end in pieces(text):
        word = text[start:end]
        if kind != "NAME":
            is_named = kind.lower() in (*PARTS, "stray")
            part = kind.lower() if is_named else "punctuation" if word in _PUNCTUATION else "operator"
        elif word in FIXED_NAMES or word in BOOLEANS or word == "ε":
            part = "type"
        elif (word in CALLS and text.startswith("(", end)) or (types.get(start) != "NAME" and word in KEYWORDS):
            part = "keyword"
        else:
            part = "operator" if word == ":" else "name"
        yield part, start, end
