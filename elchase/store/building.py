"""Making a store: saturate, write a new file beside the target, and rename it."""

import os
import shutil
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing, contextmanager

from elchase.engine.datalog.duckdb import DuckDB
from elchase.engine.model import calculus
from elchase.engine.sql.store import cache, contents
from elchase.engine.sql.store.journal import JournalModel
from elchase.engine.sql.store.opened import Input
from elchase.engine.sql.store.site import Site
from elchase.engine.sql.store.tables import Tables
from elchase.engine.sql.workspace import BulkWorkspace, Path
from elchase.grammar.errors import InputError, Place
from elchase.grammar.runtime import phase
from elchase.grammar.source import is_database

LARGE = 1_000_000  # facts; a smaller store has small blocks, or each of its tables would take 256 KB


class Draft:
    """A store to be. Nothing is written before `save`."""

    def __init__(self, site: Site, database: DuckDB, workspace: BulkWorkspace) -> None:
        self._site, self._database, self.workspace = site, database, workspace

    def save(self, model: JournalModel) -> None:
        site, workspace = self._site, self.workspace
        # Copying a large file costs far less than sorting its tables again. Only the target is safe from other writers.
        store, large = workspace.store, model.store.size("label") + model.store.size("edge") > LARGE
        appending = bool(workspace.resumes and store and os.path.realpath(store.name) == site.target and large)
        with phase("writing"):
            if appending:
                with site.writing():
                    shutil.copyfile(site.target, site.file)
            # A file that is cut short is never renamed, so it needs no log.
            mode = "RECOVERY_MODE no_wal_writes" + ("" if large else ", BLOCK_SIZE 16384")
            settings = workspace.settings
            asserted = contents.Contents(workspace.kb, workspace.data, tuple(settings.labels), settings.rules)
            tables = Tables(self._database, site.file, site.name, mode)
            with tables.writing():
                contents.write(tables, asserted, appending=appending)
                cache.write(tables, model, contents.sizes(asserted), appending=appending)

    def publish(self) -> None:
        self._site.publish()


@contextmanager
def drafting(
    store: str,
    paths: Sequence[Input],
    add: bool,
    force: bool,
    without: Iterable[str],
    rules: Path | None,
    encoding: str | None,
    memory_limit: str | None,
) -> Iterator[Draft]:
    """No other writer can start on the store during the block."""
    site = Site(store)
    with site.held(), closing(DuckDB(memory_limit, site.work)) as database:
        if add and not is_database(site.target):
            cause = "this file is no store" if os.path.lexists(site.target) else "there is no such store"
            raise InputError(f"{cause}, so nothing can be added to it", Place(store))
        _check_target(site, [each for each in (*paths, rules) if isinstance(each, str | os.PathLike)], force or add)
        inputs = [store, *paths] if add else paths
        workspace = BulkWorkspace(inputs, database, "compiled", without=without, rules=rules, encoding=encoding)
        cache.check_names(workspace.program or calculus())
        yield Draft(site, database, workspace)


def _check_target(site: Site, inputs: Sequence[Path], force: bool) -> None:
    target, place = site.target, Place(site.name)
    if os.path.lexists(f"{target}.wal"):  # DuckDB would apply it to the new file
        message = f"another program has unsaved changes to the store in {site.name}.wal; close it, or remove that file"
        raise InputError(message, place)
    if not os.path.lexists(target):
        return
    if not os.path.isfile(target):
        raise InputError("a store must be an ordinary file", place)
    if not is_database(target) and any(os.path.exists(each) and os.path.samefile(each, target) for each in inputs):
        raise InputError("the store would replace this input file; give it another name", place)
    if force or not os.path.getsize(target):
        return
    try:
        if not is_database(target):
            raise InputError("this file is no store", place)
        with closing(DuckDB(within=site.work)) as database:
            contents.about(Tables(database, target, site.name))
    except InputError as error:
        raise InputError(f"{error.message.partition(';')[0]}; to replace it, use --force", place) from None
