"""What follows only by cases is found or marked, whatever was asked before. Each was worked out on paper."""

import pytest

import elchase
from elchase.engine.datalog.choosing import DEFAULT_ENGINE

FLAG = "range(d, xsd:boolean)\n"
GROWN = "∃age.xsd:integer ⊓ ¬∃age.xsd:integer[< 18]"
NESTED = "u ∘ s ∘ t ⊑ s\nB(?x) :- s(?x, ?y)\n"
THROUGH_A = NESTED + "p⁻ ∘ q ⊑ s\nu(e, f)\nt(e, f)\nA ⊑ ∃p.{a} ⊓ ∃q.{b}\n∃p.B ⊑ C"
ENGINES = [DEFAULT_ENGINE, pytest.param("duckdb", marks=pytest.mark.slow)]


def reasoner(text, engine=DEFAULT_ENGINE):
    return elchase.Reasoner(elchase.parse(text), engine)


def ask(own, question):
    return own.query(question) if question.startswith(("q(", "SELECT")) else own.entails(question)


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize(
    ("text", "question"),
    [
        ("(∃d.xsd:boolean)(a)\n¬d(a, false)", "q(?v) :- d(a, ?v)"),
        ("(∃d.xsd:boolean)(a)\n¬d(a, false)", "q(?v) :- (^d)(?v, a)"),
        ("(∃d.xsd:boolean)(a)\n¬d(a, false)\nrole r", "q(?w) :- d(a, ?v), (r*)(?v, ?w)"),
        ("(∃d.xsd:boolean)(a)\n¬d(a, false)", "SELECT ?v WHERE { ?x <d> ?v }"),
        ("(∃d.xsd:integer)(a)\nd ⊑ e\n∃d.(xsd:integer[< 0] ⊔ xsd:integer[> 0]) ⊑ ⊥", "q(?v) :- e(a, ?v)"),
        (FLAG + "individual a\n⊥(?x) :- d(?x, false)", "(∀d.{true})(a)"),
        (FLAG + "key(⊤, d)\na ≠ b\nd(b, false)", "(∀d.{true})(a)"),
        (FLAG + "functional(d)\n⊤ ⊑ ∃e.{true} ⊓ ∃e.{false}", "d ⊑ e"),
        (FLAG + "functional(d)\ndisjoint(d, e)\nA ⊑ ∃e.{true}", "A ⊑ ∀d.{false}"),
        (FLAG + "∃d.{true} ⊔ ∃e.{false} ⊑ ⊥", "disjoint(d, e)"),
        (FLAG + "∃d.{true} ⊑ ⊥", "functional(d)"),
        ("range(d, xsd:integer)\n?x = ?y :- d(?x, ?m), d(?y, ?n), ?m >= ?n", "key(⊤, d)"),
        (NESTED + "u(a, _:x)\ns(_:x, b)\nt(b, c)", "B(a)"),
        (THROUGH_A, "A ⊑ C"),
    ],
)
def test_it_follows(text, question, engine):
    result = ask(reasoner(text, engine), question)
    assert result or not result.complete


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize(
    ("text", "question"),
    [
        ("(∃d.xsd:boolean)(a)", "q(?v) :- d(a, ?v)"),
        ("(∃d.xsd:boolean)(a)\n¬d(a, false)\ndata e", "q(?v) :- d(a, ?w), e(a, ?v)"),
        (FLAG + "r(a, b)\ne(a, 1)", "(∀d.{true})(a)"),
        (FLAG + "functional(d)\n⊤ ⊑ ∃d.rdfs:Literal\ndata e", "d ⊑ e"),
        ("A ⊑ ∃d.xsd:integer[> 1, < 2]\nconcept B", "B ⊑ A"),
        (FLAG + "disjoint(d, e)\n⊤ ⊑ ∃n.xsd:string ⊓ ∃g.xsd:int ⊓ ∃r.{o}", "d ⊑ n"),
        (NESTED + "u(a, b)\nt(b, c)\nr(a, _:x)", "B(a)"),
    ],
)
def test_it_does_not_follow(text, question, engine):
    result = ask(reasoner(text, engine), question)
    assert not result and result.complete


