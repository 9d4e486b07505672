"""A match in the compact model for a part of a query that has none, and the fork or cycle that rules it out."""

from collections.abc import Collection, Iterator
from typing import NamedTuple

from elchase.engine.query.checker import Checker
from elchase.engine.query.compiler import Compiler, roles_of
from elchase.engine.query.graph import Graph, Nodes
from elchase.engine.query.preparation import Preparation, is_helper
from elchase.engine.query.walks import Walk, at, compact_step, front, search
from elchase.explain.why_not.parts import Atoms, binaries
from elchase.grammar.sparql.algebra import variables
from elchase.grammar.syntax import queries as q
from elchase.grammar.syntax import trees as s
from elchase.translator.automata import bits
from elchase.translator.symbols import Generator

MAX_CHOICES = 5_000


class Element(NamedTuple):
    """An individual or a literal, or all the terms f[role, filler](…)."""

    name: s.Constant | None
    role: s.Role | None = None
    filler: s.Concept | None = None


class FalseMatch(NamedTuple):
    kind: str  # fork or cycle
    variable: q.Variable | None  # where it is; None if within a path
    atoms: Atoms
    match: dict[q.Variable, Element]


def false_match(checker: Checker, atoms: Atoms, named: Collection[q.Variable]) -> FalseMatch | None:
    """The atoms must have no true match. The `named` variables match individuals and literals only."""
    if not checker.graph().anonymous or any(isinstance(a, q.TestAtom) and isinstance(a.test, s.Not) for a in atoms):
        return None
    preparation = Preparation(checker.model, checker.graph)
    spelled = tuple(preparation.prepare(atoms))
    graph = checker.graph()
    matcher = _Matcher(Compiler(graph, preparation.defined), spelled, named)
    found = matcher.extend({term: min(graph.find([term]), default=-1) for term in matcher.constants})
    if found is None:
        return None
    nodes = {term: node for term, node in found.items() if isinstance(term, q.Variable) and not is_helper(term)}
    anonymous = [variable for variable in variables(*atoms) if nodes[variable] not in graph.roots]
    match = {variable: _element(graph, nodes[variable], spelled, variable) for variable in variables(*atoms)}
    return FalseMatch(*_obstacle(atoms, anonymous), match)


class _Matcher:
    """Backtracking, with walks that may climb from a shared node to any of its parents."""

    def __init__(self, compiler: Compiler, atoms: Atoms, named: Collection[q.Variable]) -> None:
        self.graph = graph = compiler.graph
        self.walks = [(atom, compiler.walk(atom.path), compiler.walk(atom.path, False)) for atom in binaries(atoms)]
        self.tables = [atom for atom in atoms if isinstance(atom, q.TableAtom)]
        tests = [atom for atom in atoms if isinstance(atom, q.TestAtom)]
        ends = [*(atom.term for atom in tests), *(t for atom in binaries(atoms) for t in (atom.source, atom.target))]
        self.constants = [term for term in ends if not isinstance(term, q.Variable)]
        nodes = graph.elements - graph.model.equality.parent.keys()
        self.domains: dict[q.Term, Nodes] = dict.fromkeys([*variables(*atoms), *self.constants], nodes)
        for variable in self.domains.keys() & set(named):
            self.domains[variable] = {node for node in nodes & graph.roots if graph.names(node)}
        for atom in tests:
            self.domains[atom.term] = compiler.condition(atom.test).select(self.domains[atom.term])
        self.choices = 0
        self._ends: dict[tuple[Walk, int], set[int]] = {}

    def ends(self, walk: Walk, node: int) -> set[int]:
        downwards = compact_step(self.graph, walk, forwards=True)

        def step(state: int, nodes: set[int]) -> Iterator[tuple[int, Nodes]]:
            yield from downwards(state, nodes)
            for letter, targets in walk.forwards.letters[state].items():
                yield from ((target, self.graph.up(nodes, letter ^ 1)) for target in bits(targets))

        if (walk, node) not in self._ends:
            self._ends[walk, node] = at(search(front(walk.initial, {node}), step), walk.final)
        return self._ends[walk, node]

    def extend(self, bound: dict[q.Term, int]) -> dict[q.Term, int] | None:
        options = {term: nodes for term, nodes in self.domains.items() if term not in bound}
        if any(node not in self.domains[term] for term, node in bound.items()):
            return None
        for atom, forwards, backwards in self.walks:
            if atom.source in bound and atom.target in bound:
                if bound[atom.target] not in self.ends(forwards, bound[atom.source]):
                    return None
            elif atom.source in bound:
                options[atom.target] = self.ends(forwards, bound[atom.source]) & options[atom.target]
            elif atom.target in bound:
                options[atom.source] = self.ends(backwards, bound[atom.target]) & options[atom.source]
        if not options:
            return bound if all(self._in_table(table, bound) for table in self.tables) else None
        term = min(options, key=lambda each: len(options[each]))
        for node in sorted(options[term], key=lambda each: (each not in self.graph.roots, each)):
            self.choices += 1
            if self.choices > MAX_CHOICES:
                return None
            if found := self.extend({**bound, term: node}):
                return found
        return None

    def _in_table(self, table: q.TableAtom, bound: dict[q.Term, int]) -> bool:
        wanted = [{bound[variable]} for variable in table.variables]
        return any([self.graph.find([value]) for value in row] == wanted for row in table.rows)


