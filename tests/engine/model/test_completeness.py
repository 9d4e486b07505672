"""A result is marked incomplete where it can lack something, and only there."""

import random
from contextlib import suppress

import pytest
from oracle.examples import oracle_for
from oracle.reasoner import Undecided

import elchase

TURTLE = "@prefix : <urn:x:> . @prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> . :a :p :b, 1 . "
BOTH = "role p\ndata p\np(a, b)\np(a, 1)\n"
CHAIN = "key(K, s)\nK(a)\nK(b)\n"


@pytest.mark.parametrize(
    ("text", "complete"),
    [
        (CHAIN + "r ∘ r ⊑ s\nK ⊑ ∃r⁻.C", True),  # no path gets down to the anonymous element
        (CHAIN + "r ∘ r⁻ ∘ t ⊑ s\nEmpty ⊑ ∃r.C\nr(a, a)\nt(a, c)", True),
        ("key(K, s)\nK(a)\nr ∘ r⁻ ∘ t ⊑ s\nK ⊑ ∃r.C\nt(a, c)", True),
        (CHAIN + "r ∘ r⁻ ∘ t ⊑ s\nK ⊑ ∃r.C\nt(a, c)\nt(b, c)", False),  # a = b is missed
        (CHAIN + "t⁻ ∘ r⁻ ⊑ s\n(∃r.(∃t.{a} ⊓ ∃t.{b}))(c)", False),
        (TURTLE + ":p rdfs:domain :D ; rdfs:subPropertyOf :q .", True),
        (BOTH + "range(p, R)", False),
        (BOTH + "role q\np SubPropertyOf q\n∃q.C ⊑ D", False),
        ("[Term]\nid: X:1\nis-a: X:2\n", False),
        ("[Term]\nid: X:1\nIs_A: X:2\n", False),
        ("[Term]\nid: X:1\ncolour: red\n", True),
    ],
)
def test_the_mark(text, complete):
    assert elchase.Reasoner(elchase.parse(text)).realize().complete == complete


def test_a_property_with_both_sorts_of_value():
    reasoner = elchase.Reasoner(elchase.parse(TURTLE + ":p rdfs:domain :D ; rdfs:subPropertyOf :q . :c :p 2 ."))
    assert [str(value) for (value,) in reasoner.query("q(?v) :- q(?x, ?v), D(?x)")] == ["urn:x:b", "1", "2"]


def keyed_chain(seed):
    rng = random.Random(seed)

    def role():
        return rng.choice("rt") + rng.choice(("", "⁻"))

    def filler():
        return rng.choice(("C", "K", "{c}", f"(∃{role()}.{{a}} ⊓ ∃{role()}.{{b}})", f"∃{role()}.{{c}}"))

    lines = ["concept C, D, E, K", "key(K, s)", "K(a)", "K(b)", "E(b)", "D ⊑ ∃u.{a}", "∃u.E ⊑ C"]
    lines.append(" ∘ ".join(role() for _ in range(rng.randint(2, 3))) + " ⊑ s")
    lines += [f"{rng.choice(('K', 'D', '{c}'))} ⊑ ∃{role()}.{filler()}" for _ in range(rng.randint(1, 3))]
    return "\n".join(lines + [f"{role()}({rng.choice('ab')}, c)" for _ in range(rng.randint(0, 3))])


def test_keys_on_chains_with_inverse_roles():
    compared = 0
    for text in map(keyed_chain, range(120)):
        reasoner, oracle = elchase.Reasoner(elchase.parse(text)), oracle_for(text)
        taxonomy, types = reasoner.classify(), reasoner.realize()
        with suppress(Undecided):
            assert not taxonomy.complete or taxonomy.direct == oracle.classify().direct, text
            assert not types.complete or types.direct == oracle.realize(), text
            compared += taxonomy.complete
    assert compared > 40


def test_a_wide_disjointness_follows_from_itself():
    names = [f"C{number}" for number in range(3000)]
    reasoner = elchase.Reasoner(elchase.parse(f"disjoint({', '.join(names)})"))
    assert reasoner.entails(f"disjoint({', '.join(reversed(names[1:]))})")
    assert not reasoner.entails(f"disjoint(C0, {', '.join(names[:30])})")
