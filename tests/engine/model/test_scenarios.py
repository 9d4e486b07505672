"""The scenarios in data/reasoning/: a knowledge base, then questions with their expected answers, asked in order."""

import pytest
from support.folders import TESTS

import elchase
from elchase.engine.datalog.choosing import DEFAULT_ENGINE

QUESTIONS = ("? ", "classes ", "yes ", "no ", "inconsistent")
SCENARIOS = dict(
    part.split("\n", 1)
    for path in sorted((TESTS / "data" / "reasoning").glob("*.txt"))
    for part in path.read_text("utf-8").split("=== ")[1:]
)


@pytest.mark.parametrize("engine", [DEFAULT_ENGINE, "pydatalog"])
@pytest.mark.parametrize("title", SCENARIOS)
def test_scenario(title, engine):
    lines = SCENARIOS[title].splitlines()
    kb = elchase.parse("\n".join(line for line in lines if not line.startswith(QUESTIONS)))
    reasoner = elchase.Reasoner(kb, engine)
    assert reasoner.is_consistent() == ("inconsistent" not in lines)
    for line in lines:
        kind, _, question = line.partition(" ")
        query, _, expected = question.partition(" =>")
        if kind in ("yes", "no"):
            result = reasoner.entails(question)
            assert bool(result) == (kind == "yes"), line
        elif kind == "?":
            result = reasoner.query(query)
            assert ", ".join(" ".join(map(str, row)) or "yes" for row in result) == expected.strip(), line
        elif kind == "classes":
            result = reasoner.query_classes(query)
            assert ", ".join(result) == expected.strip(), line
        else:
            continue
        assert result.complete, line
