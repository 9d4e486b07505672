"""One query in a new process, against Konclude, and fork queries over the Gene Ontology."""

import gzip
from pathlib import Path

from corpus import corpus, ontology, unpacked, work
from generate import PART_OF, REGULATES, go_data
from measure import ELCHASE, compare, means, run, table
from peers import agree, konclude, srx_rows

P, R, PROCESS, CYCLE = f"<{PART_OF}>", f"<{REGULATES}>", "GO:0008150", "GO:0007049"
GO_QUERIES = {
    "fork": f"q(?x, ?y) :- {R}(?x, ?z), {P}(?y, ?z), {PROCESS}(?z)",
    "fork below one individual": f"q(?x) :- {R}(?x, ?u), {P}(?u, ?z), {P}(?x, ?z)",
    "fork of four atoms": f"q(?x) :- {R}(?x, ?u), {P}(?u, ?z), {P}(?x, ?v), {P}(?v, ?z)",
    "path": f"q(?x) :- ({R}/{P}*)(?x, ?y), {PROCESS}(?y)",
    "path to a small class": f"q(?x) :- ({R}/{P}*)(?x, ?y), {CYCLE}(?y)",
    "two-way path": f"q(?x, ?y) :- {CYCLE}(?x), (^{R}/{P}+)(?x, ?z), {R}(?y, ?z)",
}


def shortfall(query: Path, ours: set, theirs: set) -> str:
    """Konclude may lack answers, if we have as many as the corpus lists for the query."""
    listed = len(gzip.decompress(query.with_suffix(".el.tsv.gz").read_bytes()).splitlines()) - 1
    if theirs < ours and len(ours) == listed:
        return f" (Konclude lacks {len(ours - theirs):,} of {listed:,})"
    agree(query.stem, {"elchase": ours, "Konclude": theirs})
    return ""


def main() -> None:
    folder = corpus() / "benchmarks"
    files = {"lubm": work("lubm.ofn"), "owl2bench": unpacked(folder / "owl2bench" / "OWL2EL-1.ofn.gz")}
    run([*ELCHASE, "convert", folder / "lubm/univ-bench.el.ofn", folder / "lubm/lubm1.ttl.gz", "-o", files["lubm"]])
    ours, theirs = work("elchase.srx"), work("konclude.srx")
    rows = []
    for benchmark, file in files.items():
        for query in sorted((folder / benchmark / "queries").glob("*-q??.rq")):
            own, other = compare(
                {
                    "elchase": [*ELCHASE, "query", file, "-f", query, "--named-only", "--format", "xml", "-o", ours],
                    "Konclude": konclude("sparqlfile", file, theirs, "-s", query),
                }
            ).values()
            rows.append([query.stem + shortfall(query, srx_rows(ours), srx_rows(theirs)), own, other])
            rows[-1] += own.against(other)
    rows.append([f"geometric mean of {len(rows)}", "", "", *means([row[3:] for row in rows])])
    table(["Cold query", "elchase", "Konclude", "time ratio", "memory ratio", "CPU ratio"], rows)

    rows = []
    for name, query in GO_QUERIES.items():
        cost, output = run([*ELCHASE, "query", ontology("go"), go_data(5000, 5000), "-q", query, "--format", "tsv"])
        rows.append([name, cost, f"{len(output.splitlines()) - 1:,}"])
    table(["Cold query, GO with 5,000 individuals", "elchase", "answers"], rows)


if __name__ == "__main__":
    main()
