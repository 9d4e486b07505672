"""Examples and hardness constructions from the literature.

JAIR 2014 is Stefanoni, Motik, Krötzsch and Rudolph on queries over OWL 2 EL. IJCAI 2013 is Bienvenu, Ortiz and
Šimkus on path queries in lightweight description logics.
"""

import random
from itertools import count, product

import pytest
from oracle.automata import LETTERS, Automaton, expression, instance, share_a_word
from oracle.examples import oracle_for

import elchase
from elchase.engine.datalog.choosing import DEFAULT_ENGINE

YES, NO = {()}, set()


def answers(lines, query, engine=DEFAULT_ENGINE):
    result = elchase.Reasoner(elchase.parse("\n".join(lines)), engine=engine).query(query)
    assert result.complete
    return {tuple(map(str, row)) for row in result}


def padded(automaton):
    """Let words end in `pad* end`, so that a shared word can be given an odd length."""
    start, final, moves = automaton
    return Automaton(start, final + "end", moves | {(final, "pad"): final, (final, "end"): final + "end"})


def intersection_kb(automata, fixed_tbox):
    """A path spells a word with the automata's states between its letters, in alternating order.

    The role Odd checks the first, third, ... move of every automaton; Even checks the others and both ends.
    """
    automata = [padded(automaton) for automaton in automata]
    letters, last = [*LETTERS, "pad", "end"], len(automata)
    symbols = letters + sorted({q for automaton in automata for (p, _), r in automaton.moves.items() for q in (p, r)})
    lines = ["A(a)"]

    def chain(*roles):
        lines.append(f"{' o '.join(roles[:-1])} SubPropertyOf {roles[-1]}")

    for letter in letters:
        chain(letter, "Letter")
        for name, order in (("OddMove", automata[::-1]), ("EvenMove", automata)):
            chain(letter, f"{name}{letter}0")
            for j, automaton in enumerate(order):
                for (source, read), target in automaton.moves.items():
                    if read == letter:
                        chain(source, f"{name}{letter}{j}", target, f"{name}{letter}{j + 1}")
            chain(f"{name}{letter}{last}", name)
    chain("OddMove", "Odd")
    chain("OddMove", "Letter", "OddMoves")
    chain("OddMoves", "OddMoves", "OddMoves")
    chain("OddMoves", "OddMove", "Odd")
    starts, finals = [a.start for a in automata], [a.final for a in reversed(automata)]
    chain(*starts, "Letter", *finals, "Even")
    chain("Letter", "EvenMove", "EvenMoves")
    chain("EvenMoves", "EvenMoves", "EvenMoves")
    chain(*starts, "EvenMoves", "Letter", *finals, "Even")
    if not fixed_tbox:
        return lines + [f"A ⊑ ∃{symbol}.A" for symbol in symbols]
    for symbol, bits in zip(symbols, product(("P0", "P1"), repeat=(len(symbols) - 1).bit_length()), strict=False):
        chain(*bits, symbol)
    return [*lines, "A ⊑ ∃P0.A", "A ⊑ ∃P1.A"]


@pytest.mark.parametrize("fixed_tbox", [False, True])
@pytest.mark.parametrize("intersecting", [True, False])
@pytest.mark.parametrize(("seed", "number", "size"), [(0, 2, 2), (1, 2, 3), (2, 2, 3), (3, 3, 3)])
def test_jair_theorem_30(seed, number, size, intersecting, fixed_tbox):
    automata = instance(seed, number, size, intersecting)
    found = answers(intersection_kb(automata, fixed_tbox), "q() :- Odd(a, ?y), Even(a, ?y)")
    assert found == (YES if share_a_word(automata) else NO)


@pytest.mark.parametrize("engine", [DEFAULT_ENGINE, "pydatalog"])
@pytest.mark.parametrize("levels", [1, 2, 5, 30])
def test_chains_that_double_at_each_level(levels, engine):
    lines = [f"S{i - 1} ∘ S{i - 1} ⊑ S{i}" for i in range(1, levels + 1)]
    lines += ["A ⊑ ∃S0.A", "A(a)", "B ⊑ ∃S0.⊤", "B(b)"]
    assert answers(lines, f"q(?x) :- S{levels}(?x, ?y)", engine) == {("a",)}


