"""The restricted chase: repair every violated axiom, round after round, until nothing changes.

Cut at a depth, it holds only what every model holds. Folded beyond that depth, it ends in one particular model.
It takes one member of each union, so with unions it only shows what does not follow.
"""

from itertools import combinations
from typing import NamedTuple

from oracle.axioms import basic, is_positive, opposite
from oracle.structure import Structure, bounds
from oracle.values import ABOVE, Value, denotation

from elchase.grammar.syntax import trees as s
from elchase.grammar.syntax.queries import Sequence
from elchase.grammar.syntax.vocabulary import BOTTOM_DATA_ROLE, BOTTOM_ROLE, LITERAL, NOTHING, THING


class Bound(NamedTuple):
    """With a memory, elements beyond the depth are shared instead of left out.

    Two are one if they agree in their root, their last `memory` existentials, and their depth modulo `period`.
    """

    depth: int
    elements: int
    memory: int = 0
    period: int = 1


COMPACT = Bound(depth=0, elements=200, memory=1)  # one element for each existential, whatever the root


class Clash(Exception):
    pass


def constants_in(tree):
    match tree:
        case s.OneOf(members):
            return [denotation(member) for member in members]
        case s.And(parts) | s.Or(parts):
            return [name for part in parts for name in constants_in(part)]
        case s.Some(_, part) | s.Only(_, part) | s.Not(part) | s.Key(part, _) | s.Construct(_, (_, _, part)):
            return constants_in(part)
        case s.SubClassOf(sub, sup):
            return constants_in(sub) + constants_in(sup)
    return []


def _is_denial(concept):
    match concept:
        case s.And(parts) | s.Or(parts):
            return all(map(_is_denial, parts))
        case s.Only(_, filler):
            return _is_denial(filler)
    return concept == NOTHING or (isinstance(concept, s.Not) and is_positive(concept.operand))


def _options(concept):
    """The members of a union that facts can make true."""
    if isinstance(concept, s.Not) and not is_positive(concept.operand):
        return _options(opposite(concept.operand))
    if isinstance(concept, s.Or):
        return [option for part in concept.operands for option in _options(part)]
    return [] if _is_denial(concept) else [concept]


