"""The tables and views that a user has put into a store's file."""

from contextlib import closing

from elchase.engine.datalog.program import Program
from elchase.engine.datalog.sql.duckdb import DuckDB
from elchase.grammar.syntax.errors import InputError, Place
from elchase.store import cache
from elchase.store.replacing import Replacement
from elchase.store.tables import Tables

# Were one missing here, it would only be taken for the user's, and be written anew all the same.
_ASSERTED = ("about", "axioms", "names", "annotations", "metadata", "class_assertions", "role_assertions")


def has_additions(replacement: Replacement, program: Program) -> bool:
    """Whether the old store has any. One whose name the new model needs is an error."""
    with closing(DuckDB(within=replacement.work)) as database:
        tables = Tables(database, replacement.target, replacement.name)
        own = {("main", name) for name in cache.table_names(cache.stored_relations(tables) or program.relations)}
        with tables.reading():
            additions = tables.objects() - own - {("kb", name) for name in _ASSERTED}
    if taken := sorted(name for name in cache.table_names(program.relations) if ("main", name) in additions):
        raise InputError(f"the model needs the name {taken[0]}; rename your own {taken[0]}", Place(replacement.name))
    return bool(additions)
