"""`why`, `why-not`, `trace` and `chase` give a step one name, and an anonymous element one spelling."""

import json
from itertools import product

import pytest
from support.folders import ROOT
from support.respelling import draw, parsed, seeds

import elchase


def traced(reasoner, **options):
    """The rule of each fact."""
    firings = []
    reasoner.trace(firings.append, **options)
    return {each.fact: each.rule for each in reversed(firings)}


def chased(reasoner, **options):
    lines = str(reasoner.chase(show_rules=True, **options)).splitlines()
    return dict(line.split("  # ") for line in lines if not line.startswith("#"))


def proved(reasoner, fact):
    proof = json.loads(reasoner.why(fact).render("json"))
    return proof["steps"][proof["proofs"][0]["step"]]["rule"]


@pytest.mark.parametrize(
    ("axioms", "premise", "fact", "rule"),
    [
        ("A ⊓ B ⊑ C\nA(a)", "B(a)", "C(a)", "cr1"),
        ("A ⊑ ∃r.{b}", "A(a)", "r(a, b)", "cr2"),
        ("∃locatedIn.Heart ⊑ Cardiac\nlocatedIn(a, b)", "Heart(b)", "Cardiac(a)", "cr4"),
        ("∃r.B ⊑ C ⊓ D\nr ∘ s ⊑ r\nr(a, b)\ns(b, c)", "B(c)", "C(a)", "cr4"),
        ("C ≡ ∃r.B\nA ⊑ ∃r.B", "A(a)", "C(a)", "cr4"),
        ("A ⊔ ∃r.B ⊑ C\nr(a, b)", "B(b)", "C(a)", "cr4"),
        ("∃r⁻.B ⊑ C\nr(b, a)", "B(b)", "C(a)", "cr4"),
        ("A ⊑ ∀r.C\nr(b, a)", "A(b)", "C(a)", "cr4"),
        ("A ⊑ ∀r.(B ⊓ ∀s.C)\nr(b, c)\ns(c, a)", "A(b)", "C(a)", "cr4"),
        ("data d\n∃d.xsd:integer[>= 18] ⊑ C", "d(a, 30)", "C(a)", "cr4"),
        ("t(?x, ?z) :- r(?x, ?y), s(?y, ?z)\nr(a, b)", "s(b, c)", "t(a, c)", "rule"),
        ("C(?x) :- r(?y, ?x), B(?y)\nr(b, a)", "B(b)", "C(a)", "rule"),
        ("∃r.Self ⊑ C", "r(a, a)", "C(a)", "cr5"),
        ("A ⊑ ∃r.Self", "A(a)", "r(a, a)", "cr6"),
        ("r ∘ s ⊑ t\nr(a, b)", "s(b, c)", "t(a, c)", "cr7"),
        ("role r, t\nr ⊑ t", "r(a, b)", "t(a, b)", "cr7"),
        ("∃r.⊤ ⊑ C", "r(a, b)", "C(a)", "domain"),
        ("domain(t, C ⊓ D)\nr ∘ s ⊑ t\nr(a, b)", "s(b, c)", "C(a)", "domain"),
        ("domain(s, C)\nrange(t, C)\nr ⊑ s⁻", "r(b, a)", "C(a)", "domain"),
        ("range(s, C)\ndomain(t, C)\nr ⊑ s⁻", "r(a, b)", "C(a)", "range"),
    ],
)
def test_a_step_has_the_name_of_its_axiom(axioms, premise, fact, rule):
    reasoner = elchase.Reasoner(elchase.parse(f"{axioms}\n{premise}"))
    assert (proved(reasoner, fact), traced(reasoner)[fact], chased(reasoner)[fact]) == (rule,) * 3
    lacking = elchase.Reasoner(elchase.parse(f"{axioms}\n⊤(a)\n⊤(b)"))
    cited = [step for miss in lacking.why_not(fact).misses for step in miss.steps if step.axiom]
    assert rule in {step.rule for step in cited}


@pytest.mark.parametrize(
    ("text", "fact", "rule"),
    [
        ("key(⊤, r)\nr(a, c)\nr(b, c)", "a = b", "key"),
        ("functional(r)\nr(c, a)\nr(c, b)", "a = b", "functional"),
        ("functional(f)\nr⁻ ⊑ f\n(∃r.∃f.{b})(a)", "a = b", "functional"),
        ("A ⊑ {b}\nA(a)", "a = b", "nominal"),
        ("?x = ?y :- r(?x, ?y)\nr(a, b)", "a = b", "rule"),
        ("functional(r)\n(∃r.(B ⊓ C))(a)\nr(a, b)", "B(b)", "functional"),
        ("(B ⊓ C)(?x) :- A(?x)\nA(a)", "B(a)", "rule"),
    ],
)
def test_equalities_and_what_they_hand_on(text, fact, rule):
    reasoner = elchase.Reasoner(elchase.parse(text))
    assert (proved(reasoner, fact), traced(reasoner)[fact], chased(reasoner)[fact]) == (rule,) * 3


