"""The chase as a picture, and as a page that starts at what was asked and unfolds element by element."""

from collections import Counter

from elchase.compare.chase.graph import CLASS, LITERAL, ROOTS, Element
from elchase.compare.chase.listing import Line
from elchase.compare.chase.writers import Writer
from elchase.grammar.syntax import trees as s
from elchase.render import markup, picture
from elchase.render.picture import Edge, Node, Picture

MAX_BOXES, MAX_ARROWS = 12, 16  # a page shows so small a chase at once
MAX_NEIGHBOURS = 40  # of one element, in a picture of a page
MAX_SHORTCUTS = 10  # more would hide the edges that they come from
MAX_PICTURES = 200  # in a page
_LINES = 3  # classes in a box, or roles on an arrow

_STYLES = {"edge": "solid", "generated": "bold", "loop": "dotted", "shortcut": "dashed"}
_LEGEND = (
    "Edges: thin, to an individual or a literal; bold, generated (cr3); dotted, a self-loop; dashed, a shortcut (cr7). "
    "Boxes: blue, an individual or a literal; dashed, cut."
)
_STYLE = """
td:not(:first-child) code { white-space: nowrap !important }
details > div { margin: .3em 0 1em .3em; padding-left: 1em; border-left: 2px solid #8886; scroll-margin-top: 2.5em }
details > div:target { border-color: #f59e0b }
"""


