"""Classification against ELK and Konclude, and the cost of starting at all."""

from pathlib import Path

from corpus import corpus, ontology, unpacked, work
from measure import ELCHASE, RUNS, compare, means, table
from peers import agree, elk, konclude, owx_pairs, tsv_pairs

ONTOLOGIES = ["pizza", "cl-ro", "hp", "galen-el", "go"]
PUBLISHED = {
    "go": ("source.obo.gz", "OBO"),
    "so": ("source.owl.gz", "RDF/XML"),
    "galen-el": ("source.nt.gz", "N-Triples"),
}


def ten_lines() -> Path:
    text = (Path(__file__).parent.parent / "examples" / "heart.kb").read_text("utf-8")
    statements = [line for line in text.splitlines() if line and not line.startswith("#")]
    work("ten.kb").write_text("\n".join(statements[:10]) + "\n", "utf-8")
    return work("ten.kb")


def el_parts() -> None:
    ours, by_elk, by_konclude = work("elchase.tsv"), work("elk.tsv"), work("konclude.owx")
    rows = []
    for name in ONTOLOGIES:
        file = ontology(name)
        own, java, other = compare(
            {
                "elchase": [*ELCHASE, "classify", file, "--format", "tsv", "-o", ours],
                "ELK": elk(file, by_elk),
                "Konclude": konclude("classification", file, by_konclude),
            }
        ).values()
        agree(name, {"elchase": tsv_pairs(ours), "ELK": tsv_pairs(by_elk), "Konclude": owx_pairs(by_konclude)})
        rows.append([name, own, java, other, *own.against(java)[:2], *own.against(other)])
    rows.append(["geometric mean without pizza", "", "", "", *means([row[4:] for row in rows if row[0] != "pizza"])])
    header = ["`classify`", "elchase", "ELK", "Konclude", "time / ELK", "memory / ELK", "time / Konclude"]
    table([*header, "memory / Konclude", "CPU / Konclude"], rows)


def published() -> None:
    ours, by_elk, rows = work("elchase.tsv"), work("elk.tsv"), []
    for name, (source, syntax) in PUBLISHED.items():
        file = unpacked(corpus() / "ontologies" / name / source, f"{name}-")
        commands = {"elchase": [*ELCHASE, "classify", file, "--format", "tsv", "-o", ours], "ELK": elk(file, by_elk)}
        own, java = compare(commands).values()
        agree(name, {"elchase": tsv_pairs(ours), "ELK": tsv_pairs(by_elk)})
        rows.append([f"{name}, {syntax}", own, java, *own.against(java)])
    table(["`classify`, as published", "elchase", "ELK", "time ratio", "memory ratio", "CPU ratio"], rows)


def small() -> None:
    by_elk = work("elk.tsv")
    costs = compare(
        {
            "ELK on pizza": elk(ontology("pizza"), by_elk),
            "`classify`, ten lines": [*ELCHASE, "classify", ten_lines()],
            "`query`, ten lines": [*ELCHASE, "query", ten_lines(), "-q", "q(?x) :- partOf(?x, ?y), Heart(?y)"],
            "`classify`, ten lines, pyDatalog": [*ELCHASE, "classify", ten_lines(), "--engine", "pydatalog"],
            "`classify`, pizza, pyDatalog": [*ELCHASE, "classify", ontology("pizza"), "--engine", "pydatalog"],
        },
        runs=2 * RUNS + 1,
    )
    bar = costs["ELK on pizza"].seconds
    table(["Small work", "cost", "time / ELK"], [[n, cost, f"{cost.seconds / bar:.2f}"] for n, cost in costs.items()])


if __name__ == "__main__":
    el_parts()
    published()
    small()
