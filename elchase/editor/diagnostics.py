"""The marks in a file, and the fixes for its slips."""

from collections import Counter
from collections.abc import Iterator

from lsprotocol import types as lsp
from lsprotocol.types import DiagnosticSeverity as Severity

from elchase.editor.faults import Faults
from elchase.editor.reading import Reading
from elchase.grammar.dsl.printer import Printer
from elchase.grammar.syntax.errors import ElchaseError, Notice, harmless
from elchase.grammar.syntax.fixes import Slip
from elchase.grammar.syntax.trees import Axiom

_SHOWN = 5  # of the warnings about other files


class _Shown(Printer):
    def __init__(self, reading: Reading) -> None:
        super().__init__(reading.kb)
        self._reading = reading

    def name(self, name: str) -> str:
        return self._reading.show(name)


def _mark(range: lsp.Range, severity: Severity, code: str, message: str) -> lsp.Diagnostic:
    return lsp.Diagnostic(range, harmless(message), severity, code, source="elchase")


def _import_range(reading: Reading) -> lsp.Range:
    """Where to mark what lies in another file."""
    lines = reading.text.lines
    return reading.text.line_range(next((n for n, line in enumerate(lines, 1) if line.split()[:1] == ["import"]), 1))


def _is_here(reading: Reading, problem: ElchaseError | Notice) -> bool:
    return problem.place is not None and problem.place.file == reading.text.name


def _placed(reading: Reading, problem: ElchaseError | Notice, severity: Severity, code: str) -> lsp.Diagnostic:
    message = problem.message.partition("\n")[0]  # an excerpt of the source may follow
    if problem.place and _is_here(reading, problem):
        return _mark(reading.text.token_range(problem.place), severity, code, message)
    return _mark(_import_range(reading), severity, code, f"{problem.place}: {message}" if problem.place else message)


def of_reading(reading: Reading) -> list[lsp.Diagnostic]:
    marks = [_placed(reading, error, Severity.Error, "error") for error in reading.errors]
    notices = [*reading.kb.gaps, *(reading.large.kb.gaps if reading.large else ()), *reading.kb.notices]
    here = [notice for notice in notices if _is_here(reading, notice) and notice.place and notice.place.line]
    for notice in here + [notice for notice in notices if not _is_here(reading, notice)][:_SHOWN]:
        marks.append(_placed(reading, notice, Severity.Warning, "slip" if isinstance(notice, Slip) else "warning"))
    return marks


def of_faults(reading: Reading, faults: Faults) -> list[lsp.Diagnostic]:
    return [*_unsatisfiable(reading, faults), *_blame(reading, faults), *_outside(reading, faults)]


def of_failure(reading: Reading, error: BaseException) -> lsp.Diagnostic:
    """So that a file without marks is never one that could not be checked."""
    cause = error.message if isinstance(error, ElchaseError) else repr(error)
    return _mark(reading.text.line_range(1), Severity.Warning, "warning", f"reasoning stopped: {cause}")


def _axiom_range(reading: Reading, index: int) -> lsp.Range | None:
    if index < len(reading.kb.axioms) and (place := reading.kb.place(index)).file == reading.text.name:
        return reading.text.line_range(place.line)
    return None


def _related(reading: Reading, faults: Faults, root: str | None) -> list[lsp.DiagnosticRelatedInformation]:
    related, printer = [], _Shown(reading)
    for index in faults.blamed.get(root, ()):
        range, axiom = _axiom_range(reading, index), printer.axiom(faults.kb.axioms[index])
        location = lsp.Location(reading.text.uri, range or _import_range(reading))
        related.append(lsp.DiagnosticRelatedInformation(location, axiom if range else f"imported: {axiom}"))
    return related


def _unsatisfiable(reading: Reading, faults: Faults) -> Iterator[lsp.Diagnostic]:
    best = {}
    for each in sorted(reading.occurrences() if faults.roots else (), key=lambda each: (each.rank != 1, each.start)):
        if each.name in faults.roots and each.name not in best:
            best[each.name], root = each, faults.roots[each.name]
            because = "" if root == each.name else f", because {reading.show(root)} is"
            message = f"{reading.show(each.name)} is unsatisfiable{because}"
            mark = _mark(reading.text.range(each.start, each.end), Severity.Error, "unsatisfiable", message)
            mark.related_information = _related(reading, faults, root)
            yield mark
    if others := sorted(faults.roots.keys() - best.keys()):
        listed = ", ".join(map(reading.show, others[:_SHOWN])) + ", …" * (len(others) > _SHOWN)
        message = f"unsatisfiable classes of the imports ({len(others)}): {listed}"
        yield _mark(_import_range(reading), Severity.Error, "unsatisfiable", message)


def _blame(reading: Reading, faults: Faults) -> Iterator[lsp.Diagnostic]:
    """One mark for each axiom, however many roots it has a part in."""
    sizes, causes = Counter(faults.roots.values()), dict[int, list[str | None]]()
    for root, indexes in faults.blamed.items():
        for index in indexes:
            causes.setdefault(index, []).append(root)
    ranges = {index: range for index in sorted(causes) if (range := _axiom_range(reading, index))}
    for index, range in ranges.items():
        root, count = causes[index][0], len(faults.blamed[causes[index][0]])
        subject = "this axiom makes" if count == 1 else f"this is one of {count} axioms that make"
        if root is None:
            mark = _mark(range, Severity.Error, "blame", f"{subject} the knowledge base inconsistent: {faults.clash}")
        else:
            more = sum(sizes[each] for each in causes[index] if each) - 1
            others = f", and with it {more} more class{'es' * (more > 1)}" if more else ""
            mark = _mark(range, Severity.Warning, "blame", f"{subject} {reading.show(root)} unsatisfiable{others}")
        mark.related_information = _related(reading, faults, root)
        yield mark
    if faults.clash and not ranges:
        code = "blame" if faults.blamed else "inconsistent"  # the axioms are still being looked for
        yield _mark(_import_range(reading), Severity.Error, code, f"inconsistent: {faults.clash}")


def _outside(reading: Reading, faults: Faults) -> Iterator[lsp.Diagnostic]:
    own: set[Axiom | None] = set(reading.kb.axioms) if faults.gaps else set()
    for gap in faults.gaps:
        if gap.axiom in own and gap.place and gap.place.file == reading.text.name:
            message = f"left out of reasoning, wholly or in part: {gap.cause}"
            yield _mark(reading.text.line_range(gap.place.line), Severity.Information, "outside", message)


def fixes(reading: Reading, asked: lsp.Range) -> list[lsp.CodeAction]:
    """For the slips on the lines of the range."""
    text, actions = reading.text, []
    for slip in reading.kb.notices:
        if not (isinstance(slip, Slip) and _is_here(reading, slip)):
            continue
        mark = _placed(reading, slip, Severity.Warning, "slip")
        for fix in slip.fixes if asked.start.line <= mark.range.start.line <= asked.end.line else ():
            spots = (each for each in reading.occurrences() if text.clean[each.start : each.end] == fix.respelled)
            edits = [text.edit(*edit) for edit in fix.edits] + [text.edit(s.start, s.end, fix.text) for s in spots]
            is_mending = fix is not slip.fixes[-1]
            title = f"Write {fix.text}" if is_mending else f"Declare: {fix.text}"
            edit = lsp.WorkspaceEdit({text.uri: edits})
            actions.append(lsp.CodeAction(title, lsp.CodeActionKind.QuickFix, [mark], is_mending, edit=edit))
    return actions
