"""Proofs and witnesses with every name spelled out. All formats show these records, and JSON has most fields."""

from collections.abc import Sequence
from typing import NamedTuple

from elchase.explain.citing import Cited, citing
from elchase.explain.why import witness as w
from elchase.explain.why.proofs import Proof
from elchase.explain.why.steps import Claim, in_order
from elchase.grammar.dsl.printer import Printer
from elchase.grammar.syntax import queries as q
from elchase.grammar.syntax import trees as s
from elchase.grammar.syntax.kb import KnowledgeBase
from elchase.render import naming

_DEEPEST_TERM = 6  # a deeper term names its parent by number, or a long path would take quadratic space


class Step(NamedTuple):
    id: int  # its position; premises come earlier
    conclusion: str
    rule: str
    axioms: list[Cited]
    premises: list[int]
    supposed: list[str]


class Element(NamedTuple):
    """`id` is a name, or #1, #2, … for an anonymous element. `term` has the parent's id, and `full_term` its term."""

    id: str
    term: str
    full_term: str
    parent: str | None
    role: str | None


class Move(NamedTuple):
    transition: str
    reads: str | None
    state: str
    stack: list[str]
    axiom: Cited | None


class Run(NamedTuple):
    role: str
    moves: list[Move]


class Edge(NamedTuple):
    source: str
    role: str
    target: str


class Walk(NamedTuple):
    path: str
    start: str
    edges: list[Edge]
    runs: list[Run]


class Member(NamedTuple):
    concept: str
    element: str


class Match(NamedTuple):
    atom: str
    walks: list[Walk]
    members: list[Member]


class Witness(NamedTuple):
    variables: dict[str, str]
    elements: list[Element]
    atoms: list[Match]


class Goal(NamedTuple):
    goal: str
    step: int
    root_cause: str | None
    witness: Witness | None


class Report(NamedTuple):
    summary: str
    proofs: list[Goal]
    steps: list[Step]
    unproved: dict[str, list[str]]  # by root cause, what is unsatisfiable because of it and has no proof here
    ascii: bool


class Reporter:
    def __init__(self, kb: KnowledgeBase, labels: bool, query_name: str = "q", ascii: bool = False) -> None:
        self.ascii = ascii
        self.printer = Printer(kb, labels=labels, ascii=ascii)
        self.cite = citing(kb, self.printer)
        self._query_name = query_name

    def report(self, summary: str, found: Sequence[Proof], everything: bool) -> Report:
        """The first proof with a root cause is of that cause itself. Without `everything`, the others are left out."""
        proofs, unproved = [], dict[str, list[str]]()
        for proof in found:
            cause, claim = proof.root_cause and self.printer.name(proof.root_cause), proof.root.conclusion
            if cause in unproved and not everything:
                unproved[cause].append(
                    self.printer.concept(claim.sub) if type(claim) is s.SubClassOf else self.claim(claim)
                )
            else:
                proofs.append(proof)
                unproved.update({cause: []} if cause else {})
        ids = {step: number for number, step in enumerate(in_order(proof.root for proof in proofs))}
        steps = [
            Step(
                number,
                self.claim(step.conclusion),
                step.rule,
                list(map(self.cite, step.axioms)),
                [ids[premise] for premise in step.premises],
                list(map(self.claim, step.supposed)),
            )
            for step, number in ids.items()
        ]
        goals = [
            Goal(
                steps[ids[root]].conclusion,
                ids[root],
                None if cause is None else self.printer.name(cause),
                None if witness is None else self._witness(witness),
            )
            for root, _, witness, cause in proofs
        ]
        return Report(summary, goals, steps, unproved, self.ascii)

    def claim(self, claim: Claim) -> str:
        if isinstance(claim, q.Rule):
            text = self.printer.query(q.Query((), (claim,), self._query_name))
            return text if claim.body else text.rpartition(" :- ")[0]
        return self.printer.axiom(claim)

    def _atom(self, atom: q.Atom) -> str:
        return self.printer.query(q.Query((), (q.Rule((), (atom,)),))).removeprefix("q() :- ")

    def _witness(self, witness: w.Witness) -> Witness:
        elements: list[Element] = []
        depths: list[int] = []
        anonymous = 0
        for each in witness.elements:
            if isinstance(each, w.Term):
                anonymous += 1
                parent, role = elements[each.parent], self.printer.role(each.role)
                symbol = naming.symbol(self.printer, each.role, each.filler)
                depths.append(depths[each.parent] + 1)
                inner = parent.full_term if depths[-1] <= _DEEPEST_TERM else parent.id
                terms = naming.anonymous(symbol, parent.id), naming.anonymous(symbol, inner)
                elements.append(Element(f"#{anonymous}", *terms, parent.id, role))
            else:
                name = self.printer.constant(each)
                depths.append(0)
                elements.append(Element(name, name, name, None, None))
        ids = [element.id for element in elements]
        bound = ((term, ids[at]) for term, at in witness.binding.items() if isinstance(term, q.Variable))
        atoms = [
            Match(
                self._atom(atom),
                [self._walk(walk, ids) for walk in walks],
                [Member(self.printer.concept(concept), ids[at]) for concept, at in members],
            )
            for atom, walks, members in witness.matches
        ]
        return Witness(
            {term.name if s.is_blank(term.name) else f"?{term.name}": at for term, at in bound}, elements, atoms
        )

    def _walk(self, walk: w.Walk, ids: list[str]) -> Walk:
        edges, source = [], walk.start
        for role, target in walk.edges:
            edges.append(Edge(ids[source], self.printer.role(role), ids[target]))
            source = target
        runs = [Run(self.printer.role(role), list(map(self._move, moves))) for role, moves in walk.runs]
        path = self._atom(q.PathAtom(walk.path, q.Variable("x"), q.Variable("x"))).removesuffix("(?x, ?x)")
        return Walk(path, ids[walk.start], edges, runs)

    def _move(self, move: w.Move) -> Move:
        circle = " o " if self.ascii else " ∘ "
        state, *stack = (
            f"{'f' if each.final else 'i'}({circle.join(map(self.printer.role, each.chain))})"
            for each in (move.state, *move.stack)
        )
        reads = None if move.reads is None else self.printer.role(move.reads)
        return Move(move.kind or "start", reads, state, stack, None if move.axiom is None else self.cite(move.axiom))
