"""A knowledge base under chosen settings. Its model is made when needed, and dropped when it cannot be trusted."""

import copy
import os
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from elchase.engine.model import SQL_ENGINES, Model
from elchase.engine.services import Services
from elchase.engine.settings import Settings
from elchase.grammar.errors import InconsistentError, InputError, Notice
from elchase.grammar.kb import KnowledgeBase
from elchase.grammar.runtime import phase, working
from elchase.grammar.source import Source

if TYPE_CHECKING:
    from elchase.engine.datalog.database import Database


class Workspace:
    def __init__(
        self,
        kb: KnowledgeBase,
        engine: str = "compiled",
        without: Iterable[str] = (),
        rules: str | os.PathLike[str] | Source | None = None,
        connect: "Callable[[], Database] | None" = None,
    ) -> None:
        """`connect` opens an SQL engine with other than its default options."""
        self.engine, self._connect = engine, connect
        self.settings = Settings(without, rules)
        self.kb, self.program, self.gaps = self.settings.first(kb), self.settings.program, self.settings.gaps
        self.notices: list[Notice] = self.kb.notices
        self._current: Services | None = None

    def whole(self) -> "Workspace":
        """One whose knowledge base and model are all in memory."""
        return self

    def vocabulary(self, text: str | None = "") -> KnowledgeBase:
        """What is needed to read this text, and to print names. For None, its signature has every individual."""
        return self.kb

    def sizes(self) -> tuple[int, int]:
        """How many axioms and individuals there are."""
        return len(self.kb.axioms), len(self.kb.signature.individuals)

    def model(self) -> Model:
        """A new one, saturated."""
        model: Model
        if self.engine in SQL_ENGINES:
            from elchase.engine.datalog.databases import connect
            from elchase.engine.sql.model import SqlModel

            model = SqlModel(self.kb, self._connect() if self._connect else connect(self.engine), program=self.program)
        else:
            model = Model(self.kb, self.engine, program=self.program)
        model.saturate()
        return model

    def _serve(self, model: Model) -> Services:
        if self.engine in SQL_ENGINES:
            from elchase.engine.sql.services import SqlServices

            return SqlServices(model, self.model, self.gaps)
        return Services(model, self.model, self.gaps)

    @contextmanager
    def services(self, *, consistent: bool = True) -> Iterator[Services]:
        """For the length of one question."""
        with working(), phase("reasoning"):
            if self._current is None:
                self._current = self._serve(self.model())
            if consistent and (clash := self._current.clash()):
                edited = " under the edited rules" if self.settings.edits else ""
                raise InconsistentError(f"the knowledge base is inconsistent{edited}: {clash}")
            self._current.own_gaps.clear()
            try:
                yield self._current
            except (InputError, InconsistentError):
                raise
            except BaseException:
                self._current = None  # an interruption can leave the facts half filed
                raise

    def add(self, more: KnowledgeBase) -> None:
        """Go on from the last fixpoint. If that fails, nothing is added."""
        before = self.kb.copy()
        with self.services(consistent=False) as services:
            try:
                self.kb.include(self.settings.later(more))
                services.model.translation.update()
                services.model.saturate()
            except BaseException:
                self.kb, self._current = before, None
                raise
            self._current = self._serve(services.model)

    def holding(self, kb: KnowledgeBase) -> "Workspace":
        """The same settings for other axioms."""
        other = copy.copy(self)
        other.restart(kb)
        return other

    def retract(self, indexes: set[int]) -> None:
        self.restart(self.kb.without(indexes))

    def restart(self, kb: KnowledgeBase) -> None:
        """The next question saturates anew."""
        self.kb, self._current = kb, None
