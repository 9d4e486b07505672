"""Certain answers to random queries, against the brute-force chase."""

import pytest
from oracle.compare import check_query, run_seeded
from oracle.examples import query_example
from oracle.random_kbs import LOGICS
from oracle.random_queries import LANGUAGES


@pytest.mark.parametrize("language", LANGUAGES)
@pytest.mark.parametrize("logic", LOGICS)
def test_answers(logic, language):
    run_seeded(check_query, lambda seed: query_example(seed, logic, language), 60 if logic == "elro" else 25)


@pytest.mark.parametrize("logic", LOGICS)
def test_answers_on_pydatalog(logic):
    run_seeded(check_query, lambda seed: query_example(seed, logic, LANGUAGES[seed % 4]), 5, "pydatalog")
