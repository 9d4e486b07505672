"""Rules to the DSL, where that reads back the same."""

from __future__ import annotations

from collections.abc import Callable

from elchase.grammar.dsl.lexer import is_variable
from elchase.grammar.dsl.rules import EQUALITIES
from elchase.grammar.dsl.scope import ANNOTATION_ROLES
from elchase.grammar.dsl.spelling import iri
from elchase.grammar.syntax import rules as r
from elchase.grammar.syntax import trees as s
from elchase.grammar.syntax.kb import Signature
from elchase.grammar.syntax.vocabulary import SWRLB

SYMBOLS = {"!=": "≠", "<=": "≤", ">=": "≥"}
_EQUALITY = {r.SAME: "=", r.DIFFERENT: "!="}


def has_spelling(rule: r.Rule, signature: Signature) -> bool:
    atoms = (*rule.body, *rule.head)
    safe = set(r.variables(rule.head)) <= set(r.variables(rule.body))
    sorted_out = set(r.variables(atoms, True)).isdisjoint(r.variables(atoms, False))
    return bool(rule.body and rule.head) and safe and sorted_out and all(_is_plain(atom, signature) for atom in atoms)


def is_well_typed(literal: s.Literal) -> bool:
    from elchase.grammar.syntax import datatypes

    try:
        datatypes.value(literal)
    except ValueError:
        return False
    return True


def _is_plain(atom: r.Atom, signature: Signature) -> bool:
    if not all(is_well_typed(term) for term in atom.terms if isinstance(term, s.Literal)):
        return False
    if atom.predicate is None:
        return bool(r.variables([atom]))
    name = atom.predicate.name if isinstance(atom.predicate, s.Inverse | s.Datatype) else atom.predicate
    if atom.kind == r.BUILT_IN or not isinstance(name, str):
        return atom.kind != r.BUILT_IN or name.startswith(SWRLB)
    is_odd = (
        name in ANNOTATION_ROLES or name in EQUALITIES or (name in signature.roles and name in signature.data_roles)
    )
    return not (name.startswith(SWRLB) or is_odd)


def spelled(
    rule: r.Rule, predicate: Callable[[r.Atom], str], constant: Callable[[s.Constant], str], ascii: bool, exact: bool
) -> str:
    """Unless it is to be `exact`, a variable loses the namespace that OWL gives it."""
    rule = rule if exact else rule.without_namespaces()
    values = r.variables((atom for atom in (*rule.body, *rule.head) if atom.kind != r.BUILT_IN), True)

    def term(each: r.Term) -> str:
        if not isinstance(each, r.Variable):
            return constant(each)
        plain = each.iri == r.VARIABLES + each.name and is_variable("?" + each.name)
        return "?" + (each.name if plain else iri(each.iri))

    def text(atom: r.Atom) -> str:
        terms, operator = list(map(term, atom.terms)), _EQUALITY.get(atom.kind)
        if atom.kind == r.BUILT_IN and len(terms) == 2 and (own := r.variables([atom])) and set(own) <= set(values):
            operator = r.COMPARISONS.get(atom.predicate)
        if operator is None:
            return f"{predicate(atom)}({', '.join(terms)})"
        return f" {operator if ascii else SYMBOLS.get(operator, operator)} ".join(terms)

    return " :- ".join(", ".join(map(text, side)) for side in (rule.head, rule.body))
