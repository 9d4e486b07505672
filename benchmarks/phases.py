"""Where the time of a classification goes, in one process."""

import time
from statistics import median

from corpus import ontology
from measure import table

import elchase
from elchase.engine.model.model import Model
from elchase.engine.model.order import Order
from elchase.engine.model.taxonomy import subsumers
from elchase.grammar.runtime import working


def phases(name: str) -> list[float]:
    marks = [time.perf_counter()]

    def timed(result):
        marks.append(time.perf_counter())
        return result

    with working():
        kb = timed(elchase.load(ontology(name)))
        model = timed(Model(kb))
        timed(Order(*timed(subsumers(model)), model.translation.roles.told))
    return [marks[i + 1] - marks[i] for i in range(4)]


def main() -> None:
    rows = []
    for name in ("galen-el", "go"):
        runs = [phases(name) for _ in range(3)]
        rows.append([name, *(f"{median(each):.2f} s" for each in zip(*runs, strict=True))])
    table(["Phase", "read", "translate", "saturate", "direct superclasses"], rows)


if __name__ == "__main__":
    main()
