"""Questions in terms of names and syntax trees. Each has a prover and a limit on work of its own."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace
from itertools import product
from typing import NamedTuple, TypeAlias

from elchase.engine.knots.candidates import Candidates, of_patterns, of_types
from elchase.engine.knots.classes import Subsumers
from elchase.engine.knots.clauses import BOTTOM, NONE
from elchase.engine.knots.matching import Row
from elchase.engine.knots.prover import Prover
from elchase.engine.knots.questions import Counterexamples, data_roles_in
from elchase.engine.knots.solver import Exhausted
from elchase.engine.knots.theory import LIMIT, Flaw
from elchase.grammar.runtime import phase
from elchase.grammar.syntax import queries as q
from elchase.grammar.syntax import trees as s
from elchase.grammar.syntax.kb import Signature
from elchase.grammar.syntax.vocabulary import NOTHING
from elchase.translator.facts import NO_AXIOM

Answer: TypeAlias = tuple[s.Constant, ...]
Verdict: TypeAlias = bool | set[Flaw]  # flaws where it is open


class Axioms(NamedTuple):
    numbered: Sequence[tuple[int, s.Axiom]]
    signature: Signature

    def asked(self, question: object) -> "Axioms":
        """With the data properties that only the question has. Read as object properties, they could have no value."""
        data_roles = self.signature.data_roles.union(data_roles_in(question))
        return self._replace(signature=replace(self.signature, data_roles=data_roles))


class Found(NamedTuple):
    """With `unbounded` flaws, any other answer is open too."""

    certain: set[Answer]
    open: dict[Answer, set[Flaw]]
    unbounded: set[Flaw]


def has_model(prover: Prover) -> Verdict:
    try:
        with phase("reasoning by cases", lambda: prover.theory.work.steps, "steps"):
            world = prover.world()
    except Exhausted:
        return {LIMIT}
    return world is not None and (world.flaws or True)


def subsumers(
    prover: Prover, subs: Sequence[s.Concept], sups: Sequence[s.Concept]
) -> tuple[dict[s.Concept, set[s.Concept] | None], dict[s.Concept, set[Flaw]]]:
    """For each of `subs`, those of `sups` that lie above it, or None if it is empty; and which may have more."""
    lows, highs = list(map(prover.concepts.right, subs)), dict[int, list[s.Concept]]()
    for concept in sups:
        highs.setdefault(prover.concepts.left(concept), []).append(concept)
    found = Subsumers(prover, list(dict.fromkeys(lows)), highs)
    above = {
        sub: None if BOTTOM in found.above[atom] else {sup for each in found.above[atom] for sup in highs[each]}
        for sub, atom in zip(subs, lows, strict=True)
    }
    return above, {sub: found.open[atom] for sub, atom in zip(subs, lows, strict=True) if atom in found.open}


def refuter(axioms: Axioms, asked: Sequence[s.Axiom]) -> tuple[Prover, list[list[int] | None]]:
    """A prover, and for each asked axiom the atoms of its counterexamples, if it has such."""
    counterexamples = Counterexamples(axioms.asked(asked).signature)
    concepts = list(map(counterexamples.of, asked))
    prover = Prover(
        [*axioms.numbered, *((NO_AXIOM, each) for each in counterexamples.axioms)], counterexamples.signature
    )
    return prover, [None if each is None else list(map(prover.concepts.right, each)) for each in concepts]


def entailed(axioms: Axioms, asked: Sequence[s.Axiom]) -> list[Verdict]:
    prover, atoms = refuter(axioms, asked)
    verdicts: list[Verdict] = []
    try:
        with phase("reasoning by cases", verdicts.__len__, "axioms", len(asked)):
            for axiom, own in zip(asked, atoms, strict=True):
                found = [each.flaws for each in prover.examples([(frozenset({a}), NONE) for a in own or ()]) if each]
                if own is None:
                    verdicts.append({Flaw(NO_AXIOM, f"{getattr(axiom, 'name', type(axiom).__name__)} in the question")})
                else:
                    verdicts.append(not found or (all(found) and set().union(*found)))
    except Exhausted:
        verdicts += [{LIMIT}] * (len(asked) - len(verdicts))
    return verdicts


def search(prover: Prover, rules: Sequence[q.Rule], shown: int, known: Collection[Answer] = ()) -> Candidates:
    """The first `shown` terms of the heads must have names."""
    patterns = list(map(prover.pattern, rules))
    rows = (tuple(map(prover.roots.find, answer)) for answer in known)
    return Candidates(prover, of_patterns(prover, patterns, shown), set(rows))


def answers(axioms: Axioms, rules: Sequence[q.Rule], shown: int, known: Collection[Answer] = ()) -> Found:
    """Of the union, cut to its first `shown` columns. `known` answers need no proof."""
    prover = Prover(*axioms.asked([rule.body for rule in rules]))
    blanks = axioms.signature.individuals if rules[0].blanks else ()
    found = search(prover, rules, 0 if blanks else shown, known)
    terms = [{rule.head[at] for rule in rules} for at in range(shown)]
    variable = [any(isinstance(term, q.Variable) for term in each) for each in terms]

    def spelled(row: Row) -> Iterable[Answer]:
        return product(
            *(
                [name for name in _names(prover, root, blanks) if variable[at] or name in terms[at]]
                for at, root in enumerate(row[:shown])
            )
        )

    doubts = {answer: flaws for row, flaws in found.open.items() for answer in spelled(row)}
    return Found({answer for row in found.certain for answer in spelled(row)}, doubts, found.unbounded)


def types(axioms: Axioms) -> tuple[Found, set[tuple[str, ...]]]:
    """Pairs of an individual and a class; and pairs of equal individuals. Doubts about those are among the first."""
    prover = Prover(*axioms)
    classes = {prover.concepts.left(name): name for name in sorted(axioms.signature.concepts - {NOTHING})}
    found = Candidates(prover, of_types(prover, set(classes)))

    def spelled(row: Row) -> Iterable[tuple[str, ...]]:
        others = [classes[row[1]]] if len(row) == 2 else _names(prover, row[1])
        return product(map(str, _names(prover, row[0])), map(str, others))

    stated = [(root, root, 0) for root in prover.named if len(prover.roots.names[root]) > 1]
    equal = {pair for row in (*found.certain, *stated) if len(row) > 2 for pair in spelled(row)}
    doubts: dict[Answer, set[Flaw]] = {pair: flaws for row, flaws in found.open.items() for pair in spelled(row)}
    return Found(
        {pair for row in found.certain if len(row) == 2 for pair in spelled(row)}, doubts, found.unbounded
    ), equal


def _names(prover: Prover, root: int, blanks: Collection[str] = ()) -> list[s.Constant]:
    return [
        name for name in prover.roots.names[root] if not isinstance(name, str) or not s.is_blank(name) or name in blanks
    ]
