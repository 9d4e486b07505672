"""elchase shell"""

from typing import Any

import click

from elchase.cli.files import distinct
from elchase.cli.job import warn
from elchase.documents import check_master
from elchase.engine.model import ENGINES
from elchase.grammar.load import load_sources
from elchase.grammar.source import Source, is_database
from elchase.reasoner import Reasoner


@click.command()
@click.argument("files", metavar="[KB]...", nargs=-1)
@click.option("--format", type=click.Choice(["text", "json"]), default="text", show_default=True)
@click.option("--timeout", type=click.FloatRange(0, min_open=True), metavar="SECONDS", help="For each entry.")
@click.option("--encoding", metavar="NAME", help="Of input files that are not UTF-8 and do not say what they are.")
@click.option("--strict", is_flag=True, help="Refuse a result that may be incomplete.")
@click.option("--without", metavar="RULE|FILE:LINE", multiple=True, help="Switch a rule or an axiom off.")
@click.option("--rules", metavar="FILE", help="Run this edited copy of the rule file.")
@click.option("--engine", type=click.Choice(ENGINES), default=ENGINES[0], show_default=True)
@click.option("--spark-master", metavar="URL", help="For --engine spark; local by default.")
def shell(
    files: tuple[str, ...],
    encoding: str | None,
    without: tuple[str, ...],
    rules: str | None,
    engine: str,
    spark_master: str | None,
    **defaults: Any,
) -> int:
    """Change a KB and ask about it, at a prompt or from piped input. With piped input, any error gives status 2."""
    from elchase.shell.commands import Commands
    from elchase.shell.loop import Shell
    from elchase.shell.saving import Saver
    from elchase.shell.session import Session

    if "-" in files:
        raise click.UsageError("the shell reads its entries from standard input, so the KB cannot come from there")
    check_master(spark_master, engine)
    if defaults["format"] == "text":  # each command has its own name for that
        del defaults["format"]
    if any(map(is_database, files)):
        from elchase.stores import open_tables

        tables = open_tables(files, engine, without, rules, encoding)
        warn(tables.notices)
        sources, session = [], Session(tables.whole().kb.copy(), Reasoner._of(tables.whole()))
    else:
        sources = [Source.from_path(name, encoding) for name in distinct(files)]
        kb = load_sources(sources, encoding=encoding)
        warn(kb.notices)
        session = Session(kb, Reasoner(kb, engine, without=without, rules=rules, spark_master=spark_master))
    try:
        return Shell(Commands(session, Saver(session, sources, encoding), defaults)).run()
    except BrokenPipeError:
        return 141
