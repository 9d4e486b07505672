"""What the debugging commands share, and goals that real files bring."""

import json
import subprocess
import sys

import pytest

import elchase
from elchase.cli.main import run


def reasoner(text):
    return elchase.Reasoner(elchase.parse(text))


@pytest.mark.parametrize("answer", ["a, ?v", ("a", None), ["a", elchase.Literal("v")]])
def test_why_and_why_not_take_the_same_answers(answer):
    asked = {"query": "q(?x, ?v) :- A(?x), d(?x, ?v)", "answer": answer}
    for text, holds in ('A(a)\nd(a, "v")', True), ('A(b)\nd(a, "v")\nd(b, 1)', False):
        why, why_not = reasoner(text).why(**asked), reasoner(text).why_not(**asked)
        assert (bool(why), bool(why_not)) == (holds, not holds)
        assert [json.loads(each.render("json"))["holds"] for each in (why, why_not)] == [holds, holds]


@pytest.mark.parametrize("method", ["why", "why_not"])
@pytest.mark.parametrize("answer", [(), (42, 42), ("a", "a")])
def test_bad_answers(method, answer):
    with pytest.raises(elchase.InputError, match="the answer"):
        getattr(reasoner("A(a)"), method)(query="q(?x) :- A(?x)", answer=answer)


def test_results_render_alike():
    each = reasoner("'<b>' ⊓ B ⊑ C\n'<b>'(a)\nr ∘ r ⊑ r")
    for result in each.why("'<b>'(a)"), each.why_not("C(a)"), each.pda("r"):
        assert result.render() == f"{result}\n" and json.loads(result.render("json"))["complete"]
        with pytest.raises(elchase.InputError, match="no format"):
            result.render("pdf")
    assert "<b>" not in each.why_not("C(a)")._repr_html_()


@pytest.mark.parametrize(
    ("stated", "asked"),
    [
        ("A ⊑ ∀r.C", "A ⊑ ∀r.C"),
        ("A ⊑ B ⊔ C", "A ⊑ C ⊔ B"),
        ("A ≡ B ⊓ ¬C", "¬C ⊓ B ≡ A"),
        ("functional(r)", "functional(r)"),
        ("(B ⊔ C)(a)", "(B ⊔ C)(a)"),
    ],
)
def test_a_stated_axiom_outside_the_logic_is_entailed(stated, asked):
    each = reasoner(f"role r\nX ⊑ A\n{stated}")
    verdict = each.entails(asked)
    assert verdict and verdict.complete and not each.why_not(asked)
    assert str(each.why(asked)).endswith("[asserted] <text>:3")
    assert elchase.Reasoner(each.why(asked).justification()).entails(asked)
    assert not each.entails("X ⊑ Y ⊔ C")


@pytest.mark.parametrize(
    ("goal", "rule"),
    [("s(a, b)", "cr7"), ("t(b, a)", "cr7"), ("A ⊑ ∃s.⊤", "cr7"), ("d(a, 1)", "equal"), ("d(a, 1.0)", "equal")],
)
def test_the_rule_of_a_step_fits_its_axioms(goal, rule):
    explanation = reasoner("r ⊑ s\nt ≡ r⁻\nr(a, b)\nA ⊑ ∃r.B\nd(a, 01)").why(goal)
    assert json.loads(explanation.render("json"))["steps"][-1]["rule"] == rule


def test_a_repeated_operand_makes_another_disjointness():
    assert not reasoner("disjoint(A, ∀r.B)").entails("disjoint(A, A, ∀r.B)")


@pytest.mark.parametrize("link", ["A{} ≡ A{}", "a{} = a{}"])
def test_chains_of_equivalences(link):
    text = "\n".join(link.format(i, i + 1) for i in range(60))
    assert len(reasoner(text).why(link.format(50, 10)).justification().axioms) == 40


def test_an_equivalence_needs_the_axioms_of_both_directions():
    assert len(reasoner("A ⊑ B\nB ⊑ C\nC ⊑ A\nC ⊑ D").why("A ≡ B").justification().axioms) == 3


@pytest.mark.parametrize(
    "arguments",
    [
        ["trace", "--stats"],
        ["translate"],
        ["check"],
        ["why", "-a", "'dog'(x)"],
        ["why", "-a", "C(x)", "--without", "other:1"],
        ["why-not", "-a", "D(x)"],
    ],
)
def test_escapes_in_file_names_and_messages_stay_text(tmp_path, capsys, arguments):
    path = tmp_path / "k\x1b[2J.kb"
    path.write_text('A(x)\nA ⊑ C\n∀r.C ⊑ D\nrdfs:label(A, "do\\u001Bg")\n', encoding="utf-8")
    run([arguments[0], str(path), *arguments[1:]])
    said = "".join(capsys.readouterr())
    assert "\x1b" not in said and "\\x1b" in said


