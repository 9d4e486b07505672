"""Where a name is defined and used, and how to rename it."""

import os
from collections.abc import Sequence
from pathlib import Path

from lsprotocol import types as lsp

from elchase.editor.reading import Occurrence, Reading
from elchase.engine.justification.relevance import names_in
from elchase.grammar.dsl.kinds import names_by_kind
from elchase.grammar.dsl.lexer import KEYWORDS, Node, is_name
from elchase.grammar.dsl.scope import Scope, is_label
from elchase.grammar.dsl.spelling import RESERVED, Speller, iri
from elchase.grammar.dsl.uses import CALLS
from elchase.grammar.syntax.errors import InputError
from elchase.grammar.syntax.kb import KnowledgeBase
from elchase.grammar.syntax.lookup import Lookup
from elchase.grammar.syntax.names import to_iri
from elchase.grammar.syntax.trees import is_blank


def location(occurrence: Occurrence) -> lsp.Location:
    return lsp.Location(occurrence.text.uri, occurrence.text.range(occurrence.start, occurrence.end))


def references(readings: Sequence[Reading], name: str) -> list[Occurrence]:
    """The first reading is that of the file in which the name was chosen. A blank node is local to it."""
    found = {
        (os.path.realpath(each.text.name), each.start): each
        for reading in reversed(readings[:1] if is_blank(name) else readings)
        for each in reading.occurrences(imported=not is_blank(name))
        if each.name == name
    }
    return [found[key] for key in sorted(found)]


def definitions(reading: Reading, name: str) -> list[lsp.Location]:
    """Its declarations and the axioms that start with it; else an import's axiom about it; else its first use."""
    found = references([reading], name)
    if defining := [each for each in found if each.rank < 2]:
        return list(map(location, defining))
    if indexed := _foreign_axiom(reading, name):
        place = indexed[0].place(indexed[1])
        start = lsp.Position(max(place.line - 1, 0), 0)
        return [lsp.Location(Path(place.file).resolve().as_uri(), lsp.Range(start, start))]
    return list(map(location, found[:1]))


def _foreign_axiom(reading: Reading, name: str) -> tuple[KnowledgeBase, int] | None:
    """An axiom with the name in a file that is not edited here, if possible one that starts with it."""
    kb, own = reading.kb, {source.name for source in reading.sources}
    parts = [(kb, span) for file, spans in kb.sources().items() if file not in own for span in spans]
    if reading.large and Lookup.of(reading.large.kb).knows(name):
        parts.append((reading.large.kb, range(len(reading.large.kb.axioms))))
    other = None
    for kb, span in parts:
        for index in span:
            if name in (names := names_in(kb.axioms[index])):
                if names[0] == name:
                    return kb, index
                other = other or (kb, index)
    return other


def check_renaming(readings: Sequence[Reading], name: str) -> None:
    """Refuse it where some use of the name would stay behind."""
    if not any(name in kind for kind in names_by_kind(readings[0].kb.signature).values()):
        raise InputError("a built-in name cannot be renamed")
    for reading in readings:
        if reading.errors:
            raise InputError(f"first mend the errors in {reading.text.name}, which may hide uses of the name")
        if reading.is_foreign(name):
            raise InputError(f"{reading.show(name)} also stands in an import that is large or not a .kb file")


def rename(readings: Sequence[Reading], name: str, spelling: str) -> lsp.WorkspaceEdit:
    check_renaming(readings, name)
    if not is_name(spelling) or spelling in {*KEYWORDS, *RESERVED, *CALLS}:
        raise InputError(f"{spelling} is no name; one with spaces goes in 'quotes', and a keyword in <angle brackets>")
    scopes = {source.name: reading.scope(source) for reading in reversed(readings) for source in reading.sources}
    new = scopes[readings[0].text.name].name(Node("NAME", 0, spelling))
    if new != name and any(Lookup.of(reading.kb).knows(new) for reading in readings):
        raise InputError(f"there is already a name {spelling}")
    if is_blank(new) != is_blank(name):
        raise InputError("a blank node and a name cannot take each other's place")
    changes: dict[str, list[lsp.TextEdit]] = {}
    for each in references(readings, name):
        written, scope = each.text.clean[each.start : each.end], scopes[each.text.name]
        if not (is_label(written) and scope.lookup and scope.lookup.with_label(written[1:-1])):  # a label moves along
            replacement = _spelled(new, spelling, scope, in_fragment=each.rank == 3)
            changes.setdefault(each.text.uri, []).append(each.text.edit(each.start, each.end, replacement))
    return lsp.WorkspaceEdit(changes)


def _spelled(name: str, typed: str, scope: Scope, in_fragment: bool) -> str:
    """As it was typed, unless this file has other prefixes."""
    if in_fragment and not is_blank(name):
        return iri(to_iri(name))
    try:
        if scope.name(Node("NAME", 0, typed)) == name:
            return typed
    except InputError:
        pass
    kb = KnowledgeBase()
    kb.prefixes = scope.prefixes
    return Speller(kb, ascii=False, labels=False).name(name)
