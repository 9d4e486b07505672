"""The formats that a knowledge base can be written in."""

from collections import Counter
from importlib import import_module
from typing import NamedTuple

from elchase.grammar.runtime import working
from elchase.grammar.syntax.errors import Notice
from elchase.grammar.syntax.kb import KnowledgeBase


class Format(NamedTuple):
    title: str
    extensions: tuple[str, ...]
    module: str  # has `write(kb, *arguments)`
    arguments: tuple[str, ...] = ()
    is_partial: bool = False  # then `write` also takes a Counter, for what the format cannot hold


FORMATS = {
    "kb": Format("the DSL", ("kb",), "dsl.printer"),
    "ofn": Format("OWL functional syntax", ("ofn",), "owl.writer"),
    "turtle": Format("Turtle", ("ttl",), "rdf.writer", ("turtle",), is_partial=True),
    "ntriples": Format("N-Triples", ("nt",), "rdf.writer", ("ntriples",), is_partial=True),
    "rdfxml": Format("RDF/XML", ("owl", "rdf"), "rdf.writer", ("rdfxml",), is_partial=True),
}


def write(kb: KnowledgeBase, format: str, *, ascii: bool = False) -> tuple[str, list[Notice]]:
    """The text, and a warning if the format cannot hold everything. Only the DSL knows `ascii`."""
    title, _, module, arguments, is_partial = FORMATS[format]
    lost = Counter[str]()
    options = [*arguments, *[ascii] * (format == "kb"), *[lost] * is_partial]
    with working():
        text = import_module(f"elchase.grammar.{module}").write(kb, *options)
    counts = ", ".join(f"{what} ({count:,})" for what, count in lost.most_common() if count)
    return text, [Notice(f"not written, since {title} cannot hold them: {counts}")] if counts else []
