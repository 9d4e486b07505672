"""Every command prints for a store, and for an SQL engine, what it prints for the files."""

import io
import json
import shutil
import sys
from pathlib import Path

import duckdb
import pyarrow.parquet
import pytest
from support.folders import ROOT

import elchase
from elchase.cli.main import run
from elchase.engine.datalog.sql import duckdb as engine
from elchase.store.ingest import reader

CLINIC = ["clinic.kb", "visits.csv"]
AGES = ["-q", "q(?p, ?v) :- (age|note|hasFinding)(?p, ?v)"]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("stores")
    shutil.copytree(ROOT / "tests" / "data" / "stores", folder, dirs_exist_ok=True)
    shutil.copy(ROOT / "examples" / "heart.kb", folder)
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)
        elchase.build("heart.duckdb", "heart.kb")
        elchase.build("clinic", "clinic.kb")  # a store is known by its content
        elchase.build("clinic", "visits.csv", add=True)
    return folder


@pytest.fixture
def cli(folder, monkeypatch, capsys):
    monkeypatch.chdir(folder)
    monkeypatch.setattr(engine, "_BATCH", 2)  # so that results have several pages
    return lambda *arguments: (run(list(arguments)), *capsys.readouterr())


@pytest.mark.parametrize(
    "command",
    [
        *(["query", *AGES, "--format", each] for each in ("table", "tsv", "csv", "json", "xml")),
        ["query", "-q", "SELECT ?p { ?p :hasFinding [] } LIMIT 3 OFFSET 1"],
        ["query", "-q", "SELECT ?p ?r ?v { ?p a :Inpatient ; ?r ?v . ?r a owl:ObjectProperty }"],
        ["query", "-q", "SELECT ?p { ?p :hasFinding ?f . ?p :age [] }", "--named-only"],
        ["query", "-q", "q(?x) :- hasFinding(cleo, ?x), Heart(?y)", "--assume", "hasFinding(cleo, new)"],
        ["query", "-q", "q(?x) :- Patient(?x)", "--classes"],
        ["check"],
        ["classify", "--format", "ofn"],
        *(["realize", "--format", each] for each in ("tree", "tsv", "json", "kb")),
        ["realize", "--inferred"],
        ["describe", "-c", "∃hasFinding.{lesion1}"],
        ["entails", "-a", "hasFinding(cleo, _:x)", "-a", "Disorder(_:x)", "-a", "Patient(lesion1)"],
    ],
    ids=" ".join,
)
def test_on_the_tables(cli, command, monkeypatch):
    monkeypatch.delattr(reader, "as_axioms")
    expected = cli(*command, *CLINIC)
    assert expected[0] < 2 and expected[1]
    assert cli(*command, "clinic") == expected


@pytest.mark.parametrize(
    "command",
    [
        ["classify"],
        ["classify", "--properties"],
        ["describe", "-c", "Disorder ⊓ ∃locatedIn.Organ", "--all"],
        ["describe", "-c", "¬Patient"],
        ["query", "-q", "SELECT ?x ?c { ?x a ?c . ?c rdfs:subClassOf <Disorder> }"],
        ["query", "-q", "q(?x) :- Patient(?x)", "--engine", "compiled"],
        ["realize", "--without", "heart.kb:19", "--without", "cr7"],
        ["chase", "--assume", "Lung(l)"],
        ["why", "-a", "Patient(bob)"],
        ["why-not", "-a", "HeartDisease(cough1)"],
    ],
    ids=" ".join,
)
def test_other_commands(cli, command):
    expected = cli(*command, "heart.kb")
    assert expected[0] < 2 and expected[1]
    assert cli(*command, "heart.duckdb") == expected


def test_files_on_duckdb_and_beside_a_store(cli, monkeypatch):
    expected = cli("realize", *CLINIC)
    assert cli("realize", *CLINIC, "--engine", "duckdb", "--memory-limit", "200MB") == expected
    for kb in ("heart.kb", "heart.duckdb"):
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(b"Heart(ventricle1)\nDisorder(lesion1)")))
        assert "lesion1: HeartDisease" in cli("realize", kb, "-")[1]


def test_diff_shows_nothing(cli):
    assert cli("diff", "heart.kb", "heart.duckdb", "-q", "q(?x) :- Patient(?x)")[0] == 0
    assert cli("diff", "heart.kb", "--new-engine", "duckdb", "--memory-limit", "1GB")[0] == 0
    assert cli("diff", "heart.duckdb", "--new-without", "heart.kb:20")[0] == 1


