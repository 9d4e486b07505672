"""The tokens of Manchester syntax, and a cursor over them."""

from __future__ import annotations

import re
from collections.abc import Callable
from typing import TypeVar

from elchase.grammar.loading.source import Source
from elchase.grammar.syntax.errors import InputError, Place

T = TypeVar("T")

FRAMES = {
    "Class:": "Class",
    "ObjectProperty:": "ObjectProperty",
    "DataProperty:": "DataProperty",
    "AnnotationProperty:": "AnnotationProperty",
    "Individual:": "NamedIndividual",
    "Datatype:": "Datatype",
}
CHARACTERISTICS = (
    "Functional",
    "InverseFunctional",
    "Reflexive",
    "Irreflexive",
    "Symmetric",
    "Asymmetric",
    "Transitive",
)

_KEYWORDS = (
    "Prefix|Ontology|Import|Annotations|Rule|Class|(?:Object|Data|Annotation)Property|Individuals?|Datatype|Types|Facts"
    "|(?:Sub|Super)(?:Class|Property)Of|SubPropertyChain|EquivalentTo|DisjointWith|DisjointUnionOf|HasKey|Domain|Range"
    "|Characteristics|InverseOf|SameAs|DifferentFrom|(?:Equivalent|Disjoint)(?:Classes|Properties)|SameIndividual"
    "|DifferentIndividuals"
)
_TOKEN = re.compile(
    rf"""(?:\s++|\#[^\n]*+)*+(
        <(?![-+=0-9])[^\s<>"]*+>
      | (?:"(?:[^"\\]++|\\.)*+" | “[^”]*+”)(?:@[A-Za-z0-9-]++)?
      | (?:{_KEYWORDS}):
      | \^\^ | [<>]= | ->
      | (?:[^\s(){{}}\[\],<>"“^?\\'-] | \\. | -(?!>))(?:[^\s(){{}}\[\],<>"“^\\-]++ | \\. | -(?!>))*+
      | . | \Z)""",
    re.VERBOSE | re.DOTALL,
)
is_keyword = re.compile(f"(?:{_KEYWORDS}):").fullmatch


class Cursor:
    """`token` is the next token, which is empty at the end of the text."""

    def __init__(self, source: Source) -> None:
        self.source = source
        self.tokens: list[str] = []
        self.offsets: list[int] = []
        for match in _TOKEN.finditer(source.text):
            self.tokens.append(match[1])
            self.offsets.append(match.start(1))
        self.tokens += ["", "", ""]  # so that one may look ahead
        self.seek(0)

    def seek(self, index: int) -> None:
        self.index, self.token = index, self.tokens[index]

    def take(self) -> str:
        token = self.token
        self.index += bool(token)
        self.token = self.tokens[self.index]
        return token

    def accept(self, *tokens: str) -> bool:
        return self.token in tokens and bool(self.take())

    def expect(self, token: str) -> None:
        if not self.accept(token):
            raise self.unexpected(token)

    def listed(self, read: Callable[[], T]) -> tuple[T, ...]:
        items = [read()]
        while self.accept(","):
            items.append(read())
        return tuple(items)

    def place(self) -> Place:
        return self.source.place_at(self.offsets[min(self.index, len(self.offsets) - 1)])

    def unexpected(self, wanted: str) -> InputError:
        causes = {
            '"': "this string has no closing quote",
            "'": "a file names things by their IRIs, and not by labels as Protégé shows them",
        }
        found = self.token[:80] or "the end of the text"
        return InputError(causes.get(self.token, f"expected {wanted}, found {found}"), self.place())
