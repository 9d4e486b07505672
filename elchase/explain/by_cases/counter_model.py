"""A counter-model as text, as JSON and as a picture."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

from elchase.engine.knots import structures
from elchase.engine.knots.questions import MARK
from elchase.engine.model.gaps import Gap
from elchase.explain.why_not.result import FORMATS, PICTURES, Findings, Line, Note, WhyNot
from elchase.grammar.dsl.printer import Printer
from elchase.grammar.syntax import queries as q
from elchase.grammar.syntax import trees as s
from elchase.grammar.syntax.errors import Notice
from elchase.grammar.syntax.kb import KnowledgeBase
from elchase.grammar.syntax.vocabulary import TOP_ROLE
from elchase.render import picture
from elchase.results import check_format

MAX_ELEMENTS = 40

_ANONYMOUS = "each arrow to #1, #2, … leads to a new element like that one"
_MORE = f"only the {MAX_ELEMENTS} nearest elements are shown"


class Refutation(NamedTuple):
    goal: Sequence[s.Axiom] | q.Query
    holds: bool
    elements: list[structures.Element]
    note: str  # why there are none


class Arrow(NamedTuple):
    roles: tuple[str, ...]
    target: str


class Element(NamedTuple):
    id: str
    anonymous: bool
    classes: tuple[str, ...]  # the most specific ones
    edges: tuple[Arrow, ...]


class CounterModel(WhyNot):
    def __init__(self, kb: KnowledgeBase, found: Refutation, gaps: Iterable[Gap], warnings: Iterable[Notice]) -> None:
        self._found, self._printers = found, {labels: Printer(kb, labels=labels) for labels in (False, True)}
        super().__init__(self._findings, gaps, warnings)

    def _findings(self, labels: bool) -> Findings:
        printer, (goal, holds, _, note) = self._printers[labels], self._found
        text = (
            printer.query(goal).rpartition(" :- ")[0]
            if isinstance(goal, q.Query)
            else "; ".join(map(printer.axiom, goal))
        )
        return Findings(text, holds, notes=(Note(note, ()),) * bool(note))

    def _elements(self, labels: bool) -> list[Element]:
        printer, found = self._printers[labels], self._found.elements[:MAX_ELEMENTS]
        numbers = {i: n for n, i in enumerate((i for i, each in enumerate(found) if each.root is None), 1)}
        ids = [
            f"#{numbers[i]}" if i in numbers else " = ".join(map(printer.constant, each.names)) or "_:x"
            for i, each in enumerate(found)
        ]

        def arrows(element: structures.Element) -> Iterator[Arrow]:
            for roles, target in element.edges:
                is_child = target < len(found) and found[target].root is None
                is_back = element.root is not None and not is_child  # the other root shows it forwards
                kept = [r for r in roles if s.role_name(r) != TOP_ROLE and (isinstance(r, str) or not is_back)]
                if kept or is_child:
                    yield Arrow(tuple(map(printer.role, kept or roles)), ids[target] if target < len(ids) else "…")

        return [
            Element(name, i in numbers, tuple(printer.concept(c) for c in each.lowest if c != MARK), (*arrows(each),))
            for i, (name, each) in enumerate(zip(ids, found, strict=True))
        ]

    def _legend(self) -> list[str]:
        found = self._found.elements
        return [_ANONYMOUS] * any(each.root is None for each in found) + [_MORE] * (len(found) > MAX_ELEMENTS)

    def _fields(self) -> dict[str, Any]:
        model = {"elements": self._elements(False), "whole": _MORE not in self._legend()}
        return super()._fields() | {"counter_model": model if self._found.elements else None}

    def _report(self) -> Iterator[Line]:
        yield from super()._report()
        if self._found.elements:
            yield 0, "", ""
            yield 0, "it is false in this model, where each element has its most specific classes:", ""
        for name, _, classes, edges in self._elements(True):
            yield 1, "", f"{name}: {', '.join(classes) or '⊤'}"
            yield from ((2, "", f"{', '.join(roles)} → {target}") for roles, target in edges)
        yield from ((0, note, "") for note in self._legend())

    def render(self, format: str = "text") -> str:
        """Also as "dot" or "svg"."""
        check_format(format, (*FORMATS, *PICTURES))
        if format not in PICTURES:
            return super().render(format)
        elements, goal = self._elements(True), self._labelled.goal
        nodes = [
            picture.Node(name, [name, *classes], "dashed" if anonymous else "solid", not position)
            for position, (name, anonymous, classes, _) in enumerate(elements)
        ]
        edges = [picture.Edge(each.id, target, roles) for each in elements for roles, target in each.edges]
        nodes += [picture.Node("…", ["…"], "dotted")] * any(edge.target == "…" for edge in edges)
        summary = picture.Node("", [text + code for _, text, code in super()._report() if text])
        caption = [f"A model in which this is false: {goal}", *self._legend()] * bool(nodes)
        drawn = picture.Picture("counter-model", nodes or [summary], edges, caption=caption)
        return picture.dot(drawn) if format == "dot" else picture.svg(drawn)
