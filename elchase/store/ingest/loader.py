"""Chooses the way for each file, and keeps the ordinary readers in step with what is in the database."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path
from typing import Any

import pyarrow as pa

from elchase.engine.datalog.sql.database import literal, union
from elchase.engine.sql.data import Assertions, file_name, split_off
from elchase.engine.sql.terms import local_parts_in
from elchase.grammar.loading.detect import detect
from elchase.grammar.loading.document import Document
from elchase.grammar.loading.load import scan
from elchase.grammar.loading.source import Files, Source
from elchase.grammar.rdf.reader import RdfDocument
from elchase.grammar.syntax.datatypes import is_known
from elchase.grammar.syntax.errors import InputError, Place
from elchase.grammar.syntax.kb import KnowledgeBase
from elchase.grammar.syntax.literals import MAX_WARNINGS, is_ill_typed, trim_warnings, warn_ill_typed
from elchase.grammar.syntax.trees import Literal, is_blank
from elchase.grammar.tables.layout import Table
from elchase.grammar.tables.parquet import ParquetTable
from elchase.grammar.tables.reader import TableDocument
from elchase.store.ingest import spelling
from elchase.store.ingest.facts import names_in
from elchase.store.ingest.graphs import BulkGraph, summon_witnesses
from elchase.store.ingest.staging import Individuals, Staging, labelled
from elchase.store.ingest.stream import Streamed, UnstreamableError, is_gzipped, opened
from elchase.store.ingest.tables import BulkTable

_Step = Callable[[KnowledgeBase], None]


class _Watched:
    """A document, with something to do before each of its phases."""

    def __init__(self, document: Document, declaring: _Step, reading: _Step) -> None:
        self.imports, self.ontology_iris = document.imports, document.ontology_iris
        self._document, self._declaring, self._reading = document, declaring, reading

    def declare(self, kb: KnowledgeBase) -> None:
        self._declaring(kb)
        self._document.declare(kb)

    def read(self, kb: KnowledgeBase) -> None:
        self._reading(kb)
        self._document.read(kb)


class Loader(Files):
    def __init__(self, staging: Staging) -> None:
        self._staging = staging
        self.individuals = Individuals(staging)
        self._unread: list[RdfDocument] = []
        self._graphs: dict[str, BulkGraph] = {}  # by file. An import that was only looked at is not among these.
        self._tables: list[BulkTable] = []

    def read(self, path: Path, encoding: str | None = None) -> Source:
        return opened(path, encoding)

    def scan(self, source: Source) -> tuple[str, Document]:
        syntax, document = self._streamed(source) if isinstance(source, Streamed) else scan(source)
        if isinstance(document, RdfDocument):
            return syntax, _Watched(document, partial(self._add_graph, source, document), self._summon)
        if isinstance(document, BulkTable):
            return syntax, _Watched(document, lambda _: self._tables.append(document), lambda _: None)
        if isinstance(document, TableDocument) or syntax == "dsl":
            words = partial(_in_table, document) if isinstance(document, TableDocument) else partial(_in_text, source)

            def lend(kb: KnowledgeBase) -> None:
                self.individuals.lend(kb, partial(words, kb))

            return syntax, _Watched(document, lend, lend)
        return syntax, document

    def _streamed(self, source: Streamed) -> tuple[str, Document]:
        shared = self._staging, self.individuals
        if source.is_parquet and not is_gzipped(source.file):
            return "table", BulkTable(ParquetTable(source, partial(_local_file, source.file)), source, *shared)
        try:
            syntax = detect(source)
            table = Table(source) if syntax == "table" else None
        except InputError as error:  # which the whole file may not have
            syntax, cause = "", error.message
        else:
            cause = "only N-Triples, CSV, TSV and Parquet that is not gzipped are"
        try:
            if syntax in ("ntriples", "turtle"):
                return syntax, BulkGraph(source, syntax, *shared)
            if syntax == "table" and table:
                return syntax, BulkTable(table, source, *shared)
        except UnstreamableError as error:
            cause = str(error)
        source.load(cause)
        return scan(source)

    def _add_graph(self, source: Source, document: RdfDocument, _: KnowledgeBase) -> None:
        self._unread.append(document)
        if isinstance(document, BulkGraph):
            self._graphs[file_name(source.name)] = document

    def _summon(self, kb: KnowledgeBase) -> None:
        if self._graphs and self._unread:
            summon_witnesses(self._unread, kb, self._staging)
        self._unread = []

    def finish(self, kb: KnowledgeBase) -> tuple[KnowledgeBase, Assertions]:
        staging = self._staging
        kb, plain = split_off(kb, staging.database)
        if not self._graphs and not self._tables:
            return kb, plain
        for table in plain:
            staging.adopt(table)
        documents: list[BulkGraph | BulkTable] = [*self._graphs.values(), *self._tables]
        own = staging.names(name for name in kb.signature.individuals if not is_blank(name))
        declared = staging.create(union([f"SELECT name FROM {own.name}", *(each.declared for each in documents)]))
        parts = [graph.assertions(plain) for graph in self._graphs.values()]
        parts += (table.assertions for table in self._tables)
        others = f"file NOT IN ({', '.join(map(literal, ['', *self._graphs]))})"
        parts.append(Assertions(*(staging.create(f"SELECT * FROM {table.name} WHERE {others}") for table in plain)))
        whole = Assertions(*map(staging.unite, zip(*parts, strict=True)))
        _warn_ill_typed(whole, kb, staging)
        kb.signature.individuals = set(filter(is_blank, kb.signature.individuals))
        if declared.size:
            asserted = union(names_in(whole))
            idle = f"SELECT DISTINCT name FROM {declared.name} AS d ANTI JOIN ({asserted}) AS a USING (name)"
            kb.signature.individuals.update(name for (name,) in staging.rows(idle))
        return kb, Assertions(*map(staging.disown, whole))


def _warn_ill_typed(assertions: Assertions, kb: KnowledgeBase, staging: Staging) -> None:
    """The ordinary readers have seen only a few of the literals."""
    roles = assertions.roles.name
    odd = f"FROM {roles} WHERE datatype <> '' AND value_type = ''"
    for file, datatype in staging.rows(f"SELECT DISTINCT file, datatype {odd} ORDER BY file, datatype"):
        rows = f"{odd} AND file = {literal(file)} AND datatype = {literal(datatype)}"
        firsts = f"SELECT object, min(line) AS line {rows} GROUP BY object ORDER BY line, object LIMIT {MAX_WARNINGS}"
        for lexical, line in staging.rows(firsts) if is_known(datatype) else ():
            if is_ill_typed(constant := Literal(lexical, datatype)):
                warn_ill_typed(constant, Place(file, int(line)), kb.notices)
    trim_warnings(kb.notices)


def _local_file(name: str) -> Any:
    """Given a name, Arrow would take it for a URL where it can."""
    return pa.PythonFile(open(name, "rb"), "r")


def _in_text(source: Source, kb: KnowledgeBase) -> Iterable[str]:
    yield from local_parts_in(source.text, [*kb.prefixes.values(), *(each for _, each in kb.rival_prefixes)])
    quoted = re.findall(r"(?=['‘‚]((?:[^'‘’\\\n]|\\.|(?<=\w)’(?=\w))*)['‘’])", source.text)
    yield from labelled(kb, (re.sub(r"\\(.)", r"\1", label) for label in quoted))


def _in_table(document: TableDocument, kb: KnowledgeBase) -> Iterable[str]:
    try:
        return list(spelling.local_parts(document._table.cells(), kb))
    except InputError:  # it comes again, in its turn
        return ()
