"""Every match of a rule body, with the values of all its variables. An engine's own joins keep only the conclusions."""

from collections.abc import Callable, Iterable, Sequence
from operator import itemgetter
from typing import TypeAlias

from elchase.engine.datalog.engine import Engine
from elchase.engine.datalog.planner import variable_order
from elchase.engine.datalog.program import Atom, Row, Term

Unequal: TypeAlias = Sequence[tuple[str, str]]
Matcher: TypeAlias = Callable[[Iterable[Row]], list[Row]]


def variables_of(body: Iterable[Atom]) -> list[str]:
    """The columns of a match."""
    return list(dict.fromkeys(variable for atom in body for variable in atom.variables()))


def projection(terms: Sequence[Term], variables: Sequence[str]) -> Callable[[Row], Row]:
    """From a match to the values of these terms."""
    if len(terms) > 1 and all(isinstance(term, str) for term in terms):
        return itemgetter(*map(variables.index, terms))
    slots = [(variables.index(term), 0) if isinstance(term, str) else (-1, term) for term in terms]
    return lambda match: tuple([match[slot] if slot >= 0 else constant for slot, constant in slots])


def matcher(datalog: Engine, body: Sequence[Atom], unequal: Unequal, position: int | None) -> Matcher:
    """From facts for the premise at `position` to the matches that use them. Without a position, give it `[()]`.

    The join is one comprehension. It binds a variable at a time, to the keys that the premises' tries have in common.
    """
    variables = variables_of(body)
    seed = () if position is None else body[position].terms
    rest = [atom for i, atom in enumerate(body) if i != position]
    constants = [term for atom in rest for term in atom.terms if isinstance(term, int)]
    order = variable_order(body, position, [*seed, *constants], variables, ())
    bound: set[Term] = set()

    def name(term: Term) -> str:
        return f"v{variables.index(term)}" if isinstance(term, str) else str(term)

    def is_known(term: Term) -> bool:
        return isinstance(term, int) or term in bound

    targets, clauses = [], []
    for i, term in enumerate(seed):
        targets.append(f"s{i}" if is_known(term) else name(term))
        clauses += [f"if s{i} == {name(term)}"] * is_known(term)
        bound.add(term)
    tries, todo = {}, {}
    for i, atom in enumerate(rest):
        columns = datalog.program.relations[atom.relation].columns
        ranks = [-1 if is_known(term) else order.index(str(term)) for term in atom.terms]
        ranked = sorted(datalog.program.relations[atom.relation].order, key=ranks.__getitem__)
        tries[f"t{i}"] = datalog.index(atom.relation, *(columns[column] for column in ranked))
        todo[f"t{i}"] = [atom.terms[column] for column in ranked]
    tests = list(unequal)
    for variable in [None, *order]:
        if variable is not None:
            holders = sorted((len(terms) == 1, level) for level, terms in todo.items() if terms[0] == variable)
            common = " & ".join(level if is_set else f"{level}.keys()" for is_set, level in holders)
            clauses.append(f"for {name(variable)} in {common}")
            bound.add(variable)
        while level := next((level for level, terms in todo.items() if is_known(terms[0])), None):
            key, *below = todo.pop(level)
            clauses.append(f"if {name(key)} in {level}")
            if below:
                clauses.append(f"for {level}_ in [{level}[{name(key)}]]")
                todo[f"{level}_"] = below
        clauses += [f"if {name(left)} != {name(right)}" for left, right in tests if bound >= {left, right}]
        tests = [pair for pair in tests if not bound.issuperset(pair)]
    match = "".join(f"{name(variable)}, " for variable in variables)
    join: Matcher = eval(f"lambda rows: [({match}) for [{', '.join(targets)}] in rows {' '.join(clauses)}]", tries)
    return join
