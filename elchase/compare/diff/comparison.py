"""Compares two sides in both directions, and says what it could not compare. __init__.py explains the method."""

from collections.abc import Callable, Iterable, Iterator, Sequence

from elchase.compare.chase.blanks import blanks_in
from elchase.compare.diff.causes import Answering, Causes, Row
from elchase.compare.diff.changes import Changes, Found
from elchase.compare.diff.edits import Edits
from elchase.compare.diff.inheritors import emptied, plain_classes
from elchase.compare.diff.sides import Side
from elchase.engine.model.gaps import Gap
from elchase.grammar.dsl.printer import Printer
from elchase.grammar.syntax import trees as s
from elchase.grammar.syntax.errors import InputError, Notice, Place
from elchase.grammar.syntax.vocabulary import NOTHING, OBO, THING


class Comparison:
    """`found[0]` is what only the old side has, and `found[1]` what only the new one has.

    `emptied` has, for each unsatisfiable class among those, all the classes that only this side makes empty with it.
    """

    def __init__(self, old: Side, new: Side, namespaces: Sequence[str], everything: bool) -> None:
        self.sides, self.everything, self._filtered = (old, new), everything, bool(namespaces)
        old.learn_names(new)
        new.learn_names(old)
        self.kept = _filter(namespaces, self.sides)
        self.found: tuple[list[Found], list[Found]] = [], []
        self.emptied: tuple[dict[str, set[str]], dict[str, set[str]]] = {}, {}
        self.gaps: list[Gap] = []
        self.notices: list[Notice] = []
        self.searched = False  # for causes
        self.uncompared = [f"names outside {', '.join(namespaces)}"] if namespaces else []
        self._same_rules = old.saturator.program == new.saturator.program and not (old.saved or new.saved)
        # Then all that differs comes from edits, and none are needed to tell that nothing does.
        self._by_edits = self._same_rules and old.saturator.engine == new.saturator.engine
        self._edits = Edits(old, new), Edits(new, old)
        self._edits[0].cancel(self._edits[1])
        self._edited: list[list[int]] = [[], []]
        if self._by_edits and not (everything or namespaces or old.saturator.program):
            edited = [side.kb.axioms[i] for side, own in zip(self.sides, self._edits, strict=True) for i in own.indexes]
            old.skipped = new.skipped = plain_classes(old.kb.axioms, edited) if edited else set()

    def run(self) -> None:
        for direction in (0, 1):
            self._compare(direction)
        if not (self.found[0] or self.found[1] or self.sides[0].consistent):
            self.notices.append(Notice("both sides are inconsistent, so both entail everything"))
        if self._by_edits and not any(self._edited):  # a proof stands whatever was left out
            unread = (notice for side in self.sides for notice in side.kb.gaps)
            gaps = [Gap(notice.message, notice.place, "unread") for notice in unread]
        else:
            gaps = [gap for side in self.sides for gap in side.all_gaps()]
        self.gaps += {(gap.cause, gap.axiom): gap for gap in gaps}.values()
        for side in self.sides:
            for note, partial in _uncompared(side):
                self.uncompared.append(note)
                self.gaps += [Gap(f"not compared: {note}", None, "approximate")] * partial
        for direction in (0, 1):
            self._note_kinds(self.sides[direction], self.sides[1 - direction])
        if any(side.saved for side in self.sides):
            self.uncompared.append("axioms that no element of a saved chase shows, and forks and cycles without names")

    def _note_kinds(self, one: Side, other: Side) -> None:
        """The same words can say different things, where a name is of another kind on the other side."""
        own, theirs = one.written.signature, other.written.signature
        if names := (own.data_roles - own.roles) & (theirs.roles - theirs.data_roles):
            note = f"axioms that both sides have about data properties of {one.name} "
            note += f"that are object properties in {other.name} ({_listed(names)})"
            self.uncompared.append(note)
            self.gaps.append(Gap(f"not compared: {note}", None, "approximate"))
        if names := (one.written.loose & (theirs.roles | theirs.data_roles)) - theirs.concepts:
            message = f"read as classes, since nothing here uses them as properties, as {other.name} does: "
            self.notices.append(
                Notice(f"{message}{_listed(names)}; declare them with `role` or `data`", Place(one.name))
            )

    def _compare(self, direction: int) -> None:
        has, lacks, edits = self.sides[direction], self.sides[1 - direction], self._edits[direction]
        if (self._by_edits and not edits.stated) or not lacks.consistent:
            return
        effective = edits.effective()
        self._edited[direction] = [*(index for edit in effective for index in edit.origins), *edits.undecided]
        if self._by_edits and not self._edited[direction]:
            return
        if (
            self._by_edits
            and not self._edits[1 - direction].indexes
            and not any(e.blanks.components for e in self.sides)
        ):
            has.go_on_from(lacks, edits.indexes)
        if not has.consistent:
            self.found[direction].append(Found("inconsistency", (s.SubClassOf(THING, NOTHING),)))
            return
        changes = Changes(has, lacks, effective, self.kept, self.everything)
        # Otherwise the edits that are shown imply what happens to a blank node.
        unreached = self.everything or not self._by_edits or bool(self.uncompared or edits.undecided)
        found = changes.all(unreached)
        if not found and not self.everything and lacks.saturator.program:
            # Where rules are switched off, what a class accounts for need not hold of its instances.
            found = Changes(has, lacks, effective, self.kept, True).all(unreached)
        elif not self.everything and (self._filtered or not self._by_edits):
            found += _unimplied(Changes(has, lacks, effective, self.kept, True).links(), found, lacks)
        self.found[direction].extend(found)
        self.emptied[direction].update(emptied(lacks, filter(None, (each.empty for each in found)), self.kept))
        if changes.masked and (self.uncompared or not self._by_edits):
            cause = "some anonymous parts match only through inverse roles, Self or nominals, and may differ further"
            self.gaps.append(Gap(cause, Place(lacks.name), "approximate"))

    def add_answers(self, query: int, old: set[Row], new: set[Row]) -> None:
        for found, rows in zip(self.found, (old - new, new - old), strict=True):
            found += (Found("answer", query=query, row=row) for row in sorted(rows, key=repr))

    def find_causes(self, answers: Answering) -> None:
        self.searched = True
        for direction, found in enumerate(self.found):
            has, lacks = self.sides[direction], self.sides[1 - direction]
            found.sort(key=lambda change: repr(change.axioms))
            if found and not (has.saved or lacks.saved):
                Causes(has, lacks, self._edited[direction], answers).find(found, self._same_rules)

    def unexplained(self, direction: int) -> str:
        """What can be said of the changes that have no edit as their cause."""
        if any(side.saved for side in self.sides):
            return "cause unknown (a saved chase does not keep its axioms)"
        if self._by_edits and not self._edited[direction]:  # so these are answers
            return "since the sides do not have the same names"
        return "no cause found within the limits" if self._by_edits else "from the settings"


