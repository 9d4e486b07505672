"""Assertions that go from tables of names to facts without passing through Python."""

from collections.abc import Iterable
from typing import NamedTuple

from elchase.engine.datalog.program import Row
from elchase.engine.datalog.sql.database import Database, Stored
from elchase.engine.datalog.sql.engine import BULK, SqlEngine
from elchase.engine.sql.terms import LOCAL_PART, Terms, term_of
from elchase.grammar.syntax import trees as s
from elchase.grammar.syntax.datatypes import PARENT
from elchase.grammar.syntax.kb import KnowledgeBase, Signature
from elchase.grammar.syntax.lookup import BUILT_IN
from elchase.grammar.syntax.vocabulary import LITERAL
from elchase.translator.symbols import ANY_VALUE
from elchase.translator.translation import Translation

CLASS_COLUMNS = ("individual", "class")
ROLE_COLUMNS = ("subject", "role", "object", "datatype", "language", "value", "value_type")  # the last as in `Term`
PLACE_COLUMNS = ("file", "line")  # in both tables; the line is 0 if unknown
_MAX_PLACED = 200_000  # axioms of one file; finding their lines takes as long as reading it


class Assertions(NamedTuple):
    """Two tables of strings, with at least the columns above. No name is that of a blank node."""

    classes: Stored
    roles: Stored

    def individuals(self) -> str:
        """A query for their `name`, with repeats."""
        classes, roles = self.classes.name, self.roles.name
        return (
            f"SELECT individual AS name FROM {classes} UNION ALL SELECT subject FROM {roles} "
            f"UNION ALL SELECT object FROM {roles} WHERE datatype = ''"
        )

    def signature(self, database: Database) -> Signature:
        """Without the individuals."""
        signature = Signature()
        rows = database.rows(
            f"SELECT DISTINCT class AS name, 0 AS kind FROM {self.classes.name} UNION ALL "
            f"SELECT DISTINCT role, CASE WHEN datatype = '' THEN 1 ELSE 2 END FROM {self.roles.name}"
        )
        for name, kind in rows:
            if name not in BUILT_IN:
                (signature.concepts, signature.roles, signature.data_roles)[kind].add(name)
        return signature


def split_off(kb: KnowledgeBase, database: Database) -> tuple[KnowledgeBase, Assertions]:
    """The knowledge base less its plain assertions and the individuals of those, and the assertions as tables."""
    classes: list[tuple[int | str, ...]] = []
    roles: list[tuple[int | str, ...]] = []
    moved = set()
    individuals: set[s.Constant] = set()
    for file, span in ((file, span) for file, spans in kb.sources().items() for span in spans):
        for index in span:
            match kb.axioms[index]:
                case s.ConceptAssertion(str(concept), str(individual)) if not s.is_blank(individual):
                    table, row = classes, [individual, concept]
                    individuals.add(individual)
                case s.RoleAssertion(str(role), str(subject), value) if not _has_blank(subject, value):
                    term = term_of(value)
                    table, row = roles, [subject, role, term.name, *term[2:]]
                    individuals.update((subject, value))
                case _:
                    continue
            table.append((*row, file_name(file), kb.place(index).line if len(span) <= _MAX_PLACED else 0))
            moved.add(index)
    rest = kb.without(moved)
    rest.signature.individuals -= individuals
    tables = (_table(database, CLASS_COLUMNS, classes), _table(database, ROLE_COLUMNS, roles))
    return rest, Assertions(*tables)


def file_name(name: str) -> str:
    """As the tables have it. A name on the disk need not be valid Unicode."""
    return name.encode(errors="backslashreplace").decode()


def _has_blank(*constants: s.Constant) -> bool:
    return any(isinstance(constant, str) and s.is_blank(constant) for constant in constants)


def _table(database: Database, columns: tuple[str, ...], rows: list[tuple[int | str, ...]]) -> Stored:
    select = database.texts((*columns, *PLACE_COLUMNS), rows or [(*[""] * len(columns), "", 0)])
    return database.create("asserted", f"SELECT * FROM ({select}) AS t WHERE {bool(rows)}")


