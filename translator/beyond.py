"""Concepts beyond EL. What is Horn is translated exactly. The rest keeps what is sound, and matches itself by name."""

from typing import TYPE_CHECKING

from elchase.grammar.syntax import trees as s
from elchase.grammar.syntax.sameness import shape
from elchase.grammar.syntax.vocabulary import TOP_DATA_ROLE
from elchase.translator.horn import count_of, is_denial, is_horn, is_premise, normal, parts
from elchase.translator.profile import construct_name, existential_part, is_data_range
from elchase.translator.symbols import BOTTOM, TOP, Named

if TYPE_CHECKING:
    from elchase.translator.concepts import Concepts


class Beyond:
    def __init__(self, concepts: "Concepts") -> None:
        self.concepts = concepts
        self.symbols, self.facts = concepts.symbols, concepts.facts
        self.reads_roots = False  # whether some union has an individual or a literal as a member
        self._names: dict[object, int] = {}  # of the concepts on the left, by their shapes
        self._waiting: dict[object, list[tuple[int, int]]] = {}  # what lies below a shape without a name, and why

    def left(self, concept: s.Concept) -> int:
        """A name for it that its members get, if it is a union, and all that is said to lie below it."""
        concepts, plain = self.concepts, normal(concept)
        if isinstance(concept, s.Or | s.OneOf):
            concepts.implies(concept, name := self._name(concept, plain))
            return name
        if is_premise(plain):
            return concepts.left(plain)
        concepts.outside(construct_name(concept))
        if isinstance(plain, s.And | s.Or | s.Some):
            with concepts.collecting():
                return concepts.left(plain)
        return self._name(concept, plain)

    def _name(self, concept: s.Concept, plain: s.Concept) -> int:
        key, origin = shape(plain), self.facts.origin
        if key not in self._names:
            self._names[key] = self.symbols.fresh(Named(concept))
            for below, cause in self._waiting.pop(key, ()):
                self.facts.origin = cause
                self.concepts.sub(below, self._names[key])
            self.facts.origin = origin
        return self._names[key]

    def includes(self, sub: s.Concept, sup: s.Concept) -> bool:
        """Translate sub ⊑ sup as ⊤ ⊑ ¬sub ⊔ sup, if only that shows it to be Horn."""
        if is_premise(normal(sub)) or not is_horn(clause := normal(s.Or((s.Not(sub), sup)))):
            return False
        self.concepts.requires(TOP, clause)
        return True

    def requires(self, name: int, concept: s.Concept) -> None:
        """name ⊑ concept"""
        concepts, plain = self.concepts, normal(concept)
        for key in map(shape, parts(plain, s.And)):
            if key in self._names:
                concepts.sub(name, self._names[key])
            else:
                self._waiting.setdefault(key, []).append((name, self.facts.origin))
        with concepts.collecting() as kinds:
            if isinstance(concept, s.Not):
                self.facts.add("conj", name, concepts.left(concept.operand), BOTTOM)
            if not isinstance(concept, s.Not) or kinds or is_data_range(concept):
                with concepts.collecting() as missing:
                    self._requires_plain(name, plain)
                spelled = type(plain) is type(concept) and not count_of(concept)
                kinds[:] = missing if spelled or not missing else kinds or [construct_name(concept)]
        for kind in kinds:
            concepts.outside(kind)

    def _requires_plain(self, name: int, concept: s.Concept) -> None:
        concepts = self.concepts
        if isinstance(concept, str | s.And | s.Some | s.HasSelf | s.OneOf):
            concepts.requires(name, concept)
        elif isinstance(concept, s.Or):
            self._clause(name, concept)
        elif is_denial(concept):
            self.facts.add("conj", name, concepts.left(normal(concept, negated=True)), BOTTOM)
        elif isinstance(concept, s.Only) and concept.role != TOP_DATA_ROLE:
            role = concepts.roles.number(concept.role)
            if concepts.is_data(concept.role):
                concepts.inspected_data.add(role)
            concepts.roles.goal(role ^ 1, name, concepts.right(concept.filler), exact=False)
        elif (count := count_of(concept)) and count.role != TOP_DATA_ROLE:
            if count.bound == "Min":
                concepts.counting.several(name, count.role, count.filler)
            elif count.number == 1:
                concepts.counting.at_most_one(name, count.role, count.filler)
            if not is_horn(concept):
                concepts.outside(construct_name(concept))
        elif is_premise(concept):
            concepts.requires(name, concept)
        else:
            if isinstance(concept, s.Construct):
                concepts.requires(name, existential_part(concept)[0])
            concepts.outside(construct_name(concept))

    def _clause(self, name: int, union: s.Or) -> None:
        """Members that deny a premise go to the left."""
        concepts, heads, body = self.concepts, [], {name}
        for operand in union.operands:
            if is_denial(operand):
                body.add(concepts.left(normal(operand, negated=True)))
            else:
                heads.append(operand)
        name = concepts.meet(sorted(body - {TOP}))
        if len(heads) < 2:
            concepts.requires(name, normal(s.Or(tuple(heads))))
            return
        concepts.outside(construct_name(union))
        halves = heads[: len(heads) // 2], heads[len(heads) // 2 :]
        self.facts.add("either", name, *(self._option(name, normal(s.Or(tuple(half)))) for half in halves))

    def _option(self, name: int, member: s.Concept) -> int:
        """The node whose label has all that follows from the member."""
        if isinstance(member, s.OneOf):
            self.reads_roots = True
            if is_data_range(member):
                self.concepts.constants.need_types()
            return self.concepts.constants.nominal(member.members[0])
        self.facts.add("option", name, node := self.concepts.right(member))
        return node
