"""The matches of a pattern in a world. Roots and the items at roots cover its variables, and walks join them."""

from collections.abc import Collection, Iterator
from functools import cached_property
from itertools import islice, product
from typing import NamedTuple, TypeAlias

from elchase.engine.knots.clauses import Atoms
from elchase.engine.knots.items import Items
from elchase.engine.knots.patterns import Link
from elchase.engine.knots.roots import Roots
from elchase.engine.knots.worlds import Fact

Row: TypeAlias = tuple[int, ...]
Support: TypeAlias = tuple[Fact, ...]  # with the asserted edges, these facts make a match
Matches: TypeAlias = dict[Row, list[Support]]


class Graph:
    """The roots of a world. Beside the asserted edges it has those of ∃r.{a}, and equalities."""

    def __init__(self, roots: Roots, types: list[Atoms]) -> None:
        self.roots, self.theory, self.types = roots, roots.theory, types
        self.by_type: dict[Atoms, list[int]] = {}
        for root, atoms in enumerate(types):
            self.by_type.setdefault(atoms, []).append(root)
        self._walks: dict[tuple[Link, int, int | None, int | None, bool], dict[int, Support]] = {}

    def having(self, atoms: Collection[int]) -> set[int]:
        return {root for each, roots in self.by_type.items() if each.issuperset(atoms) for root in roots}

    @cached_property
    def derived(self) -> dict[int, list[tuple[int, int, Fact]]]:
        """For a root, letters with their targets and their causes. The letter 0 is equality."""
        theory, found = self.theory, dict[int, list[tuple[int, int, Fact]]]()
        names = {atom: self.roots.numbers.get(value) for value, atom in self.roots.values.literals.items()}
        names |= theory.nominals
        for atoms, roots in self.by_type.items():
            edges = [(0, atom, atom) for atom in theory.nominals.keys() & atoms]
            for atom in theory.exists.keys() & atoms:
                letter, fillers, _ = theory.exists[atom]
                edges += [(letter, filler, atom) for filler in fillers if filler in names]
            for root, (letter, name, atom) in product(roots, edges):
                if (target := names[name]) is not None and (letter or target != root):
                    found.setdefault(root, []).append((letter, target, (root, atom)))
                    found.setdefault(target, []).append((theory.roles.inverse(letter), root, (root, atom)))
        return found

    def ends(self, link: Link, root: int, first: int | None, last: int | None, forwards: bool) -> dict[int, Support]:
        """Where walks from the root end that lead from state `first` to `last`, or back. None is any final state."""
        key = link, root, first, last, forwards
        if key not in self._walks:
            starts, goals = (link.automaton.finals if state is None else (state,) for state in (first, last))
            self._walks[key] = self._walk(link, root, starts, goals, forwards)
        return self._walks[key]

    def _walk(
        self, link: Link, start: int, starts: Collection[int], goals: Collection[int], forwards: bool
    ) -> dict[int, Support]:
        step, certain = link.after if forwards else link.before, self.roots.certain
        moves = link.automaton.moves if forwards else link.converse
        seen: dict[tuple[int, int], Support] = {(start, state): () for state in starts}
        todo = list(seen)
        for here in todo:
            root, state = here
            found: list[tuple[int, int, Fact | None]] = []
            for letter, targets in self.roots.edges[root].items() if moves[state] else ():
                for following in step(state, letter):
                    found += [(target, following, None) for target in targets]
            for letter, target, cause in self.derived.get(root, ()):
                found += [(target, following, cause) for following in (step(state, letter) if letter else [state])]
            for atom in link.loops.keys() & self.types[root] if link.loops else ():
                if link.loops[atom][not forwards] == state:
                    found.append((root, link.loops[atom][forwards], (root, atom)))
            for target, following, fact in found:
                if (there := (target, following)) not in seen:
                    seen[there] = seen[here] if fact is None or fact[1] in certain[fact[0]] else (*seen[here], fact)
                    todo.append(there)
        self.theory.work.spend(len(todo))
        return {root: support for (root, state), support in seen.items() if state in goals}


class _Join(NamedTuple):
    link: Link
    source: int
    first: int
    target: int
    last: int | None


