"""The quick reader of N-Triples gives pyoxigraph's graph, or leaves the text to it."""

import random

import pyoxigraph as ox
import pytest

from elchase.grammar.extensions import built
from elchase.grammar.rdf.graph import graph_of
from elchase.grammar.rdf.plain_lines import numbered, paired, plain_graph

XSD, RDF = "http://www.w3.org/2001/XMLSchema#", "http://www.w3.org/1999/02/22-rdf-syntax-ns#"
NAMES = ["<a:b>", "<http://e.org/é>", "<urn:elchase:A>", f"<{RDF}type>", f"<{RDF}nil>"]
BLANKS = ["_:a", "_:b-1"]
LITERALS = ['""', '"a b ."', '"x"@en', '"x"@en-GB', r'"\"\u0041"', f'"1"^^<{XSD}int>', f'"x"^^<{XSD}int>', '"x"^^<a:t>']
ODD = ["", "<b>", "<a: b>", r"<a:\u0062>", "<a:b", "_:a.b", "_:", "_:-", '"x', '"x"@', '"x"@en--ltr', r'"\q"', "1"]
ODD += [
    '"x" . # y',
    "<a:b> <a:g>",
    '"x" <a:g>',
    "<<( <a:b> <a:b> _:a )>>",
    f'"x"^^<{RDF}langString>',
    *LITERALS,
    *BLANKS,
]
LINES = ["{} {} {} ."] * 30 + ["", "# {} .", " ", "{} {} {}", "{} {} {}.", "{}  {} {} .", "{}\t{} {} .", " {} {} {} ."]


def parts(graph):
    return graph.triples, graph.blanks, graph.reserved, graph.unread, graph.ill_typed


def texts():
    for rng in map(random.Random, range(3000)):
        pools = [NAMES + BLANKS, NAMES, NAMES + BLANKS + LITERALS]
        terms = ([rng.choice(ODD if rng.random() < 0.08 else pool) for pool in pools] for _ in range(rng.randint(1, 4)))
        yield "\n".join(rng.choice(LINES).format(*each) for each in terms) + rng.choice(["", "\n"])


@pytest.mark.skipif(not built("lines"), reason="lines.c is not built")
def test_the_twins_number_alike():
    rng = random.Random(0)
    noise = ["".join(rng.choices(["<", "_", " ", " ", " .", " .\n", "\n", "#", "é"], k=k % 12)) for k in range(20_000)]
    long = ["".join(f"<{rng.randrange(n)}> <p> _:ü{i % 999} .\n" for i in range(n)) for n in (63, 64, 65, 30_000)]
    for text in (*texts(), *noise, *long, "<   .\n" * 500, "<  .\n" * 500, long[-1] + "<a> ."):
        found = numbered(text)
        assert built("lines").numbered(text) == found, text
        for rows in found[1].values() if found else ():
            pairs = [list(twin(rows, tuple(found[0])).items()) for twin in (built("lines").paired, paired)]
            assert pairs[0] == pairs[1]


def test_random_texts():
    taken = 0
    for text in texts():
        if graph := plain_graph(text):
            taken += 1
            assert parts(graph) == parts(graph_of(ox.parse(text, ox.RdfFormat.N_TRIPLES), lenient=False)), text
    assert 1000 < taken < 2500
