"""Files that are streamed into a database give what the ordinary readers give."""

import gzip
import os
import threading
from collections import Counter
from unittest.mock import patch

import pyarrow as pa
import pyarrow.parquet as pq
import pyoxigraph as ox
import pytest
from support.format_checks import DATA, save
from support.ingest_checks import assert_same, check_seed, ingested, streaming
from support.random_data import BROKEN, DATATYPES, NUMBERS, TEXTS, TYPE, E

from elchase.engine.datalog.sql.connecting import connect
from elchase.engine.sql.terms import term_of
from elchase.grammar.loading import limits
from elchase.grammar.loading.load import load, parse
from elchase.grammar.syntax import trees as s
from elchase.grammar.syntax.errors import LimitError
from elchase.grammar.syntax.vocabulary import LANG_STRING, OWL, RDFS, XSD
from elchase.store.ingest import loader, stream
from elchase.store.ingest.arrays import strings
from elchase.store.ingest.reader import read
from elchase.store.ingest.values import values_of


@pytest.fixture(scope="module")
def shared():
    database = connect("duckdb")
    yield database
    database.close()


@pytest.fixture
def database(shared):
    yield shared
    assert shared.rows("SELECT table_name FROM duckdb_tables()") == []


def same_and_streamed(paths, database, most=30):
    """At most so many axioms and individuals were ever Python objects."""
    with patch.object(loader, "split_off", wraps=loader.split_off) as split:
        expected = assert_same(paths, database)
    kb = split.call_args.args[0]
    assert len(kb.axioms) <= most and len(kb.signature.individuals) <= most
    assert expected["axioms"].total() > 10 * most
    return expected


@pytest.mark.parametrize("first", range(0, 36, 18))
def test_random_files(first, tmp_path, database):
    refused = Counter("error" in check_seed(seed, tmp_path, database) for seed in range(first, first + 18))
    assert refused[False] > refused[True]


def test_values_are_those_of_the_dictionary():
    edges = "\xb6\xb7\xbf\xc0\xd7\u02ff\u0300\u036f\u037e\u200d\u203f\u2041\ud7ff\ufffd\uffff\U000effff\U000f0000"
    edges += ":-.\t\r\n\0 "
    texts = [*TEXTS, *NUMBERS, *edges, *(f"a{edge}" for edge in edges), "1\n", "a\n"]
    literals = [s.Literal(text, datatype) for text in texts for datatype in DATATYPES]
    literals += [s.Literal(text, LANG_STRING, "en-gb") for text in texts]
    columns = values_of(*map(strings, zip(*literals, strict=True)))
    assert list(zip(*(c.to_pylist() for c in columns), strict=True)) == [term_of(each)[4:] for each in literals]


def people(count):
    for i in range(count):
        name = f"<{E}zoe\u0308{i}>"
        yield from (f"{name} {TYPE} <{OWL}NamedIndividual> .", f"{name}\t{TYPE}\t<{E}Person>. # {i}", "# note", "")
        yield f"{name} <{E}knows> <{E}zo\\u00EB{i // 2}> ."
        yield f"{name} <{E}likes> <{E}Person> ."
        yield f'{name} <{RDFS}label> "Zoë {i}"@de-CH .'
        yield f"<urn:elchase:b{i}> <{E}knows> {name} ."
        values = [f'"\\"{i}\\"\\n\\u00e9"', f'"{i}"@EN', f'"{i}"^^<{XSD}integer>', f'"{i}.50"^^<{XSD}decimal>']
        values += [f'"{1000 + i}-01-31"^^<{XSD}date>', f'"{i}e0"^^<{XSD}double>', f'"true"^^<{XSD}boolean>']
        yield from (f"{name} <{E}has> {value} ." for value in values)


@pytest.mark.parametrize("name", ["a.nt", "a.nt.gz", "a.ttl"])
def test_ordinary_triples_are_streamed(name, tmp_path, database):
    data = ("\ufeff" + "\r\n".join(people(100))).encode()
    schema = save(tmp_path, "t.kb", f"prefix : <{E}>\nPerson ⊑ Agent\nAgent(zoë7)")
    same_and_streamed([schema, save(tmp_path, name, gzip.compress(data) if "gz" in name else data)], database)


@pytest.mark.parametrize("line", BROKEN)
def test_a_faulty_line_far_down(line, tmp_path, database):
    lines = [f"<{E}{i}> <{E}p> <{E}o> ." for i in range(500)]
    text = "\n".join([*lines, line, *lines, f'<{E}a> <{E}d> "x" .', ""])
    with streaming(5000):
        expected = assert_same([save(tmp_path, "a.nt", text.encode(errors="surrogateescape"))], database)
    assert (expected["error"][2] if "error" in expected else expected["notices"][0][1]).line in (501, 502)


def test_triples_that_are_not_read_are_counted_where_they_are(tmp_path, database):
    schema = save(tmp_path, "t.ofn", f"Ontology(Declaration(ObjectProperty(<{E}has>)))")
    expected = same_and_streamed([schema, save(tmp_path, "a.nt", "\n".join(people(100)))], database)
    assert [gap.message[:25] for gap in expected["gaps"]] == ["700 triples were not read"]


