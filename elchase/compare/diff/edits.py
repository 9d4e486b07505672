"""The axioms that only one side has, and what they say that the other side does not entail."""

from typing import NamedTuple

from elchase.compare.chase.blanks import blanks_in
from elchase.compare.diff.sides import Side
from elchase.engine.model.gaps import Gap
from elchase.grammar.syntax import trees as s
from elchase.grammar.syntax.sameness import shape
from elchase.translator import canonical_axioms as normal

MAX_PATTERN = 40  # assertions about linked blank nodes that are asked as one query


class Edit(NamedTuple):
    """One axiom in normal form, or all that is said about some linked blank nodes."""

    axioms: tuple[s.Axiom, ...]
    origins: tuple[int, ...]
    blank: bool = False


class Edits:
    """What `has` states and `lacks` does not. Of a saved chase, only the role inclusions are axioms."""

    def __init__(self, has: Side, lacks: Side) -> None:
        self.has, self.lacks = has, lacks
        self.indexes: list[int] = []
        self.stated: dict[tuple[s.Axiom, ...], Edit] = {}
        self.undecided: list[int] = []  # the axioms of patterns that were too large to ask
        axioms, others = has.kb.axioms, set(lacks.kb.axioms)
        self.indexes = [index for index, axiom in enumerate(axioms) if axiom not in others]
        if has.saved or lacks.saved:
            self.indexes = [i for i in self.indexes if isinstance(axioms[i], s.SubRoleOf | s.EquivalentRoles)]
        elif has.blanks.components:
            self._add_patterns()
        # With cr7 switched off, the other side would ignore a role inclusion: its settings are the cause, not an edit.
        heeded = lacks.saturator.overrides.later(has.kb).axioms
        ignored = set(axioms).difference(heeded) if len(heeded) < len(axioms) else set()
        for index in self.indexes:
            for part in normal.parts(axioms[index]):
                if not (has.blanks.components and blanks_in(part)):
                    self.stated.setdefault((part,), Edit((part,), () if axioms[index] in ignored else (index,)))

    def _add_patterns(self) -> None:
        has, written = self.has, set(self.lacks.written.axioms)
        for stem, indexes in sorted(has.blanks.components.items()):
            if stem not in self.lacks.blanks.components:
                parts = {part for i in indexes for part in normal.parts(has.written.axioms[i]) if blanks_in(part)}
                origins = [index for index in indexes if has.written.axioms[index] not in written] or indexes
                axioms = tuple(sorted(parts, key=repr))
                self.stated[axioms] = Edit(axioms, tuple(origins), True)

    def cancel(self, other: "Edits") -> None:
        """Drops what the two sides only spell differently."""
        if self.stated and other.stated:
            shapes = [
                {key: shape(key) for key, edit in each.stated.items() if not edit.blank} for each in (self, other)
            ]
            common = set(shapes[0].values()).intersection(shapes[1].values())
            for each, own in zip((self, other), shapes, strict=True):
                each.stated = {key: edit for key, edit in each.stated.items() if own.get(key) not in common}

    def effective(self) -> list[Edit]:
        """Those that the other side, which is consistent, does not entail."""
        found = []
        for edit in self.stated.values():
            if not edit.blank:
                entailed = self.lacks.holds(edit.axioms[0])
            elif len(edit.axioms) <= MAX_PATTERN:
                entailed = self.lacks.matches(edit.axioms)
            else:
                cause = f"over {MAX_PATTERN} assertions about linked blank nodes were compared as trees only"
                self.has.gaps.append(Gap.at(self.has.kb, edit.origins[0], cause, "approximate"))
                self.undecided += edit.origins
                continue
            if not entailed:
                found.append(edit)
        return found
