import pytest
from support.format_checks import save

import elchase
from elchase.grammar.syntax.ontology import without_imports

HEADER = 'Ontology(<urn:o> <urn:o/1>\nImport(<urn:absent>)\nAnnotation(Annotation(<urn:p> "deep") <urn:p> "top")'
BODY = [
    'Declaration(Annotation(<urn:p> "why") Class(<urn:A>))',
    "Declaration(Class(<http://www.w3.org/2002/07/owl#Thing>))",
    "Declaration(Datatype(<urn:T>))",
    "SubAnnotationPropertyOf(<urn:p> <urn:q>)",
    'AnnotationPropertyDomain(Annotation(<urn:p> "d") <urn:p> <urn:A>)',
    'AnnotationAssertion(Annotation(<urn:q> <urn:B>) <urn:p> <urn:A> "a")',
    "SubClassOf(<urn:A> <urn:B>)",
    'SubClassOf(Annotation(<urn:p> "one") <urn:A> <urn:B>)',
    'SubClassOf(Annotation(Annotation(<urn:q> "nested"@en) <urn:p> "two") <urn:A> <urn:B>)',
]
TEXT = "\n".join([HEADER, *BODY, ")"])


def test_functional_syntax_keeps_everything():
    written = elchase.convert(elchase.parse(TEXT), "ofn")
    assert HEADER in written
    assert [line for line in BODY if written.splitlines().count(line) != 1] == []


def test_the_annotations_of_an_axiom_go_with_it():
    kb = elchase.parse(TEXT)
    assert "SubClassOf" not in elchase.convert(kb.without(range(3)), "ofn")


def test_imports_are_merged_or_kept_apart(tmp_path):
    save(
        tmp_path,
        "lib.ofn",
        'Ontology(<urn:lib> Annotation(<urn:p> "lib") Declaration(Class(<urn:Unused>)) SubClassOf(<urn:B> <urn:C>)'
        ' SubClassOf(Annotation(<urn:p> "theirs") <urn:A> <urn:B>) AnnotationAssertion(<urn:p> <urn:C> "c"))',
    )
    kb = elchase.load(save(tmp_path, "main.ofn", "Ontology(<urn:main> Import(<lib.ofn>) SubClassOf(<urn:A> <urn:B>))"))
    with pytest.warns(UserWarning, match=r"annotations of imported ontologies \(1\)"):
        merged = elchase.convert(kb, "ofn")
    assert all(part in merged for part in ("Unused", '"theirs"', '"c"', "SubClassOf(<urn:A>", "SubClassOf(<urn:B>"))
    assert "Import" not in merged and '"lib"' not in merged
    assert elchase.convert(without_imports(kb), "ofn").partition("Ontology")[2].splitlines() == [
        "(<urn:main>",
        "Import(<lib.ofn>)",
        "Declaration(Class(<urn:A>))",
        "Declaration(Class(<urn:B>))",
        "SubClassOf(<urn:A> <urn:B>)",
        ")",
    ]
