"""The direct semantics on a finite domain, written from the specification: evaluating, and searching with SAT."""

from itertools import combinations, pairwise, product

from pysat.formula import IDPool
from pysat.solvers import Minisat22

from elchase.grammar.syntax import queries as q
from elchase.grammar.syntax import trees as s
from elchase.grammar.syntax.vocabulary import NOTHING, THING, TOP_ROLE


class Semantics:
    """Says what is true in terms of `all`, `any`, `no`, `has`, `linked` and `denotes`."""

    def implies(self, premises, conclusion):
        return self.any([*map(self.no, premises), conclusion])

    def edge(self, role, x, y):
        if isinstance(role, s.Inverse):
            return self.edge(role.name, y, x)
        return self.all([]) if role == TOP_ROLE else self.linked(role, x, y)

    def member(self, concept, x):
        if (concept, x) not in self.known:
            self.known[concept, x] = self._member(concept, x)
        return self.known[concept, x]

    def _member(self, concept, x):
        match concept:
            case str():
                return (
                    self.all([]) if concept == THING else self.any([]) if concept == NOTHING else self.has(concept, x)
                )
            case s.And(parts) | s.Or(parts):
                return (self.all if isinstance(concept, s.And) else self.any)([self.member(c, x) for c in parts])
            case s.Not(operand):
                return self.no(self.member(operand, x))
            case s.Some(role, filler):
                return self.at_least(1, role, filler, x)
            case s.Only(role, filler):
                return self.no(self.at_least(1, role, s.Not(filler), x))
            case s.HasSelf(role):
                return self.edge(role, x, x)
            case s.OneOf(names):
                return self.any([self.denotes(name, x) for name in names])
        n, role, filler = (*concept.arguments, THING)[:3]
        enough, few = self.at_least(n, role, filler, x), self.no(self.at_least(n + 1, role, filler, x))
        return enough if "Min" in concept.name else few if "Max" in concept.name else self.all([enough, few])

    def at_least(self, n, role, filler, x):
        fits = [self.all([self.edge(role, x, y), self.member(filler, y)]) for y in self.domain]
        return self.any([self.all(some) for some in combinations(fits, min(n, len(fits) + 1))])

    def holds(self, axiom):
        everyone, edge = self.domain, self.edge
        match axiom:
            case s.SubClassOf(sub, sup):
                return self.all([self.implies([self.member(sub, x)], self.member(sup, x)) for x in everyone])
            case s.EquivalentClasses((a, b)):
                return self.all([self.holds(s.SubClassOf(a, b)), self.holds(s.SubClassOf(b, a))])
            case s.DisjointClasses(members):
                return self.all([self.holds(s.SubClassOf(a, s.Not(b))) for a, b in combinations(members, 2)])
            case s.SubRoleOf(chain, sup):
                walks = product(everyone, repeat=len(chain) + 1)
                steps = ((w, [edge(r, *pair) for r, pair in zip(chain, pairwise(w), strict=True)]) for w in walks)
                return self.all([self.implies(premises, edge(sup, w[0], w[-1])) for w, premises in steps])
            case s.DisjointRoles((r, t)):
                return self.no(self.any([self.all([edge(r, *p), edge(t, *p)]) for p in product(everyone, repeat=2)]))
            case s.Functional(role):
                return self.no(self.any([self.at_least(2, role, THING, x) for x in everyone]))
            case s.ConceptAssertion(concept, name):
                return self.holds(s.SubClassOf(s.OneOf((name,)), concept))
            case s.RoleAssertion(role, a, b):
                return self.holds(s.ConceptAssertion(s.Some(role, s.OneOf((b,))), a))
            case s.NegativeRoleAssertion(role, a, b):
                return self.no(self.holds(s.RoleAssertion(role, a, b)))
            case s.SameIndividuals((a, b)):
                return self.holds(s.ConceptAssertion(s.OneOf((b,)), a))
            case s.DifferentIndividuals((a, b)):
                return self.no(self.holds(s.SameIndividuals((a, b))))
        raise NotImplementedError(axiom)


