"""Queries on a reasoner that has answered them once before. Indexes survive between queries; answers do not."""

import time
from collections.abc import Callable
from functools import partial
from statistics import median

import pyoxigraph as ox
from cold import GO_QUERIES
from corpus import corpus, ontology
from generate import TYPE, go_data
from measure import table
from peers import agree

import elchase


def warm(work: Callable[[], object]) -> float:
    def once() -> float:
        start = time.perf_counter()
        work()
        return time.perf_counter() - start

    once()
    return median(once() for _ in range(5))


def materialised(reasoner: elchase.Reasoner) -> ox.Store:
    """Every entailed fact about named terms, in memory."""

    def term(value):
        return ox.NamedNode(value) if isinstance(value, str) else ox.Literal(value.lexical)

    signature, store = reasoner.kb.signature, ox.Store()
    for name in signature.concepts:
        store.extend(ox.Quad(term(x), term(TYPE), term(name)) for (x,) in reasoner.query(f"q(?x) :- <{name}>(?x)"))
    for name in signature.roles | signature.data_roles:
        pairs = reasoner.query(f"q(?x, ?y) :- <{name}>(?x, ?y)")
        store.extend(ox.Quad(term(x), term(name), term(y)) for x, y in pairs)
    store.optimize()
    return store


def lubm() -> None:
    folder = corpus() / "benchmarks" / "lubm"
    reasoner = elchase.Reasoner(elchase.load(folder / "univ-bench.el.ofn", folder / "lubm1.ttl.gz"))
    store = materialised(reasoner)

    def by_oxigraph(text: str) -> set[tuple[str, ...]]:
        return {tuple([term.value for term in row]) for row in store.query(text)}

    rows = []
    for group in ("lubm", "pagoda"):
        own = other = 0.0
        files = sorted((folder / "queries").glob(f"{group}-q??.rq"))
        files = [file for file in files if "_:" not in file.read_text("utf-8")]  # Oxigraph has no anonymous elements
        for file in files:
            ask = partial(reasoner.query, text := file.read_text("utf-8"), named_only=True)
            agree(file.name, {"elchase": {tuple(map(str, row)) for row in ask()}, "Oxigraph": by_oxigraph(text)})
            own += warm(ask)
            other += warm(partial(by_oxigraph, text))
        rows.append(
            [f"{len(files)} of {group}", f"{1000 * own:.0f} ms", f"{1000 * other:.0f} ms", f"{own / other:.2f}"]
        )
    table(["Warm LUBM queries, summed", "elchase", "pyoxigraph", "ratio"], rows)


def go() -> None:
    reasoner = elchase.Reasoner(elchase.load(ontology("go"), go_data(100_000, 100_000)))
    rows = []
    for name, text in GO_QUERIES.items():
        asks = [partial(reasoner.query, text, named_only=named_only) for named_only in (False, True)]
        times = [warm(ask) for ask in asks]
        cells = (f"{1000 * seconds:.0f} ms, {len(ask()):,} answers" for seconds, ask in zip(times, asks, strict=True))
        rows.append([name, *cells, f"{times[0] / times[1]:.2f}"])
    table(["Warm query, GO with 100,000 individuals", "all answers", "`--named-only`", "ratio"], rows)


if __name__ == "__main__":
    lubm()
    go()
