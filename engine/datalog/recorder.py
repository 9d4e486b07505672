"""An engine that knows which rule first gave each fact, and what each rule cost. The others pay nothing for it.

It joins one rule at a time and finds each match exactly once. The order of its facts depends on no engine.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from time import process_time
from typing import NamedTuple, TypeAlias

from elchase.engine.datalog.engine import Engine
from elchase.engine.datalog.matching import Matcher, matcher, projection, variables_of
from elchase.engine.datalog.program import Program, Row, Rule
from elchase.grammar.syntax.errors import InputError

Fact: TypeAlias = tuple[str, Row]


@dataclass
class Cost:
    matches: int = 0
    facts: int = 0  # the matches whose conclusion was new
    seconds: float = 0.0


class Recorded:
    """A rule, with what it has cost so far."""

    def __init__(self, rule: Rule) -> None:
        self.rule = rule
        self.cost = Cost()
        variables = variables_of(rule.body)
        self.head = projection(rule.head.terms, variables)
        self.body = [(atom.relation, projection(atom.terms, variables)) for atom in rule.body]

    def premises(self, match: Row) -> list[Fact]:
        return [(relation, row_of(match)) for relation, row_of in self.body]


class Batch(NamedTuple):
    """What one rule made of some new facts; without a rule, facts that were added from outside."""

    by: Recorded | None
    relation: str
    news: dict[Row, Row]  # each new fact, with the match that gave it
    matches: list[Row]
    seconds: float


class Derivation(NamedTuple):
    rule: Rule
    premises: list[Fact]  # each is older than the conclusion


class Recorder(Engine):
    """It keeps every derivation, unless a `listener` is set: that gets them as they are made."""

    def __init__(self, program: Program, watched: Iterable[str] = ()) -> None:
        super().__init__(program, watched)
        self.rules = [Recorded(rule) for rule in program.rules]
        self.listener: Callable[[Batch], None] | None = None
        self.scratching = False
        self._first: dict[str, dict[Row, tuple[Recorded, Row]]] = {name: {} for name in self.tables}
        self._matchers: dict[tuple[Recorded, int], Matcher] = {}
        self._triggers: dict[str, list[tuple[Recorded, int]]] = defaultdict(list)
        for recorded in self.rules:
            for position, atom in enumerate(recorded.rule.body):
                self._triggers[atom.relation].append((recorded, position))

    def derivation(self, relation: str, row: Row) -> Derivation | None:
        """The first one; None for a fact that was added from outside, or does not hold."""
        first = self._first[relation].get(row)
        return None if first is None else Derivation(first[0].rule, first[0].premises(first[1]))

    def _saturate(self) -> None:
        queue: dict[str, dict[Row, Row]] = {name: {} for name in self.tables}
        for name, table in self.tables.items():
            rows = sorted(row for key, values in table.pending.items() for row in table.rows(key, values))
            table.pending.clear()
            queue[name] = {row: () for row in rows if row not in table}
            if queue[name] and self.listener is not None:
                self.listener(Batch(None, name, dict(queue[name]), [], 0.0))
        while any(queue.values()):
            for name in self.tables:
                while fresh := queue[name]:
                    queue[name] = {}
                    self._enter(name, fresh)
                    for recorded, position in self._triggers[name]:
                        if all(self.tables[relation].primary for relation, _ in recorded.body):
                            self._fire(recorded, position, fresh, queue[recorded.rule.head.relation])

    def _enter(self, relation: str, rows: Iterable[Row]) -> None:
        table = self.tables[relation]
        logged = self._log_all or relation in self._watched
        for row in rows:
            self._insert(relation, row)
            if logged:
                *key, last = map(row.__getitem__, table.relation.order)
                self._log.append((table, tuple(key), {last}))

    def _insert(self, relation: str, row: Row) -> None:
        self.tables[relation].insert(row)

    def _matcher(self, rule: Rule, position: int) -> Matcher:
        return matcher(self, rule.body, rule.unequal, position)

    def _fire(self, recorded: Recorded, position: int, fresh: dict[Row, Row], waiting: dict[Row, Row]) -> None:
        if (recorded, position) not in self._matchers:
            self._matchers[recorded, position] = self._matcher(recorded.rule, position)
        start = process_time()
        matches = self._matchers[recorded, position](fresh)
        for relation, row_of in recorded.body[:position]:
            if relation == recorded.body[position][0]:  # a match with two new premises belongs to the first
                matches = [match for match in matches if row_of(match) not in fresh]
        matches.sort()
        name = recorded.rule.head.relation
        table, news = self.tables[name], {}
        for row, match in zip(map(recorded.head, matches), matches, strict=True):
            if row not in waiting and row not in table:
                waiting[row] = news[row] = match
        seconds = process_time() - start
        recorded.cost.matches += len(matches)
        recorded.cost.facts += len(news)
        recorded.cost.seconds += seconds
        if self.listener is None:
            self._first[name].update((row, (recorded, match)) for row, match in news.items())
        elif matches:
            self.listener(Batch(recorded, name, news, matches, seconds))

    def _forget(self, relation: str, row: Row) -> None:
        super()._forget(relation, row)
        self._first[relation].pop(row, None)

    @contextmanager
    def scratch(self) -> Iterator[None]:
        outer, self.scratching = self.scratching, True
        try:
            with super().scratch():
                yield
        finally:
            self.scratching = outer


def open_recorder(engine: str, program: Program, watched: Iterable[str] = ()) -> Recorder:
    """Takes the place of `open_engine`."""
    if engine in ("native", "compiled"):
        return Recorder(program, watched)
    if engine != "pydatalog":
        raise InputError(f"the engine {engine} cannot record its rules; choose native, compiled or pydatalog")
    from elchase.engine.datalog.pydatalog import PyDatalogEngine

    class PyDatalogRecorder(Recorder, PyDatalogEngine):
        def _insert(self, relation: str, row: Row) -> None:
            PyDatalogEngine.insert(self, relation, row)

        def _matcher(self, rule: Rule, position: int) -> Matcher:
            return lambda rows: self.solve(rule.body, rule.unequal, position, rows)

    return PyDatalogRecorder(program, watched)
