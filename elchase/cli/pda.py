"""elchase pda"""

from collections.abc import Iterator

import click

from elchase.cli.job import Job, command
from elchase.engine.debug.role_automaton import Run
from elchase.pda_result import FORMATS, Pda, json_fields
from elchase.results import as_json


@command(*FORMATS)
@click.argument("role")
@click.option("--word", metavar="ROLES", help="Show the run on these roles, such as 'locatedIn partOf partOf'.")
def pda(job: Job, role: str, word: str | None) -> int:
    """Print the pushdown automaton for the role chains that imply ROLE. The exit status is 1 if it rejects --word."""
    if word is not None and job.format in ("dot", "svg"):
        raise click.UsageError("the run on a --word is shown as text or json")
    automaton = job.reasoner.pda(role, labels=job.format != "json")
    job.review(automaton)
    run = None if word is None else automaton.run(word)
    if run is None:
        job.write(automaton.render(job.format))
    elif job.format == "json":
        job.write(as_json(json_fields(automaton) | {"run": run}, automaton))
    else:
        job.write_lines(_run(automaton, run))
    return int(run is not None and not run)


# The role follows the files. One missing argument could be either, so the message names both.
pda.params.sort(key=lambda parameter: parameter.name == "role")
for _parameter in pda.params:
    _parameter.metavar = {"files": "KB... ROLE", "role": ""}.get(_parameter.name or "", _parameter.metavar)


def _run(automaton: Pda, run: Run) -> Iterator[str]:
    word = " ∘ ".join(run.word) or "ε"
    if not run:
        yield f"rejected: {word} is no chain for {automaton.role}"
        where = f"after {' ∘ '.join(run.word[: run.position])}" if run.position else "at the start"
        found = run.word[run.position] if run.position < len(run.word) else "the end of the word"
        yield f"  {where}, it expects {' or '.join(run.expected) or 'the end of the word'}, not {found}"
        return
    yield f"accepted: {word} ⊑ {automaton.role}"
    rows = [["move", "reads", "state", "stack", "axiom"], ["", "", automaton.start, "", ""]]
    for transition, read, state, stack in run.steps:
        sources = "; ".join(f"{axiom.text} at {axiom.where}" for axiom in transition.axioms)
        rows.append([transition.type, read or "", state, " ".join(stack), sources])
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    yield from ("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)
