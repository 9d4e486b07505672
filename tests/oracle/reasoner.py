"""Certain answers, entailment and hierarchies, each caught between a cut chase and a folded one."""

from itertools import product
from typing import NamedTuple

from oracle.axioms import SUPPOSED, denials
from oracle.chase import COMPACT, Bound, Chase
from oracle.matching import answers

from elchase.grammar.syntax.trees import ConceptAssertion
from elchase.grammar.syntax.vocabulary import NOTHING

# For each effort, a cut and a folding.
EFFORTS = (
    (Bound(depth=3, elements=60), Bound(depth=1, elements=80, memory=1, period=2)),
    (Bound(depth=6, elements=150), Bound(depth=2, elements=200, memory=2, period=3)),
    (Bound(depth=12, elements=400), Bound(depth=3, elements=400, memory=3, period=5)),
)
# The compact model is too coarse for queries, but it stays small and mostly gets concepts right.
CONCEPT_EFFORTS = ((EFFORTS[0][0], COMPACT), *EFFORTS, (EFFORTS[-1][0], COMPACT))
DEEPEST = Bound(depth=20, elements=2000)


class Undecided(Exception):
    """The bounds did not meet."""


class Taxonomy(NamedTuple):
    direct: set
    equivalent: set
    unsatisfiable: set


class Oracle:
    def __init__(self, axioms, signature):
        self.axioms = list(axioms)
        self.signature = signature
        self._chases = {}
        self._extensions = {}

    def chase(self, bound):
        if bound not in self._chases:
            self._chases[bound] = Chase(self.axioms, self.signature.individuals, self.signature.data_roles, bound)
        return self._chases[bound]

    def assuming(self, *axioms):
        if axioms not in self._extensions:
            self._extensions[axioms] = Oracle([*self.axioms, *axioms], self.signature)
        return self._extensions[axioms]

    def is_consistent(self):
        for cut, folding in CONCEPT_EFFORTS:
            if self.chase(cut).clash:
                return False
            if self.chase(cut).is_model or self.chase(folding).is_model:
                return True
        raise Undecided

    def entails(self, axiom):
        return not any(self.assuming(*denial).is_consistent() for denial in denials(axiom, self.signature.data_roles))

    def bounds(self, query, named_only=False):
        """Ever closer pairs of sets around the certain answers of a consistent knowledge base.

        The upper one is None while no finite model is known.
        """
        lower, upper = set(), None
        for cut, folding in EFFORTS:
            lower = lower | self.matches(query, cut, named_only)
            if self.chase(cut).is_model:
                upper = lower
            elif self.chase(folding).is_model:
                found = self.matches(query, folding, named_only)
                upper = found if upper is None else upper & found
            yield lower, upper
            if lower == upper:
                return

    def answers(self, query, named_only=False):
        *_, (lower, upper) = self.bounds(query, named_only)
        if lower != upper:
            raise Undecided
        return lower

    def matches(self, query, bound, named_only=False):
        """The answers in one chase."""
        chase = self.chase(bound)

        def provably_not(concept):
            if not self.assuming(ConceptAssertion(concept, SUPPOSED)).is_consistent():
                return chase.objects
            refuted = (a for a in self.signature.individuals if self._refutes(concept, a))
            return {chase.constants[a] for a in refuted}

        return answers(chase, query, provably_not, named_only)

    def _refutes(self, concept, individual):
        return not self.assuming(ConceptAssertion(concept, individual)).is_consistent()

    def types(self, individual):
        """The concept names that the individual must belong to, with owl:Nothing if there is no model."""
        if not self.is_consistent():
            return {NOTHING, *self.signature.concepts}
        for cut, folding in CONCEPT_EFFORTS:
            lower = self._labels(cut, individual)
            if self.chase(cut).is_model or (
                self.chase(folding).is_model and self._labels(folding, individual) == lower
            ):
                return lower
        raise Undecided

    def _labels(self, bound, individual):
        chase = self.chase(bound)
        return {name for name in self.signature.concepts if chase.constants[individual] in chase.members[name]}

    def subsumers(self):
        names = sorted(self.signature.concepts)
        return {name: self.assuming(ConceptAssertion(name, SUPPOSED)).types(SUPPOSED) for name in names}

    def classify(self):
        above = self.subsumers()
        empty = {name for name in above if NOTHING in above[name]}
        pairs = product(above.keys() - empty, repeat=2)
        equivalent = {(a, b) for a, b in pairs if a != b and above[a] == above[b]}
        direct = {
            (a, b) for a in above.keys() - empty for b in _least({b for b in above[a] if a not in above[b]}, above)
        }
        return Taxonomy(direct, equivalent, empty)

    def realize(self):
        above = self.subsumers()
        return {(a, name) for a in self.signature.individuals for name in _least(self.types(a), above)}


def _least(names, above):
    return {a for a in names if not any(a in above[b] and b not in above[a] for b in names)}
