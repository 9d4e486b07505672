"""One query in a new process, against Konclude, and fork queries over the Gene Ontology."""

from corpus import corpus, ontology, unpacked, work
from generate import PART_OF, REGULATES, go_data
from measure import ELCHASE, compare, run, table
from peers import agree, konclude, srx_rows

QUERIES = {
    "lubm": ["lubm-q02", "lubm-q04", "lubm-q08", "pagoda-q26"],
    "owl2bench": ["owl2bench-q04", "owl2bench-q06", "owl2bench-q17"],
}

P, R, PROCESS, CYCLE = f"<{PART_OF}>", f"<{REGULATES}>", "GO:0008150", "GO:0007049"
GO_QUERIES = {
    "fork": f"q(?x, ?y) :- {R}(?x, ?z), {P}(?y, ?z), {PROCESS}(?z)",
    "fork below one individual": f"q(?x) :- {R}(?x, ?u), {P}(?u, ?z), {P}(?x, ?z)",
    "path": f"q(?x) :- ({R}/{P}*)(?x, ?y), {PROCESS}(?y)",
    "path to a small class": f"q(?x) :- ({R}/{P}*)(?x, ?y), {CYCLE}(?y)",
    "two-way path": f"q(?x, ?y) :- {CYCLE}(?x), (^{R}/{P}+)(?x, ?z), {R}(?y, ?z)",
}


def main() -> None:
    folder = corpus() / "benchmarks"
    files = {"lubm": work("lubm.ofn"), "owl2bench": unpacked(folder / "owl2bench" / "OWL2EL-1.ofn.gz")}
    run([*ELCHASE, "convert", folder / "lubm/univ-bench.el.ofn", folder / "lubm/lubm1.ttl.gz", "-o", files["lubm"]])
    ours, theirs = work("elchase.srx"), work("konclude.srx")
    rows = []
    for benchmark, names in QUERIES.items():
        for name in names:
            file, query = files[benchmark], folder / benchmark / "queries" / f"{name}.rq"
            own, other = compare(
                {
                    "elchase": [*ELCHASE, "query", file, "-f", query, "--named-only", "--format", "xml", "-o", ours],
                    "Konclude": konclude("sparqlfile", file, theirs, "-s", query),
                }
            ).values()
            agree(name, {"elchase": srx_rows(ours), "Konclude": srx_rows(theirs)})
            rows.append([name, own, other, *(f"{own[field] / other[field]:.2f}" for field in (0, 1))])
    table(["Cold query", "elchase", "Konclude", "time ratio", "memory ratio"], rows)

    rows = []
    for name, query in GO_QUERIES.items():
        cost, output = run([*ELCHASE, "query", ontology("go"), go_data(5000, 5000), "-q", query, "--format", "tsv"])
        rows.append([name, cost, f"{len(output.splitlines()) - 1:,}"])
    table(["Cold query, GO with 5,000 individuals", "elchase", "answers"], rows)


if __name__ == "__main__":
    main()
