"""Representatives for equal nodes. Datalog says which nodes are equal; choosing one of them is not monotone."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from itertools import product
from typing import Any

from elchase.engine.datalog.program import Row


class Equality:
    """A union-find whose representatives are roots, and the index that finds individuals with one key.

    Pairing those in Datalog would cost n² facts for n individuals that share a value.
    """

    def __init__(self, rank: Callable[[int], int], key_sizes: dict[int, int]) -> None:
        """Of equal nodes, one with the highest rank is the representative."""
        self.parent: dict[int, int] = {}
        self._rank = rank
        self._key_sizes = key_sizes
        self._sizes: dict[int, int] = {}
        self._values: dict[tuple[int, int, int], tuple[int, ...]] = {}
        self._owners: dict[Row, int] = {}
        self._trail: list[tuple[dict[Any, Any], object, object]] | None = None

    def find(self, node: int) -> int:
        while node in self.parent:
            node = self.parent[node]
        return node

    def merge(self, pairs: Iterable[Row]) -> list[Row]:
        """Returns each node that stopped being a representative, with the one that it has now."""
        losers = []
        for pair in pairs:
            loser, winner = sorted(map(self.find, pair), key=lambda n: (self._rank(n), self._sizes.get(n, 1), -n))
            if loser != winner:
                self._set(self.parent, loser, winner)
                self._set(self._sizes, winner, self._sizes.get(winner, 1) + self._sizes.get(loser, 1))
                losers.append(loser)
        return [(loser, self.find(loser)) for loser in losers]

    def by_keys(self, key_values: Iterable[Row]) -> list[Row]:
        """The pairs that these new facts make equal."""
        pairs: list[Row] = []
        for key, position, node, value in key_values:
            self._set(self._values, (key, position, node), (*self._values.get((key, position, node), ()), value))
            columns = [self._values.get((key, each, node), ()) for each in range(self._key_sizes[key])]
            columns[position] = (value,)
            for values in product(*columns):
                if (key, *values) in self._owners:
                    pairs.append((self._owners[key, *values], node))
                else:
                    self._set(self._owners, (key, *values), node)
        return pairs

    def _set(self, table: dict[Any, Any], key: object, value: object) -> None:
        if self._trail is not None:
            self._trail.append((table, key, table.get(key)))
        table[key] = value

    @contextmanager
    def scratch(self) -> Iterator[None]:
        outer, self._trail = self._trail, []
        try:
            yield
        finally:
            for table, key, value in reversed(self._trail):
                if value is None:
                    del table[key]
                else:
                    table[key] = value
            self._trail = outer
