import re

import pytest
from support.folders import TESTS

import elchase
from elchase.grammar.syntax.vocabulary import NOTHING, THING

DATA = TESTS / "data" / "sparql"
CASES = [block.strip().split("\n=>") for block in (DATA / "answers.txt").read_text().split("\n\n")[1:]]


@pytest.fixture(scope="module")
def reasoner():
    return elchase.Reasoner(elchase.load(DATA / "clinic.ttl"))


def shown(rows):
    cells = (["-" if term is None else re.sub(".*#|(?<=^_):.*", "", str(term)) for term in row] for row in rows)
    return "; ".join(" ".join(row) or "()" for row in cells)


@pytest.mark.parametrize("case", CASES, ids=lambda case: case[0])
def test_answers(reasoner, case):
    text, expected = case[:2]
    assert shown(reasoner.query(text)) == expected.strip()
    assert shown(reasoner.query(text, named_only=True)) == case[-1].removeprefix(" named only").strip()


@pytest.mark.parametrize(
    ("total", "values", "expected", "complete"),
    [
        ("SUM(?n)", f"{2**63 - 1} 1", "-", False),
        ("SUM(DISTINCT ?n)", f"{1 - 2**63} -2", "-", False),
        ("AVG(?n)", f"{2**63 - 1} 1", "-", False),
        ("SUM(?n)", f"{2**63 - 2} 1", str(2**63 - 1), True),
        ("SUM(?n)", '1 "2"', "-", True),
        ("SUM(?n)", "1 UNDEF", "-", True),
        ("AVG(?n)", "0.5 -0.5", "0", True),
        ("AVG(?n)", "", "0", True),
    ],
)
def test_a_total_that_overflows_has_a_gap(reasoner, total, values, expected, complete):
    answers = reasoner.query(f"SELECT ({total} AS ?s) {{ VALUES ?n {{ {values} }} }}")
    assert (shown(answers), answers.complete) == (expected, complete)


def test_bare_names():
    reasoner = elchase.Reasoner(elchase.parse("A ⊑ ∃r.B\nA(a)"))
    assert list(reasoner.query("SELECT ?x { ?x :r [ a <B> ] }")) == [("a",)]


@pytest.mark.parametrize(
    "pattern",
    [
        ":a :r [ a {c} ; :s [ a {d} ] ]",
        ":A rdfs:subClassOf [ owl:onProperty :r ; owl:someValuesFrom [ owl:intersectionOf ( {c} {d} ) ] ]",
        ":Empty rdfs:subClassOf [ owl:intersectionOf ( {c} [ owl:onProperty :s ; owl:someValuesFrom {d} ] ) ]",
        "[ owl:onProperty :r ; owl:someValuesFrom {c} ] rdfs:subClassOf [ owl:intersectionOf ( {d} {c} ) ]",
        "{c} owl:equivalentClass [ owl:onProperty :s ; owl:someValuesFrom {d} ]",
    ],
)
def test_class_variables_match_what_each_class_would(pattern):
    kb = elchase.parse("A ⊑ ∃r.(B ⊓ ∃s.C)\nB ≡ E\nB ⊑ D\nC ⊑ D\nF ≡ ∃s.D\nEmpty ⊑ ⊥\nEmpty ⊑ A\nA(a)")
    reasoner = elchase.Reasoner(kb)
    classes = [*kb.signature.concepts, THING, NOTHING]
    asked = {(c, d): "ASK { " + pattern.format(c=f"<{c}>", d=f"<{d}>") + " }" for c in classes for d in classes}
    expected = {pair for pair, text in asked.items() if reasoner.query(text)}
    assert expected
    assert set(reasoner.query("SELECT ?c ?d { " + pattern.format(c="?c", d="?d") + " }")) == expected
