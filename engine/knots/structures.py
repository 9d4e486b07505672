"""A world in the user's terms: a graph whose anonymous part unfolds into trees."""

from collections.abc import Iterable
from functools import cache
from typing import NamedTuple

from elchase.engine.knots.clauses import VALUE, Atoms
from elchase.engine.knots.elimination import Knot
from elchase.engine.knots.prover import Prover
from elchase.engine.knots.worlds import World
from elchase.grammar.syntax import trees as s
from elchase.translator.automata import bits


class Edge(NamedTuple):
    roles: tuple[s.Role, ...]  # the most specific ones
    target: int


class Element(NamedTuple):
    """One that is no root stands for a new element at each edge that leads to it."""

    root: int | None
    names: list[s.Constant]
    concepts: list[s.Concept]  # all of its class names; or for a value, its data ranges
    lowest: list[s.Concept]  # less those that plainly follow from another
    edges: list[Edge]


def elements(prover: Prover, world: World, starts: Iterable[int], most: int | None = None) -> list[Element]:
    """Those that edges connect with the start roots, nearest first. An edge may lead beyond the first `most`."""
    theory, roots, elimination = prover.theory, prover.roots, prover.elimination
    equals: dict[Atoms | int, list[int]] = {}
    for root, atoms in enumerate(world.types):
        equals.setdefault(frozenset(theory.nominals.keys() & atoms) or root, []).append(root)
    groups = {root: group for group in equals.values() for root in group}
    classes = set(prover.concepts.classes.values())
    above = cache(lambda atom: theory.closure([atom]))
    nodes: list[int | Knot] = []
    numbers: dict[int | Knot, int] = {}

    def number(node: int | Knot) -> int:
        if isinstance(node, Knot) and (root := elimination.root_of(node)) is not None:
            node = root
        node = groups[node][0] if isinstance(node, int) else node
        if node not in numbers:
            numbers[node] = len(nodes)
            nodes.append(node)
        return numbers[node]

    def edge(letter: int, target: int) -> Edge:
        below = {role: theory.roles.above(role) for role in bits(letter)}
        lowest = {above: role for role, above in sorted(below.items(), key=lambda pair: (-(pair[0] & 1), -pair[0]))}
        kept = (role for above, role in lowest.items() if not any(a != above and not above & ~a for a in lowest))
        return Edge(tuple(map(theory.roles.role_of, sorted(kept))), target)

    found: list[Element] = []
    for start in starts:
        number(start)
    for node in nodes:
        if len(found) == most:
            break
        group = groups[node] if isinstance(node, int) else []
        knot = world.knots[world.types[node]] if isinstance(node, int) else node
        ends = [(letter, end) for root in group for letter, targets in roots.edges[root].items() for end in targets]
        pairs = [(letter, number(end)) for letter, end in ends]
        pairs += [(theory.exists[atom].letter, number(child)) for atom, child in knot.children]
        pairs += [(theory.loops[atom], numbers[node]) for atom in sorted(theory.loops.keys() & knot.type)]
        letters: dict[int, int] = {}
        for letter, target in pairs:
            letters[target] = letters.get(target, 0) | letter if isinstance(nodes[target], int) else 0
        pairs = list(dict.fromkeys((letters[target] or letter, target) for letter, target in pairs))
        shown = roots.values.ranges_in(knot.type) if VALUE in knot.type else classes & knot.type
        lowest = [a for a in shown if not any(a in above(b) and b not in above(a) for b in shown)]
        concepts = ([theory.meanings[atom] for atom in sorted(atoms)] for atoms in (shown, lowest))
        names = [name for root in group for name in roots.names[root]]
        found.append(
            Element(group[0] if group else None, names, next(concepts), next(concepts), [edge(*p) for p in pairs])
        )
    return found
