"""elchase build"""

import click

from elchase.cli.job import Job
from elchase.stores import reviewed_build


@click.command()
@click.argument("files", metavar="KB...", nargs=-1, required=True)
@click.option("-o", "--output", "store", metavar="STORE", required=True, help="The store, such as store.duckdb.")
@click.option("--add", is_flag=True, help="Add the files to what the store holds.")
@click.option("--force", is_flag=True, help="Replace a file even if it is no store.")
@click.option("--memory-limit", metavar="SIZE", help="Such as 4GB. Past it, DuckDB works on disk beside the store.")
@click.option("--format", type=click.Choice(["text", "json"]), default="text", show_default=True)
@click.option("--timeout", type=click.FloatRange(0, min_open=True), metavar="SECONDS", help="Give up after this long.")
@click.option("--encoding", metavar="NAME", help="Of input files that are not UTF-8 and do not say what they are.")
@click.option("--strict", is_flag=True, help="Write no store whose answers may be incomplete.")
@click.option("--without", metavar="RULE|FILE:LINE", multiple=True, help="Switch a rule or an axiom off, for good.")
@click.option("--rules", metavar="FILE", help="Run this edited copy of the rule file, and keep it in the store.")
def build(files: tuple[str, ...], store: str, add: bool, force: bool, **options: object) -> None:
    """Saturate a KB once, and keep it in a store that other commands take in place of the KB.

    If the build fails or is killed, the store stays as it was. The exit status is 1 if the KB is inconsistent.
    """
    job = Job(files, {**options, "output": None})
    with job.time_limit():
        settings = job.without, job.rules, job.encoding, job.memory_limit
        result = reviewed_build(store, job.paths, add, force, *settings, job.review, job.stop_clock)
    sizes = {"axioms": result.axioms, "individuals": result.individuals, "facts": result.facts}
    if job.format == "json":
        job.write_json({"store": store, **sizes}, result)
    else:
        counts = (f"{size} {word.removesuffix('s' * (size == 1))}" for word, size in sizes.items())
        job.write_lines([f"{store}: {', '.join(counts)}"])
