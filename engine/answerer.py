"""One knowledge base's model with all that has been worked out from it, in terms of names and syntax trees."""

from collections.abc import Callable, Collection, Iterable, Iterator
from functools import cached_property
from typing import TYPE_CHECKING, TypeAlias

from elchase.engine.model.empty_roles import empty_roles
from elchase.engine.model.entailment import Entailment
from elchase.engine.model.gaps import Gap
from elchase.engine.model.hierarchy import Hierarchy
from elchase.engine.model.model import Model
from elchase.engine.model.order import Order
from elchase.engine.model.taxonomy import role_order
from elchase.grammar.syntax.trees import Axiom, Concept, Constant, EquivalentClasses, Literal, RoleAssertion
from elchase.grammar.syntax.vocabulary import THING
from elchase.translator.rbox import closure
from elchase.translator.symbols import BOTTOM

if TYPE_CHECKING:
    from elchase.engine.query.checker import Checker
    from elchase.grammar.sparql.algebra import Select
    from elchase.grammar.syntax.queries import Query, Rule

Pair: TypeAlias = tuple[str, str]
Rows: TypeAlias = Collection[tuple[Constant | None, ...]]
Evaluate: TypeAlias = "Callable[[Select, Answerer, bool], Rows]"


class Answerer:
    """Also the back end of SPARQL evaluation. Make a new one when axioms are added to the model."""

    def __init__(self, model: Model, fresh_model: Callable[[], Model], standing_gaps: list[Gap]) -> None:
        self.model = model
        self.kb, self.symbols = model.kb, model.symbols
        self.own_gaps: list[Gap] = []  # those of the current question
        self.hierarchy = Hierarchy(model, self.own_gaps)
        self._fresh_model = fresh_model
        self._standing_gaps = standing_gaps
        self._role_orders: dict[bool, tuple[Order, list[str], list[Gap]]] = {}

    @cached_property
    def checker(self) -> "Checker":
        from elchase.engine.query.checker import Checker

        return Checker(self.model, self.own_gaps)

    def begin_question(self) -> None:
        self.own_gaps.clear()
        self.model.cases.forget_question()

    def gaps(self) -> list[Gap]:
        gaps = self.model.gaps()
        known = {(gap.cause, gap.axiom) for gap in gaps} if self.own_gaps else ()
        own = {(gap.cause, gap.axiom): gap for gap in self.own_gaps if (gap.cause, gap.axiom) not in known}
        return [*self._standing_gaps, *gaps, *own.values()]

    def names(self, classes: Iterable[int]) -> set[str]:
        return set(map(str, map(self.symbols.terms.__getitem__, classes)))

    def role_order(self, data: bool) -> tuple[Order, list[str]]:
        if data not in self._role_orders:
            # It makes every role a letter, which would slow the automata of all later questions.
            model = self._fresh_model()
            order, names = role_order(model, data)
            self._role_orders[data] = order, names, model.gaps()
        order, names, gaps = self._role_orders[data]
        self.own_gaps += gaps
        return order, names

    def unsatisfiable_roles(self) -> set[str]:
        """The object and data properties that relate nothing in any model."""
        roles, gaps = self._empty_roles
        self.own_gaps += gaps
        return roles

    @cached_property
    def _empty_roles(self) -> tuple[set[str], list[Gap]]:
        signature = self.kb.signature
        if not ((signature.roles or signature.data_roles) and self.hierarchy.may_clash()):
            return set(), []
        model = self._fresh_model()  # as for the order of the roles
        return empty_roles(model), model.gaps()

    def equivalences(self, *, stated: bool) -> list[list[str]]:
        """The sets of equivalent satisfiable classes, sorted. Without `stated`, less those that axioms join by ≡."""
        groups = {frozenset(same) for same in self.hierarchy.order.equivalents.values()}
        told: dict[int, set[int]] = {}
        for axiom in self.kb.axioms if groups and not stated else ():
            if isinstance(axiom, EquivalentClasses):
                members = {self.symbols.concept(each) for each in axiom.concepts if isinstance(each, str)}
                for member in members:
                    told.setdefault(member, set()).update(members)
        return sorted(sorted(self.names(group)) for group in groups if not group <= closure([min(group)], told))

    def consistent(self) -> bool:
        return self.model.consistent

    def clash(self) -> str | None:
        """Where the contradiction shows, if there is one."""
        model = self.model
        if model.consistent:
            return None
        from elchase.grammar.dsl.printer import Printer

        printer = Printer(self.kb, labels=True)
        described = []
        for node in model.clashing():
            name = model.name_of(node)
            who = "an element that must exist" if name is None else printer.constant(name)
            concepts = sorted(printer.concept(each) for each in self._disjoint_concepts(node) if each is not None)
            what = f"is in both {' and '.join(concepts)}, which are disjoint" if len(concepts) == 2 else "is in ⊥"
            described.append((len(concepts) < 2, name is None, f"{who} {what}"))
        return min(described)[2]

    def _disjoint_concepts(self, node: int) -> list[Concept | None]:
        return list(map(self.symbols.concept_of, self._disjoint_pair(node)))

    def _disjoint_pair(self, node: int) -> list[int]:
        datalog, label = self.model.datalog, self.model.label(node)
        conjunctions, members = datalog.index("conj"), datalog.index("member")
        seen: dict[int, int] = {}
        for first in sorted(label):
            for second in sorted(conjunctions.get(first, {}).keys() & label):
                if BOTTOM in conjunctions[first][second]:
                    return [first, second]
            for group in members.get(first, ()):
                if seen.setdefault(group, first) != first:
                    return [seen[group], first]
        return []

    def answers(self, rule: "Rule", named_only: bool) -> set[tuple[Constant, ...]]:
        return self.checker.answers(rule, named_only)

    def solutions(self, query: "Query", named_only: bool) -> Rows:
        return in_order(set[tuple[Constant, ...]]().union(*(self.answers(rule, named_only) for rule in query.rules)))

    def sparql(self, select: "Select", named_only: bool, evaluate: Evaluate) -> Rows:
        """`evaluate` works out the algebra above the graph patterns."""
        return evaluate(select, self, named_only)

    def _stated_literals(self) -> Iterator[tuple[str, str, Literal]]:
        for axiom in self.kb.axioms:
            match axiom:
                case RoleAssertion(str(role), subject, Literal() as literal):
                    yield subject, role, literal

    def rival_spellings(self) -> list[tuple[str, str, Literal]]:
        """The subject, role and literal of the assertions whose value is also written in another way."""
        symbols, stated = self.symbols, list(self._stated_literals())
        numbers = {literal: symbols.find_constant(literal) for literal in {literal for _, _, literal in stated}}
        rivalled = {number for literal, number in numbers.items() if number and symbols.terms[number] != literal}
        return [assertion for assertion in stated if numbers[assertion[2]] in rivalled]

    def types(self, individual: str) -> set[str]:
        if individual not in self.kb.signature.individuals:
            return set()
        return self.names(self.model.label(self.symbols.individuals[individual]) & self.hierarchy.classes)

    def realization(self, stated: set[Pair] | None = None) -> tuple[Collection[tuple[str, str]], list[list[str]]]:
        """Each named individual with its most specific classes, sorted; and the sets of several equal ones.

        `stated` has the pairs that the axioms of `kb` assert. With it, no asserted pair is listed.
        """
        model, direct, equals = self.model, list[tuple[str, str]](), dict[int, list[str]]()
        for node, types in self.hierarchy.types():
            if isinstance(name := model.translation.name_of(node), str):
                direct += ((name, each) for each in self.names(types) if each != THING)
                equals.setdefault(model.equality.find(node), []).append(name)
        return sorted(set(direct) - stated if stated else direct), [
            names for names in equals.values() if len(names) > 1
        ]

    def instances(self, concept: Concept, unless: set[int]) -> list[str]:
        """The named individuals in the concept, less those in one of these classes."""
        model, nodes = self.model, self.hierarchy.instances(concept)
        names = (model.translation.name_of(node) for node in nodes if unless.isdisjoint(model.label(node)))
        return [name for name in names if isinstance(name, str)]

    def superclasses(self, concept: Concept) -> set[str]:
        return self.names(self.hierarchy.above(concept))

    def subclasses(self, concept: Concept) -> set[str]:
        return self.names(self.hierarchy.below(concept))

    def superroles(self, role: str) -> set[str]:
        order, names = self.role_order(role in self.kb.signature.data_roles)
        if role not in names:
            return {role}
        number = names.index(role)
        return {names[each] for each in (range(len(names)) if number in order.empty else order.above(number)) if each}

    def entails(self, axiom: Axiom) -> bool:
        return Entailment(self.model, self.own_gaps).holds(axiom)

    def not_entailed(self, axioms: Iterable[Axiom]) -> list[Axiom]:
        from elchase.engine.query.document_entailment import not_entailed

        return not_entailed(self.checker, axioms)


def in_order(rows: set[tuple[Constant, ...]]) -> Rows:
    """Sorted, with names before literals."""
    try:
        return sorted(rows)
    except TypeError:  # names and literals in one column
        return sorted(rows, key=lambda row: [(0, term) if isinstance(term, str) else (1, *term) for term in row])
