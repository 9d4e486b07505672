"""The command line, as a user meets it."""

import gzip
import json
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest
from support.folders import ROOT

import elchase
from elchase.cli.main import run

HEART = str(ROOT / "examples" / "heart.kb")
MIXED = "∀r.B ⊑ A\n∀r.B ⊓ C ⊑ A ⊔ B\nA(a)\n"
IRREGULAR = "r ∘ s ∘ t ⊑ s\nA ⊑ ∃r.A ⊓ ∃s.A ⊓ ∃t.A\nA(a)\nA(b)\n"


@pytest.fixture
def cli(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)

    def call(text, command, *arguments):
        Path("my.kb").write_text(text, encoding="utf-8")
        status = run([command, "my.kb", *arguments])
        return status, *capsys.readouterr()

    return call


@pytest.mark.parametrize(
    ("text", "query", "place", "cause"),
    [
        ("A ⊑ B\nA ⊑ ⊓ B\n", "q() :- A(?x)", "my.kb:2:5", "⊓"),
        ("A(a)\nA(a, b)\n", "q() :- A(?x)", "my.kb:2:1", "role"),
        ("transitive(r)\nA(a)\n", "q() :- (∃r.∃r.Self)(?x)", "<query>:1:9", "Self of a non-simple role"),
        ("A(a)\n", "q(?y) :- A(?x)", "<query>:1:3", "?y"),
        (IRREGULAR, "q() :- s(a, ?x), s(b, ?x), r(?y, ?x), t(?y, ?x)", "<query>:1:", "my.kb:1:1: r ∘ s ∘ t ⊑ s"),
        ("r(a, b)\n", "q(?x) :- (r/[^r some Thing])(?x, ?y)", "<query>:1:11", "converse"),
        ("r(a, b)\nA(a)\n", "q(?x) :- (r some (not A))(?x)", "<query>:1:", "egation"),
    ],
)
def test_bad_input_gets_place_caret_and_cause(cli, text, query, place, cause):
    status, out, err = cli(text, "query", "-q", query)
    assert (status, out) == (2, "")
    assert err.startswith(f"error: {place}") and cause in err and "^\n" in err


def test_irregular_roles_are_refused_only_where_needed(cli):
    text = IRREGULAR + "r(a, b)\ns(b, b)\nt(b, c)\n"
    assert cli(text, "query", "--format", "csv", "-q", "q(?x) :- s(?x, c)")[:2] == (0, "x\r\na\r\n")
    assert cli(text, "query", "--format", "csv", "-q", "q(?x) :- s(?x, ?y), r(?y, ?z)")[1] == "x\r\na\r\nb\r\n"


@pytest.mark.parametrize(
    "arguments", [["query", "-q", "q(?x) :- A(?x)"], ["classify"], ["realize"], ["describe", "-c", "A"]]
)
def test_outside_axioms_are_counted_in_one_warning_and_refused_by_strict(cli, arguments):
    status, out, err = cli(MIXED, *arguments, "--format", "json")
    assert status == 0 and err.count("warning") == 1 and "(ObjectAllValuesFrom 2, ObjectUnionOf 1)" in err
    assert [(gap["file"], gap["line"]) for gap in json.loads(out)["gaps"]] == [("my.kb", 1), ("my.kb", 2)]
    assert json.loads(out)["complete"] is False
    assert cli(MIXED, *arguments, "--strict")[:2] == (2, "")


@pytest.mark.parametrize("arguments", [["query", "-q", "q(?x) :- A(?x)"], ["classify"], ["realize"], ["check"]])
def test_inconsistency_is_reported(cli, arguments):
    status, out, err = cli("disjoint(A, B)\nA(a)\nB(a)\n", *arguments)
    assert status == 1 and "inconsistent: a is in both A and B" in out + err


def test_entails(cli):
    assert cli("A ⊑ B\nB ⊑ C\n", "entails", "-a", "A ⊑ C") == (0, "yes\n", "")
    assert cli("A ⊑ B\nB ⊑ C\n", "entails", "-a", "C ⊑ A") == (1, "no\n", "")
    Path("asked.ttl").write_text("<urn:elchase:a> <urn:elchase:r> [ a <urn:elchase:B> ] .\n")
    assert cli("A ⊑ ∃r.B\nA(a)\n", "entails", "-f", "asked.ttl")[:2] == (0, "yes\n")
    assert cli("A ⊑ ∃r.A\nA(a)\nB(b)\n", "entails", "-f", "asked.ttl")[0] == 1


