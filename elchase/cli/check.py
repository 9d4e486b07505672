"""elchase check"""

from elchase.cli.job import Job, command, summary
from elchase.grammar.syntax.errors import InputError

_WIDTH = 200


@command("text", "json", on_tables=True)
def check(job: Job) -> int:
    """Report consistency, unsatisfiable classes, and what lies outside the logic.

    The exit status is 1 if the KB is inconsistent. Unsatisfiable classes alone do not make it so.
    """
    report = job.reasoner.check()
    if job.format == "json":
        fields = {"consistent": report.consistent, "clash": report.clash, "unsatisfiable": sorted(report.unsatisfiable)}
        job.write_json(fields, report)
    else:
        saturator = job.reasoner._home
        signature, (axioms, individuals) = saturator.kb.signature, saturator.sizes()
        sizes = {
            ("axiom", "axioms"): axioms,
            ("class", "classes"): len(signature.concepts),
            ("property", "properties"): len(signature.roles | signature.data_roles),
            ("individual", "individuals"): individuals,
        }
        verdict = "consistent" if report.complete else "consistent, as far as it is in the logic"
        lines = [verdict if report.consistent else f"inconsistent: {report.clash}"]
        lines.append(", ".join(f"{size} {word[size != 1]}" for word, size in sizes.items()))
        if report.unsatisfiable:
            lines.append(f"unsatisfiable classes ({len(report.unsatisfiable)}):")
            lines += sorted(f"  {job.printer.name(name)}" for name in report.unsatisfiable)
        if report.gaps:
            lines.append(f"left out wholly or in part ({len(report.gaps)}):")
        for gap in report.gaps:
            lines.append(f"  {gap}")
            if gap.axiom is not None:
                text = job.printer.axiom(gap.axiom)
                lines.append(f"    {text if len(text) <= _WIDTH else text[:_WIDTH] + ' …'}")
        job.write_lines(lines)
    if report.consistent and report.gaps and job.strict:
        raise InputError(f"--strict refuses this result: {summary(report.gaps)}")
    return 0 if report.consistent else 1
