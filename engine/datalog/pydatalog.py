"""The same rules on pyDatalog: goal-directed, independent of the generated code, and for small programs only."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any

from pyDatalog import pyDatalog, pyEngine

from elchase.engine.datalog.program import Atom, Program, Row, Term
from elchase.engine.datalog.store import Store


class PyDatalogStore(Store):
    """Keeps the given facts, and asks pyDatalog for all their consequences on each run."""

    def __init__(self, program: Program, watched: Iterable[str] = ()) -> None:
        super().__init__(program, watched)
        self._given: list[tuple[str, Row]] = []

    def _saturate(self) -> None:
        fresh = []
        for name, table in self.tables.items():
            while table.pending:
                fresh += [(name, row) for row in table.rows(*table.pending.popitem()) if row not in table]
        if not fresh:
            return
        self._given += fresh
        for name, row in [*fresh, *consequences(self.program, self._given)]:
            table = self.tables[name]
            if row not in table:
                table.insert(row)
                *key, last = (row[column] for column in table.relation.order)
                self._log.append((table, tuple(key), {last}))

    @contextmanager
    def scratch(self) -> Iterator[None]:
        size = len(self._given)
        try:
            with super().scratch():
                yield
        finally:
            del self._given[size:]


def consequences(program: Program, facts: list[tuple[str, Row]]) -> list[tuple[str, Row]]:
    """Every fact of the relations that rules derive."""
    rules = program.live_rules({name for name, _ in facts})
    names = sorted({rule.head.relation for rule in rules})
    if not names:
        return []
    arity = [len(program.relations[name].columns) for name in names]
    variables = tuple(f"V{i}" for i in range(max(arity)))
    with _own_logic():
        for name, row in facts:
            _assert(Atom(name, row))
        for rule in rules:
            _assert(rule.head, rule.body, rule.unequal)
        # pyDatalog forgets its tables after each goal, so one goal asks for everything.
        for i, name in enumerate(names):
            padded = (i, *variables[: arity[i]], *[0] * (len(variables) - arity[i]))
            _assert(Atom("_all", padded), (Atom(name, variables[: arity[i]]),))
        answers = _literal(Atom("_all", ("Relation", *variables))).ask() or []
    return [(names[i], tuple(row[: arity[i]])) for i, *row in answers]


@contextmanager
def _own_logic() -> Iterator[None]:
    """pyDatalog's state is a per-thread singleton, which the calling program may be using too."""
    local = pyDatalog.Logic.tl
    theirs = getattr(local, "logic", None)
    pyDatalog.Logic()
    try:
        yield
    finally:
        if theirs is not None:
            local.logic = theirs


def _assert(head: Atom, body: tuple[Atom, ...] = (), unequal: tuple[tuple[str, str], ...] = ()) -> None:
    premises = [*map(_literal, body), *(pyEngine.Literal("!=", [*map(_term, pair)]) for pair in unequal)]
    pyEngine.assert_(pyEngine.Clause(_literal(head), premises))


def _literal(atom: Atom) -> Any:
    return pyEngine.Literal("r_" + atom.relation, [*map(_term, atom.terms)])


def _term(term: Term) -> Any:
    return pyEngine.Var(term) if isinstance(term, str) else pyEngine.Const(term)
