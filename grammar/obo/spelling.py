"""Names, texts and qualifiers as the writer of OBO spells them."""

from __future__ import annotations

import re

from elchase.grammar.obo import tags
from elchase.grammar.obo.lines import IN_OWL, Identifiers
from elchase.grammar.syntax import trees as s
from elchase.grammar.syntax.metadata import Annotations
from elchase.grammar.syntax.names import escape_iri, to_iri
from elchase.grammar.syntax.vocabulary import OBO, STRING

_CANONICAL = re.compile(rf"{re.escape(OBO)}([A-Za-z][A-Za-z0-9_]*)_([A-Za-z0-9][A-Za-z0-9.-]*)")
_UNDERSCORED = re.compile(rf"{re.escape(OBO)}([A-Za-z][A-Za-z0-9_]*)_#([A-Za-z0-9_.-]+)")  # as of OBO_REL:part_of
_LOCAL = re.compile(r"[A-Za-z0-9][A-Za-z0-9_.-]*")
_URL = re.compile(r"(?:https?|ftp|urn):[^\s!{}\[\],\"\\=]*")
_ESCAPES = {"\n": "\\n", "\t": "\\t", " ": "\\W"}
_KEYS = {role: key for key, role in tags.QUALIFIERS.items() if key in ("name", "comment", "xref", "def", "scope")}


def _escaped(text: str, special: str) -> str:
    return re.sub(rf"(?!\r)[\n\t\\{special}]", lambda found: _ESCAPES.get(found[0], "\\" + found[0]), text)


def quoted(text: str) -> str:
    return '"' + _escaped(text, '"”') + '"'


def unquoted(text: str) -> str:
    return _escaped(text, '!{}"')


def xref(text: str) -> str:
    return _escaped(text, r'!{}"\[\],\s')


def plain(value: s.Constant) -> str | None:
    """The text of a string without a language."""
    return value.lexical if isinstance(value, s.Literal) and value.datatype == STRING else None


class Ids(dict[str, str | None]):
    """The identifier of each name, or None if OBO has none for it."""

    def __init__(self, ontology: str | None, idspaces: dict[str, str], annotation_roles: set[str]) -> None:
        """`ontology` is the value of that tag."""
        self.iris = Identifiers()
        self.iris.ontology = ontology or self.iris.ontology
        self.iris.idspaces |= idspaces
        self.local = "" if ":" in self.iris.ontology else f"{OBO}{self.iris.ontology}#"
        self.taken: set[str] = set()  # the identifiers without a prefix, which hide the keys of qualifiers
        self.merged: dict[str, str] = {}  # the terms that alternative identifiers stand for
        self.keyed: set[str] = set()  # the properties of qualifiers
        self._annotation_roles = annotation_roles
        self._idspaces = sorted(idspaces.items(), key=lambda item: -len(item[1]))

    def __missing__(self, name: str) -> str | None:
        iri = escape_iri(to_iri(name))
        found = _CANONICAL.fullmatch(iri) or _UNDERSCORED.fullmatch(iri)
        options = [f"{found[1]}:{found[2]}"] if found else []
        for prefix, namespace in [*[("", self.local)] * bool(self.local), *self._idspaces]:
            local = iri.removeprefix(namespace)
            # The OWL API expands an identifier with an underscore in another way.
            is_free = "_" not in local if prefix else local not in self.taken and local not in tags.QUALIFIERS
            if is_free and iri.startswith(namespace) and _LOCAL.fullmatch(local):
                options.append(f"{prefix}:{local}" if prefix else local)
        options += [iri] if _URL.fullmatch(iri) else []
        self[name] = next((option for option in options if self.iris[option] == name), None)
        return self[name]

    def qualifiers(self, notes: Annotations, shaping: tuple[str, ...] = ()) -> tuple[str, bool]:
        """The end of a line, and whether it holds all the annotations."""
        pairs = list(shaping)
        for role, value, inner in notes:
            if (key := self._key(role)) and (text := plain(value)) is not None and not inner:
                self.keyed.add(role)
                pairs.append(f"{key}={quoted(text)}")
        return f" {{{', '.join(pairs)}}}" if pairs else "", len(pairs) == len(shaping) + len(notes)

    def _key(self, role: str) -> str | None:
        if role in _KEYS:
            return _KEYS[role]
        key = role.removeprefix(IN_OWL)
        is_hidden = key in self.taken or key in tags.SHAPING or self.local + key in self._annotation_roles
        if key != role and _LOCAL.fullmatch(key) and tags.QUALIFIERS.get(key, role) == role and not is_hidden:
            return key
        identifier = self[role]
        return identifier if identifier and ":" in identifier else role if _URL.fullmatch(role) else None
