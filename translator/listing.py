"""A translation in readable form: its normal form as axioms, and its facts with names for numbers."""

from collections.abc import Iterator
from itertools import count
from typing import Any

from elchase.grammar.dsl.printer import Printer
from elchase.grammar.syntax import trees as s
from elchase.translator.facts import Row
from elchase.translator.symbols import ANY_VALUE, TOP, Generator, Kind, Marker, State
from elchase.translator.translation import Translation

_NUMBERS = ("position",)  # the columns that hold a plain number


class Listing:
    """The translation must keep its origins."""

    def __init__(self, translation: Translation, printer: Printer) -> None:
        self.translation = translation
        self.symbols = translation.symbols
        self.printer = printer
        self.fresh: dict[int, str] = {}
        signature = translation.kb.signature
        taken = signature.concepts | signature.roles | signature.data_roles | signature.individuals
        self._names = (name for name in map("X{}".format, count(1)) if name not in taken)

    def normal_form(self) -> list[tuple[s.Axiom, int]]:
        """Axioms that say the same as the knowledge base about its own names, each with the index of its source."""
        axioms: list[tuple[s.Axiom, int]] = []
        groups: dict[tuple[str, int], tuple[list[Any], int]] = {}
        keys: dict[int, s.Concept] = {}
        for (relation, row), origin in (self.translation.facts.origins or {}).items():
            if origin < 0 or self._is_built_in(relation, row):
                continue
            if relation == "key_concept":
                keys[row[1]] = self._concept(row[0])
            elif relation == "key_role":
                groups.setdefault((relation, row[0]), ([], origin))[0].append(self.symbols.role_of(row[2]))
            elif relation in ("member", "role_member"):
                member = self._concept(row[0]) if relation == "member" else self.symbols.role_of(row[0])
                groups.setdefault((relation, row[1]), ([], origin))[0].append(member)
            elif axiom := self._axiom(relation, row):
                axioms.append((axiom, origin))
        for (relation, group), (members, origin) in groups.items():
            disjoint = s.DisjointClasses if relation == "member" else s.DisjointRoles
            axioms.append((s.Key(keys[group], tuple(members)) if group in keys else disjoint(tuple(members)), origin))
        role_of = self.symbols.role_of
        for chain, sup, origin in self.translation.roles.inclusions:
            if origin >= 0:
                axioms.append((s.SubRoleOf(tuple(map(role_of, chain)), role_of(sup)), origin))
        if self.translation.rules:
            axioms += ((self.translation.kb.axioms[index], index) for index in self.translation.rules.origins.values())
        return sorted(dict(reversed(axioms)).items(), key=lambda pair: pair[1])

    def _is_built_in(self, relation: str, row: Row) -> bool:
        terms = self.symbols.terms
        if relation == "member":
            return terms[row[1]] == Marker("parts")
        if relation == "label":
            return row[0] == row[1] or isinstance(terms[row[0]], s.Literal)
        return relation == "sub" and isinstance(terms[row[0]], s.Datatype | Kind)

    def _axiom(self, relation: str, row: Row) -> s.Axiom | None:
        concept, role = self._concept, self.symbols.role_of
        terms: list[Any] = self.symbols.terms
        counting = self.translation.concepts.counting
        match relation, row:
            case "sub" | "nominal", (a, b):
                return s.SubClassOf(concept(a), concept(b))
            case "conj", (a1, a2, b):
                return s.SubClassOf(s.And((concept(a1), concept(a2))), concept(b))
            case "some_value", (a, r, b):
                return s.SubClassOf(concept(a), s.Some(role(r), concept(b)))
            case "some_right", (a, generator) if terms[generator].filler in counting.crowds:
                return self._count(a, "Min", 2, *terms[generator][:2])
            case "some_right", (a, generator):
                return s.SubClassOf(concept(a), s.Some(role(terms[generator].role), concept(terms[generator].filler)))
            case "some_left", (r, a, b) if r & 1 and self.translation.concepts.is_data(role(r)):
                return s.SubClassOf(concept(a), s.Only(role(r ^ 1), concept(b)))
            case "some_left", (r, a, b):
                return s.SubClassOf(s.Some(role(r), concept(a)), concept(b))
            case "any_left", (r, b):
                return s.Range(role(r ^ 1), concept(b)) if r & 1 else s.Domain(role(r), concept(b))
            case "self_left", (r, b) if not r & 1 and s.role_name(role(r)) in self.symbols.roles:
                return s.SubClassOf(s.HasSelf(role(r)), concept(b))
            case "self_right", (a, r):
                return s.SubClassOf(concept(a), s.HasSelf(role(r)))
            case "either", (a, b1, b2):
                return s.SubClassOf(concept(a), s.Or((concept(b1), concept(b2))))
            case "at_most", (a, key):
                r, b = next(pair for pair, (own, _) in counting.limits.items() if own == key)
                return s.Functional(role(r)) if a == TOP and b in (TOP, ANY_VALUE) else self._count(a, "Max", 1, r, b)
            case "functional_role", (r,):
                return s.Functional(role(r))
            case "label", (x, a):
                return s.ConceptAssertion(concept(a), terms[x])
            case "edge", (x, r, y):
                return s.RoleAssertion(role(r), terms[x], terms[y])
            case "same", (x, y):
                return s.SameIndividuals((terms[x], terms[y]))
        return None

    def _count(self, concept: int, bound: str, number: int, role: int, filler: int) -> s.Axiom:
        counted = self.symbols.role_of(role)
        name = f"{'Data' if self.translation.concepts.is_data(counted) else 'Object'}{bound}Cardinality"
        return s.SubClassOf(self._concept(concept), s.Construct(name, (number, counted, self._concept(filler))))

    def _concept(self, number: int) -> s.Concept:
        term = self.symbols.terms[number]
        if (constant := self.symbols.constant_of(number)) is not None:
            return s.OneOf((constant,))
        if isinstance(term, str | s.Datatype | s.Construct):
            return term
        if number not in self.fresh:
            self.fresh[number] = next(self._names)
        return self.fresh[number]

    def legend(self) -> Iterator[tuple[str, str]]:
        """What each fresh name that has been shown stands for."""
        for number, name in list(self.fresh.items()):
            term = self.symbols.terms[number]
            if isinstance(term, State):
                role, filler = self.cell("role", term.role), self._meaning(term.filler)
                yield name, f"state {term.state} of the automaton for {role}, on the way to {filler}"
            else:
                yield name, self._meaning(number)

    def _meaning(self, number: int) -> str:
        concept = self.symbols.concept_of(number)
        return self.cell("concept", number) if concept is None else self.printer.concept(concept)

    def cell(self, column: str, number: int) -> str:
        """A number in a fact, by the name of its column in the rule file."""
        if column in _NUMBERS:
            return str(number)
        if column.endswith("role"):
            return self.printer.role(self.symbols.role_of(number))
        term = self.symbols.terms[number]
        if isinstance(term, Generator):
            fillers = " ⊓ ".join(self.cell("concept", each) for each in (term.filler, *sorted(term.extra)))
            return f"f[{self.cell('role', term.role)}, {fillers}]"
        if isinstance(term, Marker):
            return f"_{term.purpose}{number}"
        constant = self.symbols.constant_of(number)
        return self.printer.concept(self._concept(number)) if constant is None else self.printer.constant(constant)
