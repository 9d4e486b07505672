"""Reads the engine's model into a graph, leaving out all that is an artefact of the translation."""

from collections.abc import Callable, Iterable, Mapping
from itertools import product

from elchase.compare.chase.graph import (
    ANONYMOUS,
    BLANK,
    CLASS,
    INDIVIDUAL,
    LITERAL,
    SUPPOSED,
    VALUE,
    Element,
    Graph,
    identity,
)
from elchase.compare.chase.intervals import data_ranges
from elchase.compare.chase.merging import unmerged
from elchase.compare.chase.rules import Rules
from elchase.engine.model.model import Model
from elchase.grammar.dsl.printer import Printer
from elchase.grammar.syntax import trees as s
from elchase.grammar.syntax.vocabulary import NOTHING, THING
from elchase.translator import canonical_axioms as normal
from elchase.translator.symbols import ANY_VALUE, BOTTOM, TOP, Kind

CUT = "\0cut"  # a hidden class, for the elements whose children are unknown


class Reader:
    """`hidden` has classes that must not show, each with the filler that it stands for."""

    def __init__(self, model: Model, hidden: Mapping[str, s.Concept] = {}, rules: Rules | None = None) -> None:
        self.model = model
        self.hidden = hidden
        self.rules = rules
        self.printer = Printer()
        names = sorted(model.kb.signature.concepts - hidden.keys())
        self.visible = set(map(model.symbols.concept, names)) - {TOP}
        self.cut = model.symbols.concepts.get(CUT)
        self._described: dict[int, list[tuple[str, s.Role, s.Concept]]] = {}

    def read(self, classes: Iterable[str]) -> Graph:
        """The individuals, ⊤ and these classes, of a consistent model."""
        model, kb = self.model, self.model.kb
        numbers = {name: model.symbols.concept(name) for name in (THING, *sorted(classes))}
        model.datalog.add("start", [(number,) for number in numbers.values()])
        if not model.standard:  # a class has a node with its name, even if cr3 is switched off
            model.datalog.add("node", [(number,) for number in numbers.values()])
            model.datalog.add("label", [(number, number) for number in numbers.values()])
        model.saturate()
        role_axioms = (axiom for axiom in kb.axioms if type(axiom) in (s.SubRoleOf, s.EquivalentRoles))
        inclusions = {part for axiom in role_axioms for part in normal.parts(axiom) if isinstance(part, s.SubRoleOf)}
        graph = self.graph = Graph(sorted(inclusions, key=repr))
        self.constants = {model.symbols.individuals[name]: name for name in sorted(kb.signature.individuals)}
        view = self.view = _View(self, None)
        for node in self.constants:
            view.root(node)
        view.finish()
        doubtful = model.doubtful()
        for name, number in numbers.items():
            if number not in doubtful or BOTTOM in model.label(number):
                graph.classes[name] = view.instance(name, number)
        view.finish()
        for name, number in numbers.items():
            if name not in graph.classes:
                with model.suppose([("real", (number,))]):
                    supposed = _View(self, view)
                    graph.classes[name] = supposed.instance(name, number)
                    supposed.finish()
        return graph

    def describe(self, symbol: int) -> list[tuple[str, s.Role, s.Concept]]:
        """The key, role and filler of a generator. A merged child has these once for each role of its edge."""
        if symbol not in self._described:
            symbols, generator = self.model.symbols, self.model.children.generator(symbol)
            filler = normal.concept(symbols.concept_of(generator.filler) or THING)
            shown = self.hidden.get(filler, filler) if isinstance(filler, str) else filler
            roles = sorted(map(symbols.role_of, self.model.translation.roles.parts(generator.role)), key=repr)
            text = self.printer.concept(filler)
            self._described[symbol] = [(f"{self.printer.role(role)},{text}", role, shown) for role in roles]
            self.graph.edge_roles.update(roles)
        return self._described[symbol]

    def constant(self, name: s.Constant, node: int) -> Element:
        """A new root of the graph."""
        sort = LITERAL if isinstance(name, s.Literal) else BLANK if s.is_blank(name) else INDIVIDUAL
        root = Element(sort, name if isinstance(name, str) else "^^".join(name), node)
        self.graph.roots.append(root)
        if isinstance(name, s.Literal):
            root.names, root.labels = (name,), frozenset(map(s.Datatype, normal.datatypes_of(name)))
            self.graph.constants[identity(name)] = root
        return root


