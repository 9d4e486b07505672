"""The lexical side of OBO: stanzas, tag-value lines, escapes, qualifiers, and the IRIs of identifiers."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import NamedTuple

from elchase.grammar.syntax.names import escape_iri, from_iri
from elchase.grammar.syntax.vocabulary import OBO, STANDARD_PREFIXES

IN_OWL = "http://www.geneontology.org/formats/oboInOwl#"

# Group 1 is the tag and group 2 the value; a line without a tag has only group 3. Comment lines do not match.
LINE = re.compile(r"^[^\S\n]*+(?:([^\s:!#]++)[^\S\n]*+:[^\S\n]*+(.*)|([^\s!#].*))", re.MULTILINE)
_STANZA = re.compile(r"\n[^\S\n]*+\[(\w+)\][^\S\n]*+(?:!.*)?(?=\n|\Z)")
_ID = re.compile(r"\n[^\S\n]*+id[^\S\n]*+:(.*)")
_QUOTED = r"[\"“]((?:[^\"”\\]++|\\.|”(?![^\"]*\Z))*+)[\"”]"
QUOTED = re.compile(rf"{_QUOTED}(?!\S)\s*+(.*)|{_QUOTED}(\[.*)")
_BLOCK = r"\{(\s*+[^\s=\"{}]++\s*+=(?:[^\"{}\\]++|\\.|\"(?:[^\"\\]++|\\.)*+\"|\")*+)\}"
_PLAIN = re.compile(rf"((?:[^\\\s{{]++|\\.?|[\s{{])*?)(?:\s*+{_BLOCK})?(?:\s++!.*|\s*+)")
# A backslash at the end joins the next line, unless that has a tag of its own.
_CONTINUED = re.compile(r"(?<!\\)((?:\\\\)*+\\)\n(?![^\S\n]*+(?:[a-z_-]++: |\[\w+\]|\n))")
_COMMENT = re.compile(r"\s!")
_END = re.compile(r"(\\.)|\s++\Z")  # white space stays if it is escaped
DESCRIBED = re.compile(
    r'(?:[^"{!\\\s]++|\\.|(?<=\S)!|\s++(?!["!]))*+\s++(".*)'
)  # an xref; a comment may have quotes too
_CLAUSE = re.compile(r"((?:[^{!\\]++|\\.)*+)(?:\{((?:[^\"}\\]++|\\.|\"(?:[^\"\\]++|\\.)*+\")*+)\})?\s*+(?:!.*)?")
_QUALIFIER = re.compile(rf"([^\s=,]++)\s*+=\s*+(?:{_QUOTED}|([^\s,]*))")
_ESCAPE = re.compile(r"\\(.)")
_ESCAPED = {"n": "\n", "t": "\t", "W": " ", "\0": ""}


class Stanza(NamedTuple):
    kind: str  # empty for the header
    id: str  # empty where there is no single identifier
    start: int  # of the line after the bracket
    end: int


def joined(text: str) -> str:
    """The text with continued lines as one. Offsets stay, since the line break becomes an escape for nothing."""
    return _CONTINUED.sub("\\1\0", text) if "\\\n" in text else text


def stanzas(text: str) -> Iterator[Stanza]:
    kind, start = "", 0
    if first := _STANZA.match("\n" + text[:200]):
        yield Stanza("", "", 0, 0)
        kind, start = first[1], first.end() - 1
    for match in _STANZA.finditer(text, start):
        yield _stanza(text, kind, start, match.start())
        kind, start = match[1], match.end()
    yield _stanza(text, kind, start, len(text))


def _stanza(text: str, kind: str, start: int, end: int) -> Stanza:
    found = _ID.search(text, start, end)
    ids = words(found[1])[0] if found else []
    return Stanza(kind, ids[0] if len(ids) == 1 else "", start, end)


def words(value: str) -> tuple[list[str], dict[str, str]]:
    """The identifiers and qualifiers of a value. A malformed one has no identifiers."""
    if "{" not in value and "\\" not in value:
        return value.partition("!")[0].split(), {}
    if not (match := _CLAUSE.fullmatch(value)):
        return [], {}
    qualifiers = {key: unescape(quoted or plain) for key, quoted, plain in _QUALIFIER.findall(match[2] or "")}
    return [unescape(word) for word in re.findall(r"(?:[^\s\\]|\\.)+", match[1].replace("\\\0", ""))], qualifiers


def plain_text(value: str) -> str:
    """An unquoted value without its qualifiers and comment."""
    if "\\" not in value and "{" not in value:
        return value.rstrip() if "!" not in value else _COMMENT.split(value, 1)[0].rstrip()
    if ("!" in value or "{" in value) and (match := _PLAIN.fullmatch(value)):
        value = match[1]
    return unescape(_END.sub(r"\1", value))


def qualifiers_of(value: str) -> list[tuple[str, str]]:
    """The keys and values between the braces at the end of a value. A key may come twice."""
    match = _PLAIN.fullmatch(value) if "{" in value else None
    pairs = _QUALIFIER.findall(match[2] or "") if match else []
    return [(unescape(key), unescape(quoted or plain)) for key, quoted, plain in pairs]


def quoted_text(value: str) -> tuple[str, str] | None:
    """The string with which a value starts, and what follows it."""
    match = QUOTED.match(value)
    return (unescape(match[1] or match[3] or ""), match[2] or match[4] or "") if match else None


def unescape(text: str) -> str:
    return _ESCAPE.sub(lambda match: _ESCAPED.get(match[1], match[1]), text) if "\\" in text else text


class Identifiers(dict[str, str]):
    """The IRI of each identifier, by the OBO 1.4 rules."""

    def __init__(self) -> None:
        self.ontology = "TEMP"  # what the OWL API calls an ontology without a name
        self.idspaces = STANDARD_PREFIXES | {"oboInOwl": IN_OWL}

    def __missing__(self, identifier: str) -> str:
        prefix, colon, local = identifier.partition(":")
        if not colon:
            iri = f"{'' if ':' in self.ontology else OBO}{self.ontology}#{identifier}"
        elif prefix in self.idspaces:
            iri = self.idspaces[prefix] + local
        elif prefix in ("http", "https", "ftp", "urn", "mailto", "file"):
            iri = identifier
        else:
            iri = f"{OBO}{prefix}{'_#' if '_' in local else '_'}{local.replace(':', '%3A')}"
        self[identifier] = name = from_iri(escape_iri(iri))
        return name
