"""A saturator whose plain assertions stay in tables: those of a store, of files, or of both."""

import copy
import os
import re
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from typing import TypeAlias
from unicodedata import normalize

from elchase.engine.answerer import Answerer
from elchase.engine.datalog.choosing import DEFAULT_ENGINE
from elchase.engine.datalog.sql.database import Database, Stored
from elchase.engine.datalog.sql.duckdb import DuckDB
from elchase.engine.model.model import Model
from elchase.engine.model.overrides import Overrides
from elchase.engine.saturator import Saturator
from elchase.grammar.loading.load import is_supplied
from elchase.grammar.loading.source import Source
from elchase.grammar.runtime import phase, working
from elchase.grammar.syntax.errors import Notice, Place
from elchase.grammar.syntax.kb import KnowledgeBase, Signature
from elchase.grammar.syntax.names import from_iri
from elchase.grammar.syntax.rules import is_rule
from elchase.grammar.syntax.trees import is_blank
from elchase.grammar.syntax.vocabulary import LABEL
from elchase.opening_options import Options
from elchase.store.answerer import BulkAnswerer
from elchase.store.ingest import reader
from elchase.store.journal import JournalModel
from elchase.store.opened import Input, Opened, find_store
from elchase.store.retyping import read_after, still_loose
from elchase.store.switching_off import switched_off

Path: TypeAlias = str | os.PathLike[str]

_ESCAPE = re.compile(r"\\(u[0-9A-Fa-f]{4}|U[0-9A-Fa-f]{8})")


