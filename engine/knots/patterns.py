"""A conjunctive query as atoms on variables and automata between them. Its tree-shaped parts become atoms."""

from collections.abc import Collection, Iterator
from functools import cached_property
from typing import assert_never

from elchase.engine.knots.clauses import THING, VALUE
from elchase.engine.knots.concepts import Concepts
from elchase.engine.knots.theory import Flaw
from elchase.grammar.syntax import queries as q
from elchase.grammar.syntax import trees as s
from elchase.grammar.syntax.vocabulary import TOP_DATA_ROLE, TOP_ROLE
from elchase.translator.automata import Automaton, Builder
from elchase.translator.facts import NO_AXIOM


def steps(path: q.Path, forwards: bool = True) -> Iterator[s.Role | q.Stay]:
    """The tests of a path, and its roles in their directions."""
    match path:
        case q.Converse(inner) | q.Repeat(inner):
            yield from steps(inner, forwards != isinstance(path, q.Converse))
        case q.Sequence(parts) | q.Alternative(parts):
            for part in parts:
                yield from steps(part, forwards)
        case _:
            yield path if forwards or isinstance(path, q.Stay) else s.inverse(path)


def _may_stay(path: q.Path) -> bool:
    match path:
        case q.Converse(inner) | q.Repeat(inner, False):
            return _may_stay(inner)
        case q.Sequence(parts) | q.Alternative(parts):
            return (all if isinstance(path, q.Sequence) else any)(map(_may_stay, parts))
    return isinstance(path, q.Stay | q.Repeat)


class Link:
    """A path between two variables. Its automaton reads roles, and above those a bit for each of `tests`."""

    def __init__(self, concepts: Concepts, path: q.Path, source: int, target: int) -> None:
        self.source, self.target, self._path, self._theory = source, target, path, concepts.theory
        self._stays = {step: concepts.test(step.test) for step in steps(path) if isinstance(step, q.Stay)}
        for role in (step for step in steps(path) if not isinstance(step, q.Stay)):
            concepts.roles.number(role)
            concepts.walks_anywhere |= s.role_name(role) == TOP_ROLE
        self.tests: dict[int, int] = {}  # the atom for each such bit
        self.loops: dict[int, tuple[int, int]] = {}  # atoms for walks that return to an element, with their states

    @cached_property
    def automaton(self) -> Automaton:
        builder = Builder()
        self._build(builder, 0, self._path, True, 1)
        return builder.finished()

    @cached_property
    def converse(self) -> list[dict[int, int]]:
        moves: list[dict[int, int]] = [{} for _ in self.automaton.moves]
        for state, row in enumerate(self.automaton.moves):
            for following, letters in row.items():
                moves[following][state] = letters
        return moves

    def after(self, state: int, letter: int) -> list[int]:
        return [following for following, letters in self.automaton.moves[state].items() if letters & letter]

    def before(self, state: int, letter: int) -> list[int]:
        """From where a step against this letter leads to the state."""
        back = self._theory.roles.inverse(letter)
        return [earlier for earlier, letters in self.converse[state].items() if letters & back]

    def _build(self, builder: Builder, source: int, path: q.Path, forwards: bool, target: int) -> None:
        roles = self._theory.roles
        match path:
            case q.Converse(inner):
                self._build(builder, source, inner, not forwards, target)
            case q.Stay():
                self.tests[bit := 1 << 2 * len(roles.known) + len(self.tests)] = self._stays[path]
                builder.move(source, bit, target)
            case q.Alternative(options):
                for option in options:
                    self._build(builder, source, option, forwards, target)
            case q.Sequence(parts):
                for part in parts if forwards else reversed(parts):
                    self._build(builder, source, part, forwards, source := builder.state())
                builder.skip(source, target)
            case q.Repeat(inner, optional, many):
                first, last = builder.state(), builder.state()
                self._build(builder, first, inner, forwards, last)
                for skip in [(source, first), (last, target), *[(last, first)] * many, *[(source, target)] * optional]:
                    builder.skip(*skip)
            case _:
                automaton, exact = roles.automaton(role := roles.number(path) ^ (not forwards))
                builder.embed(source, automaton, target)
                if not exact:
                    self._theory.flaws.add(Flaw(roles.blamed(role), "a chain that is irregular or too large"))
                if s.role_name(path) == TOP_DATA_ROLE:
                    self._theory.flaws.add(Flaw(NO_AXIOM, "owl:topDataProperty"))


