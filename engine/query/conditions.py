"""Conditions on single nodes: concepts, nested tests, and the parts of a query that were rolled up into them."""

from abc import ABC, abstractmethod
from collections.abc import Iterable

from elchase.engine.query.graph import NONE, Graph, Nodes

UNKNOWN = 1 << 60


class Condition(ABC):
    anchored = False  # it holds only near some constants, so it is best worked out from there

    @abstractmethod
    def select(self, among: Nodes | None) -> Nodes:
        """The nodes that pass, of these or of all. The work is bounded by what those nodes reach."""

    def estimate(self) -> int:
        """About how many nodes pass."""
        return len(self.select(None)) if self.anchored else UNKNOWN


class Among(Condition):
    def __init__(self, nodes: Nodes, anchored: bool = False) -> None:
        self.nodes = nodes
        self.anchored = anchored

    def select(self, among: Nodes | None) -> Nodes:
        return self.nodes if among is None else among & self.nodes

    def estimate(self) -> int:
        return len(self.nodes)


class IsElement(Among):
    def __init__(self, graph: Graph) -> None:
        super().__init__(graph.elements)


class IsRoot(Among):
    def __init__(self, graph: Graph) -> None:
        super().__init__(graph.roots if graph.hub is None else graph.roots - {graph.hub})


class HasConcept(Condition):
    def __init__(self, graph: Graph, concept: int) -> None:
        self.graph = graph
        self.concept = concept

    def select(self, among: Nodes | None) -> Nodes:
        labels = self.graph.model.labels
        if among is not None and 8 * len(among) < len(labels):
            return {node for node in among if self.concept in labels.get(node, NONE)}
        instances = self.graph.instances(self.concept)
        return instances if among is None else instances & among

    def estimate(self) -> int:
        return len(self.graph.instances(self.concept))


class Both(Condition):
    def __init__(self, parts: Iterable[Condition]) -> None:
        self.parts = list(parts)
        self.anchored = any(part.anchored for part in self.parts)

    def select(self, among: Nodes | None) -> Nodes:
        def cost(part: Condition) -> tuple[bool, int]:
            if among is None and not self.anchored:
                return not isinstance(part, Among | HasConcept), part.estimate()
            return not (part.anchored and isinstance(part, Among)), 2 - part.anchored - isinstance(
                part, Among | HasConcept
            )

        first, *rest = sorted(self.parts, key=cost)
        if among is None and rest and isinstance(first, Among) and not first.anchored:
            first, rest = rest[0], [first, *rest[1:]]  # "any root" is no place to start from
        nodes = first.select(among)
        for part in rest:
            nodes = part.select(nodes) if nodes else NONE
        return nodes

    def estimate(self) -> int:
        return len(self.select(None)) if self.anchored else min(part.estimate() for part in self.parts)


class Either(Condition):
    def __init__(self, parts: Iterable[Condition]) -> None:
        self.parts = list(parts)
        self.anchored = all(part.anchored for part in self.parts)

    def select(self, among: Nodes | None) -> Nodes:
        return NONE.union(*(part.select(among) for part in self.parts))


class Except(Condition):
    def __init__(self, condition: Condition, nodes: Nodes) -> None:
        self.condition = condition
        self.nodes = nodes
        self.anchored = condition.anchored

    def select(self, among: Nodes | None) -> Nodes:
        return self.condition.select(among) - self.nodes

    def estimate(self) -> int:
        return self.condition.estimate()
