"""The PDA, and the finite automata of the translator, against the definition of L(S) on random regular RBoxes."""

import random
from itertools import product

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from elchase.engine.query.pda import Pda
from elchase.translator.rbox import Inclusion, RBox

ROLES = [0, 2, 4, 6]
WORDS = [word for length in range(5) for word in product(ROLES, repeat=length)]


def random_inclusions(rng, reflexive):
    inclusions = []
    for _ in range(rng.randint(1, 6)):
        sup = rng.choice(ROLES[1:])
        word = tuple(rng.choices([role for role in ROLES if role < sup], k=rng.randint(1, 3)))
        shapes = [word, word[:1], (sup, *word[:2]), (*word[:2], sup), (sup, sup), *[()] * reflexive]
        inclusions.append(Inclusion(rng.choice(shapes), sup, len(inclusions)))
    return inclusions


def languages(inclusions):
    """Each role's words of up to four letters, by rewriting until nothing is new."""
    words = {role: {(role,)} for role in ROLES}
    while True:
        size = sum(map(len, words.values()))
        for chain, sup, _ in inclusions:
            found = {()}
            for role in chain:
                found = {left + right for left in found for right in words[role] if len(left + right) < 5}
            words[sup] |= found
        if sum(map(len, words.values())) == size:
            return words


@settings(max_examples=60)
@given(st.integers(0, 10**9))
def test_pda_accepts_exactly_the_language_within_its_stack_bound(seed):
    inclusions = random_inclusions(random.Random(seed), reflexive=True)
    pda = Pda(RBox(inclusions, ROLES), ROLES[-1])
    assert {word for word in WORDS if pda.run(word) is not None} == languages(inclusions)[ROLES[-1]]
    seen, todo = set(), {pda.start}
    while todo:
        seen |= todo
        todo = {following for each in todo for _, following in pda.moves(each)} - seen
    assert max(len(each.stack) for each in seen) <= pda.stack_bound()


@settings(max_examples=150)
@given(st.integers(0, 10**9))
def test_finite_automata_accept_exactly_the_language(seed):
    inclusions = random_inclusions(random.Random(seed), reflexive=False)
    rbox = RBox(inclusions, ROLES)
    for role, expected in languages(inclusions).items():
        for automaton in filter(None, (rbox.automaton(role), Pda(rbox, role).unfolded(10**5))):
            assert {word for word in WORDS if automaton.accepts(word)} == expected


def test_pda_stays_linear_where_a_finite_automaton_is_exponential():
    rbox = RBox([Inclusion((2 * i - 2, 2 * i - 2), 2 * i, i) for i in range(1, 31)], [0])
    assert len(Pda(rbox, 60).levels()) == 31
    assert Pda(rbox, 60).stack_bound() == 61
    assert rbox.automaton(60) is None
    assert [n for n in range(40) if Pda(rbox, 10).run([0] * n)] == [32]


a, b, r, s, t, u = range(0, 12, 2)


@pytest.mark.parametrize(
    ("inclusions", "cycle"),
    [
        ([((a, r), s), ((s,), t), ((t, b), u), ((u,), r)], {0, 2}),  # passes the test of the OWL specification
        ([((a, s, b), s)], {0}),
        ([((s, s, s), s)], {0}),
        ([((s, a, s), s)], {0}),
        ([((a, r), s), ((s, b), r)], {0, 1}),
        ([((a, r), s), ((r,), s), ((s,), r), ((s, b), r), ((r, s), r)], set()),  # r and s are one role
    ],
)
def test_regularity(inclusions, cycle):
    rbox = RBox([Inclusion(*each, i) for i, each in enumerate(inclusions)], range(12))
    assert {inclusion.origin for inclusion in rbox.cycle(s)} == cycle
