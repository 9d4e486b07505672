"""Labels for blank nodes that depend only on what is said about them: colour refinement, and a search among ties."""

from collections.abc import Collection, Iterable
from hashlib import blake2b

from elchase.grammar.syntax import trees as s
from elchase.grammar.syntax.kb import KnowledgeBase
from elchase.translator import canonical_axioms as normal

_FREE_STEPS = 1_000_000
_STEPS_PER_USE = 30

Colours = dict[str, str]


def blanks_in(tree: object) -> set[str]:
    return {part for part in normal.subtrees(tree) if isinstance(part, str) and s.is_blank(part)}


def has_individuals(kb: KnowledgeBase) -> bool:
    """Other than blank nodes of which nothing is said."""
    names = kb.signature.individuals
    parts = (part for axiom in kb.axioms for part in normal.parts(axiom))
    return bool(names) and (not all(map(s.is_blank, names)) or any(map(blanks_in, parts)))


def _digest(value: object) -> str:
    return blake2b(ascii(value).encode(), digest_size=16).hexdigest()


class Relabelled:
    """`kb` has the same axioms at the same indexes. A label says which *component* of linked blank nodes it is in.

    Two components get the same labels only if they are alike, so that equal axioms of two versions mean the same.
    """

    def __init__(self, kb: KnowledgeBase) -> None:
        self.kb = kb.copy()
        self.canonical = True  # unless the search was cut short
        self.components: dict[str, list[int]] = {}  # the indexes of their axioms
        self.idle: set[str] = set()  # blank nodes of which nothing is said, such as those with annotations only
        self._uses: dict[str, list[tuple[str, list[str]]]] = {b: [] for b in kb.signature.individuals if s.is_blank(b)}
        if not self._uses:
            return
        mentions = {index: found for index, axiom in enumerate(kb.axioms) if (found := blanks_in(axiom))}
        for part in {part for index in mentions for part in normal.parts(kb.axioms[index])}:
            for blank in (found := blanks_in(part)):
                self._uses.setdefault(blank, []).append((_seen_from(part, blank), sorted(found - {blank})))
        self._steps = _FREE_STEPS + _STEPS_PER_USE * sum(map(len, self._uses.values()))
        labels = self._labels()
        self.idle = {labels[blank] for blank, uses in self._uses.items() if not uses}
        self.kb.signature.individuals = {labels.get(name, name) for name in kb.signature.individuals}
        for index, found in mentions.items():
            self.kb.axioms[index] = normal.renamed(kb.axioms[index], lambda blank: labels.get(blank, blank))
            for stem in {labels.get(blank, blank).partition("n")[0] for blank in found}:
                self.components.setdefault(stem, []).append(index)

    def _labels(self) -> dict[str, str]:
        labels, copies = dict[str, str](), dict[str, int]()
        colours = dict.fromkeys(self._uses, "")
        for certificate, order in self._components(self._uses.keys(), colours):
            stem = "_:b" + certificate[:12]
            copies[stem] = copies.get(stem, 0) + 1
            stem += f"x{copies[stem]}" if copies[stem] > 1 else ""
            labels.update((blank, f"{stem}n{i}" if i else stem) for i, blank in enumerate(order))
        return labels

    def _components(self, blanks: Collection[str], colours: Colours) -> list[tuple[str, list[str]]]:
        """Each connected part of these in its canonical order, with a certificate."""
        left, found = set(blanks), []
        while left:
            component = [left.pop()]
            for blank in component:
                fresh = left.intersection(self._neighbours([blank]))
                left -= fresh
                component += fresh
            found.append(self._certified(self._order(component, colours), colours))
        return sorted(found)

    def _neighbours(self, blanks: Iterable[str]) -> set[str]:
        return {other for blank in blanks for _, others in self._uses[blank] for other in others}

    def _view(self, blank: str, colours: Colours) -> list[tuple[str, list[str]]]:
        self._steps -= len(self._uses[blank])
        return sorted((text, sorted(colours[other] for other in others)) for text, others in self._uses[blank])

    def _certified(self, order: list[str], colours: Colours) -> tuple[str, list[str]]:
        places = {blank: colours[blank] for blank in self._neighbours(order)}
        places.update((blank, str(i)) for i, blank in enumerate(order))
        return _digest([self._view(blank, places) for blank in order]), order

    def _order(self, blanks: list[str], outer: Colours, chosen: str | None = None) -> list[str]:
        if len(blanks) == 1:
            return blanks
        colours = {blank: outer[blank] for blank in (*blanks, *self._neighbours(blanks))}
        if chosen is not None:
            colours[chosen] = _digest((colours[chosen], "chosen"))
        cells: dict[str, list[str]] = {}
        count = -1
        while count < len(cells) < len(blanks) and (self._steps > 0 or not cells):
            count, cells = len(cells), {}
            colours |= {blank: _digest((colours[blank], self._view(blank, colours))) for blank in blanks}
            for blank in blanks:
                cells.setdefault(colours[blank], []).append(blank)
            if not count and len(cells) < len(blanks) and (alone := [each for each in cells if len(cells[each]) == 1]):
                # Refinement would need a round for each step along a list.
                distances = self._distances(cells[min(alone)][0], blanks)
                colours |= {blank: _digest((colours[blank], distances[blank])) for blank in blanks}
        settled = [cell[0] for _, cell in sorted(cells.items()) if len(cell) == 1]
        if len(settled) < len(blanks) and self._steps <= 0:
            self.canonical = False
            return sorted(blanks, key=lambda blank: (colours[blank], blank))
        if settled:
            rest = self._components(set(blanks).difference(settled), colours)
            return settled + [blank for _, order in rest for blank in order]
        first, *others = sorted(min((len(cell), colour, cell) for colour, cell in cells.items())[2])
        best = self._certified(self._order(blanks, colours, first), colours)
        for other in others:
            if self._steps <= 0:
                self.canonical = False
                break
            if not self._twins(first, other):
                best = min(best, self._certified(self._order(blanks, colours, other), colours))
        return best[1]

    def _distances(self, start: str, blanks: list[str]) -> dict[str, int]:
        left, distances, todo = set(blanks) - {start}, {start: 0}, [start]
        for blank in todo:
            fresh = left & self._neighbours([blank])
            left -= fresh
            distances |= dict.fromkeys(fresh, distances[blank] + 1)
            todo += fresh
        return distances

    def _twins(self, first: str, second: str) -> bool:
        """Whether swapping them changes nothing."""
        same = {blank: blank for blank in self._neighbours((first, second))}
        return self._view(first, same | {first: second, second: first}) == self._view(second, same)


def _seen_from(axiom: s.Axiom, blank: str) -> str:
    masked = normal.renamed(axiom, lambda other: "_:self" if other == blank else "_:other")
    return repr(list(normal.parts(masked)))
