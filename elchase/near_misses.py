"""The result of `Reasoner.why_not`, and its forms as text, Markdown and JSON."""

import re
from collections.abc import Callable, Iterable, Iterator
from typing import Any, NamedTuple

from elchase.engine.gaps import Gap
from elchase.grammar.errors import Notice, Place
from elchase.results import Result


class Cited(NamedTuple):
    """An axiom of the knowledge base."""

    axiom: str
    place: Place


class Note(NamedTuple):
    text: str
    sources: tuple[Cited, ...]


class Attempt(NamedTuple):
    """A rule that did not fire. Without a `source`, it would serve the goal itself."""

    rule: str
    source: Cited | None
    held: tuple[str, ...]
    lacking: tuple[str, ...]


class NearMiss(NamedTuple):
    """Adding all of `missing` makes the goal hold. The `steps` lead from the goal down to it."""

    missing: tuple[str, ...]
    steps: tuple[Attempt, ...]
    note: Note | None


class FalseMatch(NamedTuple):
    kind: str
    variable: str | None
    atoms: tuple[str, ...]
    match: dict[str, str]


class FailingPart(NamedTuple):
    """`rule` counts from 1. There are no `atoms` where the rule's head cannot be the expected answer."""

    rule: int
    atoms: tuple[str, ...]
    false_match: FalseMatch | None
    unnamed: tuple[str, ...]  # the part would match if these variables could take elements without a name


class Findings(NamedTuple):
    goal: str
    holds: bool
    parts: tuple[FailingPart, ...] = ()
    misses: tuple[NearMiss, ...] = ()
    notes: tuple[Note, ...] = ()


class WhyNot(Result):
    """Why a goal does not follow. `str` gives the report, with labels."""

    def __init__(self, spell: Callable[[bool], Findings], gaps: Iterable[Gap], warnings: Iterable[Notice]) -> None:
        super().__init__(gaps, warnings)
        self._plain, self._labelled = spell(False), spell(True)
        self.goal, self.holds, self.parts, self.misses, self.notes = self._plain

    def __str__(self) -> str:
        return "\n".join("  " * depth + _printable(text + code) for depth, text, code in _lines(self._labelled))

    def __repr__(self) -> str:
        return f"<WhyNot: {'it holds' if self.holds else f'{len(self.misses)} near misses'}>"

    def _repr_markdown_(self) -> str:
        return as_markdown(self)


def as_markdown(result: WhyNot) -> str:
    def item(depth: int, text: str, code: str) -> str:
        fence = "`" * (1 + max(map(len, re.findall("`+", code)), default=0))
        words = re.sub(r"([!-/:-@\[-`{-~])", r"\\\1", _printable(" ".join(text.split())))
        return f"{'  ' * depth}- {words}" + (f" {fence} {_printable(code)} {fence}" if code else "")

    return "\n".join(item(*line) for line in _lines(result._labelled) if any(line[1:]))


def as_json(result: WhyNot) -> dict[str, Any]:
    def plain(value: Any) -> Any:
        if isinstance(value, Cited):
            return {"axiom": value.axiom, "file": value.place.file, "line": value.place.line or None}
        if hasattr(value, "_fields"):
            return {field: plain(getattr(value, field)) for field in value._fields}
        return list(map(plain, value)) if isinstance(value, tuple) else value

    fields: dict[str, Any] = plain(result._plain)
    return fields


def _printable(text: str) -> str:
    return text if text.isprintable() else "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)


_OBSTACLES = {
    "fork": "these atoms meet in one node, but reach different elements: each has one parent",
    "cycle": "these atoms lead back to the same node, but to another element: the chase has no such cycle",
}
_Line = tuple[int, str, str]  # depth, words, and text in the DSL


def _lines(found: Findings) -> Iterator[_Line]:
    if found.holds:
        yield 0, "this holds: ", found.goal
        yield 0, "`elchase why` shows how", ""
        return
    yield 0, "no such answer: " if found.parts else "not entailed: ", found.goal
    for part in found.parts:
        yield 0, "", ""
        yield from _part(part, f" of rule {part.rule}" if len(found.parts) > 1 else "")
    for number, miss in enumerate(found.misses, 1):
        yield 0, "", ""
        yield 0, f"{number}. missing: ", miss.missing[0]
        yield from ((1, "and missing: ", axiom) for axiom in miss.missing[1:])
        source = None
        for step in miss.steps:
            if step.source is None or step.source == source:
                yield 1, step.rule, ""
            else:
                yield 1, f"{step.rule} with {_where(step.source)}: ", step.source.axiom
            source = step.source
            yield from ((2, "holds: ", axiom) for axiom in step.held)
            yield from ((2, "lacks: ", axiom) for axiom in step.lacking)
        if miss.note:
            yield from _note(miss.note, 1)
    for note in found.notes:
        yield 0, "", ""
        yield from _note(note, 0)


def _part(part: FailingPart, which: str) -> Iterator[_Line]:
    if not part.atoms:
        yield 0, f"the head{which} cannot be this answer", ""
        return
    yield 0, f"smallest failing part{which}: ", ", ".join(part.atoms)
    if part.unnamed:
        yield 1, "it matches only through an element without a name, but these must have one: ", ", ".join(part.unnamed)
    if wrong := part.false_match:
        yield 1, "the compact model has a false match", ""
        yield from ((2, "", f"{variable} = {element}") for variable, element in wrong.match.items())
        where = f"at {wrong.variable}" if wrong.variable else "inside a path or a concept"
        yield 1, f"a {wrong.kind} {where} rules it out: ", ", ".join(wrong.atoms)
        climbs = "it goes down to a shared node, and up to a parent that is not the element's own"
        yield 2, _OBSTACLES[wrong.kind] if wrong.variable else climbs, ""


def _note(note: Note, depth: int) -> Iterator[_Line]:
    yield depth, f"note: {note.text}", ""
    yield from ((depth + 1, f"{_where(source)}: ", source.axiom) for source in note.sources)


def _where(source: Cited) -> str:
    return str(source.place._replace(column=0))
