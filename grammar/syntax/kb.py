"""A knowledge base: axioms with their places, and the names that they use."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Callable, Collection
from dataclasses import dataclass, field
from functools import partial
from itertools import pairwise

from elchase.grammar.syntax.errors import Notice, Place, with_warnings
from elchase.grammar.syntax.labels import chosen_labels
from elchase.grammar.syntax.metadata import Metadata
from elchase.grammar.syntax.trees import Axiom, Constant


@dataclass(slots=True)
class Signature:
    """Every name that is declared or used, by kind, without the built-in ones. A punned name is in several."""

    concepts: set[str] = field(default_factory=set)
    roles: set[str] = field(default_factory=set)
    data_roles: set[str] = field(default_factory=set)
    individuals: set[str] = field(default_factory=set)
    annotation_roles: set[str] = field(default_factory=set)

    def update(self, other: Signature) -> None:
        self.concepts |= other.concepts
        self.roles |= other.roles
        self.data_roles |= other.data_roles
        self.individuals |= other.individuals
        self.annotation_roles |= other.annotation_roles


class KnowledgeBase:
    """What one or more sources say. An axiom is identified by its index in `axioms`."""

    def __init__(self) -> None:
        self.axioms: list[Axiom] = []
        self.signature = Signature()
        self.loose: set[str] = set()  # concepts only for want of evidence, as r and s in a lone `r ⊑ s`
        self.prefixes: dict[str, str] = {}
        self.imported: list[str] = []  # the files that were read because of an import
        self.rival_prefixes: list[tuple[str, str]] = []  # declarations that lost against an earlier file's
        self.annotations: list[tuple[str, str, Constant]] = []  # subject, property, value
        self.ontology: str | None = None
        self.version: str | None = None  # the version IRI
        self.imports: list[str] = []  # those whose content is not here, so that a writer must state them
        self.described: list[Callable[[], Metadata]] = []  # one for each source; a reader may put off the work
        # The part that came from imports: names that no given file has, and in `imports` what the given files import.
        self.borrowed: KnowledgeBase | None = None
        self.ontologies: set[str] = set()  # the IRIs of all that were read; an import of one needs no file
        self.notices: list[Notice] = []
        self.gaps: list[Notice] = []  # input that could not be read or found, so that results may be incomplete
        self.origin = object()  # shared by copies, whose blank nodes are the same ones
        self._starts: list[int] = []
        self._locators: list[Callable[[int], Place]] = []

    def __repr__(self) -> str:
        names = self.signature
        summary = (
            f"{len(self.axioms)} axioms, {len(names.concepts)} classes, "
            f"{len(names.roles | names.data_roles)} properties, {len(names.individuals)} individuals"
        )
        return f"<KnowledgeBase: {with_warnings(summary, self.gaps + self.notices)}>"

    def declare_prefix(self, prefix: str, namespace: str) -> None:
        if self.prefixes.setdefault(prefix, namespace) != namespace:
            self.rival_prefixes.append((prefix, namespace))

    def rival(self, prefix: str, local: str, place: Place | None) -> list[Notice]:
        """A warning, if a text that does not declare the prefix itself may mean another file's name."""
        signature = self.signature
        kinds = (signature.concepts, signature.roles, signature.data_roles, signature.individuals)
        for other in (namespace + local for each, namespace in self.rival_prefixes if each == prefix):
            if any(other in kind for kind in kinds):
                message = (
                    f"the files differ on the prefix {prefix}:, so {local} is read as <{self.prefixes[prefix]}{local}>"
                )
                return [Notice(f"{message} and not as <{other}>", place)]
        return []

    def extend(self, axioms: list[Axiom], locate: Callable[[int], Place]) -> None:
        """Add one source's axioms. `locate(i)` is the place of `axioms[i]`; it is called rarely, and may be slow."""
        self._starts.append(len(self.axioms))
        self._locators.append(locate)
        self.axioms += axioms

    def describe(self, metadata: Metadata) -> None:
        self.described.append(lambda: metadata)

    def metadata(self) -> Metadata:
        """That of all sources. As when ROBOT merges, the annotations of an imported ontology do not become ours."""
        whole = Metadata()
        for source in self.described:
            part = source()
            is_own = self.borrowed is None or source not in self.borrowed.described
            (whole.header if is_own else whole.foreign).extend(part.header)
            whole.foreign += part.foreign
            whole.dropped += part.dropped
            whole.axioms += part.axioms
            whole.annotated += part.annotated
            whole.assertions += part.assertions
            for entity, names in part.bare.items():
                whole.bare[entity] += names
        whole.add_bare_twins()
        return whole

    def include(self, other: KnowledgeBase) -> None:
        self.extend(other.axioms, other.place)
        self.loose -= other.signature.concepts - other.loose
        self.loose |= other.loose - self.signature.concepts
        self.signature.update(other.signature)
        self.prefixes = other.prefixes | self.prefixes
        self.annotations += other.annotations
        self.described += [other.metadata] if other.described else []
        self.ontologies |= other.ontologies
        imports = dict.fromkeys(self.imports + other.imports)
        self.imports = [iri for iri in imports if iri.rstrip("#/") not in self.ontologies]
        self.notices += other.notices
        self.gaps += other.gaps

    def place(self, index: int) -> Place:
        source = bisect_right(self._starts, index) - 1
        return self._locators[source](index - self._starts[source])

    def sources(self) -> dict[str, list[range]]:
        """The indexes of the axioms, by the name of their file."""
        spans: dict[str, list[range]] = {}
        for start, end in pairwise([*self._starts, len(self.axioms)]):
            if start < end:
                spans.setdefault(self.place(start).file, []).append(range(start, end))
        return spans

    def without(self, indexes: Collection[int]) -> KnowledgeBase:
        """A copy that lacks these axioms. The others keep their places, and the signature stays whole."""
        other = self.copy()
        if indexes:
            other.axioms, other._starts, other._locators = [], [], []
            for (start, end), locate in zip(pairwise([*self._starts, len(self.axioms)]), self._locators, strict=True):
                kept = [index - start for index in range(start, end) if index not in indexes]
                other.extend([self.axioms[start + i] for i in kept], partial(_relocated, locate, kept))
        return other

    def copy(self) -> KnowledgeBase:
        other = KnowledgeBase()
        other.axioms = self.axioms.copy()
        other.signature.update(self.signature)
        other.loose = self.loose.copy()
        other.prefixes = self.prefixes.copy()
        other.imported = self.imported.copy()
        other.rival_prefixes = self.rival_prefixes.copy()
        other.annotations = self.annotations.copy()
        other.ontology, other.version, other.borrowed = self.ontology, self.version, self.borrowed
        other.imports = self.imports.copy()
        other.described = self.described.copy()
        other.ontologies = self.ontologies.copy()
        other.notices = self.notices.copy()
        other.gaps = self.gaps.copy()
        other.origin = self.origin
        other._starts = self._starts.copy()
        other._locators = self._locators.copy()
        return other

    def labels(self) -> dict[str, str]:
        """The label to show for each name that has a fitting one; docs/language.md says which."""
        return chosen_labels(self.annotations)


def _relocated(locate: Callable[[int], Place], kept: list[int], index: int) -> Place:
    return locate(kept[index])
