"""The reader of OBO Graphs JSON. Messages give the path to a value, since the parser of JSON gives no lines."""

from __future__ import annotations

import json
import re
from collections.abc import Iterator
from typing import Any

from elchase.grammar.loading.limits import MAX_NESTING
from elchase.grammar.loading.source import Source
from elchase.grammar.obo import tags
from elchase.grammar.obo.lines import IN_OWL, Identifiers
from elchase.grammar.owl.constructs import keep, name_tables
from elchase.grammar.syntax import trees as s
from elchase.grammar.syntax.errors import InputError, LimitError, Notice, Place
from elchase.grammar.syntax.kb import KnowledgeBase
from elchase.grammar.syntax.literals import is_ill_typed, literal, warn_ill_typed
from elchase.grammar.syntax.metadata import LONGHAND, Annotation, Annotations, Metadata, has_shorthand
from elchase.grammar.syntax.vocabulary import BUILT_IN_ANNOTATION_ROLES, LABEL

is_iri = re.compile(r"(?:https?://|urn:)[^\s<>\"{}|\\^`]*").fullmatch  # the format does not tell IRIs from text

_SORTS = {"CLASS": "c", "INDIVIDUAL": "i", "OBJECT": "r", "DATA": "d", "ANNOTATION": "a"}
_PARTS = (
    "nodes",
    "edges",
    "equivalentNodesSets",
    "logicalDefinitionAxioms",
    "domainRangeAxioms",
    "propertyChainAxioms",
)
_KINDS = {str: "a string", list: "a list", dict: "an object", bool: "true or false"}


class _Object:
    """An object of the JSON text, which checks the types of its values."""

    def __init__(self, data: Any, path: str, file: str) -> None:
        self.data, self.path, self._file = data, path, file
        if type(data) is not dict:
            raise self.error("", "must be an object")
        if path.count(".") > 2 * MAX_NESTING:
            raise LimitError(f"annotations nest deeper than the limit of {MAX_NESTING}", Place(file))

    def error(self, key: str, cause: str) -> InputError:
        path = f"{self.path}.{key}".strip(".") or "the whole"
        return InputError(f"this is not valid OBO Graphs JSON: {path} {cause}", Place(self._file))

    def get(self, key: str, kind: type) -> Any:
        if (value := self.data.get(key)) is not None and type(value) is not kind:
            raise self.error(key, f"must be {_KINDS[kind]}")
        return value

    def text(self, key: str) -> str:
        if (value := self.get(key, str)) is None:
            raise self.error(key, "is missing")
        return str(value)

    def texts(self, key: str) -> list[str]:
        if not all(type(value) is str for value in self.get(key, list) or ()):
            raise self.error(key, "must hold strings")
        return self.get(key, list) or []

    def part(self, key: str) -> _Object:
        return _Object(self.get(key, dict) or {}, f"{self.path}.{key}", self._file)

    def parts(self, key: str) -> Iterator[_Object]:
        for index, data in enumerate(self.get(key, list) or ()):
            yield _Object(data, f"{self.path}.{key}[{index}]", self._file)