@pytest.mark.parametrize("layout", ["rows", "triples", "parquet"])
def test_ordinary_tables_are_streamed(layout, tmp_path, database):
    header = ["id", "type", "worksIn", "name", "hours", "born^^date", "label"]
    rows = [
        [f"zoë{i}", "Nurse|team lead", f"ward{i % 3}|s:w{i}|<{E}{i}>", f'Müller, "A"\n{i}', f"{i}.5", "2020-01-31", "x"]
        for i in range(500)
    ]
    if layout == "triples":
        cells = [[row[0], *pair] for row in rows for pair in zip(header[1:], row[1:], strict=True)]
        header, rows = ["subject", "predicate", "object"], cells
    text = "".join(";".join('"' + c.replace('"', '""') + '"' for c in row) + "\r\n" for row in [header, *rows])
    path = save(tmp_path, "t.csv", text)
    if layout == "parquet":
        pq.write_table(pa.table(list(zip(*rows, strict=True)), header), path)
    others = [DATA / "staff.ofn", save(tmp_path, "a.nt", "\n".join(people(100)))]
    with streaming(20_000, stream.SMALL):
        expected = same_and_streamed([path, *others], database, 60)
    assert {f"{E}zoë99", "zoë100"} <= expected["individuals"] and "zoë99" not in expected["individuals"]


def test_a_late_cell_decides_the_kind_of_a_property(tmp_path, database):
    data = save(tmp_path, "a.nt", "".join(f"<urn:elchase:0{i}> {TYPE} <{E}A> .\n" for i in range(100)))
    for count, kind in ((100, "roles"), (101, "data_roles")):
        table = save(tmp_path, "t.csv", "id,p\n" + "".join(f"x,0{i}\n" for i in range(count)))
        with streaming(200):
            assert assert_same([data, table], database)[kind] == {"p"}


def test_an_ambiguous_word_is_refused_at_its_first_row(tmp_path, database):
    data = save(tmp_path, "a.nt", "".join(f"<{E}{i}/ann> {TYPE} <{E}A> .\n" for i in range(3)))
    table = save(tmp_path, "t.csv", "id,type\nbob,A\ncy,A\nann,A\nann,A\n")
    with streaming():
        _, message, place = assert_same([data, table], database)["error"]
    assert message.startswith("ann is ambiguous") and place.line == 4


def test_imports_are_streamed_and_unused_neighbours_are_not_read(tmp_path, database):
    save(tmp_path, "data.nt", "\n".join(people(100)))
    save(tmp_path, "other.nt", "\n".join(people(200)))
    same_and_streamed([save(tmp_path, "t.kb", f'import "data.nt"\nimport <{E}other.nt>')], database)


def test_the_names_of_a_store_count(tmp_path, database):
    table = save(tmp_path, "t.csv", "id,knows\nann,bob\nbob,cy\ncy,ann\n")
    context, known = parse(f"role <{E}knows>"), f"SELECT '{E}cy' AS name"
    for small in (0, 1000):
        with streaming(small=small):
            axioms = ingested([table], database, context=context, individuals=known).axioms
        assert axioms[1:] == [s.RoleAssertion(f"{E}knows", *pair) for pair in (("bob", f"{E}cy"), (f"{E}cy", "ann"))]


@pytest.mark.parametrize("name", ["[a]*?", 'it\'s "x"', "s3://b/k", "file:/x", "~/x", "k=1/part", "\udcff"])
def test_file_names_are_only_names(name, tmp_path, database, monkeypatch):
    monkeypatch.chdir(tmp_path)
    save(tmp_path, f"{name}.nt", "\n".join(people(2)))
    with open(tmp_path / f"{name}.parquet", "wb") as file:
        pq.write_table(pa.table({"id": ["a", "b"], "n": [1, 2]}), file)
    with streaming():
        assert assert_same([f"{name}.nt", f"{name}.parquet"], database)["axioms"].total() == 24


@pytest.mark.parametrize(("written", "option"), [("utf-16", None), ("cp1252", None), ("cp1250", "cp1250")])
def test_other_encodings(written, option, tmp_path, database):
    path = save(tmp_path, "t.csv", ("id,type\n" + "a,A\n" * 500 + "zoë,A\n").encode(written))
    with streaming():
        assert assert_same([path], database, encoding=option)["individuals"] == {"a", "zoë"}


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="no named pipes")
def test_a_pipe_is_read_once(tmp_path, database):
    os.mkfifo(path := tmp_path / "a.nt")
    threading.Thread(target=path.write_bytes, args=["\n".join(people(100)).encode()], daemon=True).start()
    assert len(ingested([path], database).axioms) == 1100


def test_size_limits_hold_only_for_what_goes_into_memory(tmp_path, database, monkeypatch):
    monkeypatch.setattr(limits, "MAX_BYTES", 20_000)
    text = "".join(f"<{E}{i}> <{E}p> <{E}o> .\n" for i in range(2000))
    for path in (save(tmp_path, "a.nt", text), save(tmp_path, "a.nt.gz", gzip.compress(text.encode()))):
        with pytest.raises(LimitError):
            load([path])
        assert len(ingested([path], database).axioms) == 2000
    with pytest.raises(LimitError, match="besides plain assertions"):
        read([save(tmp_path, "a.nt", text.replace(f"<{E}o>", "_:o"))], database)
    with pytest.raises(LimitError, match="cannot be streamed: it is not UTF-8"):
        read([save(tmp_path, "a.nt", text.encode() + b"# \xe9")], database)


def test_lubm(corpus, tmp_path, database):
    folder = corpus / "benchmarks" / "lubm"
    triples = ox.parse(gzip.decompress((folder / "lubm1.ttl.gz").read_bytes()), ox.RdfFormat.TURTLE, lenient=True)
    ox.serialize(triples, path := tmp_path / "lubm.nt", ox.RdfFormat.N_TRIPLES)
    assert same_and_streamed([path, *folder.glob("univ-bench*")], database, 500)["axioms"].total() > 100_000
