"""The reader of OBO files, by the mapping of OBO 1.4 to OWL as the OWL API applies it.

A malformed line does not stop it: one that may have been logical is a gap, any other a notice.
"""

from __future__ import annotations

import re
from array import array
from collections.abc import Callable
from functools import cache

from elchase.grammar.loading.source import Source
from elchase.grammar.obo import tags
from elchase.grammar.obo.annotations import Annotator
from elchase.grammar.obo.details import Details
from elchase.grammar.obo.lines import IN_OWL, LINE, Identifiers, Stanza, joined, plain_text, stanzas, unescape, words
from elchase.grammar.owl import functional
from elchase.grammar.syntax import trees as s
from elchase.grammar.syntax.errors import ElchaseError, Notice, Place
from elchase.grammar.syntax.kb import KnowledgeBase
from elchase.grammar.syntax.vocabulary import BOTTOM_ROLE, NOTHING, OBO, SHORTHAND, THING, TOP_ROLE

_TRAITS: dict[str, Callable[[str], s.Axiom]] = {
    "is_transitive": lambda role: s.SubRoleOf((role, role), role),
    "is_reflexive": lambda role: s.SubRoleOf((), role),
    "is_symmetric": lambda role: s.SubRoleOf((role,), s.Inverse(role)),
    "is_asymmetric": lambda role: s.Construct("AsymmetricObjectProperty", (role,)),
    "is_functional": s.Functional,
    "is_inverse_functional": lambda role: s.Construct("InverseFunctionalObjectProperty", (role,)),
}
_LOGICAL = {
    "Term": {"is_a", "relationship", "intersection_of", "union_of", "equivalent_to", "disjoint_from"},
    "Typedef": {"is_a", "domain", "range", "inverse_of", "equivalent_to", "disjoint_from", "transitive_over"}
    | {"holds_over_chain", "equivalent_to_chain", "relationship", *_TRAITS},
    "Instance": {"instance_of", "relationship"},
}
_SPELLINGS = {tag.replace("_", ""): tag for tags in _LOGICAL.values() for tag in tags}
_PLAIN = {"id", "synonym", "xref", "alt_id", "property_value", *tags.TEXTS, *tags.QUOTED, *tags.LINKS, *tags.FLAGS}
_ANNOTATING = _PLAIN - {"id"}
_BARE_ID = re.compile(r"([\w:]++)(?: ![^{\\]*+)?", re.ASCII).fullmatch


class _MalformedError(Exception):
    pass


