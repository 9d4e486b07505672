"""Finds one match of a query among the elements of the chase, by backtracking under a growing width."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from elchase.engine.model.entailment import Entailment
from elchase.engine.query.graph import Graph
from elchase.explain.why.derivations import Fact
from elchase.explain.why.unfolding import Event, Place, Unfolding
from elchase.grammar.syntax import queries as q
from elchase.grammar.syntax import trees as s
from elchase.grammar.syntax.errors import InputError
from elchase.grammar.syntax.vocabulary import LITERAL, NOTHING


class Member(NamedTuple):
    """The element passes a test that has no parts."""

    element: int
    concept: s.Concept
    reason: Fact | s.Axiom | None


class Route(NamedTuple):
    path: q.Path
    start: int
    events: list[Event]


Evidence = list[Member | Route]


class Matching:
    def __init__(self, graph: Graph, named_only: bool) -> None:
        self.graph = graph
        self.model = graph.model
        self.unfolding = Unfolding(graph, lambda test, element: self._test(test, element) is not None)
        self.named_only = named_only
        self.binding: dict[q.Term, int] = {}
        self._tests: dict[tuple[q.Test, int], Evidence | None] = {}
        self._ends: dict[tuple[q.Path, int], dict[int, Callable[[], list[Event]]]] = {}

    def find(self, atoms: Sequence[q.TestAtom | q.PathAtom], fixed: dict[q.Term, s.Constant]) -> list[Evidence]:
        """The evidence for each atom; `binding` then has the match. The constants are among the `fixed` terms."""
        self.binding = {term: self._root(constant) for term, constant in fixed.items()}
        while True:
            self.unfolding.widen()
            self._tests.clear()
            self._ends.clear()
            if (found := self._solve(list(atoms))) is not None:
                return [found[atom] for atom in atoms]
            if not self.unfolding.cut:
                raise InputError("the answer holds, but the facts that these rules derive have no witness for it")

    def _root(self, constant: s.Constant) -> int:
        return self.unfolding.element(
            Place(self.model.equality.find(self.model.translation.constants.number(constant)))
        )

    def _solve(self, atoms: list[q.TestAtom | q.PathAtom]) -> dict[q.Atom, Evidence] | None:
        if not atoms:
            return {}
        groups = self._apart(atoms)
        if len(groups) > 1:  # a failure in one would be met again for every match of the others
            before, found = self.binding.copy(), dict[q.Atom, Evidence]()
            for group in groups:
                if (part := self._solve(group)) is None:
                    self.binding = before
                    return None
                found |= part
            return found
        atom = min(atoms, key=lambda each: (len(self._free(each)) == len(set(terms_of(each))), len(self._free(each))))
        free = self._free(atom)
        if not free:
            evidence = self._evidence(atom)
            rest = None if evidence is None else self._solve([each for each in atoms if each is not atom])
            return None if evidence is None or rest is None else {atom: evidence, **rest}
        for element in self._candidates(atom):
            self.unfolding.spend()
            if not self.named_only or self.unfolding.places[element].parent is None:
                self.binding[free[0]] = element
                if (rest := self._solve(atoms)) is not None:
                    return rest
                del self.binding[free[0]]
        return None

    def _free(self, atom: q.TestAtom | q.PathAtom) -> list[q.Term]:
        return [term for term in dict.fromkeys(terms_of(atom)) if term not in self.binding]

    def _apart(self, atoms: list[q.TestAtom | q.PathAtom]) -> list[list[q.TestAtom | q.PathAtom]]:
        """Groups that share no free variable; those without any come first."""
        groups: list[tuple[set[q.Term], list[q.TestAtom | q.PathAtom]]] = []
        for atom in atoms:
            free = set(self._free(atom))
            touched = [group for group in groups if group[0] & free]
            groups = [group for group in groups if not group[0] & free]
            groups.append((free.union(*(g[0] for g in touched)), [*(a for g in touched for a in g[1]), atom]))
        return [group for _, group in sorted(groups, key=lambda group: len(group[0]))]

    def _candidates(self, atom: q.TestAtom | q.PathAtom) -> Iterator[int]:
        if isinstance(atom, q.PathAtom) and atom.source in self.binding:
            return iter(self._reached(atom.path, self.binding[atom.source]))
        if isinstance(atom, q.PathAtom) and atom.target in self.binding:
            return iter(self._reached(q.Converse(atom.path), self.binding[atom.target]))
        return iter(self.unfolding.elements)

    def _reached(self, path: q.Path, start: int) -> dict[int, Callable[[], list[Event]]]:
        if (path, start) not in self._ends:
            self._ends[path, start] = dict(self.unfolding.walks(path, start))
        return self._ends[path, start]

    def _evidence(self, atom: q.TestAtom | q.PathAtom) -> Evidence | None:
        if isinstance(atom, q.TestAtom):
            return self._test(atom.test, self.binding[atom.term])
        start = self.binding[atom.source]
        events = self._reached(atom.path, start).get(self.binding[atom.target])
        return None if events is None else self._route(atom.path, start, events())

    def _route(self, path: q.Path, start: int, events: list[Event]) -> Evidence:
        nested = (self._test(event.test, event.element) for event in events if event.test is not None)
        return [Route(path, start, events), *(each for evidence in nested for each in evidence or ())]

    def _test(self, test: q.Test, element: int) -> Evidence | None:
        if (test, element) not in self._tests:
            self._tests[test, element] = self._decide(test, element)
        return self._tests[test, element]

    def _decide(self, test: q.Test, element: int) -> Evidence | None:
        model, node = self.model, self.unfolding.places[element].node
        match test:
            case s.And(tests) | q.AllOf(tests):
                parts = [self._test(each, element) for each in tests]
                return None if None in parts else [each for part in parts for each in part or ()]
            case s.Or(tests) | q.AnyOf(tests):
                return next((found for each in tests if (found := self._test(each, element)) is not None), None)
            case s.Some(path, filler) | q.Reaches(path, filler):
                for end, events in self.unfolding.walks(path, element):
                    if (found := self._test(filler, end)) is not None:
                        return [*self._route(path, element, events()), *found]
            case s.HasSelf(role) if moves := self._reached(role, element).get(element):
                return self._route(role, element, moves())
            case s.OneOf(members):
                for member in members:
                    number = model.symbols.find_constant(member)
                    if number is not None and model.equality.find(number) == node:
                        return [Member(element, s.OneOf((member,)), None)]
            case s.Not(operand):
                claims: list[s.Axiom] = [s.SubClassOf(operand, NOTHING)] if self.unfolding.is_object(element) else []
                claims += [s.ConceptAssertion(test, name) for name in self.graph.names(node) if isinstance(name, str)]
                claim = next(filter(Entailment(model, []).holds, claims), None)
                return None if claim is None else [Member(element, test, claim)]
            case s.Datatype(name) if name == LITERAL:
                return None if self.unfolding.is_object(element) else [Member(element, test, None)]
            case str() | s.Datatype() | s.Construct() if (
                concept := model.translation.concepts.left(test)
            ) in model.label(node):
                return [Member(element, test, ("label", (node, concept)))]
        return None


def terms_of(atom: q.TestAtom | q.PathAtom) -> tuple[q.Term, ...]:
    return (atom.term,) if isinstance(atom, q.TestAtom) else (atom.source, atom.target)
