"""Every LUBM and OWL2Bench query gives the answers that the corpus has for it."""

import csv
import gzip

import pytest

import elchase
from elchase.grammar.sparql.reader import parse_sparql
from elchase.sparql.results import write

# The files of each knowledge base, and its runs: the query file's ending, named_only, and the answers, best first.
EL = [(".rq", False, ("el-exists", "el")), (".rq", True, ("el",))]
BENCHMARKS = {
    "lubm-el": ("lubm", ("univ-bench.el.ofn", "lubm1.ttl.gz"), [*EL, (".noinverse.rq", True, ("published",))]),
    "lubm-published": ("lubm", ("univ-bench.owl", "lubm1.ttl.gz"), [(".rq", True, ("published",))]),
    "owl2bench": ("owl2bench", ("OWL2EL-1.owl.gz",), EL),
}


@pytest.mark.parametrize("benchmark", BENCHMARKS)
def test_answers(corpus, benchmark):
    name, files, runs = BENCHMARKS[benchmark]
    folder = corpus / "benchmarks" / name
    kb = elchase.load(*(folder / file for file in files))
    reasoner = elchase.Reasoner(kb)
    listed = [row["query"] for row in csv.DictReader((folder / "counts.tsv").read_text().splitlines(), delimiter="\t")]
    assert listed
    wrong = []
    for query in listed:
        for ending, named_only, kinds in runs:
            path = folder / "queries" / f"{query}{ending}"
            if ending != ".rq" and not path.exists():
                continue
            answers = next(file for kind in kinds if (file := path.with_name(f"{query}.{kind}.tsv.gz")).exists())
            expected = gzip.decompress(answers.read_bytes()).decode().splitlines()
            text = path.read_text()
            rows = reasoner.query(text, named_only=named_only)
            found = write(parse_sparql(text, kb).columns, rows, "tsv").splitlines()
            if sorted(found) != sorted(expected):
                wrong.append(f"{path.name}, {named_only=}: {len(found) - 1} rows, not the {len(expected) - 1} expected")
    assert wrong == []
