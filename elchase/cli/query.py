"""elchase query"""

from functools import cache

import click

from elchase.cli.job import Job, command, completeness, warn
from elchase.engine.sparql import results
from elchase.grammar.kb import KnowledgeBase
from elchase.grammar.syntax import Constant
from elchase.results import Answers


@command("table", "tsv", "csv", "json", "xml")
@click.option("-q", "--query", "text", metavar="TEXT", help="The query, in the DSL or in SPARQL.")
@click.option("-f", "--file", metavar="FILE", help="A file with the query; - for standard input.")
@click.option("--named-only", is_flag=True, help="Match every variable to a named individual or a literal.")
@click.option(
    "--assume", metavar="AXIOM", multiple=True, help="Add this statement to the KB first, such as 'Heart(h)'."
)
@click.option("--classes", is_flag=True, help="List the classes whose instances must all satisfy a one-variable query.")
def query(
    job: Job, text: str | None, file: str | None, named_only: bool, assume: tuple[str, ...], classes: bool
) -> None:
    """Print the certain answers to a query."""
    if (text is None) == (file is None):
        raise click.UsageError("give the query with either -q TEXT or -f FILE")
    source = None if file is None else job.source(file)
    text, name = (text or "", "<query>") if source is None else (source.text, source.name)
    warn(source.notices if source else ())
    for statements in assume:
        assume_in(job.kb, statements)
    if classes:
        names = job.reasoner.query_classes(text, named_only=named_only, name=name)
        answers = Answers(["class"], [(each,) for each in names], names.gaps, names.warnings)
    else:
        answers = job.reasoner.query(text, named_only=named_only, name=name)
    job.review(answers)
    if job.format == "table":
        job.write_lines(_table(job, answers))
        return
    written = results.write(answers.columns, list(answers), job.format, ask=not answers.columns)
    if job.format == "json":
        import json

        written = f"{written.rstrip()[:-1].rstrip()},\n {json.dumps(completeness(answers), ensure_ascii=False)[1:]}\n"
    job.write(written)


def assume_in(kb: KnowledgeBase, statements: str) -> None:
    from elchase.grammar.dsl.reader import parse_axioms

    extra = parse_axioms(statements, kb, "<assume>", new_individuals=True)
    warn(extra.notices)
    kb.include(extra)


def _table(job: Job, answers: Answers) -> list[str]:
    if not answers.columns:
        return ["yes" if answers else "no"]

    @cache
    def cell(term: Constant | None) -> str:
        return "" if term is None else job.printer.constant(term)

    rows = [[f"?{column}" for column in answers.columns], *([*map(cell, row)] for row in answers)]
    widths = [max(len(row[i]) for row in rows) for i in range(len(answers.columns))]
    lines = ["  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]
    return [*lines, f"({len(answers)} {'answer' if len(answers) == 1 else 'answers'})"]
