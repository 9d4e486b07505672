"""The default engine: the evaluation of `compiled`, with the tables and the joins in a kernel that is written in C."""

import sys
from collections.abc import Iterable, Iterator, Mapping
from collections.abc import Set as AbstractSet
from contextlib import contextmanager
from typing import Protocol

from elchase.engine.datalog.engine import Engine, Steps
from elchase.engine.datalog.native.plans import kernel_order, plan
from elchase.engine.datalog.native.views import MapView, SetView
from elchase.engine.datalog.planner import triggers
from elchase.engine.datalog.program import Program, Relation, Row
from elchase.engine.datalog.table import Table, Trie
from elchase.grammar.extensions import built
from elchase.grammar.syntax.errors import LimitError

MAX_COLUMNS = 256  # as in kernel.h
SHARED_FROM = 1000  # the number of pending groups from which a second thread pays


class Kernel(Protocol):
    def add_table(self, columns: int, watched: bool, /) -> int: ...

    def add_trigger(self, table: int, number: int, needs: Row, /) -> None:
        """New facts of the table fire it, once all the tables that it needs have facts."""

    def set_plan(self, code: Row, registers: Row, cursors: tuple[object, ...], feeds: bool, /) -> None:
        """For the trigger at which `run` has stopped. The code is trusted."""

    def trie(self, table: int, order: bytes, /) -> Trie: ...

    def offer(self, table: int, columns: bytes, rows: tuple[Row, ...], /) -> None: ...

    def has_pending(self) -> bool: ...

    def shared_rounds(self) -> int:
        """How often a second thread has taken part."""

    def run(self) -> int | None:
        """Reach the fixpoint, or stop at a trigger that has no plan yet and return its number."""

    def log_all(self, wanted: bool, /) -> int:
        """Whether to log the new facts of all tables, or only of the watched ones. Returns a mark in the log."""

    def news(self, mark: int, /) -> list[Row]:
        """The watched facts after the mark, each followed by its table. Unless all is logged, this empties the log."""

    def undo(self, mark: int, /) -> None: ...


class NativeTable(Table):
    def __init__(self, relation: Relation, kernel: Kernel, watched: bool) -> None:
        if len(relation.order) > MAX_COLUMNS:
            raise LimitError(f"{relation.name} has over {MAX_COLUMNS} columns, which needs the engine compiled")
        self.relation = relation
        self.number = kernel.add_table(len(relation.order), watched)
        self._kernel = kernel
        self.tries = {}
        self.primary = self.trie(relation.order)

    def offer(self, rows: Iterable[Row]) -> None:
        self._kernel.offer(self.number, bytes(self.relation.order), tuple(rows))

    def trie(self, order: Row) -> Trie:
        if order not in self.tries:
            self.tries[order] = self._kernel.trie(self.number, kernel_order(self.relation, order))
        return self.tries[order]


class NativeEngine(Engine):
    def __init__(self, program: Program, watched: Iterable[str] = ()) -> None:
        self._kernel: Kernel = built("kernel").Kernel(SetView, MapView, sys.maxsize if _is_cramped() else SHARED_FROM)
        self._numbers: dict[str, int] = {}
        super().__init__(program, watched)
        self._triggers = list(triggers(program))
        for number, trigger in enumerate(self._triggers):
            self._kernel.add_trigger(self._numbers[trigger.relation], number, self._numbered(trigger.needs()))

    def _table(self, relation: Relation) -> Table:
        table = NativeTable(relation, self._kernel, relation.name in self._watched)
        self._numbers[relation.name] = table.number
        return table

    def _numbered(self, relations: Iterable[str]) -> Row:
        return tuple(map(self._numbers.__getitem__, relations))

    def has_pending(self) -> bool:
        return self._kernel.has_pending()

    def run(self) -> dict[str, list[Row]]:
        mark = self._kernel.log_all(self._log_all)
        self._saturate()
        news: dict[str, list[Row]] = {name: [] for name in self._watched}
        tables = list(self.tables.values())
        for *key, last, number in self._kernel.news(mark):
            news[tables[number].relation.name] += tables[number].rows(tuple(key), [last])
        return news

    def _saturate(self) -> None:
        while (number := self._kernel.run()) is not None:
            trigger = self._triggers[number]
            self._kernel.set_plan(*plan(trigger, self._numbered(relation.name for relation in trigger.relations)))

    def direct_steps(self, supers: Mapping[int, AbstractSet[int]], only_parent: Mapping[int, int]) -> Steps | None:
        members = *supers, *only_parent
        steps: Steps | None = built("kernel").direct_steps(members, (*supers.values(),), (*only_parent.values(),))
        return steps

    @contextmanager
    def scratch(self) -> Iterator[None]:
        outer, self._log_all = self._log_all, True
        mark = self._kernel.log_all(True)
        try:
            yield
        finally:
            self._kernel.undo(mark)
            self._log_all = outer


def _is_cramped() -> bool:
    """Whether the address space has a limit. The C library reserves over 100 MB of it for a second thread."""
    if sys.platform != "linux":
        return False
    import resource

    return resource.getrlimit(resource.RLIMIT_AS)[0] != resource.RLIM_INFINITY
