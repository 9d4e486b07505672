"""Seeded inputs: data over the Gene Ontology, and renamed copies of a file."""

import random
import re
from collections.abc import Iterator
from pathlib import Path

from corpus import corpus, ontology, unpacked, work

OBO = "http://purl.obolibrary.org/obo/"
DATA = "http://example.org/data/"
TYPE = "http://www.w3.org/1999/02/22-rdf-syntax-ns#type"
PART_OF, REGULATES = f"{OBO}BFO_0000050", f"{OBO}RO_0002211"
ROLES = [PART_OF, REGULATES, f"{OBO}RO_0002212", f"{OBO}RO_0002213", f"{DATA}interactsWith"]

_COMMUNITY = 100


def _triples(individuals: int, edges: int, seed: int) -> Iterator[str]:
    """Each individual has one random class. Edges stay within a community, so that cyclic queries have answers, and
    lead to a lower number, so that part-of has no cycle."""
    generator = random.Random(seed)
    classes = sorted(set(re.findall(r"GO_\d{7}", ontology("go").read_text("utf-8"))))
    for number in range(individuals):
        yield f"<{DATA}i{number}> <{TYPE}> <{OBO}{generator.choice(classes)}> .\n"
    made = 0
    for first in range(0, individuals, _COMMUNITY):
        members = range(first, min(first + _COMMUNITY, individuals))
        chosen: set[tuple[int, int, str]] = set()
        while made + len(chosen) < edges * members.stop // individuals:
            target, source = sorted(generator.sample(members, 2))
            chosen.add((source, target, generator.choice(ROLES)))
        made += len(chosen)
        for source, target, role in sorted(chosen):
            yield f"<{DATA}i{source}> <{role}> <{DATA}i{target}> .\n"


def go_data(individuals: int, edges: int, seed: int = 1) -> Path:
    """N-Triples with that many class assertions and that many role assertions."""
    path = work(f"go-{individuals}-{edges}-{seed}.nt")
    if not path.exists():
        with work("generated.part").open("w", encoding="utf-8") as file:
            file.writelines(_triples(individuals, edges, seed))
        work("generated.part").replace(path)
    return path


def renamed_copies(source: Path, copies: int) -> Path:
    """Of an ontology in functional syntax, as the OWL API writes it. Every name but OWL's own is new in each copy."""
    path = work(f"{source.stem}-x{copies}.ofn")
    if not path.exists():
        header, body = re.split(r"(?m)^(?=Declaration)", source.read_text("utf-8"), maxsplit=1)
        body = body.rstrip().removesuffix(")")
        names = re.compile(r"(<http://(?!www\.w3\.org)|[( ]:)")
        path.write_text("\n".join([header, *(names.sub(rf"\1c{n}_", body) for n in range(copies)), ")\n"]), "utf-8")
    return path


def universities(copies: int) -> Path:
    """LUBM(1) with its individuals renamed in every copy but the first."""
    path = work(f"lubm-x{copies}.ttl")
    if not path.exists():
        text = unpacked(corpus() / "benchmarks" / "lubm" / "lubm1.ttl.gz").read_text("utf-8")
        names = re.compile(r"(www\.|@)(?=Department|University)")
        path.write_text("\n".join([text, *(names.sub(rf"\1c{n}.", text) for n in range(1, copies))]), "utf-8")
    return path
