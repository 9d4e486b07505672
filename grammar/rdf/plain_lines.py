"""N-Triples as programs write them, with single spaces, in a third of the time that pyoxigraph's objects take.

Each distinct term is checked once. At anything unusual this gives up, and the general parser reads or refuses the file.
"""

import re
from collections import defaultdict
from itertools import repeat

import pyoxigraph as ox

from elchase.grammar.owl.constructs import Names
from elchase.grammar.rdf.graph import Graph, Pairs, Terms
from elchase.grammar.syntax.trees import Constant
from elchase.grammar.syntax.vocabulary import STRING, XSD

_CHUNK = 1 << 18
_is_blank = re.compile(r"_:\w++(?:-\w++)*+", re.ASCII).fullmatch
_plain_literal = re.compile(rf'"([^"\\]*+)"(?:@([a-z]{{2}})|\^\^<({re.escape(XSD)}[A-Za-z]++)>)?').fullmatch


def plain_graph(text: str) -> Graph | None:
    terms = Terms(lenient=False)

    def name(spelling: str) -> str:
        if spelling[:1] != "<" or spelling[-1] != ">":
            raise ValueError(spelling)
        ox.NamedNode(iri := spelling[1:-1])
        return terms.name(iri)

    def subject(spelling: str) -> str:
        return terms.blank() if _is_blank(spelling) else name(spelling)

    def target(rest: str) -> Constant:
        if not rest.endswith(" ."):
            raise ValueError(rest)
        term: Constant
        if rest[0] != '"':
            term = subjects[rest[:-2]]
        elif found := _plain_literal(rest, 0, len(rest) - 2):
            term = terms.literal(found[1], STRING if found[2] else terms.name(found[3] or STRING), found[2] or "")
        else:
            (quad,) = ox.parse(f"<a:s> <a:p> {rest}", ox.RdfFormat.N_TRIPLES)
            term = terms[quad.object]
        return term

    subjects, targets = Names(subject), Names(target)
    by_predicate: defaultdict[str, Pairs] = defaultdict(dict)
    start = count = 0
    try:
        while start < len(text):
            end = text.find("\n", start + _CHUNK) + 1 or len(text)
            lines = [line for line in text[start:end].split("\n") if line and line[0] != "#"]
            for number, (first, predicate, rest) in enumerate(map(str.split, lines, repeat(" "), repeat(2)), count):
                by_predicate[predicate].setdefault((subjects[first], targets[rest]), number)
            start, count = end, count + len(lines)
        triples = {name(predicate): pairs for predicate, pairs in by_predicate.items()}
    except (ValueError, SyntaxError):
        return None
    return Graph(triples, terms, {})
