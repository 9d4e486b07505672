"""DL-safe rules and keys. They are about named individuals only, so each match in a world gives a clause."""

from collections.abc import Iterator

from elchase.engine.knots.clauses import THING, VALUE
from elchase.engine.knots.concepts import Concepts
from elchase.engine.knots.items import Items
from elchase.engine.knots.matching import Graph, Matcher
from elchase.engine.knots.patterns import Pattern
from elchase.engine.knots.theory import Exists, Flaw
from elchase.engine.knots.worlds import Fact, Worlds
from elchase.grammar.syntax import queries as q
from elchase.grammar.syntax import rules as r
from elchase.grammar.syntax import scales
from elchase.grammar.syntax import trees as s
from elchase.grammar.syntax import vocabulary as v

_EDGES = (r.OBJECT_PROPERTY, r.DATA_PROPERTY)


class SafeRule:
    """An atom that is not known here counts as true in the body, and the rule's matches are then flaws."""

    def __init__(self, concepts: Concepts, index: int, axiom: s.Key | s.Construct) -> None:
        self._concepts, self._index, self.is_key = concepts, index, isinstance(axiom, s.Key)
        self._differences: list[r.Atom] = []  # if some pair is equal, the rule does not apply
        self._comparisons: list[r.Atom] = []
        self._unknown: str | None = None
        premises, self._head = _key(axiom) if isinstance(axiom, s.Key) else r.Rule.of(axiom)
        bound = {term for atom in premises if atom.kind != r.BUILT_IN for term in atom.terms}
        body = [each for atom in premises for each in self._premise(atom, bound)]
        for kind, predicate, _ in self._head:
            if kind == r.CLASS:
                concepts.right(predicate)
            elif kind in _EDGES and s.role_name(predicate) not in (v.TOP_ROLE, v.TOP_DATA_ROLE):
                concepts.letter(predicate)
            elif kind not in (r.SAME, r.DIFFERENT):
                self._unknown = f"{kind} in the head of a rule"
        atoms = (atom for atom in (*premises, *self._head) if atom.kind != r.BUILT_IN)
        self._terms = tuple(dict.fromkeys(term for atom in atoms for term in atom.terms))
        self.pattern = Pattern(concepts, q.Rule(tuple(map(_term, self._terms)), tuple(body)))

    def _premise(self, atom: r.Atom, bound: set[r.Term]) -> Iterator[q.Atom]:
        kind, predicate, terms = atom
        if kind in (r.CLASS, r.DATA_RANGE):
            yield q.TestAtom(predicate, _term(terms[0]))
        elif kind in (*_EDGES, r.SAME):
            yield q.PathAtom(predicate or q.Sequence(()), _term(terms[0]), _term(terms[1]))
        elif kind == r.DIFFERENT:
            self._differences.append(atom)
        elif predicate in r.COMPARISONS and len(terms) == 2 and bound.issuperset(r.variables([atom])):
            self._comparisons.append(atom)
        else:
            self._unknown = "a built-in of a rule"

    def apply(
        self, items: Items, graph: Graph, worlds: Worlds, named: set[int], choices: set[int]
    ) -> tuple[bool, set[Flaw]]:
        """Whether the world stands, and what is in doubt. If it does not, `worlds` has a new clause."""
        roots, stands = graph.roots, True
        allowed = [self.pattern.allowed(term, named, choices if self.is_key else set()) for term in self.pattern.head]
        for row, (support,) in Matcher(items, graph, allowed).matches(1):
            at = dict(zip(self._terms, row, strict=True))
            excuses = [(at[a], at[b]) for _, _, (a, b) in self._differences]
            if any(a == b or roots.is_value(a) or roots.is_value(b) for a, b in excuses) or not self._compares(at):
                continue
            if self._unknown:
                return stands, {Flaw(self._index, self._unknown)}
            for facts in [self._conclusion(at, atom) for atom in self._head] or [[]]:
                if facts is not None:
                    facts += [(a, roots.nominal(b)) for a, b in excuses]
                    if not any(atom in graph.types[root] for root, atom in facts):
                        worlds.demand(support, facts)
                        stands = False
        return stands, set()

    def _compares(self, at: dict[r.Term, int]) -> bool:
        for _, built_in, terms in self._comparisons:
            a, b = (self._concepts.roots.names[at[term]][0] if term in at else term for term in terms)
            if not (
                isinstance(a, s.Literal) and isinstance(b, s.Literal) and scales.holds(a, r.COMPARISONS[built_in], b)
            ):
                return False
        return True

    def _conclusion(self, at: dict[r.Term, int], atom: r.Atom) -> list[Fact] | None:
        """None if there is nothing to conclude."""
        concepts, roots, theory = self._concepts, self._concepts.roots, self._concepts.theory
        source, target = at[atom.terms[0]], at[atom.terms[-1]]
        data = atom.kind in _EDGES and concepts.is_data(atom.predicate)
        if roots.is_value(source) or roots.is_value(target) != data:
            return None
        if atom.kind == r.CLASS:
            return [(source, concepts.right(atom.predicate))]
        if atom.kind in _EDGES:
            fillers = frozenset({VALUE if data else THING, roots.nominal(target)})
            return [(source, theory.some(Exists(concepts.letter(atom.predicate), fillers)))]
        if atom.kind == r.DIFFERENT:
            return [(source, theory.complement(roots.nominal(target)))]
        return None if source == target else [(source, roots.nominal(target))]


def _key(key: s.Key) -> r.Rule:
    pair = r.Variable("x"), r.Variable("y")
    body = [r.Atom(r.CLASS, key.concept, (each,)) for each in pair]
    for position, role in enumerate(key.roles):
        body += [r.Atom(r.OBJECT_PROPERTY, role, (each, r.Variable(str(position)))) for each in pair]
    return r.Rule(tuple(body), (r.Atom(r.SAME, None, pair),))


def _term(term: r.Term) -> q.Term:
    return q.Variable(term.iri) if isinstance(term, r.Variable) else term
