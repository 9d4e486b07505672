"""Functional syntax and OWL/XML. constructs.owx is what the OWL API makes of constructs.ofn."""

import random

import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.format_checks import DATA, logic

from elchase.grammar.loading.detect import detect
from elchase.grammar.loading.limits import MAX_NESTING
from elchase.grammar.loading.load import load, parse
from elchase.grammar.loading.source import Source
from elchase.grammar.owl.constructs import SHAPES
from elchase.grammar.owl.functional import parse_fragment
from elchase.grammar.owl.writer import fragment, write
from elchase.grammar.syntax import trees as s
from elchase.grammar.syntax.errors import ElchaseError, InputError, LimitError, Place
from elchase.grammar.syntax.kb import KnowledgeBase, Signature
from elchase.grammar.syntax.names import from_iri, to_iri
from elchase.grammar.syntax.vocabulary import LANG_STRING, THING, XSD


def ofn(body):
    return parse(f"Prefix(:=<urn:elchase:>)\nOntology(\n{body}\n)")


def owx(body):
    return parse(f'<Ontology xmlns="http://www.w3.org/2002/07/owl#" xml:base="http://e.org/d/o">\n{body}\n</Ontology>')


def test_the_sample_has_every_construct():
    text = (DATA / "constructs.ofn").read_text(encoding="utf-8")
    assert [name for name in SHAPES if f"{name}(" not in text] == []


def test_both_syntaxes_agree():
    functional, xml = load([DATA / "constructs.ofn"]), load([DATA / "constructs.owx"])
    assert len(functional.axioms) == 43
    assert logic(functional) == logic(xml)
    assert set(functional.annotations) == set(xml.annotations)
    assert functional.labels() == {"http://example.org/c#A": 'Größe "A" \\'}


@pytest.mark.parametrize(
    ("text", "axiom"),
    [
        ("SubClassOf(:A owl:Thing)", s.SubClassOf("A", THING)),
        ("SubClassOf ( :A # why\n ObjectSomeValuesFrom( :r :B ) )", s.SubClassOf("A", s.Some("r", "B"))),
        ("ClassAssertion(ObjectHasValue(:r :b) _:x)", s.ConceptAssertion(s.Some("r", s.OneOf(("b",))), "_:x")),
        ("ObjectPropertyAssertion(:r :a :b)", s.RoleAssertion("r", "a", "b")),
        ("TransitiveObjectProperty(:r)", s.SubRoleOf(("r", "r"), "r")),
        ("ReflexiveObjectProperty(:r)", s.SubRoleOf((), "r")),
        ("SymmetricObjectProperty(:r)", s.SubRoleOf(("r",), s.Inverse("r"))),
        ("InverseObjectProperties(:r ObjectInverseOf(:s))", s.EquivalentRoles(("r", "s"))),
        ("SubObjectPropertyOf(ObjectPropertyChain(:r :s) :t)", s.SubRoleOf(("r", "s"), "t")),
        ("HasKey(:A(:r)(:d))", s.Key("A", ("r", "d"))),
        ("DataPropertyRange(:d xsd:integer)", s.Range("d", s.Datatype(XSD + "integer"))),
        ('DataPropertyAssertion(:d :a "x@EN"^^rdf:PlainLiteral)', s.RoleAssertion("d", "a", ("x", LANG_STRING, "en"))),
        ("DataPropertyAssertion(:d :a “x”)", s.RoleAssertion("d", "a", s.Literal("x"))),
        (
            "SubClassOf(:A DataSomeValuesFrom(:d :e :t))",
            s.SubClassOf("A", s.Construct("DataSomeValuesFrom", ("d", "e", s.Datatype("t")))),
        ),
    ],
)
def test_syntax_trees(text, axiom):
    kb = ofn(text)
    assert kb.axioms == [axiom]
    assert parse(write(kb)).axioms == [axiom]


def test_the_signature_has_puns_and_no_built_in_names():
    kb = ofn('ClassAssertion(:A :A) SubClassOf(:A owl:Thing) AnnotationAssertion(rdfs:label :B "b")')
    assert kb.signature == Signature(concepts={"A"}, individuals={"A"})


def test_places_of_axioms():
    kb = ofn("SubClassOf(:A :B)\n# c\nDeclaration(Class(:C))  DisjointClasses(:A\n:C) SubClassOf(:C :D)")
    assert [kb.place(index)[1:3] for index in (2, 0, 1)] == [(6, 5), (3, 1), (5, 25)]
    kb = owx('\n <SubClassOf><Class IRI="#A"/>\n<Class IRI="../B"/></SubClassOf>')
    assert kb.axioms == [s.SubClassOf("http://e.org/d/o#A", "http://e.org/B")]
    assert kb.place(0)[1:3] == (3, 2)


