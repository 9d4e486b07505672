import datetime
import gzip
import sys
import uuid
from decimal import Decimal

import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from support.format_checks import DATA, save

from elchase.grammar.loading import limits
from elchase.grammar.loading.load import load, parse
from elchase.grammar.syntax import trees as s
from elchase.grammar.syntax.errors import InputError, LimitError
from elchase.grammar.syntax.vocabulary import LANG_STRING, XSD

S = "http://example.org/staff#"
NOON = datetime.datetime(2020, 1, 31, 12)


@pytest.fixture
def written(tmp_path):
    def write(columns):
        pq.write_table(pa.table(columns), path := tmp_path / "t.data")
        return path

    return write


@pytest.mark.parametrize(
    ("column", "datatype", "spellings"),
    [
        (["17", " e\u0308 ", "", None], "string", ["17", "ë"]),
        (pa.array(["a", None, "a"]).dictionary_encode(), "string", ["a", "a"]),
        (pa.array([2**64 - 1, None], pa.uint64()), "integer", ["18446744073709551615"]),
        ([Decimal("1.5"), Decimal("-1E-9")], "decimal", ["1.500000000", "-0.000000001"]),
        ([0.1, 1e30, -0.0, float("-inf"), float("nan")], "double", ["0.1", "1e+30", "-0", "-INF", "NaN"]),
        (pa.array([0.1], pa.float32()), "float", ["0.1"]),
        ([True, False], "boolean", ["true", "false"]),
        ([NOON.date()], "date", ["2020-01-31"]),
        ([NOON, NOON.replace(microsecond=500)], "dateTime", ["2020-01-31T12:00:00", "2020-01-31T12:00:00.0005"]),
        (pa.array([NOON, None], pa.timestamp("ms", "Asia/Tokyo")), "dateTime", ["2020-01-31T12:00:00Z"]),
        ([NOON.time()], "time", ["12:00:00"]),
        ([b"\x0f\xff"], "hexBinary", ["0FFF"]),
        (pa.array([uuid.UUID(int=10).bytes, None], pa.uuid()), "string", [str(uuid.UUID(int=10))]),
        ([[1, 2], None, [], [None, 3]], "integer", ["1", "2", "3"]),
        ([None], "string", []),
    ],
)
def test_a_typed_column_gives_typed_literals(written, tmp_path, column, datatype, spellings):
    kb = load([written({"id": ["a"] * len(column), "v": column}), save(tmp_path, "t.kb", "data v")])
    assert [axiom.object for axiom in kb.axioms] == [s.Literal(text, XSD + datatype) for text in spellings]


def test_headings_and_other_files_come_before_the_type_of_a_column(written):
    columns = {"id": [7], "type": [["Nurse", "team lead"]], "worksIn": [1], "badge": [17], "name@de": ["x"]}
    kb = load([written(columns | {"hours^^decimal": [38.5], "__index_level_0__": [0]}), DATA / "staff.ofn"])
    assert set(kb.axioms[2:]) == {
        s.ConceptAssertion(S + "Nurse", "7"),
        s.ConceptAssertion(S + "C7", "7"),
        s.RoleAssertion(S + "worksIn", "7", "1"),
        s.RoleAssertion(S + "badge", "7", s.Literal("17")),
        s.RoleAssertion(S + "name", "7", s.Literal("x", LANG_STRING, "de")),
        s.RoleAssertion(S + "hours", "7", s.Literal("38.5", XSD + "decimal")),
    }
    assert [notice.message for notice in kb.notices] == ["the unnamed index that pandas wrote is ignored"]


def test_triples_are_read_as_in_csv(written, tmp_path):
    path = written({"subject": ["a", "a"], "predicate": ["n", "type"], "object": ["5", "A"], "more": [{"x": 1}] * 2})
    for each in (path, save(tmp_path, "t.gz", gzip.compress(path.read_bytes()))):
        kb = load([each])
        assert kb.axioms == [s.RoleAssertion("n", "a", s.Literal("5", XSD + "integer")), s.ConceptAssertion("A", "a")]
        assert kb.place(1).line == 2


@pytest.mark.parametrize(
    ("columns", "message", "line"),
    [
        ({"name": ["a"]}, "the table has no header", 0),
        ({"id": ["a", None], "n": [1, 2]}, "this row has no id", 2),
        ({"id": ["a"], "n": [{"x": 1}]}, "the column n has the type struct<x: int64>, which is not read", 0),
        ({"id": [["a"]]}, "the column id has the type list", 0),
        ({"id": pa.array([b"\xff"]).view(pa.string())}, "this Parquet file cannot be read", 0),
    ],
)
def test_errors(written, columns, message, line):
    with pytest.raises(InputError, match=message) as error:
        load([written(columns)])
    assert error.value.place.line == line


def test_a_file_that_is_cut_short(written, tmp_path):
    with pytest.raises(InputError, match="this Parquet file cannot be read"):
        load([save(tmp_path, "t.parquet", written({"id": ["a"]}).read_bytes()[:-9])])


def test_a_text_may_start_and_end_like_parquet():
    assert parse("PAR1 ⊑ ∃binds.PAR1").signature.concepts == {"PAR1"}


def test_what_it_unpacks_to_is_limited(written, monkeypatch):
    monkeypatch.setattr(limits, "FREE_DECOMPRESSED_BYTES", 1000)
    with pytest.raises(LimitError, match="decompresses to more"):
        load([written({"id": ["a" * 100] * 100_000})])


def test_a_missing_pyarrow_gets_the_install_command(written, monkeypatch):
    path = written({"id": ["a"]})
    monkeypatch.setitem(sys.modules, "pyarrow", None)
    monkeypatch.delitem(sys.modules, "elchase.grammar.tables.parquet", raising=False)
    with pytest.raises(InputError, match=r"needs the package pyarrow.*pip install '.\[duckdb\]'"):
        load([path])
