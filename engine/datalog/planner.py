"""The order of a join, for every engine. Tries are joined by variable, and tables by premise."""

from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

from elchase.engine.datalog.program import Atom, Program, Relation, Row, Rule, Term


class Trigger(NamedTuple):
    """A rule, as fired by new facts for the premise at `position`."""

    rule: Rule
    position: int
    relations: tuple[Relation, ...]  # of the head, then of each premise

    @property
    def relation(self) -> str:
        return self.rule.body[self.position].relation

    def needs(self) -> list[str]:
        """The other relations; while one of them is empty, nothing follows."""
        return [atom.relation for atom in self.rule.body if atom.relation != self.relation]

    def terms(self, position: int, order: Row | None = None) -> list[Term]:
        """Of a premise, in this order of its columns or else in that of its relation."""
        return [self.rule.body[position].terms[column] for column in order or self.relations[position + 1].order]


def triggers(program: Program) -> Iterator[Trigger]:
    for rule in program.rules:
        relations = tuple([program.relations[atom.relation] for atom in (rule.head, *rule.body)])
        for position in range(len(rule.body)):
            yield Trigger(rule, position, relations)


def trie_orders(trigger: Trigger) -> tuple[list[str], dict[int, Row | None]]:
    """For a group of new facts: the order of the variables outside its key, and of each other premise's columns.

    A premise that reads that very group has None.
    """
    rule, position, (head, *relations) = trigger
    *key, last = trigger.terms(position)
    tested = {side for pair in rule.unequal for side in pair}
    bound = [term for term in key if isinstance(term, str)]
    variables = variable_order(rule.body, position, bound, [rule.head.terms[column] for column in head.order], tested)
    rank = dict.fromkeys(bound, 0) | {variable: i for i, variable in enumerate(variables, 1)}
    orders: dict[int, Row | None] = {}
    for i, (atom, relation) in enumerate(zip(rule.body, relations, strict=True)):
        if i != position:
            # A constant can wait for the new values, which are walked anyway. That may spare a trie.
            waiting = rank.get(str(last), 0) if last in atom.terms else 0
            ranks = [waiting if isinstance(term, int) else rank.get(term, len(variables) + 1) for term in atom.terms]
            order = tuple(sorted(relation.order, key=ranks.__getitem__))
            own = relation == relations[position] and order == relation.order and trigger.terms(i)[:-1] == key
            orders[i] = None if own else order
    return variables, orders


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
