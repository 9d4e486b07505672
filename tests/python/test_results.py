"""Results as a program uses them, and passes their content back in."""

import datetime as dt
from decimal import Decimal
from fractions import Fraction
from pathlib import Path

import pandas as pd
import pyoxigraph as ox
import pytest
import rdflib

import elchase
from elchase import InputError, Literal, Reasoner, axioms, fill, parse

ROOT = Path(__file__).parents[2]
EX, XSD, OWL = "http://example.org/", "http://www.w3.org/2001/XMLSchema#", "http://www.w3.org/2002/07/owl#"
KB = f"""prefix : <{EX}>
A ⊑ B\nB ⊑ <urn:x:C>\n<urn:x:C> ⊑ <some>\n<some> ⊑ <two%20words>\n<urn:elchase:a%20b> ⊑ A\n<A> ⊑ A\nEmpty ⊑ ⊥
A(a)\nd(a, 7)\nr ∘ r ⊑ r
"""


@pytest.fixture(scope="module")
def reasoner():
    return Reasoner(parse(KB))


def test_every_name_can_be_passed_back(reasoner):
    taxonomy = reasoner.classify()
    assert {"A", EX + "A", "a b", "some"} < taxonomy.names
    for name in [*taxonomy.names, *taxonomy.unsatisfiable, OWL + "Thing", OWL + "Nothing"]:
        assert name in reasoner.equivalent_classes(name)
        above, below = reasoner.superclasses(name, direct=True), reasoner.subclasses(name, direct=True)
        assert set(taxonomy.parents(name)) == set(above) - {OWL + "Thing"} and not above.warnings
        assert set(taxonomy.children(name)) == set(below) - {OWL + "Nothing", EX + "Empty"}
    for term in (rdflib.URIRef(EX + "B"), ox.NamedNode(EX + "B")):
        assert reasoner.instances(term)[:] == [EX + "a"]
    assert "did you mean" in str(reasoner.instances("http://other.org/B").warnings[0])
    assert reasoner.pda(EX + "r").transitions and reasoner.chase(individuals=reasoner.instances("B"))
    assert reasoner.chase(individuals=rdflib.URIRef(EX + "a"), classes=[rdflib.URIRef(EX + "B")])


def test_a_taxonomy_finds_a_local_part(reasoner):
    assert reasoner.classify().parents("B")[0] == "urn:x:C"
    with pytest.raises(InputError, match="no name Z"):
        reasoner.classify().children("Z")
    with pytest.raises(InputError, match="ambiguous"):
        Reasoner(parse("<urn:x:A> ⊑ <urn:y:A>")).classify().parents("A")
    assert list(Reasoner(parse("⊤ ⊑ U\nA ⊑ B")).classify().children("Thing")) == ["B"]


def test_an_answer_can_be_passed_back(reasoner):
    query = "q(?x, ?n) :- B(?x), d(?x, ?n)"
    answers = reasoner.query(query)
    assert answers[0] == answers[-1] == (EX + "a", Literal("7", XSD + "integer")) and answers[1:] == []
    assert answers["x"] == answers["?x"] == [EX + "a"]
    with pytest.raises(KeyError, match=r"the columns are \(x, n\)"):
        answers["y"]
    for row in (answers[0], answers.to_pandas().iloc[0], (rdflib.URIRef(EX + "a"), rdflib.Literal(7)), "a, 7"):
        assert reasoner.why(query=query, answer=row)
    assert not reasoner.why(query=query, answer=(EX + "a", 8))
    assert reasoner.why(query="q(?x) :- B(?x)", answer=EX + "a")
    assert reasoner.why(query="q(?n) :- d(a, ?n)", answer=answers["n"][0])
    assert reasoner.why_not(query="q(?x) :- Empty(?x)", answer=EX + "a")


