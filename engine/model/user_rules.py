"""The engine's part in DL-safe rules: they join the program, and their comparisons are decided between fixpoints."""

from collections.abc import Callable, Iterable

from elchase.engine.datalog.program import Atom, Program, Row, Rule
from elchase.grammar.syntax.scales import holds
from elchase.grammar.syntax.trees import Constant, Literal
from elchase.translator.symbols import BOTTOM, TOP
from elchase.translator.user_rules import OPERATORS, Clause

LABEL = "rule"


def with_rules(program: Program, clauses: Iterable[Clause]) -> Program:
    rules = (Rule(LABEL, Atom(*head), tuple(Atom(*atom) for atom in body), unequal) for head, body, unequal in clauses)
    return program._replace(rules=(*program.rules, *rules))


def verdicts(compared: Iterable[Row], constant_of: Callable[[int], Constant | None]) -> list[Row]:
    def verdict(first: Constant | None, second: Constant | None, operator: int) -> int:
        literals = isinstance(first, Literal) and isinstance(second, Literal)
        return TOP if literals and holds(first, OPERATORS[operator], second) else BOTTOM  # type: ignore[arg-type]

    return [(*row, verdict(constant_of(row[0]), constant_of(row[1]), row[2])) for row in compared]
