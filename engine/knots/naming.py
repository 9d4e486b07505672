"""Where trees and roots meet: children that are individuals, and asserted edges that have to be counted."""

from collections import Counter

from elchase.engine.knots.clauses import CHILD, THING, VALUE, Atoms
from elchase.engine.knots.elimination import Elimination, Knot
from elchase.engine.knots.theory import Exists
from elchase.translator.automata import bits


class Naming:
    def __init__(self, elimination: Elimination) -> None:
        self.elimination, self.roots, self.theory = elimination, elimination.roots, elimination.theory
        self._asked: set[tuple[int, int]] = set()
        self._named: set[int] = set()  # the roots whose delicate edges are ∃ atoms

    def check(self, types: list[Atoms], knots: dict[Atoms, Knot]) -> bool:
        """Whether these types of the roots stand. If not, something was learned."""
        stands = self._ask(types)
        for knot in knots.values() if stands and self.theory.delicate | self.theory.matched else ():
            stands &= self._narrow(knot)
        for root, atoms in enumerate(types) if stands and self.theory.delicate else ():
            if THING in atoms:
                stands &= self._name_edges(root, types) & self._point_back(root, knots[atoms], types)
        return stands

    def _ask(self, types: list[Atoms]) -> bool:
        """A child that is an individual has those of its atoms that matter to the parent, or needs it to lack them."""
        theory, elimination, stale = self.theory, self.elimination, dict[Knot, None]()
        counts = {*theory.at_most, *(each.counted for each in theory.at_most.values()), *theory.nominals}
        for knot, served in elimination.aliases:
            if (root := knot.alias) is None or not knot.parents:
                continue
            back, more = theory.along(theory.roles.inverse(theory.exists[served].letter)), types[root] - knot.type
            sent = back.sent(knot.type)
            wanted = {atom for atom, passed in back.senders(more).items() if not passed <= sent}
            for atom in wanted | (counts & more) if elimination.counting.is_delicate(served) else wanted:
                lacking = [] if atom in self.roots.certain[root] else [theory.need(root, atom, False)]
                if knot.type.isdisjoint(lacking):
                    stale[knot] = None
                    if not lacking or (root, atom) not in self._asked:
                        self._asked.add((root, atom))
                        theory.add([CHILD, self.roots.nominal(root)], [*lacking, atom])
        for knot in stale:
            elimination.retype(knot)
        return not stale

    def _name_edges(self, root: int, types: list[Atoms]) -> bool:
        """An asserted edge r(a, b) becomes ∃r.{b} if it may have to merge with another."""
        theory, roots, stands = self.theory, self.roots, True
        equals = {root, *(theory.nominals[atom] for atom in theory.nominals.keys() & types[root])}
        if equals <= self._named or not (len(equals) > 1 or self._crowded(root, types[root])):
            return True
        for each in equals - self._named:
            self._named.add(each)
            for letter, targets in roots.edges[each].items():
                for target in targets if letter & theory.delicate else ():
                    fillers = frozenset({VALUE if roots.is_value(target) else THING, roots.nominal(target)})
                    roots.state(each, theory.some(Exists(letter, fillers)))
                    stands = False
        return stands

    def _crowded(self, root: int, atoms: Atoms) -> bool:
        theory = self.theory
        edges = Counter({key: len(ends) for key, ends in self.roots.edges[root].items() if key & theory.delicate})
        if not edges:
            return False
        others = Counter(theory.exists[atom].letter for atom in theory.exists.keys() & atoms)
        others.update(theory.loops[atom] for atom in theory.loops.keys() & atoms)
        if all(any(letter & theory.exclusive for letter in each) for each in (edges, others)):
            return True
        limits = map(theory.at_most.__getitem__, theory.at_most.keys() & atoms)
        sizes = (edges + others).items()
        return any(sum(n for letter, n in sizes if letter >> limit.role & 1) > limit.number for limit in limits)

    def _narrow(self, knot: Knot) -> bool:
        """If a root's child is a root, and that matters, the ∃ atom must say so."""
        theory, counting, stands = self.theory, self.elimination.counting, True
        for atom, child in knot.children:
            letter, fillers, _ = theory.exists[atom]
            if letter & (theory.delicate | theory.matched) and (root := self.elimination.root_of(child)) is not None:
                name = self.roots.nominal(root)
                if name not in fillers:
                    theory.add([atom], [counting.narrowed(atom, each) for each in (name, theory.complement(name))])
                    stands = False
        if not stands:
            self.elimination.retype(knot)
        return stands

    def _point_back(self, root: int, knot: Knot, types: list[Atoms]) -> bool:
        """An individual that is a root's child gets the converse edge, so that it can count it."""
        theory, stands = self.theory, True
        for atom, child in knot.children:
            letter = theory.exists[atom].letter
            if child.alias is None or not letter & theory.delicate:
                continue
            name = self.roots.nominal(child.alias)
            for loop in {theory.loop(role) for role in bits(letter)} - knot.type if name in knot.type else ():
                theory.add([atom, name], [loop])
                stands = False
            back = theory.some(Exists(theory.roles.inverse(letter), frozenset({THING, self.roots.nominal(root)})))
            if back not in types[child.alias]:
                theory.add([atom, self.roots.nominal(root)], [theory.need(child.alias, back, True)])
                stands = False
        return stands
