"""The shortest spelling of a name or a literal that reads back the same."""

from __future__ import annotations

import re
from unicodedata import is_normalized

from elchase.grammar.dsl.expressions import number_type
from elchase.grammar.dsl.lexer import is_name, is_number
from elchase.grammar.dsl.scope import DEFAULT_PREFIXES, is_bare
from elchase.grammar.dsl.uses import BOOLEANS
from elchase.grammar.syntax.kb import KnowledgeBase
from elchase.grammar.syntax.labels import WITH_IDS
from elchase.grammar.syntax.lookup import Lookup, label_key, obo_id
from elchase.grammar.syntax.trees import Constant, is_blank
from elchase.grammar.syntax.vocabulary import NOTHING, STRING, THING, XSD

# Words that are keywords even where a name could stand.
RESERVED = frozenset(("not", "inverse", "Self", "ε", *BOOLEANS))
_ESCAPES = {"\\": "\\\\", "\n": "\\n", "\r": "\\r", "\t": "\\t", '"': '\\"', "'": "\\'"}


def _escaped(text: str, special: str, ascii: bool = False) -> str:
    return "".join(
        c
        if c not in special and c != "\\" and c.isprintable() and (c.isascii() or not ascii)
        else _ESCAPES.get(c) or (f"\\u{ord(c):04X}" if ord(c) < 0x10000 else f"\\U{ord(c):08X}")
        for c in text
    )


def quote(text: str, marks: str) -> str:
    """The text between the first and the last of the marks. Reading composes accents, so others are escaped."""
    plain = text.isprintable() and "\\" not in text and marks[0] not in text and marks[-1] not in text
    quoted = marks[0] + (text if plain else _escaped(text, marks)) + marks[-1]
    return quoted if is_normalized("NFC", quoted) else marks[0] + _escaped(text, marks, ascii=True) + marks[-1]


def iri(name: str) -> str:
    quoted = quote(name, "<>")
    return f"<\\u{ord(quoted[1]):04X}{quoted[2:]}" if quoted[1] in " =-" else quoted


class Speller:
    def __init__(self, kb: KnowledgeBase, ascii: bool, labels: bool) -> None:
        self._kb = kb
        self._ascii = ascii
        self._labels = kb.labels() if labels else {}
        self._with_ids = WITH_IDS.get()
        usable = {p: n for p, n in kb.prefixes.items() if n and re.fullmatch(r"[\w-]*", p) and is_name(p + ":")}
        usable.pop("_", None)
        self.prefixes = DEFAULT_PREFIXES | usable
        self._spellings = {THING: "Thing", NOTHING: "Nothing"} if ascii else {THING: "⊤", NOTHING: "⊥"}

    def name(self, name: str) -> str:
        spelling = self._spellings.get(name)
        if spelling is None:
            spelling = self._unlabelled(name)
            label = label_key(self._labels.get(name, ""))
            if label and label != spelling and self._with_ids:
                spelling = quote(label, "'") + f" ({spelling})"
            elif label and label != spelling and Lookup.of(self._kb).with_label(label) == [name]:
                spelling = quote(label, "'")
            self._spellings[name] = spelling
        return spelling

    def constant(self, constant: Constant) -> str:
        if isinstance(constant, str):
            return self._unlabelled(constant) if constant in (THING, NOTHING) else self.name(constant)
        lexical, datatype, language = constant
        if language:
            return quote(lexical, '"') + "@" + language
        if datatype == STRING:
            return quote(lexical, '"')
        if (
            lexical in BOOLEANS
            if datatype == XSD + "boolean"
            else is_number(lexical) and number_type(lexical) == datatype
        ):
            return lexical
        return quote(lexical, '"') + "^^" + self._unlabelled(datatype)

    def _unlabelled(self, name: str) -> str:
        if is_blank(name):
            return name if is_name(name) else iri(name)
        options = []
        if ":" not in name and "" not in self.prefixes and _is_bare_word(name):
            return name
        if (identifier := obo_id(name)) and identifier.partition(":")[0] not in self.prefixes:
            options.append(identifier)
        for prefix, namespace in self.prefixes.items():
            if name.startswith(namespace) and (local := name[len(namespace) :]):
                if not prefix and _is_bare_word(local):
                    options.append(local)
                elif is_name(f"{prefix}:{local}"):
                    options.append(f"{prefix}:{local}")
        # An OBO id is preferred to a bare GO_0005634 of the same length.
        return min(options, key=len) if options else iri(name)


def _is_bare_word(word: str) -> bool:
    return is_name(word) and is_bare(word) and word not in RESERVED