class Pattern:
    """Variables are numbers. Those of the head and of tables, and constants, are `rooted`: they match roots only."""

    def __init__(self, concepts: Concepts, rule: q.Rule) -> None:
        self._concepts = concepts
        self.variables: dict[q.Term, int] = {}
        self.tests: dict[int, set[int]] = {}
        self.tables: list[tuple[tuple[int, ...], set[tuple[int, ...]]]] = []
        self._paths: list[tuple[q.Path, int, int]] = []
        self._constants: dict[int, s.Constant] = {}
        self.head = [self._variable(term) for term in rule.head]
        for atom in rule.body:
            self._add(atom)
        self.rooted = {*self.head, *(variable for columns, _ in self.tables for variable in columns)}
        self._roll_up()
        self.constants: dict[int, Collection[int]] = {}  # the root of each that is left
        for variable, constant in self._constants.items():
            if variable in self.tests:
                self.rooted.add(variable)
                self.constants[variable] = [root := concepts.roots.number(constant)]
                self.tables.append(((variable,), {(root,)}))
        self.links = [Link(concepts, *each) for each in self._paths]
        self.valued = {  # the variables of the head that a data property can give a value
            end
            for path, *ends in self._paths
            for end, forwards in zip(ends, (False, True), strict=True)
            if end in self.head and end not in self.constants and any(map(concepts.is_data, steps(path, forwards)))
            if not _may_stay(path)
        }

    def allowed(self, variable: int, named: Collection[int], choices: set[int]) -> Collection[int]:
        """The roots that a term of the head may take."""
        return choices.union(named) if variable in self.valued else self.constants.get(variable, named)

    def _variable(self, term: q.Term) -> int:
        """Each occurrence of a constant is a variable of its own."""
        if not isinstance(term, q.Variable):
            self._constants[len(self.tests)] = term
        elif term in self.variables:
            return self.variables[term]
        self.variables[term] = number = len(self.tests)
        self.tests[number] = set()
        return number

    def _add(self, atom: q.Atom) -> None:
        match atom:
            case q.TableAtom(variables, rows):
                roots = self._concepts.roots
                found = ([roots.find(x) if isinstance(x, str) else roots.number(x) for x in row] for row in rows)
                known = {tuple(root or 0 for root in row) for row in found if None not in row}
                self.tables.append((tuple(map(self._variable, variables)), known))
            case q.TestAtom(s.And(parts) | q.AllOf(parts), term) if parts:
                for part in parts:
                    self._add(q.TestAtom(part, term))
            case q.TestAtom(s.HasSelf(role), term):
                self._add(q.PathAtom(role, term, term))
            case q.TestAtom(test, term):
                variable = self._variable(term)
                self.tests[variable].add(self._concepts.test(test))
            case q.PathAtom(path, source, target):
                ends = self._variable(source), self._variable(target)
                for end in ends if (is_top := path in (TOP_ROLE, s.Inverse(TOP_ROLE))) else ():
                    self.tests[end].add(THING)
                self._paths += [(path, *ends)] * (not is_top)
            case _:
                assert_never(atom)

    def _roll_up(self) -> None:
        """A variable on one path only is a test at the path's other end."""
        concepts, theory = self._concepts, self._concepts.theory
        while leaf := next(self._leaves(), None):
            position, variable, other, forwards = leaf
            atoms, source, goal = self.tests.pop(variable), theory.atom(), theory.atom()
            if (constant := self._constants.get(variable)) is not None:
                atoms.add(concepts.test(s.OneOf((constant,))))
            for body in [atoms] if atoms else [{THING}, {VALUE}]:
                theory.add(body, [source])
            concepts.pass_on(source, self._paths.pop(position)[0], forwards, goal)
            self.tests[other].add(goal)

    def _leaves(self) -> Iterator[tuple[int, int, int, bool]]:
        ends = [variable for _, *pair in self._paths for variable in pair]
        for position, (path, source, target) in enumerate(self._paths):
            for variable, other, forwards in ((target, source, False), (source, target, True)):
                # Several knots can stand for one data value, so no atom may be sent through one.
                through_value = any(map(self._concepts.is_data, steps(path, forwards)))
                if variable not in self.rooted and ends.count(variable) == 1 and not through_value:
                    yield position, variable, other, forwards
