"""`reason` against ROBOT with ELK: the same axioms after relax and reduce, and only additions without them."""

import re
import sys
from collections import Counter
from pathlib import Path
from xml.sax.saxutils import quoteattr

from corpus import corpus, ontology, work
from measure import ELCHASE, Command, compare, run, table
from peers import robot_jar

import elchase

ONTOLOGIES = ["cl-ro", "hp", "go"]


def robot(*arguments: str | Path) -> Command:
    return ["java", "-jar", robot_jar(), *arguments]


def differences(left: Path, right: Path, *options: str | Path) -> tuple[int, int]:
    """How many axioms only the left one has, and how many only the right one, according to `robot diff`."""
    report = run(robot("diff", "--left", left, "--right", right, *options))[1]
    if not re.search("Ontologies are identical|axioms in left ontology", report):
        raise SystemExit(f"robot diff says: {report[:2000]}")
    report = re.sub(r"_:genid\d+", "_:", report)  # ROBOT numbers the blank nodes of each file anew
    lost, new = (Counter(re.findall(rf"^[{sign}] (.*)", report, re.M)) for sign in "-+")
    return (lost - new).total(), (new - lost).total()


def same_axioms(runs: int) -> None:
    ours, theirs, rows = work("elchase.ofn"), work("robot.ofn"), []
    for name in ONTOLOGIES:
        file = ontology(name)
        steps = "--exclude-tautologies", "structural", "relax", "reduce", "--reasoner", "ELK"
        commands = {
            "elchase": [*ELCHASE, "reason", file, "--relax", "--reduce", "-o", ours],
            "ROBOT": robot("reason", "--input", file, "--reasoner", "ELK", *steps, "--output", theirs),
        }
        own, other = compare(commands, runs).values()
        if any(found := differences(theirs, ours)):
            raise SystemExit(f"{name}: {found[0]} axioms only from ROBOT, and {found[1]} only from elchase")
        rows.append([name, own, other, *(f"{mine / its:.2f}" for mine, its in zip(own, other, strict=True))])
    table(["relax and reduce", "elchase", "ROBOT", "time / ROBOT", "memory / ROBOT", "CPU time / ROBOT"], rows)


def only_additions() -> None:
    released, rows = work("released.ofn"), []
    for source in sorted((corpus() / "ontologies").glob("*/source.*")):
        name, kb = source.parent.name, elchase.load(source)
        try:
            released.write_text(elchase.convert(elchase.Reasoner(kb).reason().kb, "ofn"), "utf-8")
        except elchase.ReleaseError as error:
            rows.append([name, "", "", error.message.partition(";")[0]])
            continue
        catalog = empty_imports(kb.imports)
        rows.append([name, *differences(source, released, "--left-catalog", catalog, "--right-catalog", catalog), ""])
    table(["`reason`", "lost", "added", ""], rows)
    if any(lost for _, lost, *_ in rows):
        raise SystemExit("a release lacks axioms of its source")


def empty_imports(iris: list[str]) -> Path:
    """A catalog that keeps ROBOT off the network."""
    entries = ""
    for number, iri in enumerate(iris):
        work(f"import{number}.ofn").write_text(f"Ontology(<{iri}>)\n", "utf-8")
        entries += f'<uri name={quoteattr(iri)} uri="import{number}.ofn"/>'
    work("empty.xml").write_text(f'<catalog xmlns="urn:oasis:names:tc:entity:xmlns:xml:catalog">{entries}</catalog>')
    return work("empty.xml")


if __name__ == "__main__":
    same_axioms(runs=int(sys.argv[1]) if sys.argv[1:] else 3)
    only_additions()
