"""The parts of DL-safe rules and of datatype restrictions, whose trees are `Construct`s as in functional syntax."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any, NamedTuple, TypeAlias, TypeGuard

from elchase.grammar.syntax import trees as s
from elchase.grammar.syntax.vocabulary import SWRLB, XSD

# The built-ins and the facets that compare, each with its operator.
COMPARISONS = {
    SWRLB + "equal": "=",
    SWRLB + "notEqual": "!=",
    SWRLB + "lessThan": "<",
    SWRLB + "lessThanOrEqual": "<=",
    SWRLB + "greaterThan": ">",
    SWRLB + "greaterThanOrEqual": ">=",
}
BOUNDS = {XSD + "maxExclusive": "<", XSD + "maxInclusive": "<=", XSD + "minExclusive": ">", XSD + "minInclusive": ">="}

VARIABLES = "urn:swrl:var#"  # the namespace of those written as ?x, as in the OWL API

CLASS, DATA_RANGE, BUILT_IN = "ClassAtom", "DataRangeAtom", "BuiltInAtom"
OBJECT_PROPERTY, DATA_PROPERTY = "ObjectPropertyAtom", "DataPropertyAtom"
SAME, DIFFERENT = "SameIndividualAtom", "DifferentIndividualsAtom"


class Variable(NamedTuple):
    iri: str

    @property
    def name(self) -> str:
        return self.iri[max(map(self.iri.rfind, "#/:")) + 1 :]


Term: TypeAlias = Variable | s.Constant


class Atom(NamedTuple):
    kind: str
    predicate: Any  # a concept, a role or the IRI of a built-in; None for same and different
    terms: tuple[Term, ...]

    def is_data(self, position: int) -> bool:
        """Whether this argument stands for a literal."""
        return self.kind in (DATA_RANGE, BUILT_IN) or (self.kind == DATA_PROPERTY and position == 1)


class Rule(NamedTuple):
    body: tuple[Atom, ...]
    head: tuple[Atom, ...]

    @classmethod
    def of(cls, tree: s.Construct) -> Rule:
        sides: Any = tree.arguments
        return cls(*(tuple(map(_atom, side.arguments)) for side in sides))

    def without_namespaces(self) -> Rule:
        """The same rule, with just the names for its variables if those tell them apart."""
        short: dict[Term, Term] = {each: Variable(VARIABLES + each.name) for each in variables(self.body + self.head)}
        if len(set(short.values())) < len(short):
            return self
        return Rule(*(tuple(a._replace(terms=tuple(map(short.get, a.terms, a.terms))) for a in side) for side in self))

    def tree(self) -> s.Construct:
        sides = zip(("Body", "Head"), self, strict=True)
        return s.Construct("DLSafeRule", tuple(s.Construct(name, tuple(map(_tree, atoms))) for name, atoms in sides))


def is_rule(tree: object) -> TypeGuard[s.Construct]:
    return isinstance(tree, s.Construct) and tree.name == "DLSafeRule"


def is_restriction(tree: object) -> TypeGuard[s.Construct]:
    return isinstance(tree, s.Construct) and tree.name == "DatatypeRestriction"


def facets_of(restriction: s.Construct) -> tuple[str, list[tuple[str, s.Literal]]]:
    """The datatype, and each facet with its value."""
    arguments: Any = restriction.arguments
    base, *rest = arguments
    return base if isinstance(base, str) else base.name, list(zip(rest[::2], rest[1::2], strict=True))


def variables(atoms: Iterable[Atom], data: bool | None = None) -> list[Variable]:
    """In the order of their first use: all, or those that stand for literals, or those that stand for individuals."""
    terms = (term for atom in atoms for i, term in enumerate(atom.terms) if data in (None, atom.is_data(i)))
    return list(dict.fromkeys(term for term in terms if isinstance(term, Variable)))


def _atom(tree: s.Construct) -> Atom:
    arguments: Any = (None, *tree.arguments) if tree.name in (SAME, DIFFERENT) else tree.arguments
    terms = (Variable(str(term.arguments[0])) if isinstance(term, s.Construct) else term for term in arguments[1:])
    return Atom(tree.name, arguments[0], tuple(terms))


def _tree(atom: Atom) -> s.Construct:
    terms = tuple(s.Construct("Variable", (term.iri,)) if isinstance(term, Variable) else term for term in atom.terms)
    return s.Construct(atom.kind, terms if atom.predicate is None else (atom.predicate, *terms))