class _View:
    """The model as it is now: for good, or under a supposition that adds to the `outer` view."""

    def __init__(self, reader: Reader, outer: "_View | None") -> None:
        self.reader, self.outer, self.model = reader, outer, reader.model
        datalog = self.model.datalog
        self.find: Callable[[int], int] = self.model.equality.find
        self.children, self.targets = datalog.index("child"), datalog.index("generator", "generator")
        self.edges, self.values = datalog.index("edge", "source"), datalog.index("value_in")
        self.merges = [datalog.index(relation) for relation in ("sole_child", "gains", "folds")]
        self.equals: dict[int, list[int]] = {}
        for node in self.model.equality.parent:
            self.equals.setdefault(self.find(node), []).append(node)
        self.roots: dict[int, Element] = {}
        self.kinds: dict[tuple[str, int, frozenset[int]], Element] = {}
        self.plain: dict[int, tuple[str, Element]] = {}  # the generators whose child is the same for every parent
        self.todo: list[tuple[Element, int]] = []
        self.linked: set[tuple[Element, s.Role, Element]] = set()

    def finish(self) -> None:
        while self.todo:
            self._fill(*self.todo.pop())

    def instance(self, name: str, number: int) -> Element:
        element = self._new(CLASS, name, self.find(number), filler=name)
        if BOTTOM in self.model.label(number) or not self.model.consistent:
            element.labels = frozenset([NOTHING])
            self.todo.pop()
        return element

    def _new(self, sort: str, key: str, node: int, role: s.Role = "", filler: s.Concept = THING) -> Element:
        element = Element(sort, key, -1 if self.outer else node, role, filler)
        self.todo.append((element, node))
        return element

    def _names(self, node: int) -> list[str]:
        """Sorted, with blank nodes last."""
        constants, equals = self.reader.constants, (node, *self.equals.get(node, ()))
        names = [constants[each] for each in equals if each in constants]
        if not names and node in self.model.translation.constants.witnesses.values():
            return [str(self.model.symbols.terms[node])]
        return sorted(names, key=lambda name: (s.is_blank(name), name))

    def root(self, node: int) -> Element:
        node = self.find(node)
        if node not in self.roots:
            reader, term = self.reader, self.model.symbols.terms[node]
            if self.outer:
                root = self._supposed(node, self.outer.root(node))
            elif isinstance(term, s.Literal):
                root = reader.constant(normal.constant(term), node)
            else:
                names = self._names(node)
                root = reader.constant(names[0], node)
                root.names = tuple(name for name in names if not s.is_blank(name))
                reader.graph.constants.update(dict.fromkeys(names, root))
                self.todo.append((root, node))
                if reader.rules:
                    reader.rules.note_equalities(root)
            self.roots[node] = root
        return self.roots[node]

    def _supposed(self, node: int, known: Element) -> Element:
        """The known root, unless the supposition says more about it."""
        assert self.outer
        self.reader.graph.suppositions = True
        if known.sort == LITERAL:
            return known
        keys = {key for each in self._generators(node) if self._nodes(each) for key, _, _ in self.reader.describe(each)}
        names = [name for name in self._names(node) if not s.is_blank(name)]
        if self._labels(node) == known.labels and keys <= known.children.keys() and len(names) == len(known.names):
            return known
        return self._new(SUPPOSED, known.key, node)

    def _labels(self, node: int) -> frozenset[s.Concept]:
        label = self.reader.visible.intersection(self.model.labels.get(node, ()))
        return frozenset(map(self.model.symbols.terms.__getitem__, label))  # type: ignore[arg-type]

    def _fill(self, element: Element, node: int) -> None:
        element.labels = self._labels(node)
        if element.sort in (CLASS, SUPPOSED) and node in self.model.roots:
            element.names = tuple(name for name in self._names(node) if not s.is_blank(name))
            element.labels |= {s.OneOf((name,)) for name in element.names}
            self.reader.graph.suppositions = True
        element.open = self.reader.cut in self.model.labels.get(node, ())
        if self.reader.rules:
            self.reader.rules.note_labels(element, node)
        if symbols := self._generators(node):
            if self.plain.keys() >= symbols and node not in self.values:
                element.children = dict(map(self.plain.__getitem__, symbols))
            else:
                element.children = self._children(node, symbols)
            if self.reader.rules:
                shown = ((each, key, role) for each in symbols for key, role, _ in self.reader.describe(each))
                self.reader.rules.note_children(element, node, shown)
        if node in self.edges:
            self._link(element, node)

    def _generators(self, node: int) -> set[int]:
        symbols: set[int] = self.children.get(node, set())
        if not any(node in merges for merges in self.merges):
            return symbols
        describe = self.reader.describe
        return unmerged(self.model, node, symbols, lambda each: [(len(key), key) for key, _, _ in describe(each)])

    def _nodes(self, symbol: int) -> list[int]:
        """Those of a generator; none if its child is a root, to which an edge leads anyway."""
        nodes = list(map(self.find, self.targets.get(symbol, ())))
        return nodes if self.model.roots.isdisjoint(nodes) else []

    def _children(self, parent: int, symbols: set[int]) -> dict[str, Element]:
        """Of the engine's copies of one child, the strongest."""
        terms, labels = self.model.symbols.terms, self.model.labels
        children: dict[str, Element] = {}
        options: dict[tuple[str, s.Role, s.Concept], list[tuple[int, int, int]]] = {}
        shared = not any(terms[symbol].extra for symbol in symbols.difference(self.plain))  # type: ignore[attr-defined]
        for symbol in symbols:
            if shared and symbol in self.plain and parent not in self.values:
                key, children[key] = self.plain[symbol]
                continue
            ranks = [(len(labels.get(n, ())) - isinstance(terms[n], Kind), -symbol, n) for n in self._nodes(symbol)]
            for described in self.reader.describe(symbol):
                options.setdefault(described, []).extend(ranks or [(1 << 60, -symbol, -1)])
        for described, found in options.items():
            _, negated, node = max(found)
            if node >= 0 and (child := self._child(parent, -negated, node, *described)):
                children[child.key] = child
                if shared and parent not in self.values and len(self.reader.describe(-negated)) == 1:
                    self.plain[-negated] = child.key, child
        return children

    def _child(self, parent: int, symbol: int, node: int, key: str, role: s.Role, filler: s.Concept) -> Element | None:
        terms = self.model.symbols.terms
        letter = terms[symbol].role  # type: ignore[attr-defined]
        narrowed = frozenset(self.values.get(parent, {}).get(letter, ()))  # a functional role has one value
        if narrowed and letter in self.edges.get(parent, ()):
            return None
        if (key, node, narrowed) not in self.kinds:
            if self.model.translation.concepts.is_data(role):
                child = Element(VALUE, key, node, role, filler)
                child.labels = data_ranges(self.model, narrowed.union(self.model.label(node)) - {ANY_VALUE})
                if self.reader.rules:
                    self.reader.rules.note_labels(child, node)
            else:
                child = self._new(ANONYMOUS, key, node, role, filler)
            self.kinds[key, node, narrowed] = child
        return self.kinds[key, node, narrowed]

    def _link(self, element: Element, node: int) -> None:
        """Edges that the engine has turned round are left out."""
        symbols, roots = self.model.symbols, self.model.roots
        hub = self.model.translation.roles.hub
        is_root = element.sort in (INDIVIDUAL, BLANK)
        unequal = self.model.datalog.index("inequality")
        for letter, targets in self.edges[node].items():
            parts = () if letter in unequal else sorted(self.model.translation.roles.parts(letter))
            for raw, role in product(targets, map(symbols.role_of, parts)):
                end = self.find(raw)
                if end == node:
                    source, role, target = element, s.role_name(role), element
                elif end not in roots or end == hub or (symbols.constant_of(end) is None and not self._names(end)):
                    continue
                elif is_root and isinstance(role, s.Inverse):
                    source, role, target = self.root(end), role.name, element
                else:
                    source, target = element, self.root(end)
                if (source, role, target) not in self.linked:
                    self.linked.add((source, role, target))
                    source.edges.append((role, target))
                    self.reader.graph.edge_roles.add(role)
                if self.reader.rules:
                    self.reader.rules.note_edge(source, role, target, (node, letter, raw))
