"""The dictionary of individuals and literals. Those of the axioms have the translator's numbers; the rest are bulk."""

import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from elchase.engine.datalog.sql.database import Database, Stored, literal, source
from elchase.engine.datalog.sql.engine import BULK
from elchase.grammar.syntax.datatypes import PARENT, PLAIN_LITERAL, REAL
from elchase.grammar.syntax.lookup import local_part
from elchase.grammar.syntax.trees import Constant, Literal
from elchase.grammar.syntax.vocabulary import STRING
from elchase.translator.symbols import value_of
from elchase.translator.translation import Translation


class Term(NamedTuple):
    """A row of the dictionary, after its `id`. All but the first two are empty for an individual."""

    name: str  # or the lexical form
    local_part: str  # empty for a literal
    datatype: str = ""
    language: str = ""
    value: str = ""  # equal for equal values, and for those only
    value_type: str = ""  # the most specific datatype of OWL 2 EL; empty if the value is unknown


COLUMNS = ("id", *Term._fields)
LOCAL_PART = "regexp_extract({}, '[^#/:]*$')"


def term_of(constant: Constant) -> Term:
    if isinstance(constant, str):
        return Term(constant, local_part(constant))
    (datatype, key), known = value_of(constant)
    family = datatype
    while family not in (STRING, PLAIN_LITERAL, REAL) and family in PARENT:
        family = PARENT[family]
    if family in (STRING, REAL):
        value = f"{'s' if family == STRING else 'n'}{key}"
    elif family == PLAIN_LITERAL and isinstance(key, tuple):
        value = f"@{key[1]} {key[0]}"
    else:
        value = f"o{datatype} {tuple(key) if isinstance(key, tuple) else key!a}"
    return Term(constant.lexical, "", constant.datatype, constant.language, value, datatype if known else "")


def constant_of(name: str, datatype: str = "", language: str = "") -> Constant:
    return Literal(name, datatype, language) if datatype else name


class Terms:
    def __init__(self, database: Database, translation: Translation) -> None:
        self.database = database
        self.translation = translation
        self.bulk: list[Stored] = []  # only ever read; an adopted one also has rows below BULK
        self.next = BULK
        self._own: tuple[dict[int, Constant], str] | None = None  # the translator's constants, and a source of all
        self._own_table: Stored | None = None
        self._found: dict[Constant, tuple[int, Constant] | None] = {}

    def adopt(self, table: Stored) -> None:
        """A stored copy of `source()`, for a translation that has the same constants."""
        ((last,),) = self.database.rows(f"SELECT max(id) FROM {table.name}")
        self.next = max(BULK, (last or 0) + 1)
        self.bulk = [table] if self.next > BULK else []
        self._own = self.own(), table.name

    def add(self, select: str) -> Stored:
        """Number these terms, which are new and distinct."""
        table = self.database.numbered("terms", select, self.next)
        if table.size:
            self.next = self.database.rows(f"SELECT max(id) FROM {table.name}")[0][0] + 1
            self.bulk.append(table)
            self._own = None
            self._found.clear()
        return table

    def replace(self, select: str) -> None:
        """The same bulk terms, spelled as in these rows."""
        self.bulk, self._own = [self.database.create("terms", select)], None
        self._found.clear()

    def own(self) -> dict[int, Constant]:
        symbols, name_of = self.translation.symbols, self.translation.name_of
        numbers = (*symbols.individuals.values(), *symbols.values.values())
        return {number: name for number in numbers if (name := name_of(number)) is not None}

    def source(self) -> str:
        """What follows FROM, to read every term that can be an answer."""
        own = self.own()
        if self._own is None or self._own[0] != own:
            if self._own_table is not None:
                self.database.drop(self._own_table)
            rows = [(number, *term_of(constant)) for number, constant in own.items()] or [(0, *Term("", ""))]
            select = f"SELECT * FROM ({self.database.texts(COLUMNS, rows)}) AS t WHERE id > 0"
            self._own_table = self.database.create("terms", select)
            parts = [f"SELECT * FROM {self._own_table.name}"]
            parts += (f"SELECT * FROM {table.name} WHERE id >= {BULK}" for table in self.bulk)
            self._own = own, f"({' UNION ALL '.join(parts)})" if self.bulk else self._own_table.name
        return self._own[1]

    def find(self, constants: Iterable[Constant]) -> dict[Constant, tuple[int, Constant]]:
        """Those that are bulk, each with its number and its spelling there."""
        wanted = set(constants) if self.bulk else set()
        if terms := {constant: term_of(constant) for constant in wanted - self._found.keys()}:
            names = [term.name for term in terms.values() if not term.datatype]
            rows = self._select("name", names, "datatype = ''")
            rows += self._select("value", [term.value for term in terms.values() if term.datatype], "datatype <> ''")
            found = {(value or name, bool(value)): (n, constant_of(name, *rest)) for n, value, name, *rest in rows}
            for constant, term in terms.items():
                self._found[constant] = found.get((term.value or term.name, bool(term.value)))
        return {constant: hit for constant in wanted if (hit := self._found[constant])}

    def name(self, number: int) -> Constant:
        return constant_of(*self._select("id", [number], "TRUE")[0][2:])

    def mentioned(self, text: str) -> set[str]:
        """The bulk individuals that a query or an axiom might name, for its reader to choose from."""
        words = set(local_parts_in(text, self.translation.kb.prefixes.values())) if self.bulk else set()
        return {row[2] for row in self._select("local_part", sorted(words), "datatype = ''")}

    def _select(self, column: str, values: list[str] | list[int], test: str) -> list[tuple[int, str, str, str, str]]:
        if not values:
            return []
        listed = ", ".join(map(literal, values)) if len(values) < 100 else None
        listed = listed or self.database.texts(["wanted"], [(value,) for value in values])
        return self.database.rows(
            f"SELECT id, value, name, datatype, language FROM {source(self.bulk)} AS t "
            f"WHERE id >= {BULK} AND {test} AND {column} IN ({listed})"
        )


def local_parts_in(text: str, namespaces: Iterable[str]) -> Iterator[str]:
    """A superset of the local parts of the names in a text."""
    quoted = re.findall(r"<([^<>\s]*)>", text) + re.findall(r"(?=['‘]([^'’\n]*)['’])", text)
    stems = {"", *map(local_part, (*namespaces, *quoted))}
    yield from stems
    for prefix, word in re.findall(r"(?:(\w+):)?((?:\\.|[\w.%\u00b7\u0300-\u036f-])+)", text):
        plain = local_part(word.replace("\\", ""))
        for local in {plain.strip("."), plain.rpartition(".")[2], plain.partition(".")[0]}:
            yield from (stem + local for stem in stems) if len(stems) < 100 else (local,)
            yield f"{prefix}_{local}"
