"""Ten times the TBox, and ten times the data."""

from corpus import corpus, ontology, work
from generate import renamed_copies, universities
from measure import ELCHASE, compare, table


def main() -> None:
    lubm = corpus() / "benchmarks" / "lubm"
    students = ["query", lubm / "univ-bench.el.ofn", "-f", lubm / "queries" / "lubm-q06.rq"]
    cases = {
        "`classify` go": lambda n: ["classify", renamed_copies(ontology("go"), n)],
        "`classify` galen-el": lambda n: ["classify", renamed_copies(ontology("galen-el"), n)],
        "`query` LUBM data": lambda n: [*students, universities(n)],
    }
    rows = []
    for name, arguments in cases.items():
        outputs = {n: work(f"x{n}.tsv") for n in (1, 10)}
        commands = {str(n): [*ELCHASE, *arguments(n), "--format", "tsv", "-o", file] for n, file in outputs.items()}
        one, ten = compare(commands).values()
        lines = [file.read_text("utf-8").count("\n") - ("query" in name) for file in outputs.values()]
        if lines[1] != 10 * lines[0]:
            raise SystemExit(f"{name}: ten copies give {lines[1]} results, and one gives {lines[0]}")
        rows.append([name, one, ten, *(f"{ten[field] / one[field]:.1f}" for field in (0, 1))])
    table(["Renamed copies", "one", "ten", "time ratio", "memory ratio"], rows)


if __name__ == "__main__":
    main()
