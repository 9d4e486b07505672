"""Releases: `reason` and `check`, on examples and against the brute-force chase."""

import json
import os
import random
import subprocess
import sys
from pathlib import Path

import pytest
from oracle.random_kbs import Generator
from oracle.reasoner import Oracle, Undecided
from support.folders import TESTS

import elchase
from elchase.cli.main import run
from elchase.grammar.syntax import trees as s
from elchase.grammar.syntax.vocabulary import NOTHING, THING

CASES = (TESTS / "cases" / "reason.txt").read_text("utf-8").split("\n\n")[1:]
FAULTY = """domain(r, A)
domain(r, B)
disjoint(A, B)
s SubPropertyOf r
C ⊑ ∃r.D
F ⊑ A ⊓ B
G ⊑ F
domain(t, F)
"""
OWN = """Prefix(:=<http://e.org/>)
Ontology(<http://e.org/own> <http://e.org/own/1> Import(<base.ofn>) Annotation(rdfs:comment "ours")
EquivalentClasses(:Leaf ObjectIntersectionOf(:Organ ObjectSomeValuesFrom(:partOf :Tree)))
SubClassOf(Annotation(rdfs:comment "known") :Leaf :Part)
)"""
BASE = """Prefix(:=<http://e.org/>)
Ontology(<http://e.org/base>
SubClassOf(:Tree :Plant) SubClassOf(:Organ :Part)
EquivalentClasses(:PlantOrgan ObjectIntersectionOf(:Organ ObjectSomeValuesFrom(:partOf :Plant)))
)"""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def write(text, name="a.kb"):
    Path(name).write_text(text, encoding="utf-8")


def spelled(kb):
    return [line for line in elchase.convert(kb).splitlines() if line and line.split()[0] not in ("role", "concept")]


@pytest.mark.parametrize("case", CASES, ids=lambda case: case.partition("\n")[0][2:50])
def test_cases(case):
    _, options, *lines = case.splitlines()
    write("\n".join(line[2:] for line in lines if line[0] != "+"))
    assert run(["reason", "a.kb", "-o", "b.kb", *options.split()[1:]]) == 0
    expected = elchase.parse("\n".join(line[2:] for line in lines if line[0] != "-"))
    assert spelled(elchase.load("b.kb")) == spelled(expected)


def test_an_incoherent_ontology_gives_its_root_causes_and_no_file(capsys):
    write(FAULTY)
    write("earlier", "out.ofn")
    assert run(["reason", "a.kb", "-o", "out.ofn"]) == 1
    assert "3 classes and 3 properties are unsatisfiable; the root causes:\n  r\n  F\n`" in capsys.readouterr().err
    assert Path("out.ofn").read_text() == "earlier"
    with pytest.raises(elchase.InconsistentError):
        elchase.Reasoner(elchase.parse(FAULTY + "G(g)")).reason()
    with pytest.raises(elchase.ReleaseError, match="1 property is"):
        elchase.Reasoner(elchase.parse("data d\nrange(d, xsd:integer)\nrange(d, xsd:string)")).reason()


@pytest.mark.parametrize(
    ("text", "statuses"), [("A ⊑ B", [0, 0, 0]), ("A ≡ B\nB ≡ C", [0, 0, 1]), ("A ⊑ B\nB ⊑ A", [0, 1, 1])]
)
def test_equivalences_can_be_forbidden(text, statuses):
    write(text)
    command = ["reason", "a.kb", "--equivalent-classes-allowed"]
    assert [run([*command, allowed]) for allowed in ("all", "asserted-only", "none")] == statuses


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"materialize": "partof2"}, "did you mean partOf?"),
        ({"materialize": "A"}, "cannot materialize A: it is no object property"),
        ({"axiom_generators": "SubClass Disjoint"}, "no axiom generator Disjoint"),
        ({"imports": "drop"}, "keep, merge"),
        ({"include_subproperties": True}, "options of reduce"),
    ],
)
def test_bad_options(options, cause):
    with pytest.raises(elchase.InputError) as raised:
        elchase.Reasoner(elchase.parse("A ⊑ ∃partOf.B")).reason(**options)
    assert cause in str(raised.value)