def _element(graph: Graph, node: int, atoms: Atoms, variable: q.Variable) -> Element:
    if node in graph.roots:
        return Element(next(iter(graph.names(node)), None))
    symbols, rbox = graph.model.symbols, graph.model.translation.roles.rbox
    used = {role for atom in binaries(atoms) if variable in variables(atom) for role in roles_of(atom.path)}
    letters = 0
    for role in used:
        letters |= rbox.alphabet(symbols.role(role)) if s.role_name(role) in symbols.roles else 0
    made = [symbol for role in graph.targets for symbol in graph.generators(role).get(node, ())]
    terms = [term for symbol in sorted(made) if isinstance(term := symbols.terms[symbol], Generator)]
    terms = [term for term in terms if s.role_name(symbols.role_of(term.role)) in symbols.roles]
    if not terms:
        return Element(None)
    term = min(terms, key=lambda each: not letters >> (each.role & ~1) & 3)
    return Element(None, symbols.role_of(term.role), symbols.concept_of(term.filler))


def _arrow(atom: q.PathAtom) -> tuple[q.Term, q.Term]:
    roles = list(roles_of(atom.path))
    backwards = roles and all(isinstance(role, s.Inverse) for role in roles)
    return (atom.target, atom.source) if backwards else (atom.source, atom.target)


def _obstacle(atoms: Atoms, anonymous: list[q.Variable]) -> tuple[str, q.Variable | None, Atoms]:
    """Below the individuals the chase is a forest: it has no cycle, and no element has two parents."""
    for variable in anonymous:
        ways: dict[q.Term, Atoms] = {variable: ()}
        todo: list[q.Term] = [variable]
        for term in todo:
            for atom in binaries(atoms):
                source, target = _arrow(atom)
                if source == term and target == variable:
                    return "cycle", variable, (*ways[term], atom)
                if source == term and target not in ways and target in anonymous:
                    ways[target] = (*ways[term], atom)
                    todo.append(target)
    entering = {v: tuple(atom for atom in binaries(atoms) if _arrow(atom)[1] == v) for v in anonymous}
    touching = {v: tuple(atom for atom in binaries(atoms) if v in variables(atom)) for v in anonymous}
    for meeting in (entering, touching):
        for variable in anonymous:
            if len(meeting[variable]) > 1:
                return "fork", variable, meeting[variable]
    return "fork", None, tuple(binaries(atoms)) or atoms
