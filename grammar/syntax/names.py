"""Names across formats: the IRIs of the DSL's bare names, and blank nodes that stay apart between files."""

import re

BASE = "urn:elchase:"

_UNSAFE = r"\x00-\x20\x7f-\xa0<>\"{}|\\^`"
_UNSAFE_IN_IRI = re.compile(f"[{_UNSAFE}]")
_UNSAFE_IN_NAME = re.compile(rf"[{_UNSAFE}%#?\[\]]")
_ESCAPES = re.compile("(?:%[0-9A-F]{2})+")


def to_iri(name: str) -> str:
    """The IRI that stands for a name in OWL and RDF. Full IRIs and blank nodes stay as they are."""
    return name if ":" in name else BASE + _UNSAFE_IN_NAME.sub(_escape, name)


def from_iri(iri: str) -> str:
    """The inverse of `to_iri`."""
    if not iri.startswith(BASE):
        return iri
    name = _ESCAPES.sub(lambda m: bytes.fromhex(m[0].replace("%", "")).decode(errors="replace"), iri[len(BASE) :])
    return name if name and to_iri(name) == iri else iri


def escape_iri(iri: str) -> str:
    """Percent-encode the characters that no IRI may hold."""
    return _UNSAFE_IN_IRI.sub(_escape, iri)


def _escape(match: re.Match[str]) -> str:
    return "".join(f"%{byte:02X}" for byte in match[0].encode())


class BlankNodes(dict[str, str]):
    """Maps one file's labels (without `_:`) to names that are new among `individuals`, and adds them there."""

    def __init__(self, individuals: set[str]) -> None:
        self._individuals = individuals

    def __missing__(self, label: str) -> str:
        name, copy = f"_:{label}", 1
        while name in self._individuals:
            copy += 1
            name = f"_:{label}_{copy}"
        self._individuals.add(name)
        self[label] = name
        return name
