"""A match of a query in the user's terms: its elements, the path for each atom, and the runs of the PDAs."""

from collections.abc import Sequence
from typing import NamedTuple

from elchase.engine.query import pda
from elchase.explain.why.derivations import Fact
from elchase.explain.why.matching import Evidence, Matching, Member, Route
from elchase.explain.why.statements import Statements, conjunction
from elchase.grammar.syntax import queries as q
from elchase.grammar.syntax import trees as s
from elchase.translator.symbols import Generator


class Term(NamedTuple):
    """f[role, filler](parent). An element is its position in the witness, and comes after its parent."""

    role: s.Role
    filler: s.Concept
    parent: int


class State(NamedTuple):
    chain: tuple[s.Role, ...]  # one role, or a piece of a long chain
    final: bool


class Move(NamedTuple):
    kind: str  # as in the PDA; empty for the start
    reads: s.Role | None
    state: State  # after the move
    stack: tuple[State, ...]  # top first
    axiom: int | None


class Walk(NamedTuple):
    path: q.Path
    start: int
    edges: list[tuple[s.Role, int]]  # each with the element that it leads to
    runs: list[tuple[s.Role, list[Move]]]  # one for each role that the path passes


class Match(NamedTuple):
    """A path atom's own walk is its first; the others are those of nested tests."""

    atom: q.TestAtom | q.PathAtom
    walks: list[Walk]
    members: list[tuple[s.Concept, int]]


class Witness(NamedTuple):
    elements: list[s.Constant | Term]
    binding: dict[q.Term, int]  # constants too
    matches: list[Match]


class Reading:
    """Turns what a search has found into a witness, and collects what a proof of it has to show."""

    def __init__(self, matching: Matching, fixed: dict[q.Term, s.Constant], indexes: Sequence[int]) -> None:
        self.matching = matching
        self.indexes = indexes  # of the model's axioms, in the whole knowledge base
        self.model = matching.model
        self.statements = Statements(self.model)
        self.facts: list[Fact] = []
        self.claims: list[s.Axiom] = []
        self.constants = list(fixed.values())
        self._names = {matching.binding[term]: constant for term, constant in reversed(fixed.items())}
        self._elements: list[s.Constant | Term] = []
        self._positions: dict[int, int] = {}

    def witness(self, atoms: Sequence[q.TestAtom | q.PathAtom], evidence: list[Evidence]) -> Witness:
        matches = []
        for atom, found in zip(atoms, evidence, strict=True):
            walks = [self._walk(each) for each in found if isinstance(each, Route)]
            members = [self._member(each) for each in found if isinstance(each, Member)]
            matches.append(Match(atom, walks, list(dict.fromkeys(members))))
        binding = {term: self._position(element) for term, element in self.matching.binding.items()}
        return Witness(self._elements, binding, matches)

    def _position(self, element: int) -> int:
        places, missing = self.matching.unfolding.places, []
        ancestor: int | None = element
        while ancestor is not None and ancestor not in self._positions:
            missing.append(ancestor)
            ancestor = places[ancestor].parent
        for each in reversed(missing):
            self._positions[each] = len(self._elements)
            self._elements.append(self._element(each))
        return self._positions[element]

    def _element(self, element: int) -> s.Constant | Term:
        unfolding, symbols = self.matching.unfolding, self.model.symbols
        node, parent, symbol, role = unfolding.places[element]
        generator = symbols.terms[symbol]
        if parent is None or not isinstance(generator, Generator):
            name = self._names.get(element, symbols.constant_of(node))
            assert name is not None
            return name
        self.facts += ("child", (unfolding.places[parent].node, symbol)), ("generator", (symbol, role, node))
        # A child is named by its filler alone. Only the one value of a functional role has several.
        extra = () if unfolding.is_object(element) else sorted(generator.extra)
        known = [self.statements.concept(each) for each in (generator.filler, *extra)]
        filler = conjunction([concept for concept in known if concept is not None])
        return Term(symbols.role_of(unfolding.letters(role)[0]), filler, self._positions[parent])

    def _member(self, member: Member) -> tuple[s.Concept, int]:
        position = self._position(member.element)
        if isinstance(member.reason, tuple):
            self.facts.append(member.reason)
        elif member.reason is not None:
            self.claims.append(member.reason)
        if isinstance(member.concept, s.OneOf):
            self.constants += member.concept.members
        if isinstance(member.reason, s.ConceptAssertion):
            self.constants.append(member.reason.individual)
        return member.concept, position

    def _walk(self, route: Route) -> Walk:
        walk = Walk(route.path, self._position(route.start), [], [])
        for event in route.events:
            reads = None if event.letter is None else self.model.symbols.role_of(event.letter)
            if reads is not None:
                walk.edges.append((reads, self._position(event.element)))
            if event.fact is not None:
                self.facts.append(event.fact)
            if event.role is not None:
                walk.runs.append((event.role, []))
            if event.configuration is not None:
                kind, origin = (event.transition.kind, event.transition.origin) if event.transition else ("", -1)
                state, *stack = map(self._state, (event.configuration.state, *event.configuration.stack))
                axiom = self.indexes[origin] if origin >= 0 else None
                walk.runs[-1][1].append(Move(kind, reads, state, tuple(stack), axiom))
        return walk

    def _state(self, state: pda.State) -> State:
        chain = state.role if isinstance(state.role, tuple) else (state.role,)
        return State(tuple(map(self.model.symbols.role_of, chain)), state.final)