def test_a_number_as_text_is_a_literal_even_beside_such_a_name():
    reasoner = Reasoner(parse("d(<7>, 7)"))
    assert reasoner.why(query="q(?n) :- d(?x, ?n)", answer="7") and reasoner.why(query="q(?x) :- ⊤(?x)", answer=["7"])


@pytest.mark.parametrize(
    "path", [*sorted((ROOT / "examples").glob("*.kb")), ROOT / "tests/data/formats/constructs.owx"]
)
def test_listed_axioms_can_be_retracted_and_added(path):
    reasoner = Reasoner(elchase.load(path))
    stated = axioms(reasoner.kb)
    reasoner.retract(stated)
    assert stated and not axioms(reasoner.kb)
    reasoner.add(stated)
    assert [(each, each.line) for each in axioms(reasoner.kb)] == [(each, each.line) for each in stated]


def test_an_axiom_means_the_same_to_a_reasoner_with_other_prefixes(reasoner):
    first = axioms(reasoner.kb)[0]
    assert (str(first), first.file, first.line, first.names) == ("A ⊑ B", "<text>", 2, {EX + "A", EX + "B"})
    assert reasoner.why(first) and reasoner.entails(axioms(reasoner.kb))
    other = Reasoner(parse("A ⊑ B"))
    verdict = other.entails(first)
    assert not verdict and other.why_not(first)
    other.add(verdict.failed)
    assert other.entails([first, "A ⊑ B"])


VALUES = [
    (42, "42", "integer"),
    (True, "true", "boolean"),
    (Decimal("0.10"), "0.10", "decimal"),
    (1e300, "1e+300", "double"),
    (float("-inf"), "-INF", "double"),
    (dt.date(2024, 2, 29), "2024-02-29", "date"),
    (dt.time(9, 30), "09:30:00", "time"),
    (dt.datetime(2024, 1, 2, 3, 4, 5, 60, dt.UTC), "2024-01-02T03:04:05.000060+00:00", "dateTime"),
    (b"\x00\xff", "00FF", "hexBinary"),
]


@pytest.mark.parametrize(("value", "lexical", "datatype"), VALUES)
def test_a_value_goes_in_and_comes_out(value, lexical, datatype):
    (found,) = Reasoner(parse(fill("d(a, $v)", v=value))).query("q(?v) :- d(a, ?v)")["v"]
    assert found == Literal(lexical, XSD + datatype)
    assert found.value == value and type(found.value) is type(value)


def test_the_values_of_other_literals():
    assert Literal("1/3", OWL + "rational").value == Fraction(1, 3)
    assert Literal("2023-12-31T24:00:00", XSD + "dateTime").value == dt.datetime(2024, 1, 1)
    assert Literal(" +07 ", XSD + "byte").value == 7 and Literal("a b", XSD + "token").value == "a b"
    unequalled = {"300": "byte", "1_0": "integer", "0000-01-01": "date", "2024-01-01+02:00": "date", "P1D": "duration"}
    for lexical, datatype in (unequalled | {"2024-01-01T00:00:00.0000001": "dateTime"}).items():
        assert (literal := Literal(lexical, XSD + datatype)).value is literal


@pytest.mark.parametrize("text", ["some", "transitive", "a b", "x>(y); ⊤ ⊑ ⊥ #", 'it\'s "so"\n\\', "$x", EX + "é#a"])
def test_filled_values_stay_values(text):
    kb = parse(fill('$x($x)  # costs $5\nd($x, $v)\ne($x, "$v")', x=text, v=Literal(text)))
    assert [axiom.names for axiom in axioms(kb)] == [{text}, {"d", text}, {"e", text}]
    for query in ("q(?v) :- d($x, ?v)", "SELECT ?v { $x :d ?v }"):
        assert Reasoner(kb).query(fill(query, x=text))["v"] == [Literal(text)]


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({}, r"no value is given for \$x"),
        ({"x": 1, "y": 2}, r"has no \$y"),
        ({"x": None}, "not NoneType"),
        ({"x": pd.NaT}, "not NaTType"),
        ({"x": ""}, "empty"),
        ({"x": Literal("a", language="en); A(b")}, "no language tag"),
    ],
)
def test_fill_refuses(values, message):
    with pytest.raises(InputError, match=message):
        fill("d(a, $x)", **values)


