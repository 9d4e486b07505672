"""The real part of the compact model as a graph, walked a set of nodes at a time.

A *letter* is the role of an edge, or its inverse for the same edge read backwards. Edges of the `edge` relation can be
read in both directions anywhere. A cr3 edge can be read backwards only by the element that it made, which a node does
not remember: `down` never does that, and the checker's tables account for it.
"""

from collections.abc import Iterable, Mapping
from collections.abc import Set as AbstractSet
from functools import cached_property
from typing import TypeAlias

from elchase.engine.datalog.table import turned
from elchase.engine.model.model import Model
from elchase.grammar.syntax.trees import Constant, is_blank
from elchase.translator.automata import mask_of

Nodes: TypeAlias = AbstractSet[int]
Pairs: TypeAlias = Mapping[int, Nodes]

NONE: frozenset[int] = frozenset()


def image(pairs: Pairs, nodes: Nodes) -> set[int]:
    return set().union(*map(pairs.__getitem__, pairs.keys() & nodes))


class Graph:
    def __init__(self, model: Model) -> None:
        self.model = model
        self.version = model.version
        self.children: Pairs = model.datalog.index("child")
        self.hub = model.translation.roles.hub
        self.elements: Nodes = model.real if self.hub is None else model.real - {self.hub}
        self.roots: Nodes = model.roots
        self.anonymous: Nodes = model.real - model.roots - model.equality.parent.keys()
        # The generators of real nodes, less those whose node has turned out to be an individual.
        self.targets: dict[int, dict[int, set[int]]] = {}  # by role, then generator
        generators = model.datalog.index("generator", "generator")
        for symbol in model.datalog.index("real_child"):
            for node, roles in generators[symbol].items():
                for role in roles if node in self.anonymous else ():
                    self.targets.setdefault(role, {}).setdefault(symbol, set()).add(node)
        self.climbing = mask_of(role ^ 1 for role in self.targets)  # the letters that go up a cr3 edge
        self._edges: dict[int, Pairs] = model.datalog.index("edge")
        self._forwards: dict[int, Pairs] = {}
        self._generators: dict[int, Pairs] = {}
        self._instances: dict[int, set[int]] = {}
        self._names: dict[int, list[Constant]] = {}
        self._only_names: dict[int, Constant] = {}

    @cached_property
    def parents(self) -> Pairs:
        """By generator; supposed nodes too."""
        parents: Pairs = self.model.datalog.index("child", "generator")
        return parents

    @cached_property
    def anonymous_parents(self) -> Pairs:
        return turned({node: self.children[node] for node in self.children.keys() & self.anonymous})

    def generators(self, role: int) -> Pairs:
        """By the node that they lead to."""
        if role not in self._generators:
            self._generators[role] = turned(self.targets.get(role, {}))
        return self._generators[role]

    def edges(self, letter: int) -> list[Pairs]:
        """The steps with this letter along anything but cr3 edges. They may lead to supposed nodes."""
        steps = [self._edges[letter ^ 1]] if letter ^ 1 in self._edges else []
        if letter in self._edges:
            if letter not in self._forwards:
                self._forwards[letter] = turned(self._edges[letter])
            steps.append(self._forwards[letter])
        return steps

    def along(self, nodes: Nodes, letter: int) -> set[int]:
        result: set[int] = set()
        for pairs in self.edges(letter):
            result |= image(pairs, nodes)
        return result & self.model.real

    def down(self, nodes: Nodes, role: int) -> set[int]:
        targets = self.targets.get(role)
        return image(targets, image(self.children, nodes)) if targets else set()

    def up(self, nodes: Nodes, role: int) -> set[int]:
        """All real nodes with a child among these."""
        symbols = image(self.generators(role), nodes)
        return image(self.parents, symbols) & self.model.real if symbols else set()

    @cached_property
    def exits(self) -> dict[int, dict[int, set[int]]]:
        """By letter and anonymous node: the roots that one step leads to, and the node itself for a self-loop."""
        exits: dict[int, dict[int, set[int]]] = {}
        model, tables = self.model, self.model.datalog.tables
        stated = tables["some_value"].primary or tables["self_right"].primary
        if not (stated or model.equality.parent or model.translation.concepts.facets):  # bounds can leave one literal
            return exits
        for role, sources in self._edges.items():
            for target, nodes in sources.items():
                for node in self.anonymous & nodes:
                    if target == node:
                        exits.setdefault(role ^ 1, {}).setdefault(node, set()).add(node)
                    if target == node or target in self.roots:
                        exits.setdefault(role, {}).setdefault(node, set()).add(target)
        return exits

    @cached_property
    def leaking(self) -> set[int]:
        """The anonymous nodes below which some edge leads back to a root."""
        found = {node for steps in self.exits.values() for node, targets in steps.items() if targets != {node}}
        fresh = set(found)
        while fresh:
            symbols = {symbol for role in self.targets for symbol in image(self.generators(role), fresh)}
            fresh = image(self.anonymous_parents, symbols) - found
            found |= fresh
        return found

    def instances(self, concept: int) -> set[int]:
        if concept not in self._instances:
            real = self.model.real
            self._instances[concept] = {n for n, label in self.model.labels.items() if concept in label and n in real}
        return self._instances[concept]

    @cached_property
    def _equals(self) -> dict[int, list[int]]:
        equals: dict[int, list[int]] = {}
        for node in self.model.equality.parent:
            equals.setdefault(self.model.equality.find(node), []).append(node)
        return equals

    def names(self, root: int) -> list[Constant]:
        """The names under which a root is an answer."""
        root = self.model.equality.find(root)
        if root not in self._names:
            names = map(self.model.name_of, (root, *self._equals.get(root, ())))
            self._names[root] = [name for name in names if name is not None]
        return self._names[root]

    @cached_property
    def blanks(self) -> dict[int, list[str]]:
        """The data's blank nodes, by the root that represents them."""
        model, found = self.model, dict[int, list[str]]()
        for name in sorted(filter(is_blank, model.kb.signature.individuals)):
            found.setdefault(model.equality.find(model.symbols.individuals[name]), []).append(name)
        return found

    def only_names(self, roots: Nodes) -> Mapping[int, Constant] | None:
        """The name of each of these roots and of others, if each has just one."""
        for root in set(roots).difference(self._only_names):
            if len(names := self.names(root)) != 1:
                return None
            self._only_names[root] = names[0]
        return self._only_names

    def expect(self, constants: Iterable[Constant]) -> None:
        """These will be looked for one by one."""

    def find(self, constants: Iterable[Constant]) -> set[int]:
        """The roots of those constants that the knowledge base has."""
        model, found = self.model, set()
        for constant in constants:
            number = model.symbols.find_constant(constant)
            if number is not None and (constant in model.kb.signature.individuals or model.translation.name_of(number)):
                found.add(model.equality.find(number))
        return found
