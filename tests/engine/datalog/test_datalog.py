"""The Datalog engines against a naive evaluator on random programs, and against each other on the calculus."""

import json
import random
from itertools import product

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support.datalog_programs import ARITY, CONSTANTS, contents, random_program, run, wide_facts
from support.folders import TESTS

import elchase
from elchase.engine.datalog.choosing import DEFAULT_ENGINE, open_engine
from elchase.engine.datalog.parser import parse_program
from elchase.engine.model.model import Model

DOMAIN = range(3)
IN_MEMORY = sorted({DEFAULT_ENGINE, "compiled"})


def random_facts(rng):
    names = rng.choices(list(ARITY), k=rng.randint(0, 14))
    return {(name, tuple(rng.choices(DOMAIN, k=ARITY[name]))) for name in names}


def naive(program, facts):
    facts = set(facts)
    while True:
        size = len(facts)
        for rule in program.rules:
            variables = sorted({variable for atom in rule.body for variable in atom.variables()})
            for values in product(DOMAIN, repeat=len(variables)):
                binding = dict(zip(variables, values, strict=True))
                head, *body = [(a.relation, tuple(binding.get(t, t) for t in a.terms)) for a in (rule.head, *rule.body)]
                if facts.issuperset(body) and all(binding[a] != binding[b] for a, b in rule.unequal):
                    facts.add(head)
        if len(facts) == size:
            return facts


@pytest.mark.parametrize(("engine", "count"), [*((name, 250) for name in IN_MEMORY), ("pydatalog", 40), ("duckdb", 40)])
def test_engine_reaches_the_least_fixpoint_goes_on_from_it_and_takes_facts_back(engine, count):
    @settings(max_examples=count)
    @given(st.integers(0, 10**9))
    def check(seed):
        rng = random.Random(seed)
        program, first, supposed, later = random_program(rng), *(random_facts(rng) for _ in range(3))
        datalog = open_engine(engine, program, ["b", "d"])
        run(datalog, first)
        assert contents(datalog) == (before := naive(program, first))
        with datalog.scratch():
            run(datalog, supposed)
            assert contents(datalog) == naive(program, first | supposed)
        assert contents(datalog) == before
        news = run(datalog, later)
        assert contents(datalog) == naive(program, first | later)
        assert news == {fact for fact in contents(datalog) - before if fact[0] in "bd"}

    check()


@pytest.mark.parametrize(
    ("other", "seeds"),
    [
        ("pydatalog", range(15)),
        ("compiled", range(300)),
        pytest.param("pydatalog", range(15, 200), marks=pytest.mark.slow),
    ],
)
def test_the_default_engine_agrees_with_another_on_larger_groups(other, seeds):
    for rng in map(random.Random, seeds):
        program, facts = random_program(rng), wide_facts(rng)
        engines = [open_engine(engine, program, ARITY) for engine in (DEFAULT_ENGINE, other)]
        first = set(rng.sample(sorted(facts), len(facts) // 2))
        for part in (first, facts):
            assert run(engines[0], part) == run(engines[1], part)


def test_all_engines_derive_the_same_facts_from_the_calculus():
    lines = [
        line for path in sorted((TESTS / "cases").glob("*.jsonl")) for line in path.read_text("utf-8").splitlines()
    ]
    for line in lines[::5]:
        kb = elchase.parse(json.loads(line)["kb"])
        models = [Model(kb, engine) for engine in ("pydatalog", *IN_MEMORY)]
        for model in models:
            model.saturate()
        assert all(contents(model.datalog) == contents(models[0].datalog) for model in models[1:])


def test_pydatalog_leaves_the_callers_logic_alone():
    from pyDatalog import pyDatalog

    pyDatalog.Logic()
    pyDatalog.assert_fact("parent", "ann", "bob")
    reasoners = [elchase.Reasoner(elchase.parse(f"A ⊑ B\nA({name})"), "pydatalog") for name in "ab"]
    assert [list(reasoner.instances("B")) for reasoner in reasoners] == [["a"], ["b"]]
    assert pyDatalog.ask("parent(X, Y)").answers == [("ann", "bob")]


@pytest.mark.parametrize(
    ("rule", "column", "cause"),
    [
        ("[r] p(X, Y) :- p(X, X).", 10, "no premise binds the variable Y"),
        ("[r] p(X, X) :- p(X, X), X != Z.", 30, "no premise binds the variable Z"),
        ("[r] p(X, X) :- q(X).", 16, "q is not declared"),
        ("[r] p(X) :- p(X, X).", 5, "p has 2 columns"),
        ("[r] p(X, x) :- p(X, X).", 10, "x is no constant"),
        ("p(X, X) :- p(X, X).", 1, "[label] head"),
    ],
)
def test_bad_rule(rule, column, cause):
    with pytest.raises(elchase.InputError) as caught:
        parse_program(f".relation p(from, to).\n{rule}\n", "my.dl", CONSTANTS)
    assert caught.value.place[:3] == ("my.dl", 2, column)
    assert cause in caught.value.message
