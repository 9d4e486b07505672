"""Classification, realisation and entailment on random knowledge bases, against the brute-force chase."""

import pytest
from oracle.compare import check_entailment, check_hierarchy, run_seeded
from oracle.examples import entailment_example, kb_example
from oracle.random_kbs import LOGICS

from elchase.engine.datalog.choosing import DEFAULT_ENGINE


@pytest.mark.parametrize(("engine", "count"), [(DEFAULT_ENGINE, 50), ("pydatalog", 3)])
@pytest.mark.parametrize("logic", LOGICS)
def test_classes_and_types(logic, engine, count):
    run_seeded(check_hierarchy, lambda seed: kb_example(seed, logic), count, engine)


@pytest.mark.parametrize("logic", LOGICS)
def test_entailment(logic):
    run_seeded(check_entailment, lambda seed: entailment_example(seed, logic), 20)