@pytest.mark.parametrize(
    ("literals", "dtype", "values"),
    [
        ("1; 2", "int64", [1, 2]),
        ("1; 2.5", "float64", [1, 2.5]),
        ("0.1234567890123456789; 1", "object", [Decimal("0.1234567890123456789"), 1]),
        ("100000000000000000001", "object", [10**20 + 1]),
        ("true", "bool", [True]),
        ('"1200-01-02"^^xsd:date', "datetime64[us]", [dt.datetime(1200, 1, 2)]),
        ('"2024-01-01T02:00:00+02:00"^^xsd:dateTime', "datetime64[us, UTC]", [dt.datetime(2024, 1, 1, tzinfo=dt.UTC)]),
        ('"1"; 1', "object", ["1", 1]),
    ],
)
def test_a_column_gets_the_type_that_changes_no_value(literals, dtype, values):
    kb = parse("\n".join(f"d(a{number}, {each})" for number, each in enumerate(literals.split("; "))))
    column = Reasoner(kb).query("q(?x, ?v) :- d(?x, ?v)").to_pandas()["v"]
    assert (str(column.dtype), column.tolist()) == (dtype, values)


def test_frames_of_other_shapes():
    reasoner = Reasoner(parse("d(a, 1)\nA(b)\nA ⊑ B ⊔ C"))
    frame = reasoner.query("SELECT ?x ?v { { ?x :d ?v } UNION { ?x a :A } } ORDER BY ?x").to_pandas()
    assert str(frame["v"].dtype) == "Int64" and frame["v"].isna().tolist() == [False, True]
    assert frame.attrs["complete"] is False and frame.attrs["gaps"][0]["cause"] == "ObjectUnionOf"
    assert reasoner.query("q() :- A(b)").to_pandas().to_dict("list") == {"holds": [True]}
    assert reasoner.query("q(?x) :- A(?x), d(?x, ?y)").to_pandas().to_dict("list") == {"x": []}


def test_every_public_object_says_what_it_is():
    reasoner = Reasoner(kb := parse("A ⊑ B\nE ⊑ ⊥\nA(a)\nr(a, b)"), "compiled")
    shown = [kb, reasoner, axioms(kb)[0], reasoner.check(), reasoner.classify(), reasoner.realize()]
    shown += [reasoner.instances("B"), reasoner.entails("B(a)"), reasoner.why("B(a)"), reasoner.query("q(?x) :- B(?x)")]
    assert list(map(repr, shown)) == [
        "<KnowledgeBase: 4 axioms, 3 classes, 1 properties, 2 individuals>",
        "<Reasoner: 4 axioms, 2 individuals, engine compiled>",
        "<Axiom A ⊑ B>",
        "<Report: consistent, but unsatisfiable: E>",
        "<Taxonomy: 2 names, 1 direct pairs, 1 unsatisfiable>",
        "<Realization: 1 pairs of individual and class>",
        "<Names: a>",
        "<Verdict: yes>",
        "<Explanation: holds>",
        "<Answers: 1 rows of (x)>",
    ]
    results = [each for name in elchase.__all__ if hasattr(each := getattr(elchase, name), "complete")]
    assert len(results) > 10 and all("_summary" in vars(each) for each in results)


def test_results_show_their_warnings_and_gaps():
    reasoner = Reasoner(parse("Heart(a)\nHeart ⊑ B ⊔ C"))
    for result in (reasoner.query("q(?x) :- Haert(?x)"), reasoner.why("Haert(a)"), reasoner.why_not("Haert(a)")):
        for text in (repr(result), result._repr_html_()):
            assert "did you mean Heart?" in text and "ObjectUnionOf" in text
