"""A report as HTML and as a picture."""

from collections.abc import Iterator
from itertools import groupby

from elchase.explain.why.outline import RUN_COLUMNS, Outline, Tree, assignments, findings, run_rows
from elchase.explain.why.report import Report, Witness
from elchase.render import markup, picture
from elchase.render.markup import html
from elchase.render.markup import html_code as code

STYLE = """
.elchase .step { margin: .25em 0 }
.elchase div.step { padding-left: 1.05em }
.elchase .inside { margin-left: .3em; padding-left: 1.2em; border-left: 1px solid #8886 }
.elchase div.step > .inside { border: none; margin-left: 0; padding-left: .5em }
.elchase .rule { font-size: .78em; padding: .1em .55em; border-radius: 1em; background: #3b82f630; margin-left: .4em }
.elchase .claim code { font-weight: 600 }
.elchase .by, .elchase .claim .note { font-size: .92em }
.elchase .step:target > .claim { background: #f59e0b40 }
.elchase .derived > summary { margin-top: 1.4em; font-weight: 600 }
.elchase .side { display: flex; flex-wrap: wrap; gap: 0 2.5em; align-items: flex-start }
.elchase .side > div:first-child { flex: 1 1 30em; min-width: 0 }
"""


def body(report: Report, links: bool, unfolded: bool) -> str:
    """With `links`, references lead to their steps; a notebook has many proofs, so it goes without."""
    outline = Outline(report)
    parts = [f"<p>{html(report.summary)}</p>"] if report.summary else []
    for cause, group in groupby(outline.sections, lambda each: each.goal.root_cause if each.derived else None):
        sections = list(group)
        if cause is not None:
            summary = f"<summary>Because of {code(cause)}: {len(sections):,} more</summary>"
            parts.append(f'<details class="derived"{" open" * unfolded}>{summary}')
        for heading, goal, trees, *_ in sections:
            if goal.witness:
                parts += _witness(goal.witness, report.ascii)
            parts += [f"<h2>{html(heading)}</h2>"] if heading and cause is None else []
            parts += (_tree(outline, tree, links) for tree in trees)
        parts += ["</details>"] * (cause is not None)
    return "\n".join(parts)


def _tree(outline: Outline, tree: Tree, links: bool) -> str:
    step, mark = tree.step, outline.mark(tree)
    if tree.reference:
        link = f'<a href="#step{step.id}">{mark}</a>' if links else mark
        return f'<div class="step">{code(step.conclusion)} {link}</div>'
    anchor = f' id="step{step.id}"' if mark and links else ""
    claim = f'{mark} {code(step.conclusion)}<span class="rule">{html(step.rule)}</span>'
    notes = [f"suppose {code(supposed)}" for supposed in step.supposed]
    for axiom in step.axioms:
        where = f'<span class="note">{html(axiom.where)}</span>'
        if step.rule == "asserted":
            claim += f" {where}"
        else:
            notes.append(f"by {code(axiom.text)} {where}")
    inside = [*(f'<div class="by">{note}</div>' for note in notes), *(_tree(outline, p, links) for p in tree.premises)]
    rest = '<div class="inside">' + "\n".join(inside) + "</div>"
    if tree.premises:
        return f'<details class="step" open{anchor}><summary class="claim">{claim}</summary>{rest}</details>'
    return f'<div class="step"{anchor}><span class="claim">{claim}</span>{rest}</div>'


def _witness(witness: Witness, ascii: bool) -> Iterator[str]:
    yield '<h2>Witness</h2><div class="side"><div>'
    yield from (f"<div>{code(f'{name} = {value}')}</div>" for name, value in assignments(witness))
    for match in witness.atoms:
        yield f'<details class="step" open><summary class="claim">{code(match.atom)}</summary><div class="inside">'
        for found in findings(match, ascii):
            if isinstance(found, str):
                yield f"<div>{code(found)}</div>"
            else:
                table = markup.html_table(RUN_COLUMNS, run_rows(found))
                yield f"<details><summary>run of the PDA for {code(found.role)}</summary>{table}</details>"
        yield "</div></details>"
    yield "</div>"
    if witness.elements:
        [figure] = picture.figures([picture.Picture("The witness", *_graph(witness))])
        yield f'<div>{figure}<div class="note">Dashed boxes have no name. Dotted arrows are implied.</div></div>'
    yield "</div>"


def _graph(witness: Witness) -> tuple[list[picture.Node], list[picture.Edge]]:
    variables: dict[str, list[str]] = {}
    for variable, name in witness.variables.items():
        variables.setdefault(name, []).append(variable)
    lines = {each.id: [" = ".join([*variables.get(each.id, ()), each.id])] for each in witness.elements}
    arrows = []
    for each in witness.elements:
        if each.parent is not None and each.role is not None:
            lines[each.id].append(each.term)
            arrows.append((each.parent, each.id, each.role, "solid"))
    for match in witness.atoms:
        for member in match.members:
            lines[member.element].append(member.concept)
        for walk in match.walks:
            for source, role, target in walk.edges:
                forwards = role.removesuffix("⁻")
                arrows.append((*((source, target) if forwards == role else (target, source)), forwards, "solid"))
            if len(walk.edges) > 1:
                arrows.append((walk.start, walk.edges[-1].target, walk.path, "dotted"))
    nodes = [
        picture.Node(e.id, list(dict.fromkeys(lines[e.id])), "dashed" if e.parent else "solid", e.id in variables)
        for e in witness.elements
    ]
    turned = {(target, source, role.removesuffix("⁻")) for source, target, role, _ in arrows if role.endswith("⁻")}
    kept = (arrow for arrow in dict.fromkeys(arrows) if arrow[:3] not in turned)
    return nodes, [picture.Edge(source, target, [role], style) for source, target, role, style in kept]


def graph(report: Report) -> picture.Picture:
    """One graph: arrows lead from axioms and premises to conclusions, and the witness stands beside the proof."""
    nodes = [] if report.steps else [picture.Node("summary", [report.summary])]
    edges, axioms = [], {}
    goals = {goal.step for goal in report.proofs}
    for step in report.steps:
        lines = [step.conclusion, f"[{step.rule}]", *(f"suppose {supposed}" for supposed in step.supposed)]
        for axiom in step.axioms:
            if step.rule == "asserted":
                lines.append(axiom.where)
            else:
                axioms[axiom] = picture.Node(axiom, [axiom.text, axiom.where], "dotted")
                edges.append(picture.Edge(axiom, step.id, (), "dotted"))
        nodes.append(picture.Node(step.id, lines, marked=step.id in goals))
        edges += (picture.Edge(premise, step.id) for premise in step.premises)
    for goal in report.proofs:
        if goal.witness:
            elements, links = _graph(goal.witness)
            nodes, edges = nodes + elements, edges + links
    return picture.Picture("proof", [*nodes, *axioms.values()], edges, caption=[report.summary] * bool(report.steps))