@pytest.mark.parametrize("first", ["r ⊑ s\ns ≡ t\nA ⊑ B", ""])
@pytest.mark.parametrize("value", ["b", "1"])
def test_an_addition_shows_that_names_are_roles(first, value):
    each = reasoner(first)
    each.add("t ⊑ u" if first else "r ⊑ s\ns ≡ t\nA ⊑ B\nt ⊑ u")
    each.add(f"r(a, {value})\nA(a)")
    assert each.entails(f"u(a, {value})\nB(a)") and set(each.classify().names) == {"A", "B"}


@pytest.mark.parametrize("firm", ["concept s", "s(a)", "s ⊑ ∃p.A", "s SubClassOf t", "s ⊑ ⊥"])
@pytest.mark.parametrize("later", [False, True])
def test_an_addition_leaves_concepts_alone(firm, later):
    each = reasoner("r ⊑ s" if later else f"r ⊑ s\n{firm}")
    if later:
        each.add(firm)
    with pytest.raises(elchase.InputError, match="used as a role"):
        each.add("r(a, b)")
    assert "r" in each.classify().names or "r" in each.check().unsatisfiable


@pytest.mark.parametrize(
    ("text", "labels"),
    [
        ('rdfs:label(Ham, "Presunto"@pt)', {"Ham": "Presunto"}),
        ('rdfs:label(Ham, "Presunto"@pt)\nrdfs:comment(Pizza, "Flat."@en-GB)', {}),
        ('rdfs:label(C12, "Presunto"@pt)\nrdfs:comment(Pizza, "Flat."@en)', {"C12": "Presunto"}),
        ('rdfs:label(Ham, "Presunto"@pt)\nannotation(Ham, skos:prefLabel, "cured ham"@en)', {"Ham": "cured ham"}),
        ('rdfs:label(Ham, "pork")\nannotation(Ham, skos:prefLabel, "cured ham"@en)', {"Ham": "pork"}),
        ('rdfs:label(A, "z"@fr)\nrdfs:label(A, "a"@de)\nrdfs:label(B, "y"@fr)', {"A": "z", "B": "y"}),
    ],
)
def test_the_language_of_labels(text, labels):
    kb = elchase.parse(f"prefix skos: <http://www.w3.org/2004/02/skos/core#>\nconcept Ham, C12, A, B\n{text}")
    assert kb.labels() == labels
    for name, label in labels.items():
        assert str(elchase.Reasoner(kb).why(f"'{label}' ⊑ {name}")).startswith(f"'{label}' ⊑ '{label}'")


OBO = """format-version: 1.2
treat-xrefs-as-equivalent: {}

[Term]
id: X:1
xref: CARO:1
relationship: part_of X:2

[Typedef]
id: part_of
xref: BFO:0000050
"""


@pytest.mark.parametrize(("idspace", "complete"), [("CARO", False), ("GO", True)])
def test_obo_macros_and_shorthands(idspace, complete):
    each = reasoner(OBO.format(idspace))
    assert each.classify().complete == complete
    assert str(each.why("X:1 ⊑ ∃part_of.X:2")).endswith("[asserted] <text>:7")


def test_the_shell_and_assume_show_that_loaded_names_are_roles(tmp_path, monkeypatch, capsys):
    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path))
    path = tmp_path / "k.kb"
    path.write_text("r ⊑ s\ns ⊑ t\n", encoding="utf-8")
    run(["query", str(path), "--assume", "r(a, b)", "-q", "q() :- t(a, b)"])
    assert capsys.readouterr().out == "yes\n"
    script = "r(a, b)\nentails t(a, b)\nundo\nr(a, 1)\nretract s ⊑ t\nentails s(a, 1)\nentails t(a, 1)\nsave\n"
    done = subprocess.run([sys.executable, "-Pm", "elchase", "shell", path], input=script.encode(), capture_output=True)
    assert [line for line in done.stdout.split(b"\n") if line in (b"yes", b"no")] == [b"yes", b"yes", b"no"]
    assert (done.returncode, path.read_text("utf-8")) == (0, "r ⊑ s\n# retracted: s ⊑ t\nr(a, 1)\n")
