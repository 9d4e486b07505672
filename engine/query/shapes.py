"""One conjunctive query with numbered variables, and its cheap cases: tree-shaped parts, and variables for roots."""

from typing import NamedTuple

from elchase.engine.query.compiler import Compiler, climbs
from elchase.engine.query.conditions import Among, Both, Condition, IsElement, IsRoot
from elchase.engine.query.graph import NONE, Nodes
from elchase.engine.query.join import Table
from elchase.engine.query.preparation import is_helper
from elchase.grammar.syntax import queries as q
from elchase.grammar.syntax.errors import Place
from elchase.grammar.syntax.trees import Concept, Not


class Binary(NamedTuple):
    path: q.Path
    source: int
    target: int
    place: Place | None


class Shape:
    """Each occurrence of a constant becomes a variable of its own, with one possible value."""

    def __init__(self, compiler: Compiler, head: tuple[q.Term, ...], body: list[q.Atom], named_only: bool) -> None:
        self.compiler = compiler
        self.graph = graph = compiler.graph
        self.numbers: dict[q.Variable, int] = {}
        self.tests: dict[int, list[Condition]] = {}
        self.binaries: list[Binary] = []
        self.tables: list[Table] = []
        self.negations: list[tuple[int, Concept]] = []
        self.rooted: set[int] = set()  # the variables that match roots only
        self.constants: set[int] = set()
        for atom in body:
            if isinstance(atom, q.PathAtom):
                self.binaries.append(
                    Binary(atom.path, self._number(atom.source), self._number(atom.target), atom.place)
                )
            elif isinstance(atom, q.TableAtom):
                self._add_table(atom)
            elif isinstance(atom.test, Not):
                self.negations.append((self._number(atom.term), atom.test.operand))
            else:
                self.tests[self._number(atom.term)].append(compiler.condition(atom.test))
        self.head = list(dict.fromkeys(self.numbers[term] for term in head if isinstance(term, q.Variable)))
        self.outputs = list(dict.fromkeys([*self.head, *(variable for variable, _ in self.negations)]))
        self._kept = {*self.outputs, *(column for table in self.tables for column in table.columns)}
        self.rooted |= self._kept | self.constants
        if named_only:
            self.rooted.update(number for variable, number in self.numbers.items() if not is_helper(variable))
        self._root = IsRoot(graph)
        self._roll_up()
        while self._contract():
            self._roll_up()

    def condition(self, variable: int, rooted: bool) -> Condition:
        return Both([*self.tests[variable], self._root if rooted else IsElement(self.graph)])

    def _number(self, term: q.Term) -> int:
        if isinstance(term, q.Variable) and term in self.numbers:
            return self.numbers[term]
        number = len(self.tests)
        if isinstance(term, q.Variable):
            self.numbers[term], self.tests[number] = number, []
        else:
            self.constants.add(number)
            self.tests[number] = [Among(self.graph.find([term]), anchored=True)]
        return number

    def _add_table(self, atom: q.TableAtom) -> None:
        numbers = [self._number(variable) for variable in atom.variables]
        columns = tuple(dict.fromkeys(numbers))
        rows = set()
        self.graph.expect(value for row in atom.rows for value in row)
        for row in atom.rows:
            pairs = {
                (number, min(self.graph.find([value]), default=-1)) for number, value in zip(numbers, row, strict=True)
            }
            nodes = dict(pairs)
            if len(nodes) == len(pairs) and -1 not in nodes.values():
                rows.add(tuple(nodes[column] for column in columns))
        self.tables.append(Table(columns, rows))

    def _roll_up(self) -> None:
        """Turn each leaf into a condition on its neighbour, if the way there never climbs a cr3 edge."""
        while found := self._leaf(constant=False) or self._leaf(constant=True):
            binary, forwards = found
            near, far = (binary.source, binary.target) if forwards else (binary.target, binary.source)
            walk = self.compiler.walk(binary.path, forwards)
            self.tests[near].append(self.compiler.along(walk, self.condition(far, far in self.rooted)))
            self.binaries.remove(binary)
            del self.tests[far]

    def _leaf(self, constant: bool) -> tuple[Binary, bool] | None:
        uses = [variable for binary in self.binaries for variable in (binary.source, binary.target)]
        for forwards in (True, False):
            for binary in self.binaries:
                near, far = (binary.source, binary.target) if forwards else (binary.target, binary.source)
                if uses.count(far) > 1 or far in self._kept or (far in self.constants) != constant:
                    continue
                # Next to a root, a constant is better left as a place for the join to start from.
                if not (constant and near in self.rooted) and not climbs(self.graph, binary.path, forwards):
                    return binary, forwards
        return None

    def _contract(self) -> bool:
        """Make one atom of two that only pass through a variable: each variable less halves the covers."""
        for variable in sorted(self.tests.keys() - self.rooted):
            arriving = [binary for binary in self.binaries if binary.target == variable]
            leaving = [binary for binary in self.binaries if binary.source == variable]
            if self.tests[variable] or len(arriving) != 1 or len(leaving) != 1 or arriving == leaving:
                continue
            path = q.Sequence((arriving[0].path, leaving[0].path))
            if not climbs(self.graph, path) and self.compiler.has_automata(path):
                joined = arriving[0]._replace(path=path, target=leaving[0].target)
                others = [binary for binary in self.binaries if variable not in binary[1:3]]
                self.binaries = others if any(binary[:3] == joined[:3] for binary in others) else [*others, joined]
                del self.tests[variable]
                return True
        return False

    def anonymous_candidates(self) -> dict[int, Nodes]:
        """For each variable that may match an anonymous element: the nodes that are worth trying."""
        graph = self.graph
        rooted = set(self.rooted if graph.anonymous else self.tests)
        candidates: dict[int, Nodes] = {}
        while True:
            open_variables = self.tests.keys() - rooted
            for variable in open_variables:
                if variable not in candidates:
                    candidates[variable] = self._candidates(variable)
                if not candidates[variable] or (not graph.leaking and self._leads_to(variable, rooted)):
                    rooted.add(variable)
            if open_variables.isdisjoint(rooted):
                return {variable: candidates[variable] for variable in sorted(open_variables)}

    def _ends(self, variable: int) -> list[tuple[q.Path, bool, int]]:
        """Each atom as read from the variable, with its other end."""
        ends = [(path, True, target) for path, source, target, _ in self.binaries if source == variable]
        return ends + [(path, False, source) for path, source, target, _ in self.binaries if target == variable]

    def _leads_to(self, variable: int, rooted: set[int]) -> bool:
        ends = self._ends(variable)
        return any(other in rooted and not climbs(self.graph, path, forwards) for path, forwards, other in ends)

    def _candidates(self, variable: int) -> Nodes:
        nodes = self.graph.anonymous
        for path, forwards, _ in self._ends(variable):
            # Shortcuts never climb, so they could miss the way in.
            if self.compiler.has_automata(path) or not climbs(self.graph, path, not forwards):
                found = self.compiler.arrivals(self.compiler.walk(path, not forwards))
                nodes = nodes if found is None else nodes & found
        return self.condition(variable, rooted=False).select(nodes) if nodes else NONE