class GraphsDocument:
    """Of several graphs, the first is the ontology, and the others are what it imports."""

    def __init__(self, source: Source) -> None:
        self._place = Place(source.name)
        try:
            data = json.loads(source.text)
            if re.search(r"\\u[dD][89a-fA-F]", source.text):
                json.dumps(data, ensure_ascii=False).encode()
        except json.JSONDecodeError as error:
            raise InputError(f"this is not valid JSON: {error.msg}", source.place_at(error.pos)) from None
        except ValueError as error:
            raise InputError(f"this is not valid JSON: {str(error)[-80:]}", self._place) from None
        except RecursionError:
            raise LimitError(f"JSON values nest deeper than the limit of {MAX_NESTING}", self._place) from None
        whole = _Object(data, "", source.name)
        self._graphs = list(whole.parts("graphs")) if "graphs" in data else [whole]
        self._iris, context = Identifiers(), data.get("@context")
        terms = context.items() if type(context) is dict else ()
        self._iris.idspaces |= (spaces := {p: n for p, n in terms if type(n) is str and n[-1:] in "/#_:"})
        self._prefixes = {p: n for p, n in spaces.items() if p.isidentifier() and n != p + ":"}
        self.imports: list[tuple[str, Place]] = []
        self.ontology_iris: list[str] = []
        for graph in self._graphs[:1]:
            if iri := graph.get("id", str):
                self.ontology_iris = [self._expand(iri), graph.part("meta").get("version", str) or ""]

    def _expand(self, identifier: str) -> str:
        return self._iris[identifier] if ":" in identifier else identifier

    def declare(self, kb: KnowledgeBase) -> None:
        for prefix, namespace in self._prefixes.items():
            kb.declare_prefix(prefix, namespace)
        self._kb, self._tables = kb, name_tables(self._expand, kb.signature, None)
        self._axioms: list[s.Axiom] = []
        self._metadata = Metadata()
        self._vague: list[_Object] = []  # older files do not say what kind a property is
        kb.describe(self._metadata)
        for graph in self._graphs:
            header = self._metadata.header if graph is self._graphs[0] else self._metadata.foreign
            header += self._meta(graph)
            for node in graph.parts("nodes"):
                self._node(node)
            for key in sorted(graph.data.keys() - {"id", "lbl", "meta", "@context", *_PARTS}):
                if graph.data[key]:
                    kb.gaps.append(Notice(f"OBO Graphs has no {key!r} in a graph, so it is not read", self._place))

    def read(self, kb: KnowledgeBase) -> None:
        for graph in self._graphs:
            for edge in graph.parts("edges"):
                self._add(self._edge(edge), edge)
            self._read_axioms(graph)
        for node in self._vague:
            if self._name("I", node, "id") not in kb.signature.annotation_roles:
                self._name("r", node, "id")
        place = self._place
        kb.extend(self._axioms, lambda _: place)
        del self._graphs, self._vague, self._tables

    def _name(self, sort: str, owner: _Object, key: str) -> str:
        return self._names(sort, owner, key, [owner.text(key)])[0]

    def _names(self, sort: str, owner: _Object, key: str, texts: list[str] | None = None) -> tuple[str, ...]:
        texts = owner.texts(key) if texts is None else texts
        if not all(texts) or (sort not in "isv" and any(map(s.is_blank, texts))):
            raise owner.error(key, "must be an IRI")
        return tuple([self._tables[sort][text] for text in texts])

    def _add(self, axiom: s.Axiom, owner: _Object) -> None:
        is_chain = isinstance(axiom, s.SubRoleOf) and has_shorthand(axiom)
        if not keep(axiom, self._meta(owner) + (LONGHAND,) * is_chain, self._kb, self._metadata):
            self._axioms.append(axiom)

    def _node(self, node: _Object) -> None:
        kind = node.get("propertyType", str) or node.get("type", str)
        subject = self._name(_SORTS.get(kind, "s"), node, "id")
        self._vague += [node] if kind == "PROPERTY" else []
        label = node.get("lbl", str)
        labels = () if label is None else (Annotation(LABEL, s.Literal(label)),)
        for role, value, notes in labels + self._meta(node):
            keep((subject, role, value), notes, self._kb, self._metadata)

    def _meta(self, owner: _Object) -> Annotations:
        if not owner.get("meta", dict):
            return ()
        meta, found = owner.part("meta"), []
        if (definition := meta.part("definition")).get("val", str) is not None:
            found.append(self._value(tags.DEFINITION, definition))
        found += [Annotation(tags.COMMENT, s.Literal(text)) for text in meta.texts("comments")]
        found += [Annotation(tags.SUBSET, name) for name in self._names("I", meta, "subsets")]
        for synonym in meta.parts("synonyms"):
            scope = synonym.get("pred", str) or "hasRelatedSynonym"
            found.append(self._value(scope if ":" in scope else IN_OWL + scope, synonym))
        found += [self._value(tags.XREF, xref) for xref in meta.parts("xrefs")]
        found += [self._value(self._name("I", each, "pred"), each, True) for each in meta.parts("basicPropertyValues")]
        found += [Annotation(tags.DEPRECATED, tags.TRUE)] if meta.get("deprecated", bool) else []
        for each in found:
            if each.role not in self._kb.signature.roles and each.role not in self._kb.signature.data_roles:
                self._tables["a"][each.role]
        return tuple(found)

    def _value(self, role: str, owner: _Object, is_open: bool = False) -> Annotation:
        """An open value may be an IRI."""
        text, datatype = owner.text("val"), owner.get("valType", str)
        value: s.Constant = literal(text, self._expand(datatype)) if datatype else s.Literal(text)
        if is_ill_typed(s.Literal(*value)):
            warn_ill_typed(s.Literal(*value), self._place, self._kb.notices)
        if is_open and not datatype and is_iri(text):
            value = self._expand(text)
        notes = [Annotation(tags.XREF, s.Literal(xref)) for xref in owner.texts("xrefs")]
        notes += [Annotation(tags.SYNONYM_TYPE, self._expand(kind)) for kind in [owner.get("synonymType", str)] if kind]
        notes += [Annotation(LABEL, s.Literal(label)) for label in [owner.get("lbl", str)] if label]
        return Annotation(role, value, tuple(dict.fromkeys([*notes, *self._meta(owner)])))

    def _edge(self, edge: _Object) -> s.Axiom:
        signature, predicate = self._kb.signature, edge.text("pred")
        ends = [self._name("s", edge, key) for key in ("sub", "obj")]

        def read(sorts: str) -> list[str]:
            return [self._name(sort, edge, key) for sort, key in zip(sorts, ("sub", "obj"), strict=True)]

        if predicate == "is_a":
            return s.SubClassOf(*read("cc"))
        if predicate == "type":
            individual, concept = read("ic")
            return s.ConceptAssertion(concept, individual)
        if predicate == "inverseOf":
            role, other = read("rr")
            return s.EquivalentRoles((role, s.Inverse(other)))
        if predicate == "subPropertyOf":
            is_object = not signature.roles.isdisjoint(ends)
            if not is_object and any(
                end in signature.annotation_roles or end in BUILT_IN_ANNOTATION_ROLES for end in ends
            ):
                return s.Construct("SubAnnotationPropertyOf", tuple(read("aa")))
            sub, sup = read("rr" if is_object or signature.data_roles.isdisjoint(ends) else "dd")
            return s.SubRoleOf((sub,), sup)
        role = self._name("r", edge, "pred")
        if ends[0] in signature.individuals and not (ends[0] in signature.concepts and ends[1] in signature.concepts):
            return s.RoleAssertion(role, *read("ii"))
        sub, filler = read("cc")
        return s.SubClassOf(sub, s.Some(role, filler))

    def _read_axioms(self, graph: _Object) -> None:
        for each in graph.parts("equivalentNodesSets"):
            self._add(s.EquivalentClasses(self._names("c", each, "nodeIds")), each)
        for each in graph.parts("logicalDefinitionAxioms"):
            parts: list[s.Concept] = [*self._names("c", each, "genusIds")]
            # Older writers put null for what the format cannot say, and then only one direction is known.
            restrictions = [part for part in each.get("restrictions", list) or () if part is not None]
            is_whole = len(restrictions) == len(each.get("restrictions", list) or ())
            each.data["restrictions"] = restrictions
            for part in each.parts("restrictions"):
                parts.append(s.Some(self._name("r", part, "propertyId"), self._name("c", part, "fillerId")))
            name, body = self._name("c", each, "definedClassId"), parts[0] if len(parts) == 1 else s.And(tuple(parts))
            if not (parts and is_whole):
                self._kb.gaps.append(Notice(f"a part of the logical definition of <{name}> is missing", self._place))
            if parts:
                self._add(s.EquivalentClasses((name, body)) if is_whole else s.SubClassOf(name, body), each)
        for each in graph.parts("domainRangeAxioms"):
            role = self._name("r", each, "predicateId")
            for kind, key in (s.Domain, "domainClassIds"), (s.Range, "rangeClassIds"):
                for concept in self._names("c", each, key):
                    self._add(kind(role, concept), each)
            for edge in each.parts("allValuesFromEdges"):
                if edge.text("pred") == "inverseOf":  # ROBOT writes such an edge without its filler
                    self._kb.gaps.append(Notice(f"{edge.path[1:]} does not say what it restricts to", self._place))
                else:
                    only = s.Only(self._name("r", edge, "pred"), self._name("c", edge, "obj"))
                    self._add(s.SubClassOf(self._name("c", edge, "sub"), only), edge)
        for each in graph.parts("propertyChainAxioms"):
            if not (chain := self._names("r", each, "chainPredicateIds")):
                raise each.error("chainPredicateIds", "is empty")
            self._add(s.SubRoleOf(chain, self._name("r", each, "predicateId")), each)


def scan(source: Source) -> GraphsDocument:
    return GraphsDocument(source)
