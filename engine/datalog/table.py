"""The facts of one relation, as tries.

A trie for n columns is n - 1 levels of dictionaries over sets, none of them empty. A *group* is the facts that differ
in the last column of the relation's order only: a key, and a set. The key is None for one column, a number for two,
and a tuple for more.
"""

from collections.abc import Iterable, Iterator, Mapping
from operator import itemgetter
from typing import Any, TypeAlias

from elchase.engine.datalog.program import Relation, Row

Trie: TypeAlias = Any
Key: TypeAlias = Any


class Table:
    def __init__(self, relation: Relation) -> None:
        self.relation = relation
        self.primary: Trie = set() if len(relation.order) == 1 else {}
        self.tries: dict[Row, Trie] = {relation.order: self.primary}
        self.pending: dict[Key, set[int]] = {}  # groups that no rule has seen yet; some may be known

    def __len__(self) -> int:
        return sum(len(values) for _, values in _groups(self.primary, len(self.relation.order)))

    def __contains__(self, row: Row) -> bool:
        level = self.primary
        *front, last = self.relation.order
        for column in front:
            level = level.get(row[column])
            if level is None:
                return False
        return row[last] in level

    def __iter__(self) -> Iterator[Row]:
        for key, values in _groups(self.primary, len(self.relation.order)):
            yield from self.rows(key, values)

    def rows(self, key: Key, values: Iterable[int]) -> list[Row]:
        """A group's facts, with the columns as declared."""
        order = self.relation.order
        if len(order) == 1:
            return [(value,) for value in values]
        front = key if isinstance(key, tuple) else (key,)
        arrange = itemgetter(*map(order.index, range(len(order))))
        return [arrange((*front, value)) for value in values]

    def offer(self, rows: Iterable[Row]) -> None:
        self.grouped(rows, self.pending)

    def grouped(self, rows: Iterable[Row], groups: dict[Key, set[int]]) -> dict[Key, set[int]]:
        """The groups, with these facts added."""
        *front, last = self.relation.order
        if not front:
            if values := {row[0] for row in rows}:
                groups.setdefault(None, set()).update(values)
            return groups
        key_of = itemgetter(*front)
        for row in rows:
            key = key_of(row)
            if key in groups:
                groups[key].add(row[last])
            else:
                groups[key] = {row[last]}
        return groups

    def trie(self, order: Row) -> Trie:
        """The facts under another order of the columns: built on first use, and kept up to date."""
        if order not in self.tries:
            trie: Trie = {}
            if len(order) == 2:
                trie = turned(self.primary)
            elif len(order) == 3 and order[0] == self.relation.order[0]:
                for key, level in self.primary.items():
                    trie[key] = turned(level)
            else:
                for row in self:
                    _insert(trie, order, row)
            self.tries[order] = trie
        return self.tries[order]

    def insert(self, row: Row) -> None:
        for order, trie in self.tries.items():
            _insert(trie, order, row)

    def extend(self, rows: list[Row]) -> None:
        for order, trie in self.tries.items():
            if trie is self.primary and len(order) == 2:  # such a trie is just the groups
                self.grouped(rows, trie)
            else:
                for row in rows:
                    _insert(trie, order, row)

    def remove(self, row: Row) -> None:
        for order, trie in self.tries.items():
            levels = [trie]
            for column in order[:-1]:
                levels.append(levels[-1][row[column]])
            levels[-1].remove(row[order[-1]])
            while len(levels) > 1 and not levels.pop():
                del levels[-1][row[order[len(levels) - 1]]]


def turned(pairs: Mapping[int, Iterable[int]]) -> dict[int, set[int]]:
    """The converse of a binary relation."""
    result: dict[int, set[int]] = {}
    for key, values in pairs.items():
        for value in values:
            if value in result:
                result[value].add(key)
            else:
                result[value] = {key}
    return result


def _insert(trie: Trie, order: Row, row: Row) -> None:
    for column in order[:-2]:
        trie = trie.setdefault(row[column], {})
    if len(order) > 1:
        trie = trie.setdefault(row[order[-2]], set())
    trie.add(row[order[-1]])


def _groups(trie: Trie, columns: int, front: Row = ()) -> Iterator[tuple[Row, set[int]]]:
    if columns == 1:
        yield front, trie
    else:
        for key, level in trie.items():
            yield from _groups(level, columns - 1, (*front, key))
