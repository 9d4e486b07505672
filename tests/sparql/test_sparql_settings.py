"""SPARQL on stores, by cases, over incomplete answers and at the command line."""

import subprocess
import sys

import duckdb
import pyoxigraph as ox
import pytest

import elchase

TURTLE = """@prefix : <http://e.org/> . @prefix xsd: <http://www.w3.org/2001/XMLSchema#> .
:ann a :A ; :name "Ann Lee" ; :code "007"^^xsd:int ; :knows [ a :A ; :code 7 ] .
:book :title "Ann Lee"^^xsd:normalizedString ; :code "7.0"^^xsd:decimal .
"""
CASES = "A ⊑ ∃r.(B ⊔ C)\n∃r.B ⊓ A ⊑ D\n∃r.C ⊑ D\nA(a)\nA(_:x)\nE(a)\nE(e)"


def shown(rows):
    return [" ".join("_" if str(term)[:2] == "_:" else str(term).rpartition("/")[2] for term in row) for row in rows]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("sparql")
    (folder / "data.ttl").write_text(TURTLE)
    elchase.build(folder / "store.duckdb", folder / "data.ttl")
    return folder


@pytest.fixture(scope="module", params=["memory", "store"])
def reasoner(request, folder):
    if request.param == "store":
        return elchase.Reasoner.open(folder / "store.duckdb")
    return elchase.Reasoner(elchase.parse(TURTLE))


@pytest.mark.parametrize(
    ("query", "rows"),
    [
        ('SELECT ?s { ?s :name ?v FILTER CONTAINS(?v, "Ann") }', ["ann"]),
        ("SELECT ?s { ?s :name ?v FILTER (DATATYPE(?v) = xsd:string) }", ["ann"]),
        ("SELECT ?s (STR(?v) AS ?t) { ?s :code ?v }", ["_ 7", "ann 007", "book 7.0"]),
        ("SELECT (STR(?v) AS ?t) { [] a :A ; :code ?v }", ["007", "7"]),
        ("SELECT ?x { ?x a :A }", ["_", "ann"]),
        ("SELECT (COUNT(?x) AS ?n) { ?x a ?c . ?c a owl:Class }", ["2"]),
        ("SELECT ?x ?y { ?x a :A OPTIONAL { ?x :knows ?y } }", ["_ None", "ann _"]),
        ("SELECT ?v { :book !:code ?v FILTER (STRLEN(?v) = 7) }", ["Ann Lee"]),
    ],
)
def test_blank_nodes_and_spellings(reasoner, query, rows):
    assert shown(reasoner.query(query)) == rows


def test_printed_sql_has_blank_nodes_and_refuses_the_algebra(folder):
    reasoner = elchase.Reasoner.open(folder / "store.duckdb")
    with duckdb.connect(folder / "store.duckdb", read_only=True) as plain:
        rows = plain.execute(str(reasoner.sql("SELECT ?x { ?x a :A }"))).fetchall()
    assert shown(row[:1] for row in rows) == ["_", "ann"]
    with pytest.raises(elchase.InputError, match="with MINUS cannot be printed"):
        reasoner.sql("SELECT ?x { ?x a :A MINUS { ?x :code 7 } }")


def test_negation_over_incomplete_answers_is_marked():
    query = "SELECT ?x { ?x a :E MINUS { ?x a :D } }"
    chase = elchase.Reasoner(elchase.parse(CASES))
    assert list(chase.query(query)) == [("a",), ("e",)]
    assert "MINUS" in chase.query(query).gaps[0].cause and "may not be certain" in chase.query(query).gaps[0].cause
    assert not any("certain" in gap.cause for gap in chase.query("SELECT ?y { ?x a :D BIND (?x AS ?y) }").gaps)
    by_cases = elchase.Reasoner(elchase.parse(CASES), complete=True)
    assert list(by_cases.query(query)) == [("e",)] and by_cases.query(query).complete
    assert shown(by_cases.query("SELECT ?x { ?x a :D }")) == ["_", "a"]
    assert shown(by_cases.query("SELECT ?x { ?x a ?c FILTER (?c = :D) }")) == ["_", "a"]


def test_a_rounded_number_is_a_gap():
    answers = elchase.Reasoner(elchase.parse("")).query(f"SELECT (ABS({10**30 + 1}) AS ?n) {{}}")
    assert "was rounded" in answers.gaps[0].cause


def test_explanations():
    reasoner = elchase.Reasoner(elchase.parse("A ⊑ B\nA(_:x)"))
    assert "A ⊑ B" in str(reasoner.why(query="SELECT ?x { ?x a :B FILTER isBlank(?x) }"))
    for explain in (reasoner.why, reasoner.why_not):
        with pytest.raises(elchase.InputError, match="a query with OPTIONAL"):
            explain(query="ASK { ?x a :B OPTIONAL { ?x a :A } }")


@pytest.mark.parametrize(
    "body",
    [
        "FILTER " + "(" * 190 + "1" + ")" * 190,
        "FILTER (" + "1 + " * 190 + "1)",
        "FILTER (" + "SUBSTR(REPLACE(" * 90 + "'a'" + ", 'a', 'b'), 1)" * 90 + ")",
        "FILTER (" + "false || " * 3000 + "true)",
        "OPTIONAL { ?x a :A " * 60 + "}" * 60,
        "FILTER EXISTS { " * 60 + "}" * 60,
        "{ SELECT * " * 90 + "{}" + "}" * 90,
    ],
    ids=lambda body: body[:20],
)
def test_deep_queries(body):
    assert elchase.Reasoner(elchase.parse("A(a)")).query(f"ASK {{ {body} }}")


def test_other_clients_read_the_output(folder):
    def output(*arguments):
        command = [sys.executable, "-m", "elchase", "query", folder / "data.ttl", *arguments]
        return subprocess.run(command, capture_output=True, check=True).stdout

    rows = ox.parse_query_results(output("-q", "SELECT ?s { ?s a :A }", "--format", "json"), ox.QueryResultsFormat.JSON)
    assert [type(row["s"]) for row in rows] == [ox.BlankNode, ox.NamedNode]
    output("-q", "CONSTRUCT { ?s <has> [ :value ?v ] } { ?s a :A ; :code ?v }", "-o", folder / "made.ttl")
    triples = list(ox.parse(path=folder / "made.ttl"))
    assert len(triples) == 4 and len({each.subject for each in triples}) == 4
