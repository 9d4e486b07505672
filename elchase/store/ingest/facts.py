"""What the cells of one table say, in the database, where their bare words find the individuals that they mean."""

from collections.abc import Iterable, Iterator

import pyarrow as pa

from elchase.engine.datalog.sql.database import literal, union
from elchase.engine.sql.data import Assertions, file_name
from elchase.grammar.syntax.kb import KnowledgeBase
from elchase.store.ingest.arrays import Array, Frame
from elchase.store.ingest.staging import LINE, Individuals, Staging
from elchase.store.ingest.values import values_of

CLASS, ROLE, NOTE = "class", "role", "note"  # the kinds of facts. One without a kind declares its subject.

_COPIED = {"seq": "seq", "line": "line", "subject": "name", "subject_word": "word", "role": "role"}
_GIVEN = ("object", "object_word", "datatype", "language")


def fact_frame(cells: Frame | None, kind: str = "", **given: Array) -> Frame:
    """One fact for each cell; with None, no fact."""
    if cells is None:
        cells = pa.table(
            {name: pa.array([], "int64" if name in ("seq", "line") else "string") for name in _COPIED.values()}
        )
    nothing = pa.repeat("", len(cells))
    columns = {name: cells[source] for name, source in _COPIED.items()}
    columns |= {name: given.get(name, nothing) for name in _GIVEN}
    datatype = columns["datatype"] if kind == ROLE else nothing
    value, value_type = values_of(columns["object"], datatype, columns["language"] if kind == ROLE else nothing)
    return pa.table(columns | {"value": value, "value_type": value_type, "kind": pa.repeat(kind, len(cells))})


class Facts:
    def __init__(self, staging: Staging, frames: Iterable[Frame]) -> None:
        self._staging = staging
        self._tables = [staging.filled(frames)]
        self._facts = self._tables[0].name

    def resolve(self, kb: KnowledgeBase, individuals: Individuals) -> set[int]:
        """As `TableDocument._resolve`: the word with the default prefix, the word, or the one with that local part.

        Returns the cells that may get a message: the first with an ambiguous word, and those that a rival prefix hits.
        """
        known, own = individuals.with_those_of(kb)
        self._tables.append(own)
        mentions = union(
            f"SELECT seq, {end} AS name, {end}_word AS word FROM {self._facts} WHERE {test}"
            for end, test in (("subject", "TRUE"), ("object", f"kind = '{ROLE}' AND datatype = ''"))
        )
        words = f"SELECT DISTINCT word, name FROM ({mentions}) AS m WHERE word <> ''"
        candidates = (
            f"SELECT name AS word, name AS meant, 1 AS rank FROM {known} AS k "
            f"UNION ALL SELECT local_part, name, 2 FROM {known} AS k"
        )
        found = self._staging.create(
            f"SELECT word, CASE WHEN min(rank) = 1 THEN word ELSE min(meant) END AS meant, count(*) > 1 "
            f"AND min(rank) = 2 AS ambiguous FROM (SELECT * FROM ({words}) AS w ANTI JOIN {known} AS k USING (name)) "
            f"AS w JOIN ({candidates}) AS c USING (word) GROUP BY word"
        )
        self._tables.append(found)
        selects = [
            f"SELECT min(seq) AS seq FROM ({mentions}) AS m JOIN {found.name} AS f USING (word) WHERE ambiguous"
        ] * bool(found.size)
        if kb.rival_prefixes:
            others = self._staging.names(kb.signature.concepts | kb.signature.roles | kb.signature.data_roles)
            self._tables.append(others)
            everyone = f"(SELECT name FROM {known} AS k UNION ALL SELECT name FROM {others.name}) AS e"
            for prefix, rival in sorted(set(kb.rival_prefixes)):
                twin = f"{literal(kb.prefixes[prefix])} || substring(name, {len(rival) + 1})"
                twins = f"SELECT {twin} AS name FROM {everyone} WHERE starts_with(name, {literal(rival)})"
                selects.append(f"SELECT seq FROM ({mentions}) AS m SEMI JOIN ({twins}) AS t USING (name)")
        doubtful = {seq for (seq,) in self._staging.database.rows(union(selects))} - {None} if selects else set()
        if found.size:
            self._facts = (
                f"(SELECT seq, line, kind, coalesce(s.meant, subject) AS subject, role, coalesce(o.meant, object) AS "
                f"object, datatype, language, value, value_type FROM {self._facts} AS f LEFT JOIN {found.name} AS s "
                f"ON s.word = subject_word LEFT JOIN {found.name} AS o ON o.word = object_word)"
            )
        return doubtful

    def leave_out(self, cells: Iterable[int]) -> None:
        self._tables.append(done := self._staging.upload(["seq"], zip(cells), pa.int64()))
        self._facts = f"(SELECT * FROM {self._facts} AS f ANTI JOIN {done.name} AS d USING (seq)) AS f"

    def annotations(self) -> Iterator[tuple[str, ...]]:
        return self._staging.rows(
            f"SELECT subject, role, object, datatype, language, line FROM {self._facts} "
            f"WHERE kind = '{NOTE}' ORDER BY seq"
        )

    def finish(self, name: str, classes: dict[str, str], individuals: Individuals) -> tuple[Assertions, str]:
        """The assertions, and a query for the individuals that may be in none. `classes` is by spelling."""
        create, place = self._staging.create, f"{literal(file_name(name))} AS file, {LINE.format('line')}"
        self._tables.append(meant := self._staging.upload(["object", "class"], classes.items()))
        types = create(
            f"SELECT subject AS individual, class, {place} FROM {self._facts} JOIN {meant.name} AS c USING (object) "
            f"WHERE kind = '{CLASS}'"
        )
        roles = create(
            f"SELECT subject, role, object, datatype, language, value, value_type, {place} FROM {self._facts} "
            f"WHERE kind = '{ROLE}'"
        )
        declared = create(f"SELECT DISTINCT subject AS name FROM {self._facts} WHERE kind IN ('', '{NOTE}')")
        self._staging.drop(*self._tables)
        assertions = Assertions(types, roles)
        individuals.add(f"SELECT name FROM {declared.name}", *names_in(assertions))
        return assertions, f"SELECT name FROM {declared.name}"


def names_in(assertions: Assertions) -> list[str]:
    return [
        f"SELECT individual AS name FROM {assertions.classes.name}",
        f"SELECT subject AS name FROM {assertions.roles.name}",
        f"SELECT object AS name FROM {assertions.roles.name} WHERE datatype = ''",
    ]
