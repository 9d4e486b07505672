import gzip
import unicodedata

import pytest
from support.format_checks import DATA, logic, save

from elchase.grammar.loading import limits
from elchase.grammar.loading.detect import detect
from elchase.grammar.loading.load import load, parse
from elchase.grammar.loading.source import Source
from elchase.grammar.syntax import trees as s
from elchase.grammar.syntax.errors import InputError, LimitError

SAVED = {
    "mark": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16 unmarked": lambda text: text.encode("utf-16-be"),
    "utf-32 unmarked": lambda text: text.encode("utf-32-le"),
    "crlf": lambda text: text.replace("\n", "\r\n"),
    "cr": lambda text: text.replace("\n", "\r"),
    "windows-1252": lambda text: text.encode("cp1252"),
    "decomposed": lambda text: unicodedata.normalize("NFD", text),
    "blank lines first, no final newline": lambda text: "\n\n" + text.rstrip(),
    "gzip": lambda text: gzip.compress(text.encode()),
}


@pytest.mark.parametrize("way", SAVED)
@pytest.mark.parametrize("name", ["constructs.ofn", "constructs.owx", "anatomy.obo", "staff.csv"])
def test_files_as_people_save_them(tmp_path, name, way):
    clean = load([DATA / name])
    kb = load([save(tmp_path, "saved.owl", SAVED[way]((DATA / name).read_text(encoding="utf-8")))])
    assert (logic(kb), kb.annotations) == (logic(clean), clean.annotations)
    assert any("--encoding" in notice.message for notice in kb.notices) == (way == "windows-1252")


def test_the_encoding_option_spares_files_in_utf_8(tmp_path):
    text = "Ontology(Declaration(Class(<urn:elchase:Łódź>)))"
    kb = load([save(tmp_path, "a", text.encode("cp1250")), save(tmp_path, "b", text)], encoding="cp1250")
    assert (kb.signature.concepts, kb.notices) == ({"Łódź"}, [])


def test_a_stray_byte_spoils_no_other_character(tmp_path):
    source = Source.from_path(save(tmp_path, "a", b"Zo\xeb " + "Łódź\n".encode() + "“CAFÉ” à é".encode("cp1252")))
    assert source.text == "Zoë Łódź\n“CAFÉ” à é"
    assert [notice.place[1:3] for notice in source.notices] == [(1, 3)]


def test_xml_declares_its_encoding(tmp_path):
    text = '<?xml version="1.0" encoding="ISO-8859-2"?><Ontology ontologyIRI="urn:x:Łódź"/>'
    for encoding in ("iso-8859-2", "utf-8", "utf-16"):
        assert load([save(tmp_path, "a", text.encode(encoding))]).ontology == "urn:x:Łódź"


@pytest.mark.parametrize(
    ("content", "encoding", "cause"),
    [
        (b"A(a)\nB(\x81)", None, "a:2:3: .*--encoding"),
        (b"A(\xe9)", "utf-8", "not valid utf-8"),
        (b"A(a)", "klingon", "unknown encoding"),
        (b"A(\xe9)", "hex", "unknown encoding"),
        (gzip.compress(b"A(a)", mtime=0)[:-6], None, "cut short"),
        (b"PK\x03\x04", None, "ZIP"),
        (b"text with a \0 somewhere in it", None, "not a text file"),
        (b"<!DOCTYPE html><html></html>", None, "HTML page"),
        (b"version https://git-lfs.github.com/spec/v1\noid sha256:4d7a\nsize 12\n", None, "Git LFS pointer"),
    ],
)
def test_unreadable_files(tmp_path, content, encoding, cause):
    with pytest.raises(InputError, match=cause):
        load([save(tmp_path, "a", content)], encoding=encoding)


def test_missing_and_empty_files(tmp_path):
    for path in (tmp_path / "none", tmp_path):
        with pytest.raises(InputError, match="cannot read the file"):
            load([path])
    assert [notice.message for notice in load([save(tmp_path, "a.owl", "")]).notices] == ["the file is empty"]


def test_the_limit_on_decompression(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "FREE_DECOMPRESSED_BYTES", 1 << 20)
    with pytest.raises(LimitError, match="decompresses to more"):
        load([save(tmp_path, "a.gz", gzip.compress(b" " * (4 << 20)))])


