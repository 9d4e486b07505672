"""Compiles a rule, as fired by one premise, into the kernel's code.

A plan has *registers* for ids and *cursors* on levels of tries. It is fired by a group of new facts: the first
registers hold its key, cursor 0 its new values, and cursor 1 all its values. Each instruction goes on to the next one
for every match that it finds:

    DESCEND register from to            the level `from` has the id; the level below it becomes `to`
    EQUAL, UNEQUAL register register
    EACH register once n (from to)*n    each id that all these levels have; with `once`, until one match is complete
    DERIVE register table key*          a fact; the table NONE stands for the group that fired the plan
    DERIVE_ALL cursor table key*        a fact for each id of a level
"""

from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

from elchase.engine.datalog.planner import Trigger, trie_orders
from elchase.engine.datalog.program import Relation, Row, Term

DESCEND, EQUAL, UNEQUAL, EACH, DERIVE, DERIVE_ALL = range(6)
NONE = -1


class Plan(NamedTuple):
    code: tuple[int, ...]
    registers: tuple[int, ...]  # their first values
    cursors: tuple[tuple[int, bytes] | None, ...]  # for those that stay on the root of a trie, its table and order
    feeds: bool  # whether it derives into the group that fires it


def kernel_order(relation: Relation, order: Row) -> bytes:
    """The kernel numbers a table's columns in the relation's own order."""
    return bytes(map(relation.order.index, order))


@lru_cache(maxsize=4096)
def plan(trigger: Trigger, tables: tuple[int, ...]) -> Plan:
    """`tables` has the kernel's numbers for the trigger's relations."""
    return _Writer(trigger, tables).plan


@dataclass
class _Premise:
    cursor: int
    rest: list[Term]  # the terms of the columns that are not yet descended


class _Writer:
    def __init__(self, trigger: Trigger, tables: tuple[int, ...]) -> None:
        rule, position, (head_relation, *relations) = trigger
        *key, last = trigger.terms(position)
        *head_key, head_last = head = [rule.head.terms[column] for column in head_relation.order]
        self.code: list[int] = []
        self.registers = [0] * len(key)
        self.cursors: list[tuple[int, bytes] | None] = [None, None]
        self.bound: dict[Term, int] = {}
        self.unequal = list(rule.unequal)
        for i, term in enumerate(key):
            if self.is_bound(term):
                self.code += EQUAL, i, self.register(term)
            else:
                self.bound[term] = i
        variables, orders = trie_orders(trigger)
        self.premises = [_Premise(0, [last])]
        for i, order in orders.items():
            if order is None:
                self.premises.append(_Premise(1, trigger.terms(i)[-1:]))
            else:
                self.premises.append(_Premise(len(self.cursors), trigger.terms(i, order)))
                self.cursors.append((tables[i + 1], kernel_order(relations[i], order)))
        self.advance()
        whole = None
        for variable in variables:
            holders = [premise for premise in self.premises if premise.rest[:1] == [variable]]
            alone = len(holders) == 1 and not self.unequal
            alone = alone and not any(term == variable or self.is_bound(term) for term in holders[0].rest[1:])
            if alone and variable == variables[-1] == head_last and variable not in head_key:
                whole = holders[0].cursor
                break
            once = all(map(self.is_bound, head))
            self.code += EACH, self.register(variable), once, len(holders)
            for premise in holders:
                self.code += self.descend(premise)
            self.advance()
        feeds = head_relation == relations[position] and head_key == key
        self.code += (DERIVE, self.register(head_last)) if whole is None else (DERIVE_ALL, whole)
        self.code += [NONE] if feeds else [tables[0], *map(self.register, head_key)]
        self.plan = Plan(tuple(self.code), tuple(self.registers), tuple(self.cursors), feeds)

    def is_bound(self, term: Term) -> bool:
        return isinstance(term, int) or term in self.bound

    def register(self, term: Term) -> int:
        if term not in self.bound:
            self.bound[term] = len(self.registers)
            self.registers.append(term if isinstance(term, int) else 0)
        return self.bound[term]

    def descend(self, premise: _Premise) -> tuple[int, int]:
        """The cursors `from` and `to` for the premise's next column."""
        del premise.rest[0]
        above, premise.cursor = premise.cursor, len(self.cursors) if premise.rest else NONE
        self.cursors += [None] * bool(premise.rest)
        return above, premise.cursor

    def advance(self) -> None:
        """Test all that the bound terms allow."""
        for pair in [pair for pair in self.unequal if all(map(self.is_bound, pair))]:
            self.unequal.remove(pair)
            self.code += UNEQUAL, *map(self.register, pair)
        for premise in self.premises:
            while premise.rest and self.is_bound(premise.rest[0]):
                self.code += DESCEND, self.register(premise.rest[0]), *self.descend(premise)
