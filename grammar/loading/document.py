"""What the loader needs from the reader of any format."""

from typing import Protocol

from elchase.grammar.syntax.errors import Place
from elchase.grammar.syntax.kb import KnowledgeBase


class Document(Protocol):
    """One scanned source. It has two phases, since one file's declarations decide how another's names are read."""

    @property
    def imports(self) -> list[tuple[str, Place]]:
        """The IRIs or paths that it imports."""

    @property
    def ontology_iris(self) -> list[str]:
        """Its ontology IRI, then its version IRI, where it has them."""

    def declare(self, kb: KnowledgeBase) -> None:
        """Add prefixes, annotations, and the names whose kind the source itself settles."""

    def read(self, kb: KnowledgeBase) -> None:
        """Add the axioms, and complete the signature."""