def test_a_merged_child():
    reasoner = elchase.Reasoner(elchase.parse("functional(r)\n(∃r.B ⊓ ∃r.C)(a)\n(∃r.B)(b)\nb = c"))
    assert proved(reasoner, "(∃r.(B ⊓ C))(a)") == traced(reasoner)["r(a, o[r,B ⊓ C])"] == "functional"
    rules = {"r(a, o[r,B ⊓ C])": "functional", "r(b, o[r,B])": "cr3", "b = c": "asserted"}
    assert rules.items() <= chased(reasoner).items()
    assert chased(reasoner, depth=1)["r(a, f[r,B ⊓ C](a))"] == "functional"


@pytest.mark.parametrize(("seed", "logic"), [*seeds(1), (0, "horn"), (0, "unions")])
def test_the_views_agree_where_there_is_one_way(seed, logic):
    generator, lines = draw(seed, logic)
    whole = elchase.Reasoner(parsed(generator, lines))
    for fact in (f"{concept}({name})" for concept, name in product("ABCDE", "abc")):
        if whole.entails(fact):
            reasoner = elchase.Reasoner(whole.why(fact).justification())
            rules = {proved(reasoner, fact), traced(reasoner).get(fact), chased(reasoner).get(fact)}
            # The chase lists equal individuals once, and reads {a} ⊑ A as an assertion.
            assert len(rules) == 1 or rules & {"asserted", "equal", None}, (fact, rules)


@pytest.mark.parametrize("seed", range(8))
def test_a_trace_derives_the_facts_of_the_chase(seed):
    generator, lines = draw(seed, "elro")
    reasoner = elchase.Reasoner(parsed(generator, [line for line in lines if "{" not in line and "owl:" not in line]))
    assert chased(reasoner, individuals=["a", "b", "c"]).keys() <= traced(reasoner).keys()


@pytest.mark.parametrize("filler", ["B", "(B ⊓ D)"])
def test_a_child_has_what_its_parent_demands_by_cr4(filler):
    reasoner = elchase.Reasoner(elchase.parse(f"A ⊑ ∀r.{filler}\nA ⊑ ∃r.C\nA(a)"))
    child = f"o[r,C]~({filler.strip('()')})"
    assert chased(reasoner)["B(o[r,C])"] == traced(reasoner)[f"B({child})"] == "cr4"
    firings = []
    reasoner.trace(firings.append, rules=["cr4"])
    assert (firings[0].fact, [axiom.line for axiom in firings[0].axioms]) == (f"r(a, {child})", [1])


@pytest.mark.parametrize(("axiom", "rule"), [("inverse_functional(r)", "functional"), ("key(⊤, r)", "key")])
def test_an_equality_has_its_axiom_and_premises(axiom, rule):
    reasoner, firings = elchase.Reasoner(elchase.parse(f"{axiom}\nr(a, c)\nr(b, c)")), []
    reasoner.trace(firings.append, rules=[rule])
    [firing] = [each for each in firings if " = " in each.fact]
    assert (firing.rule, [each.line for each in firing.axioms]) == (proved(reasoner, "a = b"), [1])
    assert sum("c" in each and "r" in each for each in firing.premises) == 2


def test_an_element_has_one_spelling():
    reasoner = elchase.Reasoner(elchase.parse("A ⊑ ∃r.(C ⊓ B)\n∃r⁻.A ⊑ D\nrange(r, E)\nA(a)\nA(b)"))
    assert "r(a, o[r,B ⊓ C])" in chased(reasoner) and "r(a, o[r,B ⊓ C])" in traced(reasoner)
    false = reasoner.why_not(query="q() :- r(a, ?y), r(b, ?y)").parts[0].false_match
    assert dict(false.match) == {"?y": "o[r,B ⊓ C]"}
    assert "D(f[r,B ⊓ C](a))" in chased(reasoner, depth=1)
    assert "= f[r,B ⊓ C](a)\n" in str(reasoner.why(query="q() :- r(a, ?y), D(?y)"))


def test_the_element_of_a_knowledge_base_without_individuals():
    reasoner = elchase.Reasoner(elchase.parse("⊤ ⊑ A"))
    assert traced(reasoner)["A(o[⊤])"] == chased(reasoner)["A(o[⊤])"] == "cr1"


def test_a_datalog_goal_reads_every_spelling():
    reasoner = elchase.Reasoner(elchase.load(ROOT / "examples" / "heart.kb"))
    for node in ("[Heart]", "o[Heart]", "o[partOf,Heart]"):
        assert reasoner.datalog(f"label({node}, Organ)") and not reasoner.datalog(f"label({node}, Lung)")


def test_a_trace_has_the_shortcut_of_example_15():
    reasoner = elchase.Reasoner(elchase.load(ROOT / "examples" / "jair15.kb"))
    shortcuts = {fact: rule for fact, rule in chased(reasoner).items() if rule == "cr7"}
    assert traced(reasoner, rules=["cr7"]) == shortcuts == {"S(b, o[T,B])": "cr7"}


def test_the_runs_of_example_6():
    automaton = elchase.Reasoner(elchase.parse("ϵ ⊑ P\nT · T ⊑ T\nP · ⊤r ⊑ S\nS · T ⊑ S\nP · T ⊑ T")).pda("S")
    assert [step.transition.type for step in automaton.run("P S").steps] == ["t4", "r", "p", "ur", "p"]
    assert all(map(automaton.run, ("P · S", "S · P · T", "P ⊤r", "P", "ϵ", "P T T⁻")))
    assert {"ur", "u1", "u2"} < {each.type for each in automaton.transitions}
