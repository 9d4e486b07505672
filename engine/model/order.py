"""Preorders by their direct steps, worked out from all that lies above each member or from steps that span them."""

from bisect import bisect, bisect_left, insort
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping
from collections.abc import Set as AbstractSet
from itertools import chain, repeat
from math import exp, log

from elchase.engine.datalog.engine import Steps
from elchase.engine.datalog.program import Row
from elchase.translator.rbox import closure


class Order:
    """Every member of a set of equivalents appears, on either side."""

    def __init__(
        self,
        supers: Mapping[int, AbstractSet[int]],
        empty: set[int],
        only_parent: Mapping[int, int],
        steps: Steps | None = None,
    ) -> None:
        """`supers` is reflexive and transitive, and its sets may hold strangers too. `steps` are its own, if known.

        Those in `only_parent` have no entry there: they lie just below it.
        """
        self.empty = empty
        self.parents: dict[int, Row]
        self.parents, leaders = steps or direct_steps(supers, only_parent, {})
        groups: dict[int, set[int]] = {}
        for member, leader in leaders.items():
            groups.setdefault(leader, {leader}).add(member)
        # Only where there are several.
        self.equivalents: dict[int, AbstractSet[int]] = {each: group for group in groups.values() for each in group}
        shared = {parent: tuple(self.equivalents.get(parent, [parent])) for parent in set(only_parent.values())}
        self.parents.update(zip(only_parent, map(shared.__getitem__, only_parent.values()), strict=True))

    def above(self, member: int) -> frozenset[int]:
        return closure(self.equivalents.get(member, [member]), self.parents)

    def lowest(self, members: AbstractSet[int]) -> AbstractSet[int]:
        """The most specific of an upward closed set."""
        return _lowest(members, self.parents)


def direct_steps(
    supers: Mapping[int, AbstractSet[int]], only_parent: Mapping[int, int], told: Mapping[int, Iterable[int]]
) -> Steps:
    """The twin of the kernel's function. `told` has some supers, and only saves time."""
    leaders: dict[int, int] = {}
    equals = _Equals()
    parents: dict[int, AbstractSet[int]] = {member: equals[parent] for member, parent in only_parent.items()}
    members, hints = {*supers, *only_parent}, told.get
    todo = sorted(supers, key=lambda member: -len(supers[member]))
    while todo:
        if (member := todo.pop()) in parents:
            continue
        # What lies above a parent is no direct step, and that is most of the set.
        for parent in hints(member, ()):
            if parent in supers and parent in parents:
                above, hinted = members.intersection(supers[member] - supers[parent]), equals[parent]
                break
        else:
            above, hinted = members.intersection(supers[member]), set()
        if len(above) == 1:
            parents[member] = hinted
            continue
        if len(unplaced := above.difference(parents)) > 1:
            if higher := [each for each in unplaced if member not in supers[each]]:
                todo += member, *higher
                continue
            for each in unplaced:
                equals[each].update(unplaced)
            leaders.update(dict.fromkeys(unplaced - {member}, member))
        direct = _lowest((above - unplaced) | hinted, parents)
        parents.update(dict.fromkeys(unplaced, equals[min(direct)] if len(direct) == 1 else direct))
    return {member: tuple(parents[member]) for member in supers}, leaders


class _Equals(dict[int, set[int]]):
    """One set for each member, which all its children share. It grows when equivalents are found."""

    def __missing__(self, member: int) -> set[int]:
        self[member] = {member}
        return self[member]


def _lowest(members: AbstractSet[int], parents: Mapping[int, Iterable[int]]) -> AbstractSet[int]:
    return members - set().union(*map(parents.get, members, repeat(())))