class Data:
    """The bulk part of one model."""

    def __init__(self, datalog: SqlEngine, translation: Translation) -> None:
        self.datalog = datalog
        self.database = datalog.database
        self.translation = translation
        self.terms = Terms(datalog.database, translation)
        # By role, its first assertion with a literal of unknown value: file, line, subject, and the literal's parts.
        self.opaque: dict[str, tuple[str, int, str, str, str, str]] = {}
        self.typed = BULK  # the literals below this number have their datatypes as facts
        self.placed: tuple[int, dict[str, int]] = BULK, {}  # and below this one their places among these cuts
        self._twins: dict[int, int] = {}
        self._linked = (0, 0)  # how many of the translator's individuals and values were looked for among the bulk

    def declare(self, classes: Iterable[str], roles: Iterable[str]) -> tuple[dict[str, int], dict[str, int]]:
        translation = self.translation
        concepts = {name: translation.symbols.concept(name) for name in sorted(classes)}
        return concepts, {name: translation.concepts.edge_role(name) for name in sorted(roles)}

    def load(self, assertions: Assertions) -> tuple[list[str], list[str]]:
        """Offer their facts to the engine. Returns the classes and roles that were declared for them."""
        database, datalog = self.database, self.datalog
        classes, roles = assertions.classes.name, assertions.roles.name
        used = database.rows(f"SELECT role, max(datatype <> '' AND value_type = '') FROM {roles} GROUP BY role")
        if any(opaque for _, opaque in used):
            self._note_opaque(roles)
        concepts, letters = self.declare(
            (name for (name,) in database.rows(f"SELECT DISTINCT class FROM {classes}")), (role for role, _ in used)
        )
        self._add_terms(assertions)
        terms = self.terms.source()
        individuals = f"(SELECT id, name FROM {terms} AS t WHERE datatype = '')"
        if concepts:
            datalog.offer(
                "label",
                f"SELECT i.id AS node, c.id AS concept FROM {classes} AS a JOIN {individuals} AS i ON i.name = "
                f"a.individual JOIN ({database.texts(('name', 'id'), [*concepts.items()])}) AS c ON c.name = a.class",
            )
        if letters:
            numbers = database.texts(("name", "id"), [*letters.items()])
            edges = (
                f"SELECT s.id AS source, r.id AS role, o.id AS target FROM {roles} AS a JOIN {individuals} AS s ON "
                f"s.name = a.subject JOIN ({numbers}) AS r ON r.name = a.role"
            )
            datalog.offer("edge", f"{edges} JOIN {individuals} AS o ON o.name = a.object WHERE a.datatype = ''")
            literals = f"(SELECT id, value FROM {terms} AS t WHERE datatype <> '')"
            datalog.offer("edge", f"{edges} JOIN {literals} AS o ON o.value = a.value WHERE a.datatype <> ''")
        self._linked = (0, 0)
        return list(concepts), list(letters)

    def _note_opaque(self, roles: str) -> None:
        columns = "file, line, subject, object, datatype, language"
        rows = self.database.rows(
            f"SELECT role, {columns} FROM (SELECT *, row_number() OVER (PARTITION BY role ORDER BY {columns}) AS place "
            f"FROM {roles} WHERE datatype <> '' AND value_type = '') AS o WHERE place = 1"
        )
        for row in rows:
            self.opaque.setdefault(row[0], row[1:])

    def _add_terms(self, assertions: Assertions) -> None:
        known = f"(SELECT * FROM {self.terms.source()} AS t WHERE datatype {{}} '')"
        names, roles = assertions.individuals(), assertions.roles.name
        # The shortest spelling stands for a value, as in the translator.
        spelling = "row_number() OVER (PARTITION BY value ORDER BY length(object), object, datatype, language)"
        new = self.terms.add(
            f"SELECT name, {LOCAL_PART.format('name')} AS local_part, '' AS datatype, '' AS language, '' AS value, "
            f"'' AS value_type FROM (SELECT DISTINCT name FROM ({names}) AS n) AS d "
            f"ANTI JOIN {known.format('=')} AS k USING (name) "
            f"UNION ALL SELECT object, '', datatype, language, value, value_type FROM (SELECT *, {spelling} AS place "
            f"FROM (SELECT DISTINCT object, datatype, language, value, value_type FROM {roles} WHERE datatype <> '') "
            f"AS d) AS p ANTI JOIN {known.format('<>')} AS k USING (value) WHERE place = 1"
        )
        for relation, test in (("root", "TRUE"), ("named", "TRUE"), ("individual", "datatype = ''")):
            self.datalog.offer(relation, f"SELECT id AS node FROM {new.name} WHERE {test}")

    def link(self) -> None:
        """Make each new constant of the translator equal to its bulk namesake. It then represents both."""
        symbols, linked = self.translation.symbols, self._linked
        self._linked = len(symbols.individuals), len(symbols.values)
        if self._linked == linked or not self.terms.bulk:
            return
        numbers = [*[*symbols.individuals.values()][linked[0] :], *[*symbols.values.values()][linked[1] :]]
        constants = {constant: n for n in numbers if (constant := symbols.constant_of(n)) is not None}
        for constant, (number, spelling) in self.terms.find(constants).items():
            symbols.terms[constants[constant]] = spelling
            self._twins[constants[constant]] = number
            self.translation.facts.add("same", constants[constant], number)

    def aligned(self, batch: dict[str, list[Row]]) -> dict[str, list[Row]]:
        """Each value is disjoint from the others by its own number. Twins must use one."""
        if self._twins and "member" in batch:
            batch["member"] = [
                (part, group, self._twins.get(part, part) if position == part and self._is_value(part) else position)
                for part, group, position in batch["member"]
            ]
        return batch

    def _is_value(self, number: int) -> bool:
        return isinstance(self.translation.symbols.terms[number], s.Literal)

    def classify_literals(self) -> None:
        """As the translator does for its own, once some axiom or question can tell literals apart."""
        constants = self.translation.constants
        if self.typed == self.terms.next or not constants.datatypes:
            return
        rows = [(name, *constants.datatypes[name]) for name in (LITERAL, *PARENT)]
        types = self.database.texts(("value_type", "concept", "parts"), rows)
        literals = f"(SELECT * FROM {self.terms.source()} AS t WHERE id >= {self.typed} AND datatype <> '') AS l"
        known = f"{literals} JOIN ({types}) AS d USING (value_type)"
        self.datalog.offer(
            "label",
            f"SELECT id AS node, id AS concept FROM {known} UNION ALL SELECT id, concept FROM {known} "
            f"UNION ALL SELECT id, {ANY_VALUE} FROM {literals} WHERE value_type = ''",
        )
        self.datalog.offer("member", f'SELECT id AS concept, parts AS "set", id AS "position" FROM {known}')
        self.typed = self.terms.next
