"""N-Triples as programs write them, with single spaces, in a fraction of the time that pyoxigraph's objects take.

Each distinct term is checked once. At anything unusual this gives up, and the general parser reads or refuses the file.
"""

import re
from array import array
from collections import defaultdict
from functools import partial
from itertools import count
from typing import Any

import pyoxigraph as ox

from elchase.grammar.extensions import built
from elchase.grammar.rdf.graph import Graph, Pairs, Terms
from elchase.grammar.syntax.trees import Constant
from elchase.grammar.syntax.vocabulary import STRING, XSD

_CHUNK = 1 << 16
_BLANKS = re.compile(r"(?:_:\w++(?:-\w++)*+\n)*+", re.ASCII)
_plain_literal = re.compile(rf'"([^"\\]*+)"(?:@([a-z]{{2}})|\^\^<({re.escape(XSD)}[A-Za-z]++)>)?').fullmatch


def numbered(text: str) -> tuple[list[str], dict[str, bytearray]] | None:
    """The distinct spellings in order, and rows by predicate. Its twin is in lines.c.

    A row has 32 bits each for the numbers of the subject, of the object and of the triple.
    """
    numbers, rows = defaultdict[str, int](count().__next__), defaultdict[str, "array[int]"](partial(array, "I"))
    start = done = 0
    while start < len(text):
        end = text.find("\n", start + _CHUNK) + 1 or len(text)
        lines = [line for line in text[start:end].split("\n") if line[:1] not in "#"]
        triples = [line[:-2].split(" ", 2) for line in lines if line[-2:] == " ." and line[0] in "<_"]
        if sum(map(len, triples)) != 3 * len(lines):
            return None
        for number, (subject, verb, target) in enumerate(triples, done):
            first, _, last = numbers[subject], numbers[verb], numbers[target]
            rows[verb].extend((first, last, number))
        start, done = end, done + len(triples)
    return list(numbers), {verb: bytearray(each) for verb, each in rows.items()}


def paired(rows: bytearray, terms: tuple[Any, ...]) -> Pairs:
    """A repeated triple keeps its first number. Its twin is in lines.c too."""
    numbers, pairs = iter(memoryview(rows).cast("I")), Pairs()
    for subject, target, number in zip(numbers, numbers, numbers, strict=True):
        pairs.setdefault((terms[subject], terms[target]), number)
    return pairs


def plain_graph(text: str) -> Graph | None:
    native = built("lines")
    number, pair = (native.numbered, native.paired) if native else (numbered, paired)
    if not (found := number(text)) or any(verb[:1] != "<" for verb in found[1]):
        return None
    spellings, rows = found
    try:
        meanings = tuple(_meanings(spellings, terms := Terms(lenient=False)))
    except (ValueError, SyntaxError):
        return None
    spellings.clear()
    return Graph({terms.name(verb[1:-1]): pair(each, meanings) for verb, each in rows.items()}, terms, {})


def _meanings(spellings: list[str], terms: Terms) -> list[Any]:
    blanks = [spelling for spelling in spellings if spelling[:1] == "_"]
    if not _BLANKS.fullmatch("\n".join([*blanks, ""])):
        raise ValueError("an unusual blank node")
    blank = iter(terms.new_blanks(len(blanks))).__next__
    return [blank() if spelling[:1] == "_" else _meaning(spelling, terms) for spelling in spellings]


def _meaning(spelling: str, terms: Terms) -> Constant:
    if spelling[:1] == "<" and spelling[-1] == ">":
        ox.NamedNode(iri := spelling[1:-1])
        return terms.name(iri)
    if found := _plain_literal(spelling):
        lexical, language, datatype = found.groups("")
        return terms.literal(lexical, STRING if language else terms.name(datatype or STRING), language)
    if spelling[:1] != '"':
        raise ValueError(spelling)
    (quad,) = ox.parse(f"<a:s> <a:p> {spelling} .", ox.RdfFormat.N_TRIPLES)
    term: Constant = terms[quad.object]
    return term
