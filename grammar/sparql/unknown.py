"""Warns of the names in a query that the knowledge base lacks, or has as something else."""

from __future__ import annotations

from collections.abc import Callable, Iterator

from elchase.grammar.sparql.algebra import Annotation, Declaration, Pattern, Schema, Select, Slot
from elchase.grammar.sparql.concepts import reserved
from elchase.grammar.sparql.triples import DOMAIN, EQUIVALENT_PROPERTY, RANGE, SUBPROPERTY, path_names
from elchase.grammar.syntax.errors import Notice, Place
from elchase.grammar.syntax.kb import KnowledgeBase
from elchase.grammar.syntax.lookup import Lookup
from elchase.grammar.syntax.queries import PathAtom, TestAtom
from elchase.grammar.syntax.trees import And, HasSelf, Not, OneOf, Or, Some, role_name

_CLASS, _PROPERTY, _INDIVIDUAL, _ANY = "a class", "a property", "an individual", ""


def unknown_names(
    select: Select, kb: KnowledgeBase, locate: Callable[[str], Place], any_kind: bool
) -> Iterator[Notice]:
    """With `any_kind`, a name may stand in the place of an individual whatever it is."""
    signature, lookup = kb.signature, Lookup.of(kb)
    kinds = {
        _CLASS: (signature.concepts,),
        _PROPERTY: (signature.roles, signature.data_roles),
        _INDIVIDUAL: (signature.individuals,),
    }
    uses = (use for branch in select.branches for pattern in branch.patterns for use in _uses(pattern))
    missing = set()
    for name, kind_of_use in dict.fromkeys(uses):
        if not isinstance(name, str) or isinstance(name, Slot) or reserved(name) or name in missing:
            continue
        wanted = _ANY if any_kind and kind_of_use == _INDIVIDUAL else kind_of_use
        actual = [kind for kind, groups in kinds.items() if any(name in names for names in groups)]
        if wanted in actual or (actual and wanted == _ANY):
            continue
        if actual:
            yield Notice(f"{lookup.spell(name)} is {actual[0]}, not {wanted}, so it matches nothing", locate(name))
        elif wanted != _ANY or not (name in signature.annotation_roles or any(name in a for a in kb.annotations)):
            missing.add(name)
            yield lookup.unknown(name, locate(name))


def _uses(pattern: Pattern) -> Iterator[tuple[object, str]]:
    match pattern:
        case TestAtom(test, term):
            yield term, _INDIVIDUAL
            yield from _concept_uses(test)
        case PathAtom(path, source, target):
            yield source, _INDIVIDUAL
            yield from ((name, _PROPERTY) for name in path_names(path))
            yield target, _INDIVIDUAL
        case Annotation(_, subject, value):
            yield from ((subject, _ANY), (value, _ANY))
        case Declaration(_, term):
            yield term, _ANY
        case Schema(relation, left, right) if relation in (SUBPROPERTY, EQUIVALENT_PROPERTY):
            yield from ((left, _PROPERTY), (right, _PROPERTY))
        case Schema(relation, left, right):
            yield from [(left, _PROPERTY)] if relation in (DOMAIN, RANGE) else _concept_uses(left)
            yield from _concept_uses(right)


def _concept_uses(concept: object) -> Iterator[tuple[object, str]]:
    match concept:
        case And(operands) | Or(operands):
            for operand in operands:
                yield from _concept_uses(operand)
        case Not(operand):
            yield from _concept_uses(operand)
        case Some(role, filler):
            yield role_name(role), _PROPERTY
            yield from _concept_uses(filler)
        case HasSelf(role):
            yield role_name(role), _PROPERTY
        case OneOf(members):
            yield from ((member, _INDIVIDUAL) for member in members)
        case str():
            yield concept, _CLASS
