"""Notation from papers and other tools is read, or gets its own hint. In a question, a word finds a label."""

import pytest
from support.folders import TESTS

import elchase
from elchase.grammar.dsl.papers import is_query
from elchase.grammar.dsl.query import parse_query

EXAMPLE_6 = "ϵ ⊑ P\nT · T ⊑ T\nP · ⊤r ⊑ S\nS · T ⊑ S\nP · T ⊑ T\n"
EXAMPLE_15 = "{a} ⊑ ∃S.A\nA ⊑ ∃S.A\n{b} ⊑ ∃S.A\n{b} ⊑ ∃T.B\n{b} ⊑ ∃S.C\nC ⊑ ∃T.B\nC ⊑ ∃R.{b}\nS · T ⊑ S\n"
EXAMPLE_17 = "{a} ⊑ ∃R.A\nA ⊑ ∃T.{b}\nA ⊑ D\n{b} ⊑ ∃T.B\n{b} ⊑ ∃P.B\nB ⊑ ∃S.Self\nB ⊑ ∃T.B\nT · T ⊑ T\nS · T ⊑ S\n"
CELLS = """
CL:0000182 ⊑ CL:0000000 ⊓ ∃BFO:0000050.UBERON:0002107
CL:0000182(h1)
rdfs:label(CL:0000182, "hepatocyte")
rdfs:label(CL:0000000, "cell")
rdfs:label(UBERON:0002107, "liver")
rdfs:label(BFO:0000050, "part of")
annotation(CL:0000182, <http://www.geneontology.org/formats/oboInOwl#hasExactSynonym>, "liver parenchymal cell")
"""
OBO = "http://purl.obolibrary.org/obo/"


def reasoner(text):
    kb = elchase.parse(text)
    assert kb.notices == []
    return elchase.Reasoner(kb)


@pytest.mark.parametrize(
    ("brought", "plain"),
    [
        ("r · s ⊑ t\nr⋅r ⊑ r", "r ∘ s ⊑ t\nr ∘ r ⊑ r"),
        ("⊤c ⊑ ∃⊤r.A\nB ⊑ ⊥c\nr ⊑ ⊥r", "⊤ ⊑ ∃owl:topObjectProperty.A\nB ⊑ ⊥\nr ⊑ owl:bottomObjectProperty"),
        ("a : A\nb : ∃r.B ⊓ C\nc : (A ⊔ B)\nd ∈ ¬A", "A(a)\n(∃r.B ⊓ C)(b)\n(A ⊔ B)(c)\n¬A(d)"),
        ("(a, b) : r\n(a, 4) : age\n(a,b): ¬s\n(a, b) ∈ r⁻", "r(a, b)\nage(a, 4)\n¬s(a, b)\nr⁻(a, b)"),
        ("a : o some B\n(a, b) : domain", "(o some B)(a)\n<domain>(a, b)"),
        ("prefix : <urn:x:>\n:a : :A", "prefix : <urn:x:>\nA(a)"),
        ("prefix ex: <urn:x:>\nex:a : ex:A", "prefix ex: <urn:x:>\nex:A(ex:a)"),
        (EXAMPLE_6, "ε ⊑ P\nT ∘ T ⊑ T\nP ∘ owl:topObjectProperty ⊑ S\nS ∘ T ⊑ S\nP ∘ T ⊑ T"),
        (EXAMPLE_15, (TESTS.parent / "examples" / "jair15.kb").read_text("utf-8")),
        ("role ϵ\nϵ ⊑ P\nP · P ⊑ P", "role <ϵ>\n<ϵ> ⊑ P\nP ∘ P ⊑ P"),
        ("A ⊑ ⊤or B", "A ⊑ ⊤ ⊔ B"),
    ],
)
def test_it_reads_like_the_plain_notation_also_after_formatting(brought, plain):
    for text in (brought, elchase.reformat(brought), elchase.reformat(brought, ascii=True)):
        assert elchase.parse(text).axioms == elchase.parse(plain).axioms


def test_example_6():
    assert reasoner(EXAMPLE_6).entails("ϵ ⊑ P\nP · S ⊑ S\n⊤r ⊑ S")


