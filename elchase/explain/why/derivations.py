"""How each fact of a small model comes about: its rules are run once more, cheapest derivation first."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from heapq import heappop, heappush
from itertools import count
from typing import NamedTuple, TypeAlias

from elchase.engine.datalog.program import Atom, Row, Rule
from elchase.engine.model.model import Model
from elchase.translator.symbols import Generator, Kind, Marker

Fact: TypeAlias = tuple[str, Row]
Binding: TypeAlias = dict[str | int, int]

# These only keep the rules from needless work, and support no conclusion.
GUARDS = frozenset(("used", "node", "entered", "inspected", "turned", "climbed", "doubted"))
JOINED = " joined"  # (node, representative): a chain of `same` facts links them


class Derivation(NamedTuple):
    rule: str  # its label; empty for a fact of the translation
    premises: tuple[Fact, ...]


def derivations(model: Model) -> dict[Fact, Derivation]:
    """Every fact comes after its premises. The model must keep origins."""
    replay = _Replay([*model.datalog.program.rules, *_equality_rules(model)], model)
    tables, terms = model.datalog.tables, model.symbols.terms
    for fact in model.translation.facts.origins or ():
        premises: list[Fact] = []
        if fact[0] == "generator" and isinstance(kind := terms[fact[1][2]], Kind):
            # The translation has chosen the node by the role's ranges.
            ranges = ((fact[1][1], concept) for concept in sorted(kind.extra))
            premises = [("range", row) for row in ranges if row in tables["range"]]
        replay.clause(fact, "", premises)
    for node, representative in sorted(tables["merged"]):
        replay.clause((JOINED, (representative, representative)), "", [])
        replay.clause(("merged", (node, representative)), "equal", [(JOINED, (node, representative))])
    for row in sorted(tables["verdict"]):
        replay.clause(("verdict", row), "", [])
    for node, witness in model.translation.constants.witnesses.items():
        replay.clause(("same", (node, witness)), "functional", [("unique", (node,))])
    for row, label, premises in _children(model):
        replay.clause(("child", row), label, premises)
    return replay.run()


def _equality_rules(model: Model) -> Iterator[Rule]:
    """What the engine does with `same` and `key_value` between two fixpoints."""
    for ends in (("X", "Y"), ("Y", "X")):
        yield Rule("equal", Atom(JOINED, ("X", "Z")), (Atom(JOINED, ("Y", "Z")), Atom("same", ends)))
    for key, size in model.translation.key_sizes.items():
        body = tuple(Atom("key_value", (key, i, node, f"V{i}")) for i in range(size) for node in "XY")
        label = "key" if model.symbols.terms[key] == Marker("key") else "functional"
        yield Rule(label, Atom("same", ("X", "Y")), body, (("X", "Y"),))


def _children(model: Model) -> Iterator[tuple[Row, str, list[Fact]]]:
    """The children that the engine adds: those that facts call for, and the one value of a functional data role."""
    terms, tables = model.symbols.terms, model.datalog.tables
    for row, premises in model.children.reasons:
        if row in tables["child"]:
            yield row, "inverse" if premises[0][0] == "owed" else "functional", premises
    roles = set(model.symbols.roles.values())  # the user's own
    others = {symbol for _, symbol in tables["some_right"]} | {row[1] for row, _ in model.children.reasons}
    for parent, symbol in sorted(tables["child"]):
        if symbol not in others and isinstance(generator := terms[symbol], Generator):
            known = [("single", row) for row in tables["single"] if row[0] == parent and row[2] in roles]
            typed = ((parent, role, datatype) for role in roles for datatype in generator.extra)
            known += [("value_in", row) for row in typed if row in tables["value_in"]]
            yield (parent, symbol), "functional", sorted(known)


class _Replay:
    """Knuth's generalisation of Dijkstra's algorithm, with the size of the derivation tree as the cost."""

    def __init__(self, rules: Iterable[Rule], model: Model) -> None:
        self._found: dict[Fact, Derivation] = {}
        self._costs: dict[Fact, int] = {}
        self._heap: list[tuple[int, int, Fact, Derivation]] = []
        self._order = count()
        self._waiting: defaultdict[Fact, list[tuple[Fact, Derivation]]] = defaultdict(list)
        self._indexes: defaultdict[str, dict[Row, defaultdict[Row, list[Row]]]] = defaultdict(dict)
        self._triggers: defaultdict[str, list[tuple[Rule, int, list[tuple[int, Row]]]]] = defaultdict(list)
        tables = model.datalog.tables
        for rule in rules:
            if all(atom.relation not in tables or tables[atom.relation].primary for atom in rule.body):
                for position, atom in enumerate(rule.body):
                    self._triggers[atom.relation].append((rule, position, self._plan(rule, position)))
            if not rule.body:
                self.clause((rule.head.relation, tuple(map(int, rule.head.terms))), rule.label, [])

    def _plan(self, rule: Rule, first: int) -> list[tuple[int, Row]]:
        """The other atoms, the most bound one first, each with the columns that are known by then."""
        bound, plan = set(rule.body[first].variables()), []
        todo = [position for position in range(len(rule.body)) if position != first]
        while todo:
            position = max(todo, key=lambda each: len(bound.intersection(rule.body[each].terms)))
            todo.remove(position)
            atom = rule.body[position]
            columns = tuple(i for i, term in enumerate(atom.terms) if term in bound or isinstance(term, int))
            self._indexes[atom.relation].setdefault(columns, defaultdict(list))
            plan.append((position, columns))
            bound.update(atom.variables())
        return plan

    def clause(self, head: Fact, label: str, premises: Iterable[Fact]) -> None:
        self._offer(head, Derivation(label, tuple(premises)))

    def _offer(self, head: Fact, derivation: Derivation) -> None:
        cost = 1
        for premise in derivation.premises:
            if premise not in self._found:
                self._waiting[premise].append((head, derivation))
                return
            cost += 0 if premise[0] in GUARDS else self._costs[premise]
        if head not in self._found and cost < self._costs.get(head, cost + 1):
            self._costs[head] = cost
            heappush(self._heap, (cost, next(self._order), head, derivation))

    def run(self) -> dict[Fact, Derivation]:
        while self._heap:
            _, _, fact, derivation = heappop(self._heap)
            if fact in self._found:
                continue
            self._found[fact] = derivation
            relation, row = fact
            for columns, index in self._indexes[relation].items():
                index[tuple(row[column] for column in columns)].append(row)
            for waiting in self._waiting.pop(fact, ()):
                self._offer(*waiting)
            for rule, position, plan in self._triggers[relation]:
                if (binding := _unified(rule.body[position], row, {})) is not None:
                    self._join(rule, plan, binding)
        return self._found

    def _join(self, rule: Rule, plan: list[tuple[int, Row]], binding: Binding) -> None:
        if not plan:
            if all(binding[first] != binding[second] for first, second in rule.unequal):
                head, *body = (
                    (a.relation, tuple(binding[t] if isinstance(t, str) else t for t in a.terms))
                    for a in (rule.head, *rule.body)
                )
                self.clause(head, rule.label, body)
            return
        atom, columns = rule.body[plan[0][0]], plan[0][1]
        key = tuple(binding[t] if isinstance(t := atom.terms[column], str) else t for column in columns)
        for row in self._indexes[atom.relation][columns].get(key, ()):
            if (extended := _unified(atom, row, binding.copy())) is not None:
                self._join(rule, plan[1:], extended)


def _unified(atom: Atom, row: Row, binding: Binding) -> Binding | None:
    for term, value in zip(atom.terms, row, strict=True):
        if (binding.setdefault(term, value) if isinstance(term, str) else term) != value:
            return None
    return binding
