import pytest
from support.format_checks import save

import elchase
from elchase.grammar.syntax.errors import InputError

START = "id\teffectiveTime\tactive\tmoduleId\t"
ID = "http://snomed.info/id/"


def refset(folder, name, *rows):
    lines = [f"{id}\t{date}\t{active}\t1\t733073007\t1\t{text}\r\n" for id, date, active, text in rows]
    return save(folder, name, START + "refsetId\treferencedComponentId\towlExpression\r\n" + "".join(lines))


def test_the_latest_row_of_any_file_counts(tmp_path):
    full = refset(
        tmp_path,
        "full.txt",
        ("o", 20200131, 1, "Ontology(<http://snomed.info/sct/1>)"),
        ("p", 20200131, 1, "Prefix(e:=<urn:e:>)"),
        ("a", 20210131, 1, "SubClassOf(:1 :3)"),
        ("a", 20200131, 1, "SubClassOf(:1 :2)"),
        ("b", 20200131, 1, "SubClassOf(:4 :2)"),
        ("c", 20200131, 0, "SubClassOf(:5 e:x)"),
    )
    delta = refset(tmp_path, "delta.txt", ("b", 20220131, 0, "SubClassOf(:4 :2)"), ("c", "", 1, "SubClassOf(:5 e:x)"))
    for paths in (full, delta), (delta, full):
        kb = elchase.load(*paths)
        found = {(axiom.sub, axiom.sup, kb.place(index).line) for index, axiom in enumerate(kb.axioms)}
        assert found == {(ID + "1", ID + "3", 4), (ID + "5", "urn:e:x", 3)}
        assert kb.ontology == "http://snomed.info/sct/1"


def test_labels(tmp_path):
    rows = [(1, 1, 1, "3001", 'Oak "tree" (organism)'), (2, 1, 1, "13009", "Oak"), (3, 0, 2, "3001", "Old")]
    rows += [(4, 1, 9, "3001", "Retired")]
    text = START + "conceptId\tlanguageCode\ttypeId\tterm\tcaseSignificanceId\n"
    for id, active, concept, kind, term in rows:
        text += f"{id}\t20200131\t{active}\t1\t{concept}\ten\t9{kind:0>17}\t{term}\t1\n"
    kb = elchase.load(save(tmp_path, "d.txt", text), refset(tmp_path, "o.txt", ("a", 20200131, 1, "SubClassOf(:1 :2)")))
    assert (kb.labels(), len(kb.annotations)) == ({ID + "1": 'Oak "tree" (organism)'}, 2)
    assert not kb.notices
    assert "OWL reference set" in str(*elchase.load(tmp_path / "d.txt").notices)


@pytest.mark.parametrize(
    ("row", "cause", "column"),
    [
        (("b", 20200131, 1, "SubClassOf(:1 :2 :3)"), "closes SubClassOf", 45),
        (("b", 20200131, 1, "SubClassOf(:1"), "not one whole axiom", 0),
        (("b", "31.01.2020", 1, "SubClassOf(:1 :2)"), "effectiveTime", 0),
        (("a", 20200131, 0, "SubClassOf(:1 :2)"), "another row of the same date", 0),
    ],
)
def test_errors(tmp_path, row, cause, column):
    with pytest.raises(InputError, match=cause) as caught:
        elchase.load(refset(tmp_path, "o.txt", ("a", 20200131, 1, "SubClassOf(:1 :2)"), row))
    assert caught.value.place[1:3] == (3, column)


@pytest.mark.parametrize("delimiter", "\t;,")
def test_as_a_spreadsheet_saves_it(delimiter):
    rows = [
        "Axioms",
        "Active|ID|Effective Time|moduleId|owlExpression|",
        '1|a|20200131|1|"DataPropertyAssertion(:1 :2 ""x"")"|',
    ]
    (axiom,) = elchase.parse("\n".join(rows).replace("|", delimiter)).axioms
    assert (axiom.subject, str(axiom.object)) == (ID + "2", "x")


def test_other_files_of_a_release_are_refused():
    with pytest.raises(InputError, match="only the OWL reference sets"):
        elchase.parse(START + "definitionStatusId\n")
