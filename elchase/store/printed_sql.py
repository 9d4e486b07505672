"""A query as SQL that runs on its store in a plain connection."""

import re
from collections.abc import Sequence

from elchase.engine.gaps import Gap
from elchase.engine.sql.answers import Union, as_union
from elchase.engine.sql.workspace import BulkWorkspace
from elchase.engine.workspace import Workspace
from elchase.grammar.dsl.query import parse_query
from elchase.grammar.errors import InputError, Notice, Place
from elchase.grammar.sparql.reader import is_sparql, parse_sparql

_TABLE = re.compile(r"\b\w+_\d+\b")
_FILLING = re.compile(r"(?:CREATE OR REPLACE TEMP \w+|INSERT INTO|UPDATE|DELETE FROM) (\w+)")


def printed(workspace: Workspace, text: str, named_only: bool, name: str) -> tuple[str, list[Gap], Sequence[Notice]]:
    if not isinstance(workspace, BulkWorkspace) or workspace.store is None or len(workspace.data) > 1:
        raise InputError("SQL is printed for a store alone, as it lies on disk; `elchase build` makes one")
    with workspace.scripted() as (services, statements):
        if not workspace.resumes:
            cause = "the stored model is that of other settings or another release, so SQL cannot use it"
            raise InputError(f"{cause}; build the store again", Place(workspace.store.name))
        union: Union | str
        if is_sparql(text):
            select = parse_sparql(text, workspace.vocabulary(text), name)
            union, notices = as_union(select, named_only), select.notices
        else:
            query = parse_query(text, workspace.vocabulary(text), name)
            union, notices = Union(query.columns, query.rules, named_only), query.notices
        if isinstance(union, str):
            raise InputError(f"a query with {union} cannot be printed as SQL; that part is evaluated in Python")
        last, order = union.select(services.checker)
        return _script(statements, f"{last}\nORDER BY {order} {union.limit}".rstrip()), services.gaps(), notices


def _script(statements: Sequence[str], last: str) -> str:
    """The last statement, after those that fill the temporary tables which it needs."""
    kept, needed = [last], set(_TABLE.findall(last))
    for statement in reversed(statements):
        if (filling := _FILLING.match(statement)) and filling[1] in needed:
            kept.append(statement)
            needed.update(_TABLE.findall(statement))
    return "".join(f"{statement};\n" for statement in reversed(kept))