def test_a_store_keeps_its_settings(cli):
    assert cli("build", "heart.kb", "-o", "weak.duckdb", "--without", "domain", "--strict")[0] == 2
    assert not Path("weak.duckdb").exists()
    rules = cli("translate", "heart.kb", "--to", "rules")[1]
    Path("my.dl").write_text(rules + "[mine] label(Y, A) :- edge(X, R, Y), label(X, A).\n", encoding="utf-8")
    settings = ["--without", "domain", "--without", "heart.kb:20", "--rules", "my.dl"]
    expected = [cli(command, "heart.kb", *settings) for command in ("realize", "chase")]
    assert cli("build", "heart.kb", "-o", "weak.duckdb", *settings)[0] == 0
    Path("my.dl").unlink()
    assert [cli(command, "weak.duckdb") for command in ("realize", "chase")] == expected
    assert cli("diff", "heart.kb", "weak.duckdb")[0] == 1


def test_an_import_is_found_in_the_store_or_comes_later(cli):
    Path("a.ofn").write_text("Ontology(<urn:a> Import(<urn:b>) ClassAssertion(<urn:A> <urn:x>))")
    Path("c.ofn").write_text("Ontology(<urn:b> Import(<urn:a>) SubClassOf(<urn:A> <urn:B>))")
    assert not json.loads(cli("build", "a.ofn", "-o", "a.duckdb", "--format", "json")[1])["complete"]
    Path("a.ofn").unlink()
    assert cli("build", "c.ofn", "-o", "a.duckdb", "--add")[::2] == (0, "")


def test_printed_sql_with_an_assumption(cli):
    status, sql, _ = cli(
        "query", "heart.duckdb", "-q", "q(?x) :- HeartDisease(?x)", "--assume", "Disorder(lesion1)", "--sql"
    )
    with duckdb.connect("heart.duckdb", read_only=True) as plain:
        assert status == 0 and plain.execute(sql).fetchall() == plain.execute(sql).fetchall() == [("lesion1",)]
    assert "for a store alone" in cli("query", "heart.kb", "-q", "q(?x) :- Heart(?x)", "--sql")[2]


def test_parquet_and_arrow(cli):
    assert (
        cli("query", *CLINIC, *AGES, "-o", "a.parquet")[0] == cli("query", "clinic", *AGES, "-o", "b.parquet")[0] == 0
    )
    assert Path("a.parquet").read_bytes() == Path("b.parquet").read_bytes()
    reasoner = elchase.Reasoner.open("clinic")
    table = reasoner.query(AGES[1]).to_arrow()
    assert table == pyarrow.parquet.read_table("a.parquet")
    assert table.column_names == ["p", "v", "v_datatype", "v_language"]
    rows = {tuple(row.values())[1:] for row in table.to_pylist()}
    assert rows > {("http://example.org/lesion1", None, None), ("61", "http://www.w3.org/2001/XMLSchema#integer", None)}
    assert reasoner.query("q() :- Nurse(?x)").to_arrow().to_pylist() == [{"holds": False}]


def test_no_half_result(cli):
    arguments = ["query", "clinic", *AGES, "--assume", r'note(robert, "\u0001")', "--format", "xml"]
    assert cli(*arguments)[:2] == cli(*arguments, "-o", "half.xml")[:2] == (2, "")
    assert not list(Path().glob("half*"))


@pytest.mark.parametrize(
    ("missing", "command"),
    [
        ("duckdb", ["check", "heart.duckdb"]),
        ("duckdb", ["build", "heart.kb", "-o", "none"]),
        ("duckdb", ["check", "heart.kb", "--engine", "duckdb"]),
        ("pyarrow", ["query", "heart.kb", "-q", "q() :- Heart(?x)", "-o", "none.parquet"]),
    ],
)
def test_a_missing_extra(cli, missing, command, monkeypatch):
    monkeypatch.setitem(sys.modules, missing, None)
    status, _, message = cli(*command)
    assert status == 2 and missing in message and "pip install '.[duckdb]'" in message


@pytest.mark.parametrize(
    ("command", "status", "cause"),
    [
        (["heart.kb", "--memory-limit", "1GB"], 2, "needs a store or an SQL engine"),
        (["heart.duckdb", "--memory-limit", "lots"], 2, "is no size"),
        (["heart.duckdb", "--memory-limit", "10KB"], 3, "higher memory limit"),
        (["heart.duckdb", "clinic"], 2, "only one store"),
    ],
)
def test_bad_options(cli, command, status, cause):
    found, _, message = cli("check", *command)
    assert found == status and cause in message
