"""why-not on random knowledge bases, against the brute-force chase. WHY_NOT_SEEDS=FIRST:COUNT runs more of them."""

import os
from collections import Counter
from contextlib import suppress
from itertools import combinations

import pytest
from oracle.cases import CASES
from oracle.chase import COMPACT
from oracle.examples import entailment_example, oracle_for, query_example, read_query
from oracle.random_kbs import LOGICS
from oracle.random_queries import LANGUAGES
from oracle.reasoner import Undecided

import elchase
from elchase.grammar.loading.load import parse
from elchase.grammar.syntax.trees import SubClassOf
from elchase.grammar.syntax.vocabulary import NOTHING


def seeds(count):
    first, count = map(int, os.environ.get("WHY_NOT_SEEDS", f"0:{count}").split(":"))
    return range(first, first + count)


def read(example, text):
    [axiom] = parse("\n".join([*example.declarations, text])).axioms
    return axiom


def check_miss(example, oracle, miss):
    """Returns the oracle with the premise added."""
    repaired = oracle_for(example.kb + "\n".join(miss.missing))
    assert repaired.is_consistent(), (example, miss)
    for step in miss.steps:
        assert all(oracle.entails(read(example, text)) for text in step.held), (example, miss)
        if example.complete:
            assert not any(oracle.entails(read(example, text)) for text in step.lacking), (example, miss)
    return repaired


@pytest.mark.parametrize("logic", LOGICS)
def test_the_missing_premise_makes_the_axiom_follow(logic):
    seen = Counter()
    for seed in seeds(7):
        example = entailment_example(seed, logic)
        reasoner, oracle = elchase.Reasoner(elchase.parse(example.kb)), oracle_for(example.kb)
        if not reasoner.is_consistent():
            continue
        names = sorted(reasoner.kb.signature.concepts)
        before = reasoner.classify().direct
        for question in [*example.questions, f"{names[0]} ⊑ {names[-1]}", f"{names[1]}(a)"]:
            with suppress(Undecided):
                goal, result = read(example, question), reasoner.why_not(question)
                if result.holds or result.complete:
                    assert result.holds == oracle.entails(goal), (example, question)
                assert result.holds or result.misses or result.notes
                for miss in result.misses:
                    repaired = check_miss(example, oracle, miss)
                    assert repaired.entails(goal), (example, question, miss)
                    if isinstance(goal, SubClassOf) and isinstance(goal.sub, str) and "⊥" not in question:
                        assert not repaired.entails(SubClassOf(goal.sub, NOTHING)), (example, question, miss)
                    seen["deep" if miss.steps else "plain"] += 1
        reasoner.add("⊤ ⊑ ⊤")  # drops what was cached, and keeps the facts
        assert reasoner.classify().direct == before, example
    assert seen["deep"] >= 5, seen


def check_part(kb, oracle, part, named, named_only=False):
    def matches(atoms):
        head = ", ".join(variable for variable in named if any(variable in atom for atom in atoms))
        return bool(oracle.answers(read_query(kb, f"q({head}) :- {', '.join(atoms)}"), named_only))

    assert not matches(part.atoms), (kb, part)
    assert all(matches(atoms) for atoms in combinations(part.atoms, len(part.atoms) - 1) if atoms), (kb, part)


@pytest.mark.parametrize("language", LANGUAGES)
@pytest.mark.parametrize("logic", ["elro", "lite", "data"])
def test_the_failing_part_fails_and_no_smaller_one(logic, language):
    checked = 0
    for seed in seeds(4):
        example = query_example(seed, logic, language)
        reasoner, oracle = elchase.Reasoner(elchase.parse(example.kb)), oracle_for(example.kb)
        query = read_query(example.kb, example.query)
        for name in "ab" if reasoner.is_consistent() else ():
            row = (name,) * len(query.columns)
            with suppress(Undecided):
                result = reasoner.why_not(query=example.query, answer=", ".join(row), named_only=example.named_only)
                assert result.holds == (row in oracle.answers(query, example.named_only)), (example, row)
                assert len(result.parts) == (0 if result.holds else len(query.rules))
                for part in result.parts:
                    check_part(example.kb, oracle, part, (), example.named_only)
                    checked += 1
                for miss in result.misses:
                    assert row in check_miss(example, oracle, miss).answers(query, example.named_only), (example, miss)
    assert checked


def test_false_matches_are_those_of_the_compact_model():
    kinds = Counter()
    cases = [case for case in CASES if case.get("kind") == "spurious"]
    for case in cases[:: 1 if "WHY_NOT_SEEDS" in os.environ else 5]:
        reasoner, oracle = elchase.Reasoner(elchase.parse(case["kb"])), oracle_for(case["kb"])
        false = oracle.matches(read_query(case["kb"], case["query"]), COMPACT) - set(map(tuple, case["answers"]))
        for row in sorted(false)[:1]:
            result = reasoner.why_not(query=case["query"], answer=", ".join(row))
            assert not result.holds, case
            for part in result.parts:
                with suppress(Undecided):
                    check_part(case["kb"], oracle, part, ())
                wrong = part.false_match
                kinds[wrong and wrong.kind] += 1
                if wrong and wrong.variable:
                    assert wrong.match[wrong.variable].startswith("o["), (case, part)
                    assert set(wrong.atoms) <= set(part.atoms)
                assert not wrong or wrong.variable or case["language"] != "cq", (case, part)
    assert kinds["fork"] > 5 and kinds["cycle"] > 5 and kinds[None] <= kinds.total() // 10, kinds
