import json

import pytest
from support.format_checks import logic

import elchase
from elchase.grammar import writing
from elchase.grammar.syntax.errors import InputError


def graph(**parts):
    return elchase.parse(json.dumps({"graphs": [parts]}))


def test_every_kind_of_axiom():
    kb = graph(
        nodes=[{"id": "X:a", "type": "INDIVIDUAL"}, {"id": "X:old", "type": "PROPERTY", "lbl": "old"}],
        edges=[
            {"sub": "X:A", "pred": "is_a", "obj": "X:B", "meta": {"xrefs": [{"val": "PMID:1"}]}},
            {"sub": "X:A", "pred": "X:r", "obj": "X:B"},
            {"sub": "X:a", "pred": "X:r", "obj": "X:b"},
            {"sub": "X:a", "pred": "type", "obj": "X:A"},
            {"sub": "X:r", "pred": "subPropertyOf", "obj": "X:old"},
            {"sub": "X:r", "pred": "inverseOf", "obj": "X:s"},
        ],
        equivalentNodesSets=[{"nodeIds": ["X:B", "X:C"]}],
        logicalDefinitionAxioms=[
            {"definedClassId": "X:D", "genusIds": ["X:A"], "restrictions": [{"propertyId": "X:r", "fillerId": "X:C"}]}
        ],
        domainRangeAxioms=[
            {
                "predicateId": "X:r",
                "domainClassIds": ["X:A"],
                "rangeClassIds": ["X:B"],
                "allValuesFromEdges": [{"sub": "X:A", "pred": "X:r", "obj": "X:C"}],
            }
        ],
        propertyChainAxioms=[{"predicateId": "X:r", "chainPredicateIds": ["X:r", "X:s"]}],
    )
    expected = elchase.parse(
        "prefix : <http://purl.obolibrary.org/obo/X_>\nA ⊑ B\nA ⊑ ∃r.B\nr(a, b)\nA(a)\nr ⊑ old\ninverse(r, s)\nB ≡ C\n"
        "D ≡ A ⊓ ∃r.C\ndomain(r, A)\nrange(r, B)\nA ⊑ ∀r.C\nr ∘ s ⊑ r"
    )
    assert (logic(kb), kb.gaps, len(kb.metadata().annotated)) == (logic(expected), [], 1)
    text, warnings = writing.write(kb, "obographs")
    assert (logic(elchase.parse(text)), warnings) == (logic(kb), [])


def test_a_definition_with_a_hole_keeps_one_direction():
    kb = graph(logicalDefinitionAxioms=[{"definedClassId": "urn:D", "genusIds": ["urn:A"], "restrictions": [None]}])
    assert (kb.axioms, len(kb.gaps)) == (elchase.parse("<urn:D> ⊑ <urn:A>").axioms, 1)


def test_what_the_format_lacks_is_counted():
    (warning,) = writing.write(elchase.parse('disjoint(A, B)\ndisjoint(A, C)\nrdfs:label(A, "a"@de)'), "obographs")[1]
    assert warning.message.endswith("DisjointClasses axioms (2); language tags (1)")


@pytest.mark.parametrize(
    ("parts", "cause"),
    [
        ({"edges": [{"sub": "X:1", "pred": "is_a"}]}, r"graphs\[0\].edges\[0\].obj is missing"),
        ({"nodes": [{"id": 1}]}, "id must be a string"),
        ({"nodes": ["X:1"]}, "must be an object"),
        ({"nodes": [{"id": "\ud800"}]}, "not valid JSON"),
    ],
)
def test_errors(parts, cause):
    with pytest.raises(InputError, match=cause):
        graph(**parts)


def test_the_three_files_of_ro_give_one_hierarchy(corpus):
    paths = [corpus / "formats" / f"ro.{extension}.gz" for extension in ("owl", "obo", "json")]
    first, *others = (set(elchase.Reasoner(elchase.load(path)).classify().direct) for path in paths)
    assert len(first) > 40 and others == [first, first]


@pytest.mark.parametrize(
    "base", ["tag:e.org,2020:", "doi:10.1000/", "git+ssh://e.org/", "HTTP://e.org/", "http://e.org/"]
)
def test_an_iri_of_any_scheme_keeps_its_name(base):
    kb = elchase.parse(f"Ontology(<{base}o> SubClassOf(<{base}A> ObjectSomeValuesFrom(<{base}r> <{base}B>)))")
    again = elchase.parse(text := elchase.convert(kb, "obographs"))
    assert (again.ontology, again.axioms, again.prefixes) == (kb.ontology, kb.axioms, {})
    assert ("@context" in text) == (base != "http://e.org/")
