"""What SPARQL evaluation needs of a reasoner."""

from typing import Protocol

from elchase.grammar.syntax.kb import KnowledgeBase
from elchase.grammar.syntax.queries import Rule
from elchase.grammar.syntax.trees import Axiom, Concept, Constant


class Backend(Protocol):
    @property
    def kb(self) -> KnowledgeBase: ...

    def answers(self, rule: Rule, named_only: bool) -> set[tuple[Constant, ...]]:
        """The certain answers. Blank-node individuals are never returned.

        They match variables outside the head, and the body may name them as constants and in tables.
        """

    def types(self, individual: str) -> set[str]:
        """All named classes that it belongs to, owl:Thing included."""

    def superclasses(self, concept: Concept) -> set[str]:
        """All named ones, reflexive, with owl:Thing."""

    def subclasses(self, concept: Concept) -> set[str]:
        """All named ones, reflexive, with owl:Nothing."""

    def superroles(self, role: str) -> set[str]:
        """All named ones, reflexive, without the top role."""

    def entails(self, axiom: Axiom) -> bool: ...
