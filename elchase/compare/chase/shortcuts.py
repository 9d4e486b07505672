"""The cr7 edges between the elements that are shown. The engine does not store them, and they can be quadratic."""

from collections.abc import Collection, Iterator, Mapping
from math import gcd

from elchase.compare.chase.graph import Element, Graph, identity, reachable
from elchase.compare.chase.paths import Paths
from elchase.compare.chase.unfolding import CHARACTERS_PER_FACT, rounded
from elchase.engine.model.gaps import Gap
from elchase.engine.query.checker import Checker
from elchase.grammar.syntax import queries as q
from elchase.grammar.syntax import trees as s
from elchase.grammar.syntax.errors import InputError, LimitError
from elchase.grammar.syntax.vocabulary import TOP_DATA_ROLE, TOP_ROLE

Links = list[tuple[s.Role, Element]]

_SAMPLE = 40  # sources, before their shortcuts are taken to be typical


class Shortcuts:
    def __init__(self, graph: Graph, wanted: Collection[str] | None) -> None:
        self.graph, self.paths = graph, Paths(graph)
        heads = {s.role_name(each.sup) for each in graph.inclusions if each.chain} - {TOP_ROLE, TOP_DATA_ROLE}
        self.names = sorted(heads if wanted is None else heads.intersection(wanted))
        self._by_letter: dict[s.Role, list[s.Role]] = {}
        for role in (*self.names, *(() if graph.forward else map(s.Inverse, self.names))):
            for letter in self.paths.first(role):
                self._by_letter.setdefault(letter, []).append(role)

    def doubtful(self) -> list[str]:
        """The roles with chains that can go up a generated edge, which a kind of element cannot be followed along."""
        if self.graph.forward:
            return []
        elements = reachable(self.graph.starts())
        upward = {s.inverse(child.role) for element in elements for child in element.children.values()}
        if len(elements) > len(self.graph.real):  # what is only supposed cannot be reached from a root either
            real = set(self.graph.real)
            upward |= {TOP_ROLE, *(s.inverse(r) for each in elements if each not in real for r, _ in each.edges)}
        paths = self.paths
        return [name for name in self.names if not paths.is_simple(name) and upward & paths.alphabet(name)]

    def among(self, sources: list[Element], names: Mapping[Element, str], limit: int) -> dict[Element, Links]:
        """From the sources to any element that has a name."""
        found: dict[Element, Links] = {}
        facts = characters = 0
        for done, source in enumerate(_scattered(sources), 1):
            links = found[source] = self._from(source, names)
            facts += len(links)
            characters += len(links) * len(names[source]) + sum(len(names[target]) for _, target in links)
            share = max(facts / limit, characters / (CHARACTERS_PER_FACT * limit))
            if share > 1 or (done >= _SAMPLE and share > 0.1 and share * len(sources) / done > 5):
                estimate = int(float(f"{facts * len(sources) / done:.2g}"))
                size = "" if facts / limit == share else " with long terms"
                raise LimitError(
                    f"there are about {rounded(estimate)} cr7 shortcuts{size}, and the limit is {limit:,} facts: "
                    "use --no-shortcuts, choose individuals, classes or names, or raise --limit"
                )
        return found

    def _from(self, source: Element, names: Mapping[Element, str]) -> Links:
        paths, links = self.paths, Links()
        own = paths.links(source)
        for role in {role for letter in (*own, TOP_ROLE) for role in self._by_letter.get(letter, ())}:
            targets = names.keys() & paths.targets(source, role)
            targets -= own.get(role, set())
            if isinstance(role, s.Inverse):  # only where it cannot be said forwards
                targets = {each for each in targets if source not in paths.targets(each, role.name)}
            links += ((role, target) for target in targets)
        return links

    def climbing(self, checker: Checker) -> Iterator[tuple[Element, str, Element]]:
        """The shortcuts between names that only the query checker finds. Where it cannot, it gets a gap."""
        roots, ends = self.graph.constants, (q.Variable("x"), q.Variable("y"))
        for role in self.doubtful() if roots else ():
            try:
                pairs = checker.answers(q.Rule(ends, (q.PathAtom(role, *ends),)))
            except InputError:
                checker.gaps.append(Gap(f"shortcuts of {role} between individuals may be missing", None, "approximate"))
                continue
            for source, target in {(roots[identity(first)], roots[identity(second)]) for first, second in pairs}:
                if target not in self.paths.targets(source, role):
                    yield source, role, target


def _scattered(elements: list[Element]) -> list[Element]:
    """In an order in which every beginning is a fair sample."""
    stride = int(len(elements) * 0.618) or 1
    while gcd(stride, len(elements)) > 1:
        stride += 1
    return [elements[i * stride % len(elements)] for i in range(len(elements))]
