"""Data ranges as atoms. A type of a data value is right if some value lies in just the ranges that it has."""

from functools import cached_property

from elchase.engine.knots.clauses import VALUE, Atoms
from elchase.engine.knots.regions import FEW, MANY, UNKNOWN, Range, Region, cut_out, locate, range_of, regions
from elchase.engine.knots.theory import Flaw, Theory
from elchase.grammar.syntax import datatypes as d
from elchase.grammar.syntax import trees as s
from elchase.grammar.syntax.scales import Point
from elchase.translator.facts import NO_AXIOM
from elchase.translator.symbols import value_of


class Values:
    def __init__(self, theory: Theory) -> None:
        self.theory = theory
        self.tested: set[int] = set()  # the atoms that a value must have if it lies in their range
        self.points: dict[int, Point] = {}  # the atoms of single values
        self.literals: dict[d.Value, int] = {}
        self.values: dict[int, d.Value] = {}  # the converse
        self.written: list[s.Literal] = []  # the same, as literals
        self.taken = 0  # how many unknown values of individuals a key may compare
        self._ranges: dict[int, tuple[Range, int]] = {}  # each with an axiom

    def range(self, concept: s.Datatype | s.Construct) -> int:
        atom, new = self.theory.keyed(concept, concept)
        if new:
            self._ranges[atom] = range_of(concept), self.theory.origin
        return atom

    def literal(self, literal: s.Literal) -> int:
        value, known = value_of(literal)
        if value not in self.literals:
            atom = self.literals[value] = self.theory.atom(s.OneOf((literal,)))
            self.points[atom], self.values[atom] = locate(literal), value
            self.written.append(literal)
            if not known:
                self.theory.flawed[atom] = Flaw(self.theory.origin, "a literal whose value is unknown")
        return self.literals[value]

    def named(self) -> list[s.Literal]:
        """The literals that the concepts have so far, and those that their bounds cut out."""
        return [*self.written, *cut_out(each for each, _ in self._ranges.values())]

    def choices(self) -> list[s.Literal]:
        """The literals that an unknown value may be forced to choose from. All ranges must be known."""
        ranges = [each for each, _ in self._ranges.values()]
        small = (region for region in self._regions if region.members) if ranges else ()
        return [member for region in small if any(r.has(region.point) for r in ranges) for member in region.members]

    def stated(self, literal: s.Literal, value: d.Value) -> int:
        """An atom for an asserted value, shared by all that the axioms do not tell apart."""
        if value in self.literals or (self._ranges and value in self._few):
            return self.literal(literal)
        point = locate(literal if self._ranges or self.literals else s.Literal(""))
        atom, new = self.theory.keyed((point == UNKNOWN, *(each.has(point) for each, _ in self._ranges.values())))
        if new:
            self.points[atom] = point
        return atom

    def ranges_in(self, atoms: Atoms) -> set[int]:
        return self._ranges.keys() & atoms | self.values.keys() & atoms

    def check(self, atoms: Atoms) -> tuple[bool, list[Flaw]]:
        """Whether the type stands, and what is in doubt. If it does not, a clause was learned."""
        theory, points = self.theory, sorted(self.points.keys() & atoms)
        known = [each for each in points if self.points[each] != UNKNOWN]
        if len(known) > 1:
            theory.add(known[:2], [])
            return False, []
        if len(points) > len(known) and (len(points) > 1 or self.tested & self.points.keys()):
            return True, [Flaw(NO_AXIOM, "a literal whose value is unknown")]
        present, absent = self._ranges.keys() & atoms, self.tested.intersection(self._ranges) - atoms
        escapes: list[list[int]] = []
        doubts: list[Flaw] = []
        for region in [Region(self.points[points[0]])] if points else self._regions:
            inside = {atom: self._ranges[atom][0].has(region.point) for atom in present | absent}
            if any(inside[atom] is False for atom in present):
                continue
            if options := [atom for atom in absent if inside[atom]] or list(map(self.literal, region.members)):
                escapes.append(options)
            elif unsure := [atom for atom, verdict in inside.items() if verdict is None]:
                doubts.append(Flaw(self._ranges[unsure[0]][1], "a datatype or facet that is not decided"))
            elif self._is_ample(region):
                return True, []
            else:
                doubts.append(Flaw(NO_AXIOM, "a data range with few values"))
        if doubts:
            return True, doubts[:1]
        common = [atom for atom in absent if escapes and all(atom in options for options in escapes)]
        either = [atom for options in escapes for atom in (options if options[0] in self.points else options[:1])]
        for head in [[atom] for atom in common] or [either]:
            theory.add([VALUE, *points, *present], head)
        return False, []

    def _is_ample(self, region: Region) -> bool:
        spare = region.size - FEW - self.taken
        return spare > len(self.literals) or spare > len(self.literals.keys() - self._few)

    def is_bounded(self, atoms: Atoms) -> bool:
        """Whether there may be too few such values for each element to have its own."""
        ranges = [
            (each, atom in atoms) for atom, (each, _) in self._ranges.items() if atom in atoms or atom in self.tested
        ]
        large = (region.point for region in self._regions if region.size >= MANY)
        fits = any(all(each.has(point) == wanted for each, wanted in ranges) for point in large)
        return not (fits and self.points.keys().isdisjoint(atoms))

    @cached_property
    def _few(self) -> set[d.Value]:
        """The values that a clause may come to list."""
        return {value_of(member)[0] for region in self._regions for member in region.members}

    @cached_property
    def _regions(self) -> list[Region]:
        return sorted(regions(each for each, _ in self._ranges.values()), key=lambda region: -region.size)
