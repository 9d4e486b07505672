"""Real ontologies against the hierarchies that ELK and Konclude agree on."""

import gzip
import os
from pathlib import Path

import pytest

import elchase

FOLDER = Path(os.environ.get("ELCHASE_CORPUS", "")) / "ontologies"
NAMES = sorted(path.name for path in FOLDER.iterdir()) if "ELCHASE_CORPUS" in os.environ else ["any"]


def lines(path):
    return set(gzip.decompress(path.read_bytes()).decode().splitlines()) if path.exists() else set()


def pairs(path):
    return {tuple(line.split("\t")) for line in lines(path)}


def assert_exact(kb, folder):
    reasoner = elchase.Reasoner(kb)
    taxonomy, realization = reasoner.classify(), reasoner.realize()
    assert taxonomy.direct == pairs(folder / "direct.tsv.gz")
    assert taxonomy.equivalent == pairs(folder / "equiv.tsv.gz")
    assert taxonomy.unsatisfiable == lines(folder / "unsat.txt.gz")
    assert realization.direct == pairs(folder / "types.tsv.gz")
    assert taxonomy.complete and realization.complete


@pytest.mark.parametrize("name", NAMES)
def test_el_part_gives_exactly_the_expected_hierarchy(corpus, name):
    assert_exact(elchase.load(FOLDER / name / f"{name}.el.ofn.gz"), FOLDER / name)


@pytest.mark.parametrize("file", ["OWL2EL-1.ofn.gz", "OWL2EL-1.owl.gz"])
def test_owl2bench(corpus, file):
    folder = corpus / "benchmarks" / "owl2bench"
    assert_exact(elchase.load(folder / file), folder)


@pytest.mark.parametrize("name", NAMES)
def test_published_file_entails_at_least_as_much_and_survives_the_dsl(corpus, name):
    folder = FOLDER / name
    sources = list(folder.glob("source.*")) or [folder / f"{name}.ofn.gz"]
    kb = elchase.load(*sources)
    reasoner = elchase.Reasoner(kb)
    taxonomy = reasoner.classify()
    above = {}
    for sub, sup in taxonomy.direct | taxonomy.equivalent | reasoner.realize().direct:
        above.setdefault(sub, set()).add(sup)

    def follows(sub, sup):
        seen, todo = set(), {sub}
        while todo and sup not in todo:
            seen |= todo
            todo = {parent for each in todo for parent in above.get(each, ())} - seen
        return bool(todo) or sub in taxonomy.unsatisfiable

    expected = set().union(*(pairs(folder / f"{part}.tsv.gz") for part in ("direct", "equiv", "types")))
    assert [pair for pair in expected if not follows(*pair)] == []
    assert lines(folder / "unsat.txt.gz") <= taxonomy.unsatisfiable

    del kb.annotations[20_000:]  # the rest are more of the same, and take most of the time
    again = elchase.parse(elchase.convert(kb, "kb"))
    assert again.axioms == kb.axioms
    assert set(elchase.parse(elchase.convert(again, "ofn")).axioms) == set(kb.axioms)
