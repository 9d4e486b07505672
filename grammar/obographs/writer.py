"""The writer of OBO Graphs JSON, which holds only simple axioms, and only text as values."""

from __future__ import annotations

import json
import unicodedata
from collections import Counter
from typing import Any

from elchase.grammar.obo import tags
from elchase.grammar.obo.lines import IN_OWL, Identifiers
from elchase.grammar.obographs.reader import is_iri
from elchase.grammar.owl.writer import fragment
from elchase.grammar.syntax import trees as s
from elchase.grammar.syntax.kb import KnowledgeBase
from elchase.grammar.syntax.metadata import Annotation, Annotations, unmarked
from elchase.grammar.syntax.names import escape_iri, to_iri
from elchase.grammar.syntax.ontology import Ontology
from elchase.grammar.syntax.vocabulary import LABEL, STRING

_Json = dict[str, Any]

_TYPES: dict[str, _Json] = {"Class": {"type": "CLASS"}, "NamedIndividual": {"type": "INDIVIDUAL"}}
_TYPES |= {
    f"{kind}Property": {"type": "PROPERTY", "propertyType": kind.upper()} for kind in ("Object", "Data", "Annotation")
}


def write(kb: KnowledgeBase, lost: Counter[str]) -> str:
    ontology = Ontology(kb)
    writer = _Writer(kb, lost)
    graph: _Json = {"id": _iri(ontology.iri)} if ontology.iri else {}
    graph |= writer.meta(tuple(ontology.header))
    if ontology.version:
        graph.setdefault("meta", {})["version"] = _iri(ontology.version)
    lost["imports"] += len(ontology.imports)
    graph["nodes"] = writer.nodes(ontology)
    for axiom, notes in [*ontology.annotation_axioms, *ontology.axioms]:
        if found := writer.axiom(axiom):
            key, entry = found
            meta = writer.meta(unmarked(notes)[0])
            entry.get("allValuesFromEdges", [entry])[0].update(meta)
            graph.setdefault(key, []).append(entry)
        else:
            lost[fragment(axiom, kb.signature).partition("(")[0] + " axioms"] += 1
    document = _context([graph, *graph["nodes"]]) | {"graphs": [graph]}
    text = json.dumps(document, ensure_ascii=False, indent=2)
    # Reading would compose the accents.
    return (text if unicodedata.is_normalized("NFC", text) else json.dumps(document, indent=2)) + "\n"


def _context(owners: list[_Json]) -> _Json:
    """A scheme such as tag: or doi: stands for itself, or a reader would take it for the prefix of an OBO id."""
    schemes = {each["id"].partition(":")[0] + ":" for each in owners if "id" in each} - {"_:"}
    context = {scheme[:-1]: scheme for scheme in sorted(schemes) if Identifiers()[scheme] != scheme}
    return {"@context": context} if context else {}


def _iri(name: str) -> str:
    return name if s.is_blank(name) else escape_iri(to_iri(name))


def _edge(sub: str, predicate: str, target: str) -> tuple[str, _Json]:
    return "edges", {"sub": _iri(sub), "pred": predicate, "obj": _iri(target)}


