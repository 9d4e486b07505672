"""The brute-force chase is itself checked, and so is the strength of the random examples."""

from collections import Counter

import pytest
from oracle.cases import CASES, expected_rows
from oracle.chase import COMPACT
from oracle.examples import Example, oracle_for, query_example, read_query, shrink
from oracle.random_queries import LANGUAGES
from oracle.reasoner import Undecided

from elchase.grammar.loading.load import parse


def test_shared_cases_lie_between_the_bounds():
    undecided = []
    for case in CASES:
        oracle = oracle_for(case["kb"])
        assert oracle.is_consistent() == (case["answers"] is not None), case["id"]
        if case["answers"] is not None:
            *_, (lower, upper) = oracle.bounds(read_query(case["kb"], case["query"]))
            assert upper is None or expected_rows(case) <= upper, case["id"]
            assert lower == expected_rows(case), case["id"]
            if lower != upper:
                undecided.append(case["id"])
    assert len(undecided) < len(CASES) // 3


def lines(text):
    return text.replace("; ", "\n")


@pytest.mark.parametrize(
    ("kb", "axiom", "entailed"),
    [
        ("key(A, r); A(a); A(b); r(a, c); r(b, c)", "a = b", True),
        ("key(A, r); A(a); A(b); r(a, _:c); r(b, _:c)", "a = b", False),
        ("key(A, r); A(a); r(a, c); B ⊑ A ⊓ ∃r.{c}", "B ⊑ {a}", False),
        ("key(A, r); B ⊑ A", "key(B, r)", True),
        ("key(B, r); B ⊑ A", "key(A, r)", False),
        ('key(A, d); A(a); A(b); d(a, 1); d(b, "1.0"^^xsd:decimal)', "a = b", True),
        ('key(A, d); A(a); A(b); d(a, 1); d(b, "1")', "a = b", False),
        ("functional(d); A ⊑ ∃d.{1} ⊓ ∃d.{2}", "A ⊑ ⊥", True),
        ("A ⊑ ∃d.{1} ⊓ ∃d.{2}", "A ⊑ ⊥", False),
        ("range(d, xsd:nonNegativeInteger); A ⊑ ∃d.{-1}", "A ⊑ ⊥", True),
        ("range(d, xsd:string); A ⊑ ∃d.xsd:integer", "A ⊑ ⊥", True),
        ("range(d, xsd:integer)", "range(d, xsd:decimal)", True),
        ("range(d, xsd:decimal)", "range(d, xsd:integer)", False),
        ("range(d, xsd:integer); range(e, xsd:integer); d ⊑ e; functional(e)", "functional(d)", True),
        ("range(d, xsd:integer); range(e, xsd:integer); d ⊑ e; functional(d)", "functional(e)", False),
        ("A ⊑ ∃r.({a} ⊓ B); A ⊑ ∃s.{a}", "A ⊑ ∃s.B", True),
        ("A ⊑ ∃r.({a} ⊓ B)", "B(a)", False),
        ("A ⊑ ∃r.A; ∃r.Self ⊑ B", "A ⊑ B", False),
        ("A ⊑ ∃r.B; ∃r⁻.A ⊑ C; ∃r.C ⊑ D", "A ⊑ D", True),
        ("ε ⊑ r; r ∘ s ⊑ t", "s ⊑ t", True),
        ("r ∘ s ⊑ t", "s ⊑ t", False),
        ("role r, s; r ⊑ r⁻; disjoint(r, s); r(a, b)", "¬s(b, a)", True),
        ("role r, s; disjoint(r, s); r(a, b)", "¬s(b, a)", False),
        ("A(a); ¬A(b)", "a ≠ b", True),
        ("A(a); B(b)", "a ≠ b", False),
    ],
)
def test_entailment(kb, axiom, entailed):
    assert oracle_for(lines(kb)).entails(parse(lines(f"{kb}; {axiom}")).axioms[-1]) == entailed


@pytest.mark.parametrize(
    ("kb", "query", "named_only", "expected"),
    [
        ("disjoint(A, B); B(b); C(c)", "q(?x) :- not A(?x)", False, {"b"}),
        ("¬A(a); (∃r.⊤)(a); ∃r.B ⊑ A", "q(?x) :- r(?x, ?y), not B(?y)", False, set()),
        ("B ⊑ ⊥; (∃r.⊤)(a)", "q(?x) :- r(?x, ?y), not B(?y)", False, {"a"}),
        ("(∃r.⊤)(a); r(b, c)", "q(?x) :- r(?x, ?y)", True, {"b"}),
        ("(∃r.{c})(a); (∃r.∃r.{c})(b)", "q(?x) :- (r/r)(?x, ?y)", True, {"b"}),
        ("A ⊑ ∃r.∃r.B; A(a); C(c); r(d, c)", "q(?x) :- (C or (r/r) some B)(?x)", False, {"a", "c"}),
        ("A(a); B(b); b = c", "q(?x) :- A(?x)\nq(?x) :- B(?x)", False, {"a", "b", "c"}),
    ],
)
def test_queries(kb, query, named_only, expected):
    found = oracle_for(lines(kb)).answers(read_query(lines(kb), query), named_only)
    assert found == {(name,) for name in expected}


def test_hierarchy():
    oracle = oracle_for(lines("A ⊑ B; B ≡ C; C ⊑ D; E ⊑ ∃r.⊥; A(a); D(a); B(b)"))
    direct = {("A", "B"), ("A", "C"), ("B", "D"), ("C", "D")}
    assert oracle.classify() == (direct, {("B", "C"), ("C", "B")}, {"E"})
    assert oracle.realize() == {("a", "A"), ("b", "B"), ("b", "C")}


def test_a_query_that_holds_in_all_finite_models_is_undecided():
    kb = lines("A ⊑ ∃r.A; A(a); transitive(r)")
    with pytest.raises(Undecided):
        oracle_for(kb).answers(read_query(kb, "q() :- r(?x, ?x)"))


def test_shrinking_keeps_what_fails_and_the_head_bound():
    example = Example([], ["A(a)", "B(b)", "A ⊑ B"], True, [("?x", ["A(?x)", "B(?y)", "r(?y, ?z)"])])
    small = shrink(example, lambda smaller: "B(b)" in smaller.axioms and "B(?y)" in smaller.query)
    assert str(small) == "B(b)\nq(?x) :- A(?x), B(?y)"


def traits(example):
    oracle, query = oracle_for(example.kb), read_query(example.kb, example.query)
    if not oracle.is_consistent():
        return {"inconsistent"}
    *_, (lower, upper) = oracle.bounds(query)
    found = {
        "answers": lower,
        "no answers": not lower,
        "anonymous": lower - next(oracle.bounds(query, named_only=True))[0],
        "false match": oracle.chase(COMPACT).is_model and oracle.matches(query, COMPACT) - lower,
        "exact": lower == upper,
    }
    return {trait for trait, holds in found.items() if holds}


def test_random_queries_are_telling():
    count = 200
    seen = Counter(trait for seed in range(count) for trait in traits(query_example(seed, "elro", LANGUAGES[seed % 4])))
    least = {"answers": 0.5, "no answers": 0.1, "anonymous": 0.2, "false match": 0.05, "exact": 0.8}
    assert all(seen[trait] >= share * count for trait, share in least.items()), seen
