"""The normal form of concepts. It knows polarity: a name for a left-hand concept is derived but never taken apart.

This file has the concepts of EL, and `AllConcepts` in beyond.py adds the others.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import TYPE_CHECKING, NamedTuple

from elchase.grammar.syntax.datatypes import PARENT
from elchase.grammar.syntax.kb import Signature
from elchase.grammar.syntax.trees import (
    And,
    Concept,
    Construct,
    Datatype,
    HasSelf,
    Literal,
    OneOf,
    Or,
    Role,
    Some,
    role_name,
)
from elchase.grammar.syntax.vocabulary import BOTTOM_DATA_ROLE, LITERAL, THING, TOP_DATA_ROLE, TOP_ROLE
from elchase.translator.constants import Constants
from elchase.translator.facts import NO_AXIOM, Facts
from elchase.translator.profile import is_interval
from elchase.translator.roles import Roles
from elchase.translator.symbols import ANY_VALUE, BOTTOM, TOP, Exists, Generator, Meet, Named, Symbols, made

if TYPE_CHECKING:
    from elchase.translator.facets import Facets

_ANY_LITERAL = Datatype(LITERAL)
_NO_EXTRA: frozenset[int] = frozenset()


class ValueTest(NamedTuple):
    """An axiom or a question asks whether the values of a role, or of any role, are in a data range."""

    role: int | None
    tree: Concept
    concept: int
    origin: int


class Concepts(ABC):
    def __init__(
        self, signature: Signature, symbols: Symbols, facts: Facts, roles: Roles, outside: Callable[[str], None]
    ) -> None:
        self.signature = signature
        self.symbols = symbols
        self.facts = facts
        self.roles = roles
        self.constants = Constants(symbols, facts)
        self.outside = outside
        self.must_be_simple: list[tuple[int, int, str]] = []  # a role, an axiom, and what that says of the role
        self.inspected_data: set[int] = set()  # data roles whose values some axiom tells apart
        self.value_tests: list[ValueTest] = []
        self.facets: Facets | None = None
        self._exists: dict[tuple[int, int | None], int] = {}
        self.letters: dict[Role, int] = {}  # what `edge_role` has given
        self._meets: dict[tuple[int, int], int] = {}
        self._rights: dict[Concept, tuple[int, list[str]]] = {}
        self._asked: list[Concept] = []  # those of them that the present question has brought
        self._forgotten: dict[Concept, int] = {}  # the names of those of earlier questions
        self._somewhere: int | None = None

    def collecting(self) -> "_Collecting":
        """What the block leaves out goes to a list, and is not reported."""
        return _Collecting(self)

    def forget_question(self) -> None:
        """Its concepts keep their names, but are translated again: what they test and mention counts for each use."""
        self.value_tests[:] = [test for test in self.value_tests if test.origin != NO_AXIOM]
        while self._asked:
            concept = self._asked.pop()
            self._forgotten[concept] = self._rights.pop(concept)[0]

    def needs_simple(self, role: int, what: str) -> None:
        """It is applied to single edges only, so it may miss what chains imply."""
        if self.facts.origin != NO_AXIOM:
            self.must_be_simple.append((role, self.facts.origin, what))
        elif self.roles.rbox.composite(role):
            self.outside(f"{what} of a non-simple role")

    def is_data(self, role: Role) -> bool:
        name = role if isinstance(role, str) else role.name
        return name == BOTTOM_DATA_ROLE or (name in self.signature.data_roles and name not in self.signature.roles)

    def sub(self, concept: int, result: int) -> None:
        self.facts.add("sub", concept, result)

    def _interval(self, concept: Datatype | Construct) -> int:
        if self.facets is None:
            from elchase.translator import facets  # exact arithmetic is slow to import

            self.facets = facets.Facets(self.constants, self.meet)
        return self.facets.concept(concept)

    def left(self, concept: Concept) -> int:
        """A name that every instance of the concept gets."""
        if isinstance(concept, str):
            return self.symbols.concept(concept)
        if isinstance(concept, Some):
            return self._some(concept)
        if isinstance(concept, And):
            return self.meet(self._conjuncts(concept))
        if isinstance(concept, OneOf) and len(concept.members) == 1:
            return self.constants.nominal(concept.members[0])
        if isinstance(concept, HasSelf):
            return self._self(concept.role)
        if isinstance(concept, Datatype) and (concept.name in PARENT or concept.name == LITERAL):
            self.constants.need_types()
            return self.constants.datatype(concept.name)
        if is_interval(concept):
            return self._interval(concept)
        return self._left_beyond(concept)

    @abstractmethod
    def _left_beyond(self, concept: Concept) -> int: ...

    @abstractmethod
    def _requires_beyond(self, name: int, concept: Concept) -> None: ...

    def implies(self, concept: Concept, result: int) -> None:
        """concept ⊑ result"""
        if isinstance(concept, And) and len(conjuncts := self._conjuncts(concept)) > 1:
            last = conjuncts.pop()
            self.facts.add("conj", self.meet(conjuncts), last, result)
        elif isinstance(concept, Or):
            for operand in concept.operands:
                self.implies(operand, result)
        elif isinstance(concept, OneOf):
            for member in concept.members:
                self.sub(self.constants.nominal(member), result)
        elif isinstance(concept, Some) and concept.filler in (THING, _ANY_LITERAL) and concept.role != TOP_DATA_ROLE:
            self.roles.goal(self.roles.number(concept.role), TOP, result, exact=False)
        else:
            self.sub(self.left(concept), result)

    def meet(self, conjuncts: list[int]) -> int:
        first = conjuncts[0] if conjuncts else TOP
        for second in conjuncts[1:]:
            name = self._meets.get((first, second))
            if name is None:
                name = self._meets[first, second] = self.symbols.fresh(made(Meet, (first, second)))
                self.facts.add("conj", first, second, name)
            first = name
        return first

    def _conjuncts(self, concept: And) -> list[int]:
        names: set[int] = set()
        for operand in concept.operands:
            if type(operand) is str:
                names.add(self.symbols.concept(operand))
            elif type(operand) is Some:
                names.add(self._some(operand))
            elif type(operand) is And:
                names.update(self._conjuncts(operand))
            else:
                names.add(self.left(operand))
        names.discard(TOP)
        names.discard(ANY_VALUE)
        return sorted(names)

    def _some(self, concept: Some) -> int:
        name, filler = concept.role, concept.filler
        if name == TOP_DATA_ROLE:
            self.outside("owl:topDataProperty")
            return BOTTOM
        role = self.roles.number(name)
        if type(filler) is Datatype and filler == _ANY_LITERAL:
            return self.exists(role, TOP)
        return self.exists(role, self.value_test(role, filler) if self.is_data(name) else self.left(filler))

    def value_test(self, role: int, data_range: Concept) -> int:
        """`left`, for the values of this data role."""
        name = self.left(data_range)
        if name not in (TOP, ANY_VALUE):
            self.inspected_data.add(role)
            self.value_tests.append(ValueTest(role, data_range, name, self.facts.origin))
        return name

    def exists(self, role: int, filler: int) -> int:
        if filler == ANY_VALUE:
            filler = TOP
        name = self._exists.get((role, filler))
        if name is None:
            key = made(Exists, (role, filler))
            name = self._exists[key] = self.symbols.fresh(key)
            self.roles.goal(role, filler, name, exact=True)
        return name

    def _self(self, role: Role) -> int:
        if role_name(role) == TOP_ROLE:
            return TOP
        number = self.roles.number(role)
        self.needs_simple(number, "Self")
        key = Exists(number & ~1, None)
        if key not in self._exists:
            name = self._exists[key] = self.symbols.fresh(key)
            self.facts.add("self_left", key.role, name)
            self.facts.add("self_left", key.role ^ 1, name)
        return self._exists[key]

    def right(self, concept: Concept) -> int:
        """A name whose instances get all that the concept says."""
        if isinstance(concept, str):
            return self.symbols.concept(concept)
        if isinstance(concept, Datatype) and (concept.name in PARENT or concept.name == LITERAL):
            return self.constants.datatype(concept.name)
        if is_interval(concept):
            return self._interval(concept)
        known = self._rights.get(concept)
        if known is None:
            name = self._forgotten.get(concept) if self._forgotten else None
            # What was left out of the concept is left out of every axiom that shares its name.
            with self.collecting() as kinds:
                known = self._rights[concept] = name or self.symbols.fresh(Named(concept)), kinds
                if self.facts.origin == NO_AXIOM:
                    self._asked.append(concept)
                self.requires(known[0], concept)
        for kind in known[1]:
            self.outside(kind)
        return known[0]

    def requires(self, name: int, concept: Concept) -> None:
        """name ⊑ concept"""
        if isinstance(concept, str):
            self.sub(name, self.symbols.concept(concept))
        elif isinstance(concept, Some):
            self._generate(name, concept)
        elif isinstance(concept, And):
            for operand in concept.operands:
                self.requires(name, operand)
        elif isinstance(concept, OneOf) and len(set(concept.members)) == 1:
            if isinstance(concept.members[0], Literal):
                self.constants.need_types()
            self.facts.add("nominal", name, self.constants.number(concept.members[0]))
        elif isinstance(concept, HasSelf):
            if role_name(concept.role) != TOP_ROLE:
                self.facts.add("self_right", name, self.edge_role(concept.role))
        elif isinstance(concept, Datatype) and (concept.name in PARENT or concept.name == LITERAL):
            self.sub(name, self.constants.datatype(concept.name))
        elif is_interval(concept):
            self.sub(name, self._interval(concept))
        else:
            self._requires_beyond(name, concept)

    def _generate(self, name: int, concept: Some) -> None:
        if concept.role == TOP_DATA_ROLE:
            self.outside("owl:topDataProperty")
            return
        role, filler = self.edge_role(concept.role), concept.filler
        if isinstance(filler, str):
            node = ANY_VALUE if filler == THING and self.is_data(concept.role) else self.symbols.concept(filler)
        elif isinstance(filler, OneOf) and len(filler.members) == 1:
            self.facts.add("some_value", name, role, self.constants.number(filler.members[0]))
            return
        else:
            node = self.right(filler)
        self.facts.add("some_right", name, self.generator(made(Generator, (role, node, _NO_EXTRA))))

    def generator(self, generator: Generator) -> int:
        role = generator.role
        if role not in self.roles.generating and not self.is_data(self.symbols.role_of(min(self.roles.parts(role)))):
            self.facts.add("object_role", role)
        return self.roles.generator(generator)

    def edge_role(self, role: Role) -> int:
        """The letter of a new edge. The top role holds anyway, so its edges get a role that implies nothing."""
        if (letter := self.letters.get(role)) is not None:
            return letter
        if role_name(role) not in (TOP_ROLE, TOP_DATA_ROLE):
            return self.letters.setdefault(role, self.roles.letter(self.roles.number(role)))
        if self._somewhere is None:
            self._somewhere = self.roles.letter(self.symbols.fresh_role(TOP_ROLE))
        return self._somewhere


class _Collecting:
    """Every definition needs one, and a generator would take four times as long."""

    def __init__(self, concepts: Concepts) -> None:
        self._concepts, self._report = concepts, concepts.outside

    def __enter__(self) -> list[str]:
        kinds: list[str] = []
        self._concepts.outside = kinds.append
        return kinds

    def __exit__(self, *_: object) -> None:
        self._concepts.outside = self._report
