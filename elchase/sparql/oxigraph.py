"""Has Oxigraph evaluate SPARQL's operators over tables of solutions.

The query that it gets is written here from the syntax tree, which has no place for SERVICE or FROM. None of the user's
text reaches it except as a term, so it has nothing to ask of the network.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cache, lru_cache, partial
from typing import Any

import pyoxigraph as ox

from elchase.engine.model.gaps import Gap
from elchase.grammar.sparql.algebra import Aggregate, Basic, Bind, Call, Choice, Exists, Expression, Group, Part, Select
from elchase.grammar.sparql.regex import is_native
from elchase.grammar.sparql.scope import bound
from elchase.grammar.syntax.datatypes import INTEGER
from elchase.grammar.syntax.queries import Variable
from elchase.grammar.syntax.trees import Literal, is_blank
from elchase.sparql.tables import Result
from elchase.sparql.terms import OPERATORS, OWN, Node, Terms
from elchase.sparql.worker import Worker

_VIEWS = ("value", "comparable", "truth", "spelling", "text", "datatype", "position", "family")
_ARITHMETIC = ("+", "-", "*", "/")
_ON_TERMS = ("SAMETERM", "ISIRI", "ISURI", "ISBLANK", "ISLITERAL", "LANG", "COALESCE")  # they need no value
# Oxigraph's parser tries the longest form first, and so would take exponential time for nested shorter ones.
_DEFAULTS = {("REGEX", 2): '""', ("REPLACE", 3): '""', ("SUBSTR", 2): str((1 << 31) - 1)}
_UNBOUND = "?unbound"


def run(select: Select, tables: Mapping[Basic, Iterable[Result]], gaps: list[Gap]) -> list[Result]:
    """Each basic pattern has its rows in `tables`, with the columns that it shows."""
    evaluation = _Evaluation(tables)
    rows = evaluation.rows(select)
    if (number := evaluation.terms.rounded) is not None:
        cause = f"the number {str(number)[:40]} has too many digits, and was rounded; some rows may not be certain"
        gaps.append(Gap(cause, None, "approximate"))
    if evaluation.overflowed:
        cause = "the total of a SUM or AVG has too many digits, and was left unbound; some rows may not be certain"
        gaps.append(Gap(cause, None, "approximate"))
    return rows


def _balanced(operator: str, operands: Sequence[str]) -> str:
    """A long chain would make Oxigraph recurse as deeply."""
    if not (half := len(operands) // 2):
        return operands[0]
    return f"({_balanced(operator, operands[:half])} {operator} {_balanced(operator, operands[half:])})"


class _Evaluation:
    def __init__(self, tables: Mapping[Basic, Iterable[Result]]) -> None:
        self.terms = Terms()
        self.overflowed = False
        self._store = ox.Store()
        self._variables: dict[Variable, str] = {}
        self._fresh = 0
        self._patterns = {basic: self._load(basic.shown, rows) for basic, rows in tables.items()}

    def rows(self, select: Select) -> list[Result]:
        text, width, terms, worker = self._select(select), len(select.columns), self.terms, Worker()
        functions: dict[str, Callable[..., Node | None]] = {name: cache(getattr(terms, name)) for name in _VIEWS}
        functions |= {"iri": terms.iri, "operate": lru_cache(1 << 16)(terms.operate), "overflow": self._overflow}
        functions["regex"] = partial(worker.in_caller, terms.regex)  # Python's matcher can only be interrupted there
        custom: Any = {ox.NamedNode(OWN + name): partial(worker.guarded, each) for name, each in functions.items()}
        rows: list[Result] = []

        def collect() -> None:
            solutions: Any = self._store.query(text, custom_functions=custom)
            for solution in solutions:
                if worker.failure:
                    break
                rows.append(tuple([None if node is None else terms.term(node) for node in solution][:width]))

        worker.run(collect)
        return rows

    def _overflow(self, _: Node) -> None:
        self.overflowed = True

    def _new(self) -> int:
        self._fresh += 1
        return self._fresh

    def _variable(self, variable: Variable) -> str:
        return self._variables.get(variable) or self._variables.setdefault(variable, f"?v{self._new()}")

    def _load(self, columns: tuple[Variable, ...], rows: Iterable[Result]) -> str:
        """The pattern that finds these rows. Unlike VALUES, triples are indexed and can hold blank nodes."""
        shapes: dict[tuple[bool, ...], list[Result]] = defaultdict(list)
        for row in rows:
            shapes[tuple([term is not None for term in row])].append(row)
        options, node = [], self.terms.node
        for shape, members in (shapes or {(True,) * len(columns): []}).items():
            members.reverse()  # it finds the newest first, and GROUP_CONCAT shows the order
            subjects = [ox.NamedNode(f"{OWN}row{number}") for number in range(len(members))]
            cells = []
            for at in [at for at, present in enumerate(shape) if present] or [-1]:
                column = ox.NamedNode(f"{OWN}column{self._new()}")
                terms: list[Any] = [row[at] if at >= 0 else "row" for row in members]
                self._store.extend(ox.Quad(row, column, node(term)) for row, term in zip(subjects, terms, strict=True))
                cells.append(f"{column} {self._variable(columns[at]) if at >= 0 else '[]'}")
            options.append(f"{{ [] {' ; '.join(cells)} }}")
        return options[0] if len(options) == 1 else f"{{ {' UNION '.join(options)} }}"

    def _projected(self, variables: Iterable[Variable]) -> str:
        return " ".join(map(self._variable, variables)) or f"?v{self._new()}"

    def _select(self, select: Select) -> str:
        body = self._part(select.where)
        if select.group is not None:
            if any(each.argument is None and each.distinct for each in select.aggregates.values()):
                named = (variable for variable in bound(select.where) if not is_blank(variable.name))
                body = f"{{ SELECT {self._projected(named)} {{ {body} }} }}"
            keys, totals = " ".join(map(self._variable, select.group)), []
            for variable, aggregate in select.aggregates.items():
                binding, total = self._aggregate(aggregate)
                body += binding
                totals.append(f"({total} AS {self._variable(variable)})")
            head = " ".join([keys, *totals]).strip() or f"(COUNT(*) AS ?v{self._new()})"
            body = f"{{ SELECT {head} {{ {body} }} {keys and 'GROUP BY'} {keys} }}"
        body += "".join(map(self._part, select.computed)) + self._filter(select.having)
        columns = list(map(Variable, select.columns))
        # Ties are broken by the columns, so that a slice is the same in every run.
        order = [(view, *each) for each in select.order for view in ("family", "comparable")]
        if order or select.offset or select.limit is not None:
            order += [("position", column, False) for column in columns]
        keys = ""
        for view, expression, descending in order:
            key = f"?v{self._new()}"
            body += f" BIND({self._seen(view, expression, always=True)} AS {key})"
            keys += f" DESC({key})" if descending else f" {key}"
        most = (1 << 62) - 1
        tail = f" OFFSET {min(select.offset, most)}" * bool(select.offset)
        tail += "" if select.limit is None else f" LIMIT {min(select.limit, most)}"
        head = f"SELECT {'DISTINCT' * select.distinct} {self._projected(columns)}"
        return f"{head} {{ {body} }} {keys and 'ORDER BY'}{keys}{tail}"

    def _aggregate(self, aggregate: Aggregate) -> tuple[str, str]:
        """Its argument is bound first, since Oxigraph's COUNT passes over an unbound variable but not over an error."""
        function, argument, distinct, separator = aggregate
        start, variable = f"{function}({'DISTINCT ' * distinct}", f"?v{self._new()}"
        if argument is None:
            return "", f"{start}*)"
        view = {"COUNT": "spelling" * distinct, "SAMPLE": "", "GROUP_CONCAT": "text"}.get(function, "value")
        end = f"; SEPARATOR={ox.Literal(separator)})" if function == "GROUP_CONCAT" else ")"
        total = start + variable + end
        if function in ("SUM", "AVG"):  # what fails on exact numbers but not on doubles has overflowed
            total = f"COALESCE({total}, <{OWN}overflow>(SUM({variable} * 1e0)))"
        return f" BIND({self._seen(view, argument, always=True)} AS {variable})", total

    def _part(self, part: Part) -> str:
        match part:
            case Basic():
                return self._patterns[part]
            case Bind(expression, variable):
                return f" BIND({self._expression(expression)} AS {self._variable(variable)})"
            case Group(parts, filters, operator):
                return f" {operator} {{ {' '.join(map(self._part, parts))}{self._filter(filters)} }}"
            case Choice(options):
                return " UNION ".join(map(self._part, options))
            case Select():  # on its own, as Oxigraph's optimiser can let a subquery see the variables around it
                return self._load(tuple(map(Variable, part.columns)), self.rows(part))

    def _filter(self, tests: Sequence[Expression]) -> str:
        return f" FILTER({_balanced('&&', [self._seen('truth', test) for test in tests])})" if tests else ""

    def _seen(self, view: str, expression: Expression, *, always: bool = False) -> str:
        """Through that function of `Terms`. What Oxigraph has made itself needs none, unless `always`."""
        text = self._expression(expression)
        if isinstance(expression, Call) and not always:
            always = expression.function in (*_ARITHMETIC, "IF", "COALESCE") or ":" in expression.function
        made = isinstance(expression, Call | Exists) and not always
        return text if made or not view else f"<{OWN}{view}>({text})"

    def _expression(self, expression: Expression) -> str:
        match expression:
            case None:
                return _UNBOUND
            case Variable():
                return self._variable(expression)
            case Exists(group):
                return f"EXISTS {self._part(group)}"
            case Call(function, arguments):
                return self._call(function, arguments)
        return str(self.terms.node(expression))

    def _call(self, function: str, arguments: tuple[Expression, ...]) -> str:
        def seen(view: str, part: slice = slice(None)) -> list[str]:
            return [self._seen(view, argument) for argument in arguments[part]]

        if function in ("||", "&&"):
            return _balanced(function, seen("truth"))
        if function == "!":
            return f"(!{seen('truth')[0]})"
        if function in _ARITHMETIC and len(arguments) == 1:
            return self._call("*", (Literal(function + "1", INTEGER), *arguments))
        if function in (*OPERATORS, "IN"):
            for argument in arguments:
                if isinstance(argument, Literal):
                    self.terms.node(argument)  # which may find it long
            computed = any(isinstance(each, Call) and each.function in _ARITHMETIC for each in arguments)
            if function == "IN" and self.terms.long and isinstance(arguments[0], Variable) and arguments[1:]:
                return _balanced("||", [self._call("=", (arguments[0], member)) for member in arguments[1:]])
            if function == "IN":
                first, *members = seen("comparable")
                return f"({first} IN ({', '.join(members)}))"
            if function in _ARITHMETIC or computed or self.terms.long:
                return f'<{OWN}operate>("{function}", {", ".join(seen(""))})'
            return f"({f' {function} '.join(seen('comparable'))})"
        if function in ("STR", "DATATYPE"):
            return self._seen("text" if function == "STR" else "datatype", arguments[0], always=True)
        if function == "IF":
            return f"IF({', '.join(seen('truth', slice(1)) + seen('', slice(1, None)))})"
        texts = [each.lexical for each in arguments[1:] if isinstance(each, Literal)]
        if function == "IRI" or (function == "REGEX" and len(texts) == len(arguments) - 1 and not is_native(*texts)):
            function = OWN + function.lower()
        operands = seen("" if function in (*_ON_TERMS, "BOUND") else "value")
        if (default := _DEFAULTS.get((function, len(operands)))) is not None:
            operands.append(default)
        return f"{f'<{function}>' if ':' in function else function}({', '.join(operands)})"
