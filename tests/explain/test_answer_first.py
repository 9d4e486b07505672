"""What matters comes first, and the rest is counted."""

import json

import pytest
from support.folders import ROOT

import elchase
from elchase.cli.main import run

HEART, VALVES = (str(ROOT / "examples" / name) for name in ("heart.kb", "valves.kb"))


def test_each_root_cause_counts_its_own():
    text = "disjoint(X, Y)\nA ⊑ X ⊓ Y\nB ⊑ X ⊓ Y\nB1 ⊑ ∃r.B\nC ⊑ ⊥\n" + "".join(f"A{i} ⊑ A\n" for i in range(7))
    explanation = elchase.Reasoner(elchase.parse(text)).why()
    assert [line for line in str(explanation).splitlines() if line.startswith(("Root", "Because"))] == [
        "Root cause: A",
        "Because of it, 7 more are unsatisfiable: A0, A1, A2, A3, A4, ...",
        "Root cause: B",
        "Because of it, 1 more is unsatisfiable: B1",
        "Root cause: C",
    ]
    for format in ("text", "markdown", "dot"):
        assert "A6 ⊑ ⊥" in explanation.render(format, all=True) and "A6" not in explanation.render(format)
    assert len(json.loads(explanation.render("json"))["proofs"]) == 11


def test_one_mistake_in_the_cell_ontology(corpus):
    kb = elchase.load(corpus / "ontologies" / "cl" / "source.ofn.gz")
    reasoner = elchase.Reasoner(kb)
    reasoner.add("CL:0000542 ⊑ 'epithelial cell'")
    lines = str(reasoner.why()).splitlines()
    assert lines[0] == "341 unsatisfiable classes, 1 root cause." and len(lines) < 15
    assert any(line.startswith("Because of it, 340 more") for line in lines)


@pytest.mark.parametrize(
    "arguments",
    [
        [VALVES, "--all"],
        [VALVES, "--justify"],
        [HEART, "-a", "Heart ⊑ Lung", "--justify"],
        [HEART, "-a", "locatedIn ∘ partOf ∘ partOf ⊑ locatedIn", "--format", "markdown"],
        [HEART, "-q", "q(?x) :- hasFinding(?x, ?f), locatedIn⁻(?y, ?f), Heart(?y)"],
    ],
)
def test_proofs_in_ascii(arguments, capsys):
    run(["why", *arguments, "--ascii"])
    out = capsys.readouterr().out.replace(str(ROOT), "")
    assert out.isascii() and ("SubClassOf" in out or "SubPropertyOf" in out)
