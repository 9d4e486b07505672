"""N-Triples as programs write them, with single spaces, in half the time that pyoxigraph's objects take.

Each distinct term is checked once. At anything unusual this gives up, and the general parser reads or refuses the file.
"""

import re
from collections import defaultdict
from itertools import repeat
from typing import Any

import pyoxigraph as ox

from elchase.grammar.rdf.graph import Graph, Pairs, Terms
from elchase.grammar.syntax.trees import Constant
from elchase.grammar.syntax.vocabulary import STRING, XSD

_CHUNK = 1 << 16
_is_blank = re.compile(r"_:\w++(?:-\w++)*+", re.ASCII).fullmatch
_plain_literal = re.compile(rf'"([^"\\]*+)"(?:@([a-z]{{2}})|\^\^<({re.escape(XSD)}[A-Za-z]++)>)?').fullmatch


class _Spellings(dict[str, Any]):
    def __init__(self, terms: Terms) -> None:
        self._terms = terms

    def __missing__(self, spelling: str) -> Constant:
        term: Constant
        if spelling[:1] == "<" and spelling[-1] == ">":
            ox.NamedNode(iri := spelling[1:-1])
            term = self._terms.name(iri)
        elif _is_blank(spelling):
            term = self._terms.blank()
        elif found := _plain_literal(spelling):
            lexical, language, datatype = found.groups("")
            term = self._terms.literal(lexical, STRING if language else self._terms.name(datatype or STRING), language)
        elif spelling[:1] == '"':
            (quad,) = ox.parse(f"<a:s> <a:p> {spelling} .", ox.RdfFormat.N_TRIPLES)
            term = self._terms[quad.object]
        else:
            raise ValueError(spelling)
        self[spelling] = term
        return term


def plain_graph(text: str) -> Graph | None:
    spellings = _Spellings(terms := Terms(lenient=False))
    by_predicate: defaultdict[str, Pairs] = defaultdict(dict)
    start = count = 0
    try:
        while start < len(text):
            end = text.find("\n", start + _CHUNK) + 1 or len(text)
            lines = text[start:end].removesuffix("\n").split("\n")
            triples = [line[:-2] for line in lines if line[-2:] == " ." and line[0] in "<_"]
            if len(triples) < len(lines) and len(triples) + sum(line[:1] in "#" for line in lines) < len(lines):
                return None
            for number, (first, verb, last) in enumerate(map(str.split, triples, repeat(" "), repeat(2)), count):
                by_predicate[verb].setdefault((spellings[first], spellings[last]), number)
            start, count = end, count + len(triples)
        if all(verb[:1] == "<" for verb in by_predicate):
            return Graph({spellings[verb]: pairs for verb, pairs in by_predicate.items()}, terms, {})
    except (ValueError, SyntaxError):
        pass
    return None