class Chase(Structure):
    """Unless there is a `clash` or it was `cut`, the result satisfies every axiom."""

    def __init__(self, axioms, individuals, data_roles, bound):
        super().__init__()
        self.axioms = [part for axiom in axioms for part in basic(axiom)]
        self.data_roles = data_roles
        self.bound = bound
        self.origins = []  # element -> (root, depth, existentials on the way from the root)
        self.witnesses = {}  # origin -> element
        self.equal = []  # pairs to merge when the round ends
        self.clash = self.cut = False
        for name in [*sorted(individuals), *(name for axiom in self.axioms for name in constants_in(axiom))]:
            self._add_constant(name)
        if not self.objects:
            self._add_constant("_:anything")
        try:
            while self._round():
                pass
        except Clash:
            self.clash = True

    @property
    def is_model(self):
        return not (self.clash or self.cut)

    def _add_constant(self, name):
        if name not in self.constants:
            is_value = isinstance(name, Value)
            self.constants[name] = self._add_element((name, 0, ()), is_value)
            if is_value:
                self._make(s.Datatype(name.datatype), self.constants[name])

    def _add_element(self, origin, is_value):
        x = len(self.origins)
        self.origins.append(origin)
        (self.data if is_value else self.objects).add(x)
        if is_value:
            self.members[s.Datatype(LITERAL)].add(x)
        return x

    def _round(self):
        before, self.cut = self.size(), False
        for axiom in self.axioms:
            self._repair(axiom)
        changed = bool(self.equal) or self.size() != before
        while self.equal:
            kept, dropped = sorted(self.equal.pop())
            if kept != dropped:
                self.merge(kept, dropped)
                self.equal = [[kept if x == dropped else x for x in pair] for pair in self.equal]
                self.witnesses = {origin: kept if x == dropped else x for origin, x in self.witnesses.items()}
        if self.members[NOTHING] or self.edges[BOTTOM_ROLE, False] or self.edges[BOTTOM_DATA_ROLE, False]:
            raise Clash
        self._check_data()
        return changed

    def _check_data(self):
        values = {name: x for name, x in self.constants.items() if isinstance(name, Value)}
        if len(set(values.values())) < len(values):
            raise Clash
        least = {x: name.datatype for name, x in values.items()}
        for x in self.data:
            datatypes = {name for name in ABOVE if x in self.members[s.Datatype(name)]}
            if datatypes not in ([ABOVE[least[x]]] if x in least else ABOVE.values()):
                raise Clash

    def _repair(self, axiom):
        match axiom:
            case s.SubClassOf(sub, sup):
                for x in sorted(self.extension(sub) - self.extension(sup, self.complement)):
                    self._make(sup, x)
            case s.SubRoleOf(chain, sup):
                path = Sequence(chain)
                for x in sorted(self.objects):
                    for y in self.image(path, {x}) - self.image(sup, {x}):
                        self.link(sup, x, y)
            case s.DisjointRoles((first, second)):
                if any(self.image(first, {x}) & self.image(second, {x}) for x in self.objects):
                    raise Clash
            case s.Functional(role):
                for x in self.objects:
                    self.equal += combinations(self.image(role, {x}), 2)
            case s.Key(concept, roles):
                named = set(self.names().values())
                for x, y in combinations(named & self.objects & self.extension(concept), 2):
                    if all(self.image(role, {x}) & self.image(role, {y}) & (named | self.data) for role in roles):
                        self.equal.append((x, y))

    def _make(self, concept, x):
        """Make x an instance of the concept."""
        match concept:
            case str():
                if concept != THING:
                    self.members[concept].add(x)
            case s.Datatype(name):
                for wider in ABOVE[name]:
                    self.members[s.Datatype(wider)].add(x)
            case s.And(parts):
                for part in parts:
                    self._make(part, x)
            case s.Not(operand) if not is_positive(operand):
                self._make(opposite(operand), x)
            case s.Not(operand):
                if x in self.extension(operand):
                    raise Clash
            case s.Or():
                self._choose(concept, x)
            case s.Only(role, filler):
                for y in sorted(self.image(role, {x})):
                    self._make(filler, y)
            case s.Construct():
                self._count(concept, x)
            case s.HasSelf(role):
                self.link(role, x, x)
            case s.OneOf((member,)):
                if x != (y := self.constants[denotation(member)]):
                    self.equal.append((x, y))
            case s.Some(role, s.OneOf((member,))):
                self.link(role, x, self.constants[denotation(member)])
            case s.Some(role, filler):
                if (y := self._witness(concept, x)) is None:
                    self.cut = True
                else:
                    self.link(role, x, y)
                    self._make(filler, y)
            case _:
                raise NotImplementedError(concept)

    def _choose(self, union, x):
        if x not in self.extension(union, self.complement):
            options = _options(union)
            if not options:
                raise Clash
            self._make(options[x % len(options)], x)

    def _count(self, cardinality, x):
        least, most, role, filler = bounds(cardinality)
        present = self.image(role, {x}) & self.extension(filler, self.complement)
        if most > 1 and len(present) > most:
            raise NotImplementedError(cardinality)
        if most == 0 and present:
            raise Clash
        self.equal += combinations(present, 2) if most == 1 else ()
        witnesses = [self._witness(s.Some(role, (cardinality, number)), x) for number in range(least)]
        if None in witnesses:
            self.cut = True
        elif len(set(witnesses)) < least:
            raise Clash
        else:
            for y in witnesses:
                self.link(role, x, y)
                self._make(filler, y)

    def _witness(self, existential, x):
        """The element that serves the existential at x, or None beyond the bound."""
        limit, elements, memory, period = self.bound
        root, depth, trail = self.origins[x]
        origin = (root, depth + 1, (*trail, existential))
        if depth >= limit:
            if not memory:
                return None
            origin = (root if limit else None, limit + 1 + (depth - limit) % period, origin[2][-memory:])
        if origin not in self.witnesses:
            if len(self.origins) >= elements:
                return None
            self.witnesses[origin] = self._add_element(origin, existential.role in self.data_roles)
        return self.witnesses[origin]
