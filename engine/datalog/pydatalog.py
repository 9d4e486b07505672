"""The same rules on pyDatalog: independent of the generated code, and for small knowledge bases only."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from pyDatalog import pyDatalog, pyEngine

from elchase.engine.datalog.engine import Engine
from elchase.engine.datalog.matching import Unequal, variables_of
from elchase.engine.datalog.planner import premise_order
from elchase.engine.datalog.program import Atom, Program, Row, Rule, Term


class PyDatalogEngine(Engine):
    """pyDatalog holds the facts and solves every rule body, in semi-naive rounds.

    Handing it the recursion as well does not work: its scheduler did not finish the calculus on ten axioms.
    """

    def __init__(self, program: Program, watched: Iterable[str] = ()) -> None:
        super().__init__(program, watched)
        self._logic: Any = None
        self._goals: dict[tuple[Rule, int], Atom] = {}

    def _saturate(self) -> None:
        with self._own_logic():
            while fresh := self._file_pending():
                news = [_clause(Atom("new_" + name, row)) for name, rows in fresh.items() for row in rows]
                for clause in news:
                    pyEngine.assert_(clause)
                for rule in self.program.rules:
                    if all(self.tables[atom.relation].primary for atom in rule.body):
                        for position, atom in enumerate(rule.body):
                            if atom.relation in fresh:
                                self.add(rule.head.relation, _literal(self._goal(rule, position)).ask() or ())
                for clause in news:
                    pyEngine.retract(clause)

    def _file_pending(self) -> dict[str, list[Row]]:
        fresh: dict[str, list[Row]] = {}
        for name, table in self.tables.items():
            while table.pending:
                key, values = table.pending.popitem()
                for row in table.rows(key, values):
                    if row not in table:
                        table.insert(row)
                        pyEngine.assert_(_clause(Atom(name, row)))
                        fresh.setdefault(name, []).append(row)
                        self._log.append((table, key, {row[table.relation.order[-1]]}))
        return fresh

    def _goal(self, rule: Rule, position: int) -> Atom:
        """The rule's conclusions from a new fact for this premise."""
        if (rule, position) not in self._goals:
            body = self._ordered(rule.body, position)
            name = f"goal_{len(self._goals)}"
            pyEngine.assert_(_clause(Atom(name, rule.head.terms), body, rule.unequal))
            self._goals[rule, position] = Atom(name, tuple(f"V{i}" for i in range(len(rule.head.terms))))
        return self._goals[rule, position]

    def _ordered(self, body: Sequence[Atom], position: int | None) -> list[Atom]:
        """pyDatalog solves from left to right. It indexes every column, so all premises count as equally large."""
        atoms = [Atom("new_" * (i == position) + atom.relation, atom.terms) for i, atom in enumerate(body)]
        return [atoms[i] for i in premise_order(body, position, [0] * len(body))]

    def insert(self, relation: str, row: Row) -> None:
        """File a new fact, and fire no rule."""
        self.tables[relation].insert(row)
        with self._own_logic():
            pyEngine.assert_(_clause(Atom(relation, row)))

    def solve(
        self, body: Sequence[Atom], unequal: Unequal, position: int | None = None, rows: Iterable[Row] = ()
    ) -> list[Row]:
        """The matches of a body; with a position, those that take this premise from the rows."""
        head = Atom("match", (0, *variables_of(body)))  # pyDatalog needs at least one column
        with self._own_logic():
            clauses = [_clause(head, self._ordered(body, position), unequal)]
            if position is not None:
                clauses += (_clause(Atom("new_" + body[position].relation, row)) for row in rows)
            try:
                for clause in clauses:
                    pyEngine.assert_(clause)
                return [tuple(row[1:]) for row in _literal(head).ask() or ()]
            finally:
                for clause in clauses:
                    pyEngine.retract(clause)

    def _forget(self, relation: str, row: Row) -> None:
        super()._forget(relation, row)
        with self._own_logic():
            pyEngine.retract(_clause(Atom(relation, row)))

    @contextmanager
    def _own_logic(self) -> Iterator[None]:
        """pyDatalog's state is a per-thread singleton, which the calling program may be using too."""
        local = pyDatalog.Logic.tl
        theirs = getattr(local, "logic", None)
        if self._logic is None:
            self._logic = pyDatalog.Logic()
        elif theirs is None:
            pyDatalog.Logic()  # a new thread has no counter for variables yet
        local.logic = self._logic
        try:
            yield
        finally:
            local.logic = pyDatalog.Logic() if theirs is None else theirs


def _clause(head: Atom, body: Iterable[Atom] = (), unequal: Iterable[tuple[str, str]] = ()) -> Any:
    tests = [pyEngine.Literal("!=", [*map(_term, pair)]) for pair in unequal]
    return pyEngine.Clause(_literal(head), [*map(_literal, body), *tests])


def _literal(atom: Atom) -> Any:
    return pyEngine.Literal("r_" + atom.relation, [*map(_term, atom.terms)])


def _term(term: Term) -> Any:
    return pyEngine.Var(term) if isinstance(term, str) else pyEngine.Const(term)
