"""The compact model around the subject of a question, read in the user's own terms.

It only guides the search. What is said to hold, and what is said to help, is decided later by entailment.
"""

from collections.abc import Iterator
from itertools import islice

from elchase.engine.model.entailment import Entailment
from elchase.engine.model.model import Model
from elchase.explain.why_not.findings import conjuncts, names_in
from elchase.grammar.syntax import trees as s
from elchase.grammar.syntax.vocabulary import THING, TOP_ROLE
from elchase.translator.symbols import Kind

MAX_NEIGHBOURS = 300  # of one node by one role
MAX_REACHED = 3_000


class Neighbourhood:
    """`node` is an instance of `subject`, as long as the supposition lasts in which the neighbourhood was made."""

    def __init__(self, model: Model, node: int, subject: s.Concept) -> None:
        self.model = model
        self.symbols = model.symbols
        self.rbox = model.translation.roles.rbox
        self.node = model.equality.find(node)
        self._subject = subject
        self._entailment = Entailment(model, [])
        self._edges: dict[int, list[tuple[int, int]]] = {}
        self._reached: dict[tuple[int, s.Role], list[int]] = {}
        self._holds: dict[tuple[int, s.Concept], bool] = {}

    def subject(self, node: int) -> s.Concept | None:
        """What an axiom about the node has on its left."""
        if node == self.node:
            return self._subject
        term = self.symbols.terms[node]
        if node in self.model.roots:
            name = self.model.translation.name_of(node)
            return s.OneOf((name,)) if isinstance(name, str) else None
        concept = self.symbols.concept_of(term.filler if isinstance(term, Kind) else node)
        if concept is None or THING not in self.names(node) or any(map(s.is_blank, names_in(concept))):
            return None
        return concept

    def names(self, node: int) -> list[str]:
        terms, concepts = self.symbols.terms, self.symbols.concepts
        found = ((terms[each], each) for each in self.model.label(node))
        return sorted(name for name, each in found if isinstance(name, str) and concepts.get(name) == each)

    def role(self, role: s.Role) -> int | None:
        return self.symbols.role(role) if s.role_name(role) in self.symbols.roles else None

    def below(self, sub: s.Role, sup: s.Role) -> bool:
        number = self.role(sub)
        return sub == sup or (number is not None and self.role(sup) in self.rbox.supers(number))

    def edges(self, node: int) -> list[tuple[int, int]]:
        """Pairs of a letter and a neighbour. Those that a cr3 edge comes from are unknown to a shared node."""
        if node not in self._edges:
            datalog, find, real = self.model.datalog, self.model.equality.find, self.model.roots
            steps = dict(datalog.index("edge", "source").get(node, {}))
            found = {(role, each) for role, nodes in steps.items() for each in sorted(nodes)[:MAX_NEIGHBOURS]}
            for role, nodes in datalog.index("edge", "target").get(node, {}).items():
                found.update((role ^ 1, each) for each in sorted(nodes & real)[:MAX_NEIGHBOURS])
            generators = datalog.index("generator", "generator")
            for symbol in datalog.index("child").get(node, ()):
                found.update((role, target) for target, roles in generators[symbol].items() for role in roles)
            parts = self.model.translation.roles.parts
            written = {(r, find(each)) for letter, each in found for r in parts(letter) if self._is_written(r)}
            self._edges[node] = sorted(written)
        return self._edges[node]

    def _is_written(self, letter: int) -> bool:
        return self.role(self.symbols.role_of(letter)) == letter

    def reached(self, node: int, role: s.Role) -> list[int]:
        """The nearest nodes that the role leads to, also through chains."""
        if (node, role) not in self._reached:
            self._reached[node, role] = list(dict.fromkeys(islice(self._walk(node, role), MAX_REACHED)))
        return self._reached[node, role]

    def most_specific(self, nodes: list[int]) -> list[int]:
        """Without the anonymous nodes whose filler another of them has too, among more."""

        def is_covered(node: int) -> bool:
            subject, label = self.subject(node), self.model.label
            others = (other for other in nodes if len(label(other)) > len(label(node)))
            return isinstance(subject, str) and any(self.holds(other, subject) for other in others)

        return [node for node in nodes if not is_covered(node)]

    def _walk(self, start: int, role: s.Role) -> Iterator[int]:
        number = self.role(role)
        if number is None:
            return
        automaton = self.rbox.automaton(number) if self.rbox.heads(number) else None
        moves, finals = automaton or ([{1: self.rbox.letters_of(number)}, {}], frozenset({1}))
        todo, seen = [(start, 0)], set[tuple[int, int]]()
        for node, state in todo:
            for letter, neighbour in self.edges(node) if moves[state] else ():
                for following, letters in moves[state].items():
                    if letters >> letter & 1 and (neighbour, following) not in seen and len(seen) < MAX_REACHED:
                        seen.add((neighbour, following))
                        todo.append((neighbour, following))
                        if following in finals:
                            yield neighbour

    def paths(self, start: int, length: int, most: int) -> Iterator[tuple[tuple[int, ...], int]]:
        """Short words with the nodes that they lead to. Only the first letter may go against an assertion."""
        todo: list[tuple[tuple[int, ...], int]] = [((), start)]
        ways: dict[int, int] = {}
        for word, node in todo:
            for letter, neighbour in self.edges(node) if len(word) < length else ():
                if (letter & 1 and word and neighbour in self.model.roots) or (word and ways.get(neighbour, 0) >= 2):
                    continue
                ways[neighbour] = ways.get(neighbour, 0) + 1
                yield (*word, letter), neighbour
                if len(todo) < most and not (letter & 1 and neighbour in self.model.roots):
                    todo.append(((*word, letter), neighbour))

    def premise_holds(self, node: int, premise: s.Concept) -> bool:
        """For a left-hand side of the knowledge base, which the chase has been looking for itself."""
        derived = isinstance(premise, s.Some) and self._entailment.left(premise) in self.model.label(node)
        return derived or self.holds(node, premise)

    def holds(self, node: int, concept: s.Concept) -> bool:
        if isinstance(concept, str):
            return concept == THING or self.symbols.concepts.get(concept) in self.model.label(node)
        if (node, concept) not in self._holds:
            self._holds[node, concept] = self._decide(node, concept)
        return self._holds[node, concept]

    def _decide(self, node: int, concept: s.Concept) -> bool:
        match concept:
            case s.And():
                return all(self.holds(node, part) for part in conjuncts(concept))
            case s.Or(options):
                return any(self.holds(node, option) for option in options)
            case s.Some(role, filler):
                everywhere = role == TOP_ROLE
                ends = sorted(self.model.real)[:MAX_REACHED] if everywhere else self.reached(node, role)
                return any(self.holds(end, filler) for end in ends)
            case s.HasSelf(role):
                loops = self.model.datalog.index("edge", "source").get(node, {}).items()
                return any(node in ends and self.below(self.symbols.role_of(each), role) for each, ends in loops)
            case s.OneOf(members):
                return node in map(self.node_of, members)
            case s.Datatype():
                return self._entailment.left(concept) in self.model.label(node)
        return False

    def node_of(self, constant: s.Constant) -> int | None:
        number = self.symbols.find_constant(constant)
        return None if number is None else self.model.equality.find(number)
