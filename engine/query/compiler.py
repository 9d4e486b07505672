"""Turns a query's tests into conditions and its paths into automata, over one state of the model."""

from collections.abc import Iterator
from weakref import WeakKeyDictionary

from elchase.engine.datalog.table import turned
from elchase.engine.query.conditions import Among, Both, Condition, Either, HasConcept, IsElement
from elchase.engine.query.graph import NONE, Graph
from elchase.engine.query.pda import Pda
from elchase.engine.query.walks import Along, Shortcut, Walk
from elchase.grammar.syntax import queries as q
from elchase.grammar.syntax import trees as s
from elchase.grammar.syntax.errors import InputError, LimitError, Place
from elchase.translator.automata import Automaton, Builder, bits
from elchase.translator.rbox import RBox

MAX_CONFIGURATIONS = 200_000

_unfolded: WeakKeyDictionary[RBox, dict[int, Automaton]] = WeakKeyDictionary()


def roles_of(path: q.Path, forwards: bool = True) -> Iterator[s.Role]:
    """The roles that the path steps along, each in its direction. Those of its tests are not among them."""
    if isinstance(path, str | s.Inverse):
        yield path if forwards else s.inverse(path)
    elif isinstance(path, q.Converse | q.Repeat):
        yield from roles_of(path.path, forwards != isinstance(path, q.Converse))
    elif not isinstance(path, q.Stay):
        for part in path.steps if isinstance(path, q.Sequence) else path.options:
            yield from roles_of(part, forwards)


def known_roles(graph: Graph, path: q.Path, forwards: bool = True) -> list[int]:
    symbols = graph.model.symbols
    return [symbols.role(role) for role in roles_of(path, forwards) if s.role_name(role) in symbols.roles]


def climbs(graph: Graph, path: q.Path, forwards: bool = True) -> bool:
    """Whether the path can go from an anonymous element up to its parent."""
    alphabets = map(graph.model.translation.roles.rbox.alphabet, known_roles(graph, path, forwards))
    return bool(graph.climbing) and any(alphabet & graph.climbing for alphabet in alphabets)


class Compiler:
    def __init__(self, graph: Graph, defined: dict[q.Test, int]) -> None:
        self.graph = graph
        self.model = graph.model
        self.defined = defined  # the tests that the chase has derived as concepts
        self._offset = 2 * len(self.model.symbols.role_names)

    def condition(self, test: q.Test) -> Condition:
        graph = self.graph
        if isinstance(test, str):
            concept = self.model.symbols.concepts.get(test)
            return Among(NONE, anchored=True) if concept is None else HasConcept(graph, concept)
        if test in self.defined:
            return HasConcept(graph, self.defined[test])
        match test:
            case s.And(parts) | q.AllOf(parts):
                return Both([*map(self.condition, parts), IsElement(graph)])
            case s.Or(parts) | q.AnyOf(parts):
                return Either(map(self.condition, parts))
            case s.OneOf(members):
                return Among(graph.find(members), anchored=True)
            case s.Some(path, end) | q.Reaches(path, end):
                return self.along(self.walk(path), self.condition(end))
        raise AssertionError(f"{test} was neither refused nor defined")

    def along(self, walk: Walk, end: Condition) -> Condition:
        return Along(self.graph, walk, end)

    def walk(self, path: q.Path, forwards: bool = True, *, unfold: bool = False, place: Place | None = None) -> Walk:
        """With `unfold`, each role is spelled out by the configurations of its PDA, so that a run can stop midway."""
        builder = Builder()
        specials: list[Condition | Shortcut] = []

        def special(source: int, item: Condition | Shortcut, target: int) -> None:
            builder.move(source, 1 << self._offset + len(specials), target)
            specials.append(item)

        def add(source: int, path: q.Path, forwards: bool, target: int) -> None:
            if isinstance(path, q.Converse):
                add(source, path.path, not forwards, target)
            elif isinstance(path, q.Stay):
                special(source, self.condition(path.test), target)
            elif isinstance(path, q.Alternative):
                for option in path.options:
                    add(source, option, forwards, target)
            elif isinstance(path, q.Sequence):
                for step in path.steps if forwards else reversed(path.steps):
                    add(source, step, forwards, following := builder.state())
                    source = following
                builder.skip(source, target)
            elif isinstance(path, q.Repeat):
                first, last = builder.state(), builder.state()
                add(first, path.path, forwards, last)
                skips = [
                    (source, first),
                    (last, target),
                    *[(last, first)] * path.many,
                    *[(source, target)] * path.optional,
                ]
                for skip in skips:
                    builder.skip(*skip)
            elif s.role_name(path) in self.model.symbols.roles:
                role = self.model.symbols.role(path) ^ (not forwards)
                automaton = self._unfold(role, place) if unfold else self.model.translation.roles.rbox.automaton(role)
                if automaton is None:
                    special(source, self._shortcut(role), target)
                else:
                    builder.embed(source, automaton, target)

        add(0, path, forwards, 1)
        return Walk(builder.finished(), self._offset, specials)

    def has_automata(self, path: q.Path) -> bool:
        """Whether its walk does without shortcuts, in either direction."""
        rbox = self.model.translation.roles.rbox
        return all(rbox.automaton(role) and rbox.automaton(role ^ 1) for role in known_roles(self.graph, path))

    def _shortcut(self, role: int) -> Shortcut:
        self.model.translation.roles.want(role)
        self.model.saturate()
        pairs = self.model.datalog.index("path").get(role, {})
        return Shortcut(role, pairs, turned(pairs))

    def _unfold(self, role: int, place: Place | None) -> Automaton:
        model = self.model
        rbox = model.translation.roles.rbox
        known = _unfolded.setdefault(rbox, {})
        if role not in known:
            if cycle := rbox.cycle(role):
                raise InputError(self._irregular(role, [each.origin for each in cycle]), place)
            automaton = Pda(rbox, role).unfolded(MAX_CONFIGURATIONS)
            if automaton is None:
                name = s.role_name(model.symbols.role_of(role))
                message = f"matching {name} among anonymous elements needs over {MAX_CONFIGURATIONS} PDA configurations"
                raise LimitError(message, place)
            known[role] = automaton
        return known[role]

    def _irregular(self, role: int, origins: list[int]) -> str:
        from elchase.grammar.dsl.printer import Printer

        kb = self.model.kb
        printer = Printer(kb)
        lines = [f"\n  {kb.place(index)}: {printer.axiom(kb.axioms[index])}" for index in origins if index >= 0]
        return (
            f"this atom needs the automaton of {printer.role(self.model.symbols.role_of(role & ~1))}, but its role "
            "inclusions are not regular, and such queries are undecidable. Use a tree-shaped query, match named "
            f"individuals only, or break this cycle:{''.join(lines)}\nin the query"
        )

    def arrivals(self, walk: Walk) -> set[int] | None:
        """The anonymous nodes at which the last move of a run can end; None if the walk says nothing about them."""
        graph, moves, found = self.graph, walk.backwards, set()
        if walk.initial & walk.final or any(moves.tests[state] for state in bits(walk.final)):
            return None
        for state in bits(walk.final):
            for letter in moves.letters[state]:
                found |= graph.generators(letter ^ 1).keys() | graph.exits.get(letter, {}).keys()
                for symbol in graph.targets.get(letter, ()):
                    found |= graph.anonymous_parents.get(symbol, NONE)
            for pairs, _ in moves.shortcuts[state]:
                found.update(pairs)
        return found
