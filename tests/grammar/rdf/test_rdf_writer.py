import pyoxigraph as ox
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.folders import TESTS
from support.rdf_compare import logical, named

from elchase.grammar.loading.load import load, parse
from elchase.grammar.rdf.writer import write
from elchase.grammar.syntax import trees as s
from elchase.grammar.syntax.errors import InputError
from elchase.grammar.syntax.kb import KnowledgeBase

DATA = TESTS / "data" / "rdf"
SYNTAXES = {"turtle": ox.RdfFormat.TURTLE, "ntriples": ox.RdfFormat.N_TRIPLES, "rdfxml": ox.RdfFormat.RDF_XML}
each_syntax = pytest.mark.parametrize("syntax", SYNTAXES)


def check_round_trip(kb, syntax):
    text = write(kb, syntax)
    assert list(ox.parse(text, SYNTAXES[syntax]))  # valid without any of the reader's tolerance
    again = parse(text)
    assert (logical(again), named(again), again.gaps, again.ontology) == (logical(kb), named(kb), [], kb.ontology)
    assert set(again.annotations) == set(kb.annotations)


def stating(*axioms):
    kb = KnowledgeBase()
    kb.axioms += axioms
    return kb


@each_syntax
@pytest.mark.parametrize("path", sorted(DATA.iterdir()), ids=lambda path: path.name)
def test_round_trip(path, syntax):
    check_round_trip(load([path]), syntax)
    assert write(load([path]), syntax) == write(load([path]), syntax)


@each_syntax
@pytest.mark.parametrize("name", ["pizza", "ro"])
def test_corpus_round_trip(corpus, name, syntax):
    check_round_trip(load([corpus / "ontologies" / name / f"{name}.ofn.gz"]), syntax)


@each_syntax
@given(text=st.text(st.sampled_from(" \t\r\n\"'\\<>&]e\u0301\x85\u2028\ufeff\U0001f600")))
def test_text_stays_text(syntax, text):
    kb = stating(s.RoleAssertion("größe", "a b", s.Literal(text)))
    assert parse(write(kb, syntax)).axioms == kb.axioms


@each_syntax
def test_long_list(syntax):
    kb = stating(s.SubClassOf("A", s.And(tuple(f"C{i}" for i in range(10_000)))))
    assert parse(write(kb, syntax)).axioms == kb.axioms


@pytest.mark.parametrize(("role", "text"), [("http://example.org/1", "x"), ("p", "\0")])
def test_what_xml_cannot_hold(role, text):
    kb = stating(s.RoleAssertion(role, "a", s.Literal(text)))
    assert parse(write(kb, "turtle")).axioms == kb.axioms
    with pytest.raises(InputError, match="write Turtle instead"):
        write(kb, "rdfxml")
