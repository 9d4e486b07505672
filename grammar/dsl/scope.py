"""What a written name or literal stands for."""

from __future__ import annotations

import re
from collections.abc import Container, Iterable, Iterator, Sequence

from elchase.grammar.dsl.lexer import Node
from elchase.grammar.dsl.uses import name_uses
from elchase.grammar.loading.source import Source
from elchase.grammar.syntax.errors import InputError, Notice, Place
from elchase.grammar.syntax.kb import KnowledgeBase
from elchase.grammar.syntax.lookup import Lookup, label_key, obo_iri
from elchase.grammar.syntax.names import BlankNodes, from_iri
from elchase.grammar.syntax.trees import is_blank
from elchase.grammar.syntax.vocabulary import (
    BOTTOM_ROLE,
    NOTHING,
    OBO,
    OWL,
    RDF,
    RDFS,
    STANDARD_PREFIXES,
    SWRLB,
    THING,
    TOP_ROLE,
    XSD,
)

DEFAULT_PREFIXES = {**STANDARD_PREFIXES, "obo": OBO, "swrlb": SWRLB}
FIXED_NAMES = {
    **dict.fromkeys(("⊤", "⊤c", "Thing"), THING),
    **dict.fromkeys(("⊥", "⊥c", "Nothing"), NOTHING),
    "⊤r": TOP_ROLE,
    "⊥r": BOTTOM_ROLE,
}
ANNOTATION_ROLES = frozenset(
    [RDFS + local for local in ("label", "comment", "seeAlso", "isDefinedBy")]
    + [OWL + local for local in ("deprecated", "versionInfo", "priorVersion")]
    + [OWL + local for local in ("backwardCompatibleWith", "incompatibleWith")]
)
_DATATYPES = {RDFS + "Literal", OWL + "real", OWL + "rational"} | {
    RDF + local for local in ("PlainLiteral", "XMLLiteral", "langString", "HTML", "JSON")
}
_QUOTES = "'‘‚’"
_ESCAPE = re.compile(r"\\(u[0-9A-Fa-f]{4}|U[0-9A-Fa-f]{8}|.|$)")
_ESCAPED = {"n": "\n", "r": "\r", "t": "\t", "b": "\b", "f": "\f", **{c: c for c in "\\\"'“”‘’"}}
_SUGGESTED = 10  # unknown names that get suggestions; each costs a pass over the knowledge base's names


def is_datatype(name: str) -> bool:
    return name.startswith(XSD) or name in _DATATYPES


def is_label(text: str) -> bool:
    return text[0] in _QUOTES


def is_bare(text: str) -> bool:
    return ":" not in text and text[0] not in "<'‘‚’" and text not in FIXED_NAMES


def unquote(source: Source, text: str, at: int) -> str:
    """The content between the first and the last character, with its escapes read."""
    if "\\" not in text:
        return text[1:-1]

    def character(found: re.Match[str]) -> str:
        code = int(found[1][1:], 16) if len(found[1]) > 1 else -1
        if 0 <= code < 0xD800 or 0xE000 <= code < 0x110000:
            return chr(code)
        if found[1] not in _ESCAPED:
            cause = f"{found[0]} is no escape; write a backslash as \\\\"
            raise InputError(cause, source.place_at(at + 1 + found.start()))
        return _ESCAPED[found[1]]

    return _ESCAPE.sub(character, text[1:-1])


def declared_prefixes(source: Source, statements: Iterable[Node]) -> dict[str, str]:
    """The prefixes of a text, each of which holds in the whole of it."""
    prefixes: dict[str, str] = {}
    for statement in statements:
        if statement.type == "prefix":
            _, prefix, iri = statement.parts
            if not prefix.text.endswith(":") or prefix.text == "_:" or iri.text[0] != "<":
                wrong = iri if prefix.text.endswith(":") and prefix.text != "_:" else prefix
                raise InputError("write prefix ex: <http://example.org/>", source.place_at(wrong.at))
            namespace = unquote(source, iri.text, iri.at)
            if prefixes.setdefault(prefix.text[:-1], namespace) != namespace:
                cause = f"the prefix {prefix.text} is already <{prefixes[prefix.text[:-1]]}>"
                raise InputError(cause, source.place_at(prefix.at))
    return prefixes


