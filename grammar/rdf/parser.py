"""pyoxigraph's parsers, with the checks that they lack and the lines that they do not give."""

from __future__ import annotations

import io
import re
from array import array
from collections.abc import Iterator
from itertools import accumulate, islice
from typing import IO, cast

import pyoxigraph as ox

from elchase.grammar.loading.limits import MAX_NESTING
from elchase.grammar.loading.source import Source
from elchase.grammar.rdf.graph import Graph, graph_of
from elchase.grammar.rdf.plain_lines import plain_graph
from elchase.grammar.syntax.errors import InputError, LimitError, Notice, Place
from elchase.grammar.syntax.names import BASE

MAX_RDF_NESTING = 5 * MAX_NESTING  # of JSON values and of triple terms, for which pyoxigraph uses the C stack

_FORMATS = {
    "turtle": (ox.RdfFormat.TURTLE, "Turtle"),
    "ntriples": (ox.RdfFormat.N_TRIPLES, "N-Triples"),
    "trig": (ox.RdfFormat.TRIG, "TriG"),
    "nquads": (ox.RdfFormat.N_QUADS, "N-Quads"),
    "jsonld": (ox.RdfFormat.JSON_LD, "JSON-LD"),
}
_NODE = r"(?:<[^<>\s]*+>|_:[^\s<>]++)"
_OBJECT = rf'(?:{_NODE}|"(?:[^"\\]|\\.)*+"(?:@[\w-]++|\^\^{_NODE})?)'
_QUAD = rf"\s*{_NODE}\s*{_NODE}\s*{_OBJECT}\s*{_NODE}\s*\.\s*(?:#.*)?"
_STRING = r'"(?:[^"\\]++|\\.)*+"?'
_JSON_BRACKET = rf"(?s){_STRING}|([\[\]{{}}])"
_LONG_STRING = r'"""(?:[^"\\]++|\\.|"(?!""))*+(?:""")?'
_QUOTED = f"{_LONG_STRING}|{_STRING}"
_TURTLE_BRACKET = rf"(?s)(<<|>>)|<[^<>\s]*+>|\\.|#[^\n]*+|{_QUOTED}|" + _QUOTED.replace('"', "'")
# A Turtle parser looks one token past a string, so punctuation is fed with the line before it.
_TURTLE_LINE = rb"(?=[\s\S])[^\n]*+(?:\s++|#[^\n]*+)*+[;,.\])]?"
_TOLERATED = r"parsing (IRI|lang)|Invalid IRI (percent|code point '[#\[\]|^`{}]')"


