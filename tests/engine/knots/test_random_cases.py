"""Each no is checked on its counter-model, and each yes by a search for a small one."""

from collections import Counter
from itertools import product

import pytest
from oracle.finite import Finite, Search
from oracle.random_cases import OBJECTS, SH, SHI, Cases

import elchase
from elchase.engine.knots import deciding
from elchase.engine.knots.prover import Prover
from elchase.engine.knots.structures import elements
from elchase.grammar.dsl.printer import Printer
from elchase.grammar.syntax import queries as q


def interpretation(found, kb, depth=None):
    """The graph as it is; or unfolded to a depth, which the model contains."""
    nodes = [(i, 0) for i, element in enumerate(found) if depth is None or element.root is not None]
    place, edges = {number: x for x, (number, _) in enumerate(nodes)}, set()
    for x, (number, level) in enumerate(nodes):
        for roles, target in found[number].edges:
            if (y := place.get(target)) is None:
                if level == depth or len(nodes) > 150:
                    continue
                nodes.append((target, level + 1))
                y = len(nodes) - 1
            edges |= {(x, role, y) if isinstance(role, str) else (y, role.name, x) for role in roles}
    names = {name: place[i] for i, element in enumerate(found) for name in element.names}
    return Finite([set(found[number].concepts) for number, _ in nodes], edges, names).close(kb.axioms)


def check_no(kb, axioms, query, answer):
    rules = [
        q.Rule((), (*rule.body, *(q.TableAtom((x,), ((name,),)) for x, name in zip(rule.head, answer, strict=True))))
        for rule in query.rules
    ]
    outcome = deciding.search(prover := Prover(*axioms), rules, 0)
    assert not (outcome.certain or outcome.open or outcome.unbounded)
    found = elements(prover, outcome.counter_model, range(len(prover.roots.names)))
    graph, tree = interpretation(found, kb), interpretation(found, kb, 4)
    assert [axiom for axiom in kb.axioms if not graph.holds(axiom)] == []
    assert not any(tree.matches(rule, answer) for rule in query.rules)


def check_query(seed, features, counts):
    cases = Cases(seed, features)
    kb, query = cases.kb(), cases.query()
    print(seed, *map(Printer(kb).axiom, kb.axioms), query, sep="\n")
    axioms = deciding.Axioms(list(enumerate(kb.axioms)), kb.signature)
    search = Search(kb.axioms, cases.names, 4)
    if deciding.has_model(Prover(*axioms)) is False:
        assert not search.can_fail(search.any([]))
        counts["inconsistent"] += 1
        return
    found = deciding.answers(axioms, query.rules, len(query.columns))
    refuted = []
    for answer in product(cases.names, repeat=len(query.columns)):
        can_fail = search.can_fail(search.any([search.matches(rule, answer) for rule in query.rules]))
        if answer in found.certain:
            assert not can_fail
            counts["yes"] += 1
        elif found.unbounded or answer in found.open:
            counts["open"] += 1
        else:
            refuted.append((can_fail, answer))
            counts["no" if can_fail else "no, without a small counter-model"] += 1
    for _, answer in sorted(refuted)[:2] if features <= SHI else ():
        check_no(kb, axioms, query, answer)


def seeds(quick, slow):
    return [range(quick), pytest.param(range(quick, quick + slow), marks=pytest.mark.slow)]


@pytest.mark.parametrize("features", [SH, SHI], ids=["SH", "SHI"])
@pytest.mark.parametrize("numbers", seeds(15, 150), ids=["quick", "more"])
def test_queries_are_decided(features, numbers):
    counts = Counter()
    for seed in numbers:
        check_query(seed, features, counts)
    assert counts["yes"] and counts["no"] and not counts["open"]


@pytest.mark.parametrize("numbers", seeds(15, 150), ids=["quick", "more"])
def test_counting_nominals_and_self_are_sound(numbers):
    counts = Counter()
    for seed in numbers:
        check_query(seed, OBJECTS, counts)
    assert counts["yes"] and counts["no"] > 4 * (counts["open"] + counts["no, without a small counter-model"])


def check_entailments(seed, counts):
    cases = Cases(seed, OBJECTS)
    kb = cases.kb()
    asked = [*cases.role_axioms(), *(make() for make in (cases.inclusion, cases.assertion) for _ in range(4))]
    reasoner, search = elchase.Reasoner(kb, complete=True), Search(kb.axioms, cases.names, 4)
    for axiom in asked:
        verdict, can_fail = reasoner.entails(Printer(kb).axiom(axiom)), search.can_fail(search.holds(axiom))
        assert not (verdict and can_fail), (seed, axiom)
        if not verdict and verdict.complete and not can_fail:
            larger = Search(kb.axioms, cases.names, 8)
            assert larger.can_fail(larger.holds(axiom)), (seed, axiom)
        counts[bool(verdict) if verdict.complete else "open"] += 1


@pytest.mark.parametrize("numbers", seeds(6, 80), ids=["quick", "more"])
def test_every_kind_of_axiom_is_decided(numbers):
    counts = Counter()
    for seed in numbers:
        check_entailments(seed, counts)
    assert min(counts[True], counts[False]) > 4 * counts["open"]
