"""An unknown value has one label for all its bounds. Other values match that by what they are, not by their labels."""

from collections.abc import Iterable

from elchase.compare.chase.graph import Element
from elchase.engine.model.model import Model
from elchase.engine.model.room import is_within
from elchase.grammar.syntax import trees as s
from elchase.grammar.syntax.datatypes import BEYOND_EL, NON_NEGATIVE_INTEGER, PARENT
from elchase.grammar.syntax.rules import facets_of, is_restriction
from elchase.grammar.syntax.scales import NUMBERS, Scale, ancestors, point_of
from elchase.translator import canonical_axioms as normal
from elchase.translator.intervals import ABOVE, Cut, interval_of


def data_ranges(model: Model, concepts: frozenset[int]) -> frozenset[s.Concept]:
    """The labels of a value with these concepts. xsd:int and its like are integers with bounds."""
    terms, facets = model.symbols.terms, model.translation.concepts.facets
    named = (terms[each] for each in concepts)
    datatypes = [each for each in named if isinstance(each, s.Datatype) and each.name in (*PARENT, *BEYOND_EL)]
    halves = concepts & facets.halves if facets else ()
    return frozenset([*datatypes, *_bounded(datatypes, map(terms.__getitem__, halves))])


def _bounded(datatypes: Iterable[s.Datatype], halves: Iterable[object]) -> list[s.Construct]:
    """The narrowest of the datatypes with the tightest of the bounds; nothing if those add nothing."""
    options: dict[tuple[int, Scale], dict[Cut, tuple[str, s.Literal]]] = {}
    for half in filter(is_restriction, halves):
        for cut, side in interval.bounds if (interval := interval_of(half)) else ():
            options.setdefault((side, cut.scale), {})[cut] = facets_of(half)[1][0]
    datatype = max(datatypes, key=lambda each: len(ancestors(each.name)), default=None)
    facets: list[object] = []
    for (side, _), cuts in sorted(options.items()):
        cut = (max if side == ABOVE else min)(cuts)
        if (datatype, cut, side) != (s.Datatype(NON_NEGATIVE_INTEGER), Cut(NUMBERS, 0, False), ABOVE):
            facets += cuts[cut][0], normal.constant(cuts[cut][1])
    return [s.Construct("DatatypeRestriction", (datatype, *facets))] if datatype and facets else []


def lies_in(element: Element, restriction: s.Construct) -> bool:
    if element.names and isinstance(literal := element.names[0], s.Literal):
        point, interval = point_of(literal), interval_of(restriction)
        return point is not None and interval is not None and interval.holds(point)
    return is_within(element.labels, restriction)
