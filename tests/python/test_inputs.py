"""What `load` and `add` take."""

import datetime
import gzip
import io
import subprocess
import sys
from importlib.metadata import version

import pandas as pd
import pyoxigraph as ox
import pytest
import rdflib

import elchase
from elchase import InputError, Reasoner, load, parse

EX = "http://example.org/"
TURTLE = f'''@prefix : <{EX}> . @prefix owl: <http://www.w3.org/2002/07/owl#> .
@prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> .
:A rdfs:subClassOf :B, [ a owl:Restriction ; owl:onProperty :r ; owl:someValuesFrom :C ] .
:r a owl:ObjectProperty . :d a owl:DatatypeProperty .
:a a :A ; :d 0.12345678901234567890123, """two "lines"
of thé\u2028text"""@fr .
'''


def graph(text=TURTLE):
    return rdflib.Graph().parse(data=text, format="turtle")


def dataset():
    whole = rdflib.Dataset()
    for number, triple in enumerate(graph()):
        (whole.graph(rdflib.URIRef(EX + "g")) if number % 2 else whole).add(triple)
    return whole


def store():
    whole = ox.Store()
    whole.load(TURTLE, ox.RdfFormat.TURTLE, to_graph=ox.NamedNode(EX + "g"))
    return whole


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
@pytest.mark.parametrize(
    "make",
    [
        graph,
        dataset,
        store,
        lambda: ox.Dataset(store()),
        lambda: io.StringIO(TURTLE),
        lambda: io.BytesIO(TURTLE.encode("utf-16")),
        lambda: io.BytesIO(gzip.compress(TURTLE.encode())),
    ],
)
def test_an_object_reads_like_its_text(make):
    kb = load(make())
    assert set(elchase.axioms(kb)) == set(elchase.axioms(parse(TURTLE)))
    assert not kb.notices and not kb.gaps


def test_a_graph_lends_the_prefixes_that_it_uses_and_has_no_lines():
    kb = load(graph())
    assert kb.prefixes[""] == EX and "schema" not in kb.prefixes
    assert {(axiom.file, axiom.line) for axiom in elchase.axioms(kb)} == {("<graph>", None)}
    assert not load(rdflib.Graph(), ox.Store()).axioms


def test_an_open_file_finds_its_imports_and_stays_open(tmp_path):
    (tmp_path / "main.kb").write_text('import "part.kb"\nA(a)')
    (tmp_path / "part.kb").write_text("A SubClassOf B")
    with open(tmp_path / "main.kb") as file:
        assert Reasoner(load(file)).entails("B(a)") and not file.closed
    with pytest.raises(InputError, match=r"main\.kb: cannot read the open file"):
        load(file)


def test_a_frame_takes_names_from_the_others_and_keeps_its_types():
    frame = pd.DataFrame(
        {"type": ["A", None], "r": [["a", "c"], []], "d": [1.5, None], "born": [None, datetime.date(2001, 2, 3)]},
        index=pd.Index(["b", "c"], name="id"),
    )
    assert {axiom.text for axiom in elchase.axioms(load(graph(), frame)) if axiom.file == "<DataFrame>"} == {
        "A(b)",
        "r(b, a)",
        "r(b, c)",
        'd(b, "1.5"^^xsd:double)',
        'born(c, "2001-02-03"^^xsd:date)',
    }


def test_a_frame_beside_a_store(tmp_path):
    (tmp_path / "kb.ttl").write_text(TURTLE, "utf-8")
    elchase.build(tmp_path / "kb.duckdb", tmp_path / "kb.ttl")
    kb = load(tmp_path / "kb.duckdb", pd.DataFrame({"id": ["b"], "type": ["A"]}))
    assert list(Reasoner(kb).instances("B")) == [EX + "a", EX + "b"]


