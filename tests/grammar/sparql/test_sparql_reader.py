import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support.folders import TESTS

from elchase.grammar.loading.load import load
from elchase.grammar.sparql.reader import is_sparql, parse_sparql
from elchase.grammar.syntax import queries
from elchase.grammar.syntax.errors import InputError, LimitError
from elchase.grammar.syntax.kb import KnowledgeBase
from elchase.grammar.syntax.trees import Literal
from elchase.grammar.syntax.vocabulary import LANG_STRING, OBO, XSD

DATA = TESTS / "data" / "sparql"
ERRORS = [block.strip().split("\n=> ") for block in (DATA / "errors.txt").read_text().split("\n\n")[1:]]
QUERIES = [block.split("\n=>")[0] for block in (DATA / "answers.txt").read_text().split("\n\n")[1:]]


@pytest.fixture(scope="module")
def kb():
    return load([DATA / "clinic.ttl"])


@pytest.mark.parametrize(("text", "message"), ERRORS)
def test_errors_name_their_place_and_cause(kb, text, message):
    with pytest.raises(InputError) as caught:
        parse_sparql(text, kb, "q.rq")
    assert str(caught.value).startswith(f"q.rq:{message}")
    assert str(caught.value).endswith("^")


@pytest.mark.parametrize(
    "text",
    [
        *(text for text, _ in ERRORS[:10]),
        "\ufeff# ask\r\nBASE <a:> PREFIX ex:<http://example.org/#>\n# q() :-\nselect*{}",
        "ASK{}",
        "SELECT(COUNT(*)AS?n){}",
        "SELECT",
    ],
)
def test_sparql_is_recognised(text):
    assert is_sparql(text)


@pytest.mark.parametrize(
    "text",
    ["", "q(?x) :- A(?x)", "prefix ex: <a:>\nq() :- A(a)", "select(?x) :- A(?x)", "ask () ← A(a)", "asked() :- A(a)"],
)
def test_rules_are_not_sparql(text):
    assert not is_sparql(text)


def test_a_basic_graph_pattern_is_one_conjunction():
    select = parse_sparql("SELECT * { $x a <A> ; :r _:b , ?y ;; . }", KnowledgeBase())
    x, y, blank = map(queries.Variable, ("x", "y", "_:b"))
    assert select.columns == ("x", "y")
    assert [branch.patterns for branch in select.branches] == [
        (queries.TestAtom("A", x), queries.PathAtom("r", x, blank), queries.PathAtom("r", x, y))
    ]


@pytest.mark.parametrize(
    ("text", "term"),
    [
        ("ex:a.b", "http://example.org/a.b"),
        (r"ex:a\/b%20c", "http://example.org/a/b%20c"),
        ("ex:größe", "http://example.org/größe"),
        ("ex:", "http://example.org/"),
        ("GO:0005634", OBO + "GO_0005634"),
        ("<../c#d>", "scheme://host/c#d"),
        ("<urn:elchase:Heart>", "Heart"),
        (r"'a\tb\u00e9\''", Literal("a\tbé'")),
        ('"""a\n"b" #c"""', Literal('a\n"b" #c')),
        ('""', Literal("")),
        ('"a"@en-GB', Literal("a", LANG_STRING, "en-gb")),
        ("-1", Literal("-1", XSD + "integer")),
        (".5", Literal(".5", XSD + "decimal")),
        ("1e3", Literal("1e3", XSD + "double")),
        ("true", Literal("true", XSD + "boolean")),
    ],
)
def test_terms(text, term):
    query = f"BASE <scheme://host/a/b> PREFIX ex: <http://example.org/> ASK {{ ?x :r {text}.}}"
    assert parse_sparql(query, KnowledgeBase()).branches[0].patterns[0].target == term


def test_warnings(kb):
    select = parse_sparql("SELECT ?y { ?x a :Hart, :treats ; :age 1 ; rdfs:comment ?c }", kb)
    assert [str(notice) for notice in select.notices] == [
        "<query>:1:18: the knowledge base has no name :Hart, so it matches nothing; did you mean :Heart or 'heart'?",
        "<query>:1:25: :treats is a property, not a class, so it matches nothing",
        "<query>:1:8: ?y occurs in no pattern, so it is never bound",
    ]


@pytest.mark.parametrize(
    "body",
    [
        "{" * 300 + "}" * 300,
        "?x " + "(" * 300 + ":r" + ")" * 300 + " ?y",
        "?x :r " + "[ :r " * 300 + "1" + "]" * 300,
        "FILTER " + "(" * 300 + "1" + ")" * 300,
        "FILTER (" + "1 + " * 5000 + "1)",
        "{ ?x a :A } UNION { ?x a :B } " * 30,
        "?x (a|rdfs:label) ?y . " * 30,
        "?x a _:c . _:c owl:onProperty :r ; owl:someValuesFrom _:c",
        "?x a _:c0 . " + " . ".join(f"_:c{i} owl:intersectionOf (_:c{i + 1} _:c{i + 1})" for i in range(40)),
    ],
    ids=lambda body: body[:20],
)
def test_limits(body):
    with pytest.raises(LimitError):
        parse_sparql(f"ASK {{ {body} }}", KnowledgeBase())


@settings(max_examples=500)
@given(st.data())
def test_damaged_queries_are_read_or_get_a_place(kb, data):
    words = data.draw(st.sampled_from(QUERIES)).split()
    at = data.draw(st.integers(0, len(words)))
    others = st.sampled_from(sorted({word for query in QUERIES for word in query.split()}))
    words[at : at + data.draw(st.integers(0, 2))] = data.draw(st.lists(others | st.text(max_size=3), max_size=2))
    try:
        select = parse_sparql(" ".join(words), kb)
    except InputError as error:
        assert error.place.line >= 1
    else:
        assert select.branches
