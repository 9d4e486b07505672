"""Questions about named classes: what lies above, below and in a class expression."""

from collections.abc import Iterator
from collections.abc import Set as AbstractSet
from functools import cached_property

from elchase.engine.datalog.table import turned
from elchase.engine.model.entailment import Entailment, Facts
from elchase.engine.model.gaps import Gap
from elchase.engine.model.model import Model
from elchase.engine.model.order import Order
from elchase.engine.model.taxonomy import class_order, classes_of, subsumers
from elchase.grammar.syntax.trees import And, Concept, OneOf, Or
from elchase.translator.horn import is_premise, normal
from elchase.translator.rbox import closure
from elchase.translator.symbols import BOTTOM, TOP


class Hierarchy:
    """For a consistent model, as long as no axiom is added. Results hold ⊤ and ⊥ where those belong."""

    def __init__(self, model: Model, gaps: list[Gap]) -> None:
        self.model = model
        self.entailment = Entailment(model, gaps)

    @cached_property
    def order(self) -> Order:
        return class_order(self.model)

    @cached_property
    def classes(self) -> set[int]:
        return classes_of(self.model)

    @cached_property
    def _children(self) -> dict[int, set[int]]:
        return turned(self.order.parents)

    def unsatisfiable(self) -> set[int]:
        """Without the work of classifying, where no axiom can give ⊥."""
        return self.order.empty if self.may_clash() else set()

    def may_clash(self) -> bool:
        tables = self.model.datalog.tables
        results = ("sub", "conj", "any_left", "node_range")
        clashing = (
            tables["member"].primary
            or tables["role_member"].primary
            or tables["several"].primary
            or tables["user_rule"].primary
            or not self.model.standard
        )
        return bool(
            clashing
            or BOTTOM in self.model.datalog.index("generator")
            or any(r[-1] == BOTTOM for n in results for r in tables[n])
        )

    def types(self) -> Iterator[tuple[int, AbstractSet[int]]]:
        """Each individual with its most specific classes."""
        order, known = self.order, dict[frozenset[int], AbstractSet[int]]()
        for node in self.model.symbols.individuals.values():
            types = frozenset(self.model.label(node) & self.classes)
            if types not in known:
                known[types] = order.lowest(types)
            yield node, known[types]

    def above(self, concept: Concept) -> set[int]:
        if isinstance(concept, Or):
            return set.intersection(*map(self.above, concept.operands)) if concept.operands else set(self.classes)
        name = self.model.symbols.concepts.get(concept) if isinstance(concept, str) else None
        if name in self.classes and "order" in vars(self) and name != BOTTOM:
            return set(self.classes if name in self.order.empty else self.order.above(name))
        facts: Facts = []
        node = self.entailment.fresh(facts)
        with self.model.suppose([*facts, ("label", (node, self.entailment.right(concept)))]):
            found = self.classes & self.model.label(node) if self.model.consistent else self.classes
        return found | self._unknown(concept).keys()

    def below(self, concept: Concept) -> set[int]:
        order = self.order
        if has_complement(concept):
            names = self.model.symbols.terms
            return {each for each in self.classes if self.entailment.subsumes(str(names[each]), concept)}
        name = self.entailment.left(concept)
        if name in self.classes:
            starts = order.equivalents.get(name, {name})
        else:
            starts = {each for each, above in subsumers(self.model, [name])[0].items() if name in above}
        unknown = {each for each, word in self._unknown(concept).items() if self.entailment.subsumes(word, concept)}
        return {*closure(starts, self._children), *order.empty, *unknown, BOTTOM}

    def _unknown(self, concept: Concept) -> dict[int, str]:
        """The conjuncts that are new names. They are classes too, just below ⊤."""
        if isinstance(concept, And):
            return {number: name for operand in concept.operands for number, name in self._unknown(operand).items()}
        if isinstance(concept, str) and (number := self.model.symbols.concept(concept)) not in self.classes:
            return {number: concept}
        return {}

    def instances(self, concept: Concept) -> list[int]:
        model = self.model
        individuals = list(model.symbols.individuals.items())
        if has_complement(concept):
            return [node for name, node in individuals if self.entailment.subsumes(OneOf((name,)), concept)]
        name = self.entailment.left(concept)
        model.saturate()
        return [node for _, node in individuals if name in model.label(node)]

    def lowest(self, classes: set[int]) -> AbstractSet[int]:
        """Of a set of satisfiable classes that is closed upwards."""
        unknown = classes - self.classes
        return (
            (self.order.lowest(classes - unknown) - self.order.above(TOP)) | unknown
            if unknown
            else self.order.lowest(classes)
        )

    def highest(self, classes: set[int]) -> set[int]:
        """Of a set that is closed downwards."""
        satisfiable = classes - self.order.empty - {BOTTOM}
        return {each for each in satisfiable if satisfiable.isdisjoint(self.order.parents.get(each, ()))} or classes


def has_complement(concept: Concept) -> bool:
    """Such a concept, or one with ∀ or a cardinality, is never derived. Membership in it is decided case by case."""
    return not is_premise(normal(concept))
