"""Where two files give one prefix two meanings, a name that could be either gets a warning."""

import pytest

import elchase


@pytest.fixture
def load(tmp_path):
    def files(**more):
        texts = {f"{n}.ttl": f"@prefix : <urn:{n}:> . @prefix e: <urn:{n}:> . :{n} a :Dog, :Only{n} ." for n in "ab"}
        texts |= {f"c.{suffix}": text for suffix, text in more.items()}
        for name, text in texts.items():
            (tmp_path / name).write_text(text, encoding="utf-8")
        return elchase.load(*(tmp_path / name for name in texts))

    return files


@pytest.mark.parametrize(
    ("query", "warned"),
    [
        ("q(?x) :- Dog(?x)", True),
        ("q(?x) :- e:Dog(?x)", True),
        ("SELECT ?x { ?x a :Dog, :Dog }", True),
        ("q(?x) :- Onlya(?x)", False),
        ("q(?x) :- <urn:a:Dog>(?x)", False),
        ("prefix e: <urn:a:>\nq(?x) :- e:Dog(?x)", False),
        ("PREFIX : <urn:a:> SELECT ?x { ?x a :Dog }", False),
    ],
)
def test_queries(load, query, warned):
    answers = elchase.Reasoner(load()).query(query)
    assert list(answers) == [("urn:a:a",)]
    assert ["not as <urn:b:Dog>" in str(warning) for warning in answers.warnings] == [True] * warned


@pytest.mark.parametrize(
    ("more", "warned"),
    [
        ({}, False),
        ({"kb": "e:Dog(rex)"}, True),
        ({"kb": "prefix e: <urn:b:>\ne:Dog(rex)"}, False),
        ({"csv": "id,type\nrex,Dog\nrin,Dog\n"}, True),
    ],
)
def test_files(load, more, warned):
    assert ["not as <urn:b:Dog>" in str(notice) for notice in load(**more).notices] == [True] * warned
