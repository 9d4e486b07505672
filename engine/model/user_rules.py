"""The engine's part in DL-safe rules: they join the program, and their comparisons are decided between fixpoints."""

from collections.abc import Callable, Iterable, Iterator

from elchase.engine.datalog.program import Atom, Program, Row, Rule
from elchase.grammar.syntax.scales import holds
from elchase.grammar.syntax.trees import Constant, Literal
from elchase.translator.symbols import BOTTOM, TOP
from elchase.translator.user_rules import OPERATORS, Clause

LABEL = "rule"


def with_rules(program: Program, clauses: Iterable[Clause]) -> Program:
    rules = (Rule(LABEL, Atom(*head), tuple(Atom(*atom) for atom in body), unequal) for head, body, unequal in clauses)
    return program._replace(rules=(*program.rules, *rules))


def own_rules(program: Program, cell: Callable[[str, int], str]) -> Iterator[tuple[Rule, str]]:
    """Those that `with_rules` added, each in the syntax of the rule file. `cell` shows a constant in a named column."""

    def atom(each: Atom) -> str:
        terms = zip(program.relations[each.relation].columns, each.terms, strict=True)
        return f"{each.relation}({', '.join(t if isinstance(t, str) else cell(column, t) for column, t in terms)})"

    for rule in program.rules:
        if not rule.text:
            yield rule, f"{atom(rule.head)} :- {', '.join([*map(atom, rule.body), *map(' != '.join, rule.unequal)])}."


def verdicts(compared: Iterable[Row], constant_of: Callable[[int], Constant | None]) -> list[Row]:
    def verdict(first: Constant | None, second: Constant | None, operator: int) -> int:
        literals = isinstance(first, Literal) and isinstance(second, Literal)
        return TOP if literals and holds(first, OPERATORS[operator], second) else BOTTOM  # type: ignore[arg-type]

    return [(*row, verdict(constant_of(row[0]), constant_of(row[1]), row[2])) for row in compared]
