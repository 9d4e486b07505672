"""The streaming readers against the ordinary ones. As a script: `python ingest_checks.py FIRST_SEED END_SEED`."""

import re
import sys
import tempfile
from collections import Counter
from contextlib import contextmanager
from pathlib import Path
from unittest.mock import patch

from support.random_data import Maker

from elchase.engine.datalog.sql.connecting import connect
from elchase.engine.sql.data import file_name
from elchase.engine.sql.terms import constant_of, term_of
from elchase.grammar.loading.load import load
from elchase.grammar.syntax.errors import ElchaseError
from elchase.grammar.tables import parquet
from elchase.store.ingest import graphs, stream
from elchase.store.ingest.reader import as_axioms, read

MIXES = [
    ("ntriples",),
    ("table",),
    ("ntriples", "ntriples"),
    ("parquet", "table"),
    ("table", "ntriples", "table"),
    ("ntriples", "parquet"),
]


@contextmanager
def streaming(block=700, small=0):
    """Even small files are streamed, in several blocks."""
    with (
        patch.multiple(stream, SMALL=small, BLOCK=block),
        patch.object(parquet, "BATCH_CELLS", block // 10),
        patch.object(graphs, "GROUPED_ROWS", block // 70),
    ):
        yield


def outcome(make):
    """All that a reading gives, but for the order of axioms, and for suggestions, which look at fewer individuals."""
    try:
        kb = make()
    except ElchaseError as error:
        return {"error": (type(error), error.message, error.place)}
    places = map(kb.place, range(len(kb.axioms)))
    return {
        "axioms": Counter((axiom, file_name(at.file), at.line) for axiom, at in zip(kb.axioms, places, strict=True)),
        "annotations": Counter(kb.annotations),
        "notices": [(re.sub("; did you mean .*", "", message), place) for message, place in kb.notices],
        **{name: getattr(kb, name) for name in ("gaps", "prefixes", "rival_prefixes", "ontology")},
        **{name: getattr(kb.signature, name) for name in kb.signature.__slots__},
    }


def ingested(paths, database, **options):
    kb, assertions = read(paths, database, **options)
    select = f"SELECT subject, object, datatype, language, value, value_type FROM {assertions.roles.name}"
    for subject, *constant, value, value_type in database.rows(select):
        assert (value, value_type) == term_of(constant_of(*constant))[4:], constant
        assert subject not in kb.signature.individuals
    whole = as_axioms(kb, assertions, database)
    for table in assertions:
        database.drop(table)
    return whole


def assert_same(paths, database, **options):
    expected, found = outcome(lambda: load(paths, **options)), outcome(lambda: ingested(paths, database, **options))
    assert found.get("error") == expected.get("error"), (found.get("error"), expected.get("error"))
    for key, value in expected.items():
        other = found[key]
        assert other == value, (
            (key, other - value, value - other) if isinstance(value, set | Counter) else (other, value)
        )
    return expected


def check_seed(seed, folder, database):
    maker = Maker(seed, folder)
    paths = maker.files(*MIXES[seed % len(MIXES)])
    with streaming(maker.choice((200, 700, 5000)), maker.choice((0, 0, 0, 600))):
        return assert_same(paths, database)


if __name__ == "__main__":
    database, tally = connect("duckdb"), Counter()
    for seed in range(int(sys.argv[1]), int(sys.argv[2])):
        with tempfile.TemporaryDirectory() as folder:
            try:
                tally["refused" if "error" in check_seed(seed, Path(folder), database) else "read"] += 1
            except Exception as error:
                tally["different"] += 1
                print(seed, repr(error)[:1000])
    print(tally)
    sys.exit(bool(tally["different"]))
