"""What the formats for people share: a proof as shallow trees, and the lines of a witness."""

from collections.abc import Iterator
from typing import NamedTuple

from elchase.explain.why.report import Goal, Match, Report, Run, Step, Walk, Witness

MAX_DEPTH = 10  # what lies deeper becomes a tree of its own
MORE = "--all proves each of them."
_NAMED = 5


class Tree(NamedTuple):
    step: Step
    premises: list["Tree"]
    reference: bool = False  # the step is shown in full elsewhere


class Section(NamedTuple):
    heading: str  # empty where the one before goes on
    goal: Goal
    trees: list[Tree]
    derived: bool  # from a root cause that came before
    rest: str  # what follows from this root cause, where that has no proofs


class Outline:
    """Each step is unfolded once. Those that are referred to have `numbers`."""

    def __init__(self, report: Report) -> None:
        self.ascii = report.ascii
        self._steps = report.steps
        self._shown: set[int] = set()
        self.numbers: dict[int, int] = {}
        self.sections: list[Section] = []
        last, causes = "", set[str]()
        for goal in report.proofs:
            self._later = [goal.step]
            trees = [self._tree(number, 0) for number in self._later]
            heading = "Proof" if goal.witness else "Other faults" if causes else ""
            derived = goal.root_cause in causes
            if goal.root_cause is not None:
                heading = f"{'Because of' if derived else 'Root cause:'} {goal.root_cause}"
                causes.add(goal.root_cause)
            rest = _rest(report.unproved.get(goal.root_cause or "", []))
            self.sections.append(Section("" if heading == last else heading, goal, trees, derived, rest))
            last = heading

    def _tree(self, number: int, depth: int) -> Tree:
        step = self._steps[number]
        if depth and step.premises and (number in self._shown or depth >= MAX_DEPTH):
            if number not in self._shown:
                self._shown.add(number)
                self._later.append(number)
            self.numbers.setdefault(number, len(self.numbers) + 1)
            return Tree(step, [], True)
        self._shown.add(number)
        return Tree(step, [self._tree(premise, depth + 1) for premise in step.premises])

    def mark(self, tree: Tree) -> str:
        number = self.numbers.get(tree.step.id)
        return "" if number is None else f"see ({number})" if tree.reference else f"({number})"


def _rest(names: list[str]) -> str:
    if not names:
        return ""
    listed = ", ".join(names[:_NAMED]) + ", ..." * (len(names) > _NAMED)
    return f"Because of it, {len(names):,} more {'is' if len(names) == 1 else 'are'} unsatisfiable: {listed}"


def assignments(witness: Witness) -> Iterator[tuple[str, str]]:
    """Each variable with its element, and then the other anonymous elements."""
    elements = {element.id: element for element in witness.elements}
    for variable, name in witness.variables.items():
        element = elements[name]
        yield variable, name if element.parent is None else f"{name} = {element.full_term}"
    taken = set(witness.variables.values())
    yield from ((each.id, each.term) for each in witness.elements if each.parent and each.id not in taken)


def route(walk: Walk, ascii: bool) -> str:
    tail, head = ("-", "->") if ascii else ("─", "→")
    return walk.start + "".join(f" {tail}{edge.role}{head} {edge.target}" for edge in walk.edges)


def findings(match: Match, ascii: bool) -> Iterator[str | Run]:
    """The paths, the runs that do more than read their own role, and the concepts."""
    for walk in match.walks:
        yield f"{walk.path}: " * (len(match.walks) > 1) + route(walk, ascii)
        yield from (run for run in walk.runs if [move.reads for move in run.moves] != [None, run.role])
    yield from (f"{member.element} is in {member.concept}" for member in match.members)


RUN_COLUMNS = ("move", "reads", "state", "stack", "axiom")


def run_rows(run: Run) -> list[tuple[str, ...]]:
    return [
        (kind, reads or "", state, " ".join(stack), f"{axiom.where}  {axiom.text}" if axiom else "")
        for kind, reads, state, stack, axiom in run.moves
    ]


def run_lines(run: Run) -> list[str]:
    rows = [RUN_COLUMNS, *run_rows(run)]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]
