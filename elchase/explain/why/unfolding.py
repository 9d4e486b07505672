"""The chase's own elements, made on demand from the compact model, and walks among them."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from typing import NamedTuple, TypeAlias

from elchase.engine.query.graph import Graph
from elchase.engine.query.pda import Configuration, Pda, Transition
from elchase.explain.why.derivations import Fact
from elchase.grammar.syntax import queries as q
from elchase.grammar.syntax import trees as s
from elchase.grammar.syntax.errors import LimitError
from elchase.grammar.syntax.vocabulary import TOP_ROLE
from elchase.translator.symbols import TOP

MAX_WORK = 3_000_000

Point: TypeAlias = tuple[int, int, Configuration | None]  # an element, a state of the path, and one of its role


class Place(NamedTuple):
    """A root, or the term that a generator makes of its parent."""

    node: int
    parent: int | None = None
    generator: int = 0
    role: int = 0


class Event(NamedTuple):
    """One move of a walk: a test passed, a role begun, or a transition of that role's PDA."""

    element: int  # after the move
    test: q.Test | None = None
    role: s.Role | None = None
    transition: Transition | None = None
    configuration: Configuration | None = None
    letter: int | None = None
    fact: Fact | None = None


class Unfolding:
    """Elements are numbers. A search visits at most `width` elements of one node in one state, so it always ends."""

    def __init__(self, graph: Graph, passes: Callable[[q.Test, int], bool]) -> None:
        self.model = model = graph.model
        self.passes = passes
        self.width = 0
        self.cut = False  # whether the width has held a search back
        self._work = 0
        self.places: list[Place] = []
        self._numbers: dict[Place, int] = {}
        self.roots = [
            self.element(Place(n)) for n in sorted(graph.elements & model.roots - model.equality.parent.keys())
        ]
        self.elements = self.roots.copy()
        self._children: defaultdict[int, list[tuple[int, int, int]]] = defaultdict(list)
        targets = {k: (role, nodes) for role, each in graph.targets.items() for k, nodes in each.items()}
        for parent, symbol in sorted(model.datalog.tables["child"]):
            if symbol in targets:
                self._children[parent] += [(node, symbol, targets[symbol][0]) for node in sorted(targets[symbol][1])]
        self._edges: defaultdict[int, list[tuple[int, int, Fact]]] = defaultdict(list)
        roots = {self.places[root].node for root in self.roots}
        for source, role, target in sorted(model.datalog.tables["edge"]):
            if (source in roots or source in graph.anonymous) and (target in roots or target == source):
                for letter in self.letters(role):
                    self._edges[source].append((letter, target, ("edge", (source, role, target))))
                    self._edges[target].append((letter ^ 1, source, ("edge", (source, role, target))))
        self._instances: dict[int, list[int]] = {}
        self._pdas: dict[s.Role, Pda] = {}
        self._paths: dict[q.Path, list[list[tuple[q.Path | None, int]]]] = {}

    def element(self, place: Place) -> int:
        if place not in self._numbers:
            self._numbers[place] = len(self.places)
            self.places.append(place)
        return self._numbers[place]

    def spend(self, work: int = 1) -> None:
        self._work += work
        if self._work > MAX_WORK:
            raise LimitError(
                f"the answer holds, but no witness was found in {MAX_WORK:,} steps; --justify still gives its axioms"
            )

    def widen(self) -> None:
        self.width, self.cut = max(1, 2 * self.width), False
        self.elements = self.roots.copy()
        self._instances = {self.places[root].node: [root] for root in self.roots}
        for element in self.elements:
            for node, symbol, role in self._children[self.places[element].node]:
                self.spend()
                if len(self._instances.setdefault(node, [])) < self.width:
                    self.elements.append(self.element(Place(node, element, symbol, role)))
                    self._instances[node].append(self.elements[-1])
                else:
                    self.cut = True

    def letters(self, role: int) -> list[int]:
        """The user's roles of an edge. One between merged elements stands for several."""
        return sorted(self.model.translation.roles.parts(role))

    def _neighbours(self, element: int, letters: int) -> Iterator[tuple[int, int, Fact | None]]:
        place = self.places[element]
        for node, symbol, role in self._children[place.node]:
            for letter in self.letters(role):
                if letters >> letter & 1:
                    yield letter, self.element(Place(node, element, symbol, role)), None
        if place.parent is not None:
            yield from (
                (each ^ 1, place.parent, None) for each in self.letters(place.role) if letters >> (each ^ 1) & 1
            )
        for letter, node, fact in self._edges[place.node]:
            if letters >> letter & 1:
                ends = [element] if node == place.node else self._instances.get(node, ())
                yield from ((letter, end, fact) for end in ends)

    def walks(self, path: q.Path, start: int) -> Iterator[tuple[int, Callable[[], list[Event]]]]:
        """The elements that the path leads to, nearest first, each with a function that gives the moves."""
        if path not in self._paths:
            self._paths[path] = [[], []]
            _build(self._paths[path], path, 0, 1, False)
        automaton = self._paths[path]
        before: dict[Point, tuple[Point, Event | None] | None] = {(start, 0, None): None}
        visits: Counter[Point] = Counter()

        def events(point: Point) -> list[Event]:
            found = []
            while last := before[point]:
                point, event = last
                found += [event] if event else []
            return found[::-1]

        todo = list(before)
        for point in todo:
            if point[1:] == (1, None):
                yield point[0], lambda point=point: events(point)  # type: ignore[misc]
            for following, event in self._moves(automaton, point):
                self.spend()
                if following not in before:
                    element, state, configuration = following
                    kind = (self.places[element].node, state, configuration)
                    visits[kind] += 1
                    if visits[kind] > self.width:
                        self.cut = True
                    else:
                        before[following] = point, event
                        todo.append(following)

    def _moves(
        self, automaton: list[list[tuple[q.Path | None, int]]], point: Point
    ) -> Iterator[tuple[Point, Event | None]]:
        element, state, configuration = point
        for label, target in automaton[state]:
            if isinstance(label, q.Stay):
                if self.passes(label.test, element):
                    yield (element, target, None), Event(element, test=label.test)
            elif not isinstance(label, str | s.Inverse):
                yield (element, target, None), None
            elif configuration is None:
                start = self._pda(label).start
                yield (element, state, start), Event(element, role=label, configuration=start)
            else:
                if configuration == self._pda(label).accept:
                    yield (element, target, None), None
                for event in self._transitions(self._pda(label), configuration, element):
                    yield (event.element, state, event.configuration), event

    def _pda(self, role: s.Role) -> Pda:
        if role not in self._pdas:
            number = self.model.symbols.role(role)
            self._pdas[role] = Pda(self.model.translation.roles.rbox, number, self.model.symbols.roles.get(TOP_ROLE))
        return self._pdas[role]

    def _transitions(self, pda: Pda, configuration: Configuration, element: int) -> Iterator[Event]:
        for transition, following in pda.moves(configuration):
            if transition.kind == "ur":  # one edge of the top role leads anywhere, so u1 and u2 are never needed
                for end in filter(self.is_object, self.elements if self.is_object(element) else ()):
                    yield Event(end, None, None, transition, following, self.model.symbols.roles[TOP_ROLE])
            elif transition.kind == "r":
                for letter, end, fact in self._neighbours(element, transition.reads):
                    yield Event(end, None, None, transition, following, letter, fact)
            elif len(following.stack) > self.width + 2 and pda.rbox.cycle(pda.role):
                self.cut = True  # the stack of an irregular role has no bound
            elif transition.kind not in ("t1", "u1", "u2"):  # ε ⊑ T shows as a self-loop
                yield Event(element, None, None, transition, following)

    def is_object(self, element: int) -> bool:
        return TOP in self.model.label(self.places[element].node)


def _build(states: list[list[tuple[q.Path | None, int]]], path: q.Path, start: int, end: int, back: bool) -> None:
    """Thompson's construction. A state with a move on a role has no other."""

    def state() -> int:
        states.append([])
        return len(states) - 1

    match path:
        case q.Converse(inner):
            _build(states, inner, start, end, not back)
        case q.Alternative(options):
            for option in options:
                _build(states, option, start, end, back)
        case q.Sequence(steps):
            for step in reversed(steps) if back else steps:
                _build(states, step, start, start := state(), back)
            states[start].append((None, end))
        case q.Repeat(inner, optional, many):
            first, last = state(), state()
            _build(states, inner, first, last, back)
            states[start] += [(None, first), *[(None, end)] * optional]
            states[last] += [(None, end), *[(None, first)] * many]
        case q.Stay():
            states[start].append((path, end))
        case _:
            states[start].append((None, own := state()))
            states[own].append((s.inverse(path) if back else path, end))
