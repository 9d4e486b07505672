"""Reads axioms into a theory and its roots. One that is not known here is a flaw of every structure."""

from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import Any

from elchase.engine.knots.clauses import BOTTOM, THING
from elchase.engine.knots.concepts import Concepts, at_least
from elchase.engine.knots.roots import PROBE
from elchase.engine.knots.theory import Exists, Flaw
from elchase.grammar.syntax import trees as s
from elchase.grammar.syntax import vocabulary as v
from elchase.translator.facts import NO_AXIOM
from elchase.translator.rbox import Inclusion

_TOPS = (v.TOP_ROLE, v.TOP_DATA_ROLE)
_ROLE_AXIOMS = (s.SubRoleOf, s.EquivalentRoles, s.DisjointRoles)


def restated(axiom: s.Axiom) -> list[s.Axiom]:
    """In fewer kinds of axiom."""
    match axiom:
        case s.EquivalentClasses(members) if members:
            pivot = next((member for member in members if isinstance(member, str)), members[0])
            return [s.SubClassOf(*pair) for m in members if m is not pivot for pair in ((pivot, m), (m, pivot))]
        case s.EquivalentRoles(roles):
            return [s.SubRoleOf((sub,), sup) for a, b in pairwise(roles) for sub, sup in ((a, b), (b, a))]
        case s.SubRoleOf((), role):
            return [s.SubClassOf(v.THING, s.HasSelf(role))]
        case s.Domain(role, concept):
            return [s.SubClassOf(s.Some(role, v.THING), concept)]
        case s.Range(role, concept):
            return [s.SubClassOf(v.THING, s.Only(role, concept))]
        case s.Functional(role):
            return [s.SubClassOf(v.THING, s.Not(at_least(2, role)))]
        case s.NegativeRoleAssertion(role, subject, value):
            return [s.ConceptAssertion(s.Only(role, s.Not(s.OneOf((value,)))), subject)]
        case s.Construct("InverseFunctionalObjectProperty", (str() | s.Inverse() as role,)):
            return restated(s.Functional(s.inverse(role)))
        case s.Construct("IrreflexiveObjectProperty", (str() | s.Inverse() as role,)):
            return [s.SubClassOf(s.HasSelf(role), v.NOTHING)]
        case s.Construct("AsymmetricObjectProperty", (str() | s.Inverse() as role,)):
            return [s.DisjointRoles((role, s.inverse(role)))]
        case s.Construct("DisjointUnion", arguments):
            parts: Any = arguments
            return [*restated(s.EquivalentClasses((parts[0], s.Or(parts[1:])))), s.DisjointClasses(parts[1:])]
    return [axiom]


