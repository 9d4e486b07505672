"""A knowledge base with its engine and overrides. Its model is made on demand, and dropped if it is in doubt."""

import copy
import os
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager
from typing import TYPE_CHECKING

from elchase.engine.answerer import Answerer
from elchase.engine.datalog.choosing import DEFAULT_ENGINE, SQL_ENGINES
from elchase.engine.model.model import Model
from elchase.engine.model.overrides import Overrides
from elchase.engine.model.sparse import SparseModel
from elchase.grammar.loading.source import Source
from elchase.grammar.runtime import phase, working
from elchase.grammar.syntax import trees as s
from elchase.grammar.syntax.errors import InconsistentError, InputError, Notice
from elchase.grammar.syntax.kb import KnowledgeBase
from elchase.grammar.syntax.rules import is_rule

if TYPE_CHECKING:
    from elchase.engine.datalog.sql.database import Database

_ABOUT_ROLES = s.Functional | s.SubRoleOf | s.EquivalentRoles | s.DisjointRoles | s.Key


class Saturator:
    def __init__(
        self,
        kb: KnowledgeBase,
        engine: str = DEFAULT_ENGINE,
        without: Iterable[str] = (),
        rules: str | os.PathLike[str] | Source | None = None,
        connect: "Callable[[], Database] | None" = None,
    ) -> None:
        """`connect` opens an SQL engine with other than its default options."""
        self.engine, self._connect = engine, connect
        self.overrides = Overrides(without, rules)
        self.kb, self.program, self.gaps = self.overrides.first(kb), self.overrides.program, self.overrides.gaps
        self.notices: list[Notice] = self.kb.notices
        self._current: Answerer | None = None

    def whole(self) -> "Saturator":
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
            from elchase.engine.datalog.sql.connecting import connect
            from elchase.engine.sql.model import SqlModel

            model = SqlModel(self.kb, self._connect() if self._connect else connect(self.engine), program=self.program)
        else:
            model = Model(self.kb, self.engine, program=self.program)
        model.saturate()
        return model

    def _answerer_of(self, model: Model) -> Answerer:
        if self.engine in SQL_ENGINES:
            from elchase.engine.sql.answerer import SqlAnswerer

            return SqlAnswerer(model, self.model, self.gaps)
        return Answerer(model, self.model, self.gaps)

    def _sparse_model(self) -> Model:
        model = SparseModel(self.kb, self.engine)
        model.saturate()
        return model

    def answerer(self, *, consistent: bool = True) -> AbstractContextManager[Answerer]:
        """For the length of one question."""
        if self._current is not None and self._current.model.sparse:
            self._current = None
        return self._asking(self.model, consistent)

    def outliner(self, *, consistent: bool = True) -> AbstractContextManager[Answerer]:
        """For a question that a sparse model can answer too. Subclasses have models or answerers of their own."""
        if type(self) is Saturator and self.engine not in SQL_ENGINES and self.program is None:
            return self._asking(self._sparse_model, consistent)
        return self.answerer(consistent=consistent)

    @contextmanager
    def _asking(self, model: Callable[[], Model], consistent: bool) -> Iterator[Answerer]:
        with working(), phase("reasoning"):
            if self._current is None:
                self._current = self._answerer_of(model())
            if consistent and (clash := self._current.clash()):
                edited = " under the edited rules" if self.overrides.edits else ""
                raise InconsistentError(f"the knowledge base is inconsistent{edited}: {clash}")
            self._current.begin_question()
            answerer, footprint = self._current, self._current.model.footprint()
            try:
                yield answerer
            except (InputError, InconsistentError):
                raise
            except BaseException:
                self._current = None  # an interruption can leave the facts half filed
                raise
            finally:
                if self._current is answerer and answerer.model.footprint() != footprint:
                    self._current = None  # the gaps of one question are none of the next

    def add(self, more: KnowledgeBase) -> None:
        """Go on from the last fixpoint. If that fails, nothing is added."""
        before = self.kb.copy()
        with self.answerer(consistent=False) as answerer:
            try:
                self.kb.include(self.overrides.later(more))
                model = answerer.model
                if any(map(is_rule, more.axioms)):  # an engine keeps its program
                    model = self.model()
                model.cases.reopen()
                model.translation.update()
                model.saturate()
            except BaseException:
                self.kb, self._current = before, None
                raise
            self._current = self._answerer_of(model)

    def holding(self, kb: KnowledgeBase) -> "Saturator":
        """The same engine and overrides for other axioms."""
        other = copy.copy(self)
        other.restart(kb)
        return other

    def knowing(self, question: KnowledgeBase) -> "Saturator":
        """One that knows the question's own data properties. In `functional(p)`, nothing else says that p is one."""
        names = self.kb.signature
        new = question.signature.data_roles - names.data_roles - names.roles
        if not (new and any(isinstance(axiom, _ABOUT_ROLES) for axiom in question.axioms)):
            return self
        kb = self.whole().kb.copy()
        kb.signature.data_roles |= new
        return self.whole().holding(kb)

    def retract(self, indexes: set[int]) -> None:
        self.restart(self.kb.without(indexes))

    def restart(self, kb: KnowledgeBase) -> None:
        """The next question saturates anew."""
        self.kb, self._current = kb, None
