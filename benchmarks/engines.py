"""Which engine suits which size: one query over the Gene Ontology with generated data, from the files."""

from corpus import ontology
from generate import go_data
from measure import ELCHASE, run, table
from peers import agree
from store import QUERIES


def main() -> None:
    rows = []
    for individuals in (1_600, 16_000, 160_000, 480_000):
        files = [ontology("go"), go_data(individuals, individuals * 58 // 16)]
        command = [*ELCHASE, "query", *files, "-q", QUERIES["cycle, 1c3r"], "--format", "tsv"]
        results = {
            "compiled": run(command),
            "duckdb": run([*command, "--engine", "duckdb", "--memory-limit", "4GB"]),
        }
        agree(f"{individuals} individuals", {name: {output} for name, (_, output) in results.items()})
        rows.append([f"{individuals * 74 // 16:,}", *(cost for cost, _ in results.values())])
    table(["Assertions", "`compiled`", "`duckdb`"], rows)


if __name__ == "__main__":
    main()
