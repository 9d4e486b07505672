"""Writes the Python source of a drain.

A rule is joined one variable at a time. The values of a variable are the intersection of the current trie levels of
the premises that hold it; such set operations run in C and walk the smaller side. Where the last variable is the last
column of the head, its values are passed on as a whole set.

Only numbers, and names that the rule grammar admits, reach the source.
"""

from dataclasses import dataclass

from elchase.engine.datalog.planner import Trigger, trie_orders
from elchase.engine.datalog.program import Relation, Row, Term


def drain_source(
    relation: Relation, triggers: tuple[Trigger, ...], orders: tuple[Row, ...], logged: bool
) -> tuple[str, list[tuple[str, Row]]]:
    """The source of `make(tables, log, *tries)`, which returns the drain, and the tries that it takes."""
    tries = {(relation.name, order): f"t{i}" for i, order in enumerate(orders)}
    joins = [_Join(trigger, tries) for trigger in triggers]
    keys = [f"k{i}" for i in range(len(relation.order) - 1)]
    group = []
    for (name, order), trie in tries.items():
        if name == relation.name and order != relation.order:
            group += _file_under(trie, [[*keys, "new"][relation.order.index(column)] for column in order])
    if logged:
        group.append("log.append((table, key, new))")
    for join in joins:
        group += join.lines
    loop = ["key, new = pop()"]
    if keys:
        loop += [f"{', '.join(keys)} = key", *_descend("t0", keys, "known")]
    else:
        loop.append("known = t0")
    loop += ["if known: new = new - known"]
    if any(join.feeds_own_group for join in joins):
        loop += ["while new:", *_indent(["known |= new", "more = set()", *group, "new = more - known"])]
    else:
        loop += ["if new:", *_indent(["known |= new", *group])]
    heads = sorted({trigger.rule.head.relation for trigger in triggers} | {relation.name})
    bindings = [f"table=tables[{relation.name!r}]", f"pop=tables[{relation.name!r}].pending.popitem", "log=log"]
    bindings += [f"p_{name}=tables[{name!r}].pending" for name in heads]
    bindings += [f"{trie}={trie}" for trie in tries.values()]
    drain = [f"def drain({', '.join(bindings)}):", *_indent([f"while p_{relation.name}:", *_indent(loop)])]
    source = [f"def make(tables, log, {', '.join(tries.values())}):", *_indent([*drain, "return drain"])]
    return "\n".join(source), list(tries)


def _indent(lines: list[str], levels: int = 1) -> list[str]:
    return [" " * levels + line for line in lines]


def _descend(trie: str, keys: list[str], result: str) -> list[str]:
    """Lines that name the set under the keys, and create what is missing."""
    lines = []
    for depth, key in enumerate(keys):
        name, empty = (result, "set()") if depth == len(keys) - 1 else (f"level{depth}", "{}")
        lines += [f"{name} = {trie}.get({key})", f"if {name} is None: {name} = {trie}[{key}] = {empty}"]
        trie = name
    return lines


def _file_under(trie: str, path: list[str]) -> list[str]:
    *keys, last = ["each" if step == "new" else step for step in path]
    return ["for each in new:", *_indent([*_descend(trie, keys, "leaf"), f"leaf.add({last})"])]


@dataclass
class _Cursor:
    """How far a premise's trie has been descended."""

    level: str  # the Python name of the current level
    rest: list[Term]  # the terms of the columns below

    def values(self) -> str:
        return self.level if len(self.rest) == 1 else f"{self.level}.keys()"


