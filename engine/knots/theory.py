"""What atoms say about an element's neighbours: that some exist, that all have an atom, or that there are few."""

from collections.abc import Callable, Iterable
from collections.abc import Set as AbstractSet
from typing import NamedTuple, TypeAlias

from elchase.engine.knots.clauses import CHILD, NONE, THING, Atoms, Clauses
from elchase.engine.knots.roles import Roles
from elchase.engine.knots.solver import Work
from elchase.grammar.syntax import trees as s
from elchase.translator.automata import bits
from elchase.translator.facts import NO_AXIOM

Mark: TypeAlias = tuple[int, int]  # the atom of some ≥n, and which of its n witnesses this is
Sender: TypeAlias = Callable[[int], Iterable[int]]  # from a letter to the atoms that such a neighbour must have


class Flaw(NamedTuple):
    """Why a structure may be no model of an axiom. The index is negative if no axiom is to blame."""

    axiom: int
    cause: str


LIMIT = Flaw(NO_AXIOM, "the limit on work was reached")


class Exists(NamedTuple):
    letter: int
    fillers: Atoms
    marks: frozenset[Mark] = frozenset()

    def within(self, other: "Exists") -> bool:
        """Whether a witness of the other is one of this."""
        return not self.letter & ~other.letter and self.fillers <= other.fillers and self.marks <= other.marks

    def merged(self, other: "Exists") -> "Exists":
        return Exists(self.letter | other.letter, self.fillers | other.fillers, self.marks | other.marks)


class AtMost(NamedTuple):
    number: int
    role: int
    counted: int  # an atom
    axiom: int


class Need(NamedTuple):
    """That an individual has an atom, or lacks it. It is true of all elements or of none."""

    root: int
    atom: int
    present: bool


class Channel:
    """What atoms pass along one letter in one direction, worked out when first asked."""

    def __init__(self, letter: int, *senders: dict[int, list[Sender]]) -> None:
        self._letter, self._senders = letter, senders
        self._seen: set[int] = set()
        self._table: dict[int, Atoms] = {}

    def senders(self, atoms: AbstractSet[int]) -> dict[int, Atoms]:
        table = self._table
        if not atoms <= self._seen:
            for atom in atoms - self._seen:
                sent = [x for each in self._senders for send in each.get(atom, ()) for x in send(self._letter)]
                if sent:
                    table[atom] = frozenset(sent)
            self._seen |= atoms
        return {atom: table[atom] for atom in table.keys() & atoms}

    def sent(self, atoms: AbstractSet[int]) -> Atoms:
        return NONE.union(*self.senders(atoms).values())