class _Writer:
    def __init__(self, kb: KnowledgeBase, lost: Counter[str]) -> None:
        self._signature = kb.signature
        self._lost = lost
        self._labels = kb.labels()

    def nodes(self, ontology: Ontology) -> list[_Json]:
        kinds: dict[str, _Json] = {}
        for entity, name, notes in ontology.declarations():
            self._lost["annotations of declarations"] += len(notes)
            if entity not in _TYPES or kinds.setdefault(name, _TYPES[entity]) is not _TYPES[entity]:
                self._lost["declarations of datatypes, or of a second kind for one name"] += 1
        kinds |= dict.fromkeys(sorted(filter(s.is_blank, self._signature.individuals)), _TYPES["NamedIndividual"])
        said: dict[str, list[Annotation]] = {name: [] for name in kinds}
        for (subject, role, value), notes in ontology.assertions:
            said.setdefault(subject, []).append(Annotation(role, value, notes))
        return [self._node(name, kinds.get(name, {}), annotations) for name, annotations in said.items()]

    def _node(self, name: str, kind: _Json, annotations: list[Annotation]) -> _Json:
        node = {"id": _iri(name)}
        labels = [each for each in annotations if each.role == LABEL and isinstance(each.value, s.Literal)]
        if label := min(labels, key=lambda each: str(each.value) != self._labels.get(name), default=None):
            node["lbl"] = self._text(label.value, is_open=False)
            annotations = [each for each in annotations if each is not label or each.annotations]
        return node | kind | self.meta(tuple(annotations))

    def _text(self, value: s.Constant, is_open: bool) -> str:
        """An open value is read as an IRI if it looks like one."""
        text = _iri(value) if isinstance(value, str) else value.lexical
        if isinstance(value, s.Literal) and value.datatype != STRING:
            self._lost["language tags" if value.language else "datatypes of annotation values"] += 1
        elif isinstance(value, str) != bool(is_open and is_iri(text)):
            self._lost["marks that tell IRIs from text"] += 1
        return text

    def meta(self, annotations: Annotations) -> _Json:
        meta: _Json = {}
        for role, value, notes in annotations:
            is_text = isinstance(value, s.Literal)
            if role == tags.DEFINITION and is_text and "definition" not in meta:
                meta["definition"] = self._value(value, notes)
            elif role == tags.COMMENT and is_text and not notes:
                meta.setdefault("comments", []).append(self._text(value, is_open=False))
            elif role == tags.SUBSET and isinstance(value, str) and not s.is_blank(value) and not notes:
                meta.setdefault("subsets", []).append(_iri(value))
            elif role in tags.SYNONYMS.values() and is_text:
                synonym = {"pred": role.removeprefix(IN_OWL)}
                kinds = [each for each in notes if each.role == tags.SYNONYM_TYPE and not each.annotations]
                if kinds and isinstance(kind := kinds[0].value, str):
                    synonym["synonymType"], notes = _iri(kind), tuple(each for each in notes if each != kinds[0])
                meta.setdefault("synonyms", []).append(synonym | self._value(value, notes))
            elif role == tags.XREF and is_text:
                meta.setdefault("xrefs", []).append({"val": self._text(value, is_open=False)} | self.meta(notes))
            elif (role, value, notes) == (tags.DEPRECATED, tags.TRUE, ()):
                meta["deprecated"] = True
            else:
                pair = {"pred": _iri(role), "val": self._text(value, is_open=True)}
                meta.setdefault("basicPropertyValues", []).append(pair | self.meta(notes))
        return {"meta": meta} if meta else {}

    def _value(self, value: s.Constant, notes: Annotations) -> _Json:
        """Of a definition or a synonym, which have a list for their xrefs."""
        entry: _Json = {"val": self._text(value, is_open=False)}
        xrefs = [each for each in notes if each.role == tags.XREF and not each.annotations]
        if xrefs:
            entry["xrefs"] = [self._text(each.value, is_open=False) for each in xrefs]
        return entry | self.meta(tuple(each for each in notes if each not in xrefs))

    def axiom(self, axiom: s.Axiom) -> tuple[str, _Json] | None:
        """The list of the graph that can hold the axiom, and the entry there."""
        signature = self._signature
        match axiom:
            case s.SubClassOf(str(sub), str(sup)):
                return _edge(sub, "is_a", sup)
            case s.SubClassOf(str(sub), s.Some(str(role), str(filler))) if role in signature.roles:
                # A reader takes an edge from an individual for an assertion, unless it joins two classes.
                if sub not in signature.individuals or filler in signature.concepts:
                    return _edge(sub, _iri(role), filler)
            case s.SubClassOf(str(sub), s.Only(str(role), str(filler))) if role in signature.roles:
                edges = [_edge(sub, _iri(role), filler)[1]]
                return "domainRangeAxioms", {"predicateId": _iri(role), "allValuesFromEdges": edges}
            case s.ConceptAssertion(str(concept), individual):
                return _edge(individual, "type", concept)
            case s.RoleAssertion(str(role), subject, str(target)) if subject not in signature.concepts:
                return _edge(subject, _iri(role), target)
            case s.SubRoleOf((str(sub),), str(sup)) | s.Construct("SubAnnotationPropertyOf", (str(sub), str(sup))):
                return _edge(sub, "subPropertyOf", sup)
            case s.SubRoleOf(chain, str(sup)) if chain and all(isinstance(role, str) for role in chain):
                return "propertyChainAxioms", {"predicateId": _iri(sup), "chainPredicateIds": _iris(chain)}
            case s.EquivalentRoles((str(role), s.Inverse(other))):
                return _edge(role, "inverseOf", other)
            case s.Domain(str(role), str(concept)) | s.Range(str(role), str(concept)) if role in signature.roles:
                key = "domainClassIds" if isinstance(axiom, s.Domain) else "rangeClassIds"
                return "domainRangeAxioms", {"predicateId": _iri(role), key: [_iri(concept)]}
            case s.EquivalentClasses(concepts) if all(isinstance(concept, str) for concept in concepts):
                return "equivalentNodesSets", {"nodeIds": _iris(concepts)}
            case s.EquivalentClasses((str(name), body) | (body, str(name))):
                return self._definition(name, body.operands if isinstance(body, s.And) else (body,))
        return None

    def _definition(self, name: str, parts: tuple[s.Concept, ...]) -> tuple[str, _Json] | None:
        restrictions = []
        for part in parts:
            match part:
                case s.Some(str(role), str(filler)) if role in self._signature.roles:
                    restrictions.append({"propertyId": _iri(role), "fillerId": _iri(filler)})
                case _ if not isinstance(part, str):
                    return None
        return "logicalDefinitionAxioms", {
            "definedClassId": _iri(name),
            "genusIds": _iris(parts),
            "restrictions": restrictions,
        }


def _iris(parts: tuple[object, ...]) -> list[str]:
    return [_iri(part) for part in parts if isinstance(part, str)]
