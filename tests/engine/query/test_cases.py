"""Every case of tests/cases, on both engines."""

import pytest
from oracle.cases import CASES, expected_rows

import elchase
from elchase.engine.datalog.choosing import DEFAULT_ENGINE


@pytest.mark.parametrize("engine", [DEFAULT_ENGINE, "pydatalog"])
@pytest.mark.parametrize("case", CASES, ids=lambda case: case["id"])
def test_case(case, engine):
    reasoner = elchase.Reasoner(elchase.parse(case["kb"]), engine=engine)
    if case["answers"] is None:
        assert not reasoner.is_consistent()
        with pytest.raises(elchase.InconsistentError):
            reasoner.query(case["query"])
    else:
        answers = reasoner.query(case["query"])
        assert sorted(tuple(map(str, row)) for row in answers) == sorted(expected_rows(case))
        assert answers.complete
