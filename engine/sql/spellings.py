"""One spelling stands for a value: the shortest, as in the translator, in whatever order the data came."""

from collections.abc import Sequence

from elchase.engine.datalog.sql.database import source, union
from elchase.engine.datalog.sql.engine import BULK
from elchase.engine.sql.data import Assertions
from elchase.engine.sql.terms import Terms, term_of
from elchase.grammar.syntax.trees import Literal


def respell(terms: Terms, data: Sequence[Assertions], literals: Sequence[Literal]) -> None:
    """After these assertions were loaded, and axioms with these literals translated."""
    database = terms.database
    selects = [f"SELECT object, datatype, language, value FROM {each.roles.name} WHERE datatype <> ''" for each in data]
    if literals:
        rows = [(*literal, term_of(literal).value) for literal in literals]
        selects.append(written := database.texts(("object", "datatype", "language", "value"), rows))
        # A literal that a question met first takes the spelling of its first axiom, whatever its twin has.
        selects.append(
            f"SELECT name AS object, datatype, language, value FROM {terms.source()} AS t "
            f"WHERE value IN (SELECT value FROM ({written}) AS w)"
        )
    if not selects:
        return
    others = (
        f"SELECT DISTINCT id, object, s.datatype, s.language FROM ({union(selects)}) AS s JOIN {terms.source()} AS t "
        "USING (value) WHERE (length(object), object, s.datatype, s.language) "
        "< (length(name), name, t.datatype, t.language)"
    )
    place = "row_number() OVER (PARTITION BY id ORDER BY length(object), object, datatype, language)"
    better = database.create(
        "spellings", f"SELECT * FROM (SELECT *, {place} AS place FROM ({others}) AS o) AS p WHERE place = 1"
    )
    if better.size:
        own = database.rows(f"SELECT id, object, datatype, language FROM {better.name} WHERE id < {BULK}")
        for number, *spelling in own:
            terms.translation.symbols.terms[number] = Literal(*spelling)
        if len(own) < better.size:
            terms.replace(
                "SELECT id, coalesce(object, name) AS name, local_part, coalesce(b.datatype, t.datatype) AS datatype, "
                f"coalesce(b.language, t.language) AS language, value, value_type FROM {source(terms.bulk)} AS t "
                f"LEFT JOIN {better.name} AS b USING (id) WHERE id >= {BULK}"
            )
    database.drop(better)
