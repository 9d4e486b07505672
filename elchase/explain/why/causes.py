"""Proofs for all unsatisfiable classes, with those first that are not empty because another one is."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from functools import partial

from elchase.engine.justification.minimal import Justifier
from elchase.engine.justification.relevance import names_in
from elchase.explain.why.proofs import Proof, prove
from elchase.explain.why.statements import conjuncts
from elchase.explain.why.steps import Step
from elchase.grammar.syntax import trees as s
from elchase.grammar.syntax.vocabulary import NOTHING


def unsatisfiable(justifier: Justifier, names: set[str]) -> list[Proof]:
    """A class is a root cause if its justification holds no smaller one for another class.

    The roots come first, the one with most consequences at the top. Every other class comes after its cause.
    """
    causes = _Causes(justifier, names - {NOTHING})
    dependent = {name for users in causes.users.values() for name, _, _ in users}
    for name in sorted(causes.names, key=lambda name: (name in dependent, name)):
        while name not in causes.proofs:
            causes.explain(name)
    sizes = Counter(causes.roots.values())
    roots = sorted(sizes, key=lambda root: (-sizes[root], root))
    rank = {root: position for position, root in enumerate(roots)}
    derived = sorted(
        causes.proofs.keys() - sizes.keys(), key=lambda name: (rank[causes.roots[name]], causes.depths[name], name)
    )
    return [causes.proofs[name] for name in (*roots, *derived)]


class _Causes:
    def __init__(self, justifier: Justifier, names: set[str]) -> None:
        self.justifier = justifier
        self.names = names
        self.proofs: dict[str, Proof] = {}
        self.roots: dict[str, str] = {}
        self.depths: dict[str, int] = {}
        self.users: defaultdict[str, list[tuple[str, int, str]]] = defaultdict(list)  # with the axiom and the rule
        for index, axiom in enumerate(justifier.kb.axioms):
            for name, sup in _told(axiom):
                for needed, rule in _required(sup) if name in names else ():
                    if needed in names and needed != name:
                        self.users[needed].append((name, index, rule))

    def _justification(self, name: str) -> list[int]:
        found = self.justifier.axiom(s.SubClassOf(name, NOTHING))
        assert found is not None
        return found

    def explain(self, name: str) -> None:
        """This class, or one that it rests on."""
        justifier, indexes, cause = self.justifier, self._justification(name), None
        while cause is None:
            mentioned = self.names.intersection(names_in([justifier.kb.axioms[index] for index in indexes]))
            for other in sorted(mentioned - {name}, key=lambda other: (other not in self.proofs, other)):
                goal = justifier.entailing(s.SubClassOf(other, NOTHING))
                if not justifier.meets(goal, indexes):
                    continue
                if other in self.proofs:
                    cause = other
                    break
                if len(fewer := sorted(justifier.minimal(goal, indexes))) < len(indexes):
                    name, indexes = other, fewer
                    break
            else:
                break
        self._add(name, Proof(prove(justifier, s.SubClassOf(name, NOTHING), indexes), indexes.copy), cause)
        # Most classes are empty just because an axiom of theirs names an empty class. That takes no model.
        todo = [name]
        for cause in todo:
            for user, index, rule in self.users[cause]:
                if user not in self.proofs:
                    step = Step(s.SubClassOf(user, NOTHING), rule, (index,), (self.proofs[cause].root,))
                    self._add(user, Proof(step, partial(self._justification, user)), cause)
                    todo.append(user)

    def _add(self, name: str, proof: Proof, cause: str | None) -> None:
        self.roots[name] = name if cause is None else self.roots[cause]
        self.depths[name] = 0 if cause is None else self.depths[cause] + 1
        self.proofs[name] = proof._replace(root_cause=self.roots[name])


def _told(axiom: s.Axiom) -> Iterator[tuple[str, s.Concept]]:
    if isinstance(axiom, s.SubClassOf) and isinstance(axiom.sub, str):
        yield axiom.sub, axiom.sup
    elif isinstance(axiom, s.EquivalentClasses):
        yield from ((name, other) for name in axiom.concepts if isinstance(name, str) for other in axiom.concepts)


def _required(concept: s.Concept, rule: str = "cr1") -> Iterator[tuple[str, str]]:
    """The classes that have an instance if the concept has one."""
    for part in conjuncts(concept):
        if isinstance(part, str):
            yield part, rule
        elif isinstance(part, s.Some):
            yield from _required(part.filler, "bottom")
