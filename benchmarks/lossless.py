"""Converts each source of the corpus to each format, and asks `robot diff` what was lost.

python benchmarks/lossless.py [NAME ...] [--formats FORMAT ...] [--show]

The DSL and stores, which ROBOT cannot read, are converted on to functional syntax. The status is 1 if something is lost
that no warning has counted, or if ROBOT cannot open a file.
"""

import argparse
import gzip
import os
import re
import subprocess
from pathlib import Path

from corpus import corpus, work
from peers import HERE, robot_jar

import elchase
from elchase.grammar import writing

NAMES = ("pizza", "gocam", "go-nucleus", "go-extract", "ro", "so", "pato", "cl", "uberon", "hp", "galen-el", "go")
FORMATS = [*(name for name in writing.FORMATS if name != "obographs"), "store"]  # ROBOT does not read OBO Graphs


class Robot:
    def __init__(self) -> None:
        subprocess.run(["javac", "-cp", robot_jar(), "-d", work(""), HERE / "RobotDiff.java"], check=True)
        path = f"{work('')}{os.pathsep}{robot_jar()}"
        java = ["java", "-XX:+UseSerialGC", "-XX:TieredStopAtLevel=1", "-Xmx4g", "-cp", path, "RobotDiff"]
        self._process = subprocess.Popen(java, stdin=subprocess.PIPE, stdout=subprocess.PIPE, encoding="utf-8")

    def diff(self, left: Path, right: Path) -> tuple[list[str], list[str]]:
        """The statements that only the left has, and those that only the right has."""
        print("diff", left, right, sep="\t", file=self._process.stdin, flush=True)
        lines = []
        while (line := self._process.stdout.readline()) != "end\n":
            if not line:
                raise SystemExit("ROBOT has stopped")
            lines.append(line.rstrip("\n"))
        if errors := [line for line in lines if line.startswith("error: ")]:
            raise ValueError(errors[0])
        # Each reading gives anonymous individuals new labels, and an OBO file without a name is called TEMP.
        lines = [re.sub(r"_:genid[\w-]+", "_:", line) for line in lines if not re.search("obo/TEMP>|Anonymous-", line)]
        lines = [line.replace("<urn:swrl#", "<urn:swrl:var#") for line in lines]  # as some of its parsers do
        lost, added = ({line[2:] for line in lines if re.match(rf"\{sign} [A-Z]\w+\(", line)} for sign in "-+")
        return sorted(lost - added), sorted(added - lost)


def source(name: str) -> Path:
    packed = next((corpus() / "ontologies" / name).glob("source.*"))
    data = gzip.decompress(packed.read_bytes()) if packed.suffix == ".gz" else packed.read_bytes()
    if name == "uberon":  # ROBOT refuses the file for its definitions with unescaped quotes
        data = re.sub(rb'(?m)^def: (?!"(?:[^"\\\n]|\\.)*" \[).*\n', b"", data)
    path = work(f"{name}.source{packed.suffixes[0]}")
    path.write_bytes(data)
    return path


def converted(path: Path, kb: elchase.KnowledgeBase, format: str) -> tuple[Path, list[str]]:
    """A file for ROBOT, and the warnings."""
    if format == "store":
        target, notices = work("lossless.duckdb"), []
        target.unlink(missing_ok=True)
        subprocess.run(["elchase", "build", path, "-o", target], check=True, capture_output=True)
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
