"""DL-safe rules and keys. They are about named individuals only, so each match in a world gives a clause."""

from collections.abc import Iterator
from typing import Any

from elchase.engine.knots.clauses import THING, VALUE
from elchase.engine.knots.concepts import Concepts
from elchase.engine.knots.items import Items
from elchase.engine.knots.matching import Graph, Matcher
from elchase.engine.knots.patterns import Pattern
from elchase.engine.knots.theory import Exists, Flaw
from elchase.engine.knots.worlds import Fact, Worlds
from elchase.grammar.syntax import queries as q
from elchase.grammar.syntax import trees as s
from elchase.grammar.syntax import vocabulary as v

_SAME, _DIFFERENT = "SameIndividualAtom", "DifferentIndividualsAtom"
_EDGES = ("ObjectPropertyAtom", "DataPropertyAtom")


class SafeRule:
    """An atom that is not known here counts as true in the body, and the rule's matches are then flaws."""

    def __init__(self, concepts: Concepts, index: int, axiom: s.Axiom) -> None:
        self._concepts, self.index = concepts, index
        self._equals: list[tuple[q.Term, q.Term]] = []  # if some pair is equal, the rule does not apply
        self._unknown: str | None = None
        premises, conclusions = _parts(axiom)
        body = [atom for each in premises for atom in self._premise(each.name, *map(_term, each.arguments))]
        self._head = [(each.name, *map(_term, each.arguments)) for each in conclusions] or [("ClassAtom",)]
        for name, *arguments in self._head:
            if name == "ClassAtom" and arguments:
                concepts.right(arguments[0])
            elif name in _EDGES and s.role_name(arguments[0]) not in (v.TOP_ROLE, v.TOP_DATA_ROLE):
                concepts.letter(arguments[0])
            elif name not in ("ClassAtom", _SAME, _DIFFERENT):
                self._unknown = name
        atoms = [each for each in (*premises, *conclusions) if each.name != "BuiltInAtom"]
        terms = [_term(x) for each in atoms for x in each.arguments[each.name not in (_SAME, _DIFFERENT) :]]
        self._terms = tuple(dict.fromkeys(terms))
        self.pattern = Pattern(concepts, q.Rule(self._terms, tuple(body)))

    def _premise(self, name: str, *arguments: Any) -> Iterator[q.Atom]:
        if name in ("ClassAtom", "DataRangeAtom") and len(arguments) == 2:
            yield q.TestAtom(*arguments)
        elif name in _EDGES:
            yield q.PathAtom(*arguments)
        elif name == _SAME:
            yield q.PathAtom(q.Sequence(()), *arguments)
        elif name == _DIFFERENT:
            self._equals.append((arguments[0], arguments[1]))
        else:
            self._unknown = "a built-in in a rule" if name == "BuiltInAtom" else name

    def apply(self, items: Items, graph: Graph, worlds: Worlds, named: set[int]) -> tuple[bool, set[Flaw]]:
        """Whether the world stands, and what is in doubt. If it does not, `worlds` has a new clause."""
        roots, stands = graph.roots, True
        allowed = [named if isinstance(term, q.Variable) else {roots.number(term)} for term in self._terms]
        for row, (support,) in Matcher(items, graph, list(allowed)).matches(1):
            at = dict(zip(self._terms, row, strict=True))
            excuses = [(at[a], at[b]) for a, b in self._equals]
            if any(a == b for a, b in excuses):
                continue
            if self._unknown or any(roots.is_value(root) for pair in excuses for root in pair):
                return stands, {Flaw(self.index, self._unknown or "a rule that compares values")}
            for conclusion in self._head:
                if (facts := self._conclusion(at, *conclusion)) is not None:
                    facts += [(a, roots.nominal(b)) for a, b in excuses]
                    if not any(atom in graph.types[root] for root, atom in facts):
                        worlds.demand(support, facts)
                        stands = False
        return stands, set()

    def _conclusion(self, at: dict[q.Term, int], name: str, *arguments: Any) -> list[Fact] | None:
        """None if it holds anyway."""
        concepts, roots, theory = self._concepts, self._concepts.roots, self._concepts.theory
        if not arguments:
            return []
        if name == "ClassAtom":
            return None if roots.is_value(root := at[arguments[1]]) else [(root, concepts.right(arguments[0]))]
        source, target = at[arguments[-2]], at[arguments[-1]]
        if roots.is_value(source) or roots.is_value(target) != (name == "DataPropertyAtom"):
            return None
        if name in _EDGES:
            fillers = frozenset({VALUE if roots.is_value(target) else THING, roots.nominal(target)})
            return [(source, theory.some(Exists(concepts.letter(arguments[0]), fillers)))]
        if name == _DIFFERENT:
            return [(source, theory.complement(roots.nominal(target)))]
        return None if source == target else [(source, roots.nominal(target))]


def _parts(axiom: Any) -> tuple[list[s.Construct], list[s.Construct]]:
    """The atoms of the body and of the head."""
    if not isinstance(axiom, s.Key):
        return list(axiom.arguments[0].arguments), list(axiom.arguments[1].arguments)
    x, y = pair = q.Variable("x"), q.Variable("y")
    body = [s.Construct("ClassAtom", (axiom.concept, each)) for each in pair]
    for position, role in enumerate(axiom.roles):
        body += [s.Construct(_EDGES[0], (role, each, q.Variable(str(position)))) for each in pair]
    return body, [s.Construct(_SAME, (x, y))]


def _term(argument: Any) -> Any:
    is_variable = isinstance(argument, s.Construct) and argument.name == "Variable"
    return q.Variable(argument.arguments[0]) if is_variable else argument
