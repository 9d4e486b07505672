"""Finds the names of a loaded knowledge base by local part or label, and the nearest ones to a name that it lacks."""

from __future__ import annotations

import re
from collections.abc import Iterable
from functools import cached_property
from heapq import nlargest
from unicodedata import normalize
from weakref import WeakKeyDictionary

from elchase.grammar.syntax import vocabulary
from elchase.grammar.syntax.errors import InputError, Notice, Place
from elchase.grammar.syntax.kb import KnowledgeBase
from elchase.grammar.syntax.trees import Literal, is_blank
from elchase.grammar.syntax.vocabulary import LABEL, OBO, PREFERRED_LABEL, SHORTHAND

BUILT_IN = frozenset(
    (
        vocabulary.THING,
        vocabulary.NOTHING,
        vocabulary.TOP_ROLE,
        vocabulary.BOTTOM_ROLE,
        vocabulary.TOP_DATA_ROLE,
        vocabulary.BOTTOM_DATA_ROLE,
    )
)
_OBO_ID = re.compile(r"([A-Z][A-Za-z0-9]*)[:_]([A-Za-z]*[0-9][A-Za-z0-9_]*)")
_LISTED = 8
_NAME, _LABEL, _SYNONYM = range(3)
_SYNONYMS = ("Synonym", "synonym", "#altLabel", "#hiddenLabel", "/IAO_0000118")  # how their properties end


def local_part(name: str) -> str:
    return name[max(name.rfind("#"), name.rfind("/"), name.rfind(":")) + 1 :]


def obo_iri(identifier: str) -> str | None:
    """The IRI of an OBO id such as GO:0005634."""
    found = _OBO_ID.fullmatch(identifier)
    return f"{OBO}{found[1]}_{found[2]}" if found and identifier[found.end(1)] == ":" else None


def obo_id(name: str) -> str | None:
    found = _OBO_ID.fullmatch(name, len(OBO)) if name.startswith(OBO) else None
    return f"{found[1]}:{found[2]}" if found and name[found.end(1)] == "_" else None


def label_key(label: str) -> str:
    """Labels are compared up to spacing, the shape of apostrophes and the composition of accents."""
    return " ".join((label if label.isascii() else normalize("NFC", label).replace("’", "'")).split())


def _spaced(text: str) -> str:
    return text.casefold().replace("_", " ")


