"""What the facts of a model say, as axioms in the user's own terms."""

from functools import cache

from elchase.engine.model.model import Model
from elchase.explain.why.derivations import Fact
from elchase.grammar.syntax import trees as s
from elchase.grammar.syntax.vocabulary import NOTHING, THING, TOP_ROLE
from elchase.translator.profile import is_data_range
from elchase.translator.symbols import Exists, Generator, Kind, Marker, Meet, Named, State

INCONSISTENT = s.SubClassOf(THING, NOTHING)

# The translation works these out from all role inclusions together, and does not say from which.
FROM_CHAINS = frozenset(("chain", "chain_step", "chain_start", "far_left", "far_right", "move", "named_chain"))
_CONCEPT_FIRST = ("sub", "conj", "some_value", "some_right", "self_right", "nominal")
_RESULT_LAST = (
    "sub",
    "conj",
    "some_left",
    "any_left",
    "self_left",
    "far_left",
    "far_right",
    "chain_step",
    "chain_start",
)
_ALWAYS_STATED = (
    "at_most",
    "either",
    "edge",
    "same",
    "sub_role",
    "role_member",
    "functional_role",
    "key_concept",
    "key_role",
    "user_rule",
)


def conjuncts(concept: s.Concept) -> list[s.Concept]:
    if isinstance(concept, s.And):
        return [part for operand in concept.operands for part in conjuncts(operand)]
    return [] if concept == THING else [concept]


def conjunction(concepts: list[s.Concept]) -> s.Concept:
    parts = tuple(dict.fromkeys(part for concept in concepts for part in conjuncts(concept)))
    return s.And(parts) if len(parts) > 1 else parts[0] if parts else THING


def plainest(axiom: s.Axiom) -> s.Axiom:
    """One spelling for the assertions that have several."""
    match axiom:
        case s.ConceptAssertion(s.Some(role, s.OneOf((value,))), individual):
            return plainest(s.RoleAssertion(role, individual, value))
        case s.RoleAssertion(s.Inverse(role), subject, str(value)):
            return s.RoleAssertion(role, value, subject)
        case s.ConceptAssertion(s.OneOf((str(first),)), second) | s.SameIndividuals((first, second)):
            return s.SameIndividuals(tuple(sorted((first, second))))
    return axiom


def is_trivial(axiom: object) -> bool:
    match axiom:
        case s.SubClassOf(sub, sup):
            return set(conjuncts(sup)) <= set(conjuncts(sub))
        case s.SameIndividuals((first, second)):
            return first == second
    return isinstance(axiom, s.ConceptAssertion) and axiom.concept == THING


class Statements:
    """A fact about an individual is an assertion; one about an anonymous node holds for all of its concept."""

    def __init__(self, model: Model) -> None:
        self.model = model
        self.symbols = model.symbols
        self.terms = model.symbols.terms
        self.concept = cache(self._concept)

    def of(self, fact: Fact) -> s.Axiom | None:
        """None for the bookkeeping of the rules, the normal form and the automata."""
        relation, row = fact
        if relation == "label":
            term = self.terms[row[1]]
            if isinstance(term, Meet | Named | Kind) and row[0] != row[1]:
                return None
            return self._about(row[0], self.concept(row[1]))
        if relation == "child" and isinstance(generator := self.terms[row[1]], Generator):
            several = generator.filler in self.model.translation.concepts.counting.crowds
            return self._some(row[0], generator.role, self._all([generator.filler, *sorted(generator.extra)]), several)
        if relation == "named_link":
            return self._some(row[1], row[0], self.concept(row[2]))
        if relation in ("edge", "path"):
            source, role, target = row
            if relation == "path" or target in self.model.roots:
                return self._some(source, role, self.concept(target))
            loop = self.role(role) if source == target else None
            return None if loop is None else self._about(source, s.HasSelf(loop))
        if relation in ("same", "merged") and isinstance(self.symbols.constant_of(row[1]), str):
            statement = self._about(row[0], self.concept(row[1]))
            return s.EquivalentClasses((statement.sub, statement.sup)) if type(statement) is s.SubClassOf else statement
        return None

    def role(self, number: int) -> s.Role | None:
        role = self.symbols.role_of(number)
        name = s.role_name(role)
        return role if name == TOP_ROLE or self.symbols.roles.get(name) == number & ~1 else None

    def _concept(self, number: int) -> s.Concept | None:
        term = self.terms[number]
        if isinstance(term, Kind):
            return self._all([term.filler, *sorted(term.extra)])
        unspoken = isinstance(term, State) or number in self.model.translation.constants.witnesses.values()
        return None if unspoken else self.symbols.concept_of(number)

    def _all(self, numbers: list[int]) -> s.Concept | None:
        concepts = [concept for concept in map(self.concept, numbers) if concept is not None]
        if len(concepts) < len(numbers):
            return None
        return concepts[0] if len(concepts) == 1 else conjunction(concepts)

    def _some(self, node: int, number: int, filler: s.Concept | None, several: bool = False) -> s.Axiom | None:
        role = self.role(number)
        if role is None or filler is None or (number & 1 and self.model.translation.concepts.is_data(role)):
            return None
        sort = "Data" if self.model.translation.concepts.is_data(role) else "Object"
        some = s.Construct(f"{sort}MinCardinality", (2, role, filler)) if several else s.Some(role, filler)
        return self._about(node, some)

    def _about(self, node: int, concept: s.Concept | None) -> s.Axiom | None:
        subject, name = self.concept(node), self.symbols.constant_of(node)
        if concept is None or subject is None or is_data_range(subject):
            return None
        return plainest(s.ConceptAssertion(concept, name)) if isinstance(name, str) else s.SubClassOf(subject, concept)

    def is_stated(self, fact: Fact) -> bool:
        """Whether a fact of the translation says what its axiom says, rather than what a name or a datatype means."""
        relation, row = fact
        if relation in _RESULT_LAST and isinstance(self.terms[row[-1]], Exists | Meet | State):
            return False
        if relation in _CONCEPT_FIRST:
            first = self.terms[row[0]]
            if isinstance(first, Named):  # a union is named on the left only, and may be the subject of an axiom
                return isinstance(first.concept, s.Or | s.OneOf) and relation in ("sub", "conj")
            return not isinstance(first, Kind | s.Datatype | s.Construct)
        if relation == "label":
            return row[0] != row[1] and not isinstance(self.terms[row[0]], s.Literal)
        if relation == "member":
            return self.terms[row[1]] != Marker("parts")
        return relation in _RESULT_LAST or relation in _ALWAYS_STATED
