"""elchase translate"""

import click

from elchase.cli.job import Job, command
from elchase.engine.model.model import Model
from elchase.grammar.dsl.printer import Printer
from elchase.results import Result
from elchase.translator.listing import Listing
from elchase.translator.rule_file import rule_text


@command("text", "json", reasons=False, dsl=lambda options: options["to"] == "normal")
@click.option("--to", type=click.Choice(["normal", "datalog", "rules", "facts"]), default="normal", show_default=True)
def translate(job: Job, to: str) -> None:
    """Print the normal form of the KB, or the Horn rules and the facts that they run on (datalog is both)."""
    saturator = job.saturator()
    kb = saturator.kb
    model = Model(kb, program=saturator.program, keep_origins=True)
    model.translation.take()
    result = Result(model.gaps())
    job.review(result)
    printer = Printer(kb)
    listing = Listing(model.translation, printer)
    entries: list[tuple[str, int]] = []
    if to == "normal":
        entries = [(printer.axiom(axiom), origin) for axiom, origin in listing.normal_form()]
    elif to != "rules":
        relations = model.datalog.program.relations
        order = {name: position for position, name in enumerate(relations)}
        for (name, row), origin in sorted(
            (model.translation.facts.origins or {}).items(), key=lambda f: order[f[0][0]]
        ):
            entries.append((f"{name}({', '.join(map(listing.cell, relations[name].columns, row))}).", origin))
    rules = rule_text() if to in ("datalog", "rules") else None
    if rules and to == "datalog" and model.translation.rules:
        from elchase.engine.model.user_rules import own_rules

        rules += "\n%% The rules of the knowledge base\n\n"
        rules += "".join(f"[{rule.label}] {text}\n" for rule, text in own_rules(model.datalog.program, listing.cell))
    for label in job.options.without if rules else ():
        rules = rules and rules.replace(f"\n[{label}] ", f"\n% [{label}] ")
    places = {origin: kb.place(origin) for origin in sorted({origin for _, origin in entries}) if origin >= 0}
    sources = {origin: str(place._replace(column=0)) for origin, place in places.items()}
    if job.format == "json":
        listed = [{"text": text, "source": sources.get(origin)} for text, origin in entries]
        fields = {"rules": rules, "axioms" if to == "normal" else "facts": listed, "names": dict(listing.legend())}
        job.write_json(fields, result)
        return
    mark = "#" if to == "normal" else "%"
    lines = [rules.rstrip("\n"), *[""] * (to == "datalog")] if rules else []
    if to == "normal":
        lines += (f"prefix {prefix}: <{iri}>" for prefix, iri in kb.prefixes.items())
        roles = {"role": kb.signature.roles, "data": kb.signature.data_roles}
        lines += (f"{kind} {', '.join(sorted(map(printer.name, names)))}" for kind, names in roles.items() if names)
    lines += (f"{mark} {name}: {meaning}" for name, meaning in listing.legend())
    lines += (f"{text}  {mark} {sources[origin]}" if origin in sources else text for text, origin in entries)
    job.write_lines(lines)
