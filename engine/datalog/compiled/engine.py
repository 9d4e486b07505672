"""Semi-naive evaluation by Python code that is generated from the rules. It needs no C compiler."""

from collections.abc import Callable, Iterable
from functools import lru_cache
from typing import Any

from elchase.engine.datalog.compiled.codegen import drain_source
from elchase.engine.datalog.engine import Engine
from elchase.engine.datalog.planner import Trigger, triggers
from elchase.engine.datalog.program import Program, Relation, Row
from elchase.engine.datalog.table import Table


class CompiledEngine(Engine):
    """Each relation has a *drain*: it files the pending facts, and joins each new one with all that is filed.

    Two facts therefore meet when the later one is filed. No other table changes during a drain, so the drain leaves
    out every rule with a premise that has no facts yet, and with it the indexes that only this rule would need.
    """

    def __init__(self, program: Program, watched: Iterable[str] = ()) -> None:
        super().__init__(program, watched)
        self._triggers: dict[str, list[tuple[Trigger, list[Table]]]] = {name: [] for name in self.tables}
        for trigger in triggers(program):
            self._triggers[trigger.relation].append((trigger, [self.tables[name] for name in trigger.needs()]))
        self._drains: dict[object, Callable[[], None]] = {}

    def _saturate(self) -> None:
        tables = list(self.tables.values())
        chosen: dict[Table, tuple[int, Callable[[], None]]] = {}
        busy = True
        while busy:
            busy = False
            for table in tables:
                if table.pending:
                    busy = True
                    if table not in chosen or chosen[table][0] != self._epoch:
                        drain = self._drain(table)
                        chosen[table] = self._epoch, drain
                    if not table.primary:
                        self._epoch += 1
                    chosen[table][1]()

    def _drain(self, table: Table) -> Callable[[], None]:
        name = table.relation.name
        own = self._triggers[name]
        active = tuple(i for i, (_, others) in enumerate(own) if all(other.primary for other in others))
        logged = self._log_all or name in self._watched
        key = name, active, len(table.tries), logged
        if key not in self._drains:
            make, tries = _compile(table.relation, tuple(own[i][0] for i in active), tuple(table.tries), logged)
            arguments = [self._trie(self.tables[relation], order) for relation, order in tries]
            self._drains[key] = make(self.tables, self._log, *arguments)
        return self._drains[key]


@lru_cache(maxsize=4096)
def _compile(
    relation: Relation, triggers: tuple[Trigger, ...], orders: tuple[Row, ...], logged: bool
) -> tuple[Callable[..., Callable[[], None]], list[tuple[str, Row]]]:
    source, tries = drain_source(relation, triggers, orders, logged)
    scope: dict[str, Any] = {}
    exec(compile(source, f"<rules for {relation.name}>", "exec"), scope)
    return scope["make"], tries
