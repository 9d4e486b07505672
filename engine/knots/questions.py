"""An axiom follows if no element can be a counterexample. Here are the concepts of those counterexamples."""

from collections.abc import Iterator
from itertools import combinations, pairwise

from elchase.engine.knots.axioms import restated
from elchase.grammar.syntax import trees as s
from elchase.grammar.syntax import vocabulary as v
from elchase.grammar.syntax.kb import Signature
from elchase.translator.profile import is_data_range

MARK = " mark"  # a class that no axiom has


def data_roles_in(tree: object) -> Iterator[str]:
    """The roles whose use shows that they lead to data values."""
    match tree:
        case s.Some(str() as role, end) | s.Only(str() as role, end) | s.Range(str() as role, end) if is_data_range(
            end
        ):
            yield role
        case s.RoleAssertion(str() as role, _, s.Literal()) | s.NegativeRoleAssertion(str() as role, _, s.Literal()):
            yield role
        case s.Construct(name, (int(), str() as role, *_)) if name.startswith("Data"):
            yield role
        case tuple() | list():
            for part in tree:
                yield from data_roles_in(part)
        case _:
            for field in getattr(tree, "__slots__", ()):
                yield from data_roles_in(getattr(tree, field))


class Counterexamples:
    """Some need fresh roles: `signature` and `axioms` then say what those are."""

    def __init__(self, signature: Signature) -> None:
        self.signature = Signature()
        self.signature.update(signature)
        self.axioms: list[s.Axiom] = []

    def of(self, axiom: s.Axiom) -> list[s.Concept] | None:
        """None if there are no such concepts."""
        parts = [self._of(each) for each in restated(axiom)]
        return None if None in parts else [concept for part in parts for concept in part or ()]

    def _of(self, axiom: s.Axiom) -> list[s.Concept] | None:
        match axiom:
            case s.SubClassOf(sub, sup):
                return [s.And((sub, s.Not(sup)))]
            case s.DisjointClasses(members):
                return list(map(s.And, combinations(members, 2)))
            case s.ConceptAssertion(concept, name):
                return [s.And((s.OneOf((name,)), s.Not(concept)))]
            case s.RoleAssertion(role, name, value):
                return [s.And((s.OneOf((name,)), s.Only(role, s.Not(s.OneOf((value,))))))]
            case s.SameIndividuals(names):
                return [s.And((s.OneOf((a,)), s.Not(s.OneOf((b,))))) for a, b in pairwise(names)]
            case s.DifferentIndividuals(names):
                return [s.And((s.OneOf((a,)), s.OneOf((b,)))) for a, b in combinations(names, 2)]
            case s.SubRoleOf((sub,), sup) if sub in self.signature.data_roles:
                self.axioms.append(s.DisjointRoles((edge := self._below(sub), sup)))
                return [s.Some(edge, v.THING)]
            case s.SubRoleOf(chain, sup):
                walk: s.Concept = MARK
                for role in reversed(chain):
                    walk = s.Some(role, walk)
                return [s.And((walk, s.Only(sup, s.Not(MARK))))]
            case s.DisjointRoles(roles):
                return [s.Some(self._below(*pair), v.THING) for pair in combinations(roles, 2)]
        return None

    def _below(self, *roles: s.Role) -> str:
        name = f" {len(self.axioms)}"
        is_data = any(role in self.signature.data_roles for role in roles)
        (self.signature.data_roles if is_data else self.signature.roles).add(name)
        self.axioms += [s.SubRoleOf((name,), role) for role in roles]
        return name
