import pytest
from support.format_checks import DATA, logic, save

from elchase.grammar import writing
from elchase.grammar.loading.load import load, parse
from elchase.grammar.syntax import trees as s
from elchase.grammar.syntax.errors import InputError
from elchase.grammar.syntax.vocabulary import OBO

A, B, C = (f"{OBO}X_{number}" for number in (1, 2, 3))


def test_the_mapping_is_the_owl_apis():
    kb = load([DATA / "anatomy.obo"])
    assert logic(kb) == logic(load([DATA / "anatomy.ofn"]))
    assert kb.ontology == OBO + "anatomy.owl"
    assert kb.labels() == {OBO + "AN_1": "organe creux", OBO + "AN_3": "heart"}
    assert (OBO + "AN_1", OBO + "IAO_0000115", s.Literal('A "hollow" organ, à la carte.')) in kb.annotations
    assert kb.notices == kb.gaps == []
    assert kb.place(kb.axioms.index(s.SubClassOf(OBO + "AN_3", "http://example.org/ex/Pump"))).line == 20


def test_instances():
    kb = parse(
        "[Instance]\nid: X:1\ninstance_of: X:2\nrelationship: R:1 X:3\nproperty_value: R:1 X:1\n"
        'property_value: R:2 "5" xsd:integer\n[Typedef]\nid: R:1'
    )
    role = OBO + "R_1"
    assert kb.axioms == [s.ConceptAssertion(B, A), s.RoleAssertion(role, A, C), s.RoleAssertion(role, A, A)]
    assert [str(value) for _, _, value in kb.annotations] == ["5", "X:1", "R:1"]


def test_a_view_relation_wraps_definitions():
    kb = parse("logical-definition-view-relation: R:1\n[Term]\nid: X:1\nintersection_of: X:2\nintersection_of: X:3")
    assert kb.axioms == [s.EquivalentClasses((A, s.Some(OBO + "R_1", s.And((B, C)))))]


def test_stanzas_with_one_id_are_merged():
    kb = parse("[Term]\nid: X:1\nintersection_of: X:2\n[Term]\nintersection_of: X:3\nid: X:1")
    assert kb.axioms == [s.EquivalentClasses((A, s.And((B, C))))]


@pytest.mark.parametrize("line", ["intersection_of: r X:4 X:5", "intersection_of r X:4", "intersection_of: X:4 {"])
def test_a_definition_that_lost_a_line_is_no_equivalence(line):
    kb = parse(f"[Term]\nid: X:1\nintersection_of: X:2\n{line}\nintersection_of: X:3")
    assert kb.axioms == [s.SubClassOf(A, s.And((B, C)))]
    assert [gap.place.line for gap in kb.gaps] == [4]


@pytest.mark.parametrize("text", ["[Term]\nis_a: X:2", "[Term]\nid: X:1\n\nid: X:3\nis_a: X:2", "[Trem]\nid: X:1"])
def test_stanzas_that_cannot_be_read_are_gaps(text):
    kb = parse("format-version: 1.2\n" + text)
    assert (kb.axioms, len(kb.gaps)) == ([], 1)


@pytest.mark.parametrize("line", ['def: "a "b" c" []', 'synonym: "open EXACT []', "colour: red"])
def test_a_bad_annotation_is_only_a_warning(line):
    kb = parse(f"[Term]\nid: X:1\n{line}\nis_a: X:2")
    assert (kb.axioms, kb.gaps) == ([s.SubClassOf(A, B)], [])
    assert [notice.place.line for notice in kb.notices] == [3]


def test_an_error_in_embedded_axioms_points_to_their_line():
    with pytest.raises(InputError, match=r"<text>:2:1: in owl-axioms"):
        parse("format-version: 1.2\nowl-axioms: Ontology(SubClassOf(<a:b>))")


def test_another_file_may_define_a_relation(tmp_path):
    uses = save(tmp_path, "a.obo", "ontology: a\n[Term]\nid: X:1\nrelationship: part_of X:2")
    defines = save(tmp_path, "b.obo", "ontology: b\n[Typedef]\nid: part_of\nxref: BFO:0000050")
    assert load([uses, defines]).axioms == [s.SubClassOf(A, s.Some(OBO + "BFO_0000050", B))]


def test_a_warning_about_embedded_axioms_has_the_line_of_their_tag():
    text = 'format-version: 1.2\nowl-axioms: Ontology(\\n\\nDataPropertyAssertion(<u:d> <u:a> "x"^^xsd:integer))'
    [notice] = parse(text, "a.obo").notices
    assert str(notice).startswith("a.obo:2:1: 'x' is not a valid integer")


def test_identifiers_with_an_underscore_are_written_as_they_were():
    text = (
        "format-version: 1.2\ndefault-namespace: n\nontology: x\n\n"
        "[Term]\nid: X:1\nnamespace: n\nalt_id: X:FMA_1-MA_2\nrelationship: OBO_REL:part_of X:1\n\n"
        "[Typedef]\nid: OBO_REL:part_of\nnamespace: n\n"
    )
    written, warnings = writing.write(parse(text), "obo")
    assert [
        line for line in written.splitlines() if not line.startswith(("idspace", "owl-axioms"))
    ] == text.splitlines()
    assert not warnings
