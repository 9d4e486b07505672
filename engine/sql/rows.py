"""A sorted result that stays in the database, and is read a page at a time."""

from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from typing import Any, TypeVar

from elchase.engine.datalog.sql.database import Database, Select, Stored

T = TypeVar("T")


class Rows(Collection[T]):
    """It can be read any number of times, and later changes to the model do not show in it."""

    def __init__(
        self,
        database: Database,
        spent: list[Stored],
        select: Select,
        order: str,
        convert: Callable[[Sequence[tuple[Any, ...]]], Iterable[T]],
        limit: str = "",
    ) -> None:
        """When it is garbage, its table goes to `spent`: no statement may run at that moment."""
        while spent:
            database.drop(spent.pop())
        self._database, self._order, self._convert = database, order, convert
        self._table = database.sort(select, order, limit)
        self._spent = spent

    def __len__(self) -> int:
        return self._table.size

    def __iter__(self) -> Iterator[T]:
        for page in self._database.pages(self._table, self._order):
            yield from self._convert(page)

    def __contains__(self, row: object) -> bool:
        return any(row == each for each in self)

    def __del__(self) -> None:
        if hasattr(self, "_spent"):
            self._spent.append(self._table)