class Theory(Clauses):
    def __init__(self, work: Work) -> None:
        super().__init__(work)
        self.roles = Roles()
        self.origin = NO_AXIOM  # the index of the axiom that is being read
        self.exists: dict[int, Exists] = {}
        self.at_most: dict[int, AtMost] = {}
        self.loops: dict[int, int] = {}  # the atoms of Self, with their letters
        self.nominals: dict[int, int] = {}  # with their roots
        self.needs: dict[int, Need] = {}
        self.flawed: dict[int, Flaw] = {}  # atoms that say less than their concepts
        self.flaws: set[Flaw] = set()  # of every structure
        self.universal = False  # whether some atom reaches all elements through the top role
        self.parents: dict[tuple[int, int], int] = {}  # by role and atom: the parent is such a neighbour
        self.relative: set[int] = {CHILD}  # atoms about an element together with its parent
        self.disjoint: list[tuple[int, int, int]] = []  # two roles, and the axiom
        self.exclusive = 0  # the roles in `disjoint`, both ways
        self.delicate = 0  # the roles for which it matters whether two neighbours are one, both ways
        self.matched = 0  # the roles that patterns read, both ways
        self.crossed = 0  # those of them that a match can read at an anonymous element
        self.to_all: dict[int, list[Sender]] = {}
        self.to_children: dict[int, list[Sender]] = {}
        self.to_parent: dict[int, list[Sender]] = {}
        self.checks: list[Callable[[Atoms], bool]] = []  # of a child's type, for clauses that are made on demand
        self._channels: dict[tuple[int, int], Channel] = {}
        self._atoms: dict[object, int] = {}

    def along(self, letter: int, generation: int = 0) -> Channel:
        """To any neighbour; or for 1 to a child, and for -1 to the parent."""
        channel = self._channels.get((letter, generation))
        if channel is None:
            more = ({}, self.to_children, self.to_parent)[generation]
            channel = self._channels[letter, generation] = Channel(letter, self.to_all, more)
        return channel

    def keyed(self, key: object, meaning: object = None) -> tuple[int, bool]:
        """The one atom for this key, and whether it is new."""
        if key in self._atoms:
            return self._atoms[key], False
        atom = self._atoms[key] = self.atom(meaning)
        return atom, True

    def possible(self, exists: Exists) -> bool:
        letter = exists.letter
        if letter & self.exclusive and any(letter >> r & letter >> t & 1 for r, t, _ in self.disjoint):
            return False
        return len(dict(exists.marks)) == len(exists.marks)

    def some(self, exists: Exists, meaning: object = None) -> int:
        atom, new = self.keyed(("some", exists), meaning)
        if new:
            self.exists[atom] = exists
            if not self.possible(exists):
                self.add([atom], [])
        return atom

    def only(self, source: int, role: int, goal: int, state: int = 0) -> None:
        """source ⊑ ∀role.goal, with an atom for each state of the role's automaton."""

        def send(letter: int) -> Iterable[int]:
            automaton, exact = self.roles.automaton(role)
            if not (exact or state) and letter & self.roles.rbox.alphabet(role):
                yield self.flaw(Flaw(self.roles.blamed(role), "a chain that is irregular or too large"))
            for following, letters in automaton.moves[state].items():
                if letter & letters and not automaton.moves[following]:
                    yield goal
                elif letter & letters:
                    atom, new = self.keyed(("state", role, goal, following))
                    if new:
                        self.only(atom, role, goal, following)
                        if following in automaton.finals:
                            self.add([atom], [goal])
                    yield atom

        self.to_all.setdefault(source, []).append(send)

    def everywhere(self, source: int, goal: int) -> None:
        atom, self.universal = self.atom(), True
        self.add([source], [atom])
        self.add([atom, THING], [goal])
        self.to_all[atom] = [lambda _: (atom,)]

    def loop(self, role: int) -> int:
        atom, new = self.keyed(("self", role & ~1), s.HasSelf(self.roles.role_of(role & ~1)))
        if new:
            self.loops[atom] = letter = self.roles.above(role) | self.roles.above(role ^ 1)
            for each in bits(letter):
                self.add([atom], [self.loop(each)])
        return atom

    def nominal(self, root: int, meaning: object = None) -> int:
        atom, _ = self.keyed(("nominal", root), meaning)
        self.nominals[atom] = root
        return atom

    def need(self, root: int, atom: int, present: bool) -> int:
        name, new = self.keyed(("need", root, atom, present))
        if new:
            self.needs[name] = Need(root, atom, present)
            self.to_parent[name] = [lambda _: (name,)]
        return name

    def complement(self, atom: int) -> int:
        name, new = self.keyed(("not", atom))
        if new:
            self.add([atom, name], [])
        return name

    def flaw(self, flaw: Flaw) -> int:
        atom, _ = self.keyed(("flaw", flaw))
        self.flawed[atom] = flaw
        return atom

    def count(self, role: int, counted: int) -> None:
        """Let children know whether their parent is such a neighbour."""
        self.delicate |= 1 << role | 1 << (role ^ 1)
        if (role, counted) not in self.parents:
            atom = self.parents[role, counted] = self.atom()
            self.relative.add(atom)
            self.to_children.setdefault(counted, []).append(lambda letter: (atom,) * (letter >> (role ^ 1) & 1))
