"""What an ontology says beside its logical axioms and its annotation assertions. Reasoning never asks for it."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass, field
from typing import NamedTuple, TypeAlias

from elchase.grammar.syntax import trees as s
from elchase.grammar.syntax.trees import Axiom, Constant, Construct


class Annotation(NamedTuple):
    """An annotation of an axiom, of the ontology, or of another annotation."""

    role: str
    value: Constant
    annotations: tuple[Annotation, ...] = ()


Annotations: TypeAlias = tuple[Annotation, ...]
Assertion: TypeAlias = tuple[str, str, Constant]  # of an annotation: subject, property, value
Statement: TypeAlias = Axiom | Assertion

# OWL has two ways to say some things, and the trees have one. As an axiom's last annotation, this tells writers that
# it was not written with ObjectHasValue, TransitiveObjectProperty, SymmetricObjectProperty or InverseObjectProperties.
# On an equivalence of roles that has no shorthand, it stands for InverseObjectProperties of an inverse.
LONGHAND = Annotation("", "")

ENTITIES = ("Class", "ObjectProperty", "DataProperty", "AnnotationProperty", "NamedIndividual", "Datatype")
NON_LOGICAL = ("Declaration", "SubAnnotationPropertyOf", "AnnotationPropertyDomain", "AnnotationPropertyRange")


@dataclass(slots=True)
class Metadata:
    """`annotated` pairs one occurrence of a statement with its annotations. It is void once the statement is gone.

    `axioms` are those of NON_LOGICAL, where a declaration is needed only if it is annotated or the signature lacks it.
    """

    header: list[Annotation] = field(default_factory=list)  # the ontology's own annotations
    axioms: list[Construct] = field(default_factory=list)
    annotated: list[tuple[Statement, Annotations]] = field(default_factory=list)
    assertions: list[Assertion] = field(default_factory=list)  # that a format implies, and no file states
    foreign: list[Annotation] = field(default_factory=list)  # those of imported ontologies
    dropped: list[str] = field(default_factory=list)  # a word for each thing in the file that OWL has no form for
    # The names that are declared without annotations, by kind. It matters only where one is also declared with them.
    bare: defaultdict[str, list[str]] = field(default_factory=lambda: defaultdict(list), compare=False)

    def add_bare_twins(self) -> None:
        """Such a declaration says more than the signature, so it moves to `axioms`."""
        stated = {declared(axiom) for axiom in self.axioms if axiom.name == "Declaration"}
        for entity, names in self.bare.items() if stated else ():
            self.axioms += [declaration(entity, name) for name in dict.fromkeys(names) if (entity, name) in stated]
            names[:] = [name for name in names if (entity, name) not in stated]


class Reworded(str):
    """Among the losses that a writer counts: these statements are written in another form, with the same meaning."""


def is_non_logical(axiom: Construct) -> bool:
    match axiom.arguments:
        case (Construct(entity, (str(),)),):
            return axiom.name == "Declaration" and entity in ENTITIES
        case (str(), str()):
            return axiom.name in NON_LOGICAL[1:]
    return False


def has_shorthand(tree: object) -> bool:
    match tree:
        case s.Some(_, s.OneOf((_,))) | s.EquivalentRoles((str(), s.Inverse())):
            return True
        case s.SubRoleOf(chain, sup):
            return chain in ((sup, sup), (s.inverse(sup),))
    return False


def unmarked(notes: Annotations) -> tuple[Annotations, bool]:
    """The true annotations, and whether LONGHAND was among them."""
    return (notes[:-1], True) if notes and notes[-1] == LONGHAND else (notes, False)


def declaration(entity: str, name: str) -> Construct:
    """`entity` is one of ENTITIES."""
    return Construct("Declaration", (Construct(entity, (name,)),))


def declared(axiom: Construct) -> tuple[str, str]:
    """The kind of entity and the name in a declaration."""
    match axiom.arguments:
        case (Construct(entity, (str(name),)),) if axiom == declaration(entity, name):
            return entity, name
    raise TypeError(f"not a declaration: {axiom!r}")
