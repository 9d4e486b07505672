"""The automata by which the rule file finds all pairs of named individuals and literals that have a role."""

from collections.abc import Iterator

from elchase.translator.automata import Automaton, bits
from elchase.translator.roles import Roles
from elchase.translator.symbols import Marker


class Walks:
    """Like the facts of `Roles`, these are made last, and again when the RBox changes."""

    def __init__(self, roles: Roles) -> None:
        self.roles, self.symbols, self.facts = roles, roles.symbols, roles.facts
        self.by_parts: dict[int, int] = {}  # roles that lack an automaton, each with a rule that needs it
        self.states: dict[int, int] = {}  # each with the role of its automaton
        self._wanted: dict[int, int] = {}
        self._automata: dict[int, Automaton] = {}
        self._prefixes: dict[tuple[int, int], int] = {}
        self._start = 0
        self._done: tuple[object, int] = None, 0

    def want(self, role: int) -> int:
        self._wanted.setdefault(role, self.facts.origin)
        return role

    def finish(self) -> None:
        if not self._wanted or self._done == (self.roles.rbox, len(self._wanted)):
            return
        rbox, facts = self.roles.rbox, self.facts
        self._done = rbox, len(self._wanted)
        if not self._start:
            self._start = self.symbols.fresh(Marker("state"))
            facts.add("first_state", self._start)
        origin, todo, seen = facts.origin, list(self._wanted.items()), set(self._wanted)
        for role, cause in todo:
            facts.origin = cause
            automaton = rbox.automaton(role)
            if automaton is None:
                self.by_parts.setdefault(role, cause)
                automaton = Automaton([{1: rbox.letters_of(role)}, {}], frozenset((1,)))
                for letter in bits(rbox.alphabet(role)):  # so that a class whose instances can lie on a path is redone
                    facts.add("passed", letter)
                fresh = sorted(set(self._chains(role)) - seen)
                seen.update(fresh)
                todo += ((part, cause) for part in fresh)
            if self._automata.get(role) != automaton:
                self._automata[role] = automaton
                self._add(role, automaton)
        facts.origin = origin

    def _add(self, role: int, automaton: Automaton) -> None:
        moves, finals = automaton
        states = [self.symbols.fresh(Marker("state")) for _ in moves]
        self.states.update(dict.fromkeys(states, role))
        entered = {target for row in moves for target in row}
        for source, row in enumerate(moves):
            sources = [states[source]] * (source in entered) + [self._start] * (source == 0)
            for target, letters in row.items():
                for letter in bits(letters):
                    for state in sources:
                        self.facts.add("move", state, letter, states[target])
                    if moves[target]:
                        self.facts.add("passed", letter)
        for final in sorted(finals):
            self.facts.add("last_state", states[final], role)

    def _chains(self, role: int) -> Iterator[int]:
        """Have the role's chains joined from their parts, at named individuals. Yields the parts."""
        rbox = self.roles.rbox
        for chain, _, _ in (each for head in rbox.heads(role) for each in rbox.chains[head]):
            first = chain[0]
            for second in chain[1:-1]:
                if (first, second) not in self._prefixes:
                    self._prefixes[first, second] = self.symbols.fresh_role(f"_part{len(self._prefixes)}")
                    self.facts.add("named_chain", first, second, self._prefixes[first, second])
                first = self._prefixes[first, second]
            self.facts.add("named_chain", first, chain[-1], role)
            yield from chain
