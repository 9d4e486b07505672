"""A report as text and as Markdown."""

from collections.abc import Iterator

from elchase.explain.why.outline import MORE, Outline, Tree, assignments, findings, run_lines
from elchase.explain.why.report import Report, Run, Witness
from elchase.render import markup
from elchase.render.markup import markdown_code as code


def text(report: Report) -> str:
    outline, blocks = Outline(report), [[report.summary]] if report.summary else []
    for heading, goal, trees, _, rest in outline.sections:
        blocks += [list(_witness_text(goal.witness, report.ascii))] if goal.witness else []
        first, *others = (list(_tree_text(outline, tree, "", "")) for tree in trees)
        blocks += [heading, *first] if heading else first, *others
        blocks += [[rest]] if rest else []
    blocks += [[MORE]] if any(report.unproved.values()) else []
    return "\n".join("".join(markup.plain(line) + "\n" for line in block) for block in blocks)


def _tree_text(outline: Outline, tree: Tree, first: str, rest: str) -> Iterator[str]:
    step, mark = tree.step, outline.mark(tree)
    if tree.reference:
        yield f"{first}{step.conclusion}  {mark}"
        return
    line = f"{first}{mark}{' ' * bool(mark)}{step.conclusion}  [{step.rule}]"
    if step.rule == "asserted":
        yield f"{line} {step.axioms[0].where}"
        return
    yield line
    down, fork, end = ("|  ", "+- ", "`- ") if outline.ascii else ("│  ", "├─ ", "└─ ")
    bar = rest + (down if tree.premises else "   ")
    yield from (f"{bar}suppose {supposed}" for supposed in step.supposed)
    yield from (f"{bar}by {axiom.where}  {axiom.text}" for axiom in step.axioms)
    for position, premise in enumerate(tree.premises, 1):
        branch, below = (end, "   ") if position == len(tree.premises) else (fork, down)
        yield from _tree_text(outline, premise, rest + branch, rest + below)


def _witness_text(witness: Witness, ascii: bool) -> Iterator[str]:
    yield "Witness"
    for depth, found in _witness_items(witness, ascii):
        indent = "  " * (depth + 1)
        if isinstance(found, str):
            yield indent + found
        else:
            yield f"{indent}run of the PDA for {found.role}:"
            yield from (f"{indent}  {line}" for line in run_lines(found))


def _witness_items(witness: Witness, ascii: bool) -> Iterator[tuple[int, str | Run]]:
    """Each with its depth."""
    yield from ((0, f"{name} = {value}") for name, value in assignments(witness))
    for match in witness.atoms:
        yield 0, match.atom
        yield from ((1, found) for found in findings(match, ascii))


def markdown(report: Report) -> str:
    outline, blocks = Outline(report), [[code(report.summary)]] if report.summary else []
    for heading, goal, trees, _, rest in outline.sections:
        if goal.witness:
            blocks += ["## Witness"], list(_witness_markdown(goal.witness, report.ascii))
        if heading:
            cause = goal.root_cause or ""
            blocks.append([f"## {heading.removesuffix(cause)}{cause and code(cause)}"])
        blocks += (list(_tree_markdown(outline, tree, "")) for tree in trees)
        blocks += [[code(rest)]] if rest else []
    return "\n".join("".join(line + "\n" for line in block) for block in blocks)


def _tree_markdown(outline: Outline, tree: Tree, indent: str) -> Iterator[str]:
    step, mark = tree.step, outline.mark(tree)
    if tree.reference:
        yield f"{indent}- {code(step.conclusion)} {mark}"
        return
    line = f"{indent}- {mark}{' ' * bool(mark)}{code(step.conclusion)} **{markup.markdown(step.rule)}**"
    if step.rule == "asserted":
        yield f"{line} at {code(step.axioms[0].where)}"
        return
    notes = [f"suppose {code(supposed)}" for supposed in step.supposed]
    notes += (f"by {code(axiom.text)} at {code(axiom.where)}" for axiom in step.axioms)
    yield f"\\\n{indent}  ".join([line, *notes])
    for premise in tree.premises:
        yield from _tree_markdown(outline, premise, indent + "  ")


def _witness_markdown(witness: Witness, ascii: bool) -> Iterator[str]:
    for depth, found in _witness_items(witness, ascii):
        if isinstance(found, str):
            yield f"{'  ' * depth}- {code(found)}"
        else:
            yield f"  - run of the PDA for {code(found.role)}:"
            yield from (f"    {line}" for line in markup.markdown_block(run_lines(found)))
