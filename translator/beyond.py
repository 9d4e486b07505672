"""Concepts beyond EL. What is Horn is translated exactly. The rest keeps what is sound, and matches itself by name."""

from collections.abc import Callable

from elchase.grammar.syntax import trees as s
from elchase.grammar.syntax.kb import Signature
from elchase.grammar.syntax.sameness import shape
from elchase.grammar.syntax.vocabulary import TOP_DATA_ROLE
from elchase.translator.concepts import Concepts
from elchase.translator.counting import Counting
from elchase.translator.facts import Facts
from elchase.translator.horn import count_of, is_denial, is_horn, is_premise, normal, parts
from elchase.translator.profile import construct_name, existential_part, is_data_range
from elchase.translator.roles import Roles
from elchase.translator.symbols import BOTTOM, TOP, Named, Symbols


class AllConcepts(Concepts):
    def __init__(
        self, signature: Signature, symbols: Symbols, facts: Facts, roles: Roles, outside: Callable[[str], None]
    ) -> None:
        super().__init__(signature, symbols, facts, roles, outside)
        self.counting = Counting(self)
        self.reads_roots = False  # whether some union has an individual or a literal as a member
        self._names: dict[object, int] = {}  # of the concepts on the left, by their shapes
        self._waiting: dict[object, list[tuple[int, int]]] = {}  # what lies below a shape without a name, and why

    def _left_beyond(self, concept: s.Concept) -> int:
        """A name for it that its members get, if it is a union, and all that is said to lie below it."""
        plain = normal(concept)
        if isinstance(concept, s.Or | s.OneOf):
            self.implies(concept, name := self._name(concept, plain))
            return name
        if is_premise(plain):
            return self.left(plain)
        self.outside(construct_name(concept))
        if isinstance(plain, s.And | s.Or | s.Some):
            with self.collecting():
                return self.left(plain)
        return self._name(concept, plain)

    def _name(self, concept: s.Concept, plain: s.Concept) -> int:
        key, origin = shape(plain), self.facts.origin
        if key not in self._names:
            self._names[key] = self.symbols.fresh(Named(concept))
            for below, cause in self._waiting.pop(key, ()):
                self.facts.origin = cause
                self.sub(below, self._names[key])
            self.facts.origin = origin
        return self._names[key]

    def includes(self, sub: s.Concept, sup: s.Concept) -> None:
        """sub ⊑ sup"""
        if isinstance(sub, str):
            self.requires(self.symbols.concept(sub), sup)
            return
        with self.collecting() as kinds:
            self.implies(sub, self.right(sup))
        if kinds and not is_premise(normal(sub)) and is_horn(clause := normal(s.Or((s.Not(sub), sup)))):
            self.requires(TOP, clause)  # only this spelling shows it to be Horn
        else:
            for kind in kinds:
                self.outside(kind)

    def _requires_beyond(self, name: int, concept: s.Concept) -> None:
        """name ⊑ concept"""
        plain = normal(concept)
        for key in map(shape, parts(plain, s.And)):
            if key in self._names:
                self.sub(name, self._names[key])
            else:
                self._waiting.setdefault(key, []).append((name, self.facts.origin))
        with self.collecting() as kinds:
            if isinstance(concept, s.Not):
                self.facts.add("conj", name, self.left(concept.operand), BOTTOM)
            if not isinstance(concept, s.Not) or kinds or is_data_range(concept):
                with self.collecting() as missing:
                    self._requires_plain(name, plain)
                spelled = type(plain) is type(concept) and not count_of(concept)
                kinds[:] = missing if spelled or not missing else kinds or [construct_name(concept)]
        for kind in kinds:
            self.outside(kind)

    def _requires_plain(self, name: int, concept: s.Concept) -> None:
        if isinstance(concept, str | s.And | s.Some | s.HasSelf | s.OneOf):
            self.requires(name, concept)
        elif isinstance(concept, s.Or):
            self._clause(name, concept)
        elif is_denial(concept):
            self.facts.add("conj", name, self.left(normal(concept, negated=True)), BOTTOM)
        elif isinstance(concept, s.Only) and concept.role != TOP_DATA_ROLE:
            role = self.roles.number(concept.role)
            if self.is_data(concept.role):
                self.inspected_data.add(role)
            self.roles.goal(role ^ 1, name, self.right(concept.filler), exact=False)
        elif (count := count_of(concept)) and count.role != TOP_DATA_ROLE:
            if count.bound == "Min":
                self.counting.several(name, count.role, count.filler)
            elif count.number == 1:
                self.counting.at_most_one(name, count.role, count.filler)
            if not is_horn(concept):
                self.outside(construct_name(concept))
        elif is_premise(concept):
            self.requires(name, concept)
        else:
            if isinstance(concept, s.Construct):
                self.requires(name, existential_part(concept)[0])
            self.outside(construct_name(concept))

    def _clause(self, name: int, union: s.Or) -> None:
        """Members that deny a premise go to the left."""
        heads, body = [], {name}
        for operand in union.operands:
            if is_denial(operand):
                body.add(self.left(normal(operand, negated=True)))
            else:
                heads.append(operand)
        name = self.meet(sorted(body - {TOP}))
        if len(heads) < 2:
            self.requires(name, normal(s.Or(tuple(heads))))
            return
        self.outside(construct_name(union))
        halves = heads[: len(heads) // 2], heads[len(heads) // 2 :]
        self.facts.add("either", name, *(self._option(name, normal(s.Or(tuple(half)))) for half in halves))

    def _option(self, name: int, member: s.Concept) -> int:
        """The node whose label has all that follows from the member."""
        if isinstance(member, s.OneOf):
            self.reads_roots = True
            if is_data_range(member):
                self.constants.need_types()
            return self.constants.nominal(member.members[0])
        self.facts.add("option", name, node := self.right(member))
        return node
