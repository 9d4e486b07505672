"""The answers to a query in one finite structure."""

from collections import Counter
from itertools import product

from oracle.values import denotation

from elchase.grammar.syntax.queries import PathAtom, TableAtom, TestAtom, Variable


def answers(structure, query, negation, named_only=False):
    """Rows of individual names and values. `negation(test)` is the set of elements that pass `not test`."""
    return {row for rule in query.rules for row in _rule_answers(structure, rule, negation, named_only)}


def _terms(atom):
    return (atom.term,) if isinstance(atom, TestAtom) else (atom.source, atom.target)


def _rule_answers(structure, rule, negation, named_only):
    names = structure.names()
    named = set(names.values())
    tables = [atom for atom in rule.body if isinstance(atom, TableAtom)]
    atoms = [atom for atom in rule.body if not isinstance(atom, TableAtom)]

    def image(path, start, backwards=False):
        return structure.image(path, start, backwards, negation)

    def candidates(term):
        if isinstance(term, Variable):
            return named if named_only else structure.objects | structure.data
        return {structure.constants.get(denotation(term))} - {None}

    domains = {term: candidates(term) for atom in atoms for term in _terms(atom)}
    links = []
    for atom in atoms:
        if isinstance(atom, TestAtom):
            domains[atom.term] = domains[atom.term] & structure.extension(atom.test, negation)
        elif atom.source == atom.target:
            domains[atom.source] = {x for x in domains[atom.source] if x in image(atom.path, {x})}
        else:
            links.append(atom)

    # The variables that must have a name: those of the head and of tables.
    shown = [*rule.head, *(variable for table in tables for variable in table.variables)]
    variables = list(dict.fromkeys(term for term in shown if isinstance(term, Variable)))
    listed = [denotation(constant) for table in tables for row in table.rows for constant in row]
    for row in product(dict.fromkeys([*names, *listed]), repeat=len(variables)):
        binding = dict(zip(variables, row, strict=True))
        if all(_in_table(table, binding) for table in tables):
            fixed = {v: domains[v] & {names.get(name)} for v, name in binding.items() if v in domains}
            if _satisfiable(domains | fixed, links, image):
                yield tuple(binding[term] if isinstance(term, Variable) else denotation(term) for term in rule.head)


def _in_table(table, binding):
    return [binding[variable] for variable in table.variables] in [list(map(denotation, row)) for row in table.rows]


def _satisfiable(domains, links: list[PathAtom], image):
    """Whether one element can be chosen from each term's domain so that all links hold."""
    before = None
    while domains != before:
        if not all(domains.values()):
            return False
        before, domains = domains, domains.copy()
        for link in links:
            domains[link.target] = domains[link.target] & image(link.path, domains[link.source])
            domains[link.source] = domains[link.source] & image(link.path, domains[link.target], True)
    # Every element now has a partner along each link, which settles a link that has one end fixed.
    links = [link for link in links if all(len(domains[term]) > 1 for term in _terms(link))]
    if not links:
        return True
    [(term, _)] = Counter(term for link in links for term in _terms(link)).most_common(1)
    return any(_satisfiable(domains | {term: {x}}, links, image) for x in sorted(domains[term]))
