"""The pairs of a role in a graph: its own edges, those of its sub-roles, and the paths that its chains accept.

Role inclusions are a grammar, and this is Earley's parser over a graph. It works from one source at a time, so that a
long transitive line costs only as much as is asked of it. An edge is read backwards only into a root or a term: a
kind of element does not know its parent.
"""

from collections.abc import Iterable
from collections.abc import Set as AbstractSet
from functools import cached_property
from typing import TypeAlias

from elchase.compare.chase.graph import ANONYMOUS, LITERAL, VALUE, Element, Graph
from elchase.grammar.syntax import trees as s
from elchase.grammar.syntax.errors import LimitError
from elchase.grammar.syntax.vocabulary import TOP_ROLE

MAX_PAIRS = 20_000_000

UNKNOWN = Element(ANONYMOUS, "")  # whatever lies below an open element
UNKNOWN.open = True

_NONE: frozenset[Element] = frozenset()


class _Symbol:
    """Derives one edge with any of the letters, or any of the words."""

    def __init__(self, letters: AbstractSet[s.Role]) -> None:
        self.letters = letters
        self.words: list[tuple[_Symbol, ...]] = []
        self.goals: dict[Element, _Goal] = {}
        self.steps: dict[Element, AbstractSet[Element]] = {}

    def parts(self, first_only: bool) -> set["_Symbol"]:
        found, todo = {self}, [self]
        while todo:
            fresh = {part for word in todo.pop().words for part in (word[:1] if first_only else word)} - found
            found |= fresh
            todo += fresh
        return found

    @cached_property
    def first(self) -> set[s.Role]:
        return {letter for part in self.parts(True) for letter in part.letters}


class _Goal:
    __slots__ = ("found", "seen", "waiting")

    def __init__(self) -> None:
        self.found: set[Element] = set()
        self.seen: dict[tuple[_Symbol, ...], set[Element]] = {}  # by the rest of a word
        self.waiting: list[tuple[_Goal, tuple[_Symbol, ...]]] = []


_Item: TypeAlias = tuple[_Goal, tuple[_Symbol, ...], AbstractSet[Element]]