@pytest.mark.parametrize(
    ("text", "name", "syntax"),
    [
        ("# c\nPrefix(:=<a:b>)", "a.ttl", "functional"),
        ("Ontology(<a:b>)", "a.owl", "functional"),
        ("Ontology(go)", "a", "dsl"),
        ("Prefix(un)\nA ⊑ B", "a", "dsl"),
        ("prefix e: <a:b>\ne:A SubClassOf e:B", "a.owl", "dsl"),
        ("<a:b> ⊑ <a:c>", "a.nt", "dsl"),
        ("{a} ⊑ B", "a", "dsl"),
        ("role name,id,age", "a", "dsl"),
        ("id\t⊑ key", "a", "dsl"),
        ("A(a)\nr(a,id)", "a.csv", "dsl"),
        ("PREFIX e: <a:b>\ne:a a e:B .", "a.kb", "turtle"),
        ("@prefix e: <a:b> .", "a.owl", "turtle"),
        ("<a:b> <a:c> <a:d> .\n", "a.nt.gz", "ntriples"),
        ("<a:b> <a:c> <a:d> ; <a:c> 1 .\n", "a.nt", "turtle"),
        ("<a:b>\t<a:c>\t<a:d> .\n", "a.tsv", "turtle"),
        ('[ {"@id": "a:b"} ]', "a.owl", "jsonld"),
        ('<!-- <Ontology> --><rdf:RDF xmlns:rdf="a:b"/>', "a.owx", "rdfxml"),
        ('<owl:Ontology rdf:about="a:b"/>', "a", "rdfxml"),
        ('<?xml version="1.0"?>\n<Ontology xmlns="a:b"/>', "a.rdf", "owlxml"),
        ("! c\n[Term]\nid: X:1", "a.owl", "obo"),
        ("Staff\nname;id\nAnn;a", "a.txt", "table"),
    ],
)
def test_the_content_decides_the_format(text, name, syntax):
    assert detect(Source.from_text(text, name)) == syntax


def with_entities(declarations, use):
    return parse(f'<!DOCTYPE Ontology {declarations}>\n<Ontology ontologyIRI="{use}"><!-- &gone; --></Ontology>')


def test_ordinary_entities_work():
    assert with_entities("[<!ENTITY a 'urn:x'><!ENTITY b '&a;:y'>]", "&b;&amp;").ontology == "urn:x:y&"


def test_external_entities_are_never_read(tmp_path):
    other = save(tmp_path, "other.dtd", "<!ENTITY a 'urn:x'>").as_uri()
    with pytest.raises(InputError, match="external"):
        with_entities(f"[<!ENTITY a SYSTEM '{other}'>]", "&a;")
    for declarations in (f"SYSTEM '{other}'", f"[<!ENTITY % p SYSTEM '{other}'> %p;]"):
        with pytest.raises(InputError, match="not declared"):
            with_entities(declarations, "&a;")


@pytest.mark.parametrize(("levels", "width", "size", "uses"), [(12, 10, 1, 1), (0, 0, 50_000, 5000), (3000, 1, 1, 1)])
def test_the_limits_on_entities(levels, width, size, uses):
    nested = "".join(f"<!ENTITY e{level + 1} '{f'&e{level};' * width}'>" for level in range(levels))
    with pytest.raises(LimitError, match="XML entities"):
        with_entities(f"[<!ENTITY e0 '{'x' * size}'>{nested}]", f"&e{levels};" * uses)


def module(name, *imports):
    header = " ".join(f"Import(<{target}>)" for target in imports)
    return f"Ontology(<http://example.org/{name}>\n{header}\nSubClassOf(<{name}> <Top>))"


def modules_in(kb):
    return sorted(axiom.sub for axiom in kb.axioms)


def test_imports_through_a_catalog_with_a_cycle(tmp_path):
    save(
        tmp_path,
        "catalog-v001.xml",
        '<catalog><group xml:base="lib/"><uri name="http://example.org/b" uri="b%20one.owl"/></group>'
        '<rewriteURI uriStartString="http://example.org/more/" rewritePrefix="more/"/>'
        '<nextCatalog catalog="catalog-v001.xml"/></catalog>',
    )
    save(tmp_path, "lib/b one.owl", module("b", "http://example.org/a", "http://example.org/more/c", "../a.owl"))
    save(tmp_path, "more/c.gz", gzip.compress(module("c").encode()))
    path = save(tmp_path, "a.owl", module("a", "http://example.org/b"))
    kb = load([path, tmp_path / "lib" / ".." / "a.owl"])
    assert (modules_in(kb), kb.gaps, kb.ontology) == (["a", "b", "c"], [], "http://example.org/a")


def test_imports_by_ontology_iri_path_and_neighbour(tmp_path):
    save(tmp_path, "near.ofn", module("near"))
    uri = save(tmp_path, "x/y.owl", module("uri")).as_uri()
    main = save(tmp_path, "a.owl", module("a", "http://example.org/given", "http://example.org/near", uri))
    kb = load([main, save(tmp_path, "x/z.owl", module("given"))])
    assert (modules_in(kb), kb.gaps) == (["a", "given", "near", "uri"], [])


def test_a_missing_import_is_a_gap(tmp_path):
    save(tmp_path, "b.owl", module("unrelated"))
    save(tmp_path, "catalog-v001.xml", "<catalog>")
    kb = load([save(tmp_path, "a.owl", module("a", "http://example.org/b.owl"))])
    (gap,) = kb.gaps
    assert "<http://example.org/b.owl> was not found" in gap.message
    assert (modules_in(kb), gap.place.line, len(kb.notices)) == (["a"], 2, 1)


def test_blank_nodes_of_two_files_stay_apart(tmp_path):
    text = "Ontology(ObjectPropertyAssertion(<r> _:x _:x))"
    kb = load([save(tmp_path, "a", text), save(tmp_path, "b", text)])
    assert kb.axioms == [s.RoleAssertion("r", "_:x", "_:x"), s.RoleAssertion("r", "_:x_2", "_:x_2")]
