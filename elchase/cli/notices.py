"""Warnings on standard error: one line for each kind, every one with --verbose, and none with --quiet."""

import re
import sys
from collections import Counter
from collections.abc import Iterable, Sequence

import click

from elchase.engine.model.gaps import Gap
from elchase.grammar.syntax.errors import Notice, harmless
from elchase.grammar.syntax.fixes import Slip

_WORD = re.compile(r"""<[^<>\s]*>\S*|(?<!\w)'[^']*'\S*|"[^"]*"\S*|\S+""")
_NAMED = 3  # of the further warnings of a kind
_SLIPS = 20  # that keep a line of their own, since each has its own fix
_SHORTEST = 6  # words; in a shorter message, one word may make another kind


def _chosen(flag: str) -> bool:
    context = click.get_current_context(silent=True)
    return context is not None and bool(context.meta.get(flag))


def _can_complete() -> bool:
    context = click.get_current_context(silent=True)
    return context is not None and context.params.get("complete") is False


def warn(notices: Iterable[Notice]) -> None:
    for line in () if _chosen("quiet") else _lines(notices):
        print(f"warning: {line}", file=sys.stderr)


def _lines(notices: Iterable[Notice]) -> list[str]:
    if _chosen("verbose"):
        return list(map(str, notices))
    lines = []
    for first, *others in _kinds(notices):
        words = _words(first)
        named = [
            next((new.rstrip(",;:") for new, old in zip(_words(each), words, strict=True) if new != old), each.place)
            for each in others[:_NAMED]
        ]
        listed = harmless(", ".join(str(each) for each in named if each)) + ", …" * (len(others) > _NAMED)
        more = f" (and {len(others)} more of this kind{listed and ': '}{listed}; --verbose lists them)"
        lines.append(f"{first}{more if others else ''}")
    return lines


def _words(notice: Notice) -> list[str]:
    return _WORD.findall(notice.message.partition("; did you mean")[0])


def _kinds(notices: Iterable[Notice]) -> list[list[Notice]]:
    """Messages are of one kind if they differ only in names and numbers, and in at most one plain word."""
    kinds: list[list[Notice]] = []
    by_pattern: dict[tuple[str | None, ...], list[Notice]] = {}
    for notice in notices:
        if isinstance(notice, Slip) and len(kinds) < _SLIPS:
            kinds.append([notice])
            continue
        words = [word if re.fullmatch("[a-z]+[,;:]?", word) else None for word in _words(notice)]
        blanked = range(len(words) if len(words) >= _SHORTEST else 0)
        patterns = [tuple(words), *((*words[:i], None, *words[i + 1 :]) for i in blanked)]
        kind = next((by_pattern[each] for each in patterns if each in by_pattern), None)
        if kind is None:
            kinds.append(kind := [])
            by_pattern.update(dict.fromkeys(patterns, kind))
        kind.append(notice)
    return kinds


def summary(gaps: Sequence[Gap]) -> str:
    """One message for all gaps, with the axioms outside the logic counted by kind."""
    outside = [gap for gap in gaps if gap.kind == "outside" and gap.axiom is not None]
    causes = _lines(Notice(gap.cause, gap.place) for gap in gaps if gap.kind != "outside" or gap.axiom is None)
    if outside:
        kinds = Counter(kind for gap in outside for kind in gap.cause.split("; "))
        counts = ", ".join(f"{kind} {n}" for kind, n in sorted(kinds.items(), key=lambda pair: (-pair[1], pair[0])))
        are = "axiom is" if len(outside) == 1 else "axioms are"
        hint = "`elchase check` has the places" + ", and --complete reasons by cases" * _can_complete()
        causes.insert(0, f"{len(outside)} {are} wholly or partly outside the logic ({counts}); {hint}")
    return "the result may be incomplete: " + "\n  ".join(causes)
