"""A finite interpretation, and what concepts, tests and paths denote in it."""

from collections import defaultdict
from math import inf

from oracle.values import denotation

from elchase.grammar.syntax.queries import AllOf, Alternative, AnyOf, Converse, Reaches, Repeat, Sequence, Stay
from elchase.grammar.syntax.trees import (
    And,
    Construct,
    Datatype,
    HasSelf,
    Inverse,
    Not,
    OneOf,
    Only,
    Or,
    Some,
    is_blank,
)
from elchase.grammar.syntax.vocabulary import THING, TOP_ROLE

ANYTHING = And(())  # objects and data values alike


def bounds(cardinality):
    """The least and the greatest number, the role and the filler."""
    number, role, *filler = cardinality.arguments
    least, most = (0 if "Max" in cardinality.name else number), (inf if "Min" in cardinality.name else number)
    return least, most, role, filler[0] if filler else ANYTHING


class Structure:
    """Elements are integers. The sets that methods return must not be changed."""

    def __init__(self):
        self.objects = set()
        self.data = set()
        self.constants = {}  # individual or value -> element
        self.members = defaultdict(set)  # concept name or Datatype -> elements
        self.edges = defaultdict(dict)  # (role name, backwards) -> element -> elements

    def link(self, role, source, target):
        if isinstance(role, Inverse):
            role, source, target = role.name, target, source
        if role != TOP_ROLE:
            self.edges[role, False].setdefault(source, set()).add(target)
            self.edges[role, True].setdefault(target, set()).add(source)

    def merge(self, kept, dropped):
        def rename(elements):
            if dropped in elements:
                elements.remove(dropped)
                elements.add(kept)

        for elements in (self.objects, self.data, *self.members.values()):
            rename(elements)
        for table in self.edges.values():
            if dropped in table:
                table.setdefault(kept, set()).update(table.pop(dropped))
            for elements in table.values():
                rename(elements)
        self.constants = {name: kept if x == dropped else x for name, x in self.constants.items()}

    def size(self):
        """The number of facts."""
        edges = sum(len(targets) for table in self.edges.values() for targets in table.values())
        return len(self.objects) + len(self.data) + sum(map(len, self.members.values())) + edges

    def names(self):
        """The constants that may be answers, with their elements."""
        return {name: x for name, x in self.constants.items() if not (isinstance(name, str) and is_blank(name))}

    def complement(self, test):
        return (self.objects | self.data) - self.extension(test, self.complement)

    def extension(self, test, negation=None):
        """The elements that pass a test. `negation(test)` gives those that pass `not test`."""
        match test:
            case str():
                return self.objects if test == THING else self.members[test]
            case Datatype():
                return self.members[test]
            case And(parts) | AllOf(parts):
                return (self.objects | self.data).intersection(*(self.extension(part, negation) for part in parts))
            case Or(parts) | AnyOf(parts):
                return set().union(*(self.extension(part, negation) for part in parts))
            case Some(path, filler) | Reaches(path, filler):
                return self.image(path, self.extension(filler, negation), True, negation)
            case Only(role, filler):
                return self.objects - self.image(role, self.complement(filler), True)
            case Construct():
                least, most, role, filler = bounds(test)
                counted = self.extension(filler, negation)
                return {x for x in self.objects if least <= len(self.image(role, {x}) & counted) <= most}
            case HasSelf(role):
                return {x for x in self.objects if x in self.image(role, {x})}
            case OneOf(members):
                return {self.constants[name] for name in map(denotation, members) if name in self.constants}
            case Not(operand) if negation:
                return negation(operand)
        raise NotImplementedError(test)

    def image(self, path, start, backwards=False, negation=None):
        """The elements that the path leads to from any element of `start`."""
        match path:
            case str() if path == TOP_ROLE:
                return self.objects if start & self.objects else set()
            case str():
                table = self.edges[path, backwards]
                return set().union(*(table[x] for x in start if x in table))
            case Inverse(inner) | Converse(inner):
                return self.image(inner, start, not backwards, negation)
            case Stay(test):
                return start & self.extension(test, negation)
            case Alternative(options):
                return set().union(*(self.image(option, start, backwards, negation) for option in options))
            case Sequence(steps):
                for step in reversed(steps) if backwards else steps:
                    start = self.image(step, start, backwards, negation)
                return start
            case Repeat(inner, optional, many):
                reached = new = self.image(inner, start, backwards, negation)
                while many and new:
                    new = self.image(inner, new, backwards, negation) - reached
                    reached = reached | new
                return reached | start if optional else reached
        raise NotImplementedError(path)
