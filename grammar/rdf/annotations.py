"""The annotations of axioms and of ontologies, from the nodes that stand for them in a graph."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass, field

from elchase.grammar.loading.limits import MAX_NESTING
from elchase.grammar.rdf.graph import Triple
from elchase.grammar.syntax.errors import LimitError, Place
from elchase.grammar.syntax.metadata import LONGHAND, Annotation, Annotations, Metadata, Statement
from elchase.grammar.syntax.trees import Constant, Construct


@dataclass
class Reification:
    """What the mapping has noted. It is put together only when a writer asks, and the graph is gone by then."""

    file: str
    ontologies: list[str]
    triples: dict[str, Triple]  # what each owl:Axiom and owl:Annotation describes
    said: list[tuple[str, str, Constant, Constant]] = field(default_factory=list)  # node, property, term, its meaning
    axioms: list[Construct] = field(default_factory=list)  # that are not logical
    meanings: dict[Triple, Statement] = field(default_factory=dict)  # of the triples that are described
    nodes: dict[str, Statement] = field(default_factory=dict)  # the axioms that are nodes themselves, such as rules
    longhand: dict[Triple, Statement] = field(default_factory=dict)

    def metadata(self) -> Metadata:
        said: defaultdict[str, list[tuple[str, Constant, Constant]]] = defaultdict(list)
        for node, role, term, value in self.said:
            said[node].append((role, term, value))
        describers: defaultdict[Triple, list[str]] = defaultdict(list)
        for node, triple in self.triples.items():
            describers[triple].append(node)
        seen: set[str] = set()

        def annotations(node: str, depth: int = 0) -> Annotations:
            if depth > MAX_NESTING:
                raise LimitError(f"annotations nest deeper than the limit of {MAX_NESTING}", Place(self.file))
            if node in seen:  # in a cycle
                return ()
            seen.add(node)
            found = []
            for role, term, value in said.get(node, ()):
                inner = [annotations(other, depth + 1) for other in describers.get((node, role, term), ())]
                found += [Annotation(role, value, each) for each in inner or [()]]
            return tuple(found)

        result = Metadata([each for node in self.ontologies for each in annotations(node)], self.axioms)
        result.annotated += [(axiom, notes) for node, axiom in self.nodes.items() if (notes := annotations(node))]
        for triple, statement in (self.meanings | self.longhand).items():
            mark = (LONGHAND,) if triple in self.longhand else ()
            sets = [annotations(node) + mark for node in describers.get(triple, ())] or [mark]
            result.annotated += [(statement, notes) for notes in sets if notes]
        return result
