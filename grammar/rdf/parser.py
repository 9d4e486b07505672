"""pyoxigraph's parsers, with the checks that they lack and the lines that they do not give."""

from __future__ import annotations

import io
import re
from array import array
from collections.abc import Callable, Iterator
from itertools import accumulate, islice
from typing import IO, TypeVar, cast

import pyoxigraph as ox

from elchase.grammar.loading.detect import named_graphs
from elchase.grammar.loading.limits import MAX_NESTING
from elchase.grammar.loading.source import Source
from elchase.grammar.syntax.errors import InputError, LimitError, Notice, Place
from elchase.grammar.syntax.names import BASE

T = TypeVar("T")

MAX_RDF_NESTING = 5 * MAX_NESTING  # of JSON values and of triple terms, for which pyoxigraph uses the C stack

_FORMATS = {
    "turtle": (ox.RdfFormat.TURTLE, "Turtle"),
    "ntriples": (ox.RdfFormat.N_TRIPLES, "N-Triples"),
    "rdfxml": (ox.RdfFormat.RDF_XML, "RDF/XML"),
    "jsonld": (ox.RdfFormat.JSON_LD, "JSON-LD"),
}
_STRING = r'"(?:[^"\\]++|\\.)*+"?'
_JSON_BRACKET = rf"(?s){_STRING}|([\[\]{{}}])"
_LONG_STRING = r'"""(?:[^"\\]++|\\.|"(?!""))*+(?:""")?'
_QUOTED = f"{_LONG_STRING}|{_STRING}"
_TURTLE_BRACKET = rf"(?s)(<<|>>)|<[^<>\s]*+>|\\.|#[^\n]*+|{_QUOTED}|" + _QUOTED.replace('"', "'")
# A Turtle parser looks one token past a string, so punctuation is fed with the line before it.
_TURTLE_LINE = rb"(?=[\s\S])[^\n]*+(?:\s++|#[^\n]*+)*+[;,.\])]?"
_TOLERATED = r"parsing (IRI|lang)|text event|Invalid IRI (percent|code point '[#\[\]|^`{}]')"


class Parser:
    """Parses one source: once for its triples, and again only if someone asks where they are."""

    def __init__(self, source: Source, syntax: str) -> None:
        self.source = source
        self.syntax = syntax
        self.notices: list[Notice] = []
        self.xml_prefixes: dict[str, str] = {}  # pyoxigraph forgets them when their element ends
        self._lines = array("L")
        self._base = source.path.absolute().as_uri() if source.path else BASE + "text"
        self.lenient = syntax == "jsonld"  # else keys that the context lacks would vanish without a trace

    def parse(self, consume: Callable[[ox.QuadParser], T]) -> T:
        data = self._data()
        self._check_nesting(data)
        try:
            return consume(self._quads(data))
        except (SyntaxError, MemoryError) as error:
            failure = self._explain(error, data)
        if self.lenient or not re.search(_TOLERATED, failure.message):
            raise failure
        self.lenient = True  # OWL tools write and accept such files
        if "text event" not in failure.message and "tag ''" not in failure.message:
            self.notices.append(Notice(f"{failure.message}; such terms are read all the same", failure.place))
        return self.parse(consume)

    def place(self, triple: int) -> Place:
        """Where the triple with this number is. JSON-LD gives its triples out of order, so it has no lines."""
        if self.syntax == "jsonld":
            return Place(self.source.name)
        if triple >= len(self._lines):  # the first question is often about an import, near the top
            self._lines = self._find_lines(None if self._lines else triple + 1000)
        return self.source.place(self._lines[triple])

    def _find_lines(self, count: int | None) -> array[int]:
        feed = _LineFeed(self._data(), self.syntax)
        lines = array("L")
        starts: dict[object, int] = {}
        nested = self.syntax != "ntriples"
        for quad in islice(self._quads(feed), count):
            line = feed.line
            if nested:  # a triple comes out when its nested object ends, but people look for it where that starts
                if type(target := quad.object) is ox.BlankNode:
                    line = starts.pop(target, line)
                if type(subject := quad.subject) is ox.BlankNode:
                    starts.setdefault(subject, line)
            lines.append(line)
        return lines

    def _data(self) -> bytes:
        if self.syntax != "rdfxml":
            return self.source.text.encode()
        from elchase.grammar.rdf.xml import simplified

        data, self.xml_prefixes = simplified(self.source, comments=self.lenient)
        return data

    def _quads(self, data: bytes | _LineFeed) -> ox.QuadParser:
        syntax = _FORMATS[self.syntax][0]
        return ox.parse(cast(IO[bytes], data), syntax, base_iri=self._base, lenient=self.lenient)

    def _check_nesting(self, data: bytes) -> None:
        depth = 0
        if self.syntax == "rdfxml":
            depth = len(re.findall(rb"parseType\s*=\s*.Triple", data))
        elif self.syntax == "jsonld" or data.count(b"<<") > MAX_RDF_NESTING:
            brackets = re.findall(_JSON_BRACKET if self.syntax == "jsonld" else _TURTLE_BRACKET, self.source.text)
            depth = max(accumulate(1 if mark in "[{<<" else -1 for mark in brackets if mark), default=0)
        if depth > MAX_RDF_NESTING:
            what = "JSON values" if self.syntax == "jsonld" else "triple terms"
            raise LimitError(f"{what} go beyond the limit of {MAX_RDF_NESTING} levels", Place(self.source.name))

    def _explain(self, error: SyntaxError | MemoryError, data: bytes) -> InputError | LimitError:
        if isinstance(error, MemoryError):
            return LimitError(f"a term is too long for the RDF parser ({error})", Place(self.source.name))
        cause = re.sub(r"^Parser error (?:at|between) line [^:]*: ", "", error.msg)[:300]
        if "LoadDocumentCallback" in cause:
            found = re.search(r'"@(?:context|import)"\s*:\s*\[?\s*"', self.source.text)
            place = self.source.place_at(found.end() - 1) if found else Place(self.source.name)
            return InputError("remote JSON-LD contexts are never fetched; put the context into the file", place)
        place = self.source.place(error.lineno or 0, error.offset or 0)
        if not place.line and self.syntax == "rdfxml":
            feed = _LineFeed(data, self.syntax)
            try:
                for _ in self._quads(feed):
                    pass
            except SyntaxError:
                place = self.source.place(feed.line)
                quoted = re.search("'(.+?)'", cause)
                column = place.text.find(quoted[1]) if quoted else -1
                place = place._replace(column=1 + max(column, len(place.text) - len(place.text.lstrip())))
        if self.syntax in ("turtle", "ntriples") and (message := named_graphs(place.text)):
            return InputError(message, place)
        return InputError(f"this is not valid {_FORMATS[self.syntax][1]}: {cause}", place)


class _LineFeed:
    """A file that gives one line at a time, so that `line` tells how far its parser has come."""

    def __init__(self, data: bytes, syntax: str) -> None:
        self.line = 0
        self._next_line = 1
        self._rest = io.BytesIO()
        self._chunks: Iterator[bytes] = (
            (found[0] for found in re.finditer(_TURTLE_LINE, data)) if syntax == "turtle" else io.BytesIO(data)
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
