"""Small files that a reader or a writer once got wrong."""

import gzip

import pytest
from support.format_checks import DATA, save

import elchase
from elchase.cli.main import run
from elchase.grammar import writing
from elchase.grammar.syntax import trees as s
from elchase.grammar.syntax.errors import InputError, LimitError
from elchase.grammar.syntax.names import resolve
from elchase.grammar.syntax.vocabulary import OBO, RDF, XSD

CASES = DATA / "cases"
XML = f'<rdf:RDF xmlns:rdf="{RDF}" xmlns:e="http://e.org/" xml:base="http://e.org/d/f">\n{{}}</rdf:RDF>'


def load(pattern):
    return elchase.load(*sorted(CASES.glob(pattern)))


@pytest.mark.parametrize(
    ("pattern", "sub", "sup"),
    [
        *((f"catalog-precedence/{name}/main.ofn", "urn:x:Right", "urn:x:T") for name in ("uri", "longest", "next")),
        ("manchester-not-read/*", "http://example.org/Oak", "http://example.org/Tree"),
        ("obographs-json-empty/*", "http://example.org/X_1", "http://example.org/X_2"),
        ("rf2-read-as-plain-table/*", "http://snomed.info/id/2000001", "http://snomed.info/id/2000002"),
    ],
)
def test_the_one_inclusion(pattern, sub, sup):
    kb = load(pattern)
    assert (kb.axioms, kb.gaps, kb.notices) == ([s.SubClassOf(sub, sup)], [], [])


@pytest.mark.parametrize("format", [name for name in writing.FORMATS if name != "obographs"])
@pytest.mark.parametrize("name", ["date.ttl", "mail.ofn"])
def test_ill_typed_literals_are_written_so_that_they_reopen(name, format):
    kb = load(f"convert-unreadable/{name}")
    again = elchase.parse(elchase.convert(kb, format))
    assert again.axioms == kb.axioms
    assert [notice.message for notice in again.notices] == [notice.message for notice in kb.notices] != []
    assert all(notice.place.line for notice in again.notices)


def test_an_ill_typed_cell_has_its_line():
    (notice,) = load("ill-typed-date-filter/*").notices
    assert notice.message.startswith("'31/01/1984' is not a valid date") and notice.place.line == 2


def test_a_file_has_ten_warnings_about_literals_at_most():
    kb = elchase.parse("id,born^^xsd:date\n" + "".join(f"p{i},{i}.1.84\n" for i in range(2500)))
    assert [notice.place.line for notice in kb.notices] == list(range(2, 12))
    assert kb.notices[-1].message.endswith("are not listed")


def test_the_default_namespace():
    found = {
        (name, str(value)) for name, role, value in load("obo-default-namespace/*").annotations if "Namespace" in role
    }
    assert found == {(OBO + "T_1", "human_phenotype"), (OBO + "T_2", "other")}


def test_a_hierarchy_as_obo(tmp_path):
    run(["classify", str(CASES / "obo-output-is-a-tree/in.obo"), "-o", str(tmp_path / "out.obo")])
    stanzas = (tmp_path / "out.obo").read_text().split("\n\n")[1:]
    assert stanzas == ["[Term]\nid: X:1\nname: oak\nis_a: X:2 ! tree", "[Term]\nid: X:2\nname: tree\n"]


@pytest.mark.parametrize(
    ("line", "text"),
    [
        (r"name: a \{b=1\} \! c ! comment", "a {b=1} ! c"),
        (r'name: a\Wb\:\\ {source="x}"}', "a b:\\"),
        ("name: one \\\ntwo", "one two"),
        (r'def: "a \"b\" \\" [X:1 "]", X\,2] {a="b"}', 'a "b" \\'),
        ('synonym: "s" EXACT[]', "s"),
    ],
)
def test_escapes_of_obo(line, text):
    kb = elchase.parse(f"[Term]\nid: X:1\n{line}\nis_a: X:2\n")
    assert (str(kb.annotations[0][2]), len(kb.axioms), kb.gaps + kb.notices) == (text, 1, [])


def test_what_a_line_of_obo_says_about_itself():
    kb = elchase.parse('[Term]\nid: X:1\nsynonym: "s" EXACT abbr [X:2 "two", Y\\,3] {source="a", source="b"}\n')
    ((_, notes),) = kb.metadata().annotated
    assert [(role.partition("#")[2], str(value)) for role, value, _ in notes] == [
        ("hasSynonymType", OBO + "TEMP#abbr"),
        ("hasDbXref", "X:2"),
        ("hasDbXref", "Y,3"),
        ("source", "a"),
        ("source", "b"),
    ]
    assert "descriptions in lists of xrefs (1)" in writing.write(kb, "ofn")[1][0].message


def test_a_comment_is_no_description_of_an_xref():
    kb = elchase.parse('[Term]\nid: X:1\nxref: Y:1 ! a "comment"\nxref: Y:2 "described" ! "so"\n')
    assert [(str(said[2]), str(notes[0].value)) for said, notes in kb.metadata().annotated] == [("Y:2", "described")]


def test_names_that_the_owl_api_cut_from_the_base():
    concepts = load("owlxml-slash-names/*").signature.concepts
    assert concepts == {"http://e.org/onto_1", "http://e.org/onto/Heart", "http://e.org/onto/Organ"}


