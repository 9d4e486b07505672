"""Roles by number, with `role ^ 1` the inverse. A *letter* is all the roles of one edge, as a bit mask."""

from functools import cached_property

from elchase.grammar.syntax.trees import Role
from elchase.grammar.syntax.vocabulary import TOP_ROLE
from elchase.translator.automata import Automaton, Builder, bits, mask_of
from elchase.translator.rbox import Inclusion, RBox
from elchase.translator.symbols import Symbols


class Roles:
    """All inclusions come first, then the roles of edges, and only then are automata asked for."""

    def __init__(self) -> None:
        self._symbols = Symbols()
        self.number, self.role_of = self._symbols.role, self._symbols.role_of
        self.known = self._symbols.roles
        self.inclusions: list[Inclusion] = []
        self.objects = 0  # the object roles, if the top role is in an inclusion or in a path
        self._letters: dict[int, int] = {}
        self._inverses: dict[int, int] = {}
        self._automata: dict[int, tuple[Automaton, bool]] = {}

    @cached_property
    def _hierarchy(self) -> RBox:
        return RBox(self.inclusions, ())

    @cached_property
    def rbox(self) -> RBox:
        return RBox(self.inclusions, self._letters)

    def above(self, role: int) -> int:
        return mask_of(self._hierarchy.supers(role))

    def letter(self, role: Role) -> int:
        number = self.number(role)
        if number not in self._letters:
            self._letters[number] = self.above(number)
        return self._letters[number]

    def inverse(self, letter: int) -> int:
        if letter not in self._inverses:
            self._inverses[letter] = mask_of(role ^ 1 for role in bits(letter))
        return self._inverses[letter]

    def automaton(self, role: int) -> tuple[Automaton, bool]:
        """For the walks that imply the role; and whether it has all of them."""
        if role not in self._automata:
            exact = self.rbox.automaton(role) if self.rbox.heads(role) else Automaton([{1: 1 << role}, {}], _FINAL)
            automaton = exact or self._short_walks(role)
            self._automata[role] = self._with_jumps(automaton) if self.objects else automaton, exact is not None
        return self._automata[role]

    def is_simple(self, role: int) -> bool:
        return not self.rbox.heads(role) and not (self.objects and self.letter(TOP_ROLE) >> role & 1)

    def _with_jumps(self, automaton: Automaton) -> Automaton:
        """All elements are connected, so a step along the top role is any walk."""
        builder = Builder()
        states = [0, *(builder.state() for _ in automaton.moves[1:])]
        for state, row in enumerate(automaton.moves):
            for following, letters in row.items():
                builder.move(states[state], letters, states[following])
                if letters & self.letter(TOP_ROLE):
                    builder.move(states[state], self.objects, anywhere := builder.state())
                    builder.move(anywhere, self.objects, anywhere)
                    builder.skip(anywhere, states[following])
        for state in automaton.finals:
            builder.skip(states[state], 1)
        return builder.finished()

    def _short_walks(self, role: int) -> Automaton:
        """Single edges, and each chain of single edges."""
        builder = Builder()
        builder.move(0, 1 << role, 1)
        for head in self.rbox.heads(role):
            for inclusion in self.rbox.chains[head]:
                state = 0
                for part in inclusion.chain:
                    builder.move(state, 1 << part, state := builder.state())
                builder.skip(state, 1)
        return builder.finished()

    def blamed(self, role: int) -> int:
        """The axiom of a chain that makes the role's automaton irregular or too large."""
        chains = self.rbox.cycle(role) or self.rbox.chains[self.rbox.heads(role)[0]]
        return chains[0].origin


_FINAL = frozenset({1})
