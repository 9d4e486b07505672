import json
from pathlib import Path

import pytest
from oracle.cases import CASES as HORN

import elchase
from elchase.engine.knots import deciding
from elchase.engine.knots.prover import Prover
from elchase.grammar.dsl.query import parse_query

CASES = list(map(json.loads, Path(__file__).with_name("disjunctive.jsonl").read_text("utf-8").splitlines()))


def sampled(cases, step):
    marks = [() if number % step == 0 else pytest.mark.slow for number in range(len(cases))]
    return [pytest.param(case, id=case["id"], marks=mark) for case, mark in zip(cases, marks, strict=True)]


@pytest.mark.parametrize("case", sampled(CASES, 3))
def test_answers_need_cases(case):
    reasoner = elchase.Reasoner(elchase.parse(case["kb"]), complete=True)
    assert reasoner.is_consistent() == (case["answers"] is not None)
    if case["answers"] is not None:
        answers = reasoner.query(case["query"])
        assert list(map(list, answers)) == case["answers"]
        assert answers.complete


@pytest.mark.parametrize("cases", [HORN[::5], pytest.param(HORN, marks=pytest.mark.slow)], ids=["sample", "all"])
def test_knots_alone_agree_with_the_chase_on_horn_cases(cases):
    decided = 0
    for case in cases:
        kb = elchase.parse(case["kb"])
        axioms, query = deciding.Axioms(list(enumerate(kb.axioms)), kb.signature), parse_query(case["query"], kb)
        if case["answers"] is None:
            assert deciding.has_model(Prover(*axioms)) is False, case["id"]
            continue
        found, expected = deciding.answers(axioms, query.rules, len(query.columns)), set(map(tuple, case["answers"]))
        assert found.certain <= expected, case["id"]
        assert found.unbounded or expected <= found.certain | found.open.keys(), case["id"]
        decided += not (found.unbounded or found.open)
        assert "{" in case["kb"] or found.certain == expected, case["id"]
    assert decided > 0.8 * len(cases)
