"""The third-party corpus, and the ignored folder where benchmarks keep their inputs."""

import gzip
import os
from pathlib import Path

WORK = Path(__file__).parent / ".work"


def corpus() -> Path:
    folder = os.environ.get("ELCHASE_CORPUS")
    if not folder:
        raise SystemExit("set ELCHASE_CORPUS to the folder of the third-party corpus")
    return Path(folder).resolve()


def work(name: str) -> Path:
    WORK.mkdir(exist_ok=True)
    return WORK / name


def unpacked(path: Path, prefix: str = "") -> Path:
    """Every reasoner gets the same plain file."""
    target = work(prefix + path.name.removesuffix(".gz"))
    if not target.exists():
        partial = work(f"{os.getpid()}.part")
        partial.write_bytes(gzip.decompress(path.read_bytes()))
        partial.replace(target)
    return target


def ontology(name: str) -> Path:
    """The EL part of a corpus ontology, in functional syntax."""
    return unpacked(corpus() / "ontologies" / name / f"{name}.el.ofn.gz")