def test_imports_and_annotations():
    write(OWN, "own.ofn")
    write(BASE, "base.ofn")
    reasoner = elchase.Reasoner(elchase.load("own.ofn"))

    def lines(**options):
        text = elchase.convert(reasoner.reason(**options).kb, "ofn")
        for noise in ("http://e.org/", "http://www.geneontology.org/formats/", "http://www.w3.org/2000/01/", *"<>"):
            text = text.replace(noise, "")
        return set(text.splitlines())

    known, inferred = 'SubClassOf(Annotation(rdf-schema#comment "known") Leaf Part)', "SubClassOf(Leaf PlantOrgan)"
    kept = lines()
    assert {"Ontology(own own/1", "Import(base.ofn)", 'Annotation(rdf-schema#comment "ours")', known} < kept
    assert {inferred, "SubClassOf(PlantOrgan Organ)", "Declaration(Class(PlantOrgan))"} < kept
    assert "SubClassOf(Tree Plant)" in lines(imports="merge") - kept
    assert "Import(base.ofn)" not in lines(imports="merge")
    assert kept - lines(reduce=True) == {known}
    assert lines(reduce=True, preserve_annotated_axioms=True) == kept
    assert 'SubClassOf(Annotation(oboInOwl#is_inferred "true") Leaf PlantOrgan)' in lines(annotate_inferred_axioms=True)
    assert lines() == kept  # no question changes a later one


def test_inferences_about_imports_alone_can_be_left_out():
    write(BASE, "base.ofn")
    write(OWN, "own.ofn")
    reasoner = elchase.Reasoner(elchase.load("own.ofn"))
    assert (reasoner.reason().added, reasoner.reason(exclude_external_entities=True).added) == (2, 1)


def test_an_incomplete_release_is_marked_or_refused(capsys):
    write('role r\nA ⊑ B ⊓ owl "ObjectMaxCardinality(2 <r> <C>)"')
    assert run(["reason", "a.kb", "--materialize", "r"]) == 0
    assert "1 axiom is wholly or partly outside" in capsys.readouterr().err
    assert run(["reason", "a.kb", "--strict", "-o", "b.kb"]) == 2 and os.listdir() == ["a.kb"]


def test_the_bytes_are_stable():
    heart = TESTS.parent / "examples" / "heart.kb"
    options = ["--relax", "--materialize", "locatedIn", "--axiom-generators", "SubClass,ClassAssertion"]
    command = [sys.executable, "-m", "elchase", "reason", heart, *options]
    assert len({subprocess.check_output(command, env=os.environ | {"PYTHONHASHSEED": seed}) for seed in "12"}) == 1


@pytest.mark.parametrize(
    ("text", "failing"),
    [
        ("A ≡ B", ""),
        ("A ⊑ ⊥", "unsatisfiable"),
        ("domain(r, ⊥)", "unsatisfiable"),
        ("A ≡ ∃r.C\nB ≡ ∃r.C", "equivalent"),
        ("⊤ ⊑ A", "equivalent"),
        ('import "missing.kb"', "incomplete"),
    ],
)
def test_check_fails_only_on_request(text, failing):
    write(text)
    assert run(["check", "a.kb"]) == 0
    for fault in ("unsatisfiable", "equivalent", "incomplete"):
        assert run(["check", "a.kb", "--fail-on", fault]) == (fault == failing)
    assert run(["check", "a.kb", "--fail-on", "unsatisfiable,equivalent,incomplete"]) == bool(failing)
    assert run(["check", "a.kb", "--fail-on", "slow"]) == 2


