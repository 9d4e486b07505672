"""Inclusions between concepts as clauses. Whatever can be derived stands in a body, so that it needs no choice."""

from collections.abc import Iterable, Sequence
from itertools import combinations
from typing import Any

from elchase.engine.knots.clauses import BOTTOM, THING, VALUE
from elchase.engine.knots.roots import Roots
from elchase.engine.knots.theory import AtMost, Exists, Flaw
from elchase.grammar.syntax import queries as q
from elchase.grammar.syntax import trees as s
from elchase.grammar.syntax import vocabulary as v
from elchase.grammar.syntax.kb import Signature
from elchase.grammar.syntax.sameness import shape
from elchase.translator.profile import is_data_range

MAX_COUNT = 256
_PAIRWISE = 6
_COUNTS = {f"{sort}{kind}Cardinality": kind for sort in ("Object", "Data") for kind in ("Min", "Max", "Exact")}
_TOPS = (v.TOP_ROLE, v.TOP_DATA_ROLE)
_ALL, _NOTHING = s.And(()), s.Or(())


def at_least(number: int, role: s.Role, filler: s.Concept = v.THING) -> s.Concept:
    return s.Construct("ObjectMinCardinality", (number, role, filler))


class Concepts:
    """`data` says that a concept is about data values. A construct that is not known here becomes a flawed atom."""

    def __init__(self, signature: Signature, roots: Roots) -> None:
        self.signature, self.roots, self.theory, self.values = signature, roots, roots.theory, roots.values
        self.roles = self.theory.roles
        self.classes: dict[str, int] = {}
        self.definitions: dict[s.Datatype, s.Concept] = {}  # of datatypes
        self.must_be_simple: list[tuple[int, int, Flaw]] = []  # a role, and the atom that is flawed if it is not
        self.walks_anywhere = False  # whether an automaton may read the top role
        self._lefts: dict[tuple[q.Test, bool], int] = {}
        self._rights: dict[tuple[q.Test, bool], int] = {}

    def is_data(self, role: object) -> bool:
        return role in self.signature.data_roles or role in (v.BOTTOM_DATA_ROLE, v.TOP_DATA_ROLE)

    def named(self, name: str) -> int:
        if name not in self.classes:
            self.classes[name] = self.theory.atom(name)
        return self.classes[name]

    def letter(self, role: s.Role) -> int:
        if isinstance(role, s.Inverse) and self.is_data(role.name):
            self.theory.flaws.add(Flaw(self.theory.origin, "the inverse of a data property"))
        return self.roles.letter(role)

    def include(self, body: Sequence[int], concept: q.Test, head: Sequence[int] = (), data: bool = False) -> None:
        """body ⊑ concept ⊔ head"""
        atoms, options, todo = list(body), list[tuple[Any, bool]](), [(concept, True)]
        while todo:
            part, positive = self._plain(*todo.pop())
            if isinstance(part, s.Or if positive else s.And):
                todo += ((each, positive) for each in reversed(part.operands))
            elif not positive and self._derivable(part):
                atoms.append(self.left(part, data))
            else:
                options.append((part, positive))
                if not positive and (role := _needed_role(part)) is not None:
                    atoms.append(self.left(s.Some(role, v.THING)))
        atoms = atoms or [VALUE if data else THING]
        if len(options) == 1 and isinstance(options[0][0], s.And | s.Or):
            for each in options[0][0].operands:
                self.include(atoms, each if options[0][1] else s.Not(each), head, data)
        elif len(options) == len(atoms) == 1 and not head and isinstance(options[0][0], s.Only) and options[0][1]:
            self._only(atoms[0], options[0][0].role, options[0][0].filler)
        else:
            # A type with few class names refutes many subsumptions. In ¬A ⊑ B, it is B that tends to ask little.
            names = [option for option in options if isinstance(option[0], str)]
            options = [option for option in options if not isinstance(option[0], str)] + names[::-1]
            self.theory.add(atoms, [*(self._right(part, positive, data) for part, positive in options), *head])

    def left(self, concept: q.Test, data: bool = False) -> int:
        """An atom that every instance has."""
        if isinstance(concept, str) and concept in self.classes:
            return self.classes[concept]
        if (concept, data) not in self._lefts:
            self._lefts[concept, data] = self._left(concept, data)
        return self._lefts[concept, data]

    def test(self, test: Any) -> int:
        """`left` for a test of a query, which may be about either sort."""
        return self.left(test, is_data_range(test))

    def right(self, concept: q.Test, data: bool = False) -> int:
        """An atom that only instances have."""
        return self._right(*self._plain(concept, True), data)

    def disjoint(self, atoms: Sequence[int]) -> None:
        if len(atoms) <= _PAIRWISE:
            for pair in combinations(atoms, 2):
                self.theory.add(pair, [])
            return
        for place in range((len(atoms) - 1).bit_length()):  # any two differ in a digit of their positions
            digits = self.theory.atom(), self.theory.atom()
            self.theory.add(digits, [])
            for position, atom in enumerate(atoms):
                self.theory.add([atom], [digits[position >> place & 1]])

    def pass_on(self, source: int, path: q.Path, forwards: bool, goal: int) -> None:
        """source ⊑ ∀path.goal, or the same for the converse path"""
        theory = self.theory
        match path:
            case q.Converse(inner):
                self.pass_on(source, inner, not forwards, goal)
            case q.Stay(test):
                theory.add([source, self.test(test)], [goal])
            case q.Alternative(options):
                for option in options:
                    self.pass_on(source, option, forwards, goal)
            case q.Sequence(steps):
                for step in steps if forwards else reversed(steps):
                    self.pass_on(source, step, forwards, source := theory.atom())
                theory.add([source], [goal])
            case q.Repeat(inner, optional, many):
                first, last = theory.atom(), theory.atom()
                self.pass_on(first, inner, forwards, last)
                for a, b in [(source, first), (last, goal), *[(last, first)] * many, *[(source, goal)] * optional]:
                    theory.add([a], [b])
            case _ if s.role_name(path) == v.TOP_ROLE:
                theory.everywhere(source, goal)
            case _ if s.role_name(path) == v.TOP_DATA_ROLE:
                theory.flaws.add(Flaw(theory.origin, "owl:topDataProperty"))
            case s.Inverse(name) if self.is_data(name) and not forwards:
                theory.flaws.add(Flaw(theory.origin, "the inverse of a data property"))
            case _:
                theory.only(source, self.roles.number(path) ^ (not forwards), goal)

    def _plain(self, concept: Any, positive: bool) -> tuple[Any, bool]:
        """Without the outer sugar. A negative one is no ∀, and the only counting is ≥n for n over 1."""
        if isinstance(concept, str):
            return _ALL if concept == v.THING else _NOTHING if concept == v.NOTHING else concept, positive
        match concept:
            case s.Not(operand):
                return self._plain(operand, not positive)
            case s.Only(role, filler) if not positive:
                return s.Some(role, s.Not(filler)), True
            case s.And((single,)) | s.Or((single,)):
                return self._plain(single, positive)
            case q.AllOf(tests) | q.AnyOf(tests):
                parts: Any = tests
                return (s.And if isinstance(concept, q.AllOf) else s.Or)(parts), positive
            case s.OneOf(members) if len(members) != 1:
                return s.Or(tuple(s.OneOf((member,)) for member in members)), positive
            case s.Datatype(v.LITERAL) | s.HasSelf(v.TOP_ROLE | s.Inverse(v.TOP_ROLE)):
                return _ALL, positive
            case s.Datatype() if concept in self.definitions:
                return self._plain(self.definitions[concept], positive)
            case s.Construct(name, (int() as number, str() | s.Inverse() as role, *rest)) if name in _COUNTS:
                counted: Any = rest[0] if rest else v.THING
                if _COUNTS[name] == "Min":
                    least = at_least(number, role, counted) if number > 1 else s.Some(role, counted)
                    return least if number else _ALL, positive
                most = s.Not(at_least(number + 1, role, counted))
                exact = s.And((at_least(number, role, counted), most))
                return self._plain(most if _COUNTS[name] == "Max" else exact, positive)
        return concept, positive

    def _derivable(self, concept: q.Test) -> bool:
        """Whether something short of ⊤ shows that an element may be an instance."""
        part, positive = self._plain(concept, True)
        match part if positive else None:
            case s.And(operands):
                return not operands or any(map(self._derivable, operands))
            case s.Or(operands):
                return all(map(self._derivable, operands))
            case s.Some(_, filler):
                return self._derivable(filler)
        return positive and (isinstance(part, q.Reaches) or _is_primitive(part))

    def _left(self, concept: q.Test, data: bool) -> int:
        part, positive = self._plain(concept, True)
        theory = self.theory
        if positive and part == _ALL:
            return VALUE if data else THING
        if positive and _is_primitive(part):
            atom = self._primitive(part, data)
            if isinstance(part, s.HasSelf):
                theory.delicate |= 3 << (self.roles.number(part.role) & ~1)
                self._simple(part.role, THING, "Self or irreflexivity")
            elif not isinstance(part, str):
                self.values.tested.add(atom)
            return atom
        atom = theory.atom(concept)
        if positive and isinstance(part, s.Or):
            for operand in part.operands:
                self.include([], s.Not(operand), [atom], data)
        elif positive and isinstance(part, s.Some) and self._derivable(part):
            self.pass_on(self.left(part.filler, self.is_data(part.role)), part.role, False, atom)
        elif positive and isinstance(part, q.Reaches):
            for source in (THING, VALUE) if part.test == v.THING else [self.test(part.test)]:
                self.pass_on(source, part.path, False, atom)
        else:
            self.include([], s.Not(concept), [atom], data)  # type: ignore[arg-type]
        return atom

    def _primitive(self, concept: Any, data: bool) -> int:
        if isinstance(concept, str):
            return self.named(concept)
        if isinstance(concept, s.HasSelf):
            return self.theory.loop(self.roles.number(concept.role))
        member = concept.members[0] if isinstance(concept, s.OneOf) else None
        if isinstance(member, str):
            return self.roots.nominal(self.roots.number(member))
        atom = self.values.range(concept) if member is None else self.values.literal(member)
        if not data:
            self.theory.add([atom, THING], [])
        return atom

    def _right(self, concept: Any, positive: bool, data: bool) -> int:
        if positive and _is_primitive(concept):
            if isinstance(concept, s.HasSelf):
                self.letter(concept.role)
            return self._primitive(concept, data)
        if concept in (_ALL, _NOTHING):
            return (VALUE if data else THING) if positive == (concept == _ALL) else BOTTOM
        key = concept if positive else s.Not(concept), data
        if (atom := self._rights.get(key)) is not None:
            return atom
        if positive and isinstance(concept, s.Some) and concept.role != v.TOP_DATA_ROLE:
            atom = self.theory.some(self._exists(concept.role, concept.filler), concept)
        else:
            self._define(atom := self.theory.atom(key[0]), concept, positive, data)
        self._rights[key] = atom
        return atom

    def _define(self, atom: int, concept: Any, positive: bool, data: bool) -> None:
        theory = self.theory
        match concept:
            case s.Only(role, filler):
                self._only(atom, role, filler)
            case s.Some(role, filler) if not positive:
                self._only(atom, role, s.Not(filler))
            case s.Construct("ObjectMinCardinality", (int() as number, str() | s.Inverse() as role, _)) if (
                s.role_name(role) not in _TOPS
            ):
                arguments: Any = concept.arguments
                self._count(atom, number, role, arguments[2], positive)
            case _ if isinstance(concept, s.And | s.Or) or (not positive and self._derivable(concept)):
                self.include([atom], concept if positive else s.Not(concept), (), data)
            case _:
                name = "owl:topDataProperty" if isinstance(concept, s.Some) else getattr(concept, "name", None)
                same, _ = theory.keyed(("unknown", shape(concept)))
                theory.add([atom], [theory.flaw(Flaw(theory.origin, name or type(concept).__name__))])
                theory.add([atom], [same if positive else theory.complement(same)])

    def _only(self, source: int, role: s.Role, filler: s.Concept) -> None:
        self.pass_on(source, role, True, self.right(filler, self.is_data(role)))

    def _exists(self, role: s.Role, filler: s.Concept) -> Exists:
        data = self.is_data(role)
        return Exists(self.letter(role), frozenset({VALUE if data else THING, self.right(filler, data)}))

    def _count(self, atom: int, number: int, role: s.Role, filler: s.Concept, positive: bool) -> None:
        theory = self.theory
        if positive:
            if number > MAX_COUNT:
                theory.flawed[atom] = Flaw(theory.origin, f"a least number of neighbours over {MAX_COUNT}")
            exists = self._exists(role, filler)
            for position in range(min(number, MAX_COUNT)):
                theory.add([atom], [theory.some(exists._replace(marks=frozenset({(atom, position)})))])
        else:
            counted = self.left(filler, self.is_data(role))
            theory.at_most[atom] = AtMost(number - 1, self.roles.number(role), counted, theory.origin)
            theory.count(self.roles.number(role), counted)
            self._simple(role, atom, "counting")

    def _simple(self, role: s.Role, atom: int, use: str) -> None:
        flaw = Flaw(self.theory.origin, f"{use} on a role that a chain implies")
        self.must_be_simple.append((self.roles.number(role), atom, flaw))

    def exclude(self, roles: Iterable[s.Role]) -> None:
        """No two of these roles share a pair."""
        theory, numbers = self.theory, []
        for role in roles:
            numbers.append(number := self.roles.number(role))
            theory.exclusive |= 3 << (number & ~1)
            theory.count(number, THING)
            theory.count(number ^ 1, THING)
            self._simple(role, THING, "disjointness")
        for first, second in combinations(numbers, 2):
            theory.disjoint += [(first, second, theory.origin), (first ^ 1, second ^ 1, theory.origin)]
            theory.add([theory.loop(first), theory.loop(second)], [])


def _is_primitive(concept: object) -> bool:
    return isinstance(concept, str | s.HasSelf | s.OneOf | s.Datatype) or (
        isinstance(concept, s.Construct) and concept.name == "DatatypeRestriction"
    )


def _needed_role(concept: object) -> s.Role | None:
    """Every instance has a neighbour along this role."""
    match concept:
        case s.Some(role, _) | s.Construct("ObjectMinCardinality", (_, str() | s.Inverse() as role, _)):
            return role if s.role_name(role) not in _TOPS else None
    return None
