"""Ordinary shapes that invite quadratic work, at two sizes: ten times the size would take 100 times as long."""

import sys
from collections.abc import Callable
from typing import NamedTuple

from corpus import work
from measure import ELCHASE, run, table


class Shape(NamedTuple):
    size: int
    kb: Callable[[int], str]
    command: list[str]
    lines: Callable[[int], int]  # of the right output


def each(template: str, n: int) -> str:
    return "".join(template.format(i=i, j=i + 1, half=i // 2) + "\n" for i in range(n))


def listed(template: str, separator: str, n: int) -> str:
    return separator.join(template.format(i=i) for i in range(n))


def query(text: str) -> list[str]:
    return ["query", "--format", "tsv", "-q", text]


def triples(template: str, n: int) -> str:
    return "@prefix : <http://example.org/> .\n" + each(template, n)


CLASSIFY, REALIZE = ["classify", "--format", "tsv"], ["realize", "--format", "tsv"]
SHAPES = {
    "`partOf` line of individuals": Shape(
        100_000,
        lambda n: each("partOf(a{i}, a{j})", n) + f"transitive(partOf)\n∃partOf.A ⊑ B\nA(a{n})",
        query("q(?x) :- B(?x), partOf(?x, ?y), A(?y), partOf(a0, ?x)"),
        lambda n: n,
    ),
    "`partOf` line of classes": Shape(
        100_000,
        lambda n: each("A{i} ⊑ ∃partOf.A{j}", n) + f"transitive(partOf)\n∃partOf.A{n} ⊑ B",
        CLASSIFY,
        lambda n: n,
    ),
    "fork at the end of such a line": Shape(
        100_000,
        lambda n: each("A{i} ⊑ ∃partOf.A{j}", n) + "transitive(partOf)\nA0(a)\nA0(b)\npartOf(c, a)",
        query("q(?x, ?y) :- partOf(?x, ?z), partOf(?y, ?z), A9000(?z)"),
        lambda n: 6,
    ),
    "deep hierarchy": Shape(100_000, lambda n: each("A{i} ⊑ A{j}", n) + "A0(a)", CLASSIFY, lambda n: n),
    "deep hierarchy with an individual at each level": Shape(
        100_000, lambda n: each("A{j} ⊑ A{i}\nA{j}(a{j})", n), REALIZE, lambda n: n
    ),
    "deep hierarchy with two parents at each level": Shape(
        100_000, lambda n: each("A{j} ⊑ A{i} ⊓ B{i}", n), CLASSIFY, lambda n: 2 * n
    ),
    "deep hierarchy with an existential at each level": Shape(
        100_000, lambda n: each("A{j} ⊑ A{i} ⊓ ∃r.B{i}", n), CLASSIFY, lambda n: n
    ),
    "one individual with many edges": Shape(
        1_000_000, lambda n: triples(":hub :r :a{i} .", n), query("q(?y) :- r(?x, ?y), r(?x, a1)"), lambda n: n + 1
    ),
    "path from a constant in a large graph": Shape(
        1_000_000, lambda n: triples(":a{j} :r :a{half} .", n), query("q(?y) :- (r+)(a1024, ?y)"), lambda n: 11
    ),
    "`=`": Shape(
        100_000, lambda n: each("a{i} = a{j}\nr(a{i}, b{i})", n) + "A(a0)", query("q(?x) :- A(?x)"), lambda n: n + 2
    ),
    "one `≠` of many": Shape(100_000, lambda n: listed("a{i}", " ≠ ", n) + "\nA(a0)", REALIZE, lambda n: 1),
    "many `≠` of two": Shape(100_000, lambda n: each("a ≠ b{i}\nb{i} ≠ b{j}", n) + "A(a)", REALIZE, lambda n: 1),
    "one key value": Shape(
        100_000, lambda n: each("A(a{i})\nid(a{i}, 1)", n) + "key(A, id)", query("q(?x) :- A(?x)"), lambda n: n + 1
    ),
    "wide `disjoint`": Shape(
        100_000,
        lambda n: f"disjoint({listed('A{i}', ', ', n)})\n" + each("A{i} ⊑ B\nA{i}(a{i})", n),
        CLASSIFY,
        lambda n: n,
    ),
    "wide conjunction": Shape(
        100_000, lambda n: f"B ≡ {listed('A{i}', ' ⊓ ', n)}\n" + each("C ⊑ A{i}", n), CLASSIFY, lambda n: n + 1
    ),
    "many classes with a nominal": Shape(
        100_000, lambda n: each("A{i} ⊑ ∃r.{{a}}", n) + "range(r, B)\n∃r.B ⊑ C", CLASSIFY, lambda n: n
    ),
}


def main() -> None:
    rows = []
    for name, shape in SHAPES.items():
        if not all(word in name for word in sys.argv[1:]):
            continue
        costs = []
        for size in (shape.size // 10, shape.size):
            work("shape").write_text(shape.kb(size), "utf-8")
            cost, output = run([*ELCHASE, *shape.command, "--timeout", "120", work("shape")])
            if output.count("\n") != shape.lines(size):
                raise SystemExit(f"{name}: {len(output.splitlines())} lines of output, not {shape.lines(size)}")
            costs.append(cost)
        small, large = costs
        rows.append([name, f"{shape.size:,}", large, *(f"{large[field] / small[field]:.1f}" for field in (0, 1))])
    table(["Shape", "size", "cost", "time against a tenth", "memory against a tenth"], rows)


if __name__ == "__main__":
    main()
