"""Changes grouped under their causes, as text, JSON, Markdown and HTML."""

import json
from collections import Counter
from collections.abc import Sequence
from typing import Any, NamedTuple

from elchase.compare.diff.changes import Found
from elchase.compare.diff.comparison import Comparison
from elchase.grammar.dsl.printer import Printer
from elchase.grammar.syntax.errors import Place
from elchase.render import markup

KINDS = (
    "inconsistency",
    "unsatisfiable",
    "subsumption",
    "role inclusion",
    "axiom",
    "equality",
    "fact",
    "existential",
    "deep",
    "answer",
)
_VERBS = {"old": ("removed", "lost"), "new": ("added", "gained")}
_REMARKS = {"inconsistency": "inconsistent", "unsatisfiable": "unsatisfiable", "deep": "differs far below this"}
_MARKDOWN_CHANGES, _MARKDOWN_CHARACTERS = 20, 50_000  # for each group; in all, so that it fits a comment


class Change(NamedTuple):
    """`statement` holds on `side`, "old" or "new", and not on the other. For a `query`, it is a row of answers."""

    side: str
    kind: str
    statement: str
    query: str | None = None


class Cause(NamedTuple):
    axiom: str
    place: Place


class Group(NamedTuple):
    """Changes of one side with the same edited axioms as their cause; with none, if that is not known."""

    causes: tuple[Cause, ...]
    changes: tuple[Change, ...]


def grouped(comparison: Comparison, queries: Sequence[str], printer: Printer, readable: bool) -> dict[Group, int]:
    """Each with the number of classes that its changes make unsatisfiable. Those groups come first."""

    def change(side: str, found: Found) -> Change:
        if found.kind != "answer":
            return Change(side, found.kind, (", " if readable else "\n").join(map(printer.axiom, found.axioms)))
        row = ", ".join("unbound" if term is None else printer.constant(term) for term in found.row)
        return Change(side, found.kind, "yes" if readable and not row else f"({row})", queries[found.query])

    groups, numbers = dict[Group, int](), dict[str | None, int](zip(queries, range(len(queries)), strict=True))
    for name, side, found, emptied in zip(_VERBS, comparison.sides, comparison.found, comparison.emptied, strict=True):
        classes: dict[tuple[int, ...], set[str]] = {}
        by_cause: dict[tuple[int, ...], list[Change]] = {}
        for each in found:
            origins = each.origins if comparison.searched and not side.saved else None
            by_cause.setdefault(origins or (), []).append(change(name, each))
            classes.setdefault(origins or (), set()).update(emptied.get(each.empty or "", ()))
        for origins, changes in sorted(by_cause.items()):
            causes = tuple(Cause(printer.axiom(side.written.axioms[i]), side.written.place(i)) for i in origins)
            changes.sort(key=lambda each: (KINDS.index(each.kind), numbers.get(each.query, 0), each.statement))
            groups[Group(causes, tuple(changes))] = len(classes[origins])
    return dict(sorted(groups.items(), key=lambda item: (-item[1], -len(item[0].changes))))


def json_text(comparison: Comparison, groups: dict[Group, int], completeness: dict[str, Any]) -> str:
    def cause(axiom: str, place: Place) -> dict[str, Any]:
        return {"text": axiom, "file": place.file, "line": place.line or None}

    fields = {
        "old": comparison.sides[0].name,
        "new": comparison.sides[1].name,
        "different": bool(groups),
        "groups": [
            {
                "causes": [cause(*each) for each in causes],
                "unsatisfiable": count,
                "changes": [each._asdict() for each in changes],
            }
            for (causes, changes), count in groups.items()
        ],
        "uncompared": comparison.uncompared,
    }
    return json.dumps(fields | completeness, ensure_ascii=False, indent=1) + "\n"


def _counted(changes: int) -> str:
    return f"{changes:,} change{'s' * (changes > 1)}"


def _emptying(side: str, classes: int) -> str:
    return f"{classes:,} class{'es' * (classes > 1)} {'satisfiable' if side == 'old' else 'unsatisfiable'}"


