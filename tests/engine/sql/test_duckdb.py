"""DuckDB on the cases and against the brute-force chase, with the data in memory and with the data in tables only."""

import pytest
from oracle.cases import CASES, expected_rows
from oracle.compare import check_entailment, check_hierarchy, check_query, run_seeded
from oracle.examples import entailment_example, kb_example, query_example
from oracle.random_kbs import LOGICS
from oracle.random_queries import LANGUAGES

import elchase
from elchase.engine.datalog.choosing import DEFAULT_ENGINE


def sampled(step):
    """Every case; all but a sample are slow."""
    marks = [() if number % step == 0 else pytest.mark.slow for number in range(len(CASES))]
    return [pytest.param(case, id=case["id"], marks=mark) for case, mark in zip(CASES, marks, strict=True)]


@pytest.mark.parametrize("case", sampled(30))
def test_case_in_tables(case, tmp_path):
    (tmp_path / "case.kb").write_text(case["kb"], "utf-8")
    reasoner = elchase.Reasoner.open(tmp_path / "case.kb", engine="duckdb")
    if case["answers"] is None:
        with pytest.raises(elchase.InconsistentError):
            reasoner.query(case["query"])
    else:
        answers = reasoner.query(case["query"])
        assert [tuple(map(str, row)) for row in answers] == sorted(expected_rows(case))
        assert answers.complete


@pytest.mark.parametrize("case", CASES[15::40], ids=lambda case: case["id"])
def test_no_difference_between_engines(case):
    sides = (elchase.Reasoner(elchase.parse(case["kb"]), engine) for engine in (DEFAULT_ENGINE, "duckdb"))
    assert not elchase.diff(*sides, queries=[case["query"]], all=True)


@pytest.mark.parametrize("logic", LOGICS)
def test_against_the_chase(logic):
    run_seeded(check_query, lambda seed: query_example(seed, logic, LANGUAGES[seed % 4]), 6, "duckdb")
    run_seeded(check_hierarchy, lambda seed: kb_example(seed, logic), 2, "duckdb")
    run_seeded(check_entailment, lambda seed: entailment_example(seed, logic), 2, "duckdb")
