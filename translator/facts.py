"""The facts that a translation produces, on their way to an engine."""

from collections import defaultdict
from collections.abc import Callable
from typing import TypeAlias

Row: TypeAlias = tuple[int, ...]

NO_AXIOM = -1


class Facts:
    def __init__(self, keep_origins: bool) -> None:
        self.origin = NO_AXIOM  # the index of the axiom that is being translated
        self.batch: defaultdict[str, list[Row]] = defaultdict(list)
        # Every fact so far, with the first axiom that gave it.
        self.origins: dict[tuple[str, Row], int] | None = {} if keep_origins else None

    def add(self, relation: str, *row: int) -> None:
        self.batch[relation].append(row)
        if self.origins is not None and self.origins.get((relation, row), NO_AXIOM) == NO_AXIOM:
            self.origins[relation, row] = self.origin

    def mark(self, number: int, relations: tuple[str, ...]) -> None:
        """One fact in each of these relations of one column."""
        row = (number,)
        for relation in relations:
            if self.origins is None:
                self.batch[relation].append(row)
            else:
                self.add(relation, number)

    def adder(self, relation: str) -> Callable[[Row], None]:
        """A quicker `add` for many facts, until the next `take`."""
        return self.batch[relation].append if self.origins is None else lambda row: self.add(relation, *row)

    def take(self) -> dict[str, list[Row]]:
        batch, self.batch = self.batch, defaultdict(list)
        return {relation: rows for relation, rows in batch.items() if rows}
