"""N-Triples as programs write them, with single spaces, in a fraction of the time that pyoxigraph's objects take.

Each distinct term is checked once. At anything unusual this gives up, and the general parser reads or refuses the file.
"""

import re
from array import array
from collections import defaultdict, deque
from itertools import chain, count, repeat
from typing import Any

import pyoxigraph as ox

from elchase.grammar.extensions import built
from elchase.grammar.rdf.graph import Graph, Pairs, Terms
from elchase.grammar.syntax.trees import Constant
from elchase.grammar.syntax.vocabulary import STRING, XSD

_CHUNK = 1 << 16
_BLANKS = re.compile(r"(?:_:\w++(?:-\w++)*+\n)*+", re.ASCII)
_plain_literal = re.compile(rf'"([^"\\]*+)"(?:@([a-z]{{2}})|\^\^<({re.escape(XSD)}[A-Za-z]++)>)?').fullmatch


def numbered(text: str) -> tuple[list[str], bytes] | None:
    """The distinct spellings in order, and for each triple their three numbers of 32 bits. Its twin is lines.c."""
    numbering, numbers = defaultdict[str, int](count().__next__), array("I")
    start = 0
    while start < len(text):
        end = text.find("\n", start + _CHUNK) + 1 or len(text)
        lines = [line for line in text[start:end].split("\n") if line[:1] not in "#"]
        triples = [line[:-2] for line in lines if line[-2:] == " ." and line[0] in "<_"]
        terms = list(chain.from_iterable(map(str.split, triples, repeat(" "), repeat(2))))
        if len(terms) != 3 * len(lines):
            return None
        numbers.extend(map(numbering.__getitem__, terms))
        start = end
    return list(numbering), numbers.tobytes()


def plain_graph(text: str) -> Graph | None:
    if not (found := built("lines").numbered(text) if built("lines") else numbered(text)):
        return None
    spellings, numbers = found[0], memoryview(found[1]).cast("I")
    subjects, verbs, targets = numbers[::3], numbers[1::3], numbers[2::3]
    triples: dict[int, Pairs] = {verb: {} for verb in dict.fromkeys(verbs)}
    if any(spellings[verb][:1] != "<" for verb in triples):
        return None
    try:
        term = _meanings(spellings, terms := Terms(lenient=False)).__getitem__
    except (ValueError, SyntaxError):
        return None
    pairs = zip(map(term, subjects), map(term, targets), strict=True)
    deque(map(dict.setdefault, map(triples.__getitem__, verbs), pairs, count()), 0)  # a loop without bytecode
    return Graph({term(verb): pairs for verb, pairs in triples.items()}, terms, {})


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