class Reader:
    """`read` the axioms, define the concepts of the question, and `finish`."""

    def __init__(self, concepts: Concepts) -> None:
        self.concepts, self.theory, self.roots, self.roles = concepts, concepts.theory, concepts.roots, concepts.roles
        self.rules: list[tuple[int, s.Key | s.Construct]] = []  # axioms about named individuals only

    def read(self, axioms: Iterable[tuple[int, s.Axiom]]) -> None:
        theory, roots, signature = self.theory, self.roots, self.concepts.signature
        early, late, edges = list[tuple[int, s.Axiom]](), list[tuple[int, s.Axiom]](), []
        mixed = signature.roles & signature.data_roles
        for index, axiom in axioms:
            if mixed and mentions(axiom, mixed):
                theory.flaws.add(Flaw(index, "a property that is both an object and a data property"))
            elif type(axiom) is s.RoleAssertion:
                edges.append(axiom)
            else:
                for each in restated(axiom):
                    defines = isinstance(each, s.Construct) and each.name == "DatatypeDefinition"
                    (early if defines or isinstance(each, _ROLE_AXIOMS) else late).append((index, each))
        top = self.roles.number(v.TOP_ROLE)
        self.roles.inclusions.append(Inclusion((top ^ 1,), top, NO_AXIOM))
        roots.unite(each.individuals for _, each in late if isinstance(each, s.SameIndividuals) and each.individuals)
        for theory.origin, axiom in [*sorted(early, key=lambda pair: isinstance(pair[1], s.DisjointRoles)), *late]:
            self._axiom(axiom)
        theory.origin = NO_AXIOM
        for name in sorted(signature.individuals):
            roots.number(name)
        self._edges(edges)

    def finish(self) -> None:
        theory, roots = self.theory, self.roots
        for name in (v.BOTTOM_ROLE, v.BOTTOM_DATA_ROLE):
            if name in self.roles.known:
                theory.only(THING, self.roles.number(name), BOTTOM)
        if self.concepts.walks_anywhere:
            theory.universal = True
            self.roles.objects = sum(3 << n for name, n in self.roles.known.items() if not self.concepts.is_data(name))
            theory.add([THING], [theory.loop(self.roles.number(v.TOP_ROLE))])
        if theory.universal:
            letter = self.concepts.letter(v.TOP_ROLE)
            for root in range(PROBE + 1, len(roots.names)):
                if not roots.is_value(root):
                    roots.link(PROBE, letter, root)
        for role, atom, flaw in self.concepts.must_be_simple:
            if not self.roles.is_simple(role):
                theory.add([atom], [theory.flaw(flaw)])
        roots.finish()

    def _edges(self, edges: Sequence[s.RoleAssertion]) -> None:
        theory, roots = self.theory, self.roots
        letters = {role: self.concepts.letter(role) for role in dict.fromkeys(edge.role for edge in edges)}
        pairs: dict[tuple[int, int], int] = {}
        for edge in edges:
            source, letter, target = roots.number(edge.subject), letters[edge.role], roots.number(edge.object)
            roots.link(source, letter, target)
            if source == target:
                roots.state(source, theory.loop(self.roles.number(edge.role)))
            elif letter & theory.exclusive:
                pair = min(source, target), max(source, target)
                pairs[pair] = pairs.get(pair, 0) | (letter if source < target else self.roles.inverse(letter))
        for (source, _), letter in pairs.items():
            if not theory.possible(Exists(letter, frozenset())):
                roots.state(source, BOTTOM)

    def _axiom(self, axiom: s.Axiom) -> None:
        concepts, theory, roots = self.concepts, self.theory, self.roots
        match axiom:
            case s.SubClassOf(str() as sub, sup):
                concepts.include([concepts.left(sub)], sup)
            case s.SubClassOf(sub, sup):
                concepts.include([], s.Or((s.Not(sub), sup)))
            case s.DisjointClasses((first, second)):
                concepts.include([], s.Not(s.And((first, second))))
            case s.DisjointClasses(members):
                concepts.disjoint(list(map(concepts.left, members)))
            case s.ConceptAssertion(concept, individual):
                roots.state(roots.number(individual), concepts.right(concept))
            case s.SameIndividuals():
                pass
            case s.DifferentIndividuals(names):
                concepts.disjoint(atoms := [theory.atom(s.OneOf((name,))) for name in names])
                for name, atom in zip(names, atoms, strict=True):
                    roots.state(roots.number(name), atom)
            case s.SubRoleOf(_, sup) if s.role_name(sup) in _TOPS:
                pass
            case s.SubRoleOf(roles, _) | s.DisjointRoles(roles) if mentions(roles, {v.TOP_DATA_ROLE}):
                theory.flaws.add(Flaw(theory.origin, "owl:topDataProperty"))
            case s.SubRoleOf(chain, sup):
                number = self.roles.number
                concepts.walks_anywhere |= mentions(chain, {v.TOP_ROLE})
                self.roles.inclusions.append(Inclusion(tuple(map(number, chain)), number(sup), theory.origin))
            case s.DisjointRoles(roles):
                concepts.walks_anywhere |= mentions(roles, {v.TOP_ROLE})
                concepts.exclude(roles)
            case s.Construct("DatatypeDefinition", (name, definition)) if self._define(name, definition):
                pass
            case s.Key() | s.Construct("DLSafeRule"):
                self.rules.append((theory.origin, axiom))
            case _:
                theory.flaws.add(Flaw(theory.origin, getattr(axiom, "name", type(axiom).__name__)))

    def _define(self, name: Any, definition: Any) -> bool:
        """Only a new datatype, only once, and without a circle."""
        datatype, definitions = s.Datatype(name) if isinstance(name, str) else name, self.concepts.definitions
        if datatype in definitions or datatype.name.startswith(tuple(v.STANDARD_PREFIXES.values())):
            return False
        users = {datatype.name}
        for _ in definitions:
            users |= {each.name for each, meaning in definitions.items() if mentions(meaning, users)}
        if not mentions(definition, users):
            definitions[datatype] = definition
        return datatype in definitions


def mentions(tree: object, names: set[str]) -> bool:
    if isinstance(tree, str | s.Literal):
        return tree in names
    parts = tree if isinstance(tree, tuple) else [getattr(tree, field) for field in getattr(tree, "__slots__", ())]
    return any(mentions(part, names) for part in parts)
