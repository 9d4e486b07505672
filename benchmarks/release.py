"""`reason` against ROBOT with ELK: the same axioms after relax and reduce, and only additions without them."""

import sys
from pathlib import Path

from corpus import corpus, ontology, work
from measure import ELCHASE, Command, compare, table
from peers import robot_jar
from robot_diff import Robot, source

import elchase

ONTOLOGIES = ["cl-ro", "hp", "go"]


def robot(*arguments: str | Path) -> Command:
    return ["java", "-jar", robot_jar(), *arguments]


def same_axioms(judge: Robot, runs: int) -> None:
    ours, theirs, rows = work("elchase.ofn"), work("robot.ofn"), []
    for name in ONTOLOGIES:
        file = ontology(name)
        steps = "--exclude-tautologies", "structural", "relax", "reduce", "--reasoner", "ELK"
        commands = {
            "elchase": [*ELCHASE, "reason", file, "--relax", "--reduce", "-o", ours],
            "ROBOT": robot("reason", "--input", file, "--reasoner", "ELK", *steps, "--output", theirs),
        }
        own, other = compare(commands, runs).values()
        if any(found := [*map(len, judge.diff(theirs, ours))]):
            raise SystemExit(f"{name}: {found[0]} axioms only from ROBOT, and {found[1]} only from elchase")
        rows.append([name, own, other, *(f"{mine / its:.2f}" for mine, its in zip(own, other, strict=True))])
    table(["relax and reduce", "elchase", "ROBOT", "time / ROBOT", "memory / ROBOT", "CPU time / ROBOT"], rows)


def only_additions(judge: Robot) -> None:
    released, rows = work("released.ofn"), []
    for name in sorted(path.parent.name for path in (corpus() / "ontologies").glob("*/source.*")):
        kb = elchase.load(path := source(name))
        try:
            released.write_text(elchase.convert(elchase.Reasoner(kb).reason().kb, "ofn"), "utf-8")
        except elchase.ReleaseError as error:
            rows.append([name, "", "", error.message.partition(";")[0]])
            continue
        rows.append([name, *map(len, judge.diff(path, released)), ""])
    table(["`reason`", "lost", "added", ""], rows)
    if any(lost for _, lost, *_ in rows):
        raise SystemExit("a release lacks axioms of its source")


if __name__ == "__main__":
    judge = Robot()
    same_axioms(judge, runs=int(sys.argv[1]) if sys.argv[1:] else 3)
    only_additions(judge)
