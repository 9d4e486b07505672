from itertools import permutations

import pytest
from support.folders import TESTS
from support.rdf_compare import logical, named

from elchase.grammar.loading.limits import MAX_NESTING
from elchase.grammar.loading.load import load, load_sources, parse
from elchase.grammar.loading.source import Source
from elchase.grammar.syntax import trees as s
from elchase.grammar.syntax.errors import InputError, LimitError
from elchase.grammar.syntax.vocabulary import RDF, RDFS, STANDARD_PREFIXES

DATA = TESTS / "data" / "rdf"
HEADER = "".join(f"@prefix {p}: <{iri}> . " for p, iri in {**STANDARD_PREFIXES, "": "urn:elchase:"}.items())
XML = f'<rdf:RDF xmlns:rdf="{RDF}" xmlns:rdfs="{RDFS}" xmlns="urn:elchase:">\n'


def turtle(*texts):
    return load_sources([Source.from_text(HEADER + text, "a.ttl") for text in texts])


def lines(kb):
    return [kb.place(index).line for index in range(len(kb.axioms))]


@pytest.mark.parametrize("path", sorted(p for p in DATA.iterdir() if p.suffix != ".ofn"), ids=lambda p: p.name)
def test_same_as_functional_syntax(path):
    kb, expected = load([path]), load([path.with_suffix(".ofn")])
    assert (logical(kb), named(kb), len(kb.axioms)) == (logical(expected), named(expected), len(expected.axioms))
    assert kb.gaps == kb.notices == []
    assert "http://example.org/" in kb.prefixes.values()


def test_annotations_and_header():
    kb = turtle(':o a owl:Ontology ; owl:priorVersion :old . :old a owl:Ontology . :A a owl:Class ; :note "n"@EN .')
    assert kb.ontology == "o"
    assert ("A", "note", s.Literal("n", RDF + "langString", "en")) in kb.annotations
    assert (kb.axioms, kb.signature.annotation_roles) == ([], {"note"})


def test_other_files_decide_in_any_order():
    texts = (":p rdfs:subPropertyOf :q ; rdfs:domain :A .", ':a :p "x" ; :n "y" .', ":n a owl:AnnotationProperty .")
    for order in permutations(texts):
        kb = turtle(*order)
        assert (kb.signature.roles, kb.signature.data_roles, kb.gaps) == (set(), {"p", "q"}, [])
        assert kb.annotations == [("a", "n", s.Literal("y"))]


def test_literal_value_of_an_object_property_annotates_a_class():
    kb = turtle(':r a owl:ObjectProperty . :A a owl:Class ; :r "x" .')
    assert (kb.axioms, kb.gaps, kb.annotations) == ([], [], [("A", "r", s.Literal("x"))])


def test_class_that_is_also_a_value_takes_assertions():
    kb = turtle(':Dog a owl:Class ; :name "dog" . :ann :likes :Dog ; :name "Ann" .')
    assert s.RoleAssertion("name", "Dog", s.Literal("dog")) in kb.axioms


def test_blank_nodes_are_stable_and_apart():
    kb = turtle("_:x a :A ; :r [] .", "_:x a :B .")
    assert kb.axioms == [
        s.ConceptAssertion("A", "_:b1"),
        s.RoleAssertion("r", "_:b1", "_:b2"),
        s.ConceptAssertion("B", "_:b1_2"),
    ]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (":A rdfs:subClassOf _:x . _:x owl:complementOf _:x .", "contains itself"),
        (":A owl:unionOf _:x . _:x rdf:first :B ; rdf:rest _:x .", "list is cyclic"),
        (":A owl:unionOf [ rdf:first :B ] .", "no rdf:rest"),
        (":A owl:unionOf [ rdf:first :B, :C ; rdf:rest () ] .", "more than one rdf:first"),
        (":A rdfs:subClassOf [ owl:someValuesFrom :B ] .", "no owl:onProperty"),
        (":A rdfs:subClassOf [ owl:onProperty :r ] .", "describes no expression"),
        (":A rdfs:subClassOf [ owl:onProperty :r ; owl:someValuesFrom :B ; owl:hasValue :b ] .", "several"),
        (":A rdfs:subClassOf [ owl:onProperty :r ; owl:hasSelf false ] .", "not true"),
        (":A rdfs:subClassOf [ owl:onProperty :r ; owl:cardinality -1 ] .", "natural number"),
        (":A rdfs:subClassOf [ owl:onProperty :r ; owl:qualifiedCardinality 1 ] .", "owl:onClass"),
        ("[] owl:someValuesFrom :B .", "no owl:onProperty"),
        ("_:x owl:inverseOf _:x .", "without end"),
        (':A rdfs:subClassOf "B" .', "a literal stands"),
        (":A rdfs:subClassOf xsd:int .", "used as a class"),
        (":A rdfs:subClassOf owl:Class .", "reserved"),
        (":r rdfs:subPropertyOf rdfs:subClassOf .", "reserved"),
        (":A rdfs:subclassOf :B .", "rdfs:subclassOf is not part of"),
        (":A a owl:Klass .", "reserved"),
        (':r a owl:ObjectProperty . :a :r "x" .', "used as a data property"),
        (":d a owl:DatatypeProperty . :a :d :b .", "used as an object property"),
        (":n a owl:AnnotationProperty, owl:TransitiveProperty .", "is an annotation property"),
        (":a :r <<( :a :r :b )>> .", "triple term"),
        ("[] a owl:Axiom ; owl:annotatedSource :A .", "no owl:annotatedProperty"),
    ],
)
def test_gaps(text, cause):
    kb = turtle("\n" + text)
    (gap,) = kb.gaps
    assert cause in gap.message
    assert (gap.place.line, kb.axioms) == (2, [])