class Scope:
    """The names of one file. Without a lookup it is provisional: what other files may define stays as written."""

    def __init__(self, source: Source, prefixes: dict[str, str], lookup: Lookup | None, blanks: BlankNodes) -> None:
        self.source = source
        self.prefixes = {**DEFAULT_PREFIXES, **prefixes}
        self.lookup = lookup
        self.blanks = blanks
        self.names = dict(FIXED_NAMES)  # by spelling
        self.tokens: list[Node] = []  # the first of each spelling
        self.notices: list[Notice] = []

    def name(self, token: Node) -> str:
        name = self.names.get(token.text)
        if name is None:
            name = self.names[token.text] = self._resolve(token)
            self.tokens.append(token)
        return name

    def _resolve(self, token: Node) -> str:
        text = token.text
        if text[0] == "<":
            if text == "<>":
                raise InputError("a name cannot be empty", self.source.place_at(token.at))
            return from_iri(unquote(self.source, text, token.at))
        if is_label(text):
            label = label_key(unquote(self.source, text, token.at))
            if not label:
                raise InputError("a label cannot be empty", self.source.place_at(token.at))
            return self._labelled(label, token)
        prefix, colon, local = text.partition(":")
        if not colon:
            return self._bare(token)
        if prefix == "_":
            return self.blanks[local]
        if prefix in self.prefixes:
            return from_iri(self.prefixes[prefix] + local)
        if not prefix and local:
            return self._bare(Node("NAME", token.at, local))
        if (iri := obo_iri(text)) or self.lookup is None:
            return iri or text
        cause = f"the prefix {prefix}: is not declared; add a line such as prefix {prefix}: <http://example.org/>"
        raise InputError(cause, self.source.place_at(token.at))

    def _bare(self, token: Node) -> str:
        return from_iri(self.prefixes[""] + token.text) if "" in self.prefixes else token.text

    def _labelled(self, label: str, token: Node) -> str:
        """A label that no name has is a bare name."""
        if self.lookup is None:
            return f"'{label}'"
        names = self.lookup.with_label(label)
        if len(names) > 1:
            self.lookup.by_label(label, self.source.place_at(token.at))
        if names:
            return names[0]
        return label.replace(":", "%3A") if " " in label or ":" in label else self._bare(Node("NAME", token.at, label))

    def rivals(self, kb: KnowledgeBase, own: Container[str]) -> Iterator[Notice]:
        """For the names whose prefix is not among the text's `own`, and that two files would read differently."""
        for token in self.tokens if kb.rival_prefixes else ():
            prefix, _, local = token.text.partition(":") if ":" in token.text else ("", "", token.text)
            if prefix not in own and self.names[token.text] == kb.prefixes.get(prefix, "") + local:
                yield from kb.rival(prefix, local, self.source.place_at(token.at))

    def unknown(self, lookup: Lookup, tokens: Iterable[Node], consequence: str) -> Iterator[Notice]:
        for count, token in enumerate(tokens):
            name, place = self.names[token.text], self.source.place_at(token.at)
            yield lookup.unknown(name, place, consequence, suggest=count < _SUGGESTED)


class LoadedScope(Scope):
    """The names of a text that is read against a loaded knowledge base, where a bare name also finds a local part."""

    lookup: Lookup

    def __init__(self, source: Source, statements: Sequence[Node], kb: KnowledgeBase, *, labels: bool = True) -> None:
        """With `labels`, as in a question, a bare name finds a label too."""
        self._statements, self._labels = statements, labels
        blanks = BlankNodes(set(filter(is_blank, kb.signature.individuals)) if "_:" in source.text else set())
        self._kb, self._own = kb, declared_prefixes(source, statements)
        super().__init__(source, kb.prefixes | self._own, Lookup.of(kb), blanks)

    def _bare(self, token: Node) -> str:
        name = super()._bare(token)
        for candidate in (name, token.text):
            if self.lookup.knows(candidate):
                return candidate
        place = self.source.place_at(token.at)
        return self.lookup.by_local_part(token.text, place) or self._by_label(token.text, place) or name

    def _by_label(self, word: str, place: Place) -> str | None:
        """In Heart(heart), the individual is not the class that has this label."""
        for label in (word, word.replace("_", " ")) if self._labels else ():
            if names := set(filter(self.lookup.knows, self.lookup.with_label(label))):
                uses = [use for use in name_uses(self._statements) if use.token.text == word]
                if any(use.parent.type == "declare" for use in uses):
                    return None
                if names <= self._kb.signature.individuals or not any(use.is_individual for use in uses):
                    return self.lookup.by_label(label, place)
        return None

    def warn_fresh(self, names: set[str], consequence: str) -> None:
        """Add a notice for each of the names that the knowledge base lacks."""
        self.notices += self.rivals(self._kb, self._own)
        fresh = {name for name in names if not self.lookup.knows(name) and not is_blank(name)}
        tokens = [token for token in self.tokens if self.names[token.text] in fresh]
        self.notices += self.unknown(self.lookup, tokens, consequence)