class OboDocument:
    def __init__(self, source: Source) -> None:
        self.imports: list[tuple[str, Place]] = []
        self.ontology_iris: list[str] = []
        self._source = source
        self._text = joined(source.text)
        self._header, *self._stanzas = stanzas(self._text)
        self._iris = Identifiers()
        self._relations: dict[str, str] = {}  # identifier -> IRI, which an xref may give
        self._class_level: set[str] = set()
        self._details = Details(source, self._iris, self._relations)
        self._view = self._namespace = ""
        self._axioms: list[s.Axiom] = []
        self._offsets = array("q")
        self._definitions: dict[tuple[str, str], tuple[list[int], list[s.Concept]]] = {}
        self._subjects: dict[str, str] = {}  # of the stanzas, with their identifiers
        self._damaged: set[str] = set()
        self._read_header()

    def _lines(self, stanza: Stanza) -> list[tuple[str, str, int]]:
        matches = LINE.finditer(self._text, stanza.start, stanza.end)
        return [(match[1] or "", match[2] or "", match.start()) for match in matches]

    def _read_header(self) -> None:
        name = version = ""
        for tag, value, offset in self._lines(self._header):
            if tag == "owl-axioms" or not (first := next(iter(plain_text(value).split()), "")):
                continue
            if tag == "ontology":
                name = self._iris.ontology = first
            elif tag == "data-version":
                version = first
            elif tag == "idspace" and len(parts := value.split()) > 1:
                self._iris.idspaces[parts[0]] = parts[1]
            elif tag == "default-namespace":
                self._namespace = plain_text(value)
            elif tag == "logical-definition-view-relation":
                self._view = first
            elif tag == "import":
                target = plain_text(value) if "." in value or ":" in value else f"{OBO}{first}.owl"
                self.imports.append((target, self._source.place_at(offset)))
        if ":" in name:
            self.ontology_iris = [name]
        elif name:
            versions = [f"{OBO}{name}/{version}/{name}.owl"] if version else [""]
            self.ontology_iris = [f"{OBO}{name}.owl", *versions, f"{OBO}{name.removesuffix('.obo')}.obo"]

    def declare(self, kb: KnowledgeBase) -> None:
        self._kb = kb
        self._annotator = Annotator(kb, self._iris, self._relation, self._source.place_at, self._details)
        kb.described.append(cache(self._details.metadata))
        for prefix, namespace in self._iris.idspaces.items():
            kb.declare_prefix(prefix, namespace)
        typedefs: dict[str, list[tuple[str, list[str]]]] = {}
        for stanza in self._stanzas:
            if stanza.id and stanza.kind == "Typedef":
                lines = typedefs.setdefault(stanza.id, [])
                lines += [(tag, words(value)[0][:1]) for tag, value, _ in self._lines(stanza)]
            elif stanza.id and stanza.kind == "Term":
                self._concept(stanza.id)
            elif stanza.id and stanza.kind == "Instance":
                self._individual(stanza.id)
        for identifier, lines in typedefs.items():
            self._declare_relation(identifier, lines)
        for tag, value, offset in self._lines(self._header):
            if tag:
                self._annotator.header(tag, value, offset)
            if tag == "owl-axioms":
                self._embedded_axioms(value, offset)
            elif tag.startswith("treat-xrefs-as-"):
                self._macro(tag, value, offset)
            elif not tag:
                kb.notices.append(Notice("this header line has no tag and is ignored", self._source.place_at(offset)))

    def _macro(self, tag: str, value: str, offset: int) -> None:
        """It would turn the xrefs into one id space into axioms."""
        idspace = re.escape(next(iter(value.split()), ""))
        if re.search(rf"\n[ \t]*xref\w*[ \t]*:[ \t]*{idspace}:", self._source.text):
            self._gap(f"the macro {tag} is not expanded", offset)

    def _declare_relation(self, identifier: str, lines: list[tuple[str, list[str]]]) -> None:
        xrefs = [value[0] for tag, value in lines if tag == "xref" and value and value[0] != identifier]
        role = self._iris[identifier]
        if xrefs and ":" not in identifier:
            role = self._iris[next((xref for xref in reversed(xrefs) if xref.startswith(("RO", "BFO"))), xrefs[0])]
            self._annotator.add(role, SHORTHAND, s.Literal(identifier))
        self._relations[identifier] = role
        if ("is_class_level", ["true"]) in lines:
            self._class_level.add(role)
        if ("is_metadata_tag", ["true"]) in lines:
            self._annotator.declare(role)
        else:
            self._role(identifier)

    def _embedded_axioms(self, value: str, offset: int) -> None:
        kb, prefixes, known = self._kb, self._kb.prefixes.copy(), len(self._kb.notices)
        try:
            document = functional.scan(Source.from_text(unescape(value)))
            document.declare(kb)
        except ElchaseError as error:
            raise type(error)(f"in owl-axioms: {error.message}", self._source.place_at(offset)) from None
        kb.prefixes = prefixes
        kb.notices[known:] = [each._replace(place=self._source.place_at(offset)) for each in kb.notices[known:]]
        for axiom in document.axioms:
            self._add(axiom, offset)

    def read(self, kb: KnowledgeBase) -> None:
        for role, annotation, value in kb.annotations:  # another file may define a relation that this one only uses
            if annotation == SHORTHAND:
                self._relations.setdefault(str(value), role)
        for stanza in self._stanzas:
            if stanza.kind not in _LOGICAL:
                self._gap(f"the stanza [{stanza.kind}] is not part of OBO and is not read", stanza.start)
            elif not stanza.id:
                self._gap("this stanza has no id, or one with spaces, and is not read", stanza.start)
            else:
                self._read_stanza(stanza)
        for (tag, concept), (lines, operands) in self._definitions.items():
            self._define(tag, concept, tuple(operands), lines[0])
            self._details.definitions.append((self._axioms[-1], lines))
        self._annotator.identify(self._subjects, self._namespace)
        source, offsets = self._source, self._offsets
        kb.extend(self._axioms, lambda index: source.place_at(offsets[index]))
        self._stanzas.clear()
        self._iris.clear()
        del self._text, self._annotator, self._subjects

    def _read_stanza(self, stanza: Stanza) -> None:
        kind = stanza.kind
        subject = self._relation(stanza.id) if kind == "Typedef" else self._iris[stanza.id]
        self._subjects[subject] = stanza.id
        read = self._term if kind == "Term" else self._typedef if kind == "Typedef" else self._instance
        logical, annotate = _LOGICAL[kind], self._annotator.read
        for match in LINE.finditer(self._text, stanza.start, stanza.end):
            tag, value, _ = match.groups()
            if tag in _ANNOTATING and kind == "Term":
                annotate(kind, subject, tag, value, match.start())
            elif tag == "is_a" and kind == "Term" and (parent := _BARE_ID(value)):
                self._add(s.SubClassOf(subject, self._concept(parent[1])), match.start())
            elif tag in logical:
                try:
                    if axiom := read(subject, tag, *words(value), match.start()):
                        self._add(axiom, match.start())
                        if "{" in value or kind == "Typedef":
                            self._details.note(axiom, match.start())
                except _MalformedError:
                    self._damaged.add(subject)
                    self._gap(f"this {tag} line is malformed and is not read", match.start())
            elif tag is None:
                self._damaged.add(subject)
                self._gap("this line has no tag and is not read", match.start())
            elif tag not in _PLAIN and (meant := _SPELLINGS.get(re.sub("[^a-z]", "", tag.lower()))) in logical:
                self._damaged.add(subject)
                self._gap(f"the tag {tag} is not read; did you mean {meant}?", match.start())
            elif tag == "id":
                if words(value)[0] != [stanza.id]:
                    self._damaged.add(subject)
                    self._gap("a second id: the rest of this stanza is not read", match.start())
                    return
            elif assertion := annotate(kind, subject, tag, value, match.start()):
                self._add(assertion, match.start())
                self._details.note(assertion, match.start())

    def _add(self, axiom: s.Axiom, offset: int) -> None:
        self._axioms.append(axiom)
        self._offsets.append(offset)

    def _gap(self, message: str, offset: int) -> None:
        self._kb.gaps.append(Notice(message, self._source.place_at(offset)))

    def _concept(self, identifier: str) -> str:
        name = self._iris[identifier]
        if name != THING and name != NOTHING:
            self._kb.signature.concepts.add(name)
        return name

    def _individual(self, identifier: str) -> str:
        name = self._iris[identifier]
        self._kb.signature.individuals.add(name)
        return name

    def _relation(self, identifier: str) -> str:
        return self._relations.get(identifier) or self._iris[identifier]

    def _role(self, identifier: str) -> str:
        name = self._relation(identifier)
        if name != TOP_ROLE and name != BOTTOM_ROLE:
            self._kb.signature.roles.add(name)
        return name

    def _is_metadata(self, role: str) -> bool:
        return role in self._kb.signature.annotation_roles and role not in self._kb.signature.roles

    def _annotates(self, subject: str, ids: list[str], offset: int) -> bool:
        """Take a relationship by a metadata tag as the annotation that it is."""
        if len(ids) == 2 and self._is_metadata(role := self._relation(ids[0])):
            self._annotator.add(subject, role, self._iris[ids[1]], offset)
            return True
        return False

    def _term(self, term: str, tag: str, ids: list[str], qualifiers: dict[str, str], offset: int) -> s.Axiom | None:
        if tag == "relationship" and self._annotates(term, ids, offset):
            return None
        is_definition = tag in ("intersection_of", "union_of")
        other: s.Concept
        if len(ids) == 1 and tag != "relationship":
            other = self._concept(ids[0])
        elif len(ids) == 2 and (is_definition or tag == "relationship"):
            other = self._restriction(ids[0], ids[1], qualifiers)
        else:
            raise _MalformedError
        if is_definition:
            lines, operands = self._definitions.setdefault((tag, term), ([], []))
            lines.append(offset)
            operands.append(other)
            return None
        subject: s.Concept = term
        if "gci_relation" in qualifiers or "gci_filler" in qualifiers:
            if not (qualifiers.get("gci_relation") and qualifiers.get("gci_filler")):
                raise _MalformedError
            subject = s.And((term, self._restriction(qualifiers["gci_relation"], qualifiers["gci_filler"], {})))
        if tag == "equivalent_to":
            return s.EquivalentClasses((subject, other))
        return s.DisjointClasses((subject, other)) if tag == "disjoint_from" else s.SubClassOf(subject, other)

    def _restriction(self, relation: str, target: str, qualifiers: dict[str, str]) -> s.Concept:
        role, filler = self._role(relation), self._concept(target)
        if qualifiers and (restriction := _qualified(role, filler, qualifiers)):
            return restriction
        return s.Some(role, s.OneOf((self._individual(target),)) if role in self._class_level else filler)

    def _define(self, tag: str, term: str, operands: tuple[s.Concept, ...], offset: int) -> None:
        if len(operands) == 1 and term not in self._damaged:
            message = f"{tag} needs two lines or more; this one alone is read as an equivalence"
            self._kb.notices.append(Notice(message, self._source.place_at(offset)))
        body = operands[0] if len(operands) == 1 else s.Or(operands) if tag == "union_of" else s.And(operands)
        if self._view:
            body = s.Some(self._role(self._view), body)
        if term not in self._damaged:
            self._add(s.EquivalentClasses((term, body)), offset)
        else:  # an operand may be lost, and then only one direction still holds
            self._add(s.SubClassOf(body, term) if tag == "union_of" else s.SubClassOf(term, body), offset)

    def _typedef(self, role: str, tag: str, ids: list[str], qualifiers: dict[str, str], offset: int) -> s.Axiom | None:
        if tag == "relationship":
            if not self._annotates(role, ids, offset):
                self._annotator.warn_once("relationship in a Typedef has no meaning in OWL and is ignored", offset)
            return None
        if self._is_metadata(role) or (tag in _TRAITS and [flag.lower() for flag in ids] == ["false"]):
            self._remark(role, tag, ids, offset)
            return None
        if tag.endswith("_chain") and len(ids) > 1:
            return s.SubRoleOf(tuple(map(self._role, ids)), role)
        match tag, ids:
            case "is_a", [other]:
                return s.SubRoleOf((role,), self._role(other))
            case "domain", [concept]:
                return s.Domain(role, self._concept(concept))
            case "range", [concept]:
                return s.Range(role, self._concept(concept))
            case "inverse_of", [other]:
                return s.EquivalentRoles((role, s.Inverse(self._role(other))))
            case "equivalent_to", [other]:
                return s.EquivalentRoles((role, self._role(other)))
            case "disjoint_from", [other]:
                return s.DisjointRoles((role, self._role(other)))
            case "transitive_over", [other]:
                return s.SubRoleOf((role, self._role(other)), role)
            case _, [flag] if tag in _TRAITS and flag.lower() == "true":
                return _TRAITS[tag](role)
        raise _MalformedError

    def _remark(self, role: str, tag: str, ids: list[str], offset: int) -> None:
        """A logical tag that makes no logical axiom."""
        if tag == "is_a" and len(ids) == 1:
            self._details.early.axioms.append(s.Construct("SubAnnotationPropertyOf", (role, self._relation(ids[0]))))
            self._details.note(self._details.early.axioms[-1], offset)
        else:
            text = " ".join(ids)
            value = {"true": tags.TRUE, "false": tags.FALSE}.get(text.lower(), s.Literal(text))
            self._annotator.add(role, IN_OWL + tag, value, offset)

    def _instance(
        self, individual: str, tag: str, ids: list[str], qualifiers: dict[str, str], offset: int
    ) -> s.Axiom | None:
        match tag, ids:
            case "instance_of", [concept]:
                return s.ConceptAssertion(self._concept(concept), individual)
            case "relationship", [role, other]:
                if self._annotates(individual, ids, offset):
                    return None
                return s.RoleAssertion(self._role(role), individual, self._individual(other))
        raise _MalformedError


def _qualified(role: str, filler: str, qualifiers: dict[str, str]) -> s.Concept | None:
    """The restriction that qualifiers ask for in place of the existential one."""
    counts = {}
    for key, kind in ("cardinality", "Exact"), ("minCardinality", "Min"), ("maxCardinality", "Max"):
        if key in qualifiers:
            if not qualifiers[key].isdecimal() or len(qualifiers[key]) >= 1000:
                raise _MalformedError
            counts[kind] = int(qualifiers[key])
    if "Exact" in counts:
        counts = {"Exact": counts["Exact"]}
    if counts.get("Exact") == 0 or counts.get("Max") == 0:
        return s.Only(role, s.Not(filler))
    parts: list[s.Concept] = [s.Construct(f"Object{kind}Cardinality", (n, role, filler)) for kind, n in counts.items()]
    if not parts and qualifiers.get("all_only") == "true":
        parts = [s.Some(role, filler)] if qualifiers.get("all_some") == "true" else []
        parts.append(s.Only(role, filler))
    return s.And(tuple(parts)) if len(parts) > 1 else next(iter(parts), None)


def scan(source: Source) -> OboDocument:
    return OboDocument(source)