def _unimplied(links: Iterable[Found], shown: list[Found], lacks: Side) -> list[Found]:
    """An edge can rest on a role inclusion or an edge that is not shown, being filtered out or no axiom."""
    known = {change.axioms for change in shown}
    hidden = [change for change in {each.axioms: each for each in links}.values() if change.axioms not in known]
    if not hidden:
        return []
    trial = lacks.extended([axiom for axioms in known for axiom in axioms if not blanks_in(axiom)])
    # A contradiction would imply them all, and tell the reader nothing.
    return [change for change in hidden if not (trial.consistent and trial.holds(change.axioms[0]))]


def _listed(names: set[str]) -> str:
    return ", ".join(map(Printer().name, sorted(names)[:3])) + ", …" * (len(names) > 3)


def _uncompared(side: Side) -> Iterator[tuple[str, bool]]:
    """Each with whether the chase is cut or filtered."""
    if side.saved is None:
        return
    scope, name = side.saved.scope, side.name
    if scope.classes is not None:
        yield f"classes that {name} has no instance of (--all-classes saves them all)", False
    if scope.individuals is not None:
        yield f"individuals that {name} leaves out", True
    if scope.names is not None:
        yield f"classes and properties that {name} leaves out", True
    if side.saved.filtered or (side.saved.cut and not side.graph.forward):
        links = "" if side.saved.all_links else " and edges"
        yield f"anonymous parts{links} that {name} does not show", True
    elif side.saved.cut:
        yield f"what lies below depth {scope.depth}, where {name} is cut", True


def _filter(namespaces: Sequence[str], sides: Sequence[Side]) -> Callable[[str], bool]:
    """A namespace is the start of a name, a declared prefix, or the prefix of OBO ids."""
    if not namespaces:
        return lambda _: True
    signature = sides[0].kb.signature
    names = signature.concepts | signature.individuals | signature.roles | signature.data_roles
    starts: list[str] = []
    for word in namespaces:
        prefix = word.removesuffix(":")
        declared = {side.kb.prefixes[prefix] for side in sides if prefix in side.kb.prefixes}
        options = (*declared, f"{OBO}{prefix}_") if declared else (word.strip("<>"), f"{OBO}{prefix}_")
        if not any(name.startswith(options) for name in names):
            raise InputError(f"no name on either side is in the namespace {word!r}")
        starts += options
    every = tuple(starts)
    return lambda name: name.startswith(every)
