"""Classification against ELK and Konclude, and the cost of starting at all."""

from pathlib import Path
from statistics import geometric_mean

from corpus import ontology, work
from measure import ELCHASE, compare, table
from peers import agree, elk, konclude, owx_pairs, tsv_pairs

ONTOLOGIES = ["pizza", "cl-ro", "hp", "galen-el", "go"]


def ten_lines() -> Path:
    text = (Path(__file__).parent.parent / "examples" / "heart.kb").read_text("utf-8")
    statements = [line for line in text.splitlines() if line and not line.startswith("#")]
    work("ten.kb").write_text("\n".join(statements[:10]) + "\n", "utf-8")
    return work("ten.kb")


def main() -> None:
    ours, by_elk, by_konclude = work("elchase.tsv"), work("elk.tsv"), work("konclude.owx")
    rows, ratios = [], []
    for name in ONTOLOGIES:
        file = ontology(name)
        costs = compare(
            {
                "elchase": [*ELCHASE, "classify", file, "--format", "tsv", "-o", ours],
                "ELK": elk(file, by_elk),
                "Konclude": konclude("classification", file, by_konclude),
            }
        )
        agree(name, {"elchase": tsv_pairs(ours), "ELK": tsv_pairs(by_elk), "Konclude": owx_pairs(by_konclude)})
        own, *others = costs.values()
        ratios.append([own[field] / other[field] for other in others for field in (0, 1)])
        rows.append([name, own, *others, *(f"{ratio:.2f}" for ratio in ratios[-1])])
    rows.append(["geometric mean", "", "", "", *(f"{geometric_mean(each):.2f}" for each in zip(*ratios, strict=True))])
    header = ["`classify`", "elchase", "ELK", "Konclude", "time / ELK", "memory / ELK", "time / Konclude"]
    table([*header, "memory / Konclude"], rows)

    costs = compare(
        {
            "ELK on pizza": elk(ontology("pizza"), by_elk),
            "`classify`, ten lines": [*ELCHASE, "classify", ten_lines()],
            "`query`, ten lines": [*ELCHASE, "query", ten_lines(), "-q", "q(?x) :- partOf(?x, ?y), Heart(?y)"],
            "`classify`, ten lines, pyDatalog": [*ELCHASE, "classify", ten_lines(), "--engine", "pydatalog"],
            "`classify`, pizza, pyDatalog": [*ELCHASE, "classify", ontology("pizza"), "--engine", "pydatalog"],
        },
        runs=7,
    )
    bar = costs["ELK on pizza"].seconds
    table(["Small work", "cost", "time / ELK"], [[n, cost, f"{cost.seconds / bar:.2f}"] for n, cost in costs.items()])


if __name__ == "__main__":
    main()