def test_gaps_are_counted():
    (gap,) = turtle(":a :r ( :b :c ) .").gaps
    assert gap.message == "4 triples were not read: a list is not part of any OWL axiom"


def test_json_key_without_an_iri():
    (gap,) = parse('{"@id": "urn:a", "name": "x"}').gaps
    assert "no IRI for 'name'" in gap.message


def test_unknown_parse_type_is_an_xml_literal():
    (axiom,) = parse(XML + '<rdf:Description><p rdf:parseType="Other">x</p></rdf:Description></rdf:RDF>').axioms
    assert axiom.object == s.Literal("x", RDF + "XMLLiteral")


def test_long_list():
    members = [f"C{i}" for i in range(10_000)]
    kb = turtle(f":A rdfs:subClassOf [ owl:intersectionOf ( :{' :'.join(members)} ) ] .")
    assert kb.axioms == [s.SubClassOf("A", s.And(tuple(members)))]


def nested(depth):
    return f":A rdfs:subClassOf {'[ owl:complementOf ' * depth} :B {']' * depth} ."


def test_nesting_up_to_the_limit():
    assert len(turtle(nested(MAX_NESTING)).axioms) == 1


@pytest.mark.parametrize(
    "text",
    [
        HEADER + nested(MAX_NESTING + 1),
        HEADER
        + "".join(f":A rdfs:subClassOf _:{i} . _:{i + 1} owl:complementOf _:{i} ." for i in range(1, 300))
        + "_:1 owl:complementOf :B .",
        HEADER
        + "_:60 owl:complementOf :B . :A rdfs:subClassOf _:0 ."
        + "".join(f"_:{i} owl:unionOf ( _:{i + 1} _:{i + 1} ) ." for i in range(60)),
        HEADER + f":a :r {'<<( :a :r ' * 100_000} :b {')>> ' * 100_000} .",
        '{"urn:p":' * 50_000 + "1" + "}" * 50_000,
    ],
    ids=["deep", "deep by sharing", "exponential", "triple terms", "json"],
)
def test_limits(text):
    with pytest.raises(LimitError, match="limit"):
        parse(text)


@pytest.mark.parametrize(
    ("text", "cause", "line", "column"),
    [
        (HEADER + '\n:a :r "é" :c .', "not valid Turtle", 2, 11),
        (HEADER + "\n:a ex:r :b .", "prefix ex:", 2, 4),
        (XML + '<A rdf:about="urn:a">\n</B></rdf:RDF>', "mismatched tag", 3, 3),
        (XML + '<A rdf:about="urn:a"/>', "no element found", 2, 23),
        (XML + "<A>\n  <rdf:ID/>\n</A></rdf:RDF>", "rdf:ID", 3, 3),
        ('{"@id": "urn:a",\n "urn:p": 1 x}', "not valid JSON-LD", 2, 13),
        ('{"@id": "urn:a",\n "@context": "context.jsonld"}', "never fetched", 2, 14),
    ],
)
def test_syntax_errors(text, cause, line, column):
    with pytest.raises(InputError, match=cause) as caught:
        parse(text)
    assert caught.value.place[1:3] == (line, column)
    assert str(caught.value).endswith("^")


@pytest.mark.parametrize("text", [XML + '<A rdf:about="urn:a#b#c"/></rdf:RDF>', HEADER + "\n<urn:a#b#c> a :A ."])
def test_invalid_iri_is_a_warning(text):
    kb = parse(text)
    assert kb.axioms == [s.ConceptAssertion("A", "urn:a#b#c")]
    assert [notice.place.line for notice in kb.notices] == [2]


def test_lines_in_turtle():
    text = '\n:a :d "x"\n\n# note\n  ; :d "y"\n  ; a [\n owl:onProperty :r ;\n owl:hasSelf true\n] .\n:b a :B .'
    assert lines(turtle(text)) == [2, 5, 7, 10]


def test_lines_in_a_long_file():
    kb = parse("".join(f'<urn:a{i}> <urn:p> "{"x" * (i == 5) * 20_000}" .\n' for i in range(3000)), "a.nt")
    assert lines(kb) == list(range(1, 3001))


def test_lines_in_rdfxml():
    assert lines(load([DATA / "entities.rdf"])) == [9, 10]


@pytest.mark.parametrize("name", ["pizza", "go-nucleus", "ro", "pato"])
def test_corpus_ontology(corpus, name):
    folder = corpus / "ontologies" / name
    kb, expected = load(folder.glob("source.*")), load([folder / f"{name}.ofn.gz"])
    assert (logical(kb), named(kb), kb.gaps) == (logical(expected), named(expected), [])


def test_conformance_files(corpus):
    refused, different = set(), set()
    paths = [path for suffix in ("rdf", "ttl") for path in (corpus / "conformance").rglob(f"*.{suffix}")]
    for path in paths:
        try:
            kb = load([path])
        except InputError:
            refused.add(path.parent.name)
            continue
        if (twin := path.with_suffix(".ofn")).exists() and logical(kb) != logical(load([twin])):
            assert kb.gaps
            different.add(path.parent.name)
    assert refused == {"FS2RDF-literals-ar"}  # it has elements inside a typed literal
    assert different == {"FS2RDF-domain-range-simple-ar", "FS2RDF-domain-range-expression-ar"}  # ill-kinded properties
