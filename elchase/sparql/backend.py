"""What SPARQL evaluation needs of a reasoner."""

from typing import Protocol

from elchase.engine.model.gaps import Gap
from elchase.grammar.syntax.kb import KnowledgeBase
from elchase.grammar.syntax.queries import Rule
from elchase.grammar.syntax.trees import Axiom, Concept, Constant, Literal


class Backend(Protocol):
    own_gaps: list[Gap]  # those of the current question

    @property
    def kb(self) -> KnowledgeBase: ...

    def answers(self, rule: Rule, named_only: bool) -> set[tuple[Constant, ...]]:
        """The certain answers."""

    def rival_spellings(self) -> list[tuple[str, str, Literal]]:
        """The subject, role and literal of the assertions whose value is also written in another way."""

    def types(self, individual: str) -> set[str]:
        """All named classes that it belongs to, owl:Thing included."""

    def superclasses(self, concept: Concept) -> set[str]:
        """All named ones, reflexive, with owl:Thing."""

    def subclasses(self, concept: Concept) -> set[str]:
        """All named ones, reflexive, with owl:Nothing."""

    def superroles(self, role: str) -> set[str]:
        """All named ones, reflexive, without the top role."""

    def entails(self, axiom: Axiom) -> bool: ...