class Lookup:
    """Indexes over one knowledge base, each built when first needed. Use `Lookup.of`, which shares them."""

    def __init__(self, kb: KnowledgeBase) -> None:
        signature = kb.signature
        self._kinds = (signature.concepts, signature.roles, signature.data_roles, signature.individuals)
        self._annotations = kb.annotations
        self._prefixes = kb.prefixes

    @staticmethod
    def of(kb: KnowledgeBase) -> Lookup:
        lookup, signature = Lookup(kb), kb.signature
        size = (len(kb.annotations), *map(len, lookup._kinds), id(signature))
        if kb not in _shared or _shared[kb][0] != size:
            _shared[kb] = (size, lookup)
        return _shared[kb][1]

    def knows(self, name: str) -> bool:
        return name in BUILT_IN or any(name in kind for kind in self._kinds)

    def by_local_part(self, word: str, place: Place | None = None) -> str | None:
        """The one name with this local part or else this OBO shorthand, or None. Several are an error."""
        return self._only(self.with_local_part(word) or self._with_shorthand(word), word, place)

    def by_label(self, label: str, place: Place | None = None) -> str | None:
        """The one name with this rdfs:label or else skos:prefLabel, in any language, or None. Several are an error."""
        return self._only(self.with_label(label), f"'{label}'", place)

    def with_local_part(self, word: str) -> list[str]:
        return self._local_parts.get(word, [])

    def _with_shorthand(self, word: str) -> list[str]:
        """An OBO relation keeps its id, such as part_of, when an xref gives it another IRI."""
        names = {name for name, shorthand in self._shorthands if shorthand == word}
        return list(filter(self.knows, names))

    def with_label(self, label: str) -> list[str]:
        names = list(dict.fromkeys(self._labels.get(label_key(label), ())))
        return [name for name in names if self.knows(name)] or names

    def unknown(
        self, name: str, place: Place | None = None, consequence: str = "it matches nothing", *, suggest: bool = True
    ) -> Notice:
        """The warning for a name that the knowledge base lacks."""
        message = f"the knowledge base has no name {self.spell(name)}, so {consequence}"
        nearest = self.nearest(name) if suggest else []
        return Notice(f"{message}; did you mean {' or '.join(nearest)}?" if nearest else message, place)

    def nearest(self, name: str, count: int = 3) -> list[str]:
        """Names and quoted labels, as one would type them, that are spelled most like the name."""
        from difflib import SequenceMatcher

        word = _spaced(local_part(name) or name)[:100]
        pairs = {word[i : i + 2] for i in range(len(word) - 1)} | {word[:1]}
        slack = 2 + len(word) // 4
        keys = [key for size in range(len(word) - slack, len(word) + slack + 1) for key in self._sized.get(size, ())]
        # Counting shared letter pairs is cheap, and leaves few keys for the exact measure.
        rough = nlargest(60, keys, key=lambda key: len([pair for pair in pairs if pair in key]))
        scored = sorted((-SequenceMatcher(None, word, key).ratio(), key) for key in rough)
        close = [key for score, key in scored if score <= min(-0.65, scored[0][0] + 0.15)]
        found: dict[str, str] = {}
        for key in close[:count]:
            for what, text, owner in sorted(self._sized[len(key)][key])[:count]:
                spelling = self.spell(text) if what == _NAME else f"'{text}'" if what == _LABEL else self.show(owner)
                found.setdefault(spelling, f' (also called "{text}")' if what == _SYNONYM else "")
        return [spelling + remark for spelling, remark in found.items()][:count]

    def show(self, name: str) -> str:
        """The name's quoted label, if that finds it, or else its short spelling."""
        labels = (label for label, names in self._labels.items() if name in names and self.with_label(label) == [name])
        return next((f"'{label}'" for label in labels if "'" not in label and "\\" not in label), self.spell(name))

    def spell(self, name: str) -> str:
        """A short spelling for messages."""
        if ":" not in name or is_blank(name):
            return f"'{name}'" if " " in name else name
        local = local_part(name)
        namespace = name.removesuffix(local)
        prefixes = [prefix for prefix, iri in self._prefixes.items() if iri == namespace and "." not in local]
        return obo_id(name) or (f"{min(prefixes, key=len)}:{local}" if prefixes else f"<{name}>")

    def _only(self, names: list[str], written: str, place: Place | None) -> str | None:
        if len(names) > 1:
            listed = ", ".join(self.spell(name) for name in sorted(names)[:_LISTED])
            rest = f" and {len(names) - _LISTED} more" if len(names) > _LISTED else ""
            raise InputError(f"{written} is ambiguous; write one of {listed}{rest}", place)
        return names[0] if names else None

    def _names(self) -> Iterable[str]:
        return (name for name in set().union(*self._kinds) if not is_blank(name))

    @cached_property
    def _local_parts(self) -> dict[str, list[str]]:
        index: dict[str, list[str]] = {}
        for name in self._names():
            local = local_part(name)
            index.setdefault(local if local.isascii() else normalize("NFC", local), []).append(name)
        return index

    @cached_property
    def _shorthands(self) -> list[tuple[str, str]]:
        return [(name, str(value)) for name, role, value in self._annotations if role == SHORTHAND]

    @cached_property
    def _labels(self) -> dict[str, list[str]]:
        index: dict[str, list[str]] = {}
        preferred: dict[str, list[str]] = {}
        for subject, role, value in self._annotations:
            if role in (LABEL, PREFERRED_LABEL) and isinstance(value, Literal):
                (index if role == LABEL else preferred).setdefault(label_key(value.lexical), []).append(subject)
        index.update({label: names for label, names in preferred.items() if label not in index})
        return index

    @cached_property
    def _sized(self) -> dict[int, dict[str, list[tuple[int, str, str]]]]:
        """By length and then by folded spelling: what it is, its text, and the name that has it if it is a synonym."""
        entries = [
            (local, (_NAME, name, "")) for local in sorted(self._local_parts) for name in self._local_parts[local]
        ]
        entries += ((label, (_LABEL, label, "")) for label in self._labels)
        entries += (
            (value.lexical, (_SYNONYM, value.lexical, name))
            for name, role, value in self._annotations
            if role.endswith(_SYNONYMS) and isinstance(value, Literal) and self.knows(name)
        )
        index: dict[int, dict[str, list[tuple[int, str, str]]]] = {}
        for text, entry in entries:
            key = _spaced(text)
            index.setdefault(len(key), {}).setdefault(key, []).append(entry)
        return index


_shared: WeakKeyDictionary[KnowledgeBase, tuple[tuple[int, ...], Lookup]] = WeakKeyDictionary()
