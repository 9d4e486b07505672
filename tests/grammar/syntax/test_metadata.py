import pytest
from support.format_checks import save

import elchase
from elchase.cli.main import run
from elchase.grammar import writing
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


def through(format, lines):
    """The statements after a round trip, and the warnings of the way there."""
    text, notices = writing.write(elchase.parse("\n".join(["Ontology(", *lines, ")"])), format)
    return elchase.convert(elchase.parse(text), "ofn").splitlines(), " ".join(each.message for each in notices)


TWINS = [
    f"Declaration({notes}{entity}(<urn:{entity}>))"
    for entity in ("Class", "ObjectProperty", "DataProperty", "AnnotationProperty", "NamedIndividual", "Datatype")
    for notes in ("", 'Annotation(<urn:p> "why") ')
]


@pytest.mark.parametrize("format", ["kb", "ofn", "owx", "omn", "obo"])
def test_a_bare_declaration_stays_beside_an_annotated_one(format):
    written, warnings = through(format, TWINS)
    assert ([written.count(line) for line in TWINS], warnings) == ([1] * len(TWINS), "")
    if format != "omn":  # where every name has a frame
        assert set(through(format, TWINS[1::2])[0]) & set(TWINS) == set(TWINS[1::2])


def test_rdf_counts_bare_declarations_beside_annotated_ones():
    assert through("turtle", TWINS)[1].endswith("bare copies of annotated axioms (6)")


def test_a_store_keeps_both_declarations_from_two_files(tmp_path):
    pytest.importorskip("duckdb")
    files = [str(save(tmp_path, f"{i}.ofn", f"Ontology({' '.join(TWINS[i::2])})")) for i in (0, 1)]
    assert run(["build", *files, "-o", str(tmp_path / "s.duckdb")]) == 0
    assert set(TWINS) <= set(elchase.convert(elchase.load(tmp_path / "s.duckdb"), "ofn").splitlines())


R, S = "ObjectInverseOf(<urn:r>)", "ObjectInverseOf(<urn:s>)"


@pytest.mark.parametrize(
    ("axiom", "rewording"),
    [
        (f"ObjectPropertyDomain({R} <urn:A>)", "omn"),
        (f"FunctionalObjectProperty({R})", "omn"),
        (f"TransitiveObjectProperty({R})", "omn"),
        (f"SubObjectPropertyOf({R} <urn:s>)", "omn"),
        (f"SubClassOf(ObjectSomeValuesFrom({R} <urn:A>) <urn:B>)", "omn"),
        (f"ObjectPropertyAssertion({R} <urn:a> <urn:b>)", "turtle"),
        (f"InverseObjectProperties(<urn:r> {S})", ""),
        (f"InverseObjectProperties({R} <urn:s>)", "omn turtle"),
        (f"InverseObjectProperties({R} {S})", "omn turtle"),
        (f"EquivalentObjectProperties(<urn:r> {S})", ""),
        (f"EquivalentObjectProperties({R} {S})", ""),
        ("EquivalentClasses(<urn:A> <urn:B> <urn:C>)", "turtle"),
        ("SameIndividual(<urn:a> <urn:b> <urn:c>)", "turtle"),
    ],
)
def test_an_axiom_keeps_its_form_or_is_counted_and_keeps_its_meaning(axiom, rewording):
    original = elchase.parse(f"Ontology({axiom})")
    for format in ("kb", "ofn", "owx", "omn", "obo", "turtle"):
        written, warnings = through(format, [axiom])
        if format in rewording.split():
            assert warnings.startswith("reworded with the same meaning") and warnings.endswith("(1)")
            again = elchase.parse("\n".join(written))
            assert elchase.Reasoner(again).entails(original) and elchase.Reasoner(original).entails(again)
        else:
            assert (axiom in written, warnings) == (True, ""), format


@pytest.mark.parametrize(
    ("format", "statement", "counted"),
    [
        ("omn", "HasKey(<urn:A> () ())", "keys without a property (1)"),
        ("ofn", 'DisjointClasses(Annotation(<urn:p> "x") <urn:A>)', "axioms that list only one thing (1)"),
        ("turtle", '<urn:o> AnnotationAssertion(<urn:p> <urn:o> "x")', "annotation assertions about the ontology (1)"),
    ],
)
def test_rare_statements_are_counted(format, statement, counted):
    assert through(format, [statement])[1].endswith(counted)