class _Join:
    def __init__(self, trigger: Trigger, tries: dict[tuple[str, Row], str]) -> None:
        self.rule, self.position, (head_relation, *relations) = trigger
        self.lines = [f"# {self.rule.label}"]
        self.feeds_own_group = False
        self.depth = 0
        self.head = [self.rule.head.terms[column] for column in head_relation.order]
        self.unequal = list(self.rule.unequal)
        *self.key, last = trigger.terms(self.position)
        self.names: dict[Term, str] = {}
        for i, term in enumerate(self.key):
            if isinstance(term, int) or term in self.names:
                self.open(f"if k{i} == {self.name(term)}:")
            else:
                self.names[term] = f"k{i}"
        variables, orders = trie_orders(trigger)
        self.cursors = [_Cursor("new", [last])]
        for i, order in orders.items():
            if order is None:
                self.cursors.append(_Cursor("known", trigger.terms(i)[-1:]))
            else:
                trie = tries.setdefault((relations[i].name, order), f"t{len(tries)}")
                self.cursors.append(_Cursor(trie, trigger.terms(i, order)))
        self.advance()
        self.join(variables)

    def is_bound(self, term: Term) -> bool:
        return isinstance(term, int) or term in self.names

    def name(self, term: Term) -> str:
        return str(term) if isinstance(term, int) else self.names[term]

    def emit(self, *lines: str) -> None:
        self.lines += _indent(list(lines), self.depth)

    def open(self, line: str) -> None:
        self.emit(line)
        self.depth += 1

    def advance(self, present: tuple[int, ...] = ()) -> None:
        """Descend past every bound term. The `present` cursors are known to hold their next one."""
        for i, cursor in enumerate(self.cursors):
            sure = i in present
            while cursor.rest and self.is_bound(cursor.rest[0]):
                key = self.name(cursor.rest.pop(0))
                below = f"c{i}_{len(cursor.rest)}"
                if not cursor.rest:
                    if not sure:
                        self.open(f"if {key} in {cursor.level}:")
                elif sure:
                    self.emit(f"{below} = {cursor.level}[{key}]")
                else:
                    self.open(f"if {key} in {cursor.level}:")
                    self.emit(f"{below} = {cursor.level}[{key}]")
                cursor.level, sure = below, False
        for pair in [pair for pair in self.unequal if all(map(self.is_bound, pair))]:
            self.unequal.remove(pair)
            self.open(f"if {self.name(pair[0])} != {self.name(pair[1])}:")

    def join(self, variables: list[str]) -> None:
        for variable in variables:
            holders = tuple(i for i, cursor in enumerate(self.cursors) if cursor.rest[:1] == [variable])
            cursors = [self.cursors[i] for i in holders]
            # A dictionary view on the left picks the smaller side; a set on the left would not be tried against it.
            values = " & ".join(cursor.values() for cursor in sorted(cursors, key=lambda c: len(c.rest) == 1))
            tested_below = any(term == variable or self.is_bound(term) for c in cursors for term in c.rest[1:])
            if variable == variables[-1] and not tested_below:
                if variable not in self.head and len(self.unequal) < 2 and all(a != b for a, b in self.unequal):
                    self.check_exists(variable, values)
                    break
                if variable == self.head[-1] and self.head.count(variable) == 1 and not self.unequal:
                    if len(cursors) > 1:
                        self.open(f"if found := {values}:")
                    self.derive("found" if len(cursors) > 1 else values, whole=True)
                    return
            self.names[variable] = f"v_{variable}"
            self.open(f"for v_{variable} in {values if len(cursors) > 1 else cursors[0].level}:")
            self.advance(holders)
        self.derive(self.name(self.head[-1]), whole=False)

    def check_exists(self, variable: str, values: str) -> None:
        if self.unequal:
            (other,) = set(self.unequal[0]) - {variable}
            self.open(f"if len(found := {values}) > ({self.name(other)} in found):")
        else:
            self.open(f"if {values}:")

    def derive(self, values: str, whole: bool) -> None:
        relation = self.rule.head.relation
        add = "update" if whole else "add"
        if relation == self.rule.body[self.position].relation and self.head[:-1] == self.key:
            self.feeds_own_group = True
            self.emit(f"more.{add}({values})")
            return
        key = ", ".join(map(self.name, self.head[:-1])) or "None"
        self.emit(
            f"at = {key}",
            f"if at in p_{relation}: p_{relation}[at].{add}({values})",
            f"else: p_{relation}[at] = {f'set({values})' if whole else f'{{{values}}}'}",
        )
