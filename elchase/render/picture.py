"""A graph as DOT, and as SVG. Graphviz does the layout."""

import re
import shutil
import subprocess
import sys
import textwrap
from collections.abc import Hashable, Sequence
from importlib.util import find_spec
from typing import NamedTuple

from elchase.grammar.syntax.errors import InputError, LimitError
from elchase.render import markup

MAX_NODES, MAX_EDGES, MAX_SECONDS = 600, 1_500, 60

_WIDTH, _ROWS, _TIP = 34, 4, 2_000  # a line is wrapped into so many rows; the tooltip has the rest
_COLOURS = {"solid": "#475569", "dashed": "#64748b", "dotted": "#0d9488", "bold": "#b45309"}
# Typewriter fonts are equally wide, so the text fits its box whichever of them the viewer has.
_FONT = 'fontname="Courier", fontsize=10'
# In a process of its own, a layout can be stopped, and cannot take a notebook down with it.
_BUNDLED = """
import sys, pygraphviz
for text in sys.stdin.buffer.read().decode().split("\\n\\n"):
    sys.stdout.buffer.write(pygraphviz.AGraph().from_string(text).draw(format="svg", prog="dot"))
"""
_SVG = re.compile(r"<svg\b.*?</svg>", re.DOTALL)
# Graphviz's own names would show as tooltips, and would repeat from picture to picture.
_INTERNAL = re.compile(r'<!--.*?-->\n|<title>.*?</title>\n|(?<=<g) id="[^"]*"')


class Node(NamedTuple):
    key: Hashable
    lines: Sequence[str]  # plain text; the first line is the name
    style: str = "solid"  # of the border: solid, dashed, dotted or bold
    marked: bool = False  # filled with a colour
    link: str = ""  # the id of a part of the page


class Edge(NamedTuple):
    source: Hashable
    target: Hashable
    lines: Sequence[str] = ()
    style: str = "solid"  # as for nodes


class Picture(NamedTuple):
    title: str
    nodes: Sequence[Node]
    edges: Sequence[Edge]
    direction: str = "TB"  # or LR
    caption: Sequence[str] = ()


def dot(picture: Picture, wrapped: bool = False) -> str:
    def text(lines: Sequence[str]) -> str:
        rows = [row for line in lines for row in _wrap(line)] if wrapped else list(lines)
        cut = any(row.endswith("…") for row in rows) and wrapped
        return f"label={markup.dot(*rows)}" + f", tooltip={markup.dot('; '.join(lines)[:_TIP])}" * cut

    numbers = {node.key: number for number, node in enumerate(picture.nodes)}
    caption = markup.dot(*(row for line in picture.caption for row in textwrap.wrap(markup.plain(line), 90)))
    lines = [
        f"digraph {markup.dot(picture.title)} {{",
        f"  graph [rankdir={picture.direction}, nodesep=0.2, ranksep=0.3, pad=0.1, {_FONT}, label={caption}];",
        f'  node [shape=box, height=0.3, margin="0.12,0.06", {_FONT}];',
        f"  edge [arrowsize=0.7, {_FONT}];",
    ]
    for number, node in enumerate(picture.nodes):
        fill = "#dbeafe" if node.marked else "#f8fafc"
        look = f'style="{node.style},rounded,filled", color="{_COLOURS[node.style]}", fillcolor="{fill}"'
        link = f", href={markup.dot('#' + node.link)}" if node.link else ""
        lines.append(f"  n{number} [{text(node.lines)}, {look}{link}];")
    looped: set[Hashable] = set()
    for source, target, label, style in picture.edges:
        look = f'style={style}, color="{_COLOURS[style]}", fontcolor="{_COLOURS[style]}"'
        if source == target:  # on the same side, a second loop would cross the label of the first
            side = "w" if picture.direction == "TB" else "s"
            look += f", tailport={side}, headport={side}" * (source in looped)
            looped.add(source)
        padded = [f" {line} " for line in label] if wrapped and picture.direction == "TB" else label
        lines.append(f"  n{numbers[source]} -> n{numbers[target]} [{text(padded)}, {look}];")
    return "\n".join([*lines, "}", ""])


def _wrap(line: str) -> list[str]:
    """Breaks at spaces, and within a term after a comma or before a bracket."""
    rows = [""]
    for word in re.split(r"(?<=[ ,])(?! )|(?<=\])(?=\()", markup.plain(line[:_TIP])):
        if rows[-1].strip() and len(rows[-1] + word.rstrip()) > _WIDTH:
            rows.append("")
        rows[-1] += word if len(word) <= 2 * _WIDTH else word[: 2 * _WIDTH] + "…"
    return rows if len(rows) <= _ROWS else [*rows[: _ROWS - 1], rows[_ROWS - 1] + "…"]


def svg(picture: Picture) -> str:
    return svgs([picture])[0] + "\n"


def svgs(pictures: Sequence[Picture]) -> list[str]:
    """Each is a file by itself, and can also stand in a page."""
    for each in pictures:
        if len(each.nodes) > MAX_NODES or len(each.edges) > MAX_EDGES:
            raise LimitError(
                f"the picture would have {len(each.nodes):,} boxes and {len(each.edges):,} arrows, and the limits are "
                f"{MAX_NODES:,} and {MAX_EDGES:,}: ask for less, or write DOT"
            )
    source = "\n".join(dot(each, wrapped=True) for each in pictures).encode("utf-8", "backslashreplace")
    try:
        done = subprocess.run(_graphviz(), input=source, capture_output=True, timeout=MAX_SECONDS, check=False)
    except subprocess.TimeoutExpired:
        raise LimitError(f"Graphviz found no layout in {MAX_SECONDS} seconds: ask for less, or write DOT") from None
    drawn = _SVG.findall(done.stdout.decode().replace("\r\n", "\n"))
    if len(drawn) != len(pictures):
        cause = done.stderr.decode(errors="replace").strip().rpartition("\n")[2] or f"status {done.returncode}"
        raise InputError(f"Graphviz could not draw the picture ({cause}); DOT can still be written")
    return [
        _INTERNAL.sub("", text).replace("<svg", f'<svg aria-label="{markup.html(each.title)}"', 1)
        for each, text in zip(pictures, drawn, strict=True)
    ]


def _graphviz() -> list[str]:
    if find_spec("pygraphviz"):
        return [sys.executable, "-P", "-c", _BUNDLED]
    if program := shutil.which("dot"):
        return [program, "-Tsvg"]
    raise InputError("a picture needs Graphviz: install the package pygraphviz, or the program dot")


def figures(pictures: Sequence[Picture]) -> list[str]:
    """For a page, which says all in words too, and so can do without them."""
    try:
        return [f'<div class="picture">{each}</div>' for each in svgs(pictures)]
    except (InputError, LimitError) as error:
        return [f'<p class="warning">No picture: {markup.html(error.message)}.</p>', *[""] * (len(pictures) - 1)]
