"""Highlighting for Pygments, and so for Sphinx, MkDocs and Jupyter. Pygments finds it by its entry point."""

from collections.abc import Iterator
from typing import Any, ClassVar

from pygments.lexer import Lexer
from pygments.token import Token

from elchase.editor.highlighting import parts

_TOKENS = {
    "comment": Token.Comment.Single,
    "string": Token.String,
    "number": Token.Number,
    "variable": Token.Name.Variable,
    "keyword": Token.Keyword,
    "operator": Token.Operator,
    "type": Token.Name.Builtin,
    "name": Token.Name,
    "punctuation": Token.Punctuation,
    "stray": Token.Error,
}


class ElchaseLexer(Lexer):
    name = "elchase"
    aliases: ClassVar[list[str]] = ["elchase", "kb"]
    filenames: ClassVar[list[str]] = ["*.kb"]

    def get_tokens_unprocessed(self, text: str) -> Iterator[tuple[int, Any, str]]:
        last = 0
        for part, start, end in parts(text):
            if start > last:
                yield last, Token.Whitespace, text[last:start]
            yield start, _TOKENS[part], text[start:end]
            last = end
        if text[last:]:
            yield last, Token.Whitespace, text[last:]