@pytest.mark.parametrize(
    ("read", "text", "line", "column", "cause"),
    [
        (ofn, "SubClassOf(:A x:B)", 3, 15, "prefix x: is not declared"),
        (ofn, "SubClassOf(:A B)", 3, 15, "B is not a name"),
        (ofn, "SubClassOf(:A)", 3, 14, "expected a class expression"),
        (ofn, "SubClassOf(:A :B :C)", 3, 18, "closes SubClassOf"),
        (ofn, "SubclassOf(:A :B)", 3, 1, "did you mean SubClassOf"),
        (ofn, "SubClassOf(:A _:b)", 3, 15, "anonymous individual"),
        (ofn, "SubClassOf(:A <b)\nSubClassOf(:A <c>)", 3, 15, "no closing >"),
        (ofn, 'DataPropertyAssertion(:d :a "x)', 3, 29, "no closing quote"),
        (ofn, "SubClassOf(:A :B", 4, 2, "ends before"),
        (ofn, ") SubClassOf(:A :B)", 3, 3, "after the \\)"),
        (owx, '<SubClassOf><Class IRI="#A"/></SubClassOf>', 2, 1, "expected a class expression"),
        (owx, '<SubClassOf><Class IRI="#A"/><ObjectProperty IRI="#r"/></SubClassOf>', 2, 30, "found ObjectProperty"),
        (owx, "<Declaration><Class/></Declaration>", 2, 14, "lacks the attribute IRI"),
        (owx, "<Axiom/>", 2, 1, "OWL 2 does not have"),
        (owx, "<SubClassOf>", 3, 3, "not well-formed"),
    ],
)
def test_errors(read, text, line, column, cause):
    with pytest.raises(InputError, match=cause) as caught:
        read(text)
    assert caught.value.place[1:3] == (line, column)


@pytest.mark.parametrize(
    ("read", "outer", "opening", "name", "closing"),
    [
        (ofn, "SubClassOf(:A {})", "ObjectComplementOf(", ":B", ")"),
        (
            owx,
            '<SubClassOf><Class IRI="A"/>{}</SubClassOf>',
            "<ObjectComplementOf>",
            '<Class IRI="B"/>',
            "</ObjectComplementOf>",
        ),
    ],
)
def test_the_limit_on_nesting(read, outer, opening, name, closing):
    kb = read(outer.format(opening * MAX_NESTING + name + closing * MAX_NESTING))
    assert write(kb).count("ObjectComplementOf") == MAX_NESTING
    for depth in (MAX_NESTING + 1, 50_000):
        with pytest.raises(LimitError, match="nest deeper"):
            read(outer.format(opening * depth + name + closing * depth))


def test_a_wide_conjunction_is_ordinary():
    names = tuple(f"C{number}" for number in range(10_000))
    kb = ofn(f"SubClassOf(:A ObjectIntersectionOf(:{' :'.join(names)}))")
    assert kb.axioms == [s.SubClassOf("A", s.And(names))]


def test_every_axiom_survives_as_a_fragment():
    kb, other = load([DATA / "constructs.ofn"]), KnowledgeBase()
    assert [parse_fragment(fragment(axiom, kb.signature), other, Place("f")) for axiom in kb.axioms] == kb.axioms
    assert other.signature.data_roles == kb.signature.data_roles


@given(st.text(st.characters(exclude_characters=":", exclude_categories=["Cs"]), min_size=1))
def test_bare_names_have_iris(name):
    assert from_iri(to_iri(name)) == name
    assert not set(to_iri(name)) & set(' <>"\n')


@pytest.mark.parametrize("name", ["constructs.ofn", "constructs.owx", "anatomy.obo", "staff.csv"])
def test_damaged_files_raise_only_our_errors(name):
    text, generator = (DATA / name).read_text(encoding="utf-8"), random.Random(1)
    outcomes = set()
    for _ in range(200):
        at, other = generator.randrange(len(text)), generator.randrange(len(text))
        piece = generator.choice([text[other : other + 9], generator.choice('()<>"\\:{}!\n,'), ""])
        try:
            kb = parse(text[:at] + piece + text[at + generator.randrange(6) :], name)
        except ElchaseError as error:
            assert error.place.line
            outcomes.add("reported")
        else:
            assert len(parse(write(kb)).axioms) <= len(kb.axioms)
            outcomes.add("reported" if kb.gaps else "read")
    assert outcomes == {"read", "reported"}


def test_the_corpus_survives_the_writer(corpus):
    paths = [path for pattern in ("*.ofn", "*.owl", "*.*entailed", "*taxonomy") for path in corpus.rglob(pattern)]
    paths += [corpus / "ontologies" / name / f"{name}.ofn.gz" for name in ("pizza", "ro", "cl")]
    paths = [path for path in paths if detect(Source.from_path(path)) in ("functional", "owlxml")]
    assert len(paths) > 200
    for path in paths:
        kb = load([path])
        again = parse(write(kb))
        assert (again.axioms, again.signature, again.annotations) == (kb.axioms, kb.signature, kb.annotations), path


@pytest.mark.parametrize(("name", "suffix"), [("go-extract", "owx"), ("uberon", "obo"), ("hp", "obo")])
def test_sources_are_read_as_by_the_owl_api(corpus, name, suffix):
    folder = corpus / "ontologies" / name
    kb = load([folder / f"source.{suffix}.gz"])
    assert logic(kb) == logic(load([folder / f"{name}.ofn.gz"]))
    assert [gap.place.line for gap in kb.gaps] == ([13, 14] if name == "uberon" else [])  # treat-xrefs-as-equivalent
    assert (name == "uberon") == any(notice.place.line == 67589 for notice in kb.notices)
