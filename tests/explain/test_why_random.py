"""Proofs, justifications and witnesses on random knowledge bases, against the brute-force chase."""

import json
import os
import random
from collections import Counter

import pytest
from oracle.examples import entailment_example, query_example
from oracle.proofs import ProofChecker
from oracle.random_kbs import LOGICS
from oracle.random_queries import LANGUAGES
from oracle.witnesses import check_witness

import elchase
from elchase.explain.why.result import justification_text

FIRST, MORE = map(int, os.environ.get("ELCHASE_WHY_SEEDS", "0 1").split())  # for longer runs


def check(checker, explanation, minimal, named_only=False):
    proved = checker.check(explanation.render("json"), named_only)
    goal, used = proved[0]
    axioms = elchase.parse(justification_text(explanation)).axioms
    assert set(axioms) == used
    checker.check_justification(axioms, goal, minimal, named_only)
    return [goal for goal, _ in proved]


def check_axioms(example, seed):
    kb = elchase.parse(example.kb)
    reasoner, checker = elchase.Reasoner(kb), ProofChecker(kb)
    report = reasoner.check()
    faults = reasoner.why()
    others = len(report.unsatisfiable_properties) + len(report.inferred_equivalences)
    assert bool(faults) == bool(report.unsatisfiable or others or not report.consistent)
    if faults:
        goals = check(checker, faults, example.complete)
        if report.consistent:
            assert sorted(goal.sub for goal in goals[: len(goals) - others]) == sorted(report.unsatisfiable)
    concepts, individuals = sorted(kb.signature.concepts), sorted(kb.signature.individuals)
    atomic = [f"{a} ⊑ {b}" for a in concepts for b in concepts if a != b]
    atomic += [f"{a}({x})" for a in concepts for x in individuals] + ["a = b", "b = c"]
    atomic += [f"{r}({x}, {y})" for r in sorted(kb.signature.roles) for x in individuals for y in individuals]
    derived = [each for each in atomic if each not in example.axioms and reasoner.entails(each)]
    chosen = random.Random(seed).sample(derived, min(len(derived), 4 if report.consistent else 1))
    for question in (*example.questions[: None if report.consistent else 2], *chosen):
        explanation = reasoner.why(question)
        assert bool(explanation) == bool(reasoner.entails(question))
        if explanation:
            assert check(checker, explanation, example.complete) == [checker.read(question)], question
    return checker.counts


def check_answers(example, seed):
    kb = elchase.parse(example.kb)
    reasoner, checker = elchase.Reasoner(kb), ProofChecker(kb)
    rows = list(reasoner.query(example.query, named_only=example.named_only)) if reasoner.is_consistent() else []
    for row in random.Random(seed).sample(rows, min(2, len(rows))):
        explanation = reasoner.why(query=example.query, answer=row, named_only=example.named_only)
        [goal] = check(checker, explanation, example.complete and len(example.rules) == 1, example.named_only)
        assert goal.rules[0].head == row
        check_witness(checker, json.loads(explanation.render("json"))["proofs"][0]["witness"], example.named_only)
    return checker.counts


def run(checked, draw, count):
    counts = Counter()
    for seed in range(FIRST, FIRST + count * MORE):
        example = draw(seed)
        try:
            counts += checked(example, seed)
        except Exception as error:
            raise AssertionError(f"seed {seed}\n{example}") from error
    print(dict(counts))
    assert counts["decided"] > 5 * count and counts["undecided"] <= counts["decided"] // 100, counts


@pytest.mark.parametrize("logic", LOGICS)
def test_proofs_of_axioms(logic):
    run(check_axioms, lambda seed: entailment_example(seed, logic), 11)


@pytest.mark.parametrize("logic", LOGICS)
def test_proofs_of_answers(logic):
    run(check_answers, lambda seed: query_example(seed, logic, LANGUAGES[seed % len(LANGUAGES)]), 12)
