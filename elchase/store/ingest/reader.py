"""Read files into a knowledge base and tables of plain assertions, and put the two together again."""

import os
from collections.abc import Iterable
from functools import partial

from elchase.engine.datalog.optional import require
from elchase.engine.datalog.sql.database import Database
from elchase.engine.sql.data import Assertions
from elchase.engine.sql.terms import constant_of
from elchase.grammar.loading.load import load_sources
from elchase.grammar.loading.source import Source
from elchase.grammar.runtime import phase, working
from elchase.grammar.syntax import trees as s
from elchase.grammar.syntax.errors import ElchaseError, Place
from elchase.grammar.syntax.kb import KnowledgeBase
from elchase.store.ingest.stream import opened


def read(
    paths: Iterable[str | os.PathLike[str] | Source],
    database: Database,
    *,
    encoding: str | None = None,
    context: KnowledgeBase | None = None,
    individuals: str | None = None,
) -> tuple[KnowledgeBase, Assertions]:
    """As `split_off` would divide what `load` reads, but large N-Triples and tables are streamed.

    The names of `context` count as declared. So do its `individuals`: a query with the one column `name`.
    """
    require("pyarrow", "duckdb")
    from elchase.store.ingest.loader import Loader
    from elchase.store.ingest.staging import Staging

    distinct: dict[object, str | os.PathLike[str] | Source] = {}
    for path in paths:
        distinct.setdefault(path if isinstance(path, Source) or "\0" in str(path) else os.path.realpath(path), path)
    sources = [path if isinstance(path, Source) else opened(path, encoding) for path in distinct.values()]
    staging = Staging(database)
    loader = Loader(staging)
    if individuals is not None:
        loader.individuals.add(individuals)
    try:
        kb = load_sources(sources, encoding=encoding, context=context, files=loader, scanner=loader.scan)
        with working(), phase("reading"):
            result = loader.finish(kb)
    except ElchaseError:
        staging.close()
        raise
    staging.close()
    return result


def as_axioms(kb: KnowledgeBase, assertions: Assertions, database: Database) -> KnowledgeBase:
    """One knowledge base in memory. The assertions come last, by file and line."""
    whole = kb.copy()
    individuals = whole.signature.individuals
    axioms: list[s.Axiom] = []
    places: list[tuple[str, int]] = []
    select = (
        f"SELECT file, line, individual, '' AS role, class, '' AS datatype, '' AS language "
        f"FROM {assertions.classes.name} UNION ALL "
        f"SELECT file, line, subject, role, object, datatype, language FROM {assertions.roles.name}"
    )
    for file, line, subject, role, name, datatype, language in sorted(database.rows(select)):
        individuals.add(subject)
        if role:
            axioms.append(s.RoleAssertion(role, subject, constant_of(name, datatype, language)))
            if not datatype:
                individuals.add(name)
        else:
            axioms.append(s.ConceptAssertion(name, subject))
        places.append((file, line))
    start = 0
    for end in range(1, len(axioms) + 1):
        if end == len(axioms) or places[end][0] != places[start][0]:
            whole.extend(axioms[start:end], partial(_place, places[start:end]))
            start = end
    return whole


def _place(places: list[tuple[str, int]], index: int) -> Place:
    return Place(*places[index])
