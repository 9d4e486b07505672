"""Tokens to parse trees, by the LALR tables of language.lark."""

from __future__ import annotations

import os
import sys
import zlib
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache, partial
from pathlib import Path
from typing import Any, NamedTuple

import lark
from lark.lexer import Lexer

from elchase.grammar.dsl.lexer import Node, tokenize, too_deep
from elchase.grammar.dsl.mistakes import explain
from elchase.grammar.dsl.papers import as_rules, read_empty_chain
from elchase.grammar.loading.limits import MAX_NESTING
from elchase.grammar.loading.source import Source
from elchase.grammar.runtime import working
from elchase.grammar.syntax.errors import InputError

_SLACK = 4  # levels of a parse tree that are no expression: the file, the statement, the atom, an inverse


class _TooDeep(Exception):
    pass


def _node(rule: str, parts: list[Node]) -> Node:
    height = max([part.height for part in parts]) + 1
    if height > MAX_NESTING + _SLACK:
        raise _TooDeep
    return Node(rule, parts[0].at, "", parts, height)


class _Trees:
    """Applied while parsing: each rule becomes a Node of its name, and round brackets leave no trace."""

    def group(self, parts: list[Node]) -> Node:
        return parts[0]

    def __getattr__(self, rule: str) -> Callable[[list[Node]], Node]:
        if rule.startswith("_") or rule.isupper():
            raise AttributeError(rule)
        return partial(_node, str(rule))


class _Fed(Lexer):
    """Stands in for lark's lexer, since the tokens are fed to the parser."""

    def __init__(self, configuration: object) -> None:
        pass

    def lex(self, *state: Any) -> Iterator[lark.Token]:
        return iter(())


def _cache_file(grammar: str) -> Path | None:
    """lark's cache is a pickle, so it is kept only in a folder that no other user can write to."""
    try:
        base = Path(os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA") or "")
        folder = (base if base.is_absolute() else Path.home() / ".cache") / "elchase"
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        versions = f"{lark.__version__}-{sys.version_info.major}.{sys.version_info.minor}"
        file = folder / f"parser-{versions}-{zlib.crc32(grammar.encode()):08x}"
        if sys.platform != "win32":
            if (status := folder.stat()).st_uid != os.getuid() or status.st_mode & 0o022:
                return None
            with suppress(FileNotFoundError):
                if file.lstat().st_uid != os.getuid():
                    return None
    except (OSError, RuntimeError):
        return None
    return file


@cache
def _parser() -> lark.Lark:
    grammar = Path(__file__).with_name("language.lark").read_text(encoding="utf-8")
    starts = ["kb", "query", "concept"]
    build = partial(lark.Lark, grammar, parser="lalr", lexer=_Fed, start=starts, transformer=_Trees())
    if file := _cache_file(grammar):
        with suppress(OSError):
            return build(cache=str(file))  # lark rebuilds a cache that is stale or damaged
    return build()


def parse(source: Source, start: str, comments: list[Node] | None = None) -> Node:
    """The parse tree of a `kb`, a `query` or a `concept`."""
    with working():
        tokens = tokenize(source, comments)
        if start == "kb":
            if "ϵ" in source.text:
                read_empty_chain(tokens)
            return Node("kb", 0, "", list(_statements(source, tokens)))
        if not tokens:
            raise InputError(f"the {start} is empty", source.place(1, 1))
        return _run(source, as_rules(source, tokens) if start == "query" else tokens, start)


def _statements(source: Source, tokens: list[Node]) -> Iterator[Node]:
    """A tree depends on the types of its tokens alone, and a large file has few shapes: each is parsed once."""
    types = [token.type for token in tokens]
    shapes: dict[tuple[str, ...], _Shape] = {}
    start = 0
    while start < len(tokens):
        end = types.index("_END", start) + 1
        statement, key = tokens[start:end], tuple(types[start:end])
        if key not in shapes:
            positions = {token: index for index, token in enumerate(statement)}
            shapes[key] = _shape(_run(source, statement, "kb").parts[0], positions)
        tree = _fill(shapes[key], statement)
        if tree.type == "annotated":
            tree, *notes = tree.parts
            tree.notes = notes
        yield tree
        start = end


class _Shape(NamedTuple):
    rule: str
    parts: list[_Shape | int]  # a number is the position of a token


def _shape(tree: Node, positions: dict[Node, int]) -> _Shape:
    return _Shape(tree.type, [_shape(part, positions) if part.parts else positions[part] for part in tree.parts])


def _fill(shape: _Shape, tokens: list[Node]) -> Node:
    parts = [tokens[part] if isinstance(part, int) else _fill(part, tokens) for part in shape.parts]
    return Node(shape.rule, parts[0].at, "", parts)


def _run(source: Source, tokens: list[Node], start: str) -> Node:
    token = last = Node("$END", tokens[-1].at)
    feed: Callable[[Any], Any] = _parser().parse_interactive("", start).feed_token
    try:
        for token in tokens:
            feed(token)
        token = last
        tree: Node = feed(last)
    except lark.UnexpectedToken as error:
        cause, at = explain(tokens, token, error.expected, start)
        raise InputError(cause, source.place_at(at)) from None
    except _TooDeep:
        raise too_deep(source, token.at) from None
    return tree
