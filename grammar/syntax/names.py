"""Names across formats: the IRIs of the DSL's bare names, and blank nodes that stay apart between files."""

import re

BASE = "urn:elchase:"

_UNSAFE = r"\x00-\x20\x7f-\xa0<>\"{}|\\^`"
_UNSAFE_IN_IRI = re.compile(f"[{_UNSAFE}]")
_UNSAFE_IN_NAME = re.compile(rf"[{_UNSAFE}%#?\[\]]")
_PARTS = re.compile(r"([A-Za-z][A-Za-z0-9+.-]*:)?(//[^/?#]*)?([^?#]*)(\?[^#]*)?(#.*)?", re.DOTALL)
is_absolute = re.compile(r"[A-Za-z][A-Za-z0-9+.-]*:").match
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


def resolve(base: str, reference: str) -> str:
    """As in section 5.2 of RFC 3986. urllib knows only some schemes, and drops an empty fragment."""
    if is_absolute(reference):
        return reference
    (scheme, host, path, query, _), (_, own_host, own_path, own_query, fragment) = (
        match.groups("") for text in (base, reference) if (match := _PARTS.match(text))
    )
    if not own_host and not own_path:
        return scheme + host + path + (own_query or query) + fragment
    if not own_host and not own_path.startswith("/"):
        own_path = (path[: path.rfind("/") + 1] or "/" * bool(host)) + own_path
    steps: list[str] = []
    for step in (written := own_path.split("/")):
        if step == ".." and steps and steps != [""]:
            steps.pop()
        elif step not in (".", ".."):
            steps.append(step)
    return scheme + (own_host or host) + "/".join(steps + [""] * (written[-1] in (".", ".."))) + own_query + fragment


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
