"""Without axioms, answers are those of an ordinary SPARQL engine, as sets. Oxigraph is that engine."""

import random

import pyoxigraph as ox
import pytest

import elchase
from elchase.grammar.syntax.trees import Literal

PREFIXES = """PREFIX : <http://example.org/> PREFIX xsd: <http://www.w3.org/2001/XMLSchema#>
PREFIX rdfs: <http://www.w3.org/2000/01/rdf-schema#>
"""
NODES = [":a", ":b", ":c", ":d"]
STRINGS = ['""', '"ab"', '"Ab"', '"b"@en', '"ab"@en-gb']
NUMBERS = ["0", "2", "10", "-1", "2.5"]
MOMENTS = [
    f'"{t}"^^xsd:dateTime' for t in ("2020-02-29T23:00:00Z", "2020-03-01T00:30:00+02:00", "1999-12-31T23:00:00Z")
]
VARIABLES = ["?x", "?y", "?z"]
COMPUTED = [
    *("?x", "?n * 2 + 1", "?n / 4", "ROUND(?n)", "YEAR(?n)", "COALESCE(?l, ?y, 0)", "IF(?n > 1, ?x, 'small')"),
    *("CONCAT(?l, '!')", "SUBSTR(?l, 2)", "REPLACE(?l, 'b', '$0$0')", "IRI(CONCAT(STR(?x), '1'))", "xsd:string(?n)"),
    *("STRLANG(STR(?l), 'de')", "MD5(STR(?y))", "EXISTS { ?x :r ?z }"),
]


def graph(rng):
    lines = [f"{node} a {rng.choice([':A', ':B'])} ." for node in NODES]
    objects = {":r": NODES, ":s": NODES, ":n": NUMBERS + MOMENTS, "rdfs:label": STRINGS}
    lines += [f"{rng.choice(NODES)} {p} {rng.choice(terms)} ." for p, terms in objects.items() for _ in range(5)]
    return PREFIXES + "\n".join(lines)


def path(rng, depth=2):
    if not depth or rng.random() < 0.4:
        return rng.choice([":r", ":s"])
    shape = rng.choice(["({}/{})", "({}|{})", "(^{})", "({}+)", "(:r/{}*)", "(:s/{}?)"])
    return shape.format(path(rng, depth - 1), path(rng, depth - 1))


def condition(rng, depth=2):
    if depth and rng.random() < 0.4:
        shape = rng.choice(["{} && {}", "{} || {}", "!({})", "({} || {}) && true"])
        return shape.format(condition(rng, depth - 1), condition(rng, depth - 1))
    shape = rng.choice(
        [
            *("{v} = {w}", "{v} != {node}", "BOUND({v})", "isIRI({v})", "isLiteral({v})", "sameTerm({v}, {w})"),
            *("{v} IN ({node}, :a)", "{v} NOT IN ({node})", "?n < {number}", "?n >= {moment}", "?n = {number}"),
            *("?n * 2 -1 > {number}", "10 / ?n <= 4", "-?n < 1e0", "isNumeric(?n)", "DATATYPE(?n) = xsd:decimal"),
            *("LANG(?l) = 'en'", "langMatches(LANG(?l), 'en')", "CONTAINS(?l, {string})", "STRLEN(?l) = 2"),
            *("STRSTARTS(LCASE(?l), 'a')", "STRENDS(STR({v}), 'b')", "REGEX(?l, '^a.$', 'i')", "STR(?l) < 'b'"),
        ]
    )
    choices = {"v": VARIABLES, "w": VARIABLES, "node": NODES, "number": NUMBERS, "moment": MOMENTS, "string": STRINGS}
    return shape.format(**{name: rng.choice(terms) for name, terms in choices.items()})


def group(rng, depth=2):
    def term():
        return rng.choice(VARIABLES * 3 + NODES)

    def cell():
        return rng.choice([*NODES, "UNDEF"])

    elements = [
        lambda: f"{term()} {path(rng)} {term()} .",
        lambda: f"{term()} :r [ :s {term()} ] .",
        lambda: f"{term()} a {rng.choice([':A', ':B'])} .",
        lambda: f"{term()} :n ?n .",
        lambda: f"{term()} {rng.choice(['', ':r/'])}rdfs:label ?l .",
        lambda: f"VALUES (?x ?y) {{ ({cell()} {cell()}) ({cell()} {cell()}) }}",
    ]
    if depth:
        elements += [lambda: f"{group(rng, depth - 1)} UNION {group(rng, depth - 1)}", lambda: group(rng, depth - 1)]
    parts = [rng.choice(elements)() for _ in range(rng.randint(1, 3))]
    if rng.random() < 0.4:
        parts.insert(rng.randint(0, len(parts)), f"FILTER ({condition(rng)})")
    return "{ " + " ".join(parts) + " }"


