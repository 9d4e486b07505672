"""A small graph as inline SVG or as DOT. The SVG is laid out here, in layers, and needs no style sheet."""

from collections import Counter
from collections.abc import Hashable, Iterable, Sequence
from math import hypot
from typing import NamedTuple
from unicodedata import east_asian_width

from elchase.render import markup

_CHARACTER, _LINE, _GAP, _ROW = 7.3, 16, 36, 74  # pixels
_LONGEST = 44  # characters of a line; the tooltip has the rest
_COLOURS = {"solid": "#64748b", "dashed": "#64748b", "dotted": "#0d9488", "bold": "#d97706"}
_DASHES = {"dashed": "6 4", "dotted": "2 3"}

Point = tuple[float, float]


class Node(NamedTuple):
    key: Hashable
    lines: Sequence[str]  # plain text; the first line is the name
    style: str = "solid"  # of the border: solid, dashed, dotted or bold
    marked: bool = False  # filled with a colour


class Edge(NamedTuple):
    source: Hashable
    target: Hashable
    label: str = ""
    style: str = "solid"  # as for nodes


class _Box(NamedTuple):
    x: float  # of the centre
    y: float
    width: float
    height: float

    def border(self, towards: Point) -> Point:
        dx, dy = towards[0] - self.x, towards[1] - self.y
        scale = max(abs(dx) / (self.width / 2), abs(dy) / (self.height / 2)) or 1
        return self.x + dx / scale, self.y + dy / scale


def dot(nodes: Sequence[Node], edges: Sequence[Edge], name: str = "G", direction: str = "TB") -> str:
    numbers = {node.key: number for number, node in enumerate(nodes)}
    lines = [f"digraph {markup.dot(name)} {{", f"  rankdir={direction};", "  node [shape=box];"]
    for number, node in enumerate(nodes):
        style = f'"{node.style},filled", fillcolor="#dbeafe"' if node.marked else node.style
        lines.append(f"  n{number} [label={markup.dot(*node.lines)}, style={style}];")
    for source, target, label, style in edges:
        lines.append(f"  n{numbers[source]} -> n{numbers[target]} [label={markup.dot(label)}, style={style}];")
    return "\n".join([*lines, "}", ""])


def svg(nodes: Sequence[Node], edges: Sequence[Edge], title: str = "", shortcuts: str = "dotted") -> str:
    """Edges point down where they can. Nodes that no edge enters come first; `shortcuts` is a style of edge."""
    boxes = _layout(nodes, edges, shortcuts)
    extent = [(b.x + side * b.width / 2, b.y + side * b.height / 2) for b in boxes.values() for side in (-1, 1)]
    lines, labels = [], []
    seen: Counter[frozenset[Hashable]] = Counter()
    for edge in edges:
        pair = frozenset((edge.source, edge.target))
        source, target = boxes[edge.source], boxes[edge.target]
        line, (x, y) = _edge(edge, source, target, seen[pair], _clearance(source, target, boxes.values()))
        seen[pair] += 1
        half = _width(edge.label) / 2 + 2
        x += half if edge.source == edge.target else 0
        extent += (x - half, y - _LINE), (x + half, y + _LINE)
        lines.append(line)
        if edge.label:
            back = f'<rect x="{x - half:.0f}" y="{y - 8:.0f}" width="{2 * half:.0f}" height="16" fill="#fff"/>'
            labels.append(f"<g><title>{markup.html(edge.label)}</title>{back}{_text(edge.label, x, y + 4)}</g>")
    left, top = (min((point[axis] for point in extent), default=0) - 12 for axis in (0, 1))
    right, bottom = (max((point[axis] for point in extent), default=0) + 12 for axis in (0, 1))
    size = f'width="{right - left:.0f}" height="{bottom - top:.0f}"'
    return "\n".join(
        [
            f'<svg xmlns="http://www.w3.org/2000/svg" role="img" aria-label="{markup.html(title)}" {size} '
            f'viewBox="{left:.0f} {top:.0f} {right - left:.0f} {bottom - top:.0f}" '
            'font-family="ui-monospace, monospace" font-size="12" text-anchor="middle" fill="#0f172a">',
            f'<rect x="{left:.0f}" y="{top:.0f}" {size} rx="6" fill="#fff"/>',
            *lines,
            *(_node(node, boxes[node.key]) for node in nodes),
            *labels,
            "</svg>",
        ]
    )


def _short(text: str) -> str:
    text = markup.plain(text)
    return text if len(text) <= _LONGEST else text[: _LONGEST - 1] + "…"


def _width(text: str) -> float:
    return _CHARACTER * sum(2 if east_asian_width(c) in "WF" else 1 for c in _short(text))


def _text(text: str, x: float, y: float, bold: bool = False) -> str:
    weight = ' font-weight="bold"' if bold else ""
    return f'<text x="{x:.0f}" y="{y:.0f}"{weight}>{markup.html(_short(text))}</text>'


def _stroke(style: str) -> str:
    dashes = f' stroke-dasharray="{_DASHES[style]}"' if style in _DASHES else ""
    return f'stroke="{_COLOURS[style]}" stroke-width="{2.5 if style == "bold" else 1.3}"{dashes}'


