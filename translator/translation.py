"""Turns the axioms of a knowledge base into the facts that the rule file works on."""

from typing import TYPE_CHECKING

from elchase.grammar.syntax import trees as s
from elchase.grammar.syntax.kb import KnowledgeBase
from elchase.grammar.syntax.vocabulary import NOTHING, THING, TOP_DATA_ROLE, TOP_ROLE
from elchase.translator.beyond import AllConcepts
from elchase.translator.facts import NO_AXIOM, Facts, Row
from elchase.translator.horn import is_premise, normal
from elchase.translator.profile import on_mixed_roles, restated
from elchase.translator.roles import Roles
from elchase.translator.symbols import BOTTOM, TOP, Marker, Symbols

if TYPE_CHECKING:
    from elchase.translator.user_rules import UserRules

SOMEONE = "_:someone"  # the individual of a knowledge base without any, since no model is empty

# How a gap speaks of an axiom that needs a simple role, where the translation has restated it.
_WORDS = {
    "IrreflexiveObjectProperty": "irreflexivity",
    "AsymmetricObjectProperty": "asymmetry",
    "InverseFunctionalObjectProperty": "inverse functionality",
    "Functional": "functionality",
}


class Translation:
    """It grows with its knowledge base, and with the concepts that questions ask about; `take` gives the new facts.

    Without `automata`, every role chain is evaluated by stored shortcuts: slower, but step for step as on paper.
    """

    def __init__(self, kb: KnowledgeBase, *, keep_origins: bool = False, automata: bool = True) -> None:
        self.kb = kb
        self.symbols = Symbols()
        self.facts = Facts(keep_origins)
        self.roles = Roles(self.symbols, self.facts, automata)
        self.concepts = AllConcepts(kb.signature, self.symbols, self.facts, self.roles, self._outside)
        self.constants = self.concepts.constants
        self.outside: dict[int, list[str]] = {}  # by axiom, the constructs that were left out
        self.key_sizes = self.concepts.counting.key_sizes
        self.rules: UserRules | None = None
        self.mark = self.symbols.fresh(Marker("mark"))  # a concept that no axiom mentions, for use in questions
        self._translated = 0
        self.key_roles: list[tuple[int, int, int]] = []  # each with the concept and the axiom of its key
        self._opaque_values: dict[int, int] = {}  # data roles with a literal of unknown value, and one such axiom

    def update(self) -> None:
        """Translate the axioms that are new since the last call."""
        facts, axioms = self.facts, self.kb.axioms
        number, opaque, individuals = self.constants.number, self.constants.opaque, self.symbols.individuals.get
        concept, concepts, requires = self.symbols.concept, self.symbols.concepts.get, self.concepts.requires
        add_edge, add_label, add_sub = map(facts.adder, ("edge", "label", "sub"))
        letters = self.concepts.letters
        for index in range(self._translated, len(axioms)):
            facts.origin = index
            axiom = axioms[index]
            # The shapes that make up most of any large input come first, with few calls.
            if type(axiom) is s.RoleAssertion:
                role = letters.get(axiom.role)
                if role is None:
                    role = self.concepts.edge_role(axiom.role)
                target = (type(axiom.object) is str and individuals(axiom.object)) or number(axiom.object)
                add_edge((individuals(axiom.subject) or number(axiom.subject), role, target))
                if target in opaque:
                    self._opaque_values.setdefault(role, index)
            elif type(axiom) is s.ConceptAssertion and type(axiom.concept) is str:
                add_label((number(axiom.individual), concepts(axiom.concept) or concept(axiom.concept)))
            elif type(axiom) is s.SubClassOf and type(axiom.sub) is str:
                if type(axiom.sup) is str:
                    add_sub((concepts(axiom.sub) or concept(axiom.sub), concepts(axiom.sup) or concept(axiom.sup)))
                else:
                    requires(concepts(axiom.sub) or concept(axiom.sub), axiom.sup)
            elif type(axiom) is s.EquivalentClasses and axiom.concepts:
                self._equivalent_classes(axiom.concepts)
            else:
                self._axiom(axiom)
        self._translated = len(axioms)
        if mixed := self.kb.signature.roles & self.kb.signature.data_roles:
            for index in on_mixed_roles(axioms, mixed):
                facts.origin = index
                self._outside("a property that is both an object and a data property")
        facts.origin = NO_AXIOM
        for name in sorted(self.kb.signature.individuals - self.symbols.individuals.keys()):
            number(name)
        if not self.symbols.individuals:
            number(SOMEONE)

    def take(self) -> dict[str, list[Row]]:
        rbox = self.roles.rbox
        for role, cause, what in self.concepts.must_be_simple:
            if rbox.heads(role):
                self.facts.origin, axiom = cause, self.kb.axioms[cause]
                name = axiom.name if isinstance(axiom, s.Construct) else type(axiom).__name__
                self._outside(f"{_WORDS.get(name, what)} of a non-simple role")
        for role, cause in self._opaque_values.items():
            self.facts.origin = cause
            if not rbox.supers(role).isdisjoint(self.concepts.inspected_data):
                self._outside("a literal that is ill-typed or of an unknown datatype")
        self.concepts.counting.finish()
        self.roles.finish()
        if self.rules:
            self.rules.walks.finish()
        if self.concepts.facets:
            self.concepts.facets.finish()
        return self.facts.take()

    def name_of(self, node: int) -> s.Constant | None:
        """A root's name, unless it is a blank node or only a question has mentioned it."""
        name = self.symbols.constant_of(node)
        if isinstance(name, str):
            return name if name in self.kb.signature.individuals and not s.is_blank(name) else None
        return None if node in self.constants.asked else name

    def _outside(self, kind: str) -> None:
        kinds = self.outside.setdefault(self.facts.origin, [])
        if kind not in kinds:
            kinds.append(kind)

    def _axiom(self, axiom: s.Axiom) -> None:
        concepts, constants, facts = self.concepts, self.constants, self.facts
        match axiom:
            case s.SubClassOf():
                concepts.includes(axiom.sub, axiom.sup)
            case s.ConceptAssertion():
                facts.add("label", constants.number(axiom.individual), concepts.right(axiom.concept))
            case s.EquivalentClasses(concepts=members) if members:
                self._equivalent_classes(members)
            case s.DisjointClasses():
                self._disjoint_classes(axiom.concepts)
            case s.DifferentIndividuals():
                self._disjoint("member", [constants.nominal(name) for name in axiom.individuals])
            case s.SameIndividuals(individuals=(first, *others)):
                for other in others:
                    facts.add("same", constants.number(first), constants.number(other))
            case s.NegativeRoleAssertion():
                denied = s.And((s.OneOf((axiom.subject,)), s.Some(axiom.role, s.OneOf((axiom.object,)))))
                concepts.includes(denied, NOTHING)
            case s.Key(roles=(_, *_)):
                self._key(axiom)
            case s.Construct("DLSafeRule"):
                from elchase.translator import user_rules

                self.rules = self.rules or user_rules.UserRules(concepts)
                self.rules.add(axiom)
            case s.Construct():
                for each in (parts := restated(axiom)):
                    self._axiom(each)
                if not parts:
                    self._outside(axiom.name)
            case _:
                self._role_axiom(axiom)

    def _role_axiom(self, axiom: s.Axiom) -> None:
        concepts, roles = self.concepts, self.roles
        match axiom:
            case s.SubRoleOf():
                self._role_inclusion(axiom.chain, axiom.sup)
            case s.EquivalentRoles(roles=(first, *others)):
                for other in others:
                    self._role_inclusion((first,), other)
                    self._role_inclusion((other,), first)
            case s.Domain():
                concepts.includes(s.Some(axiom.role, THING), axiom.concept)
            case s.Range() if axiom.role != TOP_DATA_ROLE:
                concepts.includes(s.Some(s.inverse(axiom.role), THING), axiom.concept)
                self._inspect(axiom.role)
            case s.Functional() if concepts.is_data(axiom.role):
                self.constants.need_types()
                concepts.counting.functional[self._inspect(axiom.role)] = self.facts.origin
                self.facts.add("functional_role", roles.number(axiom.role))
            case s.Functional() if axiom.role != TOP_DATA_ROLE:
                concepts.counting.at_most_one(TOP, axiom.role, THING)
            case s.DisjointRoles() if TOP_DATA_ROLE not in axiom.roles:
                numbers = [self._inspect(role) for role in axiom.roles]
                for number in numbers:
                    concepts.needs_simple(number, "disjointness")
                self._disjoint("role_member", numbers)
                self._disjoint("role_member", [number ^ 1 for number in numbers])
            case s.Range() | s.DisjointRoles() | s.Functional():
                self._outside("owl:topDataProperty")
            case _:
                self._outside(f"an empty {type(axiom).__name__}")

    def _equivalent_classes(self, members: tuple[s.Concept, ...]) -> None:
        # A name as the pivot keeps every half that is in the logic.
        pivot = next((member for member in members if isinstance(member, str)), members[0])
        for member in members:
            if member is not pivot:
                self.concepts.includes(pivot, member)
                self.concepts.includes(member, pivot)

    def _disjoint_classes(self, members: tuple[s.Concept, ...]) -> None:
        """A member that the chase cannot find may still give Horn inclusions, pair by pair."""
        concepts, names = self.concepts, []
        for position, member in enumerate(members):
            with concepts.collecting() as kinds:
                names.append(concepts.left(member))
            if kinds and not is_premise(normal(member)):
                for other in members[:position] + members[position + 1 :]:
                    concepts.includes(s.And((member, other)), NOTHING)
            else:
                for kind in kinds:
                    self._outside(kind)
        if len(names) == 2:
            self.facts.add("conj", *names, BOTTOM)
        else:
            self._disjoint("member", names)

    def _role_inclusion(self, chain: tuple[s.Role, ...], sup: s.Role) -> None:
        if s.role_name(sup) in (TOP_ROLE, TOP_DATA_ROLE):
            return
        if TOP_DATA_ROLE in chain:
            self._outside("owl:topDataProperty")
            return
        self.roles.include(tuple(map(self.roles.number, chain)), self.roles.number(sup))
        if not chain:
            self.facts.add("self_right", TOP, self.concepts.edge_role(sup))

    def _disjoint(self, relation: str, members: list[int]) -> None:
        group = self.symbols.fresh(Marker("disjoint"))
        for position, member in enumerate(members):
            self.facts.add(relation, member, group, position)

    def _key(self, axiom: s.Key) -> None:
        if TOP_DATA_ROLE in axiom.roles:
            self._outside("owl:topDataProperty")
            return
        key = self.symbols.fresh(Marker("key"))
        self.key_sizes[key] = len(axiom.roles)
        concept = self.concepts.left(axiom.concept)
        self.facts.add("key_concept", concept, key)
        for position, role in enumerate(map(self._inspect, axiom.roles)):
            self.roles.want(role)
            self.key_roles.append((role, concept, self.facts.origin))
            self.facts.add("key_role", key, position, role)

    def _inspect(self, role: s.Role) -> int:
        number = self.roles.number(role)
        if self.concepts.is_data(role):
            self.concepts.inspected_data.add(number)
        return number
