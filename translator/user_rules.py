"""DL-safe rules as Datalog rules over the relations of rules/user_rules.dl."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple, TypeAlias

from elchase.grammar.syntax import rules as r
from elchase.grammar.syntax import trees as s
from elchase.grammar.syntax.vocabulary import OWL, SWRLB, TOP_DATA_ROLE, TOP_ROLE
from elchase.translator.concepts import Concepts
from elchase.translator.facts import NO_AXIOM
from elchase.translator.rule_file import MAX_TERMS, MAX_VARIABLES
from elchase.translator.symbols import BOTTOM, TOP, Marker, value_of
from elchase.translator.walks import Walks

OPERATORS = tuple(r.COMPARISONS.values())  # the relation `compared` has their positions

Term: TypeAlias = str | int
Atom: TypeAlias = tuple[str, tuple[Term, ...]]


class Clause(NamedTuple):
    head: Atom
    body: tuple[Atom, ...]
    unequal: tuple[tuple[str, str], ...]


class _Unusable(Exception):
    """With the cause."""


class UserRules:
    def __init__(self, concepts: Concepts) -> None:
        self.concepts, self.symbols, self.facts = concepts, concepts.symbols, concepts.facts
        self.walks = Walks(concepts.roles)
        self.clauses: list[Clause] = []
        self.origins: dict[int, int] = {}  # by its symbol, the axiom of each rule
        self.data_roles: set[int] = set()  # those in bodies
        self.tests_values = False  # whether a body compares literals, or has a data range
        self._inequality: int | None = None

    def add(self, tree: s.Construct) -> None:
        """A head atom that cannot be used is left out, and a body atom takes the whole rule with it."""
        rule, outside = r.Rule.of(tree), self.concepts.outside
        symbol = self.symbols.fresh(Marker("rule"))
        try:
            body = _Body(self, rule, symbol)
        except _Unusable as cause:
            outside(str(cause))
            return
        clauses = list(body.questions())
        for atom in rule.head or [None]:
            try:
                clauses.append(body.concluding(atom))
            except _Unusable as cause:
                outside(str(cause))
        if any(map(_is_too_large, clauses)):
            outside(f"a rule that joins more than {MAX_VARIABLES} variables or {MAX_TERMS} terms")
            return
        self.clauses += clauses
        self.tests_values |= any(atom.kind in (r.BUILT_IN, r.DATA_RANGE) for atom in rule.body)
        self.origins[symbol] = self.facts.origin
        self.facts.add("user_rule", symbol)

    def inequality(self) -> int:
        """A role without self-loops, so that its two ends cannot be merged."""
        if self._inequality is None:
            self._inequality = self.concepts.roles.letter(self.symbols.fresh_role(OWL + "differentFrom"))
            self.facts.add("inequality", self._inequality)
            origin, self.facts.origin = self.facts.origin, NO_AXIOM
            self.facts.add("self_left", self._inequality, BOTTOM)
            self.facts.origin = origin
        return self._inequality


def _is_too_large(clause: Clause) -> bool:
    terms = [term for _, terms in (clause.head, *clause.body) for term in terms]
    return len({t for t in terms if isinstance(t, str)}) > MAX_VARIABLES or len([*terms, *clause.unequal]) > MAX_TERMS


class _Body:
    """A constant in a body is a variable in its nominal, since the facts about it may stand at an equal."""

    def __init__(self, rules: UserRules, rule: r.Rule, symbol: int) -> None:
        self.rules, self.concepts, self.symbol = rules, rules.concepts, symbol
        self.atoms: list[Atom] = []
        self.comparisons: list[tuple[Term, Term, int]] = []
        self.differences: list[tuple[str, str]] = []
        everything = (*rule.body, *rule.head)
        individuals, self.values = r.variables(everything, False), r.variables(everything, True)
        if not set(individuals).isdisjoint(self.values):
            raise _Unusable("a variable that stands both for an individual and for a literal")
        self.names = self._names(rule, [*individuals, *self.values])
        for atom in rule.body:
            self._read(atom)
        self.linked = {terms[2] for relation, terms in self.atoms if relation == "named_link"}
        self._require_linked(r.variables(rule.body, True))
        bound = {term for _, terms in self.atoms for term in terms}
        for name in dict.fromkeys(self.names[each] for each in individuals):
            if name not in bound:
                self._member(TOP, name)

    def _names(self, rule: r.Rule, variables: Sequence[r.Variable]) -> dict[r.Term, str]:
        """Terms that the body calls the same get one variable."""
        constants = (t for atom in rule.body for i, t in enumerate(atom.terms) if not isinstance(t, r.Variable))
        names: dict[r.Term, str] = {term: f"V{i}" for i, term in enumerate(dict.fromkeys([*variables, *constants]))}
        for atom in rule.body:
            if atom.kind == r.SAME:
                old, new = (names[term] for term in atom.terms)
                names.update({term: new for term, name in names.items() if name == old})
        return names

    def _require_linked(self, variables: Sequence[r.Term]) -> None:
        if any(isinstance(each, r.Variable) and self.names[each] not in self.linked for each in variables):
            raise _Unusable("a variable for literals that no data property of the rule's body binds")

    def _term(self, term: r.Term) -> str:
        if isinstance(term, str) and s.is_blank(term):
            raise _Unusable("an anonymous individual in the body of a rule")
        if not isinstance(term, r.Variable):
            self._member(self.concepts.constants.nominal(term), self.names[term])
        return self.names[term]

    def _member(self, concept: int, name: str) -> None:
        self.rules.facts.add("rule_concept", concept)
        self.atoms.append(("named_in", (concept, name)))

    def _read(self, atom: r.Atom) -> None:
        concepts = self.concepts
        if any(isinstance(term, s.Literal) and not value_of(term)[1] for term in atom.terms):
            concepts.outside("a literal that is ill-typed or of an unknown datatype")
        if atom.kind == r.BUILT_IN:
            if atom.predicate not in r.COMPARISONS or len(atom.terms) != 2:
                raise _Unusable(_built_in(atom))
            first, second = map(self._known, atom.terms)
            self.comparisons.append((first, second, OPERATORS.index(r.COMPARISONS[atom.predicate])))
            return
        names = [self._term(term) for term in atom.terms]
        if atom.kind in (r.CLASS, r.DATA_RANGE):
            if atom.kind == r.DATA_RANGE:
                concepts.constants.need_types()
            self._member(concepts.left(atom.predicate), names[0])
        elif atom.kind == r.DIFFERENT:
            self.differences.append((names[0], names[1]))
        elif atom.predicate == TOP_DATA_ROLE:
            raise _Unusable("owl:topDataProperty")
        elif atom.kind != r.SAME and s.role_name(atom.predicate) != TOP_ROLE:
            role = concepts.roles.number(atom.predicate)
            if atom.kind == r.DATA_PROPERTY:
                concepts.inspected_data.add(role)
                self.rules.data_roles.add(role)
            self.atoms.append(("named_link", (self.rules.walks.want(role & ~1), *(names[::-1] if role & 1 else names))))

    def _known(self, term: r.Term) -> Term:
        return self.names[term] if isinstance(term, r.Variable) else self.concepts.constants.number(term)

    def _clause(self, head: Atom, body: Sequence[Atom], unequal: Sequence[tuple[str, str]] = ()) -> Clause:
        atoms = (*dict.fromkeys(body), ("in_force", (self.symbol,)))
        return Clause(head, atoms, tuple(unequal))

    def _verdicts(self, comparisons: Sequence[tuple[Term, Term, int]]) -> list[Atom]:
        return [("verdict", (*each, TOP)) for each in comparisons]

    def questions(self) -> Iterator[Clause]:
        """Which literals are to be compared, and which individuals to be told apart."""
        single = [each for each in self.comparisons if len({term for term in each if isinstance(term, str)}) < 2]
        for each in self.comparisons:
            if each in single:  # these come first, so that they narrow the join of the others
                own = [atom for atom in self.atoms if atom[0] == "named_link" and atom[1][2] in each]
                yield self._clause(("compared", each), own[:1])
            else:
                yield self._clause(("compared", each), [*self.atoms, *self._verdicts(single)])
        for pair in self.differences:
            body = [*self.atoms, *self._verdicts(self.comparisons)]
            yield self._clause(("doubted", (*pair, self.symbol)), body, self.differences)

    def concluding(self, atom: r.Atom | None) -> Clause:
        """Without an atom, the body is a contradiction."""
        body = [*self.atoms, *self._verdicts(self.comparisons), *(("differ", each) for each in self.differences)]
        if atom is not None:
            return self._clause(self._head(atom), body)
        someone = next((terms[1] for relation, terms in self.atoms if relation == "named_link"), "X")
        return self._clause(("label", (someone, BOTTOM)), body + [("individual", ("X",))] * (someone == "X"))

    def _head(self, atom: r.Atom) -> Atom:
        concepts = self.concepts
        if atom.kind == r.BUILT_IN:
            raise _Unusable(_built_in(atom) + " in the head of a rule")
        self._require_linked([term for term in atom.terms if term in self.values])
        terms = list(map(self._known, atom.terms))
        if atom.kind in (r.CLASS, r.DATA_RANGE):
            return "label", (terms[0], concepts.right(atom.predicate))
        if atom.kind == r.SAME:
            return "same", tuple(terms)
        if isinstance(value := atom.terms[1], s.Literal) and not value_of(value)[1]:
            concepts.outside("a literal that is ill-typed or of an unknown datatype")
        role = self.rules.inequality() if atom.kind == r.DIFFERENT else concepts.edge_role(atom.predicate)
        return "edge", (terms[0], role, terms[1])


def _built_in(atom: r.Atom) -> str:
    name = atom.predicate.replace(SWRLB, "swrlb:")
    return f"the built-in {name}" + f" with {len(atom.terms)} arguments" * (
        atom.predicate in r.COMPARISONS and len(atom.terms) != 2
    )
