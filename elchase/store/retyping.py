"""A lone `r ⊑ s` is stored as an axiom about concepts. A later file that uses r as a role makes it one about roles."""

from collections.abc import Callable
from typing import TypeAlias

from elchase.engine.datalog.sql.database import Database
from elchase.engine.sql.data import Assertions
from elchase.grammar.dsl.additions import as_roles, firm_names
from elchase.grammar.syntax.errors import InputError
from elchase.grammar.syntax.kb import KnowledgeBase

Reader: TypeAlias = Callable[[KnowledgeBase], tuple[KnowledgeBase, Assertions]]


def read_after(kb: KnowledgeBase, read: Reader, database: Database) -> tuple[KnowledgeBase, KnowledgeBase, Assertions]:
    """`kb` itself or a copy with such axioms changed, and what `read` gives with that as its context."""
    try:
        more, assertions = read(kb)
    except InputError as error:
        if not kb.loose:
            raise
        undecided = kb.copy()
        undecided.signature.concepts -= kb.loose
        more, assertions = read(undecided)
        if (changed := as_roles(kb, more.signature)) is None:
            raise error from None
    else:
        if not kb.loose or (changed := as_roles(kb, more.signature)) is None:
            return kb, more, assertions
    for table in assertions:
        database.drop(table)
    return changed, *read(changed)


def still_loose(names: set[str], more: KnowledgeBase, assertions: Assertions, database: Database) -> set[str]:
    """Those that these axioms and assertions do not use as concepts."""
    return names and names - firm_names(more.axioms) - assertions.signature(database).concepts
