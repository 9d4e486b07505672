"""The schema `main` of a store: the model. A release that would derive other facts ignores it."""

import json
from collections.abc import Iterable
from typing import Any

from elchase.engine.datalog.program import Program
from elchase.engine.datalog.sql.database import Stored, identifier, source
from elchase.engine.datalog.sql.engine import BULK
from elchase.engine.model.calculus import calculus
from elchase.engine.sql.terms import COLUMNS
from elchase.grammar.dsl.printer import Printer
from elchase.grammar.syntax.errors import InputError
from elchase.grammar.syntax.kb import KnowledgeBase
from elchase.grammar.syntax.trees import Literal
from elchase.store.journal import JournalModel
from elchase.store.tables import Columns, Tables, typed
from elchase.translator.symbols import Generator

_JOURNAL = "main.journal", typed(("value",))
_TERMS = "main.terms", typed(COLUMNS, ("id",))
_CONCEPTS = "main.concepts", typed(("id", "name"), ("id",))
_ROLES = "main.roles", typed(("id", "name"), ("id",))
_GENERATORS = "main.generators", typed(("id", "role", "filler"), ("id",))
# So that DuckDB can skip most blocks, both for a query and for the facts that are mirrored in memory.
_ORDER = {"label": "concept, node", "edge": "role, source, target", "child": "generator, node", "path": "role, source"}


def table_names(relations: Iterable[str]) -> set[str]:
    """Of a model with these relations, in lower case."""
    fixed = (table.partition(".")[2] for table, _ in (_JOURNAL, _TERMS, _CONCEPTS, _ROLES, _GENERATORS))
    return {*fixed, *map(str.lower, relations)}


def stored_relations(tables: Tables) -> list[str] | None:
    """Those of the rule file that the model was made with; None if the journal is damaged."""
    try:
        return list(json.loads(tables.rows(*_JOURNAL)[0][0])["sizes"])
    except (ValueError, LookupError, TypeError):
        return None


def check_names(program: Program) -> None:
    """A rule file may have relations of its own."""
    taken = table_names(())
    for name in program.relations:
        if name.lower() in taken:
            raise InputError(f"a store has a table {name.lower()} already; give the relation {name} another name")
        taken.add(name.lower())


def _relations(program: Program) -> dict[str, Columns]:
    return {name: typed(relation.columns, relation.columns) for name, relation in program.relations.items()}


def write(tables: Tables, model: JournalModel, asserted: list[int], *, appending: bool) -> None:
    """When `appending`, the file is a copy of the store that the model was restored from."""
    datalog, symbols = model.datalog, model.symbols
    for name, columns in _relations(datalog.program).items():
        if not appending:
            tables.create(f"main.{name}", columns)
        if new := [table for table, _ in datalog.segments[name] if not appending or table.name != identifier(name)]:
            bulk = " OR ".join(f"{identifier(column)} >= {BULK}" for column in columns)
            tables.insert(f"main.{name}", source(new), f"ORDER BY {bulk}, {_ORDER[name]}" if name in _ORDER else "")
    tables.create(*_TERMS)
    tables.insert(_TERMS[0], model.data.terms.source(), "ORDER BY id")
    tables.write(*_CONCEPTS, [(number, name) for name, number in symbols.concepts.items()])
    tables.write(*_ROLES, [(2 * half, name) for half, name in enumerate(symbols.role_names)])
    tables.write(*_GENERATORS, _generators(model))
    journal = {
        "fingerprint": model.fingerprint(),
        "steps": model.steps,
        "state": model.state(),
        "asserted": asserted,
        "sizes": {name: datalog.size(name) for name in datalog.program.relations},
    }
    tables.write(*_JOURNAL, [(json.dumps(journal),)])


def _generators(model: JournalModel) -> list[tuple[int, str, str]]:
    printer, symbols, rows = Printer(model.kb), model.symbols, []
    for number, term in enumerate(symbols.terms):
        if isinstance(term, Generator):
            role, filler = symbols.role_of(term.role), symbols.concept_of(term.filler)
            shown = filler if isinstance(filler, str) else "" if filler is None else printer.concept(filler)
            rows.append((number, role if isinstance(role, str) else printer.role(role), shown))
    return rows


def restore(tables: Tables, kb: KnowledgeBase, program: Program | None, asserted: list[int]) -> JournalModel | None:
    """None if the stored facts are not those that this release would derive from what the store asserts."""
    try:
        journal: dict[str, Any] = json.loads(tables.rows(*_JOURNAL)[0][0])
        relations = {
            name: tables.stored(f"main.{name}", each) for name, each in _relations(program or calculus()).items()
        }
        if journal["asserted"] != asserted or journal["sizes"] != {name: each.size for name, each in relations.items()}:
            return None
        model = JournalModel.replayed(kb, tables.database, program, journal["steps"])
        if model.fingerprint() != journal["fingerprint"] or len(model.kb.axioms) != len(kb.axioms):
            return None
        model.datalog.adopt({name: _unqualified(tables, name, table) for name, table in relations.items()})
        literals = tables.rows(*_TERMS, f"WHERE id < {BULK} AND datatype <> ''")
        for number, lexical, _, datatype, language, *_ in literals:  # the data may have given it a spelling
            model.symbols.terms[number] = Literal(lexical, datatype, language)
        model.data.terms.adopt(_unqualified(tables, "terms", tables.stored(*_TERMS)))
        model.resume(journal["state"])
    except (ValueError, LookupError, TypeError):
        return None
    return model


def _unqualified(tables: Tables, name: str, table: Stored) -> Stored:
    """Under the name that it has in a plain connection to the store, so that the same SQL runs there."""
    tables.database.execute(f"CREATE OR REPLACE TEMP VIEW {identifier(name)} AS SELECT * FROM {table.name}")
    return Stored(identifier(name), table.size)
