"""What every engine shares: the tables in memory, and a log of new facts to report them and to take them back."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Mapping
from collections.abc import Set as AbstractSet
from contextlib import contextmanager
from typing import TypeAlias

from elchase.engine.datalog.program import Program, Relation, Row
from elchase.engine.datalog.table import Key, Table, Trie

Entry: TypeAlias = tuple[Table, Key, set[int]]
Steps: TypeAlias = tuple[dict[int, Row], dict[int, int]]  # the parents; for later equivalents, the first one


class Engine(ABC):
    """Facts under a program. More can be added after a fixpoint, and `run` goes on from there."""

    def __init__(self, program: Program, watched: Iterable[str] = ()) -> None:
        self.program = program
        self._watched = frozenset(watched)
        self.tables = {name: self._table(relation) for name, relation in program.relations.items()}
        self._log: list[Entry] = []
        self._log_all = False
        self._epoch = 0  # grows whenever code that was specialised to the tables must be chosen again

    def _table(self, relation: Relation) -> Table:
        return Table(relation)

    def add(self, relation: str, rows: Iterable[Row]) -> None:
        self.tables[relation].offer(rows)

    def has_pending(self) -> bool:
        return any(table.pending for table in self.tables.values())

    def run(self) -> dict[str, list[Row]]:
        """Reach the fixpoint. Returns the new facts of the watched relations."""
        start = len(self._log)
        self._saturate()
        news: dict[str, list[Row]] = {name: [] for name in self._watched}
        for table, key, values in self._log[start:]:
            if table.relation.name in news:
                news[table.relation.name] += table.rows(key, values)
        if not self._log_all:
            self._log.clear()
        return news

    @abstractmethod
    def _saturate(self) -> None:
        """Move the pending facts and their consequences into the tables, and log those that are to be logged."""

    def index(self, relation: str, *columns: str) -> Trie:
        """A live, read-only trie of the relation with these columns first.

        Its levels are mappings and sets, but need not be `dict` and `set`: write `found.update(level)`, not `|=`.
        """
        table = self.tables[relation]
        first = map(table.relation.columns.index, columns)
        return self._trie(table, tuple(dict.fromkeys([*first, *table.relation.order])))

    def direct_steps(self, supers: Mapping[int, AbstractSet[int]], only_parent: Mapping[int, int]) -> Steps | None:
        """Those of the keys of `supers`, if they form a preorder and this engine has a quick way through its sets.

        `only_parent` has further members, parents first. Each lies just below its parent, and so needs no set.
        """
        return None

    def _trie(self, table: Table, order: Row) -> Trie:
        if order not in table.tries:
            self._epoch += 1
        return table.trie(order)

    def _forget(self, relation: str, row: Row) -> None:
        self.tables[relation].remove(row)

    @contextmanager
    def scratch(self) -> Iterator[None]:
        """From a fixpoint: whatever is added or derived inside the block is gone after it."""
        start, outer = len(self._log), self._log_all
        self._log_all = True
        self._epoch += 1
        try:
            yield
        finally:
            for table, key, values in self._log[start:]:
                for row in table.rows(key, values):
                    self._forget(table.relation.name, row)
            del self._log[start:]
            for table in self.tables.values():
                table.pending.clear()
            self._log_all = outer
            self._epoch += 1
