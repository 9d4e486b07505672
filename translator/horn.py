"""Which concepts are Horn, however they are written. All but `normal` take concepts in negation normal form."""

from typing import Any, NamedTuple

from elchase.grammar.syntax import trees as s
from elchase.grammar.syntax.datatypes import PARENT
from elchase.grammar.syntax.vocabulary import LITERAL, NOTHING, THING, TOP_DATA_ROLE
from elchase.translator.profile import is_data_range, is_interval

EVERYTHING = (THING, s.Datatype(LITERAL))


class Count(NamedTuple):
    """The parts of a cardinality."""

    sort: str  # Object or Data
    bound: str  # Min, Max or Exact
    number: int
    role: s.Role
    filler: s.Concept


def count_of(concept: s.Concept) -> Count | None:
    if not isinstance(concept, s.Construct) or not concept.name.endswith("Cardinality"):
        return None
    arguments: Any = concept.arguments
    number, role, *filler = arguments
    sort = "Data" if concept.name.startswith("Data") else "Object"
    bound = concept.name.removeprefix(sort).removesuffix("Cardinality")
    return Count(sort, bound, number, role, filler[0] if filler else EVERYTHING[sort == "Data"])


def normal(concept: s.Concept, negated: bool = False) -> s.Concept:
    """The negation normal form. It is flat, enumerations are unions, and cardinalities are those beyond ∃ and ∀."""
    match concept:
        case s.Not(operand):
            return normal(operand, not negated)
        case s.And(operands) | s.Or(operands):
            return _joined([normal(each, negated) for each in operands], isinstance(concept, s.And) != negated)
        case s.OneOf(members) if len(members) != 1:
            return normal(s.Or(tuple(s.OneOf((member,)) for member in members)), negated)
        case s.Some(role, filler) | s.Only(role, filler):
            return (s.Some if isinstance(concept, s.Some) != negated else s.Only)(role, normal(filler, negated))
    if count := count_of(concept):
        bounds = [_at_least(count, count.number, negated)] if count.bound != "Max" else []
        bounds += [_at_least(count, count.number + 1, not negated)] if count.bound != "Min" else []
        return _joined(bounds, not negated)
    if not negated:
        return concept
    return NOTHING if concept in EVERYTHING else THING if concept == NOTHING else s.Not(concept)


def _at_least(count: Count, number: int, negated: bool) -> s.Concept:
    if number < 2:
        return normal(s.Some(count.role, count.filler) if number else THING, negated)
    name = f"{count.sort}{'Max' if negated else 'Min'}Cardinality"
    return s.Construct(name, (number - negated, count.role, normal(count.filler)))


def _joined(operands: list[s.Concept], conjunction: bool) -> s.Concept:
    kind, neutral, decisive = (s.And, THING, NOTHING) if conjunction else (s.Or, NOTHING, THING)
    flat = dict.fromkeys(part for operand in operands for part in parts(operand, kind) if part != neutral)
    if decisive in flat:
        return decisive
    return kind(tuple(flat)) if len(flat) > 1 else next(iter(flat), neutral)


def parts(concept: s.Concept, kind: type[s.And | s.Or]) -> tuple[s.Concept, ...]:
    return concept.operands if isinstance(concept, kind) else (concept,)


def is_premise(concept: s.Concept) -> bool:
    """Whether the chase finds all its instances."""
    match concept:
        case s.And(operands) | s.Or(operands):
            return all(map(is_premise, operands))
        case s.Some(role, filler):
            return role != TOP_DATA_ROLE and is_premise(filler)
        case s.Datatype(name) if name in PARENT or name == LITERAL:
            return True
    return isinstance(concept, str | s.OneOf | s.HasSelf) or is_interval(concept)


def is_denial(concept: s.Concept) -> bool:
    """Whether it only says that some premise fails."""
    return not is_data_range(concept) and is_premise(normal(concept, negated=True))


def is_horn(concept: s.Concept) -> bool:
    """Whether the chase can make it true without a choice."""
    match concept:
        case s.And(operands):
            return all(map(is_horn, operands))
        case s.Or(operands):
            heads = [operand for operand in operands if not is_denial(operand)]
            return len(heads) < 2 and all(map(is_horn, heads))
        case s.Some(role, filler) | s.Only(role, filler):
            return is_denial(concept) or (role != TOP_DATA_ROLE and is_horn(filler))
    if count := count_of(concept):
        if count.bound == "Max":
            return count.number == 1 and is_premise(count.filler)
        return (count.sort == "Object" or count.number == 2) and is_horn(count.filler)
    return is_premise(concept) or is_denial(concept)