class Parser:
    """Parses one source: once for its triples, and again only if someone asks where they are."""

    def __init__(self, source: Source, syntax: str) -> None:
        self.source = source
        self.syntax = syntax
        self.notices: list[Notice] = []
        self._lines = array("L")
        self._base = source.path.absolute().as_uri() if source.path else BASE + "text"
        self.lenient = syntax == "jsonld"  # else keys that the context lacks would vanish without a trace

    def parse(self) -> Graph:
        if self.syntax == "rdfxml":
            from elchase.grammar.rdf.xml import XmlParser

            xml = XmlParser(self.source, self._base)
            xml.parse()
            self._lines, self.notices = xml.lines, xml.notices
            return Graph(dict(xml.triples), xml.terms, xml.prefixes)
        if self.syntax == "ntriples" and not self.lenient and (graph := plain_graph(self.source.text)):
            return graph
        data = self.source.text.encode()
        self._check_nesting(data)
        try:
            return graph_of(self._quads(data), lenient=self.lenient)
        except (SyntaxError, MemoryError) as error:
            failure = self._explain(error)
        if self.syntax in ("turtle", "ntriples") and (wider := with_graphs(failure.place)):
            self.syntax = wider
            return self.parse()
        if self.lenient or not re.search(_TOLERATED, failure.message):
            raise failure
        self.lenient = True  # OWL tools write and accept such files
        self.notices.append(Notice(f"{failure.message}; such terms are read all the same", failure.place))
        return self.parse()

    def place(self, triple: int) -> Place:
        """Where the triple with this number is. JSON-LD gives its triples out of order, so it has no lines."""
        if self.syntax == "jsonld":
            return Place(self.source.name)
        if triple >= len(self._lines):  # the first question is often about an import, near the top
            self._lines = self._find_lines(None if self._lines else triple + 1000)
        return self.source.place(self._lines[triple])

    def _find_lines(self, count: int | None) -> array[int]:
        feed = _LineFeed(self.source.text.encode(), self.syntax)
        lines = array("L")
        starts: dict[object, int] = {}
        nested = self.syntax in ("turtle", "trig")
        for quad in islice(self._quads(feed), count):
            line = feed.line
            if nested:  # a triple comes out when its nested object ends, but people look for it where that starts
                if type(target := quad.object) is ox.BlankNode:
                    line = starts.pop(target, line)
                if type(subject := quad.subject) is ox.BlankNode:
                    starts.setdefault(subject, line)
            lines.append(line)
        return lines

    def _quads(self, data: bytes | _LineFeed) -> ox.QuadParser:
        syntax = _FORMATS[self.syntax][0]
        return ox.parse(cast(IO[bytes], data), syntax, base_iri=self._base, lenient=self.lenient)

    def _check_nesting(self, data: bytes) -> None:
        depth = 0
        if self.syntax == "jsonld" or data.count(b"<<") > MAX_RDF_NESTING:
            brackets = re.findall(_JSON_BRACKET if self.syntax == "jsonld" else _TURTLE_BRACKET, self.source.text)
            depth = max(accumulate(1 if mark in "[{<<" else -1 for mark in brackets if mark), default=0)
        if depth > MAX_RDF_NESTING:
            what = "JSON values" if self.syntax == "jsonld" else "triple terms"
            raise LimitError(f"{what} go beyond the limit of {MAX_RDF_NESTING} levels", Place(self.source.name))

    def _explain(self, error: SyntaxError | MemoryError) -> InputError | LimitError:
        if isinstance(error, MemoryError):
            return LimitError(f"a term is too long for the RDF parser ({error})", Place(self.source.name))
        cause = re.sub(r"^Parser error (?:at|between) line [^:]*: ", "", error.msg)[:300]
        if "LoadDocumentCallback" in cause:
            found = re.search(r'"@(?:context|import)"\s*:\s*\[?\s*"', self.source.text)
            place = self.source.place_at(found.end() - 1) if found else Place(self.source.name)
            return InputError("remote JSON-LD contexts are never fetched; put the context into the file", place)
        place = self.source.place(error.lineno or 0, error.offset or 0)
        return InputError(f"this is not valid {_FORMATS[self.syntax][1]}: {cause}", place)


def with_graphs(place: Place | None) -> str | None:
    """The syntax to try next, if a parser of triples has failed at a named graph. A file may show one only late."""
    if place and re.fullmatch(_QUAD, place.text):
        return "nquads"
    return "trig" if place and re.match(r"(?i)\s*(?:graph\b|\{)", place.text[max(place.column - 1, 0) :]) else None


class _LineFeed:
    """A file that gives one line at a time, so that `line` tells how far its parser has come."""

    def __init__(self, data: bytes, syntax: str) -> None:
        self.line = 0
        self._next_line = 1
        self._rest = io.BytesIO()
        self._chunks: Iterator[bytes] = (
            (found[0] for found in re.finditer(_TURTLE_LINE, data))
            if syntax in ("turtle", "trig")
            else io.BytesIO(data)
        )

    def read(self, size: int) -> bytes:
        if chunk := self._rest.read(size):
            return chunk
        if chunk := next(self._chunks, b""):
            self.line = self._next_line
            self._next_line += chunk.count(b"\n")
        if len(chunk) <= size:
            return chunk
        self._rest = io.BytesIO(chunk)
        return self._rest.read(size)
