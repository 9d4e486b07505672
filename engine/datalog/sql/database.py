"""What an SQL engine must offer. All SQL is written in DuckDB's dialect."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Sequence
from itertools import count
from typing import Any, NamedTuple


class Definition(NamedTuple):
    """A named query. With a `step`, which reads that name once, it is the least set that is closed under the step."""

    name: str
    base: str
    step: str | None = None


class Select(NamedTuple):
    text: str
    definitions: tuple[Definition, ...] = ()  # each may read the earlier ones

    def __str__(self) -> str:
        """As one statement."""
        if not self.definitions:
            return self.text
        parts = (
            f"{name} AS (\n  {base}\n)" if step is None else f"{name} AS (\n  {base}\n  UNION\n  {step}\n)"
            for name, base, step in self.definitions
        )
        recursive = "RECURSIVE " if any(each.step for each in self.definitions) else ""
        return f"WITH {recursive}" + ",\n".join(parts) + f"\n{self.text}"


class Stored(NamedTuple):
    name: str
    size: int


class Database(ABC):
    """Tables that it creates last until they are dropped, or until it is closed."""

    @abstractmethod
    def create(self, purpose: str, select: Select | str) -> Stored:
        """A new table with these rows. `purpose` is an identifier that goes into its name."""

    @abstractmethod
    def numbered(self, purpose: str, select: str, first: int) -> Stored:
        """Like `create`, with a first column `id` of distinct numbers from `first` on."""

    @abstractmethod
    def filled(self, purpose: str, parts: Iterable[Any]) -> Stored:
        """A new table with the rows of one or more Arrow tables of one schema. Few are in memory at a time."""

    @abstractmethod
    def unite(self, tables: Sequence[Stored]) -> Stored:
        """One table in place of these, with all their rows."""

    @abstractmethod
    def drop(self, table: Stored) -> None: ...

    @abstractmethod
    def batches(self, select: Select | str) -> Iterator[Sequence[tuple[Any, ...]]]:
        """The rows, some thousands at a time. Other statements may run in between only after the last."""

    def numbers(self, columns: Sequence[str], rows: Sequence[tuple[int, ...]]) -> str:
        """A query for these rows of integers; there is at least one."""
        return self.texts(columns, rows)

    def texts(self, columns: Sequence[str], rows: Sequence[tuple[int | str, ...]]) -> str:
        """The same where some columns hold strings. A string for each is parsed far faster than VALUES."""
        outputs = []
        for name, values in zip(columns, zip(*rows, strict=True), strict=True):
            if isinstance(values[0], int):
                output = f"unnest(string_split('{','.join(map(str, values))}', ','))::INTEGER"
            else:
                text = "".join(values)
                mark = next(mark for n in count() if (mark := f"|{n};") not in text)
                output = f"unnest(string_split({literal(mark.join(values))}, '{mark}'))"
            outputs.append(f"{output} AS {identifier(name)}")
        return f"SELECT {', '.join(outputs)}"

    @abstractmethod
    def close(self) -> None: ...

    def sort(self, select: Select, order: str, limit: str = "") -> Stored:
        """A new table for `pages`. `limit` is a LIMIT or OFFSET clause."""
        sliced = f"SELECT * FROM ({select.text}) AS s ORDER BY {order} {limit}" if limit else select.text
        return self.create("sorted", select._replace(text=sliced))

    def pages(self, table: Stored, order: str) -> Iterator[Sequence[tuple[Any, ...]]]:
        """Its rows in that order, some thousands at a time. Other statements may run in between."""
        return self.batches(f"SELECT * FROM {table.name} ORDER BY {order}")

    def rows(self, select: Select | str) -> list[tuple[Any, ...]]:
        return [row for batch in self.batches(select) for row in batch]


def identifier(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'


def literal(value: int | str) -> str:
    """The only way in which users' text enters SQL."""
    if isinstance(value, int):
        return str(value)
    return " || chr(0) || ".join("'" + part.replace("'", "''") + "'" for part in value.split("\0"))


def union(selects: Iterable[str]) -> str:
    """Nested evenly, since parsers recurse once for each operand of a flat one."""
    parts = list(selects)
    while len(parts) > 32:
        parts = [f"SELECT * FROM ({' UNION ALL '.join(parts[i : i + 32])}) AS u" for i in range(0, len(parts), 32)]
    return "\n  UNION ALL ".join(parts)


def source(tables: Sequence[Stored]) -> str:
    """What follows FROM, to read one or more tables as one."""
    if len(tables) == 1:
        return tables[0].name
    return f"({' UNION ALL '.join(f'SELECT * FROM {table.name}' for table in tables)})"


def among(column: str, values: Iterable[int]) -> str:
    numbers = sorted(values)
    if len(numbers) < 2:
        return f"{column} = {numbers[0]}" if numbers else "FALSE"
    return f"{column} IN ({', '.join(map(str, numbers))})"
