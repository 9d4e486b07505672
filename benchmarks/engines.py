"""Which engine suits which size: one query over the Gene Ontology with generated data, from the files."""

import subprocess
import sys
from pathlib import Path

from corpus import ontology, work
from generate import go_data
from measure import ELCHASE, run, table
from peers import agree
from store import QUERIES

FIRST_RELEASE = "fc0d83c"


def first_release() -> Path:
    folder = work(FIRST_RELEASE)
    if not (folder / "bin" / "elchase").exists():
        subprocess.run([sys.executable, "-m", "venv", folder], check=True)
        source = f"git+{Path(__file__).resolve().parent.parent.as_uri()}@{FIRST_RELEASE}"
        subprocess.run([folder / "bin" / "pip", "install", "--quiet", source], check=True)
    return folder / "bin" / "elchase"


def query(individuals: int) -> list:
    files = [ontology("go"), go_data(individuals, individuals * 58 // 16)]
    return ["query", *files, "-q", QUERIES["cycle, 1c3r"], "--format", "tsv"]


def costs(commands: dict[str, list]) -> list:
    results = {name: run(command) for name, command in commands.items()}
    agree("the cyclic query", {name: {output} for name, (_, output) in results.items()})
    return [cost for cost, _ in results.values()]


def against_first_release() -> None:
    own, first = costs({"elchase": [*ELCHASE, *query(160_000)], FIRST_RELEASE: [first_release(), *query(160_000)]})
    header = ["Assertions", "`native`", f"`compiled` at {FIRST_RELEASE}", "time ratio", "memory ratio", "CPU ratio"]
    table(header, [["740,000", own, first, *own.against(first)]])


def by_size() -> None:
    engines, rows = {"native": [], "compiled": [], "duckdb": ["--memory-limit", "4GB"]}, []
    for individuals in (1_600, 16_000, 160_000):
        commands = {name: [*ELCHASE, *query(individuals), "--engine", name, *more] for name, more in engines.items()}
        rows.append([f"{individuals * 74 // 16:,}", *costs(commands)])
    table(["Assertions", *(f"`{name}`" for name in engines)], rows)


if __name__ == "__main__":
    against_first_release()
    by_size()
