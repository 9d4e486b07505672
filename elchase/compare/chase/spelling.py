"""Names for the elements of a chase, which come from its structure alone."""

from collections.abc import Hashable, Iterable

from elchase.compare.chase.graph import CLASS, ROOTS, SUPPOSED, Element, Graph, reachable
from elchase.grammar.dsl.printer import Printer
from elchase.grammar.dsl.spelling import RESERVED
from elchase.grammar.syntax.kb import KnowledgeBase
from elchase.grammar.syntax.lookup import Lookup, local_part
from elchase.render.naming import anonymous, symbol


class ShortPrinter(Printer):
    """For people: labels, OBO ids and unique local names. Prefixes are a matter of spelling, so they play no part."""

    def __init__(self, kb: KnowledgeBase) -> None:
        bare = KnowledgeBase()
        bare.signature, bare.annotations = kb.signature, kb.annotations
        super().__init__(bare, labels=True)

    def _unlabelled(self, name: str) -> str:
        spelling, local = super()._unlabelled(name), local_part(name)
        if spelling.startswith("<") and local not in RESERVED and super()._unlabelled(local) == local:
            return local if Lookup.of(self._kb).with_local_part(local) == [name] else spelling
        return spelling


def minimize(graph: Graph) -> dict[Element, int]:
    """Unites the kinds of one name that are bisimilar. Returns a number for each of those that still share a name."""
    elements = reachable(graph.starts())
    groups: dict[Hashable, list[Element]] = {}
    for element in elements:
        if element.sort not in (*ROOTS, CLASS):
            groups.setdefault((element.sort, element.key), []).append(element)
    blocks = [group for group in groups.values() if len(group) > 1]
    if not blocks:
        return {}
    colours: dict[Element, int] = {}
    count = 0
    while count < len(blocks):
        count = len(blocks)
        colours = {element: colour for colour, block in enumerate(blocks) for element in block}
        split: dict[Hashable, list[Element]] = {}
        for element, colour in colours.items():
            children = frozenset(colours.get(child, child) for child in element.children.values())
            edges = frozenset((role, None if t is element else colours.get(t, t)) for role, t in element.edges)
            split.setdefault((colour, element.labels, children, edges), []).append(element)
        blocks = list(split.values())
    same = {element: min(block, key=_rank) for block in blocks for element in block}
    for element in elements:
        element.children = {key: same.get(child, child) for key, child in element.children.items()}
        edges_now = [(role, t if t is element else same.get(t, t)) for role, t in element.edges]
        if element.rules:
            element.rules.update({new: element.rules[old] for old, new in zip(element.edges, edges_now, strict=True)})
        element.edges = list(dict.fromkeys(edges_now))
    return _numbers(graph)


def _rank(element: Element) -> list[tuple[str, str]]:
    """Of bisimilar kinds, the one whose rules are shown."""

    def spelled(fact: object) -> str:
        return repr(tuple(getattr(each, "key", each) for each in fact) if type(fact) is tuple else fact)

    return sorted((spelled(fact), rule) for fact, rule in (element.rules or {}).items())


def _numbers(graph: Graph) -> dict[Element, int]:
    """Namesakes are numbered as a breadth-first search in the order of names meets them."""
    found = sorted(graph.starts(), key=lambda element: (element.sort == CLASS, element.key))
    seen, namesakes = set(found), dict[Hashable, list[Element]]()
    for element in found:
        for _, target in sorted(element.links(), key=lambda link: (link[1].key, repr(link[0]))):
            if target not in seen:
                seen.add(target)
                found.append(target)
                namesakes.setdefault((target.sort, target.key), []).append(target)
    return {each: i + 1 for group in namesakes.values() if len(group) > 1 for i, each in enumerate(group)}


def spell(elements: Iterable[Element], numbers: dict[Element, int], printer: Printer) -> dict[Element, str]:
    """A term's parent must come before it."""
    names: dict[Element, str] = {}
    symbols: dict[str, str] = {}
    for element in elements:
        if element.sort in (*ROOTS, SUPPOSED):
            name = printer.constant(element.names[0]) if element.names else element.key
            name = f"o[{{{name}}}]" if element.sort == SUPPOSED else name
        elif element.sort == CLASS:
            name = f"o[{printer.concept(element.filler)}]"
        else:
            if element.key not in symbols:
                symbols[element.key] = symbol(printer, element.role, element.filler)
            name = anonymous(symbols[element.key], names[element.parent] if element.parent else None)
        names[element] = f"{name}~{numbers[element]}" if element in numbers else name
    return names