class Matcher:
    """A *piece* is a variable on a root, or an item at one. It goes by the number of its least variable."""

    def __init__(self, items: Items, graph: Graph, allowed: list[Collection[int]]) -> None:
        """`allowed` has the roots that each term of the head may take."""
        self.items, self.pattern, self.graph, self.work = items.items, items.pattern, graph, graph.theory.work
        self._roots = {variable: graph.having(atoms) for variable, atoms in self.pattern.tests.items()}
        for variable, roots in zip(self.pattern.head, allowed, strict=True):
            self._roots[variable].intersection_update(roots)
        self._tables = [(columns, self._spelled(rows)) for columns, rows in self.pattern.tables]
        for columns, rows in self._tables:
            for position, variable in enumerate(columns):
                self._roots[variable] &= {row[position] for row in rows}
        self._present = sorted({atom for atoms in graph.by_type for atom in self.items.keys() & atoms})

    def matches(self, most: int) -> Iterator[tuple[Row, list[Support]]]:
        """Rows with about `most` of their supports. A row may come again."""
        if not all(rows for _, rows in self._tables):
            return
        head, parts = self.pattern.head, list[tuple[list[int], Matches]]()
        groups = [{link.source, link.target} for link in self.pattern.links] + [set(c) for c, _ in self._tables]
        todo = set(self.pattern.tests)
        while todo:
            component = {min(todo)}
            while fresh := set().union(*(group for group in groups if group & component)) - component:
                component |= fresh
            todo -= component
            parts.append((columns := sorted(component.intersection(head)), found := Matches()))
            for cover in self._covers(frozenset(component)):
                self._search(cover, columns, found, most)
            if not found:
                return
        order = [[variable for columns, _ in parts for variable in columns].index(each) for each in head]
        for choice in product(*(found.items() for _, found in parts)):
            self.work.spend(1)
            values = [root for row, _ in choice for root in row]
            supports = islice(product(*(each for _, each in choice)), most)
            yield tuple(values[at] for at in order), [sum(each, ()) for each in supports]

    def _spelled(self, rows: set[Row]) -> dict[Row, Support]:
        """The rows of a table, also with each root replaced by its equals."""
        found: dict[Row, Support] = dict.fromkeys(rows, ())
        todo = list(rows) if self.graph.derived else []
        for row in todo:
            for at, root in enumerate(row):
                for letter, other, cause in self.graph.derived.get(root, ()):
                    if not letter and (new := (*row[:at], other, *row[at + 1 :])) not in found:
                        found[new] = (*found[row], cause)
                        todo.append(new)
        return found

    def _covers(self, variables: frozenset[int]) -> Iterator[dict[int, int]]:
        """For each piece its item, or 0."""
        if not variables:
            yield {}
            return
        first = min(variables)
        options = [(0, frozenset({first}))] * bool(self._roots[first])
        options += [(atom, own) for atom in self._present if first in (own := self.items[atom].variables) <= variables]
        for atom, own in options:
            for rest in self._covers(variables - own):
                self.work.spend(10)
                yield {first: atom} | rest

    def _joins(self, cover: dict[int, int]) -> Iterator[_Join]:
        ends: dict[tuple[int, bool], tuple[int, int]] = {}
        for piece, atom in cover.items():
            ends.update((end, (piece, state)) for end, state in (self.items[atom].ends if atom else ()))
        for position, link in enumerate(self.pattern.links):
            if (position, True) in ends or cover.get(link.source) == 0:
                source, first = ends.get((position, True), (link.source, 0))
                yield _Join(link, source, first, *ends.get((position, False), (link.target, None)))

    def _search(self, cover: dict[int, int], head: list[int], found: Matches, most: int) -> None:
        graph, joins, certain = self.graph, list(self._joins(cover)), self.graph.roots.certain
        domains = {piece: graph.having([atom]) if atom else self._roots[piece] for piece, atom in cover.items()}
        order: list[int] = []
        while rest := sorted(cover.keys() - order):
            near = [b for j in joins for a, b in ((j.source, j.target), (j.target, j.source)) if a in order]
            order.append(min(rest, key=lambda piece: (-near.count(piece), len(domains[piece]))))
        decided = max(map(order.index, head), default=-1) + 1  # so many pieces fix the row
        at: dict[int, int] = {}

        def extend(depth: int, support: Support) -> bool:
            """Whether the row needs no more."""
            known = found.get(row := tuple(at[piece] for piece in head), []) if depth >= decided else []
            if len(known) >= most or known[-1:] == [()]:
                return True
            if depth == len(order):
                found.setdefault(row, known).append(support)
                return len(known) >= most or not support
            piece, placed = order[depth], order[:depth]
            walks = [graph.ends(j.link, at[j.source], j.first, j.last, True) for j in joins
                     if j.target == piece and j.source in placed]  # fmt: skip
            walks += [graph.ends(j.link, at[j.target], j.last, j.first, False) for j in joins
                      if j.source == piece and j.target in placed]  # fmt: skip
            loops = [j for j in joins if j.source == j.target == piece]
            tables = [table for table in self._tables if piece in table[0] and {piece, *placed}.issuperset(table[0])]
            atoms = [cover[piece]] if cover[piece] else self.pattern.tests[piece]
            sets: list[Collection[int]] = [domains[piece], *walks]
            self.work.spend(4 + len(candidates := min(sets, key=len)))
            for at[piece] in candidates:
                if (root := at[piece]) not in domains[piece]:
                    continue
                parts = [walk.get(root) for walk in walks]
                parts += [graph.ends(j.link, root, j.first, j.last, True).get(root) for j in loops]
                parts += [rows.get(tuple(at[each] for each in columns)) for columns, rows in tables]
                if None not in parts:
                    facts = [(root, atom) for atom in atoms if atom not in certain[root]]
                    more = (*support, *facts, *(fact for part in parts for fact in part or ()))
                    if extend(depth + 1, more) and depth >= decided:
                        return True
            return False

        extend(0, ())
