"""The formats that a knowledge base can be written in."""

from collections import Counter
from importlib import import_module
from typing import NamedTuple

from elchase.grammar.runtime import working
from elchase.grammar.syntax.errors import InputError, Notice
from elchase.grammar.syntax.kb import KnowledgeBase
from elchase.grammar.syntax.metadata import Reworded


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
    "owx": Format("OWL/XML", ("owx",), "owl.owlxml_writer"),
    "omn": Format("Manchester syntax", ("omn",), "manchester.writer", is_partial=True),
    "obo": Format("OBO", ("obo",), "obo.writer", is_partial=True),
    "obographs": Format("OBO Graphs JSON", (), "obographs.writer", is_partial=True),
}


def write(kb: KnowledgeBase, format: str, *, ascii: bool = False) -> tuple[str, list[Notice]]:
    """The text, and warnings that count what is not in it. Only the DSL knows `ascii`."""
    from elchase.grammar.syntax.ontology import compares_nothing

    title, _, module, arguments, is_partial = FORMATS[format]
    lost = Counter[str]()
    options = [*arguments, *[ascii] * (format == "kb"), *[lost] * is_partial]
    with working():
        text = import_module(f"elchase.grammar.{module}").write(kb, *options)
        metadata = kb.metadata()
        dropped = Counter(metadata.dropped)
        dropped["axioms that list only one thing"] = sum(map(compares_nothing, kb.axioms)) if format != "kb" else 0
    if "\0" in text:
        raise InputError(f"{title} cannot hold the character U+0000; write Turtle instead")
    reworded = Counter[str]({what: count for what, count in lost.items() if isinstance(what, Reworded)})
    foreign = Counter({"annotations of imported ontologies": len(metadata.foreign)})
    causes = {
        f"not written, since {title} cannot hold them": lost - reworded,
        "not written, since OWL has no form for them": dropped,
        "not written, since the imports are merged": foreign,
        f"reworded with the same meaning, since {title} cannot hold them as they are": reworded,
    }
    return text, [Notice(f"{cause}: {_listed(+counts)}") for cause, counts in causes.items() if +counts]


def _listed(counts: Counter[str]) -> str:
    return "; ".join(f"{what} ({count:,})" for what, count in counts.most_common())
