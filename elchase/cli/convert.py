"""elchase convert, and elchase fmt"""

import json
import sys

import click

from elchase import documents
from elchase.cli.job import Job, command, read_source, warn
from elchase.cli.options import shared
from elchase.documents import BY_EXTENSION, UNWRITTEN
from elchase.engine.model.gaps import Gap
from elchase.grammar.syntax.errors import InputError, Place
from elchase.render.files import write_whole
from elchase.results import Result

_ascii = click.option("--ascii", is_flag=True, help="Spell the DSL with words instead of symbols.")


@command(*documents.FORMATS, "json", reasons=False, default_format=False)
@_ascii
def convert(job: Job, ascii: bool) -> None:
    """Write the KB, with its imports, as one file. Without --format, the extension of -o decides, or else the DSL."""
    extension = (job.output or "").removesuffix(".gz").rpartition(".")[2].lower()
    if job.format is None and extension in UNWRITTEN:
        raise click.UsageError(f"elchase reads .{extension} files but does not write them; choose a --format")
    kb = job.saturator().kb if job.options.without else job.kb
    result = Result(Gap(notice.message, notice.place, "unread") for notice in kb.gaps)
    job.review(result)
    format = job.format or BY_EXTENSION.get(extension, "kb")
    if format == "json":
        job.write_json({"statements": documents.convert(kb, "kb", ascii=ascii).splitlines()}, result)
    else:
        job.write(documents.convert(kb, format, ascii=ascii))


@shared(("text", "json"), "--output", "--encoding")
@click.command()
@click.argument("files", metavar="FILE...", nargs=-1, required=True)
@_ascii
@click.option("-w", "--write", is_flag=True, help="Rewrite the files in place.")
@click.option("--check", is_flag=True, help="Name the files that would change, and exit with 1 if there are any.")
def fmt(
    files: tuple[str, ...], ascii: bool, write: bool, check: bool, output: str | None, format: str, encoding: str | None
) -> int:
    """Give DSL files canonical spacing and spelling. Comments, order and names stay."""
    if write and (check or output or "-" in files):
        raise click.UsageError("--write goes with neither --check, -o nor standard input")
    texts, changed = {}, []
    for name in files:
        source = read_source(name, encoding)
        texts[name] = documents.reformat(source.text, source.name, ascii=ascii)
        if write and source.notices:
            raise InputError(f"not rewritten, because {source.notices[0].message}", Place(name))
        warn(source.notices)
        if texts[name].encode() != source.data:
            changed.append(name)
    for name in changed if write else ():
        write_whole(name, texts[name])
    if format == "json":
        listed = [{"file": name, "changed": name in changed, "text": text} for name, text in texts.items()]
        result = json.dumps({"files": listed}, ensure_ascii=False, indent=1) + "\n"
    else:
        result = "".join(f"{name}\n" for name in changed) if write or check else "".join(texts.values())
    if output:
        write_whole(output, result)
    else:
        sys.stdout.write(result)
    return int(check and bool(changed))