def query(rng):
    shape = rng.choice(
        [
            "SELECT DISTINCT ?x ?z ?n ?l {}",
            "SELECT DISTINCT ?x ?y {} ORDER BY DESC(?y) ?x LIMIT 3 OFFSET 1",
            "SELECT ?x (COUNT(DISTINCT ?y) AS ?count) {} GROUP BY ?x",
            "SELECT DISTINCT ?n {{ ?x :n ?n FILTER ({1}) }}",
            "SELECT DISTINCT ?l {{ ?x rdfs:label ?l FILTER ({1}) }}",
        ]
    )
    return PREFIXES + shape.replace("{}", "{0}").format(group(rng), condition(rng))


def nested(rng, depth=2):
    """A group with the operators that Oxigraph evaluates for us, too."""

    def term():
        return rng.choice(VARIABLES * 4 + NODES)

    def triple():
        edge = f"{term()} {rng.choice([':r', ':s', ':r/:s', '^:s', ':r+', '!(:r|a|:n|rdfs:label)'])} {term()} ."
        return rng.choice([edge, edge, f"{term()} a :A .", f"{term()} :n ?n .", f"{term()} rdfs:label ?l ."])

    def inner():
        return nested(rng, depth - 1)

    operators = [
        lambda: f"OPTIONAL {inner()}",
        lambda: f"OPTIONAL {inner()}",
        lambda: f"MINUS {inner()}",
        lambda: f"FILTER {rng.choice(['', 'NOT'])} EXISTS {nested(rng, 0)}",
        lambda: f"{inner()} UNION {inner()}",
        lambda: f"{{ SELECT {rng.choice(['', 'DISTINCT'])} ?x ?n {{ ?x :n ?n {inner()} }} }}",
        lambda: f"{{ SELECT ?y (COUNT(?x) AS ?count{depth}) {inner()} GROUP BY ?y }}",
    ]
    parts = [triple()]
    parts += [rng.choice(operators)() if depth and rng.random() < 0.6 else triple() for _ in range(rng.randint(0, 2))]
    if depth == 2 and rng.random() < 0.4:
        parts.insert(rng.randint(0, len(parts)), f"BIND ({rng.choice(COMPUTED)} AS ?b)")
    if rng.random() < 0.3:
        parts.append(f"FILTER ({condition(rng, 1)})")
    return "{ " + " ".join(parts) + " }"


def extended(rng):
    shape = rng.choice(
        [
            "SELECT * {0}",
            "SELECT ?x ?b ?l ({1} AS ?e) {0}",
            "SELECT ?x (COUNT(*) AS ?c) (COUNT(?y) AS ?d) (SUM(IF(BOUND(?z), 2, 1)) AS ?s) {0} GROUP BY ?x",
            "SELECT (AVG(?n) AS ?a) (MAX(?n) AS ?m) (COUNT(DISTINCT *) AS ?c) {{ {0} FILTER isNumeric(?n) }}",
            "SELECT ?k (COUNT(?x) AS ?c) {0} GROUP BY (BOUND(?y) AS ?k) HAVING (COUNT(*) > 1)",
            "CONSTRUCT {{ ?x :t ?y . ?n :u ?x . ?z :v ?b }} {0}",
        ]
    )
    return PREFIXES + shape.format(nested(rng), rng.choice(COMPUTED))


def loaded(seed):
    rng = random.Random(seed)
    turtle = graph(rng)
    store = ox.Store()
    store.load(turtle, ox.RdfFormat.TURTLE)
    reasoner = elchase.Reasoner(elchase.parse(turtle))
    return rng, turtle, store, reasoner


def converted(term):
    if isinstance(term, ox.Literal):
        return Literal(term.value, term.datatype.value, term.language or "")
    return term and term.value


@pytest.mark.parametrize("seed", range(20))
def test_agrees_with_oxigraph(seed):
    rng, turtle, store, reasoner = loaded(seed)
    for _ in range(40):
        text = query(rng)
        expected = [tuple(map(converted, solution)) for solution in store.query(text)]
        found = list(reasoner.query(text, named_only=rng.random() < 0.5))
        assert found == expected if "ORDER BY" in text else set(found) == set(expected), f"{turtle}\n{text}"


@pytest.mark.parametrize("seed", [*range(8), *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(8, 60))])
def test_the_algebra_agrees_with_oxigraph(seed):
    rng, turtle, store, reasoner = loaded(seed)
    for _ in range(40):
        text = extended(rng)
        found = reasoner.query(text, named_only=rng.random() < 0.5)
        solutions = store.query(text)
        if "CONSTRUCT" not in text:
            solutions = ([solution[column] for column in found.columns] for solution in solutions)
        assert set(found) == {tuple(map(converted, row)) for row in solutions}, f"{turtle}\n{text}"