class Report:
    """For people."""

    def __init__(self, comparison: Comparison, groups: dict[Group, int], queries: Sequence[str]) -> None:
        self.comparison, self.groups, self.queries = comparison, groups, queries
        self.old, self.new = (side.name for side in comparison.sides)

    def summary(self) -> str:
        comparison = self.comparison
        if not self.groups:
            return "no difference in what was compared" if comparison.uncompared or comparison.gaps else "no difference"
        counts = Counter(change.side for group in self.groups for change in group.changes)
        specific = "" if comparison.everything else " (the most specific changes)"
        return f"{counts['old']:,} lost, {counts['new']:,} gained{specific}"

    def notes(self) -> list[str]:
        changed = {change.query for group in self.groups for change in group.changes}
        notes = [f"query {i}: {' '.join(each.split())}" for i, each in enumerate(self.queries, 1) if each in changed]
        for side, emptied in zip(_VERBS, self.comparison.emptied, strict=True):
            if sum(bool(count) for group, count in self.groups.items() if group.changes[0].side == side) > 1:
                notes.append(f"together, the changes make {_emptying(side, len(set().union(*emptied.values())))}")
        notes += (f"not compared: {note}" for note in self.comparison.uncompared)
        if causes := sorted({gap.cause for gap in self.comparison.gaps if not gap.cause.startswith("not compared")}):
            notes.append(f"may be incomplete: {'; '.join(causes[:3])}{'; …' * (len(causes) > 3)}")
        return notes

    def _line(self, change: Change) -> str:
        remark = _REMARKS.get(change.kind) if change.query is None else f"query {self.queries.index(change.query) + 1}"
        return f"{_VERBS[change.side][1]:6} {change.statement}" + (f"  # {remark}" if remark else "")

    def _heads(self, group: Group) -> list[tuple[str, str, str]]:
        """A word, an axiom and its place for each cause."""
        edit, effect = _VERBS[group.changes[0].side]
        if not group.causes:
            reason = self.comparison.unexplained(int(group.changes[0].side == "new"))
            return [(f"{effect}, {reason}" if self.comparison.searched else effect, "", "")]
        places = (str(Place(place.file, place.line)) for _, place in group.causes)
        return [(edit, cause.axiom, place) for cause, place in zip(group.causes, places, strict=True)]

    def _effect(self, group: Group, before: str) -> str:
        count = self.groups[group]
        return f"{before}this makes {_emptying(group.changes[0].side, count)}" if count else ""

    def text(self) -> str:
        lines: list[str] = []
        for group in self.groups:
            lines += (f"{word} {axiom}  # {place}" if axiom else word for word, axiom, place in self._heads(group))
            lines += filter(None, [self._effect(group, "  ")])
            lines += (f"  {self._line(change)}" for change in group.changes)
        return "".join(f"{markup.plain(line)}\n" for line in (*lines, self.summary(), *self.notes()))

    def markdown(self) -> str:
        code = markup.markdown_code
        lines = [f"### Entailments: {code(self.old)} → {code(self.new)}", "", f"**{self.summary()}**", ""]
        if notes := self.notes():
            lines += *markup.markdown_block(notes), ""
        size = 0
        for number, group in enumerate(self.groups):
            heads = (f"{word} {code(axiom)} ({code(at)})" if axiom else word for word, axiom, at in self._heads(group))
            shown, count = group.changes[:_MARKDOWN_CHANGES], len(group.changes)
            rows = [f"{'-' if each.side == 'old' else '+'} {self._line(each)}" for each in shown]
            part = [
                f"**{_counted(count)}**: {' and '.join(heads)}{self._effect(group, '; ')}",
                "",
                *markup.markdown_block(rows),
                "",
            ]
            part[2] = part[2].replace("text", "diff")
            part += [f"… and {count - len(shown):,} more.", ""] * (count > len(shown))
            if (size := size + sum(map(len, part))) > _MARKDOWN_CHARACTERS:
                lines += f"… and {len(self.groups) - number:,} more groups; the other formats have them all.", ""
                break
            lines += part
        return "\n".join(lines)

    def html(self) -> str:
        code, title = markup.html_code, f"Entailments: {self.old} → {self.new}"
        parts = [f"<h1>{markup.html(title)}</h1>", f"<p>{self.summary()}</p>"]
        parts += (f'<p class="note">{markup.html(note)}</p>' for note in self.notes())
        for group in self.groups:
            heads = (f"{word} {code(axiom)} ({code(at)})" if axiom else word for word, axiom, at in self._heads(group))
            count = len(group.changes)
            rows = (
                (_VERBS[side][1], kind if query is None else f"query {self.queries.index(query) + 1}", statement)
                for side, kind, statement, query in group.changes
            )
            parts.append(
                f"<details{' open' * (count <= _MARKDOWN_CHANGES)}><summary><b>{_counted(count)}</b>: "
                f"{' and '.join(heads)}{self._effect(group, '; ')}</summary>"
                f"{markup.html_table(('Change', 'Kind', 'Statement'), rows)}</details>"
            )
        return markup.page(title, "\n".join(parts), "td:not(:last-child) code { white-space: nowrap !important }")
