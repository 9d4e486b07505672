"""Loads an open file with its imports: open ones as they are typed, and large ones from memory."""

import gc
import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from elchase.editor.large import Large, stamp
from elchase.grammar.dsl.lexer import Node
from elchase.grammar.dsl.reader import DslDocument
from elchase.grammar.loading.document import Document
from elchase.grammar.loading.load import load_sources, scan
from elchase.grammar.loading.source import Files, Source
from elchase.grammar.syntax.errors import ElchaseError, Place
from elchase.grammar.syntax.kb import KnowledgeBase

LARGE = 200_000  # bytes, after unpacking
_KEPT = 3  # sets of large imports that stay in memory


class Loaded(NamedTuple):
    kb: KnowledgeBase  # of the large imports it has the names, and the labels that the texts use
    large: Large | None
    texts: dict[Source, Sequence[Node]]  # the parsed files in the DSL, but for large imports
    others: list[Source]  # those in other formats, likewise


@dataclass
class _Header:
    """Stands in for a document while only its imports are wanted."""

    imports: list[tuple[str, Place]]
    ontology_iris: list[str]
    is_needed: bool = False

    def declare(self, kb: KnowledgeBase) -> None:
        self.is_needed = True

    def read(self, kb: KnowledgeBase) -> None:
        pass


class Loader:
    def __init__(self, opened: Callable[[str], Source | None]) -> None:
        """`opened` has the text for the real path of a file that the editor shows."""
        self.opened = opened
        self.seen: dict[str, tuple[object, list[str] | ElchaseError]] = {}  # for a large file: its stamp and its IRIs
        self._large: dict[tuple[str, ...], Large] = {}

    def load(self, source: Source) -> Loaded:
        """A first pass only finds out which files there are."""
        run = _Run(self)
        load_sources([source], files=run, scanner=run.header)
        needed = [path for path, header in run.headers.items() if header.is_needed]
        large = self._read_large(tuple(path for path in needed if path in run.large), run)
        run.skipped = set(large.stamps if large else ()) - {run.key(source)}
        small = [run.scanned[path] for path in needed if path not in run.skipped]
        texts = {each: document.trees for each, _, document in small if isinstance(document, DslDocument)}
        has_tables = any(format == "table" for _, format, _ in small)
        context = large.context(None if has_tables else (each.text for each in texts)) if large else None
        kb = load_sources([source], context=context, files=run, scanner=run.document)
        kb.annotations += context.annotations if context else ()
        return Loaded(kb, large, texts, [each for each, format, _ in small if format != "dsl"])

    def _read_large(self, paths: tuple[str, ...], run: "_Run") -> Large | None:
        if not paths:
            return None
        large = self._large.pop(paths, None)
        if large is None or not large.is_current():
            sources = [run.scanned[path][0] if path in run.scanned else Source.from_path(path) for path in paths]
            try:
                large = Large(load_sources(sources, scanner=run.large_document), paths)
            except ElchaseError as error:
                if error.place and (path := os.path.realpath(error.place.file)) in paths:
                    self.seen[path] = stamp(path), error
                raise
            gc.freeze()  # or else each full collection would walk it
        self._large = dict([*self._large.items(), (paths, large)][-_KEPT:])
        return large


class _Run(Files):
    """One load. No file is read or scanned twice, and a large one that has not changed not at all."""

    def __init__(self, loader: Loader) -> None:
        self._loader = loader
        self.headers: dict[str, _Header] = {}
        self.scanned: dict[str, tuple[Source, str, Document]] = {}
        self.large: set[str] = set()
        self.skipped: set[str] = set()

    @staticmethod
    def key(source: Source) -> str:
        return os.path.realpath(source.path) if source.path else source.name

    def read(self, path: Path, encoding: str | None = None) -> Source:
        key = os.path.realpath(path)
        if key in self.scanned:
            return self.scanned[key][0]
        if key in self._loader.seen and self._loader.seen[key][0] == stamp(key):
            self.large.add(key)
            return Source(str(path), b"", path)
        source = Source.from_path(path, encoding)
        if len(source.data) > LARGE:
            self.large.add(key)
            return source
        return self._loader.opened(key) or source

    def header(self, source: Source) -> tuple[str, Document]:
        key, seen = self.key(source), self._loader.seen
        if key in self.large:
            if key not in seen or seen[key][0] != stamp(key):
                try:
                    seen[key] = stamp(key), self._scan(source).ontology_iris
                except ElchaseError as error:
                    seen[key] = stamp(key), error
            if isinstance(iris := seen[key][1], ElchaseError):
                raise iris.with_traceback(None)
            self.headers[key] = _Header([], iris)  # its own imports are read with it
        else:
            document = self._scan(source)
            self.headers[key] = _Header(document.imports, document.ontology_iris)
        return "header", self.headers[key]

    def _scan(self, source: Source) -> Document:
        if (key := self.key(source)) not in self.scanned:
            self.scanned[key] = source, *scan(source)
        return self.scanned[key][2]

    def large_document(self, source: Source) -> tuple[str, Document]:
        key = self.key(source)
        return self.scanned.pop(key)[1:] if key in self.large and key in self.scanned else scan(source)

    def document(self, source: Source) -> tuple[str, Document]:
        key = self.key(source)
        if key in self.skipped or key in self.large:
            return "header", self.headers[key]
        return self.scanned[key][1:] if key in self.scanned else scan(source)
