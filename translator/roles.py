"""The facts that depend on the whole RBox: chain automata, shortcuts, and the nodes that generators lead to.

They are made last, and again when later axioms change the RBox. Earlier facts stay true, so nothing is taken back.
"""

import itertools
from array import array
from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from elchase.grammar.syntax.trees import Role, role_name
from elchase.grammar.syntax.vocabulary import BOTTOM_DATA_ROLE, BOTTOM_ROLE, TOP_ROLE
from elchase.translator.automata import Automaton, bits, mask_of
from elchase.translator.facts import NO_AXIOM, Facts
from elchase.translator.rbox import Inclusion, RBox, closure
from elchase.translator.symbols import BOTTOM, TOP, Generator, Kind, Marker, State, Symbols, made

# An automaton costs one fact for each move and each filler. Past both bounds, shortcuts are cheaper.
_FREE_STEPS = 20_000
_STEPS_PER_LETTER = 12


class Goal(NamedTuple):
    """∃role.filler ⊑ result. If `exact`, the result is a name for just that concept."""

    role: int
    filler: int
    result: int
    exact: bool
    origin: int


_FILLER, _RESULT, _STATES = range(3)


class _Moves(NamedTuple):
    """An automaton's moves between the concepts of a goal, by their places: the filler, the result, then the states."""

    states: list[int]  # those that need a concept of their own
    moves: list[tuple[int, int, int]]  # the letter, and the places from and to


