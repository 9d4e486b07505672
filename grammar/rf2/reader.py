"""The reader of RF2: the OWL reference sets give the axioms, and the descriptions their labels.

A component has a row for each release that changed it. The latest row in any of the files counts, if it is active.
"""

from __future__ import annotations

import re
from typing import NamedTuple
from weakref import WeakKeyDictionary

from elchase.grammar.loading.source import Source
from elchase.grammar.owl.functional import FunctionalDocument
from elchase.grammar.syntax.errors import InputError, Place
from elchase.grammar.syntax.kb import KnowledgeBase
from elchase.grammar.syntax.literals import literal
from elchase.grammar.syntax.vocabulary import LABEL

_CONCEPTS = "http://snomed.info/id/"
_SKOS = "http://www.w3.org/2004/02/skos/core#"
_BY_TYPE = {"900000000000003001": LABEL, "900000000000550004": _SKOS + "definition"}  # else a synonym
_UNRELEASED = "99999999"  # the date of a row that has none yet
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
        lines = [(number, line) for number, line in enumerate(source.text.split("\n"), 1) if line.strip()]
        header = [cell.strip() for cell in lines[0][1].split("\t")]
        self._has_axioms = "owlExpression" in header
        wanted = ["owlExpression"] if self._has_axioms else ["conceptId", "languageCode", "typeId", "term"]
        if not set(wanted) <= set(header):
            message = "of the files of RF2, only the OWL reference sets, descriptions and text definitions are read"
            raise InputError(message, source.place(lines[0][0]))
        columns = [header.index(name) for name in wanted]
        for number, line in lines[1:]:
            cells = [cell.strip() for cell in line.split("\t")]
            if len(cells) < len(header) or any(cells[len(header) :]):
                raise InputError(f"this row has {len(cells)} cells, and the header {len(header)}", source.place(number))
            if cells[2] not in ("0", "1") or not re.fullmatch("(?:[0-9]{8})?", cells[1]):
                raise InputError("effectiveTime must be like 20240131, and active 0 or 1", source.place(number))
            row = _Row(cells[1] or _UNRELEASED, cells[2] == "1", number, [cells[column] for column in columns], self)
            _choose(self._latest, cells[0], row)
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


def _choose(latest: dict[str, _Row], identifier: str, row: _Row) -> None:
    if (other := latest.setdefault(identifier, row)).date < row.date:
        latest[identifier] = row
    elif other.date == row.date and (other.is_active, other.cells) != (row.is_active, row.cells):
        message = f"the id {identifier} has another row of the same date at {other.document._source.place(other.line)}"
        raise InputError(message, row.document._source.place(row.line))


def scan(source: Source) -> Rf2Document:
    return Rf2Document(source)