def bad_iri():
    whole = rdflib.Graph()
    return whole.add((rdflib.URIRef("http://a b"), rdflib.RDF.type, rdflib.OWL.Class))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda _: load(42), "expected a path, an open file, .*, not int"),
        (lambda _: load(["a.kb"]), "not list"),
        (lambda _: load(bad_iri()), "rdflib cannot write"),
        (lambda _: load(pd.DataFrame({"id": ["a", "b"], "d": [1, "x"]})), "values of one type.*column d"),
        (lambda _: load(pd.DataFrame({"name": ["a"]})), "a column id"),
        (lambda _: load(pd.DataFrame()), "a column id"),
        (lambda _: parse(graph()), "expected text, not Graph"),
        (lambda _: elchase.reformat(None), "expected text"),
        (lambda _: elchase.convert("A(a)"), "expected a knowledge base"),
        (lambda _: elchase.axioms("A(a)"), "expected a knowledge base"),
        (lambda _: Reasoner.open(graph()), "expected a path, not Graph"),
        (lambda _: Reasoner.open(graph(), engine="duckdb"), "expected a path, not Graph"),
        (lambda r: r.add(None), "not NoneType"),
        (lambda r: r.add([("a", "r", "b")]), "not tuple"),
        (lambda r: r.add(["A SubClassOf", "B"]), "<item 1>"),
        (lambda r: r.add(parse("r(a, 1)")), "r is an object property in one"),
        (lambda r: r.retract(7), "not int"),
        (lambda r: r.entails(graph()), "not Graph"),
        (lambda r: r.query(None), "expected text"),
        (lambda r: r.subclasses(["A"]), "expected text"),
        (lambda r: r.why(3), "not int"),
        (lambda r: r.why(query="q(?x) :- A(?x)", answer=[{}]), "not dict"),
    ],
)
def test_anything_else_is_refused(call, message):
    with pytest.raises(InputError, match=message):
        call(Reasoner(parse("A(a)\nr(a, b)")))


@pytest.mark.parametrize("engine", [None, "duckdb"])
def test_add_takes_a_list_of_anything_or_nothing_of_it(engine, tmp_path):
    (tmp_path / "kb.ttl").write_text(TURTLE, "utf-8")
    reasoner = Reasoner.open(tmp_path / "kb.ttl", engine=engine)
    more = [parse(f"<{EX}A>(<{EX}b>)"), pd.DataFrame({"id": ["c"], "type": ["A"]}), graph(TURTLE + ":e a :A ."), "A(f)"]
    with pytest.raises(InputError):
        reasoner.add([*more, "A("])
    assert list(reasoner.instances("B")) == [EX + "a"]
    reasoner.add(more)
    assert list(reasoner.instances("B")) == [EX + name for name in "abcef"]


@pytest.mark.parametrize("engine", [None, "duckdb"])
def test_the_blank_nodes_of_another_kb_are_others(engine, tmp_path):
    (tmp_path / "a.kb").write_text("A(_:x)\nr(a, _:x)")
    reasoner = Reasoner.open(tmp_path / "a.kb", engine=engine)
    reasoner.add([parse("B(_:x)"), *elchase.axioms(parse("C(_:x)\nD(_:x)"))])
    holds = [bool(reasoner.query(f"q() :- {x}(?x), {y}(?x)")) for x, y in ("AB", "AC", "BC", "CD")]
    assert holds == [False, False, False, True]


@pytest.mark.parametrize("texts", [("r ⊑ s", "r(a, b)"), ("r(a, b)", "r ⊑ s")])
def test_an_added_kb_settles_what_is_a_role(texts):
    reasoner = Reasoner(parse(texts[0]))
    reasoner.add(parse(texts[1]))
    assert list(reasoner.query("q(?x, ?y) :- s(?x, ?y)")) == [("a", "b")]


def test_what_an_added_kb_could_not_read_is_a_gap():
    reasoner = Reasoner(parse("A(a)"))
    reasoner.add(parse(f"Ontology(<{EX}o> Import(<{EX}missing>))"))
    assert [gap.kind for gap in reasoner.instances("A").gaps] == ["unread"]


def test_the_optional_packages_are_not_imported():
    program = (
        "import sys, io, elchase; r = elchase.Reasoner(elchase.load(io.StringIO('d(a, 1)'))); r.add(['A(a)']);"
        "print(r.query('q(?y) :- d(a, ?y)')[0][0].value, {'rdflib', 'pandas', 'numpy', 'pyarrow'} & set(sys.modules))"
    )
    assert subprocess.run([sys.executable, "-c", program], capture_output=True, text=True).stdout == "1 set()\n"


def test_version():
    assert elchase.__version__ == version("elchase")
