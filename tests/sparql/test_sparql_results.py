import csv
import io

import pyoxigraph as ox
import pytest

from elchase.grammar.syntax.errors import InputError
from elchase.grammar.syntax.trees import Literal
from elchase.grammar.syntax.vocabulary import LANG_STRING, XSD
from elchase.sparql.results import write

AWKWARD = 'a\t"b",\\ <c> &amp; ]]> %s\r\né😀'
ROWS = [
    ("http://example.org/a?b&c,d", Literal(AWKWARD)),
    (None, Literal("chat", LANG_STRING, "fr")),
    (Literal("01", XSD + "int"), None),
    ("_:b", Literal("")),
]
TERMS = [
    (ox.NamedNode("http://example.org/a?b&c,d"), ox.Literal(AWKWARD)),
    (None, ox.Literal("chat", language="fr")),
    (ox.Literal("01", datatype=ox.NamedNode(XSD + "int")), None),
    (ox.BlankNode("b"), ox.Literal("")),
]
FORMATS = {"tsv": ox.QueryResultsFormat.TSV, "json": ox.QueryResultsFormat.JSON, "xml": ox.QueryResultsFormat.XML}


@pytest.mark.parametrize("name", FORMATS)
@pytest.mark.parametrize("count", [0, len(ROWS)])
def test_another_parser_reads_the_same_terms(name, count):
    solutions = ox.parse_query_results(write(("x", "é"), iter(ROWS[:count]), name, False), FORMATS[name])
    assert [variable.value for variable in solutions.variables] == ["x", "é"]
    assert [tuple(solution) for solution in solutions] == TERMS[:count]


@pytest.mark.parametrize("name", FORMATS)
@pytest.mark.parametrize("rows", [[], [()]])
def test_ask(name, rows):
    assert bool(ox.parse_query_results(write((), rows, name, True), FORMATS[name])) == bool(rows)


def test_csv():
    text = write(("x", "y"), ROWS, "csv", False)
    assert text.startswith("x,y\r\n")
    assert list(csv.reader(io.StringIO(text, newline="")))[1:] == [[str(term or "") for term in row] for row in ROWS]
    assert write(("x",), [(None,)], "csv", False) == 'x\r\n""\r\n'


def test_bare_names_are_relative_iris():
    assert write(("x",), [("a",), ("a\tb",)], "tsv", False) == "?x\n<a>\n<a\\u0009b>\n"


def test_what_xml_cannot_hold_is_an_error():
    with pytest.raises(InputError, match=r"U\+0001"):
        write(("x",), [(Literal("\x01"),)], "xml", False)
