"""The axioms of a knowledge base in the order in which they can come to matter for some names."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from heapq import heappop, heappush
from typing import Any

from elchase.grammar.syntax import trees as s
from elchase.grammar.syntax.kb import KnowledgeBase
from elchase.grammar.syntax.vocabulary import THING, TOP_ROLE

_ALWAYS = (THING, TOP_ROLE)


def names_in(tree: object) -> list[s.Constant]:
    """The names and literals of any syntax tree, in the order in which they are written."""
    found: list[s.Constant] = []
    todo: list[Any] = [tree]
    while todo:
        part = todo.pop()
        if isinstance(part, str | s.Literal):
            found.append(part)
        elif isinstance(part, tuple | list):
            todo += part[::-1]
        elif isinstance(part, s.Construct):
            todo.append(part.arguments)
        else:
            todo += [getattr(part, field) for field in getattr(part, "__slots__", ())[::-1] if field != "place"]
    return found


def _triggers(axiom: s.Axiom) -> list[list[s.Constant]]:
    """The axiom says nothing until all the names of one of these lists are in use."""
    match axiom:
        case s.SubClassOf(sub=side) | s.Domain(role=side) | s.Range(role=side):
            return _needs(side)
        case s.EquivalentClasses(sides) | s.EquivalentRoles(sides):
            return [names for side in sides for names in _needs(side)]
        case s.DisjointClasses(sides) | s.DisjointRoles(sides) if len(sides) == 2:
            return [names_in(sides)] if not any(isinstance(side, s.Or) for side in sides) else _needs(sides[0])
        case s.SubRoleOf(chain):
            return [names_in(chain)]
        case s.Key():
            return [names_in(axiom)]
        case s.ConceptAssertion(individual=name) | s.NegativeRoleAssertion(subject=name):
            return [[name]]
    return [[name] for name in names_in(axiom)]


def _needs(side: object) -> list[list[s.Constant]]:
    if isinstance(side, s.Or):
        return [names for operand in side.operands for names in _needs(operand)]
    if isinstance(side, s.OneOf):
        return [[member] for member in side.members]
    if isinstance(side, s.And):
        options = [_needs(operand) for operand in side.operands]
        return [[name for option in options if len(option) == 1 for name in option[0]]]
    if isinstance(side, s.Some):
        return [[*names, s.role_name(side.role)] for names in _needs(side.filler)]
    return [[] if isinstance(side, s.Datatype) else names_in(side)]


class Relevance:
    """Reachability, as for a locality module. It only orders: every axiom comes in the end, so nothing rests on it."""

    def __init__(self, kb: KnowledgeBase) -> None:
        self.axioms = kb.axioms
        self._free: list[int] = []
        self._watching: defaultdict[s.Constant, list[tuple[int, list[s.Constant]]]] = defaultdict(list)
        self._simple: defaultdict[s.Constant, list[int]] = defaultdict(list)
        self._outgoing: defaultdict[s.Constant, list[int]] = defaultdict(list)
        self._incoming: defaultdict[s.Constant, list[int]] = defaultdict(list)
        for index, axiom in enumerate(kb.axioms):
            if type(axiom) is s.SubClassOf and type(axiom.sub) is str and axiom.sub != THING:
                self._simple[axiom.sub].append(index)
            elif type(axiom) is s.RoleAssertion:
                self._outgoing[axiom.subject].append(index)
                self._incoming[axiom.object].append(index)
            else:
                for trigger in _triggers(axiom):
                    if names := [name for name in trigger if name not in _ALWAYS]:
                        self._watching[names[0]].append((index, names))
                    else:
                        self._free.append(index)

    def near(self, names: Iterable[s.Constant]) -> Iterator[int]:
        """The axioms that the names reach: by the role assertions crossed, and then by the axioms crossed."""
        reached: set[s.Constant] = set()
        waiting: defaultdict[s.Constant, list[tuple[int, list[s.Constant]]]] = defaultdict(list)
        heap = [(0, 1, index) for index in self._free]
        done: set[int] = set()

        def reach(fresh: Iterable[s.Constant], hops: int, depth: int) -> None:
            for name in fresh:
                if name in reached:
                    continue
                reached.add(name)
                for index in self._simple.get(name, ()):
                    heappush(heap, (hops, depth, index))
                for cost, edges in ((1, self._outgoing), (2, self._incoming)):
                    for index in edges.get(name, ()):
                        heappush(heap, (hops + cost, depth, index))
                for entry in (*self._watching.get(name, ()), *waiting.pop(name, ())):
                    missing = next((each for each in entry[1] if each not in reached), None)
                    if missing is None:
                        heappush(heap, (hops, depth, entry[0]))
                    else:
                        waiting[missing].append(entry)

        reach(names, 0, 1)
        while heap:
            hops, depth, index = heappop(heap)
            if index not in done:
                done.add(index)
                yield index
                reach(names_in(self.axioms[index]), hops, depth + 1)

    def growing(self, names: Iterable[s.Constant]) -> Iterator[list[int]]:
        """Ever longer lists of the nearest axioms. The last one has them all."""
        found: list[int] = []
        size = 16
        for index in self.near(names):
            if len(found) == size:
                yield found.copy()
                size *= 3
            found.append(index)
        yield found
        if len(found) < len(self.axioms):
            yield [*found, *sorted(set(range(len(self.axioms))).difference(found))]
