"""The smallest part of a conjunctive query that has no match, and a query as assertions that would satisfy it."""

from collections.abc import Callable, Iterator, Sequence
from itertools import combinations, islice

from elchase.explain.why_not.findings import conjunction, statement
from elchase.grammar.sparql.algebra import variables
from elchase.grammar.syntax import queries as q
from elchase.grammar.syntax import trees as s
from elchase.grammar.syntax.vocabulary import THING

MAX_SUBSETS = 400

Atoms = tuple[q.Atom, ...]


def components(atoms: Sequence[q.Atom]) -> list[Atoms]:
    """The sets of atoms that variables connect, each in the order of the query."""
    groups: list[tuple[set[q.Variable], list[int]]] = []
    for position, atom in enumerate(atoms):
        own = set(variables(atom))
        touching = [group for group in groups if group[0] & own]
        groups = [group for group in groups if not group[0] & own]
        groups.append((own.union(*(g[0] for g in touching)), [position, *(p for g in touching for p in g[1])]))
    return [tuple(atoms[p] for p in positions) for positions in sorted(sorted(g[1]) for g in groups)]


def smallest_failing(atoms: Atoms, fails: Callable[[Atoms], bool]) -> Atoms:
    """Of connected atoms that fail. No atom of the result can be left out; within a bound, no part is smaller."""
    least = atoms
    for atom in reversed(atoms):
        if atom in least:
            rest = components([each for each in least if each != atom])
            least = next(filter(fails, rest), least)
    subsets = (subset for size in range(1, len(least)) for subset in combinations(atoms, size))
    connected = (subset for subset in islice(subsets, 50 * MAX_SUBSETS) if len(components(subset)) == 1)
    return next(filter(fails, islice(connected, MAX_SUBSETS)), least)


class _NoConceptError(Exception):
    pass


def as_assertion(atoms: Atoms) -> s.Axiom | None:
    """Connected atoms as one assertion, if they form a tree that hangs on an individual and has no repetition."""
    for atom in atoms:
        for term in _terms(atom):
            if isinstance(term, str):
                try:
                    left = [each for each in atoms if each is not atom]
                    return statement(s.OneOf((term,)), _from(atom, term, left, set()))
                except _NoConceptError:
                    return None
    return None


def _terms(atom: q.Atom) -> tuple[q.Term, ...]:
    if isinstance(atom, q.PathAtom):
        return atom.source, atom.target
    return (atom.term,) if isinstance(atom, q.TestAtom) else atom.variables


def _from(atom: q.Atom, near: q.Term, left: list[q.Atom], visited: set[q.Variable]) -> s.Concept:
    if isinstance(atom, q.TableAtom):
        raise _NoConceptError
    if isinstance(atom, q.TestAtom):
        if isinstance(atom.test, s.Not) and isinstance(near, q.Variable):
            raise _NoConceptError
        return _concept(atom.test)
    forwards = atom.source == near
    far = atom.target if forwards else atom.source
    if not isinstance(far, q.Variable):
        return _along(atom.path, forwards, s.OneOf((far,)))
    if far in visited:
        raise _NoConceptError
    visited.add(far)
    below = [each for each in left if far in _terms(each)]
    left[:] = [each for each in left if each not in below]
    return _along(atom.path, forwards, conjunction([_from(each, far, left, visited) for each in below]))


def _concept(test: q.Test) -> s.Concept:
    match test:
        case q.Reaches(path, inner):
            return _along(path, True, _concept(inner))
        case q.AllOf(tests):
            return conjunction(map(_concept, tests))
        case q.AnyOf():
            raise _NoConceptError
    return test


def _along(path: q.Path, forwards: bool, end: s.Concept) -> s.Concept:
    match path:
        case str() | s.Inverse():
            return s.Some(path if forwards else s.inverse(path), end)
        case q.Converse(inner):
            return _along(inner, not forwards, end)
        case q.Stay(test):
            return conjunction(each for each in (_concept(test), end) if each != THING)
        case q.Sequence(steps):
            for step in reversed(steps) if forwards else steps:
                end = _along(step, forwards, end)
            return end
    raise _NoConceptError


def binaries(atoms: Atoms) -> Iterator[q.PathAtom]:
    return (atom for atom in atoms if isinstance(atom, q.PathAtom))