@pytest.mark.parametrize("edges", [7, 8, 9])
def test_doubling_chains_count_exactly(edges):
    lines = [f"S{i - 1} ∘ S{i - 1} ⊑ S{i}" for i in (1, 2, 3)] + [f"A{i} ⊑ ∃S0.A{i + 1}" for i in range(edges)]
    assert answers([*lines, "A0(a)"], f"q() :- S3(a, ?y), A{edges}(?y)") == (YES if edges == 8 else NO)


EXAMPLE_6 = ["role r, t1, t2", "B ⊑ ∃r.⊤", "∃r⁻.⊤ ⊑ B", "B ⊑ ∃t1.⊤", "t1 ⊑ t2⁻"]


@pytest.mark.parametrize("engine", [DEFAULT_ENGINE, "pydatalog"])
@pytest.mark.parametrize(
    ("fact", "query", "expected"),
    [
        ("B(a)", "q(?x) :- (t1/t2)(?x, ?x)", {("a",)}),
        ("B(a)", "q(?x) :- (r*/t1/t2/^r)(?x, ?x)", {("a",)}),
        ("r(a, b)", "q(?x) :- (t1/t2)(?x, ?x)", {("b",)}),
        ("r(a, b)", "q(?x, ?y) :- (r*/t1/t2/^r)(?x, ?y), B(?y)", {("a", "b"), ("b", "b")}),
        # Example 8 rewrites the query to "there is an r edge" and to "there is a B".
        ("r(a, b)", "q() :- (r*/t1/t2/^r)(?x, ?y), B(?y)", YES),
        ("(∃r.⊤)(a)", "q() :- (r*/t1/t2/^r)(?x, ?y), B(?y)", YES),
        ("B(a)", "q() :- (r*/t1/t2/^r)(?x, ?y), B(?y)", YES),
        ("t1(a, b)", "q() :- (r*/t1/t2/^r)(?x, ?y), B(?y)", NO),
    ],
)
def test_ijcai_examples_6_and_8(fact, query, expected, engine):
    assert answers([*EXAMPLE_6, fact], query, engine) == expected


@pytest.mark.parametrize("logic", ["EL", "DL-Lite"])
@pytest.mark.parametrize("intersecting", [True, False])
@pytest.mark.parametrize(("seed", "number", "size"), [(0, 2, 2), (1, 2, 3), (2, 3, 3)])
def test_ijcai_proposition_4(seed, number, size, intersecting, logic):
    automata = instance(seed, number, size, intersecting)
    if logic == "EL":
        tbox = [f"A ⊑ ∃{r}.A" for r in LETTERS]
    else:
        tbox = [f"A ⊑ ∃{r}.⊤" for r in LETTERS] + [f"∃{r}⁻.⊤ ⊑ ∃{s}.⊤" for r in LETTERS for s in LETTERS]
    paths = [expression([(p, r, q) for (p, r), q in moves.items()], start, final) for start, final, moves in automata]
    query = "q() :- " + ", ".join(f"({path})(a, ?x)" for path in paths)
    assert answers([*tbox, "A(a)"], query) == (YES if share_a_word(automata) else NO)


def derivable(clauses):
    true = {1}
    for _ in clauses:
        true |= {head for first, second, head in clauses if {first, second} <= true}
    return true


def horn_path(clauses, goal):
    """A walk that goes down to prove a premise, and comes back up when it is proved."""

    def state(variable, side):
        return "v1" if variable == 1 else f"v{variable}{side}"

    transitions = [("start", "[A]", state(goal, "in"))]
    for i, (first, second, head) in enumerate(clauses):
        transitions += [(state(head, "in"), f"r{i}a", state(first, "in")), (state(first, "out"), f"(^r{i}a)", f"c{i}")]
        transitions += [
            (f"c{i}", f"r{i}b", state(second, "in")),
            (state(second, "out"), f"(^r{i}b)", state(head, "out")),
        ]
    return expression(transitions, "start", state(goal, "out"))


