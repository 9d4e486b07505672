"""elchase why-not"""

import click

from elchase.cli.job import Job, command, warn
from elchase.near_misses import as_json, as_markdown


@command("text", "json", "markdown")
@click.option("-a", "--axiom", metavar="AXIOM", help="A statement in the DSL that should follow.")
@click.option("-q", "--query", "text", metavar="TEXT", help="A query that should have an answer; DSL or SPARQL.")
@click.option("-f", "--file", metavar="FILE", help="A file with the query; - for standard input.")
@click.option("--answer", metavar="TERMS", help="The expected answer, such as 'ann, 42'. A variable stands for any.")
@click.option("--named-only", is_flag=True, help="Match every variable to a named individual or a literal.")
def why_not(
    job: Job, axiom: str | None, text: str | None, file: str | None, answer: str | None, named_only: bool
) -> int:
    """Say what is missing for an axiom or an answer. The exit status is 1 if nothing is, because it holds."""
    if [axiom, text, file].count(None) != 2:
        raise click.UsageError("give one of -a AXIOM, -q QUERY and -f QUERY_FILE")
    if axiom is not None and (answer is not None or named_only):
        raise click.UsageError("--answer and --named-only go with a query")
    name = "<query>"
    if file is not None:
        source = job.source(file)
        text, name = source.text, source.name
        warn(source.notices)
    result = job.reasoner.why_not(axiom, query=text, answer=answer, named_only=named_only, name=name)
    job.review(result)
    if job.format == "json":
        job.write_json(as_json(result), result)
    else:
        job.write_lines([as_markdown(result) if job.format == "markdown" else str(result)])
    return int(result.holds)