class SpannedOrder(Order):
    """It never lists all that lies above a member, so a deep and narrow order takes about linear time.

    The sets of equivalents are numbered along a spanning tree, and what lies below one is a few spans of numbers
    (Agrawal, Borgida and Jagadish, SIGMOD 1989).
    """

    def __init__(self, steps: Mapping[int, Collection[int]], empty: set[int]) -> None:
        """The order is the reflexive and transitive closure of the steps upwards."""
        super().__init__({}, empty, {})
        self._groups = list(map(tuple, _components(steps)))
        self._rank = rank = {member: i for i, group in enumerate(self._groups) for member in group}
        uppers = [
            tuple({rank[upper] for member in group for upper in steps[member]} - {i})
            for i, group in enumerate(self._groups)
        ]
        self._numbers, sizes = _tree_numbers(uppers)
        self._spans: dict[int, list[int]] = {}  # the starts and ends, in turn
        inherited = defaultdict[int, list[list[int]]](list)
        for i in reversed(range(len(uppers))):
            self._spans[i] = _merged([[self._numbers[i], self._numbers[i] + sizes[i]], *inherited.pop(i, ())])
            for upper in uppers[i]:
                inherited[upper].append(self._spans[i])
        for group, above in zip(self._groups, uppers, strict=True):
            self.parents.update(dict.fromkeys(group, self._lowest(above)))
            if len(group) > 1:
                self.equivalents.update(dict.fromkeys(group, frozenset(group)))

    def lowest(self, members: AbstractSet[int]) -> AbstractSet[int]:
        """Of any set."""
        return frozenset(self._lowest(set(map(self._rank.__getitem__, members))))

    def _lowest(self, ranks: Iterable[int]) -> Row:
        kept: list[Row] = []
        numbers: list[int] = []
        for i in sorted(ranks, reverse=True):
            if not _meet(self._spans[i], numbers):
                kept.append(self._groups[i])
                insort(numbers, self._numbers[i])
        return kept[0] if len(kept) == 1 else tuple(chain.from_iterable(kept))


def _components(steps: Mapping[int, Iterable[int]]) -> Iterator[list[int]]:
    """The strongly connected ones, each after all that it reaches: the path-based search, without recursion."""
    position: dict[int, int] = {}
    stack: list[int] = []
    path: list[int] = []
    walk, bounds = [iter(steps)], [-1]
    while walk:
        for node in walk[-1]:
            if node not in position:
                position[node] = len(stack)
                bounds.append(len(stack))
                stack.append(node)
                path.append(node)
                walk.append(iter(steps[node]))
                break
            while position[node] < bounds[-1]:
                bounds.pop()
        else:
            walk.pop()
            if path and position[path.pop()] == bounds[-1]:
                component = stack[bounds[-1] :]
                del stack[bounds.pop() :]
                position.update(dict.fromkeys(component, len(steps)))
                yield component


def _tree_numbers(uppers: list[tuple[int, ...]]) -> tuple[list[int], list[int]]:
    """Each node's number in preorder, and the size of its subtree. Upper nodes come first in the list.

    The spans are fewest if a node hangs under the one with the most above it. The number of paths stands in for that.
    """
    root = len(uppers)
    weights, holders = [0.0] * (root + 1), []  # logarithms
    for i, above in enumerate(uppers):
        holders.append(max(above, key=weights.__getitem__, default=root))
        most = weights[holders[i]]
        weights[i] = most + log(sum(exp(weights[upper] - most) for upper in above) + exp(-most)) + 1e-6
    sizes, numbers, free = [1] * (root + 1), [0] * root, [0] * (root + 1)
    for i in reversed(range(root)):
        sizes[holders[i]] += sizes[i]
    for i, holder in enumerate(holders):
        numbers[i], free[i] = free[holder], free[holder] + 1
        free[holder] += sizes[i]
    return numbers, sizes


def _merged(lists: list[list[int]]) -> list[int]:
    merged: list[int] = []
    for start, end in sorted((spans[i], spans[i + 1]) for spans in lists for i in range(0, len(spans), 2)):
        if merged and start <= merged[-1]:
            merged[-1] = max(merged[-1], end)
        else:
            merged += start, end
    return merged


def _meet(spans: list[int], numbers: list[int]) -> bool:
    """Whether one of the sorted numbers lies in a span."""
    if len(numbers) < len(spans):
        return any(bisect(spans, number) & 1 for number in numbers)
    return any(bisect_left(numbers, spans[i]) < bisect_left(numbers, spans[i + 1]) for i in range(0, len(spans), 2))
