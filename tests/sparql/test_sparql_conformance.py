"""The W3C's SPARQL 1.1 tests of OWL entailment and of property paths, compared as sets."""

import json
import re
from collections import Counter
from functools import cache

import pyoxigraph as ox
import pytest
from support.folders import ROOT

import elchase
from elchase.grammar.sparql.reader import parse_sparql
from elchase.grammar.syntax.errors import InputError
from elchase.grammar.syntax.trees import Literal

SUITES = {
    "Entailment, marked EL": ("sparql-entailment", lambda test: "EL" in test["profiles"]),
    "Entailment, the others": ("sparql-entailment", lambda test: "EL" not in test["profiles"]),
    "Property paths": ("sparql-property-path", lambda test: True),
}


def converted(term):
    if isinstance(term, ox.Literal):
        return Literal(term.value, term.datatype.value, term.language or "")
    return term and term.value


def outcome(folder, test):
    text = (folder / test["query"]).read_text()
    kb = elchase.load(*(folder / name for name in test["data"])) if test["data"] else elchase.parse("")
    try:
        found = set(elchase.Reasoner(kb).query(text, named_only=True))
    except InputError as error:
        feature, refused, _ = error.message.partition(" is not supported")
        return ("refused", feature) if refused else ("failed", f"{test['id']}: {error}")
    result = ox.parse_query_results(path=folder / test["result"], format=ox.QueryResultsFormat.XML)
    if isinstance(result, ox.QueryBoolean):
        expected = {()} if result else set()
    else:
        columns = parse_sparql(text, kb).columns
        assert set(columns) == {variable.value for variable in result.variables}
        expected = {tuple(converted(solution[column]) for column in columns) for solution in result}
    return ("passed", "") if found == expected else ("failed", f"{test['id']}: differs in {found ^ expected}")


@cache
def outcomes(corpus, suite):
    name, belongs = SUITES[suite]
    folder = corpus / "conformance" / name
    return [outcome(folder, test) for test in json.loads((folder / "index.json").read_text()) if belongs(test)]


@pytest.mark.parametrize("suite", SUITES)
def test_each_passes_or_is_refused_by_name(corpus, suite):
    assert [detail for verdict, detail in outcomes(corpus, suite) if verdict == "failed"] == []


@pytest.mark.parametrize("suite", SUITES)
def test_the_documented_counts(corpus, suite):
    results = outcomes(corpus, suite)
    refused = Counter(detail for verdict, detail in results if verdict == "refused")
    features = ", ".join(f"{feature} ({count})" for feature, count in sorted(refused.items())) or "none"
    row = f"| {suite} | {len(results)} | {results.count(('passed', ''))} | {features} |"
    page = (ROOT / "docs" / "sparql.md").read_text()
    assert re.findall(rf"(?m)^\| {suite} \|.*", page.replace("`", "")) == [row]
