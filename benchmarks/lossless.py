"""Converts each source of the corpus to each format, and asks `robot diff` what was lost.

python benchmarks/lossless.py [NAME ...] [--formats FORMAT ...] [--show]

The DSL and stores, which ROBOT cannot read, are converted on to functional syntax. The status is 1 if something is lost
that no warning has counted, or if ROBOT cannot open a file.
"""

import argparse
import re
from pathlib import Path

from corpus import work
from measure import ELCHASE, run
from robot_diff import Robot, source

import elchase
from elchase.grammar import writing

NAMES = ("pizza", "gocam", "go-nucleus", "go-extract", "ro", "so", "pato", "cl", "uberon", "hp", "galen-el", "go")
FORMATS = [*(name for name in writing.FORMATS if name != "obographs"), "store"]  # ROBOT does not read OBO Graphs


def converted(path: Path, kb: elchase.KnowledgeBase, format: str) -> tuple[Path, list[str]]:
    """A file for ROBOT, and the warnings."""
    if format == "store":
        target, notices = work("lossless.duckdb"), []
        target.unlink(missing_ok=True)
        run([*ELCHASE, "build", path, "-o", target])
    else:
        target = work(f"lossless.{writing.FORMATS[format].extensions[0]}")
        text, notices = writing.write(kb, format)
        target.write_bytes(text.encode())
    if format in ("kb", "store"):
        return converted(target, elchase.load(target), "ofn")
    return target, [notice.message for notice in notices if "cannot hold" in notice.message]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", default=NAMES, help="of the corpus, or files")
    parser.add_argument("--formats", nargs="+", default=FORMATS, choices=FORMATS)
    parser.add_argument("--show", action="store_true", help="print some of the statements that differ")
    options = parser.parse_args()
    robot, status = Robot(), 0
    print("| source | format | lost | added, besides declarations | warning |\n|---|---|---|---|---|")
    for name in options.names:
        path = source(name) if name in NAMES else Path(name).resolve()
        kb = elchase.load(path)
        for format in options.formats:
            target, warnings = converted(path, kb, format)
            try:
                lost, added = robot.diff(path, target)
            except ValueError as error:
                work("lossless.log").write_text(str(error), "utf-8")
                lost, added, warnings = [f"ROBOT cannot open a file; see {work('lossless.log')}"], [], []
            added = [line for line in added if not line.startswith("Declaration")]
            print(f"| {name} | {format} | {len(lost)} | {len(added)} | {' '.join(warnings)} |", flush=True)
            for sign, lines in (("-", lost), ("+", added)) if options.show else ():
                print(*(f"  {sign} {line[:400]}\n" for line in lines[:: len(lines) // 4 + 1]), sep="", end="")
            status |= len(lost) > sum(
                int(count.replace(",", "")) for count in re.findall(r"\(([\d,]+)\)", str(warnings))
            )
    return status


if __name__ == "__main__":
    raise SystemExit(main())
