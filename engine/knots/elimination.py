"""Knots on demand. Each ∃ of a type demands a child; a demand that no type meets teaches a clause about the parent."""

from collections.abc import Iterable

from elchase.engine.knots.clauses import CHILD, NONE, THING, VALUE, Atoms, Core
from elchase.engine.knots.counting import Counting
from elchase.engine.knots.regions import FEW
from elchase.engine.knots.roots import Roots
from elchase.engine.knots.theory import Flaw
from elchase.translator.facts import NO_AXIOM


class Knot:
    """A type that has the atoms of `present` and none of `absent`, with a child for each of its ∃."""

    __slots__ = (
        "absent",
        "alias",
        "children",
        "core",
        "flaws",
        "parents",
        "present",
        "sent",
        "tied",
        "type",
        "unnamed",
    )

    def __init__(self, present: Atoms, absent: Atoms) -> None:
        self.present, self.absent = present, absent
        self.type = NONE  # empty if there is none
        self.core: Core | None = None
        self.children: list[tuple[int, Knot]] = []
        self.parents: dict[Knot, None] = {}
        self.sent: dict[int, Atoms] = {}  # to the parent, by the letter from there
        self.alias: int | None = None  # the root that this child is
        self.tied = False  # whether its children are known to fit it
        self.flaws: list[Flaw] = []
        self.unnamed: list[Flaw] = []  # further flaws, unless it is the type of a root


