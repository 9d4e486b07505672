"""Answers questions where the plain assertions stay in tables."""

import copy
from collections.abc import Callable, Collection
from functools import cached_property, partial
from typing import Any

from elchase.engine.answerer import Answerer, Evaluate, Pair
from elchase.engine.datalog.sql.database import Select, Stored, literal, union
from elchase.engine.model.gaps import Gap
from elchase.engine.model.hierarchy import has_complement
from elchase.engine.model.model import Model
from elchase.engine.model.order import Order
from elchase.engine.saturator import Saturator
from elchase.engine.sql.answerer import SqlAnswerer
from elchase.engine.sql.answers import Union, as_union
from elchase.engine.sql.checker import constants
from elchase.engine.sql.data import CLASS_COLUMNS, Assertions
from elchase.engine.sql.hierarchy import BulkHierarchy
from elchase.engine.sql.model import SqlModel
from elchase.engine.sql.rows import Rows
from elchase.engine.sql.terms import term_of
from elchase.grammar.sparql import algebra
from elchase.grammar.syntax.queries import Query
from elchase.grammar.syntax.trees import Concept, Constant, Literal, is_blank
from elchase.grammar.syntax.vocabulary import THING

_SINGLY = 50  # individuals whose types are looked up one by one, before those of all are read


class BulkAnswerer(SqlAnswerer):
    """Its `kb` lacks the plain assertions and most individuals."""

    hierarchy: BulkHierarchy

    def __init__(self, model: SqlModel, saturator: Saturator, data: list[Assertions], spent: list[Stored]) -> None:
        super().__init__(model, saturator.model, saturator.gaps)
        self.hierarchy = BulkHierarchy(model, self.own_gaps, lambda: self._schema)
        self.rows: Callable[..., Rows[Any]] = partial(Rows, model.database, spent)
        self._saturator, self._data = saturator, data
        self._types: dict[str, set[str]] = {}

    @cached_property
    def _schema(self) -> Answerer | None:
        """An element that is no individual meets the data through a nominal or not at all."""
        datalog = self.model.datalog
        nominals = datalog.size("some_value") or datalog.size("nominal") or self.model.translation.concepts.reads_roots
        if not self.model.standard or nominals:
            return None

        def in_memory() -> Model:
            (model := Model(self.model.kb)).saturate()
            return model

        schema = Answerer(in_memory(), in_memory, [])
        schema.own_gaps = schema.hierarchy.entailment.gaps = self.own_gaps
        return schema

    def begin_question(self) -> None:
        super().begin_question()
        if (schema := vars(self).get("_schema")) is None:
            return
        schema.model.cases.forget_question()
        if any(gap.kind == "approximate" for gap in schema.model.gaps()):  # they may be an earlier question's
            del self._schema
            self.hierarchy = BulkHierarchy(self.hierarchy.model, self.own_gaps, lambda: self._schema)

    def gaps(self) -> list[Gap]:
        gaps = super().gaps()
        if (schema := vars(self).get("_schema")) is not None:
            known = {(gap.cause, gap.axiom) for gap in gaps}
            gaps += (gap for gap in schema.model.gaps() if (gap.cause, gap.axiom) not in known)
        return gaps

    def role_order(self, data: bool) -> tuple[Order, list[str]]:
        return super().role_order(data) if self._schema is None else self._schema.role_order(data)

    def unsatisfiable_roles(self) -> set[str]:
        return super().unsatisfiable_roles() if self._schema is None else self._schema.unsatisfiable_roles()

    def types(self, individual: str) -> set[str]:
        if is_blank(individual):  # the tables have none
            return super().types(individual)
        if individual not in self._types:
            individuals = self.hierarchy.individuals()
            if len(self._types) < _SINGLY:
                individuals = f"SELECT * FROM ({individuals}) AS i WHERE name = {literal(individual)}"
            database = self.model.database
            found = {name: {THING} for name, _ in database.rows(individuals)}
            names: dict[str, str] = {}
            for batch in database.batches(self.hierarchy.classified(individuals, direct=False)):
                for name, concept in batch:
                    found[name].add(names.setdefault(concept, concept))
            self._types |= {individual: set[str](), **found}
        return self._types[individual]

    def rival_spellings(self) -> list[tuple[str, str, Literal]]:
        database, columns = self.model.database, ("subject", "role", "object", "datatype", "language", "value")
        selects = [f"SELECT {', '.join(columns)} FROM {roles.name} WHERE datatype <> ''" for _, roles in self._data]
        if own := [(subject, role, *each, term_of(each).value) for subject, role, each in self._stated_literals()]:
            selects.append(database.texts(columns, own))
        stated = union(selects)
        rivalled = (
            f"SELECT value FROM ({stated}) AS s JOIN {self.model.data.terms.source()} AS t USING (value) "
            "WHERE object <> name OR s.datatype <> t.datatype"
        )
        rows = database.rows(f"SELECT * FROM ({stated}) AS a WHERE value IN ({rivalled})")
        return [(subject, role, Literal(*spelling)) for subject, role, *spelling, _ in rows]

    def realization(self, stated: set[Pair] | None = None) -> tuple[Collection[Pair], list[list[str]]]:
        select = self.hierarchy.classified(self.hierarchy.individuals(), direct=True)
        if stated is not None:
            known = [f"SELECT individual, class FROM {classes.name}" for classes, _ in self._data]
            known += [self.model.database.texts(CLASS_COLUMNS, sorted(stated))] if stated else []
            select = Select(f"SELECT * FROM ({select}) AS d ANTI JOIN ({union(known)}) AS k USING (individual, class)")
        return self.rows(select, "individual, class", iter), self.hierarchy.equals()

    def instances(self, concept: Concept, unless: set[int]) -> list[str]:
        if not has_complement(concept):
            return self.hierarchy.members(concept, unless)
        with self._saturator.whole().answerer() as whole:  # each individual takes a supposition of its own
            found = whole.instances(concept, set(map(whole.model.symbols.concept, self.names(unless))))
            self.own_gaps += whole.own_gaps
            return found

    def solutions(self, query: Query, named_only: bool) -> Collection[tuple[Constant | None, ...]]:
        return self._streamed(Union(query.columns, query.rules, named_only))

    def sparql(
        self, select: algebra.Select, named_only: bool, evaluate: Evaluate
    ) -> Collection[tuple[Constant | None, ...]]:
        if isinstance(plain := as_union(select, named_only), Union):
            return self._streamed(plain)
        patterns = [pattern for branch in select.branches for pattern in branch.patterns]
        backend = copy.copy(self)
        backend.checker = self.checker
        if named_only or algebra.slots(*patterns) or any(isinstance(each, algebra.Declaration) for each in patterns):
            backend.kb = self._saturator.vocabulary(None)  # these range over the signature
        return evaluate(select, backend, named_only)

    def _streamed(self, query: Union) -> Rows[tuple[Constant, ...]]:
        select, order = query.select(self.checker)
        return self.rows(select, order, partial(constants, width=len(query.columns)), query.limit)
