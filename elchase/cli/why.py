"""elchase why"""

import click

from elchase.cli.job import Job, command, warn
from elchase.explanations import FORMATS, justification_fields, justification_text


@command(*FORMATS)
@click.option("-a", "--axiom", metavar="AXIOM", help="A statement in the DSL that follows from the KB.")
@click.option("-q", "--query", "text", metavar="TEXT", help="A query whose answer is to be explained; DSL or SPARQL.")
@click.option("-f", "--file", metavar="FILE", help="A file with the query; - for standard input.")
@click.option("--answer", metavar="TERMS", help="Which answer, such as 'ann, 42'. The default is the first.")
@click.option("--named-only", is_flag=True, help="Match every variable to a named individual or a literal.")
@click.option("--justify", is_flag=True, help="Print only a minimal set of axioms, as a KB or as JSON.")
def why(
    job: Job, axiom: str | None, text: str | None, file: str | None, answer: str | None, named_only: bool, justify: bool
) -> int:
    """Prove an axiom or a query answer. The exit status is 1 if it does not hold.

    With no goal, explain why the KB is inconsistent, or else why its classes are unsatisfiable.
    """
    goals = 3 - [axiom, text, file].count(None)
    if goals > 1:
        raise click.UsageError("give at most one of -a AXIOM, -q QUERY and -f QUERY_FILE")
    if text is None and file is None and (answer is not None or named_only):
        raise click.UsageError("--answer and --named-only go with a query")
    if justify and job.format not in ("text", "json"):
        raise click.UsageError("--justify has the formats text and json")
    name = "<query>"
    if file is not None:
        source = job.source(file)
        text, name = source.text, source.name
        warn(source.notices)
    result = job.reasoner.why(axiom, query=text, answer=answer, named_only=named_only, name=name)
    job.review(result)
    if not justify:
        job.write(result.render(job.format))
    elif job.format == "json":
        job.write_json(justification_fields(result), result)
    else:
        job.write(justification_text(result) if result else f"# {result}\n")
    return int(goals and not result)