class BulkSaturator(Saturator):
    """Its `kb` lacks those assertions and their individuals. What cannot do without them asks for `whole`."""

    _current: BulkAnswerer | None

    def __init__(
        self,
        paths: Sequence[Input],
        database: Database,
        options: Options,
        connect: Callable[[], Database] | None = None,
    ) -> None:
        """`connect` and the engine of the options are those of `whole`."""
        _, without, rules, encoding, *_ = options
        self.database, self.engine, self._connect = database, options.engine or DEFAULT_ENGINE, connect
        name, files = find_store(paths)
        self.store = store = None if name is None else Opened(database, name)
        stored = store.contents if store else None
        self.overrides = Overrides(
            [*(stored.without if stored else ()), *without], rules or (stored.rules if stored else None)
        )
        self.program, self.gaps = self.overrides.program, self.overrides.gaps
        kb, self.data = (stored.kb.copy(), [*stored.assertions]) if stored else (KnowledgeBase(), [])
        self.notices = []  # those of a store were given when it was built
        retyped = False  # or given more rules; both change what the stored facts mean
        if not stored:
            kb, assertions = reader.read(files, database, encoding=encoding)
            self.notices += kb.notices
            self.data.append(assertions)
        elif files:
            if kb.loose:  # the files may be read again, which a pipe cannot be
                files = [
                    f if isinstance(f, Source) or os.path.isfile(f) else Source.from_path(f, encoding) for f in files
                ]
            read = partial(reader.read, files, database, encoding=encoding, individuals=self.data[0].individuals())
            before, more, assertions = read_after(kb, lambda context: read(context=context), database)
            retyped, loose = before is not kb, still_loose(before.loose | more.loose, more, assertions, database)
            self.notices += more.notices
            more = _news(before, more)
            kb, retyped = _joined(before, more), retyped or any(map(is_rule, more.axioms))
            kb.loose = loose
            self.data.append(assertions)
        if self.overrides.places:
            kb, self.data = switched_off(kb, self.data, self.overrides.places, database)
        self.kb = self.overrides.later(kb)
        # Whether the stored model is where this one starts.
        self.resumes = bool(
            stored and not (retyped or rules or self.overrides.places) and self.overrides.labels == [*stored.without]
        )
        self._current = None
        self._whole: Saturator | None = None
        self._names: KnowledgeBase | None = None
        self._spent: list[Stored] = []
        self._scripting = False

    def model(self) -> JournalModel:
        model = self.store.restore(self.program) if self.store and self.resumes else None
        if self.store and self.resumes and model is None:
            self.resumes = False
            name = self.store.name
            cause = "the stored model is not this release's, so it is derived anew each time"
            self.notices.append(Notice(f"{cause}; to keep it, run: elchase build {name} -o {name}", Place(name)))
        if self._scripting and isinstance(self.database, DuckDB):
            self.database.script = []
        model = model or JournalModel(self.kb, self.database, self.program)
        model.take_in(self.kb, self.data[self.resumes :])
        return model

    def _answerer_of(self, model: Model) -> Answerer:
        assert isinstance(model, JournalModel)
        return BulkAnswerer(model, self, self.data, self._spent)

    def _model(self) -> JournalModel:
        if self._current is None:
            with self.answerer(consistent=False):
                pass
        assert self._current is not None and isinstance(self._current.model, JournalModel)
        return self._current.model

    @contextmanager
    def scripted(self) -> Iterator[tuple[BulkAnswerer, list[str]]]:
        """The stored model, and the statements that have changed it since it was opened."""
        assert self.store is not None
        database, self._current, self._scripting = self.store.database, None, True
        try:
            with self.answerer() as answerer:
                assert isinstance(answerer, BulkAnswerer) and database.script is not None
                yield answerer, database.script
        finally:
            database.script, self._scripting = None, False

    def add(self, more: KnowledgeBase) -> None:
        before, resumed, model = self.kb, self.resumes, self._model()
        with working():
            try:
                self.kb = _joined(before.copy(), self.overrides.later(more))
                if any(map(is_rule, more.axioms)):  # an engine keeps its program
                    self.resumes = False
                    model = self.model()
                model.take_in(self.kb, [])
            except BaseException:
                self.kb, self.resumes, self._current = before, resumed, None
                raise
            self._current = self._answerer_of(model)  # type: ignore[assignment]
            self._whole = self._names = None

    def whole(self) -> Saturator:
        if self._whole is None:
            with working(), phase("loading"):
                kb = self.kb
                for assertions in self.data:
                    kb = reader.as_axioms(kb, assertions, self.database)
                rules = self.overrides.rules
                self._whole = Saturator(kb, self.engine, self.overrides.labels, rules, self._connect)
        return self._whole

    def vocabulary(self, text: str | None = "") -> KnowledgeBase:
        model = self._model()
        terms = model.data.terms
        if self._names is None:
            self._names = copy.copy(self.kb)
            self._names.signature = signature = Signature()
            signature.update(model.kb.signature)
            labelled = {subject for subject, role, _ in self.kb.annotations if role == LABEL and not is_blank(subject)}
            signature.individuals.update(map(str, terms.find(labelled - signature.individuals)))
        individuals = self._names.signature.individuals
        if text is None:
            for batch in self.database.batches(f"SELECT name FROM {terms.source()} AS t WHERE datatype = ''"):
                individuals.update(name for (name,) in batch)
        elif text:
            text = normalize("NFC", _ESCAPE.sub(_unescaped, text).encode(errors="replace").decode())
            individuals |= terms.mentioned(text)
            individuals.update(map(str, terms.find(map(from_iri, re.findall(r"(?=<([^<>\n]+)>)", text)))))
        return self._names

    def sizes(self) -> tuple[int, int]:
        model = self._model()
        named = f"SELECT count(DISTINCT name) FROM {model.data.terms.source()} AS t WHERE datatype = ''"
        blanks = sum(map(is_blank, model.kb.signature.individuals))
        rows = sum(table.size for assertions in self.data for table in assertions)
        return len(self.kb.axioms) + rows, self.database.rows(named)[0][0] + blanks


def _unescaped(found: re.Match[str]) -> str:
    return chr(min(int(found[1][1:], 16), sys.maxunicode))


def _news(kb: KnowledgeBase, more: KnowledgeBase) -> KnowledgeBase:
    """Files often import what the store has already."""
    axioms, annotations = set(kb.axioms if more.axioms else ()), set(kb.annotations if more.annotations else ())
    more = more.without({index for index, axiom in enumerate(more.axioms) if axiom in axioms})
    more.annotations = [each for each in more.annotations if each not in annotations]
    more.gaps = [each for each in more.gaps if str(each) not in map(str, kb.gaps)]
    return more


def _joined(kb: KnowledgeBase, more: KnowledgeBase) -> KnowledgeBase:
    for prefix, namespace in [*more.prefixes.items(), *more.rival_prefixes]:
        if (prefix, namespace) not in kb.rival_prefixes:
            kb.declare_prefix(prefix, namespace)
    kb.include(more)
    if not kb.ontology:
        kb.ontology, kb.version = more.ontology, more.version
    kb.gaps = [gap for gap in kb.gaps if not is_supplied(gap, kb)]
    return kb
