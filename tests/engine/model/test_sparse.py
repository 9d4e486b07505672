"""A sparse model gives the hierarchy and the types of a whole one. Here it is used however shallow the hierarchy is."""

import random
from itertools import permutations

import pytest
from oracle.examples import kb_example
from oracle.random_kbs import LOGICS

import elchase
from elchase.engine.datalog.choosing import DEFAULT_ENGINE, open_engine
from elchase.engine.model import sparse
from elchase.engine.model.calculus import calculus
from elchase.engine.model.order import Order, SpannedOrder, direct_steps
from elchase.engine.saturator import Saturator
from elchase.translator.rbox import closure


@pytest.mark.parametrize("seed", range(200))
def test_all_orders_have_the_direct_steps_of_the_definition(seed):
    rng = random.Random(seed)
    members = range(rng.randint(1, 30))
    steps = {each: rng.choices(range(each + 1), k=rng.randint(0, 3)) for each in members}
    for _ in range(rng.randint(0, 3)):
        steps[rng.choice(members)].append(rng.choice(members))
    supers = {each: closure([each], steps) for each in members}
    strict = {each: {upper for upper in supers[each] if each not in supers[upper]} for each in members}
    direct = {each: strict[each].difference(*(strict[upper] for upper in strict[each])) for each in members}
    same = {each: supers[each] - strict[each] for each in members if len(supers[each] - strict[each]) > 1}
    lone = {each: steps[each][0] for each in members if len(steps[each]) == 1 and steps[each][0] < each}
    only_parent = {each: parent for each, parent in lone.items() if each not in same and rng.random() < 0.7}
    sets = {each: above | {99} for each, above in supers.items() if each not in only_parent}
    found = [None, direct_steps(sets, only_parent, steps)]
    if DEFAULT_ENGINE == "native":
        found.append(open_engine("native", calculus()).direct_steps(sets, only_parent))
        assert found[-1]
    for order in (*(Order(sets, set(), only_parent, each) for each in found), SpannedOrder(steps, set())):
        assert {each: sorted(above) for each, above in order.parents.items()} == {e: sorted(direct[e]) for e in members}
        assert order.equivalents == same


@pytest.mark.skipif(DEFAULT_ENGINE != "native", reason="the kernel is not built")
def test_the_kernel_gives_direct_steps_for_preorders_alone():
    steps_of, members = open_engine("native", calculus()).direct_steps, range(4)
    pairs = list(permutations(members, 2))
    for mask in range(2 ** len(pairs)):
        supers = {
            each: {each} | {b for i, (a, b) in enumerate(pairs) if a == each and mask >> i & 1} for each in members
        }
        is_preorder = all(supers[upper] <= above for above in supers.values() for upper in above)
        assert (steps_of(supers, {}) is not None) == is_preorder


def outline(asking):
    with asking(consistent=False) as answerer:
        if not answerer.consistent():
            return answerer.model.sparse, None
        order, (types, equal) = answerer.hierarchy.order, answerer.realization()
        names, terms = answerer.names, answerer.symbols.terms
        steps = [{terms[each]: names(part[each]) for each in part} for part in (order.parents, order.equivalents)]
        found = steps, names(order.empty), types, sorted(map(sorted, equal))
        return answerer.model.sparse, (*found, [gap.cause for gap in answerer.gaps()])


def woven(example, rng):
    """With more classes above, below and between its own, most of which are no premise."""
    signature, more = elchase.parse(example.kb).signature, list("UVWXYZ")
    names = sorted(signature.concepts) + more
    lines = [f"{rng.choice(names)} ⊑ {rng.choice(more)}" for _ in range(5)]
    lines += [f"{rng.choice(more)} ⊑ {rng.choice(names)}" for _ in range(3)]
    lines += [f"{rng.choice(more)} ⊑ ∃{role}.{rng.choice(names)}" for role in sorted(signature.roles)[:3]]
    return elchase.parse("\n".join([example.kb, f"concept {', '.join(more)}", *lines, f"{rng.choice(more)}(newcomer)"]))


@pytest.mark.parametrize("seeds", [range(12), pytest.param(range(12, 150), marks=pytest.mark.slow)])
def test_random_knowledge_bases(seeds, monkeypatch):
    monkeypatch.setattr(sparse, "DEEP", 0)
    monkeypatch.setattr(sparse, "QUIET", 0)
    used = 0
    for logic in LOGICS:
        for seed in seeds:
            saturator = Saturator(woven(kb_example(seed, logic), random.Random(seed)))
            (is_sparse, found), (still_sparse, expected) = outline(saturator.outliner), outline(saturator.answerer)
            assert (found, still_sparse) == (expected, False), (logic, seed)
            used += is_sparse and found is not None
    assert used > 2 * len(seeds)