def test_a_class_whose_instances_would_lie_on_the_path_of_a_rule():
    taxonomy = reasoner(THROUGH_A).classify()
    assert ("A", "C") in taxonomy.direct or not taxonomy.complete


def test_the_values_in_a_store_leave_one_choice(tmp_path):
    (file := tmp_path / "flags.kb").write_text(FLAG + "disjoint(d, e)\ne(a, false)", "utf-8")
    elchase.build(tmp_path / "flags.duckdb", file)
    verdict = elchase.Reasoner.open(tmp_path / "flags.duckdb").entails("(∀d.{true})(a)")
    assert verdict or not verdict.complete


def test_an_empty_interval_leaves_nothing_open():
    taxonomy = reasoner("A ⊑ ∃d.xsd:integer[> 1, < 2]").classify()
    assert (set(taxonomy.unsatisfiable), taxonomy.complete) == ({"A"}, True)


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize(
    ("concept", "added", "question"),
    [
        (GROWN, "", f"{GROWN} ⊑ ∃age.xsd:integer[>= 18]"),
        (GROWN, f"({GROWN})(a)", "(∃age.xsd:integer[>= 18])(a)"),
        ('owl "ObjectMaxCardinality(1 <r>)"', "({})(a)\ntransitive(r)\nr(a, b)\nr(b, c)", "b = c"),
        ("∃age.{5}", "(∃age.{{5}})(a)", "q(?v) :- age(a, ?v)"),
        ("∃age.xsd:integer[>= 5, <= 5]", "({})(a)", "q(?v) :- age(a, ?v)"),
    ],
)
def test_a_concept_that_an_earlier_question_had(concept, added, question, engine):
    own = reasoner("data age\nrole r\nconcept B", engine)
    assert not own.entails(f"{concept} ⊑ B")
    own.add(added.format(concept))
    result = ask(own, question)
    assert result or not result.complete


def test_the_individual_of_a_question_is_none_for_later_rules():
    own = reasoner("⊥(?x) :- A(?x)\n⊤ ⊑ A")
    assert own.entails("¬A(zed)") and own.is_consistent()


def test_an_axiom_settles_a_case():
    own = reasoner("Busy(?x) :- r(?x, ?y), r(?x, ?z), ?y ≠ ?z\nr(a, b)\nr(a, c)")
    assert not own.realize().complete
    own.add("b ≠ c")
    assert (list(types := own.realize()), types.complete) == ([("a", "Busy")], True)


def test_an_unknown_value_at_the_top_of_a_deep_hierarchy():
    lines = [f"C{i} ⊑ C{i + 1}" for i in range(600)] + ["C0(a)", "C600 ⊑ ∃d.xsd:integer", "∃d.xsd:integer[< 9] ⊑ ⊥"]
    assert reasoner("\n".join(lines)).check().complete
    assert not reasoner("\n".join([*lines, "∃d.xsd:integer[>= 9] ⊑ ⊥"])).check().complete


@pytest.mark.parametrize(("text", "complete"), [("⊤ ⊑ {a}", False), ("⊤ ⊑ {a} ⊔ {b}\na = b", True)])
def test_a_data_property_that_only_the_question_declares(text, complete):
    """One individual bounds the objects, but not the values."""
    own = elchase.Reasoner(elchase.parse(text), complete=complete)
    assert own.entails("role p\nfunctional(p)")
    assert not own.entails("data p\nfunctional(p)")
    assert not own.why("data p\nfunctional(p)") and own.why_not("data p\nfunctional(p)")
    assert own.entails("data p\np ⊑ p") and "p" not in own.classify_properties(data=True).names
