"""Writes a rule as a query. Only numbers, and names that the rule grammar admits, reach the SQL."""

from collections.abc import Sequence

from elchase.engine.datalog.planner import closing_premise, premise_order
from elchase.engine.datalog.program import Atom, Program, Rule
from elchase.engine.datalog.sql.database import identifier


class _Join:
    def __init__(self, program: Program) -> None:
        self.program = program
        self.sources: list[str] = []
        self.tests: list[str] = []
        self.bound: dict[str, str] = {}

    def columns(self, atom: Atom) -> list[str]:
        return list(map(identifier, self.program.relations[atom.relation].columns))

    def add(self, atom: Atom, source: str, alias: str) -> None:
        links = []
        for column, term in zip(self.columns(atom), atom.terms, strict=True):
            if isinstance(term, str) and term not in self.bound:
                self.bound[term] = f"{alias}.{column}"
            else:
                links.append(f"{alias}.{column} = {self.value(term)}")
        if self.sources and links:
            self.sources.append(f"JOIN {source} AS {alias} ON {' AND '.join(links)}")
        else:
            self.sources.append(f"{'CROSS JOIN' if self.sources else 'FROM'} {source} AS {alias}")
            self.tests += links

    def value(self, term: str | int) -> str:
        return str(term) if isinstance(term, int) else self.bound[term]

    def select(self, outputs: Sequence[str]) -> str:
        where = f" WHERE {' AND '.join(self.tests)}" if self.tests else ""
        return f"SELECT {', '.join(outputs)} {' '.join(self.sources)}{where}"


def rule_select(program: Program, rule: Rule, sources: Sequence[str], sizes: Sequence[int], position: int) -> str:
    """The conclusions when each premise is read from its source. The one at `position` holds the new facts."""
    join, last = _Join(program), closing_premise(program, rule)
    for i in premise_order(rule.body, position, sizes, last):
        source = sources[i]
        if last is not None:
            source = _reduced(join, rule.body[i], source, rule.body[last], sources[last])
        join.add(rule.body[i], source, f"p{i}")
    if last is not None:
        # OFFSET keeps the optimiser from moving the last premise forward.
        outputs = [f"{value} AS v{number}" for number, value in enumerate(join.bound.values())]
        join.sources, join.tests = [f"FROM ({join.select(outputs)} OFFSET 0) AS pair"], []
        join.bound = {variable: f"pair.v{number}" for number, variable in enumerate(join.bound)}
        join.add(rule.body[last], sources[last], f"p{last}")
    join.tests += [f"{join.bound[left]} <> {join.bound[right]}" for left, right in rule.unequal]
    heads = zip(rule.head.terms, join.columns(rule.head), strict=True)
    return join.select([f"{join.value(term)} AS {column}" for term, column in heads])


def _reduced(join: _Join, atom: Atom, source: str, other: Atom, other_source: str) -> str:
    """The source, less the facts that cannot meet the other premise."""
    tests = [
        f"{column} IN (SELECT {join.columns(other)[other.terms.index(term)]} FROM {other_source} AS o)"
        for column, term in zip(join.columns(atom), atom.terms, strict=True)
        if isinstance(term, str) and term in other.terms
    ]
    return f"(SELECT * FROM {source} AS s WHERE {' AND '.join(tests)})"
