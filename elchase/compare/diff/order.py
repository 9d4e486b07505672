"""The order of one side's classes, as far as its graph has them."""

from collections.abc import Iterable
from collections.abc import Set as AbstractSet
from functools import cached_property

from elchase.compare.chase.graph import Element, Graph
from elchase.grammar.syntax import trees as s
from elchase.grammar.syntax.datatypes import PARENT
from elchase.grammar.syntax.rules import facets_of, is_restriction


def narrowest(labels: AbstractSet[s.Concept]) -> AbstractSet[s.Concept]:
    """Less the datatypes above others."""
    wider = set()
    for label in labels:
        name = label.name if isinstance(label, s.Datatype) else None
        if is_restriction(label):
            wider.add(s.Datatype(name := facets_of(label)[0]))
        while name in PARENT:
            wider.add(s.Datatype(name := PARENT[name]))
    return labels - wider


class Order:
    """A class has more labels than any class strictly above it, and as many as its equivalents."""

    def __init__(self, graph: Graph) -> None:
        self.classes: dict[s.Concept, Element] = dict(graph.classes.items())

    @cached_property
    def _ranks(self) -> dict[s.Concept, int]:
        """By size. The graph's classes come in a fixed order, which decides among equivalents."""
        count = len(self.classes)
        return {name: len(element.labels) * count - i for i, (name, element) in enumerate(self.classes.items())}

    @cached_property
    def _by_size(self) -> dict[int, set[s.Concept]]:
        by_size: dict[int, set[s.Concept]] = {}
        for name, element in self.classes.items():
            by_size.setdefault(len(element.labels), set()).add(name)
        return by_size

    def strictly_above(self, element: Element) -> AbstractSet[s.Concept]:
        return element.labels - (self._by_size[len(element.labels)] & element.labels)

    def covering(self, names: Iterable[s.Concept]) -> list[Element]:
        """Few of these classes that have all the others among their labels."""
        left, found = self.classes.keys() & names, []
        while left:
            name = max(left, key=self._ranks.__getitem__)
            found.append(self.classes[name])
            left.remove(name)
            left -= found[-1].labels
        return found

    def above(self, elements: Iterable[Element]) -> set[s.Concept]:
        return set().union(*map(self.strictly_above, elements))

    def lowest(self, labels: AbstractSet[s.Concept]) -> AbstractSet[s.Concept]:
        return narrowest(labels - self.above(self.covering(labels)))