def test_other_relative_names_in_owlxml_are_resolved():
    kb = elchase.parse(
        '<Ontology xmlns="http://www.w3.org/2002/07/owl#" xml:base="http://e.org/d/f" ontologyIRI="urn:o">'
        '<SubClassOf><Class IRI="/A"/><Class IRI="B"/></SubClassOf><Prefix name="p" IRI="#"/>'
        '<SubClassOf xml:base="g/"><Class IRI="A"/><Class abbreviatedIRI="p:B"/></SubClassOf></Ontology>'
    )
    assert kb.axioms == [
        s.SubClassOf("http://e.org/A", "http://e.org/d/B"),
        s.SubClassOf("http://e.org/d/g/A", "http://e.org/d/f#B"),
    ]


@pytest.mark.parametrize(
    ("reference", "iri"),
    [
        ("g", "x://a/b/c/g"),
        ("", "x://a/b/c/d;p?q"),
        ("#", "x://a/b/c/d;p?q#"),
        ("?y", "x://a/b/c/d;p?y"),
        ("//g", "x://g"),
        ("..", "x://a/b/"),
        ("../../../g", "x://a/g"),
        ("/./g/../h?a/../b", "x://a/h?a/../b"),
    ],
)
def test_references(reference, iri):
    assert resolve("x://a/b/c/d;p?q#f", reference) == iri


@pytest.mark.parametrize(
    ("name", "text"),
    [("rdfxml-empty-literal", ""), ("rdfxml-literal-garbled", '<p xmlns="http://www.w3.org/1999/xhtml">text</p>')],
)
def test_xml_literals(name, text):
    assert [value for _, _, value in load(f"{name}/*").annotations] == [s.Literal(text, RDF + "XMLLiteral")]


@pytest.mark.parametrize(
    ("body", "subject", "target"),
    [
        ('<D rdf:ID="1"/><D rdf:ID="1" e:p="a\nb&#10;"/>', "d/f#1", s.Literal("a b\n")),
        ('<D xml:base="../g/" about="a"><e:p xml:base="h/" rdf:resource="b"/></D>', "g/a", "http://e.org/g/h/b"),
        ('<D rdf:about="" xml:lang="DE"><e:p> </e:p></D>', "d/f", s.Literal(" ", RDF + "langString", "de")),
        (f'<D about="a" xml:lang="de"><e:p rdf:datatype="{XSD}int">1</e:p></D>', "d/a", s.Literal("1", XSD + "int")),
        (
            '<D about="a"><e:p rdf:parseType="Literal"><e:b z="&lt;" a="1"/>&amp;<!--c--></e:p></D>',
            "d/a",
            s.Literal('<e:b xmlns:e="http://e.org/" a="1" z="&lt;"></e:b>&amp;<!--c-->', RDF + "XMLLiteral"),
        ),
    ],
)
def test_rdfxml_is_xml(body, subject, target):
    kb = elchase.parse(XML.format(body.replace("<D", "<rdf:Description").replace("</D", "</rdf:Description")))
    assert (kb.axioms, kb.notices) == ([s.RoleAssertion("http://e.org/p", "http://e.org/" + subject, target)], [])


def test_deep_rdfxml_is_refused():
    levels = '<rdf:Description xmlns:o="http://www.w3.org/2002/07/owl#"><o:complementOf>' * 20_000
    body = f"<e:A><rdf:type>{levels}<rdf:Description rdf:about='B'/>{'</o:complementOf></rdf:Description>' * 20_000}"
    with pytest.raises(LimitError, match="200"):
        elchase.parse(XML.format(f"{body}</rdf:type></e:A>"))


@pytest.mark.parametrize(
    "text",
    [
        "<urn:a> <urn:r> <urn:b> .\n<urn:b> <urn:r> <urn:c> <urn:g> .",
        "@prefix : <urn:> .\n:a :r :b .\n:g\n{ :b :r :c }",
        "PREFIX : <urn:>\nGRAPH :g { :a :r :b } { :b :r :c }",
    ],
)
def test_named_graphs_are_merged(text):
    kb = elchase.parse(text)
    assert kb.axioms == [s.RoleAssertion("urn:r", "urn:a", "urn:b"), s.RoleAssertion("urn:r", "urn:b", "urn:c")]


@pytest.mark.parametrize(
    ("name", "text", "taken"),
    [
        ("package.json", '{"name": "x"}', "JSON-LD"),
        ("notes.md", "# A heading\n", "the DSL"),
        ("pom.xml", '<project xmlns="urn:maven"><name/></project>', "RDF/XML"),
    ],
)
def test_a_file_of_no_known_kind(tmp_path, name, text, taken):
    with pytest.raises(InputError, match=f"taken for {taken}"):
        elchase.load(save(tmp_path, name, text))


def test_a_streamed_file_has_a_limit(tmp_path, monkeypatch):
    from elchase.store.ingest import stream

    monkeypatch.setattr(stream, "FREE_DECOMPRESSED_BYTES", 1 << 20)
    path = save(tmp_path, "a.nt.gz", gzip.compress(b"\n" * (4 << 20)))
    with pytest.raises(LimitError, match="decompresses to more"):
        list(stream.opened(path, None).blocks())