class Elimination:
    """After `run`, each knot that has a type unfolds into a tree in which all clauses and edges are right."""

    def __init__(self, roots: Roots) -> None:
        self.roots, self.theory, self.values = roots, roots.theory, roots.values
        self.counting = Counting(self.theory)
        self.aliases: dict[tuple[Knot, int], None] = {}  # each with the ∃ that it serves
        self._knots: dict[tuple[Atoms, Atoms], Knot] = {}
        self._flawed: set[Knot] = set()
        self._todo: list[Knot] = []

    def start(self, present: Atoms, absent: Atoms = NONE) -> Knot:
        knot = self._knot(present, absent)
        self._todo.append(knot)
        return knot

    def run(self) -> None:
        todo = self._todo
        todo.reverse()
        while todo:
            knot = todo[-1]
            if knot.tied or not knot.type or not (knot.parents or CHILD not in knot.present):
                todo.pop()
            elif not self._tie(knot):
                self.retype(knot)

    def retype(self, knot: Knot) -> None:
        """After a clause was added that its type may break."""
        found = self.theory.type_of(knot.present, knot.absent)
        knot.type, knot.core = (NONE, found) if isinstance(found, Core) else (found, None)
        knot.sent, knot.tied = {}, False
        nominals = self.theory.nominals.keys() & knot.type if CHILD in knot.present else ()
        knot.alias = self.theory.nominals[min(nominals)] if nominals else None
        self._adopt(knot, [])
        for parent in knot.parents:
            if parent.tied:
                parent.tied = False
                self._todo.append(parent)
        if knot.parents or CHILD not in knot.present:
            self._todo.append(knot)

    def flaws(self) -> dict[Knot, set[Flaw]]:
        """Of the tree below each knot, less the knot's own `unnamed`."""
        found = {knot: set(knot.flaws) for knot in self._flawed}
        todo = list(found)
        while todo:
            knot = todo.pop()
            passed = found[knot].union(knot.unnamed)
            for parent in knot.parents:
                if not passed <= found.setdefault(parent, set()):
                    found[parent] |= passed
                    todo.append(parent)
        return found

    def root_of(self, child: Knot) -> int | None:
        """The individual or literal that a child is."""
        for atom in self.values.points.keys() & child.type if VALUE in child.type else ():
            return self.roots.numbers.get(self.values.values[atom])
        return child.alias

    def _knot(self, present: Atoms, absent: Atoms) -> Knot:
        knot = self._knots.get((present, absent))
        if knot is None:
            self.retype(knot := Knot(present, absent))
            self._knots[present, absent] = knot
        return knot

    def _adopt(self, knot: Knot, children: list[tuple[int, Knot]]) -> None:
        for _, child in knot.children:
            child.parents.pop(knot, None)
        knot.children = children
        for _, child in children:
            child.parents[knot] = None
            if not child.tied:
                self._todo.append(child)

    def _tie(self, knot: Knot) -> bool:
        """False if a clause was learned instead."""
        theory, atoms = self.theory, knot.type
        flaws = [theory.flawed[atom] for atom in theory.flawed.keys() & atoms]
        children: list[tuple[int, Knot]] = []
        if CHILD in atoms and not all(check(atoms) for check in theory.checks):
            return False
        if VALUE in atoms:
            stands, doubts = self.values.check(atoms)
            flaws += doubts
        elif knot.alias is not None:
            stands = self._tell(knot, knot.alias)
        else:
            stands = self._loops(atoms) and self._children(atoms, children)
        if stands:
            knot.flaws, knot.unnamed, knot.tied = flaws, [], True
            for atom, child in children:
                if child.alias is not None:
                    self.aliases[child, atom] = None
                    self._doubt(knot, atom, child)
                if theory.exists[atom].letter & theory.crossed:
                    self._doubt_matches(knot, child)
            if len(children) > FEW and sum(VALUE in child.type for _, child in children) > FEW:
                flaws.append(Flaw(NO_AXIOM, f"over {FEW} values of one element"))
            (self._flawed.add if flaws or knot.unnamed else self._flawed.discard)(knot)
            self._adopt(knot, children)
        return stands

    def _loops(self, atoms: Atoms) -> bool:
        theory, stands = self.theory, True
        for loop in theory.loops.keys() & atoms:
            for sender, sent in theory.along(theory.loops[loop]).senders(atoms).items():
                for atom in sent - atoms:
                    theory.add([loop, sender], [atom], loop if sender == THING else sender)
                    stands = False
        return stands

    def _children(self, atoms: Atoms, children: list[tuple[int, Knot]]) -> bool:
        theory, stands, passed = self.theory, True, dict[int, Atoms]()
        wanted = self.counting.unmet(atoms)
        theory.work.spend(4 * len(wanted))
        for atom in wanted:
            letter, fillers, _ = theory.exists[atom]
            if letter not in passed:
                passed[letter] = theory.along(letter, 1).sent(atoms) | {CHILD}
            if (child := self._child(atoms, atom, fillers | passed[letter])) is None:
                stands = False
            else:
                children.append((atom, child))
        if not stands:
            return False
        single = [child.type for _, child in children if child.alias is not None or VALUE in child.type]
        names = {a for each in single for table in (theory.nominals, self.values.points) for a in table.keys() & each}
        return self.counting.check(atoms, [(atom, child.type) for atom, child in children], sorted(names))

    def _child(self, atoms: Atoms, atom: int, present: Atoms) -> Knot | None:
        """A child that sends up nothing new to this type. Otherwise a clause says what the type lacks."""
        theory, letter = self.theory, self.theory.exists[atom].letter
        lacking: dict[int, int] = {}  # for each atom that the child must not have, what it would send
        while (child := self._knot(present, frozenset(lacking))).core is None:
            if letter not in child.sent:
                child.sent[letter] = theory.along(theory.roles.inverse(letter), -1).sent(child.type)
            if child.sent[letter] <= atoms and (not self.counting.vias or child.type.isdisjoint(self.counting.vias)):
                return child
            senders = theory.along(theory.roles.inverse(letter), -1).senders(child.type)
            sending = [*senders.items(), *self.counting.wishes(atom, child.type)]
            missing = {sender: rest for sender, sent in sending if (rest := [x for x in sent if x not in atoms])}
            if not missing:
                return child
            if not lacking and self._learn_plain(atoms, atom, present, missing):
                return None
            lacking.update((sender, min(rest)) for sender, rest in missing.items())
        self._learn(atoms, atom, child.core.present, [lacking[each] for each in child.core.absent])
        return None

    def _learn_plain(self, atoms: Atoms, atom: int, present: Atoms, missing: dict[int, list[int]]) -> bool:
        """All at once, what the child sends up without any choice."""
        theory = self.theory
        sure = missing.keys() & theory.closure(present)
        anyway = sure and sure & theory.closure(theory.exists[atom].fillers | {CHILD})
        for each in {each for sender in anyway for each in missing[sender]}:
            theory.add([atom], [each])
        for sender in () if anyway else sure:
            core = theory.refute(present, [sender])
            assert core is not None
            for each in missing[sender]:
                self._learn(atoms, atom, core.present, [each])
        return bool(sure)

    def _learn(self, atoms: Atoms, atom: int, given: Iterable[int], head: list[int]) -> None:
        letter, fillers, _ = self.theory.exists[atom]
        body = {atom}
        if passed := set(given) - fillers - {CHILD}:
            senders = self.theory.along(letter, 1).senders(atoms)
            body.update(min(sender for sender, sent in senders.items() if each in sent) for each in passed)
        self.theory.add(body - {THING}, head, atom)

    def _tell(self, knot: Knot, root: int) -> bool:
        """A child that is an individual needs that individual to have what is demanded of the child."""
        theory, stands = self.theory, True
        for atom in knot.present - theory.relative - self.roots.certain[root]:
            if (need := theory.need(root, atom, True)) not in knot.type:
                theory.add([CHILD, self.roots.nominal(root), atom], [need], self.roots.nominal(root))
                stands = False
        return stands

    def _doubt_matches(self, knot: Knot, child: Knot) -> None:
        """Items know only trees, and this child may be one element with another."""
        if (root := self.root_of(child)) is not None:
            knot.unnamed.append(Flaw(NO_AXIOM, "a match that may lead from an anonymous element to a constant"))
        if root is None and VALUE in child.type and self.values.is_bounded(child.type):
            knot.flaws.append(Flaw(NO_AXIOM, "a match that may join on a value from a bounded range"))

    def _doubt(self, knot: Knot, atom: int, alias: Knot) -> None:
        """Edges to an individual that the counting of a single knot does not cover."""
        theory, exists = self.theory, self.theory.exists[atom]
        for each in theory.at_most.keys() & alias.type:
            _, role, counted, axiom = theory.at_most[each]
            if theory.parents[role, counted] in alias.type:
                knot.unnamed.append(Flaw(axiom, "counting the anonymous elements that point to an individual"))
        for first, second, axiom in theory.disjoint if exists.letter & theory.exclusive else ():
            for role, other in ((first, second), (second, first)):
                if exists.letter >> role & 1 and theory.parents[other, THING] in knot.type:
                    knot.flaws.append(Flaw(axiom, "disjoint roles from an anonymous element to an individual"))
        vias = self.counting.vias
        if any(not theory.possible(exists.merged(vias[each].exists)) for each in vias.keys() & knot.type):
            knot.flaws.append(Flaw(NO_AXIOM, "counting an individual that may be the element's parent"))
