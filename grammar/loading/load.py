"""Make one knowledge base from files of any format and from what they import."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import fields
from importlib import import_module
from itertools import groupby
from pathlib import Path
from typing import NamedTuple

from elchase.grammar.loading.detect import detect, guessed_format
from elchase.grammar.loading.document import Document
from elchase.grammar.loading.source import Files, Source
from elchase.grammar.runtime import phase, working
from elchase.grammar.syntax.errors import InputError, Notice, Place
from elchase.grammar.syntax.kb import KnowledgeBase, Signature
from elchase.grammar.syntax.literals import trim_warnings
from elchase.grammar.syntax.trees import Range, SubRoleOf

_READERS = {
    "functional": "owl.functional",
    "owlxml": "owl.owlxml",
    "manchester": "manchester.reader",
    "obo": "obo.reader",
    "obographs": "obographs.reader",
    "rf2": "rf2.reader",
    "table": "tables.reader",
    "parquet": "tables.parquet",
    "dsl": "dsl.reader",
}

Scanner = Callable[[Source], tuple[str, Document]]


class _Part(NamedTuple):
    source: Source
    format: str
    document: Document
    folders: list[Path]  # its own, then those of the files that led to it
    is_imported: bool


def load(
    paths: Iterable[str | os.PathLike[str]], *, encoding: str | None = None, others: Iterable[Source] = ()
) -> KnowledgeBase:
    """Read files and other sources, with their imports. `encoding` is for files that have no byte-order mark."""
    distinct: dict[str, str | os.PathLike[str]] = {}
    for path in paths:
        distinct.setdefault(os.path.realpath(path) if "\0" not in os.fspath(path) else "", path)
    return load_sources([*(Source.from_path(path, encoding) for path in distinct.values()), *others], encoding=encoding)


def parse(text: str, name: str = "<text>") -> KnowledgeBase:
    """Read a text in any format. Its imports are looked for in the current folder."""
    return load_sources([Source.from_text(text, name)])


def scan(source: Source) -> tuple[str, Document]:
    """The source's format, where Parquet counts as a table, and its document."""
    syntax = detect(source)
    if source.path and syntax != "parquet" and (not source.text or source.text.isspace()):
        source.notices.append(Notice("the file is empty", Place(source.name)))
    if syntax in _READERS:
        document = import_module(f"elchase.grammar.{_READERS[syntax]}").scan(source)
    else:
        document = import_module("elchase.grammar.rdf.reader").scan(source, syntax)
    if source.path and (taken := guessed_format(source, syntax)) and getattr(document, "is_empty", False):
        raise InputError(f"this file was taken for {taken}, and says nothing as such", Place(source.name))
    return "table" if syntax == "parquet" else syntax, document


def load_sources(
    sources: Iterable[Source],
    *,
    encoding: str | None = None,
    context: KnowledgeBase | None = None,
    files: Files | None = None,
    scanner: Scanner = scan,
) -> KnowledgeBase:
    """What is read with the names, prefixes, labels, ranges and ontologies of `context`. Imports come from `files`."""
    kb = KnowledgeBase()
    if context is not None:
        kb.signature.update(context.signature)
        kb.prefixes, kb.rival_prefixes = context.prefixes.copy(), context.rival_prefixes.copy()
        kb.annotations, kb.ontologies = context.annotations.copy(), context.ontologies.copy()
        kb.extend(
            [each for each in context.axioms if isinstance(each, Range | SubRoleOf)], lambda _: Place("<context>")
        )
    axioms, annotations = len(kb.axioms), len(kb.annotations)
    with working(), phase("reading"):
        parts = [_scan(source, [], scanner) for source in sources]
        if any(part.document.imports for part in parts):
            _add_imports(parts, kb, encoding, files or Files(), scanner)
        _read(parts, kb)
    trim_warnings(kb.notices)
    given = [part for part in parts if not part.is_imported]
    if iris := next((part.document.ontology_iris for part in given if part.document.ontology_iris), None):
        kb.ontology, kb.version = iris[0], iris[1] if iris[1:] and iris[1] else None
    kb.ontologies.update(_key(iri) for part in parts for iri in part.document.ontology_iris if iri)
    del kb.annotations[:annotations]
    return kb.without(range(axioms)) if axioms else kb