@pytest.mark.parametrize(
    ("kb", "query", "holds"),
    [
        (EXAMPLE_15, "q1 = ∃x. R(x, b)", True),
        (EXAMPLE_15, "q₂ = ∃x. S(a, x) ∧ S(b, x)", False),
        (EXAMPLE_15, "q3 = ∃x. T(b, x) ∧ S(b, x)", False),
        (EXAMPLE_17, "q = ∃x, y, z. D(x) ∧ T(x, z) ∧ S(y, z)", True),
    ],
)
def test_examples_16_and_17(kb, query, holds):
    answers = reasoner(kb).query(query)
    assert (bool(list(answers)), list(answers.warnings), is_query(query)) == (holds, [], True)


@pytest.mark.parametrize(
    ("brought", "plain"),
    [
        ("q(x) = ∃y ∃z. r(x, y) ∧ r(z, a)", "q(?x) :- r(?x, ?y), r(?z, a)"),
        ("q(x) = x(x); q(y) = B(y)", "q(?x) :- x(?x)\nq(?y) :- B(?y)"),
    ],
)
def test_a_query_as_in_a_paper(brought, plain):
    assert elchase.reformat(brought).strip() == plain


@pytest.mark.parametrize(
    ("text", "column", "hint"),
    [
        ("A \\sqsubseteq B", 3, "write ⊑ or SubClassOf"),
        ("A ⊑ \\exists r.B", 5, "write ∃ or some"),
        ("A => B", 3, "write an inclusion with ⊑"),
        ("A->B", 2, "write an inclusion with ⊑"),
        ("A → B", 3, "write an inclusion with ⊑"),
        ("A <=> B", 3, "write an equivalence with ≡"),
        ("SubClassOf(A B)", 14, "this is functional syntax; write A ⊑ B"),
        ("SubClassOf(A ObjectSomeValuesFrom(r B))", 14, "this is functional syntax"),
        ("Declaration(Class(A))", 18, "this is functional syntax"),
        ("a: A", 4, "a : A"),
        ("prefx : <http://example.org/>", 9, "write prefix : <IRI>"),
        ("a:A", 4, "a : A"),
        ("(a, b):r", 7, "(a, b) : r"),
        ("A ⊑ B\nSubClassOf: C", 13, "Manchester"),
        ("A ⊑ B Π C", 7, "write a conjunction with ⊓"),
    ],
)
def test_hints(text, column, hint):
    with pytest.raises(elchase.InputError) as raised:
        elchase.parse(text)
    assert hint in raised.value.message
    assert raised.value.place.column == column


def test_a_variable_without_its_question_mark():
    kb = elchase.parse("D(a)")
    (notice,) = parse_query("q(x) :- D(x), D(a)", kb).notices
    assert notice.message.endswith("a variable is written ?x")
    with pytest.raises(elchase.InputError, match=r"write \?x there too"):
        parse_query("q(?x) :- D(x)", kb)
    with pytest.raises(elchase.InputError, match="the variable r does not occur"):
        parse_query("q = ∃r.D(a)", kb)


def test_a_bare_word_finds_a_label_in_a_question():
    cells = reasoner(CELLS)
    assert OBO + "CL_0000000" in cells.superclasses("hepatocyte")
    assert cells.entails("hepatocyte ⊑ part_of some liver")
    assert list(cells.query("q(?x) :- cell(?x)")) == [("h1",)]
    assert "no name liver" in cells.entails("cell(liver)").warnings[0].message  # the label is that of a class


def test_a_name_goes_before_a_label_and_an_addition_makes_its_own():
    cells = reasoner(CELLS)
    cells.add("liver ⊑ Food")
    assert "Food" in cells.superclasses("liver")
    assert "Food" not in cells.superclasses("'liver'")


@pytest.mark.parametrize(
    ("word", "suggestion"),
    [
        ("hepatocite", "did you mean 'hepatocyte'?"),
        ("liver_parenchymal_cell", """did you mean 'hepatocyte' (also called "liver parenchymal cell")?"""),
        ("'liver parenchyma cell'", """did you mean 'hepatocyte' (also called "liver parenchymal cell")?"""),
    ],
)
def test_suggestions_come_from_labels_and_synonyms(word, suggestion):
    assert reasoner(CELLS).superclasses(word).warnings[0].message.endswith(suggestion)