@pytest.mark.parametrize("entailed", [True, False])
@pytest.mark.parametrize("seed", range(4))
def test_ijcai_proposition_5(seed, entailed):
    for attempt in count():  # until the automaton has a word, so that only the shape of the model can say no
        rng = random.Random(f"{seed} {attempt}")
        clauses = [(rng.randint(1, 4), rng.randint(1, 4), head) for head in (2, 3, 4, rng.randint(2, 4))]
        if (4 in derivable(clauses)) == entailed and (path := horn_path(clauses, 4)):
            break
    roles = [f"r{i}{side}" for i in range(len(clauses)) for side in "ab"]
    tbox = [f"A ⊑ ∃{r}.⊤" for r in roles] + [f"∃{r}⁻.⊤ ⊑ ∃{s}.⊤" for r in roles for s in roles]
    assert answers([*tbox, "A(a)"], f"q() :- ({path})(?x, ?x)") == (YES if entailed else NO)


TOP = "owl:topObjectProperty"
TWO_DOMAINS = "role r, s, t; r ⊑ s; r ⊑ t; domain(s, A); domain(t, B); disjoint(A, B); C ⊑ ∃r.⊤"
CHAIN = "r ∘ s ⊑ t; A ⊑ ∃r.B; B ⊑ ∃s.C"
PITFALLS = [
    (TWO_DOMAINS, "r ⊑ owl:bottomObjectProperty", True),
    (TWO_DOMAINS, "s ⊑ owl:bottomObjectProperty", False),
    (TWO_DOMAINS, "C ⊑ ⊥", True),
    (TWO_DOMAINS + "; role u", "r ⊑ u", True),
    (CHAIN + "; domain(t, D)", "A ⊑ D", True),
    (CHAIN + "; domain(t, D)", "B ⊑ D", False),
    (CHAIN + "; range(t, D); range(s, D)", "A ⊑ ∃t.(C ⊓ D)", True),
    (CHAIN + "; range(t, D); range(s, D)", "C ⊑ D", False),
    ("r ∘ s ⊑ t; range(t, D); r(a, b); s(b, c); s(d, e)", "D(c)", True),
    ("r ∘ s ⊑ t; range(t, D); r(a, b); s(b, c); s(d, e)", "D(e)", False),
    ("range(r, B); r(a, b)", "B(b)", True),
    ("range(r, B); r(a, b)", "B(a)", False),
    ("role r, s; s ⊑ r; range(r, B); s(a, b); t(c, b); ∃t.B ⊑ C", "C(c)", True),
    ("range(r, B); A ⊑ ∃r.{b}; A(a)", "B(b)", True),
    ("range(r, B); A ⊑ ∃r.{b}", "B(b)", False),
    ("range(r, B); A ⊑ ∃r.Self", "A ⊑ B", True),
    (f"∃{TOP}.(∃r.Self) ⊑ B; r(a, a)", "⊤ ⊑ B", True),
    (f"∃{TOP}.(∃r.Self) ⊑ B; A ⊑ ∃r.A; A(a)", "⊤ ⊑ B", False),
    (f"∃{TOP}.(∃r.Self) ⊑ B; A ⊑ ∃r.Self", "A ⊑ B", True),
    (f"∃{TOP}.(∃r.Self) ⊑ B; A ⊑ ∃r.Self", "⊤ ⊑ B", False),
    (f"∃{TOP}.(∃t.C) ⊑ D; {CHAIN}; A(a)", "⊤ ⊑ D", True),
    (f"∃{TOP}.(∃t.C) ⊑ D; {CHAIN}; B(a)", "⊤ ⊑ D", False),
    (f"r ∘ {TOP} ∘ r ⊑ s; A ⊑ ∃r.Self; A(a); A(b)", "s(a, b)", True),
    (f"{TOP} ∘ r ⊑ s; A ⊑ ∃r.Self; A(a); ∃s.A ⊑ B", "⊤ ⊑ B", True),
    (f"{TOP} ∘ r ⊑ s; A ⊑ ∃r.Self; ∃s.A ⊑ B", "⊤ ⊑ B", False),
]


@pytest.mark.parametrize("engine", [DEFAULT_ENGINE, "pydatalog"])
@pytest.mark.parametrize(("kb", "axiom", "entailed"), PITFALLS)
def test_where_other_reasoners_have_failed(kb, axiom, entailed, engine):
    text = kb.replace("; ", "\n")
    assert oracle_for(text).entails(elchase.parse(f"{text}\n{axiom}").axioms[-1]) == entailed
    verdict = elchase.Reasoner(elchase.parse(text), engine=engine).entails(axiom)
    assert bool(verdict) == entailed
    assert verdict.complete
