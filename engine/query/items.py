"""Partial matches in the anonymous part, built from the leaves up by placing, joining and lifting."""

from collections.abc import Callable
from functools import cache
from typing import NamedTuple

from elchase.engine.query.graph import Graph, Nodes, image
from elchase.engine.query.subtrees import Leave, Loop, Side, Vertices
from elchase.engine.query.walks import Front
from elchase.grammar.syntax.errors import LimitError

MAX_STEPS = 2_000_000
_MAX_RIVALS = 100  # comparing signatures is quadratic, and only saves work


class Link(NamedTuple):
    """A binary atom between two variables."""

    source: int
    target: int
    initial: int
    final: int
    forwards: Side
    backwards: Side


class End(NamedTuple):
    """Where a run from an atom's source can be, or where a run to its target can start."""

    states: int  # at this element: `in` for the source, `out` for the target
    roots: Vertices  # elsewhere: `exits` for the source, `entries` for the target

    def covers(self, other: "End") -> bool:
        return not other.states & ~self.states and other.roots <= self.roots


class Signature(NamedTuple):
    """An item without its node: the variables that it matches, and their ends of each atom that is still open."""

    variables: int
    open: tuple[tuple[int, End | None, End | None], ...]

    def covers(self, other: "Signature") -> bool:
        theirs = {link: ends for link, *ends in other.open}
        return all(
            link in theirs
            and all(a is None or b is None or a.covers(b) for a, b in zip(ends, theirs[link], strict=True))
            for link, *ends in self.open
        )


def as_front(vertices: Vertices) -> Front:
    starts: Front = {}
    for root, state in vertices:
        starts.setdefault(state, set()).add(root)
    return starts


class Items:
    """Works on all nodes with one signature at a time. Their number depends on the TBox, not on the data."""

    def __init__(self, graph: Graph, links: list[Link], meets: Callable[[Side, Vertices, Vertices], bool]) -> None:
        self.graph = graph
        self.links = links
        self.lifted: dict[Signature, set[int]] = {}  # the generators over which an item reaches a parent
        self._nodes: dict[int, dict[Signature, set[int]]] = {}  # by the variables
        self._todo: dict[Signature, set[int]] = {}
        self._steps = 0
        self._meets = meets
        tables = [table for link in links for side in link[-2:] for table in (side.loops, side.leaves) if table]
        # Nodes with the same tables settle an item alike.
        kinds: dict[tuple[object, ...], int] = {}
        self._example = {
            node: kinds.setdefault(tuple(table.get(node) for table in tables), node) for node in set().union(*tables)
        }
        self._settled = cache(self._settle)

    def place(self, variable: int, nodes: Nodes) -> None:
        ends = []
        for number, link in enumerate(self.links):
            if variable in (link.source, link.target):
                source = End(link.initial, frozenset()) if link.source == variable else None
                ends.append((number, source, End(link.final, frozenset()) if link.target == variable else None))
        self._arrive(Signature(1 << variable, tuple(ends)), nodes)

    def saturate(self) -> None:
        while self._todo:
            signature = next(iter(self._todo))
            nodes = self._todo.pop(signature)
            self._spend(len(self.graph.targets))
            for variables, others in list(self._nodes.items()):
                if not variables & signature.variables:
                    self._spend(len(others))
                    for other, theirs in list(others.items()):
                        if (shared := nodes & theirs) and (joined := self._join(signature, other)):
                            self._add(joined, shared)
            for role in self.graph.targets:
                if (symbols := image(self.graph.generators(role), nodes)) and (lifted := self._lift(signature, role)):
                    known = self.lifted.setdefault(lifted, set())
                    symbols -= known
                    known |= symbols
                    self._arrive(lifted, image(self.graph.anonymous_parents, symbols))

    def _spend(self, steps: int) -> None:
        self._steps += steps
        if self._steps > MAX_STEPS:
            raise LimitError(
                f"the search for matches among anonymous elements passed {MAX_STEPS} steps; the problem is "
                "PSPACE-complete. Use fewer existential variables, or match named individuals only"
            )

    def _arrive(self, signature: Signature, nodes: Nodes) -> None:
        special = self._example.keys() & nodes
        groups: dict[int | None, set[int]] = {None: set(nodes - special)}
        for node in special:
            groups.setdefault(self._example[node], set()).add(node)
        for example, members in groups.items():
            if members and (settled := self._settled(signature, example)):
                self._add(settled, members)

    def _add(self, signature: Signature, nodes: set[int]) -> None:
        rivals = self._nodes.setdefault(signature.variables, {})
        if signature in rivals:
            nodes = nodes - rivals[signature]
        if len(rivals) < _MAX_RIVALS:
            for rival, theirs in rivals.items():
                if not nodes.isdisjoint(theirs) and rival.covers(signature):
                    nodes = nodes - theirs
        if nodes:
            rivals.setdefault(signature, set()).update(nodes)
            self._todo.setdefault(signature, set()).update(nodes)

    def _settle(self, signature: Signature, node: int | None) -> Signature | None:
        def settle(end: End | None, side: Side) -> End | None:
            if end is None or node is None:
                return end
            return _closed(end, side.loops.get(node, frozenset()), side.leaves.get(node, frozenset()))

        still_open = []
        for number, source, target in signature.open:
            link = self.links[number]
            source, target = settle(source, link.forwards), settle(target, link.backwards)
            if not self._meet(number, source, target):
                still_open.append((number, source, target))
        return Signature(signature.variables, tuple(still_open))

    def _meet(self, link: int, source: End | None, target: End | None) -> bool:
        if source is None or target is None:
            return False
        if source.states & target.states:
            return True
        return bool(source.roots and target.roots) and self._meets(
            self.links[link].forwards, source.roots, target.roots
        )

    def _join(self, first: Signature, second: Signature) -> Signature | None:
        """Only where that satisfies an atom here. Otherwise the two can as well be lifted apart."""
        ends = {link: (source, target) for link, source, target in first.open}
        useful = False
        for link, source, target in second.open:
            if link in ends:
                source, target = source or ends[link][0], target or ends[link][1]
                if source and target and source.states & target.states:
                    useful = True
                if self._meet(link, source, target):
                    del ends[link]
                    continue
            ends[link] = source, target
        still_open = tuple((link, *ends[link]) for link in sorted(ends))
        return Signature(first.variables | second.variables, still_open) if useful else None

    def _lift(self, signature: Signature, role: int) -> Signature | None:
        """None if some run is cut off. That is what removes the false forks and cycles of the compact model."""
        still_open = []
        for number, *ends in signature.open:
            lifted = [
                end and End(side.moves.step(end.states, role ^ 1), end.roots)
                for end, side in zip(ends, self.links[number][-2:], strict=True)
            ]
            if any(end and not (end.states or end.roots) for end in lifted):
                return None
            still_open.append((number, lifted[0], lifted[1]))
        return Signature(signature.variables, tuple(still_open))


def _closed(end: End, loop: Loop, leave: Leave) -> End:
    states = end.states
    for p, q in loop:
        states |= (end.states >> p & 1) << q
    return End(states, end.roots.union((root, q) for p, root, q in leave if states >> p & 1))
