"""The rules as semi-naive SQL, on any `Database`."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from itertools import groupby
from typing import NamedTuple

from elchase.engine.datalog.engine import Engine
from elchase.engine.datalog.program import Program, Row, Rule
from elchase.engine.datalog.sql.codegen import rule_select
from elchase.engine.datalog.sql.database import Database, Stored, identifier, source, union
from elchase.grammar.syntax.errors import InputError

BULK = 1 << 30  # from here on, a number stands for something that only the database knows

_MAX_SEGMENTS = 5
_LARGE = 500_000


class Segment(NamedTuple):
    table: Stored
    stamp: int  # when its last fact came


class SqlEngine(Engine):
    """A relation is a list of disjoint *segments*, oldest first. What is new for a rule is a suffix of that list.

    One statement derives all new facts of a relation. The facts without a bulk number, and all of the `whole`
    relations, are mirrored in memory at each fixpoint, where they can be read as with any other engine.
    """

    def __init__(self, program: Program, watched: Iterable[str], database: Database, whole: Iterable[str] = ()) -> None:
        super().__init__(program, watched)
        self.database = database
        self.segments: dict[str, list[Segment]] = {name: [] for name in program.relations}
        self._whole = frozenset(whole)
        self._rules: dict[str, list[Rule]] = {name: [] for name in program.relations}
        for rule in program.rules:
            self._rules[rule.head.relation].append(rule)
        for name, relation in program.relations.items():
            if len(set(map(str.lower, relation.columns))) < len(relation.columns):
                raise InputError(f"two columns of {name} differ in case only, which SQL ignores")
        self._offered: dict[str, list[Stored]] = {}
        self._clock = 0
        self._seen = dict.fromkeys(program.relations, 0)  # by head: the stamp up to which its rules have run
        self._mirrored = dict.fromkeys(program.relations, 0)
        self._frozen = 0  # segments up to this stamp are never written to

    def adopt(self, tables: Mapping[str, Stored]) -> None:
        """Start from a fixpoint that is stored already. Its tables are only read."""
        self._clock = self._frozen = 1
        self._seen = dict.fromkeys(self._seen, 1)
        self.segments.update({name: [Segment(table, 1)] for name, table in tables.items() if table.size})
        self._mirror(self.segments)
        self._log.clear()

    def offer(self, relation: str, select: str) -> None:
        """Like `add`, for the rows of a query that has the relation's columns."""
        table = self.database.create("offered", f"SELECT {self.columns(relation)} FROM ({select}) AS o")
        if table.size:
            self._offered.setdefault(relation, []).append(table)
        else:
            self.database.drop(table)

    def has_pending(self) -> bool:
        return bool(self._offered) or super().has_pending()

    def size(self, relation: str) -> int:
        return sum(segment.table.size for segment in self.segments[relation])

    def columns(self, relation: str) -> str:
        return ", ".join(map(identifier, self.program.relations[relation].columns))

    def source(self, relation: str) -> str:
        """What follows FROM, to read the relation as it is now."""
        if self.segments[relation]:
            return source([segment.table for segment in self.segments[relation]])
        columns = (f"0 AS {identifier(column)}" for column in self.program.relations[relation].columns)
        return f"(SELECT {', '.join(columns)} WHERE FALSE)"

    def _saturate(self) -> None:
        busy = True
        while busy:
            busy = False
            for name in self.segments:
                while self._derive(name):
                    busy = True
        self._mirror(self.segments)

    def _derive(self, name: str) -> bool:
        selects = [select for rule in self._rules[name] for select in self._selects(rule, self._seen[name])]
        spent = self._offered.pop(name, [])
        selects += (f"SELECT * FROM {table.name}" for table in spent)
        self._seen[name] = self._clock
        if given := self._given(name):
            selects.append(self.database.numbers(self.program.relations[name].columns, given))
        if not selects:
            return False
        select = f"SELECT DISTINCT {self.columns(name)} FROM ({union(selects)}) AS c"
        if self.size(name) > _LARGE:  # with an exact size, the hash table is built on the candidates
            spent.append(self.database.create("candidates", select))
            select = f"SELECT * FROM {spent[-1].name} AS c"
        if self.segments[name]:
            select += f" ANTI JOIN {self.source(name)} AS k USING ({self.columns(name)})"
        new = self.database.create(f"new_{name}", select)
        for table in spent if new.size else [*spent, new]:
            self.database.drop(table)
        if not new.size:
            return False
        self._clock += 1
        self.segments[name].append(Segment(new, self._clock))
        if sum(segment.stamp > self._frozen for segment in self.segments[name]) > _MAX_SEGMENTS:
            self._compact(name)
        return True

    def _given(self, name: str) -> list[Row]:
        table = self.tables[name]
        rows = [row for key, values in table.pending.items() for row in table.rows(key, values) if row not in table]
        table.pending.clear()
        return rows

    def _selects(self, rule: Rule, seen: int) -> Iterator[str]:
        """For each premise with new facts: those, with the old facts of earlier premises and all of later ones."""
        premises = [self.segments[atom.relation] for atom in rule.body]
        for position in range(len(premises) if all(premises) else 0):
            parts = [
                [segment.table for segment in segments if i > position or (segment.stamp > seen) == (i == position)]
                for i, segments in enumerate(premises)
            ]
            if all(parts):
                sizes = [sum(table.size for table in part) for part in parts]
                yield rule_select(self.program, rule, list(map(source, parts)), sizes, position)

    def _compact(self, name: str) -> None:
        """Unite the neighbours that no rule has to tell apart."""
        self._mirror([name])
        readers = {rule.head.relation for rule in self.program.rules if any(a.relation == name for a in rule.body)}
        marks = {self._seen[head] for head in readers}
        segments = [segment for segment in self.segments[name] if segment.stamp <= self._frozen]
        for _, group in groupby(self.segments[name][len(segments) :], lambda s: sum(mark < s.stamp for mark in marks)):
            tables, stamps = zip(*group, strict=True)
            segments.append(Segment(self.database.unite(tables) if len(tables) > 1 else tables[0], stamps[-1]))
        self.segments[name] = segments

    def _mirror(self, names: Iterable[str]) -> None:
        tables, selects = list(self.tables.values()), []
        width = max(len(table.relation.columns) for table in tables)
        for name in names:
            if new := [segment.table for segment in self.segments[name] if segment.stamp > self._mirrored[name]]:
                columns = list(map(identifier, self.program.relations[name].columns))
                test = "" if name in self._whole else " WHERE " + " AND ".join(f"{each} < {BULK}" for each in columns)
                outputs = [tables.index(self.tables[name]), *columns, *[0] * (width - len(columns))]
                named = ", ".join(f"{output} AS c{i}" for i, output in enumerate(outputs))
                selects.append(f"SELECT {named} FROM {source(new)} AS n{test}")
            self._mirrored[name] = self._clock
        for batch in self.database.batches(union(selects)) if selects else ():
            for number, group in groupby(batch, lambda row: row[0]):
                table = tables[number]
                end = len(table.relation.columns) + 1
                rows = [row[1:end] for row in group]
                table.extend(rows)
                if self._log_all or table.relation.name in self._watched:
                    self._log += ((table, key, values) for key, values in table.grouped(rows, {}).items())

    @contextmanager
    def scratch(self) -> Iterator[None]:
        outer, self._frozen = self._frozen, self._clock
        try:
            with super().scratch():
                yield
        finally:
            for segments in self.segments.values():
                while segments and segments[-1].stamp > self._frozen:
                    self.database.drop(segments.pop().table)
            self._offered.clear()
            self._frozen = outer
