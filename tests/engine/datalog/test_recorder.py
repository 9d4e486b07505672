"""The recording engine: the same facts as the ordinary ones, true derivations, and exact counts."""

import random

import pytest
from oracle.random_kbs import LOGICS, Generator

import elchase
from elchase.engine.datalog.choosing import open_engine
from elchase.engine.datalog.matching import matcher, variables_of
from elchase.engine.datalog.parser import parse_program
from elchase.engine.datalog.recorder import open_recorder
from elchase.engine.model.model import Model
from elchase.engine.model.taxonomy import subsumers

PROGRAM = parse_program(
    """
    .relation e(a, b) by b.  .relation p(a, b).  .relation loop(a).  .relation t(a, b, c) by c.
    [base] p(X, Y) :- e(X, Y).
    [square] p(X, Z) :- p(X, Y), p(Y, Z).
    [loop] loop(X) :- p(X, X).
    [fork] t(X, Y, Z) :- e(X, Y), e(X, Z), Y != Z.
    [zero] t(X, zero, X) :- p(zero, X), loop(_), t(Y, Y, _).
    [cross] t(X, X, Y) :- loop(X), e(Y, zero).
    """,
    "test.dl",
    {"zero": 0},
)


def facts(datalog):
    return {name: set(table) for name, table in datalog.tables.items()}


def brute_force(rule, known):
    found = [{}]
    for atom in rule.body:
        pairs = [(dict(binding), row) for binding in found for row in known[atom.relation]]
        found = [
            binding
            for binding, row in pairs
            if all(
                v == (t if isinstance(t, int) else binding.setdefault(t, v))
                for t, v in zip(atom.terms, row, strict=True)
            )
        ]
    return [binding for binding in found if all(binding[a] != binding[b] for a, b in rule.unequal)]


def random_kb(seed):
    generator = Generator(random.Random(seed), list(LOGICS)[seed % len(LOGICS)])
    return elchase.parse("\n".join([*generator.declarations(), *generator.knowledge_base()]))


@pytest.mark.parametrize(("engine", "count"), [("compiled", 60), ("pydatalog", 8)])
def test_each_match_is_counted_once_and_each_derivation_is_well_founded(engine, count):
    for rng in map(random.Random, range(count)):
        recorder, plain, given = open_recorder(engine, PROGRAM), open_engine("compiled", PROGRAM), set()
        for _ in range(2):
            given |= (edges := {(rng.randrange(5), rng.randrange(5)) for _ in range(3)})
            for datalog in (recorder, plain):
                datalog.add("e", edges)
                datalog.run()
        known = facts(plain)
        assert facts(recorder) == known
        for each in recorder.rules:
            matches = [tuple(map(b.get, variables_of(each.rule.body))) for b in brute_force(each.rule, known)]
            assert each.cost.matches == len(matches)
            assert sorted(matcher(plain, each.rule.body, each.rule.unequal, None)([()])) == sorted(matches)
        todo = {(name, row): recorder.derivation(name, row) for name, rows in known.items() for row in rows}
        assert {row for (_, row), derivation in todo.items() if derivation is None} == given
        assert sum(each.cost.facts for each in recorder.rules) == len(todo) - len(given)
        proven = {("e", row) for row in given}
        while ready := {fact for fact, d in todo.items() if d and proven.issuperset(d.premises)} - proven:
            proven |= ready
        assert proven == todo.keys()
        for (_, row), derivation in todo.items():
            if derivation:
                rule, premises = derivation
                used = {name: {each for relation, each in premises if relation == name} for name in known}
                assert row in [tuple(b.get(t, t) for t in rule.head.terms) for b in brute_force(rule, used)]


def test_scratch_takes_derivations_back():
    recorder = open_recorder("compiled", PROGRAM)
    recorder.add("e", [(1, 2)])
    recorder.run()
    before = facts(recorder)
    with recorder.scratch():
        recorder.add("e", [(2, 1)])
        recorder.run()
        assert recorder.derivation("loop", (1,)).rule.label == "loop"
    assert facts(recorder) == before
    assert recorder.derivation("loop", (1,)) is None
    assert recorder.derivation("p", (1, 2)).premises == [("e", (1, 2))]


@pytest.mark.parametrize(("engine", "count"), [("compiled", 60), ("pydatalog", 3)])
def test_recording_changes_no_result(engine, count):
    def results(model):
        model.saturate()
        if not model.consistent:
            return None
        terms = model.symbols.terms
        names = {model.symbols.concept(name) for name in sorted(model.kb.signature.concepts)}
        types = {name: model.label(node) & names for name, node in model.symbols.individuals.items()}
        supers, empty, plain = subsumers(model)
        above = {each: set(map(terms.__getitem__, supers[each])) for each in supers}
        return types, above, empty, plain, list(map(str, model.gaps()))

    for kb in map(random_kb, range(count)):
        assert results(Model(kb, engine, opener=open_recorder)) == results(Model(kb))