class Paths:
    def __init__(self, graph: Graph, inclusions: Iterable[s.SubRoleOf] | None = None) -> None:
        self.graph = graph
        self.pairs = 0
        self._subs: dict[s.Role, list[s.Role]] = {}
        self._chains: dict[s.Role, list[tuple[s.Role, ...]]] = {}
        for each in graph.inclusions if inclusions is None else inclusions:
            turned = tuple(map(s.inverse, reversed(each.chain))), s.inverse(each.sup)
            for chain, sup in ((each.chain, each.sup), turned) if s.role_name(each.sup) != TOP_ROLE else ():
                if len(chain) == 1:
                    self._subs.setdefault(sup, []).append(chain[0])
                elif chain:  # a reflexive role has its loops in the graph
                    self._chains.setdefault(sup, []).append(chain)
        self._symbols: dict[s.Role, _Symbol] = {}
        self._links: dict[Element, dict[s.Role, set[Element]]] = {}

    def targets(self, source: Element, role: s.Role) -> AbstractSet[Element]:
        symbol = self._symbol(role)
        if not symbol.words:
            return self._step(source, symbol)
        if not self._may_start(source, symbol):
            return _NONE
        todo: list[_Item] = []
        goal = self._goal(source, symbol, todo)
        while todo:
            self._advance(*todo.pop(), todo)
        return goal.found

    def is_simple(self, role: s.Role) -> bool:
        return not self._symbol(role).words

    def alphabet(self, role: s.Role) -> set[s.Role]:
        return {letter for part in self._symbol(role).parts(False) for letter in part.letters}

    def first(self, role: s.Role) -> set[s.Role]:
        """The letters that a path of the role can start with."""
        return self._symbol(role).first

    def subroles(self, role: s.Role) -> set[s.Role]:
        found, todo = {role}, [role]
        while todo:
            fresh = set(self._subs.get(todo.pop(), ())) - found
            found |= fresh
            todo += fresh
        return found | {TOP_ROLE} if s.Inverse(TOP_ROLE) in found else found

    def links(self, element: Element) -> dict[s.Role, set[Element]]:
        """The steps that leave it, by letter."""
        if element not in self._links:
            links = self._links[element] = {}
            for role, target in (*element.links(), *self._incoming.get(element, ())):
                links.setdefault(role, set()).add(target)
            for role, target in element.edges:
                if target is element:
                    links.setdefault(s.inverse(role), set()).add(element)
            if element.parent:
                links.setdefault(s.inverse(element.role), set()).add(element.parent)
        return self._links[element]

    @cached_property
    def _incoming(self) -> dict[Element, list[tuple[s.Role, Element]]]:
        incoming: dict[Element, list[tuple[s.Role, Element]]] = {}
        for source in self.graph.real:
            for role, target in source.edges:
                if target.sort != LITERAL:
                    incoming.setdefault(target, []).append((s.inverse(role), source))
        return incoming

    @cached_property
    def _everything(self) -> set[Element]:
        return {each for each in self.graph.real if each.sort not in (LITERAL, VALUE)}

    def _symbol(self, role: s.Role) -> _Symbol:
        if role not in self._symbols:
            subs = self.subroles(role)
            symbol = self._symbols[role] = _Symbol(subs)
            single, transitive = _Symbol(subs), False
            for head in subs & self._chains.keys():
                if role not in self.subroles(head):
                    single.words.append((self._symbol(head),))
                    continue
                for chain in self._chains[head]:
                    if chain == (head, head):
                        transitive = True
                    else:
                        single.words.append(tuple(map(self._symbol, chain)))
            # S ∘ S ⊑ S is read as "S, then anything else that gives S", which is linear.
            symbol.words = [*single.words, (symbol, single)] if transitive else single.words
        return self._symbols[role]

    def _may_start(self, source: Element, symbol: _Symbol) -> bool:
        return source.open or TOP_ROLE in symbol.first or not symbol.first.isdisjoint(self.links(source))

    def _step(self, source: Element, symbol: _Symbol) -> AbstractSet[Element]:
        if source not in symbol.steps:
            found = [targets for letter, targets in self.links(source).items() if letter in symbol.letters]
            if TOP_ROLE in symbol.letters and source.sort not in (LITERAL, VALUE):
                found += [self._everything] if source in self._everything else [self._everything, {source}]
            if source.open:
                found.append({UNKNOWN})
            symbol.steps[source] = found[0] if len(found) == 1 else _NONE.union(*found)
        return symbol.steps[source]

    def _goal(self, source: Element, symbol: _Symbol, todo: list[_Item]) -> _Goal:
        if source not in symbol.goals:
            goal = symbol.goals[source] = _Goal()
            todo.append((goal, (), self._step(source, symbol)))
            todo += ((goal, word, {source}) for word in symbol.words)
        return symbol.goals[source]

    def _advance(self, goal: _Goal, word: tuple[_Symbol, ...], nodes: AbstractSet[Element], todo: list[_Item]) -> None:
        seen = goal.seen.setdefault(word, set()) if word else goal.found
        fresh = nodes - seen
        if not fresh:
            return
        seen |= fresh
        if not word:
            self.pairs += len(fresh)
            if self.pairs > MAX_PAIRS:
                raise LimitError(f"role chains link more than {MAX_PAIRS:,} pairs of elements")
            for waiting, rest in goal.waiting:
                todo.append((waiting, rest, fresh))
            return
        symbol, rest = word[0], word[1:]
        for node in fresh:
            if not symbol.words:
                todo.append((goal, rest, self._step(node, symbol)))
            elif self._may_start(node, symbol):
                inner = self._goal(node, symbol, todo)
                inner.waiting.append((goal, rest))
                todo.append((goal, rest, inner.found))
