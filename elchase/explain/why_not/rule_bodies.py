"""The body of a DL-safe rule as a concept, so that the search can go back through it as through an inclusion."""

from collections.abc import Iterator

from elchase.explain.why_not.findings import conjunction, only_member
from elchase.grammar.syntax import rules as r
from elchase.grammar.syntax import trees as s
from elchase.grammar.syntax.vocabulary import THING

_LINKS = (r.OBJECT_PROPERTY, r.DATA_PROPERTY)


def bodies(rule: r.Rule, name: str, wanted: s.Concept) -> Iterator[s.Concept]:
    """What the individual would need for a head to say this of it.

    Comparisons, cycles and the need for names are left out. That does no harm, since every premise is tried.
    """
    for kind, predicate, terms in rule.head:
        if kind == r.CLASS and predicate == wanted:
            values: tuple[s.Constant | None, ...] = (name,)
        elif kind in _LINKS and isinstance(wanted, s.Some) and predicate == wanted.role:
            values = name, only_member(wanted.filler)
        elif kind == r.SAME and only_member(wanted) is not None:
            values = name, only_member(wanted)
        else:
            continue
        known = {term: value for term, value in zip(terms, values, strict=True) if value is not None}
        if all(isinstance(term, r.Variable) or term == value for term, value in known.items()):
            yield _around(terms[0], list(rule.body), known)


def _around(term: r.Term, left: list[r.Atom], known: dict[r.Term, s.Constant]) -> s.Concept:
    """It takes the atoms that it uses out of `left`."""
    own = [atom for atom in left if term in atom.terms]
    left[:] = [atom for atom in left if atom not in own]
    parts = [predicate for kind, predicate, _ in own if kind in (r.CLASS, r.DATA_RANGE)]
    for _, role, (source, target) in (atom for atom in own if atom.kind in _LINKS):
        if source == target:
            parts.append(s.HasSelf(role))
            continue
        role, other = (role, target) if source == term else (s.inverse(role), source)
        value = known.get(other) if isinstance(other, r.Variable) else other
        filler = [*([] if value is None else [s.OneOf((value,))]), _around(other, left, known)]
        parts.append(s.Some(role, conjunction(each for each in filler if each != THING)))
    return conjunction(parts)