def test_unsatisfiable_classes_do_not_stop_the_output(cli):
    text = 'A ⊑ B ⊓ C\ndisjoint(B, C)\nD ≡ E\nD ⊑ B\nrdfs:label(B, "a bee")\n'
    assert cli(text, "classify")[:2] == (0, "'a bee'\n  D ≡ E\nC\nunsatisfiable:\n  A\n")
    assert cli(text, "classify", "--format", "tsv")[:2] == (0, "D\tB\nE\tB\n")
    assert cli(text, "classify", "--inferred")[1] == "A ≡ ⊥\nE ⊑ 'a bee'\n"
    assert cli(text, "check")[0] == 0


@pytest.mark.parametrize("format", ["ofn", "turtle", "rdfxml", "kb"])
def test_hierarchy_as_owl_has_the_same_hierarchy(cli, format):
    text = "A ≡ ∃r.B\nC ⊑ ∃s.B\ns ⊑ r\nD ≡ C\nE ⊑ ⊥\n⊤ ⊑ F\n"
    original, written = (
        elchase.Reasoner(elchase.parse(each)).classify()
        for each in (text, cli(text, "classify", "--format", format)[1])
    )
    assert vars(original) == vars(written) and ("C", "A") in written.direct


def test_normal_form_is_a_kb_with_the_same_consequences(cli):
    text = "A ≡ B ⊓ ∃r.(C ⊓ ∃s.{a})\nD ⊑ B ⊓ ∃t.(C ⊓ ∃s.{b})\n"
    text += "a = b\nt ⊑ r\nrange(t, X1)\nD(d)\ndisjoint(A, C, E)\nkey(C, s)\n"
    questions = ["D ⊑ A", "A(d)", "D ⊑ ∃r.X1", "A ⊓ E ⊑ ⊥", "key(C, s)", "B ⊑ A"]
    normal = elchase.Reasoner(elchase.parse(cli(text, "translate")[1]))
    assert [bool(normal.entails(each)) for each in questions] == [True] * 5 + [False]


def test_output_file_is_whole_or_untouched(cli):
    Path("out.tsv").write_text("old")
    assert cli("A ⊑ ", "classify", "-o", "out.tsv")[0] == 2
    assert Path("out.tsv").read_text() == "old"
    assert cli("A ⊑ B", "classify", "--format", "tsv", "-o", "out.tsv.gz") == (0, "", "")
    assert gzip.decompress(Path("out.tsv.gz").read_bytes()) == b"A\tB\n"
    assert cli("A ⊑ B", "classify", "-o", "no/such/folder")[0] == 2


def test_fmt(cli):
    assert cli("A   SubClassOf B # why\n", "fmt", "--check")[:2] == (1, "my.kb\n")
    assert cli("A   SubClassOf B # why\n", "fmt", "-w")[0] == 0
    assert Path("my.kb").read_text("utf-8") == "A ⊑ B  # why\n"


@pytest.mark.parametrize("command", ["check", "classify", "realize", "translate", "convert", "fmt"])
def test_every_command_has_json(cli, command):
    status, out, _ = cli(Path(HEART).read_text("utf-8"), command, "--format", "json")
    assert status == 0 and json.loads(out)


@pytest.fixture
def endless(tmp_path):
    """A query with 400⁴ answers."""
    (tmp_path / "big.kb").write_text("".join(f"A(a{i})\nr(a{i}, a{i + 1})\n" for i in range(400)))
    query = "q(?a, ?b, ?c, ?d) :- (r|^r)*(?a, ?b), (r|^r)*(?b, ?c), (r|^r)*(?c, ?d)"
    return [sys.executable, "-m", "elchase", "query", str(tmp_path / "big.kb"), "-q", query]


def test_timeout_gives_no_partial_answer(endless, tmp_path):
    done = subprocess.run([*endless, "--timeout", "0.7"], capture_output=True, text=True, cwd=tmp_path, timeout=60)
    assert (done.returncode, done.stdout, done.stderr) == (3, "", "error: no result within the --timeout of 0.7 s\n")


def test_interrupt_gives_no_partial_answer(endless, tmp_path):
    with subprocess.Popen(
        [*endless, "--assume", "Unknown(a1)"], stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True, cwd=tmp_path
    ) as process:
        assert "Unknown" in process.stderr.readline()  # so it is past its start-up
        time.sleep(0.2)
        process.send_signal(signal.SIGINT)
        out, err = process.communicate(timeout=60)
    assert (process.returncode, out, err.strip()) == (130, "", "error: interrupted")