def is_supplied(gap: Notice, kb: KnowledgeBase) -> bool:
    """Whether the gap is a missing import that has been read since."""
    return _key(gap.message.removeprefix("the import <").partition("> was not found")[0]) in kb.ontologies


def _read(parts: list[_Part], kb: KnowledgeBase) -> None:
    """The DSL takes kinds from every other file. Tables give it their roles, then take names and ranges from all."""
    tables, texts = ([part for part in parts if part.format == format] for format in ("table", "dsl"))
    others = [part for part in parts if part.format not in ("table", "dsl")]
    for part in sorted(parts, key=lambda part: part.format == "dsl"):
        kb.notices += part.source.notices
    for group, step in (others + texts, _declare), (others, _complete), (tables, _declare), (texts + tables, _complete):
        for is_imported, run in groupby(group, lambda part: part.is_imported):
            with _borrowing(kb, kb.borrowed if is_imported else None):
                for part in run:
                    step(part, kb)
    for part in parts:
        part.source.release()


def _declare(part: _Part, kb: KnowledgeBase) -> None:
    part.document.declare(kb)


def _complete(part: _Part, kb: KnowledgeBase) -> None:
    part.document.read(kb)
    part.source.release()


@contextmanager
def _borrowing(kb: KnowledgeBase, borrowed: KnowledgeBase | None) -> Iterator[None]:
    """Note in `borrowed` what is added meanwhile."""
    if borrowed is None:
        yield
        return
    axioms, annotations, described, known = len(kb.axioms), len(kb.annotations), len(kb.described), Signature()
    known.update(kb.signature)
    yield
    borrowed.axioms += kb.axioms[axioms:]
    borrowed.annotations += kb.annotations[annotations:]
    borrowed.described += kb.described[described:]
    borrowed.signature.update(
        Signature(*(getattr(kb.signature, f.name) - getattr(known, f.name) for f in fields(known)))
    )


def _scan(source: Source, folders: list[Path], scanner: Scanner) -> _Part:
    syntax, document = scanner(source)
    own = source.path.parent if source.path else Path()
    return _Part(source, syntax, document, list(dict.fromkeys([own, *folders])), bool(folders))


def _add_imports(parts: list[_Part], kb: KnowledgeBase, encoding: str | None, disk: Files, scanner: Scanner) -> None:
    from elchase.grammar.loading.imports import CATALOG, Resolver

    resolver = Resolver(kb.notices, disk)
    files = {os.path.realpath(part.source.path) for part in parts if part.source.path}
    iris = kb.ontologies | {_key(iri) for part in parts for iri in part.document.ontology_iris}

    def find(target: str, folders: list[Path]) -> _Part | bool:
        """The imported file, or whether it is already there."""
        if _key(target) in iris:
            return True
        if path := resolver.stated(target, folders):
            return os.path.realpath(path) in files or _scan(disk.read(path, encoding), folders, scanner)
        for path in resolver.neighbours(target, folders[0]):
            try:
                neighbour = _scan(disk.read(path, encoding), folders, scanner)
            except InputError as error:
                kb.notices.append(Notice(f"not used for the import <{target}>: {error.message}", error.place))
                continue
            if _key(target) in map(_key, neighbour.document.ontology_iris):
                return neighbour
        return False

    kb.borrowed = KnowledgeBase()
    stated = dict.fromkeys(target for part in parts for target, _ in part.document.imports)
    kb.borrowed.imports = [target for target in stated if _key(target) not in iris]
    missing = []
    for part in parts:  # grows as imports are found
        for target, place in part.document.imports:
            found = find(target, part.folders)
            if isinstance(found, _Part):
                parts.append(found)
                kb.imported.append(found.source.name)
                files.add(os.path.realpath(found.source.path or found.source.name))
                iris.update(map(_key, found.document.ontology_iris))
            elif not found:
                missing.append((target, place))
    for target, place in missing:
        if _key(target) not in iris:
            iris.add(_key(target))
            kb.imports.append(target)
            message = f"the import <{target}> was not found: give its file too, or list it in {CATALOG}"
            kb.gaps.append(Notice(message, place))


def _key(iri: str) -> str:
    return iri.rstrip("#/")