def _node(node: Node, box: _Box) -> str:
    top = box.y - box.height / 2
    texts = "".join(_text(line, box.x, top + _LINE * (row + 1) + 1, not row) for row, line in enumerate(node.lines))
    return (
        f"<g><title>{'&#10;'.join(map(markup.html, node.lines))}</title>"
        f'<rect x="{box.x - box.width / 2:.0f}" y="{top:.0f}" width="{box.width:.0f}" height="{box.height:.0f}" rx="6" '
        f'fill="{"#dbeafe" if node.marked else "#f8fafc"}" {_stroke(node.style)}/>{texts}</g>'
    )


def _layout(nodes: Sequence[Node], edges: Sequence[Edge], shortcuts: str) -> dict[Hashable, _Box]:
    following: dict[Hashable, list[Hashable]] = {node.key: [] for node in nodes}
    room = dict.fromkeys(following, 0.0)  # for the labels of the edges that enter
    loops = dict.fromkeys(following, 0.0)
    entered = {edge.target for edge in edges if edge.style != shortcuts and edge.source != edge.target}
    for source, target, label, style in edges:
        if source == target:
            loops[source] = max(loops[source], _width(label) + _GAP)
        elif style != shortcuts or target not in entered:
            following[source].append(target)
            room[target] = max(room[target], _width(label) + 1)
    depths: dict[Hashable, int] = {}
    parents: dict[Hashable, Hashable] = {}
    for starts in ([key for key in following if not room[key]], *([key] for key in following)):
        todo = [key for key in starts if key not in depths]
        depths.update(dict.fromkeys(todo, 0))
        for key in todo:
            for target in following[key]:
                if target not in depths:
                    depths[target], parents[target] = depths[key] + 1, key
                    todo.append(target)
    layers: dict[int, list[Node]] = {}
    for node in nodes:
        layers.setdefault(depths[node.key], []).append(node)
    boxes: dict[Hashable, _Box] = {}
    top = 0.0
    for _, layer in sorted(layers.items()):
        wanted = {node.key: boxes[parents[node.key]].x if node.key in parents else 0.0 for node in layer}
        tallest, right, row = max(len(node.lines) for node in layer) * _LINE + 10, -1e9, {}
        for node in sorted(layer, key=lambda node: wanted[node.key]):
            width = max(map(_width, node.lines), default=0) + 20
            half = max(width, 1.5 * room[node.key]) / 2
            x = max(wanted[node.key], right + _GAP + half)
            right = x + half + loops[node.key]
            row[node.key] = _Box(x, top + tallest / 2, width, len(node.lines) * _LINE + 10)
        shift = sum(box.x - wanted[key] for key, box in row.items()) / len(row)
        boxes.update({key: box._replace(x=box.x - shift) for key, box in row.items()})
        top += tallest + _ROW
    return boxes


def _clearance(source: _Box, target: _Box, boxes: Iterable[_Box]) -> float:
    """Half the width of the widest box that lies between the two."""
    (top, bottom), (left, right) = sorted((source.y, target.y)), sorted((source.x, target.x))
    between = (b for b in boxes if top < b.y < bottom and left - b.width / 2 < b.x < right + b.width / 2)
    return max((box.width / 2 for box in between), default=0)


def _edge(edge: Edge, source: _Box, target: _Box, earlier: int, clearance: float) -> tuple[str, Point]:
    """The arrow, and the place of its label. `earlier` edges join the same two nodes."""
    if edge.source == edge.target:
        side, y = source.x + source.width / 2, source.y + _LINE * earlier
        start, end, control = (side, source.y - 8), (side, source.y + 8), (side + 40, y + 20)
        curve, middle = f"C{side + 40:.0f},{y - 20:.0f} {side + 40:.0f},{y + 20:.0f}", (side + 34, y)
    else:
        dx, dy = target.x - source.x, target.y - source.y
        length = hypot(dx, dy)
        # All but the first edge to the next layer bend, to pass the nodes and edges between.
        straight = 0 < abs(dy) < _ROW + 2 * max(source.height, target.height)
        bend = (0 if straight else 50 + length / 4 + clearance * 1.6 + _width(edge.label) / 2) + earlier * (
            50 + _width(edge.label)
        )
        control = (source.x + dx / 2 + bend * dy / length, source.y + dy / 2 - bend * dx / length)
        start, end = source.border(control), target.border(control)
        curve = f"Q{control[0]:.0f},{control[1]:.0f}"
        middle = (start[0] + 2 * control[0] + end[0]) / 4, (start[1] + 2 * control[1] + end[1]) / 4
    length = hypot(end[0] - control[0], end[1] - control[1]) or 1
    ux, uy = (end[0] - control[0]) / length, (end[1] - control[1]) / length
    head = [end, *((end[0] - 9 * ux + side * uy, end[1] - 9 * uy - side * ux) for side in (-4, 4))]
    line = f"M{start[0]:.0f},{start[1]:.0f} {curve} {end[0]:.0f},{end[1]:.0f}"
    return (
        f'<path d="{line}" fill="none" {_stroke(edge.style)}/>'
        f'<polygon points="{" ".join(f"{x:.1f},{y:.1f}" for x, y in head)}" fill="{_COLOURS[edge.style]}"/>'
    ), middle
