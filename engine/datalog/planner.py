"""The order of a join, for every engine. Tries are joined by variable, and tables by premise."""

from collections import Counter
from collections.abc import Collection, Sequence

from elchase.engine.datalog.program import Atom, Program, Rule, Term


def variable_order(
    body: Sequence[Atom], position: int | None, bound: Collection[Term], head: Sequence[Term], tested: Collection[str]
) -> list[str]:
    """Join variables first, from the earliest premise that is partly bound. Those that nothing needs are left out.

    The premise at `position` holds the new facts. The last term of `head` comes last if it can, to go on as a set.
    """
    uses = Counter(variable for atom in body for variable in atom.variables())
    todo = [each for each in uses if each not in bound and (uses[each] > 1 or each in head or each in tested)]
    known, trigger = set(bound), None if position is None else body[position].relation

    def cost(variable: str) -> tuple[int, bool, bool, int]:
        anchors = [
            # The whole of the triggering relation is larger than its new facts.
            i + len(body) * (i != position and atom.relation == trigger)
            for i, atom in enumerate(body)
            if variable in atom.terms and (i == position or not known.isdisjoint(atom.terms))
        ]
        lonely = uses[variable] == 1
        if not anchors:
            return 1 + lonely, False, False, 0
        return 2 * lonely, lonely and variable == head[-1], variable not in head and lonely, min(anchors)

    order = []
    while todo:
        order.append(min(todo, key=cost))
        todo.remove(order[-1])
        known.add(order[-1])
    return order


def premise_order(
    body: Sequence[Atom], position: int | None, sizes: Sequence[int], last: int | None = None
) -> list[int]:
    """The new facts, then each time the smallest premise that is partly bound. `last` is left out."""
    todo, order, known = [i for i in range(len(body)) if i != last], [], set[str]()
    while todo:
        linked = [i for i in todo if not known.isdisjoint(body[i].terms)]
        order.append(min(linked or todo, key=lambda i: (i != position, sizes[i])))
        todo.remove(order[-1])
        known.update(body[order[-1]].variables())
    return order


def closing_premise(program: Program, rule: Rule) -> int | None:
    """Of three premises that form a triangle, the one to join last.

    A plan of pairwise joins can blow up on a value that is in thousands of facts, and statistics do not show that.
    The first pair meets on the key of the relation with the most rules, whose groups stay small.
    """
    variables = [set(atom.variables()) for atom in rule.body]
    if len(variables) != 3 or not all(variables[i] & variables[i - 1] - variables[i - 2] for i in range(3)):
        return None
    rules = Counter(each.head.relation for each in program.rules)
    central = max(rule.body, key=lambda atom: rules[atom.relation])
    key = central.terms[program.relations[central.relation].order[0]]
    return next((i for i in range(3) if key not in variables[i]), None)