class Drawing:
    def __init__(self, writer: Writer) -> None:
        self.writer, self.listing = writer, writer.listing
        self.facts: dict[Element, list[Line]] = {element: [] for element in self.listing.elements}
        self.parents: dict[s.Concept, set[s.Concept]] = {}
        for line in self.listing.lines:
            self.facts[line.source].append(line)
        for axiom in self.listing.kb.axioms:
            if type(axiom) is s.SubClassOf and isinstance(axiom.sub, str):
                self.parents.setdefault(axiom.sub, set()).add(axiom.sup)
        self.ends = {line.target for line in self.listing.lines if line.target is not line.source}
        filtered = self.listing.scope.names is not None
        self.elements = [each for each, own in self.facts.items() if own or each in self.ends or not filtered]

    def dot(self) -> str:
        notes = "".join(f"// {markup.plain(note)}.\n" for note in (*self.writer.notes(), _LEGEND.rstrip(".")))
        return notes + picture.dot(self._whole(self.listing.lines, brief=False))

    def svg(self) -> str:
        lines = self._legible(self.listing.lines, 3 * MAX_SHORTCUTS)
        hidden = len(self.listing.lines) - len(lines)
        caption = [*self.writer.notes(), *[f"{hidden:,} shortcuts are not drawn; --name chooses some"] * (hidden > 0)]
        return picture.svg(self._whole(lines, brief=True)._replace(caption=[*caption, _LEGEND]))

    def _legible(self, lines: list[Line], most: int) -> list[Line]:
        """Without the shortcuts, if they are many and were not asked for by name."""
        others = [line for line in lines if line.kind != "shortcut"]
        return lines if self.listing.scope.names is not None or len(lines) - len(others) <= most else others

    def _whole(self, lines: list[Line], brief: bool) -> Picture:
        nodes = [self._node(each, brief) for each in self.elements]
        return self._picture("chase", nodes, self._edges(lines, brief))

    def _text(self, line: Line) -> str:
        return self.writer.predicate(line) + (f" [{line.rule}]" if line.rule else "")

    def _node(self, element: Element, brief: bool) -> Node:
        own = [line for line in self.facts[element] if line.target is None]
        texts = list(map(self._text, own))
        if brief and len(own) > _LINES:
            # The lowest classes say most. Stated inclusions are enough to guess them, since the rest are counted.
            below = Counter(parent for line in own for parent in self.parents.get(line.predicate, ()))  # type: ignore[arg-type]
            lowest = [text for line, text in zip(own, texts, strict=True) if not below[line.predicate]]  # type: ignore[index]
            texts = (lowest or texts)[: _LINES - 1]
            texts.append(f"and {len(own) - len(texts)} more facts")
        style = "dashed" if element in self.listing.cut else "solid"
        return Node(element, [self.writer.names[element], *texts], style, element.sort in ROOTS)

    def _edges(self, lines: list[Line], brief: bool) -> list[Edge]:
        """Parallel edges of one kind share an arrow."""
        arrows: dict[tuple[Element, Element, str], list[str]] = {}
        for line in lines:
            if line.target:
                arrows.setdefault((line.source, line.target, line.kind), []).append(self._text(line))
        for roles in arrows.values() if brief else ():
            if len(roles) > _LINES:
                roles[_LINES - 1 :] = [f"and {len(roles) - _LINES + 1} more"]
        return [Edge(source, target, roles, _STYLES[kind]) for (source, target, kind), roles in arrows.items()]

    def _picture(self, title: str, nodes: list[Node], edges: list[Edge]) -> Picture:
        """Boxes are wide, so many siblings stand below each other."""
        fans = Counter(edge.source for edge in edges if edge.style != _STYLES["shortcut"])
        tops = len(nodes) - len({edge.target for edge in edges if edge.source is not edge.target})
        return Picture(title, nodes, edges, "LR" if max([tops, *fans.values()]) > 3 else "TB")

    def html(self) -> str:
        starts = self._starts()
        order = self._outwards([*starts, *self.elements])
        ids = {element: f"e{number}" for number, element in enumerate(order, 1)}
        drawn = [each for each in order if self._neighbours(each)][:MAX_PICTURES]
        below = self._outwards(starts)
        small = len(below) <= MAX_BOXES and sum(len(self._neighbours(each)) for each in below) <= MAX_ARROWS
        views = [below if small else starts, *([each] for each in drawn)]
        first, *others = picture.figures([self._view(each, ids) for each in views])
        figures = dict(zip(drawn, others, strict=True))
        parts = ["<h1>Chase</h1>", *(f'<p class="note">{markup.html(note)}</p>' for note in self.writer.notes())]
        parts += first, f'<p class="note">A click on a box unfolds it. {_LEGEND}</p>', "<h2>Elements</h2>"
        if len(drawn) == MAX_PICTURES:
            parts.append(f'<p class="note">Only the first {MAX_PICTURES} have pictures.</p>')
        parts += (self._section(each, ids[each], figures.get(each, "")) for each in order)
        return markup.page("Chase", "\n".join(parts), _STYLE)

    def _starts(self) -> list[Element]:
        """What was asked for. Individuals that no edge enters come first."""
        scope = self.listing.scope
        asked = {*(scope.individuals or ()), *(scope.classes or ())}
        tops = [each for each in self.elements if each.sort in (*ROOTS, CLASS) and each.sort != LITERAL]
        chosen = [each for each in tops if each.key in asked or not asked.isdisjoint(each.names)]
        return chosen or sorted(tops, key=lambda each: (each.sort == CLASS, each in self.ends))

    def _neighbours(self, element: Element) -> list[Element]:
        lines = self.facts[element]
        near = [line.target for line in lines if line.target and line.kind != "shortcut"]
        # Where names are chosen, a shortcut may be all that leads to an element.
        far = (line.target for line in lines if line.target and self.listing.scope.names is not None)
        return list(dict.fromkeys([*near, *far]))

    def _outwards(self, elements: list[Element]) -> list[Element]:
        """Each of these, and after it what it leads to, the nearest first."""
        found: dict[Element, None] = {}
        for start in elements:
            todo = [] if start in found else [start]
            found[start] = None
            for element in todo:
                fresh = [each for each in self._neighbours(element) if each not in found]
                found.update(dict.fromkeys(fresh))
                todo += fresh
        return list(found)

    def _view(self, unfolded: list[Element], ids: dict[Element, str]) -> Picture:
        """The first of these elements and their neighbours. A box counts the edges that are left out."""
        shown, links = dict.fromkeys(unfolded[:1]), list[Line]()
        for element in unfolded:
            fresh = [each for each in (element, *self._neighbours(element)) if each not in shown]
            if element is not unfolded[0] and len(shown) + len(fresh) > MAX_BOXES:
                break
            shown.update(dict.fromkeys(fresh[:MAX_NEIGHBOURS]))
            links += self.facts[element]
        links = self._legible([line for line in links if line.target in shown], MAX_SHORTCUTS)
        seen = Counter(line.source for line in links)
        nodes = []
        for element in shown:
            node = self._node(element, brief=True)
            hidden = sum(line.target is not None for line in self.facts[element]) - seen[element]
            more = [f"▸ {hidden} more edge{'s' * (hidden > 1)}"] * (hidden > 0)
            nodes.append(node._replace(lines=[*node.lines, *more], link=ids[element]))
        others = sum(each not in shown for each in unfolded)
        caption = [f"{others:,} more individuals or classes are listed below."] * (others > 0)
        title = self.writer.names[unfolded[0]] if len(unfolded) == 1 else "chase"
        return self._picture(title, nodes, self._edges(links, brief=True))._replace(caption=caption)

    def _section(self, element: Element, anchor: str, figure: str) -> str:
        """A browser opens the `details` around the target of a link."""
        lines = self.facts[element]
        header = ["Fact", "Kind", "Rule"][: 2 + self.listing.explain]
        rows = ([self.writer.fact(line), line.kind, line.rule or ""][: len(header)] for line in lines)
        note = f"{len(lines):,} fact{'s' * (len(lines) != 1)}" + ", cut below" * (element in self.listing.cut)
        summary = f'{markup.html_code(self.writer.names[element])} <span class="note">{note}</span>'
        table = markup.html_table(header, rows) if lines else ""
        return f'<details><summary>{summary}</summary><div id="{anchor}">{figure}{table}</div></details>'
