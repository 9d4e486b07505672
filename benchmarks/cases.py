"""--complete: whole ontologies against Konclude and HermiT, and queries on LUBM with unions added."""

import gzip
import json
import subprocess
import time
from statistics import geometric_mean

from corpus import corpus, unpacked, work
from measure import ELCHASE, compare, table
from peers import agree, konclude, owx_pairs, robot_jar

ONTOLOGIES = ["pizza", "iao", "ro", "go-extract", "oeo", "obi", "cl-ro"]
QUERIES = ["lubm-q02", "lubm-q08", "pagoda-q26"]
PATIENCE = 3  # HermiT may take so many times as long as elchase
UNIONS = """
prefix : <http://www.lehigh.edu/~zhp2/2004/0401/univ-bench.owl#>
Person ⊑ Man ⊔ Woman
Student ⊑ UndergraduateStudent ⊔ GraduateStudent
"""
BY_CASES = "q(?x) :- Man(?x), takesCourse(?x, ?y); q(?x) :- Woman(?x), memberOf(?x, ?y)"


def hermit(file, limit):
    command = ["java", "-cp", robot_jar(), "org.semanticweb.HermiT.cli.CommandLine", "-c", "-o", work("hermit.txt")]
    start = time.perf_counter()
    try:
        subprocess.run([*command, file.resolve().as_uri()], timeout=limit, check=True, capture_output=True)
    except subprocess.TimeoutExpired:
        return f"over {limit:.1f} s"
    return f"{time.perf_counter() - start:.2f} s"


def classify(runs):
    ours, theirs, rows, ratios = work("elchase.json"), work("konclude.owx"), [], []
    for name in ONTOLOGIES:
        folder = corpus() / "beyond-el" / name
        file = unpacked(folder / f"{name}.ofn.gz")
        commands = {
            "elchase": [*ELCHASE, "classify", file, "--complete", "-o", ours],
            "Konclude": konclude("classification", file, theirs),
        }
        own, other = compare(commands, runs).values()
        result = json.loads(ours.read_text("utf-8"))
        agree(name, {"elchase": set(map(tuple, result["direct"])), "Konclude": owx_pairs(theirs)})
        empty = set(gzip.decompress((folder / "unsat.txt.gz").read_bytes()).decode().split())
        agree(name, {"elchase": set(result["unsatisfiable"]), "the corpus": empty})
        ratios.append(own.seconds / other.seconds)
        left = sum(gap["kind"] == "open" for gap in result["gaps"])
        rows.append([name, left, own, other, hermit(file, PATIENCE * own.seconds), f"{ratios[-1]:.1f}"])
    rows.append(["geometric mean", "", "", "", "", f"{geometric_mean(ratios):.1f}"])
    table(["`classify --complete`", "open", "elchase", "Konclude", "HermiT", "time / Konclude"], rows)


def query(runs):
    folder, rows = corpus() / "benchmarks" / "lubm", []
    work("unions.kb").write_text(UNIONS, "utf-8")
    start = [*ELCHASE, "query", folder / "univ-bench.owl", unpacked(folder / "lubm1.ttl.gz"), work("unions.kb")]
    asked = {name: ["-f", folder / "queries" / f"{name}.rq"] for name in QUERIES} | {"by cases": ["-q", BY_CASES]}
    for name, question in asked.items():
        commands = {
            "chase": [*start, *question, "-o", work("chase.tsv")],
            "complete": [*start, *question, "--complete", "--strict", "-o", work("complete.tsv")],
        }
        chase, complete = compare(commands, runs).values()
        counts = (len(work(f"{each}.tsv").read_text("utf-8").splitlines()) - 1 for each in commands)
        rows.append([name, chase, complete, f"{complete.seconds / chase.seconds:.1f}", *counts])
    table(["LUBM(1) with two unions", "chase", "`--complete`", "time ratio", "answers", "with `--complete`"], rows)


if __name__ == "__main__":
    classify(3)
    query(1)
