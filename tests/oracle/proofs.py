"""Checks the JSON of `why` by brute force. It reads the printed text, and knows nothing of how proofs are made."""

import json
import re
from collections import Counter
from functools import cache

from oracle.reasoner import DEEPEST, Oracle, Undecided

from elchase.grammar.dsl.query import parse_query
from elchase.grammar.dsl.reader import parse_axioms
from elchase.grammar.syntax import queries as q
from elchase.grammar.syntax import trees as s
from elchase.grammar.syntax.kb import Signature
from elchase.grammar.syntax.vocabulary import NOTHING, THING

LABELS = {"top", "role", "domain", "range", "inverse", "real", "nominal", "key", "equal", "functional", "disjoint"}
RULES = {*LABELS, "bottom", "union", *(f"cr{n}" for n in range(1, 8)), "asserted", "supposed", "thus", "match"}
FRESH = re.compile(r"_:\w+|[xy]\d+_*")


def names_of(tree):
    if isinstance(tree, s.Literal | s.Datatype | q.Variable):
        return set()
    if isinstance(tree, str):
        return {tree}
    if isinstance(tree, s.Construct):
        return names_of(tree.arguments)
    parts = tree if isinstance(tree, tuple | list) else [getattr(tree, f) for f in getattr(tree, "__slots__", ())]
    return set().union(*(names_of(part) for part in parts if not hasattr(part, "excerpt")))


class ProofChecker:
    def __init__(self, kb):
        self.kb = kb
        self.counts = Counter()
        self.read = cache(self._read)
        self.places = {}
        for index, axiom in enumerate(kb.axioms):
            self.places.setdefault(axiom, []).append(index)

    def _read(self, text):
        if ":-" in text and text.startswith("q("):
            return parse_query(text, self.kb)
        [axiom] = parse_axioms(text, self.kb).axioms
        known = self.kb.signature
        for name in names_of(axiom):
            kinds = (known.concepts, known.roles, known.data_roles, known.individuals)
            assert any(name in kind for kind in kinds) or "/owl#" in name or FRESH.fullmatch(name), text
        return axiom

    def cited(self, source):
        """The axiom, which must stand at that place."""
        axiom = self.read(source["text"])
        places = [self.kb.place(index) for index in self.places[axiom]]
        assert (source["file"], source["line"]) in [(place.file, place.line or None) for place in places]
        return axiom

    def follows(self, axioms, claim, named_only=False):
        """True, False, or None if the oracle cannot tell."""
        match claim:
            case s.SubClassOf(s.Or(options), sup):
                return all(self.follows(axioms, s.SubClassOf(option, sup)) for option in options)
            case s.Range(role, s.Not(concept)):
                claim = s.SubClassOf(s.Some(role, concept), NOTHING)
        individuals = names_of([*axioms, claim]) & self.kb.signature.individuals
        if isinstance(claim, q.Query) and not individuals:
            individuals = self.kb.signature.individuals
        oracle = Oracle(axioms, Signature(individuals=individuals, data_roles=self.kb.signature.data_roles))
        try:
            if not isinstance(claim, q.Query):
                return oracle.entails(claim)
            if not oracle.is_consistent():
                return True
            for lower, upper in oracle.bounds(claim, named_only):
                if lower or upper == set():
                    return bool(lower)
            return bool(oracle.matches(claim, DEEPEST, named_only)) or None
        except Undecided:
            return None

    def require(self, verdict, expected, what):
        self.counts["undecided" if verdict is None else "decided"] += 1
        assert verdict in (None, expected), what

    def check(self, text, named_only=False):
        """Returns the goal of each proof, with the axioms that it rests on."""
        report = json.loads(text)
        claims, assumed, used = [], [], []
        for number, step in enumerate(report["steps"]):
            assert step["id"] == number and all(premise < number for premise in step["premises"])
            assert step["rule"] in RULES
            self.counts[step["rule"]] += 1
            claim, axioms = self.read(step["conclusion"]), list(map(self.cited, step["axioms"]))
            premises = [claims[premise] for premise in step["premises"]]
            claims.append(claim)
            used.append(set(axioms).union(*(used[premise] for premise in step["premises"])))
            assumed.append(set().union(*(assumed[premise] for premise in step["premises"])))
            if step["rule"] == "supposed":
                assumed[-1].add(claim)
                continue
            if step["supposed"]:
                supposed = list(map(self.read, step["supposed"]))
                assert all(self.follows(supposed, each) for each in assumed[-1]), step
                assert not (names_of(list(used[-1])) | names_of(claim)) & self._fresh(supposed), step
                premises, assumed[-1] = [discharged(supposed, *premises, self._fresh(supposed))], set()
            self._shape(step["rule"], claim, axioms, premises)
            self.require(self.follows(premises + axioms, claim, named_only), True, step)
        assert not any(assumed[proof["step"]] for proof in report["proofs"])
        return [(claims[proof["step"]], used[proof["step"]]) for proof in report["proofs"]]

    def _fresh(self, axioms):
        return {name for name in names_of(axioms) - self.kb.signature.individuals if FRESH.fullmatch(name)}

    def _shape(self, rule, claim, axioms, premises):
        """A step is what its rule says."""
        if rule == "asserted":
            assert len(axioms) == 1 and not premises and self.follows([claim], axioms[0]) is not False
        if rule == "cr3":
            assert isinstance(claim.sup if isinstance(claim, s.SubClassOf) else claim.concept, s.Some | s.Construct)
        assert (rule == "match") == isinstance(claim, q.Query)

    def check_justification(self, axioms, claim, minimal=True, named_only=False):
        self.require(self.follows(axioms, claim, named_only), True, (axioms, claim))
        for axiom in axioms if minimal else ():
            rest = [each for each in axioms if each is not axiom]
            self.require(self.follows(rest, claim, named_only), False, f"{axiom} is not needed")