class Roles:
    def __init__(self, symbols: Symbols, facts: Facts, automata: bool) -> None:
        self.symbols = symbols
        self.facts = facts
        self.hub: int | None = None
        self.approximate: set[int] = set()  # roles whose shortcuts may miss paths
        self.far_goals = 0  # how many existentials are read off shortcuts
        self.generating: set[int] = set()  # the roles of cr3 edges
        self.apart = False  # whether each generator gets a node of its own, as on paper
        self._use_automata = automata
        self.inclusions: list[Inclusion] = []
        self._letters: set[int] = set()
        self._rbox: RBox | None = None
        self._domains: dict[int, set[int]] = {}
        self._starts: dict[int, set[int]] = {}  # what automata add to the domain of a letter
        self._goals = defaultdict[int, list[Goal]](list)
        self._open_goals = defaultdict[int, list[Goal]](list)
        self._generators: dict[Generator, tuple[int, int]] = {}  # the symbol, and the axiom
        self._open_generators: list[Generator] = []
        self._keyed: dict[int, int] = {}
        self._wanted: set[int] = set()
        self._automata: dict[int, tuple[Automaton, set[Goal]]] = {}
        self._prefixes: dict[tuple[int, int], int] = {}
        self._meets: dict[frozenset[int], int] = {}
        self._parts: dict[int, frozenset[int]] = {}
        self._kinds: dict[tuple[Kind, Generator | None], int] = {}
        self._told: dict[int, list[int]] = {}  # asserted superconcepts, which few ontologies need
        self._untold = array("i")  # the pairs that it still lacks
        self._stale = self._ranges_stale = False

    @property
    def rbox(self) -> RBox:
        if self._rbox is None:
            self._rbox = RBox(self.inclusions, self._letters)
        return self._rbox

    def number(self, role: Role) -> int:
        if isinstance(role, str) and (known := self.symbols.roles.get(role)) is not None:
            return known
        name = role_name(role)
        new = name not in self.symbols.roles
        number = self.symbols.role(role)
        if new and name == TOP_ROLE:
            self._add_hub(number)
        elif new and name in (BOTTOM_ROLE, BOTTOM_DATA_ROLE):
            self.goal(number & ~1, TOP, BOTTOM, exact=False)
        return number

    def _add_hub(self, top: int) -> None:
        """The top role is never listed pair by pair: it goes to one extra root, and from there to any element."""
        origin, self.facts.origin = self.facts.origin, NO_AXIOM
        self.hub = self.symbols.fresh(Marker("hub"))
        spoke = self.symbols.fresh_role("_toHub")
        self.facts.add("root", self.hub)
        self.facts.add("some_value", TOP, self.letter(spoke), self.hub)
        self.include((spoke, spoke ^ 1), top)
        self.include((top,), top ^ 1)
        self.facts.origin = origin

    def letter(self, role: int) -> int:
        if role not in self._letters:
            self._letters |= {role, role ^ 1}
            self._rbox, self._stale = None, True
            for each in (role, role ^ 1):
                self.facts.add("occurs", each)
                self.facts.add("inverse", each, each ^ 1)
        return role

    def include(self, chain: tuple[int, ...], sup: int) -> None:
        self.inclusions.append(Inclusion(chain, sup, self.facts.origin))
        self._rbox, self._stale = None, True
        if len(chain) == 1:
            self.facts.add("sub_role", chain[0], sup)
            self.facts.add("sub_role", chain[0] ^ 1, sup ^ 1)

    def parts(self, role: int) -> frozenset[int]:
        """The roles of a meet; any other role is its own part."""
        return self._parts.get(role) or frozenset([role])

    def least(self, roles: Iterable[int]) -> frozenset[int]:
        """The parts of these roles, less those that others imply."""
        found: set[int] = set()
        for part in sorted({part for role in roles for part in self.parts(role)}):
            if found.isdisjoint(self.rbox.subs(part)):
                found = found - self.rbox.supers(part) | {part}
        return frozenset(found)

    def meet(self, roles: Iterable[int]) -> int:
        """A role below all of these."""
        parts = self.least(roles)
        if len(parts) > 1 and parts not in self._meets:
            meet = self.symbols.fresh_role(f"_meet{len(self._meets) // 2}")
            for turned in (0, 1):
                self._parts[meet ^ turned] = frozenset(part ^ turned for part in parts)
                self._meets[self._parts[meet ^ turned]] = meet ^ turned
            for part in sorted(parts):
                self.include((meet,), part)
        return self._meets[parts] if len(parts) > 1 else min(parts)

    def goal(self, role: int, filler: int, result: int, exact: bool) -> None:
        if filler == TOP:
            self.facts.add("any_left", role, result)
            self._domains.setdefault(role, set()).add(result)
            self._ranges_stale = True
        else:
            self.facts.add("some_left", role, filler, result)
        goal = made(Goal, (role, filler, result, exact, self.facts.origin))
        self._goals[role].append(goal)
        self._open_goals[role].append(goal)

    def generator(self, generator: Generator) -> int:
        if (known := self._generators.get(generator)) is None:
            known = self._generators[generator] = self.symbols.fresh(generator), self.facts.origin
            self._open_generators.append(generator)
            if generator.role not in self.generating:
                self.generating.add(self.letter(generator.role))
                self._stale = True
        return known[0]

    def want(self, role: int) -> None:
        """Have the shortcuts of this role stored."""
        if role not in self._keyed:
            self._keyed[role] = self.facts.origin
            self._stale = True

    def climbs(self, role: int) -> bool:
        """Whether a path in L(role) can go up a cr3 edge, which shortcuts never do."""
        return bool(self.rbox.alphabet(role) & mask_of(each ^ 1 for each in self.generating))

    def goals_of(self, concepts: set[int]) -> list[Goal]:
        """The existentials on the left that give these concepts, or have them as states."""
        if not concepts:
            return []
        states = {term[:2] for term in map(self.symbols.terms.__getitem__, concepts) if isinstance(term, State)}
        goals = (goal for goals in self._goals.values() for goal in goals)
        return [goal for goal in goals if goal.result in concepts or goal[:2] in states]

    def finish(self) -> None:
        self._untold.extend(itertools.chain.from_iterable(self.facts.batch.get("sub", ())))
        if self._stale:
            self._wanted.clear()
            for role, cause in self._keyed.items():
                self.facts.origin = cause
                self._shortcuts(role)
        for role, goals in (self._goals if self._stale else self._open_goals).items():
            if self.rbox.heads(role):
                self._through_chains(role, goals)
        ranges: dict[int, frozenset[int]] = {}
        add = self.facts.adder("generator")
        for generator in self._generators if self._stale or self._ranges_stale else self._open_generators:
            role, node, extra = generator
            if role not in ranges:
                ranges[role] = frozenset(self._domain(role ^ 1).union(self._starts.get(role ^ 1, ())))
            symbol, self.facts.origin = self._generators[generator]
            if extra or ranges[role] or self.apart:
                node = self._node(generator, ranges[role] | extra)
            add((symbol, role, node))
        self._open_goals.clear()
        self._open_generators.clear()
        self._stale = self._ranges_stale = False
        self.facts.origin = NO_AXIOM

    def _domain(self, role: int) -> set[int]:
        return {concept for sup in self.rbox.supers(role) for concept in self._domains.get(sup, ())}

    def _node(self, generator: Generator, extra: frozenset[int]) -> int:
        filler = generator.filler
        if extra <= {filler, TOP} and not self.apart:
            return filler
        key = Kind(filler, extra), generator if self.apart else None
        if key not in self._kinds:
            node = self._kinds[key] = self.symbols.fresh(key[0])
            self.facts.add("sub", node, filler)
            for concept in extra:
                self.facts.add("node_range", node, concept)
        return self._kinds[key]

    def _through_chains(self, role: int, goals: list[Goal]) -> None:
        if any(goal.filler == TOP for goal in goals):
            given = self._given_by_first_edge(role)
            goals = [goal for goal in goals if goal.filler != TOP or goal.result not in given]
        if not goals:
            return
        # The automaton of the inverse reads a path from its end.
        automaton = self.rbox.automaton(role ^ 1) if self._use_automata else None
        steps = [] if automaton is None else _steps(automaton)
        affordable = _STEPS_PER_LETTER * (self.rbox.letters_of(role).bit_count() + 2)
        if automaton is None or (len(steps) > affordable and len(steps) * len(goals) > _FREE_STEPS):
            self._by_shortcuts(role, goals)
            return
        if role not in self._automata or self._automata[role][0] != automaton:
            self._automata[role] = automaton, set()
        done = self._automata[role][1]
        # The name of ∃S.A can be the final state, if the moves from there hold whatever letters come later.
        onward = [(letter, target) for source, letter, target in steps if source in automaton.finals]
        named = len(automaton.finals) == 1 and all(
            target in automaton.finals and self.rbox.absorbs(role, letter) for letter, target in onward
        )
        plans: dict[tuple[bool, bool], _Moves] = {}
        for goal in goals:
            if goal not in done:
                done.add(goal)
                kind = named and goal.exact, goal.filler == TOP
                if kind not in plans:
                    plans[kind] = self._moves(role, automaton, steps, *kind)
                self._by_automaton(goal, plans[kind])

    def _given_by_first_edge(self, role: int) -> set[int]:
        """Concepts that the first edge of every path in L(role) gives anyway, as OWL 2 EL demands of ranges."""
        rbox = self.rbox
        letters = {letter for part in rbox.parts(role, first_only=True) for letter in rbox.subs(part) & rbox.letters}
        common: set[int] | None = None
        for concept, result in zip(self._untold[::2], self._untold[1::2], strict=True):
            self._told.setdefault(concept, []).append(result)
        del self._untold[:]
        for domain in {frozenset(self._domain(letter)) for letter in letters}:
            given = set(closure(domain, self._told))
            common = given if common is None else common & given
        return (common or set()) | {TOP}

    def _moves(
        self, role: int, automaton: Automaton, steps: list[tuple[int, int, int]], named: bool, into_top: bool
    ) -> _Moves:
        """What all such existentials of the role share."""
        rows, finals = automaton
        places, states = dict.fromkeys(finals if named else (), _RESULT), list[int]()
        for _, _, state in steps:
            # Whatever is in state 0 is in ⊤ anyway.
            if state not in places and rows[state] and (state or not into_top):
                places[state] = _STATES + len(states)
                states.append(state)
        moves = []
        for source, letter, target in steps:
            results = {places[target]} if target in places else set()
            for result in sorted(results | {_RESULT} if target in finals else results):
                if source in places:
                    moves.append((letter, places[source], result))
                if not source and not (result == _RESULT and role in self.rbox.supers(letter)):
                    moves.append((letter, _FILLER, result))
        return _Moves(states, moves)

    def _by_automaton(self, goal: Goal, plan: _Moves) -> None:
        role, filler, result, _, self.facts.origin = goal
        concepts = [filler, result, *(self.symbols.fresh(State(role, filler, state)) for state in plan.states)]
        add = self.facts.adder("chain_step")
        for letter, source, target in plan.moves:
            if source != _FILLER or filler != TOP:
                add((letter, concepts[source], concepts[target]))
            else:
                self.facts.add("chain_start", letter, concepts[target])
                self._starts.setdefault(letter, set()).add(concepts[target])
                self._ranges_stale = True

    def _by_shortcuts(self, role: int, goals: list[Goal]) -> None:
        up, down = self.climbs(role), self.climbs(role ^ 1)
        for goal in goals:
            self.facts.origin = goal.origin
            if down or not up:
                self.facts.add("far_left", self._shortcuts(role), goal.filler, goal.result)
            if up:
                self.facts.add("far_right", self._shortcuts(role ^ 1), goal.filler, goal.result)
        self.far_goals += len(goals)
        if up and down:
            self.approximate.add(role)

    def _shortcuts(self, role: int) -> int:
        if role not in self._wanted:
            origin = self.facts.origin
            for part in (self.rbox.parts(role) | {role}) - self._wanted:
                self._wanted.add(part)
                self.facts.add("wanted", part)
                for head in self.rbox.heads(part):
                    for chain, _, cause in self.rbox.chains[head]:
                        self.facts.origin = cause
                        first = chain[0]
                        for second in chain[1:-1]:
                            first = self._prefix(first, second)
                        self.facts.add("chain", first, chain[-1], part)
                self.facts.origin = origin
        return role

    def _prefix(self, first: int, second: int) -> int:
        if (first, second) not in self._prefixes:
            role = self._prefixes[first, second] = self.symbols.fresh_role(f"_chain{len(self._prefixes)}")
            self.facts.add("chain", first, second, role)
        return self._prefixes[first, second]


def _steps(automaton: Automaton) -> list[tuple[int, int, int]]:
    """The moves of an inverse role's automaton, each with the role of the edge that it goes back along."""
    rows = enumerate(automaton.moves)
    return [
        (source, letter ^ 1, target) for source, row in rows for target, mask in row.items() for letter in bits(mask)
    ]
