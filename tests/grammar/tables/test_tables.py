import pytest
from support.format_checks import DATA, save

from elchase.grammar.loading.load import load
from elchase.grammar.syntax import trees as s
from elchase.grammar.syntax.errors import InputError
from elchase.grammar.syntax.vocabulary import LANG_STRING, XSD

S = "http://example.org/staff#"
STAFF = [
    s.ConceptAssertion(S + "Nurse", "ann"),
    s.ConceptAssertion(S + "C7", "ann"),
    s.RoleAssertion(S + "worksIn", "ann", S + "ward1"),
    s.RoleAssertion(S + "name", "ann", s.Literal("Müller, Ann")),
    s.RoleAssertion(S + "hours", "ann", s.Literal("38.5", XSD + "decimal")),
    s.RoleAssertion(S + "badge", "ann", s.Literal("17")),
    s.ConceptAssertion(S + "Nurse", "zoë"),
    s.RoleAssertion(S + "worksIn", "zoë", S + "ward1"),
    s.RoleAssertion(S + "worksIn", "zoë", "ward2"),
    s.RoleAssertion(S + "name", "zoë", s.Literal("Zoë")),
    s.RoleAssertion(S + "hours", "zoë", s.Literal("20", XSD + "integer")),
]


@pytest.fixture
def table(tmp_path):
    def read(text, name="t.csv"):
        kb = load([save(tmp_path, name, text), DATA / "staff.ofn"])
        del kb.axioms[:2]
        return kb

    return read


@pytest.mark.parametrize("name", ["staff.csv", "staff.tsv"])
def test_both_layouts(table, name):
    kb = table((DATA / name).read_bytes(), "any.txt")
    assert (kb.axioms, kb.notices) == (STAFF, [])


def test_as_a_european_spreadsheet_saves_it(table):
    kb = table(
        "sep=;\nStaff, 2024;;\n\n;ID; Type ;Works In;NAME;hours;badge;\n"
        ';ann;Nurse | team lead;ward1; "Müller, Ann" ;38,5;17;\n;;;\n;zoë;Nurse;ward1|ward2;“Zoë”;20'
    )
    assert (kb.axioms, kb.notices) == (STAFF, [])


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ('id,name\na,"Big" Joe\nb,"say ""hi""\nthere"', [s.Literal('"Big" Joe'), s.Literal('say "hi"\nthere')]),
        ("id,name@DE\na,x", [s.Literal("x", LANG_STRING, "de")]),
        ("id,born^^xsd:date\na,2001-02-03", [s.Literal("2001-02-03", XSD + "date")]),
        ("id,hours\na,TRUE\nb,1e3", [s.Literal("true", XSD + "boolean"), s.Literal("1000", XSD + "integer")]),
        ("subject,predicate,object,datatype\na,hours,1,xsd:int", [s.Literal("1", XSD + "int")]),
    ],
)
def test_values(table, text, values):
    kb = table(text)
    assert ([axiom.object for axiom in kb.axioms], kb.notices) == (values, [])


@pytest.mark.parametrize(
    ("text", "warning", "value"),
    [
        ("id,worksIn\nTotal,b", "remove it if it adds up", "b"),
        ("id,boss\na,b", "read as individuals", "b"),
        ("id,hourz\na,3", "read as data values; did you mean s:hours", s.Literal("3", XSD + "integer")),
        ("id,hours\na,3\nb,n/a", "'n/a' is no number", s.Literal("3")),
        ("id,hours\na,17\nb,007", "'007' is no number", s.Literal("17")),
        ("subject,predicate,object,note\na,worksIn,b,c", "column note is ignored", "b"),
        ("id,worksIn,type\na,b,Nurs", "did you mean s:Nurse", "b"),
    ],
)
def test_guesses_are_announced(table, text, warning, value):
    kb = table(text)
    (notice,) = kb.notices
    assert warning in notice.message
    assert kb.axioms[0].object == value


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        ("ann,worksIn,ward1", 1, "no header"),
        ("id,name\nann,Müller, Ann", 2, "no column name"),
        ('id,name\nann,"Ann\nbob,Bob', 2, "quote is not closed"),
        ("id,name\n,Ann", 2, "no id"),
        ("subject,predicate,object\nann,worksIn,", 2, "no object"),
        ("subject,predicate\nann,worksIn", 1, "needs the column object"),
        ("id;hours\nann;1.234", 2, "ambiguous"),
        ('id,hours\nann,"1,234"', 2, "ambiguous"),
        ("id,worksIn\nann,x:ward", 2, "prefix x:"),
        ("id,worksIn@en\nann,ward", 2, "takes names"),
        ("subject,predicate,object\nA,rdfs:subClassOf,B", 2, "only assertions"),
    ],
)
def test_errors(table, text, line, cause):
    with pytest.raises(InputError, match=cause) as caught:
        table(text)
    assert caught.value.place.line == line


def test_a_local_part_of_two_names_is_refused(tmp_path):
    other = save(tmp_path, "o.ofn", "Ontology(Declaration(Class(<http://example.org/other#Nurse>)))")
    with pytest.raises(InputError, match="Nurse is ambiguous"):
        load([DATA / "staff.csv", DATA / "staff.ofn", other])


def test_a_table_and_the_dsl_inform_each_other(tmp_path):
    rules = save(tmp_path, "k.kb", "worksFor ⊑ memberOf\nrange(zip, xsd:string)\n")
    kb = load([save(tmp_path, "t.csv", "id,worksFor,zip,label\nann,acme,12345,Ann B\nbob,,,"), rules])
    assert kb.axioms[0] == s.SubRoleOf(("worksFor",), "memberOf")
    assert kb.axioms[2:] == [
        s.RoleAssertion("worksFor", "ann", "acme"),
        s.RoleAssertion("zip", "ann", s.Literal("12345")),
    ]
    assert (kb.signature.individuals, kb.labels()) == ({"ann", "acme", "bob"}, {"ann": "Ann B"})
    assert kb.place(3).line == 2
