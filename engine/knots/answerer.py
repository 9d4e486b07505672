"""The answerer of `--complete`. The chase goes first, and the knots take up what it leaves open."""

from collections.abc import Collection, Iterable, Sequence
from functools import cached_property
from typing import TYPE_CHECKING

from elchase.engine.answerer import Answerer, Pair, Rows, in_order
from elchase.engine.knots import deciding
from elchase.engine.knots.deciding import Answer, Found, Verdict
from elchase.engine.knots.doubts import Doubts
from elchase.engine.knots.hierarchy import CompleteHierarchy, joined
from elchase.engine.knots.prover import Prover
from elchase.engine.knots.questions import MARK
from elchase.engine.knots.theory import LIMIT, Flaw
from elchase.engine.model.gaps import Gap
from elchase.engine.model.order import Order
from elchase.grammar.syntax import queries as q
from elchase.grammar.syntax import trees as s
from elchase.grammar.syntax import vocabulary as v
from elchase.translator.facts import NO_AXIOM

if TYPE_CHECKING:
    from elchase.engine.query.checker import Checker

_X = q.Variable("x")


class CompleteAnswerer(Answerer):
    def __init__(self, chase: Answerer) -> None:
        self.chase, self.kb, self.symbols = chase, chase.kb, chase.symbols
        self.axioms = deciding.Axioms(list(enumerate(self.kb.axioms)), self.kb.signature)
        self.doubts = Doubts(chase)
        self.own_gaps = self.doubts.gaps
        self.hierarchy = CompleteHierarchy(self.doubts, self.axioms, self._first_prover)
        self._prover: Prover | None = None
        self._role_orders = {}

    def __getattr__(self, name: str) -> object:
        """What is not overridden here reads the chase's model, and so has the chase's gaps."""
        return getattr(self.doubts.relied_on(), name)

    @property
    def checker(self) -> "Checker":
        return self.doubts.relied_on().checker

    def gaps(self) -> list[Gap]:
        return self.doubts.listed()

    def _first_prover(self) -> Prover:
        """Classifying goes on where the test of consistency has ended."""
        prover, self._prover = self._prover or Prover(*self.axioms), None
        prover.theory.work.steps = 0
        return prover

    @cached_property
    def _has_model(self) -> Verdict:
        if not self.chase.consistent() or self.doubts.chase_is_exact():
            return self.chase.consistent()
        verdict = deciding.has_model(prover := Prover(*self.axioms))
        self._prover = None if verdict == {LIMIT} else prover
        return verdict

    def consistent(self) -> bool:
        if isinstance(self._has_model, set):
            self.own_gaps += self.doubts.about([("consistency is", self._has_model)])
        return bool(self._has_model)

    def clash(self) -> str | None:
        return None if self.consistent() else self.chase.clash() or "every case ends in a contradiction"

    def answers(self, rule: q.Rule, named_only: bool) -> set[Answer]:
        return self._union([rule], named_only, self.chase.answers(rule, named_only))

    def solutions(self, query: q.Query, named_only: bool) -> Rows:
        known = set[Answer]().union(*(self.chase.answers(rule, named_only) for rule in query.rules))
        return in_order(self._union(query.rules, named_only, known))

    def _union(self, rules: Sequence[q.Rule], named_only: bool, known: set[Answer]) -> set[Answer]:
        if self.doubts.chase_is_exact() or () in known:
            return known
        shown, rules = len(rules[0].head), list(map(self.without_negation, rules))
        groups = [[naming_all(rule)] for rule in rules] if named_only else [rules]
        return self._noted([deciding.answers(self.axioms, group, shown, known) for group in groups], known)

    def _noted(self, results: Iterable[Found], known: set[Answer], noun: str = "answer") -> set[Answer]:
        found = Found(set(known), {}, set())
        for certain, doubts, unbounded in results:
            found.certain.update(tuple(map(self._spelled, row)) for row in certain - known)
            found.open.update(doubts)
            found.unbounded.update(unbounded)
        self.own_gaps += self.doubts.about_answers(found, noun)
        return found.certain

    def _spelled(self, constant: s.Constant) -> s.Constant:
        """A value as the chase spells it."""
        number = None if isinstance(constant, str) else self.symbols.find_constant(constant)
        return constant if number is None else self.symbols.constant_of(number) or constant

    def without_negation(self, rule: q.Rule) -> q.Rule:
        """`not C(?x)` asks for the individuals that are provably no C."""
        body: list[q.Atom] = []
        for position, atom in enumerate(rule.body):
            if not (isinstance(atom, q.TestAtom) and isinstance(atom.test, s.Not)):
                body.append(atom)
            elif self.entails(s.SubClassOf(atom.test.operand, v.NOTHING)):
                body.append(q.TestAtom(v.THING, atom.term))
            else:
                variable = atom.term if isinstance(atom.term, q.Variable) else q.Variable(f" {position}")
                names = [name for name in self.instances(atom.test, set()) if atom.term in (name, variable)]
                body.append(q.TableAtom((variable,), tuple((name,) for name in names)))
        return q.Rule(rule.head, tuple(body), rule.blanks)

    def instances(self, concept: s.Concept, unless: set[int]) -> list[str]:
        known: set[Answer] = {(name,) for name in self.chase.instances(concept, set())}
        if not self.doubts.chase_is_exact():
            rule = q.Rule((_X,), (q.TestAtom(concept, _X), q.TestAtom(v.THING, _X)))
            known = self._noted([deciding.answers(self.axioms, [rule], 1, known)], known, "instance")
        lower = self.names(unless)
        return [str(name) for (name,) in known if not lower or lower.isdisjoint(self.types(str(name)))]

    @cached_property
    def _types(self) -> tuple[dict[str, set[str]], list[list[str]], list[Gap]] | None:
        """The classes of each individual, and the sets of equal ones. None if the chase has them."""
        if self.doubts.without_cases(self.chase.realization) is not None:
            return None
        found, pairs = deciding.types(self.axioms)
        types = {name: {v.THING} for name in self.kb.signature.individuals if not s.is_blank(name)}
        if found.open or found.unbounded:
            found.certain.update((name, each) for name in types for each in self.chase.types(name))
            pairs |= {(a, b) for group in self.chase.realization()[1] for a in group for b in group}
        equals: dict[str, set[str]] = {}
        for name, each in found.certain:
            types[str(name)].add(str(each))
        for name, other in pairs:
            equals.setdefault(name, {name}).add(other)
        groups = sorted({tuple(sorted(group)) for group in equals.values() if len(group) > 1})
        return types, list(map(list, groups)), self.doubts.about_answers(found, "assertion")

    def rival_spellings(self) -> list[tuple[str, str, s.Literal]]:
        return self.chase.rival_spellings()

    def types(self, individual: str) -> set[str]:
        if s.is_blank(individual) and not self.doubts.chase_is_exact():
            return self.superclasses(s.OneOf((individual,)))
        if self._types is None:
            return self.chase.types(individual)
        self.own_gaps += [] if self._types[2][-1:] == self.own_gaps[-1:] else self._types[2]
        return set(self._types[0].get(individual) or self.chase.types(individual))

    def realization(self, stated: set[Pair] | None = None) -> tuple[Collection[Pair], list[list[str]]]:
        if self._types is None:
            return self.chase.realization(stated)
        (types, groups, gaps), order = self._types, self.hierarchy.order
        self.own_gaps += gaps
        lowest = {
            each: self.names(order.lowest(set(map(self.symbols.concept, each)))) - {v.THING}
            for each in set(map(frozenset, types.values()))
        }
        direct = {(name, each) for name, own in types.items() for each in lowest[frozenset(own)]}
        return sorted(direct - (stated or set())), groups

    def entails(self, axiom: s.Axiom) -> bool:
        return self.chase.entails(axiom) or (not self.doubts.chase_is_exact() and not self._failing([axiom]))

    def not_entailed(self, axioms: Iterable[s.Axiom]) -> list[s.Axiom]:
        from elchase.engine.query.document_entailment import as_atom, has_blank

        failed = self.chase.not_entailed(axioms)
        if self.doubts.chase_is_exact() or not failed:
            return failed
        pattern = {axiom: atom for axiom in failed if has_blank(axiom) and (atom := as_atom(axiom))}
        still = {axiom for axiom in failed if has_blank(axiom)} - pattern.keys()
        blank = {Flaw(NO_AXIOM, "a blank node outside a positive assertion in the question")}
        self.own_gaps += self.doubts.about([("the verdict is", blank)] * bool(still))
        still.update(self._failing([axiom for axiom in failed if not has_blank(axiom)]))
        if pattern and not self._noted([deciding.answers(self.axioms, [q.Rule((), (*pattern.values(),))], 0)], set()):
            still.update(pattern)
        return [axiom for axiom in failed if axiom in still]

    def _failing(self, axioms: list[s.Axiom]) -> list[s.Axiom]:
        verdicts = list(zip(axioms, deciding.entailed(self.axioms, axioms) if axioms else (), strict=True))
        show = self.doubts.printer.axiom
        self.own_gaps += self.doubts.about((f"`{show(a)}` is", v) for a, v in verdicts if isinstance(v, set))
        return [axiom for axiom, verdict in verdicts if verdict is not True]

    def unsatisfiable_roles(self) -> set[str]:
        if (found := self.doubts.without_cases(self.chase.unsatisfiable_roles)) is not None:
            return found
        names = sorted(self.kb.signature.roles | self.kb.signature.data_roles)
        edges = [s.Some(name, v.THING) for name in names]
        supers, doubts = deciding.subsumers(Prover(*self.axioms), edges, ()) if names else ({}, {})
        self.own_gaps += self.doubts.about([("whether properties are satisfiable is", set().union(*doubts.values()))])
        empty = {name for name, edge in zip(names, edges, strict=True) if supers[edge] is None}
        return empty | self.chase.unsatisfiable_roles() if doubts else empty

    def role_order(self, data: bool) -> tuple[Order, list[str]]:
        if data not in self._role_orders:
            order, names = self.chase.role_order(data)
            before = len(self.own_gaps)
            if not self.doubts.chase_is_exact() and names[1:]:
                order = joined(self._superroles(names, data), order)
            self._role_orders[data] = order, names, self.own_gaps[before:]
        order, names, gaps = self._role_orders[data]
        self.own_gaps += gaps
        return order, names

    def _superroles(self, names: list[str], data: bool) -> dict[int, set[int] | None]:
        """r ⊑ s if ∃r.M ⊑ ∃s.M for a fresh class M. Values have no classes, so there each pair needs a test."""
        edges: dict[s.Concept, int] = {s.Some(name, v.THING if data else MARK): i for i, name in enumerate(names)}
        found, doubts = deciding.subsumers(Prover(*self.axioms), list(edges)[data:], list(edges)[1:])
        self.own_gaps += self.doubts.about([("the hierarchy of properties is", set().union(*doubts.values()))])
        supers = {edges[sub]: None if above is None else {edges[x] for x in above} for sub, above in found.items()}
        if data:
            pairs: dict[s.Axiom, tuple[int, int]] = {
                s.SubRoleOf((names[a],), names[b]): (a, b) for a in supers for b in supers[a] or () if a != b
            }
            for sub, sup in map(pairs.__getitem__, self._failing(list(pairs))):
                supers[sub] = (supers[sub] or set()) - {sup}
        return {0: {0}} | supers


def naming_all(rule: q.Rule) -> q.Rule:
    """With its other variables at the end of the head."""
    terms = [term for atom in rule.body for term in _terms(atom) if isinstance(term, q.Variable)]
    return q.Rule(
        (*rule.head, *(term for term in dict.fromkeys(terms) if term not in rule.head)), rule.body, rule.blanks
    )


def _terms(atom: q.Atom) -> Sequence[q.Term]:
    if isinstance(atom, q.TableAtom):
        return atom.variables
    return (atom.term,) if isinstance(atom, q.TestAtom) else (atom.source, atom.target)