class Finite(Semantics):
    """A given interpretation."""

    all, any = staticmethod(all), staticmethod(any)

    def __init__(self, labels, edges, names):
        self.labels, self.edges, self.names = labels, set(edges), names
        self.domain, self.known = range(len(labels)), {}

    def no(self, truth):
        return not truth

    def has(self, concept, x):
        return concept in self.labels[x]

    def linked(self, role, x, y):
        return (x, role, y) in self.edges

    def denotes(self, name, x):
        return self.names[name] == x

    def holds(self, axiom):
        if isinstance(axiom, s.SubRoleOf):
            return self.pairs(q.Sequence(axiom.chain)) <= self.pairs(axiom.sup)
        return super().holds(axiom)

    def pairs(self, path):
        match path:
            case str():
                return {(x, y) for x, role, y in self.edges if role == path}
            case s.Inverse(inner) | q.Converse(inner):
                return {(y, x) for x, y in self.pairs(inner)}
            case q.Sequence(steps):
                found = {(x, x) for x in self.domain}
                for step in steps:
                    found = _composed(found, self.pairs(step))
                return found
            case q.Repeat(inner, False, True):
                found = step = self.pairs(inner)
                while more := _composed(found, step) - found:
                    found = found | more
                return found

    def close(self, axioms):
        """Add the edges that role inclusions imply."""
        while missing := {
            (x, each.sup, y) if isinstance(each.sup, str) else (y, each.sup.name, x)
            for each in axioms
            if isinstance(each, s.SubRoleOf)
            for x, y in self.pairs(q.Sequence(each.chain)) - self.pairs(each.sup)
        }:
            self.edges |= missing
        return self

    def matches(self, rule, answer):
        tables = [
            ((a.term,), {(x,) for x in self.domain if self.member(a.test, x)})
            if isinstance(a, q.TestAtom)
            else ((a.source, a.target), self.pairs(a.path))
            for a in rule.body
        ]

        def extend(at, rest):
            if not rest:
                return True
            table = min(rest, key=lambda each: (-sum(term in at for term in each[0]), len(each[1])))
            terms, rows = table
            for row in rows:
                if all(at.get(term, x) == x for term, x in zip(terms, row, strict=True)):
                    more = at | dict(zip(terms, row, strict=True))
                    if tuple(map(more.get, terms)) == row and extend(more, [t for t in rest if t is not table]):
                        return True
            return False

        return extend(self.names | {x: self.names[name] for x, name in zip(rule.head, answer, strict=True)}, tables)


def _composed(first, second):
    after = {}
    for y, z in second:
        after.setdefault(y, []).append(z)
    return {(x, z) for x, y in first for z in after.get(y, ())}


class Search(Semantics):
    """All interpretations of one size that satisfy the axioms. A truth value is a literal of the solver."""

    def __init__(self, axioms, names, size):
        self.domain, self.known, self.pool, self.solver = range(size), {}, IDPool(), Minisat22()
        for name in names:
            self.solver.add_clause([self.denotes(name, x) for x in self.domain])
            for x, y in combinations(self.domain, 2):
                self.solver.add_clause([-self.denotes(name, x), -self.denotes(name, y)])
        for axiom in axioms:
            self.solver.add_clause([self.holds(axiom)])

    def can_fail(self, truth):
        return self.solver.solve([-truth])

    def all(self, truths):
        if (key := frozenset(truths)) not in self.pool.obj2id:
            self.solver.add_clause([self.pool.id(key), *(-each for each in key)])
            for each in key:
                self.solver.add_clause([-self.pool.id(key), each])
        return self.pool.id(key)

    def any(self, truths):
        return -self.all([-each for each in truths])

    def no(self, truth):
        return -truth

    def has(self, concept, x):
        return self.pool.id(("has", concept, x))

    def linked(self, role, x, y):
        return self.pool.id(("linked", role, x, y))

    def denotes(self, name, x):
        return self.pool.id(("denotes", name, x))

    def walk(self, path, x, y):
        match path:
            case q.Converse(inner):
                return self.walk(inner, y, x)
            case q.Sequence((first, second)):
                return self.any([self.all([self.walk(first, x, z), self.walk(second, z, y)]) for z in self.domain])
            case q.Repeat(inner, False, True):
                reached = [self.walk(inner, x, z) for z in self.domain]
                for _ in self.domain:
                    further = [
                        [self.all([reached[m], self.walk(inner, m, z)]) for m in self.domain] for z in self.domain
                    ]
                    reached = [self.any([old, *new]) for old, new in zip(reached, further, strict=True)]
                return reached[y]
        return self.edge(path, x, y)

    def matches(self, rule, answer):
        terms = [t for a in rule.body for t in ((a.term,) if isinstance(a, q.TestAtom) else (a.source, a.target))]
        terms = list(dict.fromkeys(terms))
        names = {term: term for term in terms if isinstance(term, str)} | dict(zip(rule.head, answer, strict=True))
        options = []
        for values in product(self.domain, repeat=len(terms)):
            at = dict(zip(terms, values, strict=True))
            truths = [self.denotes(name, at[term]) for term, name in names.items()]
            for atom in rule.body:
                if isinstance(atom, q.TestAtom):
                    truths.append(self.member(atom.test, at[atom.term]))
                else:
                    if (key := (atom.path, at[atom.source], at[atom.target])) not in self.known:
                        self.known[key] = self.walk(*key)
                    truths.append(self.known[key])
            options.append(self.all(truths))
        return self.any(options)
