"""Where the time of a classification goes, in one process, and what the kernel's second thread saves."""

import sys
import time
from statistics import median

from corpus import corpus, ontology, unpacked
from generate import go_data
from measure import table

import elchase
from elchase.engine.datalog.native import engine as native
from elchase.engine.model.calculus import calculus
from elchase.engine.model.model import Model
from elchase.engine.model.order import Order
from elchase.engine.model.taxonomy import subsumers
from elchase.grammar.runtime import working
from elchase.translator.translation import Translation


def phases(file) -> list[float]:
    marks = [time.perf_counter()]

    def timed(result):
        marks.append(time.perf_counter())
        return result

    with working():
        kb = timed(elchase.load(file))
        model = timed(Model(kb))
        supers, empty, plain = timed(subsumers(model))
        timed(Order(supers, empty, plain, model.datalog.direct_steps(supers, plain)))
    return [marks[i + 1] - marks[i] for i in range(4)]


def threads(*files) -> list:
    """The first fixpoint, from the classes if there is no data."""
    translation = Translation(kb := elchase.load(*files))
    translation.update()
    facts = translation.take()
    facts["start"] = [] if kb.signature.individuals else list(zip(translation.symbols.concepts.values()))
    usual = native.SHARED_FROM
    seconds, sizes = {sys.maxsize: [], usual: []}, set()
    for native.SHARED_FROM in [*seconds] * 5:
        datalog = native.NativeEngine(calculus())
        for relation, rows in facts.items():
            datalog.add(relation, rows)
        start = time.perf_counter()
        datalog.run()
        seconds[native.SHARED_FROM].append(time.perf_counter() - start)
        sizes.add(len(datalog.tables["label"]))
    if len(sizes) > 1:
        raise SystemExit(f"one and two threads derive different numbers of labels: {sizes}")
    one, two = map(median, seconds.values())
    return [f"{one:.2f} s", f"{two:.2f} s", two / one]


def main() -> None:
    files = {name: ontology(name) for name in ("galen-el", "go")}
    triples = unpacked(corpus() / "ontologies" / "galen-el" / "source.nt.gz", "galen-el-")
    rows = []
    for name, file in (files | {"galen-el, N-Triples": triples}).items():
        runs = [phases(file) for _ in range(3)]
        rows.append([name, *(f"{median(each):.2f} s" for each in zip(*runs, strict=True))])
    table(["Phase", "read", "translate", "saturate", "direct superclasses"], rows)
    with working():
        rows = [[name, *threads(file)] for name, file in files.items()]
        rows.append(["go with 740,000 assertions", *threads(files["go"], go_data(160_000, 580_000))])
    table(["Saturation", "one thread", "two threads", "ratio"], rows)


if __name__ == "__main__":
    main()
