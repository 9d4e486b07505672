"""Reading and writing knowledge bases."""

import os

from elchase.grammar import load as loader
from elchase.grammar.errors import InputError
from elchase.grammar.kb import KnowledgeBase
from elchase.grammar.runtime import working

FORMATS = ("kb", "ofn", "turtle", "ntriples", "rdfxml")


def parse(text: str, name: str = "<text>") -> KnowledgeBase:
    """Read a text in the DSL or any other supported format. `name` is for error messages."""
    return loader.parse(text, name)


def load(*paths: str | os.PathLike[str], encoding: str | None = None) -> KnowledgeBase:
    """Read files of any supported formats, with their local imports, as one knowledge base."""
    return loader.load(paths, encoding=encoding)


def convert(kb: KnowledgeBase, format: str = "kb", *, ascii: bool = False) -> str:
    """The knowledge base as text: "kb" (the DSL), "ofn" (OWL functional syntax), "turtle", "ntriples" or "rdfxml"."""
    if format not in FORMATS:
        raise InputError(f"there is no format {format!r}; choose from {', '.join(FORMATS)}")
    with working():
        if format == "kb":
            from elchase.grammar.dsl import printer

            return printer.write(kb, ascii)
        if format == "ofn":
            from elchase.grammar.owl import writer as functional

            return functional.write(kb)
        from elchase.grammar.rdf import writer as rdf

        return rdf.write(kb, format)


def reformat(text: str, name: str = "<text>", *, ascii: bool = False) -> str:
    """DSL text with canonical spacing and spelling. Comments, order and names stay."""
    from elchase.grammar.dsl import formatter

    with working():
        return formatter.reformat(text, name, ascii)
