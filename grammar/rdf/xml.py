"""Prepare XML for pyoxigraph, which accepts a file that is cut short and knows only the simplest DOCTYPE."""

from __future__ import annotations

import re
from functools import cache
from xml.parsers import expat

from elchase.grammar.loading.source import Source
from elchase.grammar.loading.xml_guards import xml_error
from elchase.grammar.syntax.errors import InputError, Place

_PROLOG = re.compile(rb"(?s)(?:\s|<\?.*?\?>|<!--.*?-->)*+")
_SECTION = re.compile(rb"(?s)<!--.*?-->|<\?.*?\?>|<!\[CDATA\[(.*?)\]\]>")
_OTHER_PARSE_TYPE = rb"""(%b:parseType\s*=\s*["'])(?!(?:Literal|Resource|Collection|Triple)["'])[^"'<>]*"""


def simplified(source: Source, *, comments: bool) -> tuple[bytes, dict[str, str]]:
    """The document on the same lines, with plain entities, no CDATA and perhaps fewer comments; and its prefixes."""
    data = source.xml()
    entities: dict[str, str] = {}
    ends: list[int] = []
    prefixes: dict[str, str] = {}
    parser = expat.ParserCreate("utf-8")

    def declare(name: str, is_parameter: bool, value: str | None, *_: object) -> None:
        if not is_parameter and value is not None:
            entities.setdefault(name, value)

    @cache
    def expand(name: str) -> str:
        if "<" in entities[name] and f"&{name};".encode() in data:
            raise InputError(f"the XML entity &{name}; holds markup; write it out in place", Place(source.name))
        return re.sub(
            "&([^&;]+);", lambda found: expand(found[1]) if found[1] in entities else found[0], entities[name]
        )

    def root(_name: str, attributes: dict[str, str]) -> None:
        prefixes.update(
            (name[6:], iri) for name, iri in attributes.items() if name.partition(":")[0] == "xmlns" and iri
        )
        parser.StartElementHandler = None

    parser.StartElementHandler = root
    parser.EntityDeclHandler = declare
    parser.EndDoctypeDeclHandler = lambda: ends.append(parser.CurrentByteIndex + 1)
    try:
        parser.Parse(data, True)
    except expat.ExpatError as error:
        raise xml_error(error, source.place(error.lineno, error.offset + 1)) from None
    if ends and (prolog := _PROLOG.match(data)):
        escapes = {ord(character): f"&#{ord(character)};" for character in '"<>\n'}
        declarations = "".join(f'<!ENTITY {name} "{expand(name).translate(escapes)}">' for name in entities)
        lines = "\n" * data.count(b"\n", prolog.end(), ends[0])
        data = data[: prolog.end()] + f"<!DOCTYPE RDF [{declarations}]>{lines}".encode() + data[ends[0] :]
    if comments or b"<![CDATA[" in data:
        data = _SECTION.sub(_plain, data)
    if re.search(_OTHER_PARSE_TYPE % b"", data):  # RDF/XML reads it as Literal, but pyoxigraph drops the triple
        data = re.sub(_OTHER_PARSE_TYPE % rb"<[^<>]*", rb"\1Literal", data)
    return data, prefixes


def _plain(section: re.Match[bytes]) -> bytes:
    if section[1] is not None:
        return section[1].replace(b"&", b"&amp;").replace(b"<", b"&lt;").replace(b">", b"&gt;")
    return section[0] if b"\n" in section[0] else b""
