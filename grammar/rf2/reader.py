"""The reader of RF2: the OWL reference sets give the axioms, and the descriptions their labels.

A component has a row for each release that changed it. The latest row in any of the files counts, if it is active.
"""

from __future__ import annotations

import csv
import re
from collections.abc import Iterator
from typing import NamedTuple
from weakref import WeakKeyDictionary

from elchase.grammar.loading.detect import RF2_HEADER
from elchase.grammar.loading.source import Source
from elchase.grammar.owl.functional import FunctionalDocument
from elchase.grammar.syntax.errors import InputError, Notice, Place
from elchase.grammar.syntax.kb import KnowledgeBase
from elchase.grammar.syntax.literals import literal
from elchase.grammar.syntax.vocabulary import LABEL

_CONCEPTS = "http://snomed.info/id/"
_SKOS = "http://www.w3.org/2004/02/skos/core#"
_BY_TYPE = {"900000000000003001": LABEL, "900000000000550004": _SKOS + "definition"}  # else a synonym
_UNRELEASED = "99999999"  # the date of a row that has none yet
_QUOTED = re.compile('"[^"]*+(?:""[^"]*+)++"')
_STRING = re.compile(r'"(?:[^"\\]|\\.)*+"|<[^<>]*+>')


class _Row(NamedTuple):
    date: str
    is_active: bool
    line: int
    cells: list[str]
    document: Rf2Document


# The documents that are declared and not yet read.
_pending: WeakKeyDictionary[KnowledgeBase, list[Rf2Document]] = WeakKeyDictionary()


class _Expressions(Source):
    """The chosen expressions of a file as one ontology, each on the line that it has there."""

    def __init__(self, whole: Source, rows: list[_Row], prefixes: list[str]) -> None:
        lines = [f"{' '.join(prefixes)} Ontology(", *[""] * max((row.line for row in rows), default=1)]
        for row in rows:
            lines[row.line - 1] = row.cells[0]
        super().__init__(whole.name, "\n".join([*lines, ")"]).encode(), whole.path)
        self._whole = whole

    def place_at(self, offset: int) -> Place:
        own = super().place_at(offset)
        place = self._whole.place(own.line)
        return place._replace(column=own.column + max(place.text.find(own.text), 0))


class Rf2Document:
    def __init__(self, source: Source) -> None:
        self.imports: list[tuple[str, Place]] = []
        self._source = source
        self._latest: dict[str, _Row] = {}
        rows = _rows(source)
        first, header = next(rows)
        header = [re.sub("[ _]", "", cell).lower() for cell in header]
        self._has_axioms = "owlexpression" in header
        wanted = ["id", "effectivetime", "active"]
        wanted += ["owlexpression"] if self._has_axioms else ["conceptid", "languagecode", "typeid", "term"]
        if not set(wanted) <= set(header):
            message = "of the files of RF2, only the OWL reference sets, descriptions and text definitions are read"
            raise InputError(message, source.place(first))
        columns, width = [header.index(name) for name in wanted], max(i for i, cell in enumerate(header, 1) if cell)
        for number, cells in rows:
            if len(cells) < width or any(cells[len(header) :]):
                raise InputError(f"this row has {len(cells)} cells, and the header {width}", source.place(number))
            identifier, date, is_active, *content = (cells[column] for column in columns)
            if is_active not in ("0", "1") or not re.fullmatch("(?:[0-9]{8})?", date):
                raise InputError("effectiveTime must be like 20240131, and active 0 or 1", source.place(number))
            if not self._has_axioms and not content[0].isdecimal():
                raise InputError(
                    f"{content[0][:40]!r} is no conceptId; a spreadsheet may have rounded it", source.place(number)
                )
            _choose(self._latest, identifier, _Row(date or _UNRELEASED, is_active == "1", number, content, self))
        active = [row.cells[0] for row in self._latest.values() if row.is_active and self._has_axioms]
        self.ontology_iris = [found[1] for text in active if (found := re.match(r"Ontology\(\s*<([^>]*)>", text))][:1]

    def declare(self, kb: KnowledgeBase) -> None:
        _pending.setdefault(kb, []).append(self)

    def read(self, kb: KnowledgeBase) -> None:
        """The first reads for all."""
        documents, latest = _pending.pop(kb, []), dict[str, _Row]()
        for document in documents:
            for identifier, row in document._latest.items():
                _choose(latest, identifier, row)
            document._latest = {}
        rows = [row for row in latest.values() if row.is_active]
        prefixes = [row.cells[0] for row in rows if row.cells[0].startswith("Prefix(")]
        for document in documents:
            if document._has_axioms:
                document._read_axioms([row for row in rows if row.document is document], prefixes, kb)
        signature = kb.signature
        known = signature.concepts | signature.roles | signature.data_roles | signature.annotation_roles
        if documents and not known:
            message = "no file has an active axiom; those of RF2 are in the OWL reference set, sct2_sRefset_OWL…"
            kb.notices.append(Notice(message, Place(self._source.name)))
        for row in rows:
            # A retired concept keeps its descriptions.
            if not row.document._has_axioms and (not known or _CONCEPTS + row.cells[0] in known):
                concept, language, kind, term = row.cells
                role = _BY_TYPE.get(kind, _SKOS + "altLabel")
                kb.annotations.append((_CONCEPTS + concept, role, literal(term, language=language)))
                signature.annotation_roles |= {role} - {LABEL}

    def _read_axioms(self, rows: list[_Row], prefixes: list[str], kb: KnowledgeBase) -> None:
        rows = [row for row in rows if not row.cells[0].startswith(("Prefix(", "Ontology("))]
        for row in rows:
            text = _STRING.sub("", row.cells[0])
            if text.count("(") != text.count(")") or not text.endswith(")"):
                raise InputError("this owlExpression is not one whole axiom", self._source.place(row.line))
        source = _Expressions(self._source, rows, [f"Prefix(:=<{_CONCEPTS}>)", *prefixes])
        document = FunctionalDocument(source)
        document.declare(kb)
        document.read(kb)
        source.release()
        self._source.release()


def _rows(source: Source) -> Iterator[tuple[int, list[str]]]:
    """From the header on. RF2 itself has no quoting, so a cell between tabs is unquoted only where that is plain."""
    header = re.search(RF2_HEADER, source.text[:5000])
    start, delimiter = (header.start(), header[1]) if header else (0, "\t")
    is_quoted = delimiter != "\t" or source.text[start] == '"'
    for number, line in enumerate(source.text[start:].split("\n"), source.place_at(start).line):
        try:
            cells = next(csv.reader([line], delimiter=delimiter), []) if is_quoted else line.split("\t")
        except csv.Error as error:
            raise InputError(f"this row cannot be read: {error}", source.place(number)) from None
        cells = [cell.strip() for cell in cells]
        if '""' in line and not is_quoted:
            cells = [cell[1:-1].replace('""', '"') if _QUOTED.fullmatch(cell) else cell for cell in cells]
        if any(cells) and not line.startswith("```"):
            yield number, cells


def _choose(latest: dict[str, _Row], identifier: str, row: _Row) -> None:
    if (other := latest.setdefault(identifier, row)).date < row.date:
        latest[identifier] = row
    elif other.date == row.date and (other.is_active, other.cells) != (row.is_active, row.cells):
        message = f"the id {identifier} has another row of the same date at {other.document._source.place(other.line)}"
        raise InputError(message, row.document._source.place(row.line))


def scan(source: Source) -> Rf2Document:
    return Rf2Document(source)