def discharged(supposed, result, fresh):
    """The axiom that says: whatever the fresh names stand for, the result follows from the supposed assertions."""
    absurd = result == s.SubClassOf(THING, NOTHING) or getattr(result, "concept", None) == NOTHING
    edges = [each for each in supposed if isinstance(each, s.RoleAssertion)]
    if not fresh:
        assert absurd
        [denied] = supposed
        match denied:
            case s.ConceptAssertion(concept, name):
                return s.ConceptAssertion(s.Not(concept), name)
            case s.RoleAssertion(role, subject, value):
                return s.NegativeRoleAssertion(role, subject, value)
        return s.DifferentIndividuals(denied.individuals)
    if not s.is_blank(min(fresh)):
        twins = [each for each in supposed if each not in edges]
        assert len({each.concept for each in twins}) == 1 and len(fresh) == 2 + len(edges) // 2
        mine, yours = ([(e.role, e.object) for e in edges if e.subject == twin.individual] for twin in twins)
        assert mine == yours and (absurd or set(result.individuals) == {twin.individual for twin in twins})
        return s.Key(twins[0].concept, tuple(role for role, _ in mine))
    if len(edges) == 2 and len(fresh) == 2:
        assert absurd and supposed == edges and len({(each.subject, each.object) for each in edges}) == 1
        return s.DisjointRoles(tuple(each.role for each in edges))
    if len(edges) == 2 and edges[0].subject == edges[1].subject:
        assert supposed == edges and edges[0].role == edges[1].role and len(fresh) == 3
        assert absurd or set(result.individuals) == {each.object for each in edges}
        return s.Functional(edges[0].role)
    stops = [edges[0].subject, *(each.object for each in edges)] if edges else [*fresh]
    assert [each.subject for each in edges] == stops[:-1] and sorted(stops) == sorted(fresh)

    def rolled(at):
        own = (each.concept for each in supposed if each not in edges and each.individual == stops[at])
        return s.And((THING, *own, *([s.Some(edges[at].role, rolled(at + 1))] if at < len(edges) else [])))

    if absurd:
        return s.SubClassOf(rolled(0), NOTHING)
    if not edges:
        return s.SubClassOf(rolled(0), _said(result, stops[0], fresh))
    if supposed != edges:  # an inclusion in ∀
        supposed = [*supposed, s.ConceptAssertion(s.Not(_said(result, stops[-1], fresh)), stops[-1])]
        return s.SubClassOf(rolled(0), NOTHING)
    if isinstance(result, s.RoleAssertion) and {result.subject, result.object} == {stops[0], stops[-1]}:
        role = result.role if result.subject == stops[0] else s.inverse(result.role)
        return s.SubRoleOf(tuple(each.role for each in edges), role)
    [edge] = edges
    return s.Range(edge.role, _said(result, stops[-1], fresh))


def _said(assertion, name, fresh):
    match assertion:
        case s.ConceptAssertion(concept, individual):
            assert individual == name
        case s.SameIndividuals(pair):
            [other] = set(pair) - {name}
            concept = s.OneOf((other,))
        case s.RoleAssertion(role, subject, value):
            assert name in (subject, value)
            role, other = (role, value) if subject == name else (s.inverse(role), subject)
            concept = s.HasSelf(role) if other == name else s.Some(role, s.OneOf((other,)))
    assert not names_of(concept) & fresh
    return concept
