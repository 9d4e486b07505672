"""Wall time and peak memory of whole processes."""

import os
import subprocess
import sys
import tempfile
from collections.abc import Mapping, Sequence
from pathlib import Path
from statistics import geometric_mean, median
from typing import NamedTuple

Command = Sequence[str | Path]

ELCHASE: Command = [Path(sys.executable).with_name("elchase")]
RUNS = int(os.environ.get("ELCHASE_RUNS", "3"))

# A child inherits the peak memory of the process that forks it, so a bare interpreter does the forking.
_PARENT = """
import os, sys, time
start = time.perf_counter()
_, status, usage = os.wait4(os.posix_spawnp(sys.argv[2], sys.argv[2:], os.environ), 0)
seconds = time.perf_counter() - start
print(seconds, usage.ru_maxrss, usage.ru_utime + usage.ru_stime, file=open(sys.argv[1], "w"), flush=True)
sys.exit(os.waitstatus_to_exitcode(status))
"""


class Cost(NamedTuple):
    seconds: float
    megabytes: float
    cpu_seconds: float

    def __str__(self) -> str:
        return f"{self.seconds:.2f} s, {self.megabytes:,.0f} MB"

    def against(self, other: "Cost") -> list[float]:
        """The ratios of time, memory and CPU time."""
        return [own / theirs for own, theirs in zip(self, other, strict=True)]


def run(command: Command, statuses: Sequence[int] = (0,)) -> tuple[Cost, str]:
    """The cost and the standard output. The process gets an empty cache folder."""
    with tempfile.TemporaryDirectory() as folder:
        report = Path(folder, "cost")
        done = subprocess.run(
            [sys.executable, "-ISc", _PARENT, report, *command],
            capture_output=True,
            encoding="utf-8",
            env=os.environ | {"XDG_CACHE_HOME": folder},
        )
        if done.returncode not in statuses:
            raise SystemExit(f"status {done.returncode} from {' '.join(map(str, command))}\n{done.stderr[-2000:]}")
        seconds, peak, cpu = map(float, report.read_text().split())
    return Cost(seconds, peak / (2**20 if sys.platform == "darwin" else 2**10), cpu), done.stdout


def compare(commands: Mapping[str, Command], runs: int = RUNS, statuses: Sequence[int] = (0,)) -> dict[str, Cost]:
    """Medians. The commands take turns, so that a slow spell of the machine hits them alike."""
    costs: dict[str, list[Cost]] = {name: [] for name in commands}
    for _ in range(runs):
        for name, command in commands.items():
            costs[name].append(run(command, statuses)[0])
    return {name: Cost(*map(median, zip(*each, strict=True))) for name, each in costs.items()}


def table(header: Sequence[str], rows: Sequence[Sequence[object]]) -> None:
    lines = [header, ["---"] * len(header), *rows]
    cells = ([f"{cell:.2f}" if isinstance(cell, float) else str(cell) for cell in line] for line in lines)
    print(*(f"| {' | '.join(line)} |" for line in cells), "", sep="\n", flush=True)


def means(ratios: Sequence[Sequence[float]]) -> list[float]:
    return [geometric_mean(column) for column in zip(*ratios, strict=True)]