@pytest.mark.parametrize("engine", [[], ["--engine", "duckdb"]])
def test_check_and_why_name_properties_and_equivalences(engine, capsys):
    pytest.importorskip("duckdb" if engine else "elchase")
    write("grewFrom ⊑ cameAfter\ndomain(grewFrom, Object)\ndomain(cameAfter, Event)\ndisjoint(Object, Event)\n")
    write("X ⊑ Y\nY ⊑ X\nX(x)\n", "b.kb")
    assert run(["check", "a.kb", "b.kb", *engine]) == 0
    assert capsys.readouterr().out.endswith("properties (1):\n  grewFrom\ninferred equivalences (1):\n  X ≡ Y\n")
    run(["check", "a.kb", "b.kb", "--format", "json", *engine])
    report = json.loads(capsys.readouterr().out)
    assert (report["unsatisfiable_properties"], report["inferred_equivalences"]) == (["grewFrom"], [["X", "Y"]])
    why = str(elchase.Reasoner(elchase.load("a.kb", "b.kb")).why())
    assert "∃grewFrom.⊤ ⊑ ⊥" in why and "a.kb:4" in why and "X ≡ Y" in why


def follows(axioms, signature, asked):
    oracle = Oracle(axioms, signature)
    return all(axiom in axioms or oracle.entails(axiom) for axiom in asked)


@pytest.mark.parametrize("seed", [*range(40), *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(40, 400))])
def test_a_release_means_what_its_source_does(seed):
    rng = random.Random(seed)
    generator = Generator(rng, rng.choice(("elro", "elro", "data")))
    more = (f"{generator.name()} ⊑ {generator.concept(1)}" for _ in range(4))
    kb = elchase.parse("\n".join([*generator.declarations(), *generator.knowledge_base(), *more]))
    reasoner, oracle, signature = elchase.Reasoner(kb), Oracle(kb.axioms, kb.signature), kb.signature
    report = reasoner.check()
    try:
        assert report.consistent == oracle.is_consistent()
        if not report.consistent:
            return
        roles = signature.roles | signature.data_roles
        empty = {role for role in roles if oracle.entails(s.SubClassOf(s.Some(role, THING), NOTHING))}
        assert report.unsatisfiable_properties == empty
        if empty or report.unsatisfiable:
            with pytest.raises(elchase.ReleaseError, match="root causes:\n  "):
                reasoner.reason()
            return
        plain = reasoner.reason().kb.axioms
        assert plain[: len(kb.axioms)] == kb.axioms
        assert {s.SubClassOf(*pair) for pair in oracle.classify().direct} | set(kb.axioms) == set(plain)
        kinds = "SubClass EquivalentClass SubObjectProperty SubDataProperty ClassAssertion PropertyAssertion"
        made = reasoner.reason(
            relax=True, reduce=True, materialize="r", axiom_generators=kinds, include_subproperties=seed % 2
        ).kb.axioms
        assert follows(kb.axioms, signature, made) and follows(made, signature, kb.axioms)
    except Undecided:
        pytest.skip("the oracle's bounds did not meet")


def test_a_relative_import_that_the_output_cannot_reach_gets_a_warning(tmp_path, capsys):
    (tmp_path / "base.ofn").write_text(BASE)
    (tmp_path / "own.ofn").write_text(OWN)
    (tmp_path / "out").mkdir()
    for name, imports, is_warned in (
        ("x.ofn", "keep", False),
        ("out/x.ofn", "keep", True),
        ("out/x.ofn", "merge", False),
    ):
        assert run(["reason", str(tmp_path / "own.ofn"), "--imports", imports, "-o", str(tmp_path / name)]) == 0
        assert ("<base.ofn> is not in this folder" in capsys.readouterr().err) == is_warned


def test_the_spelling_of_an_axiom_is_no_annotation_to_preserve():
    kb = elchase.parse(
        "Ontology(SubClassOf(<u:A> <u:B>) SubClassOf(<u:B> ObjectHasValue(<u:r> <u:a>))"
        " SubClassOf(<u:A> ObjectSomeValuesFrom(<u:r> ObjectOneOf(<u:a>))))"
    )
    assert elchase.Reasoner(kb).reason(reduce=True, preserve_annotated_axioms=True).removed == 1
