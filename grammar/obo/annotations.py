"""The tags of OBO that become annotations."""

from __future__ import annotations

import re
from collections.abc import Callable

from elchase.grammar.obo import tags
from elchase.grammar.obo.details import Details
from elchase.grammar.obo.lines import IN_OWL, Identifiers, plain_text, quoted_text, unescape, words
from elchase.grammar.syntax import trees as s
from elchase.grammar.syntax.errors import Notice, Place
from elchase.grammar.syntax.kb import KnowledgeBase
from elchase.grammar.syntax.literals import is_ill_typed, literal, string, warn_ill_typed
from elchase.grammar.syntax.metadata import Annotation
from elchase.grammar.syntax.vocabulary import BUILT_IN_ANNOTATION_ROLES, LABEL

_NO_ANNOTATIONS = ("ontology", "data-version", "import", "idspace", "owl-axioms")
# The usual forms of the longest lines.
_SYNONYM = re.compile(rf'"([^"]*+)" ({"|".join(tags.SYNONYMS)}) ').match
_DEFINITION = re.compile(r'"([^"]*+)" \[').match


class Annotator:
    def __init__(
        self,
        kb: KnowledgeBase,
        iris: Identifiers,
        relation: Callable[[str], str],
        place_at: Callable[[int], Place],
        details: Details,
    ) -> None:
        self._with_namespace: set[str] = set()
        self._details = details
        self._kb = kb
        self._iris = iris
        self._relation = relation
        self._place_at = place_at
        self._warned: set[str] = set()

    def declare(self, role: str) -> None:
        self._details.roles.add(role)
        if role not in BUILT_IN_ANNOTATION_ROLES:
            self._kb.signature.annotation_roles.add(role)

    def add(self, subject: str, role: str, value: s.Constant, offset: int = -1) -> None:
        """With the offset of a line that may say more about the annotation."""
        if role not in self._details.roles:
            self.declare(role)
        self._kb.annotations.append(assertion := (subject, role, value))
        if offset >= 0:
            self._details.statements.append(assertion)
            self._details.offsets.append(offset)

    def warn_once(self, message: str, offset: int) -> None:
        """Files repeat their habits thousands of times."""
        if message not in self._warned:
            self._warned.add(message)
            self._kb.notices.append(Notice(f"{message}, here and on any later line", self._place_at(offset)))

    def read(self, kind: str, subject: str, tag: str, value: str, offset: int) -> s.Axiom | None:
        """Add a line's annotation. Only the property_value of an instance can be an assertion instead."""
        if role := tags.TEXTS.get(tag):
            if tag == "namespace":
                self._with_namespace.add(subject)
            self.add(subject, role, string(plain_text(value)), offset if "{" in value else -1)
        elif tag == "synonym" and (found := _SYNONYM(value)) and "\\" not in value:
            self.add(subject, tags.SYNONYMS[found[2]], string(found[1]), offset)
        elif tag == "def" and (found := _DEFINITION(value)) and "\\" not in found[1]:
            self.add(subject, tags.DEFINITION, string(found[1]), offset)
        elif tag in tags.QUOTED or tag.endswith("synonym"):
            text, rest = quoted_text(value) or ("", None)
            if rest is None or (tag in tags.QUOTED and rest[:1] not in "[{!"):
                self.warn_once(f"a {tag} with unbalanced or unescaped quotes is ignored", offset)
            else:
                scope = rest.partition(" ")[0].partition("[")[0] if tag == "synonym" else tag.partition("_")[0].upper()
                role = tags.QUOTED.get(tag) or tags.SYNONYMS.get(scope, tags.SYNONYMS["RELATED"])
                self.add(subject, role, string(text), offset)
        elif tag.startswith("xref"):
            identifier, _, rest = value.partition(' "')
            text = plain_text(value if "{" in identifier else identifier)
            self.add(subject, tags.XREF, string(text), offset if rest or "{" in value else -1)
        elif tag == "property_value":
            return self._property_value(kind, subject, value, offset)
        elif tag in tags.LINKS or tag in tags.FLAGS or tag == "alt_id":
            self._single(kind, subject, tag, words(value)[0], offset)
        elif kind == "Typedef" and tag in ("intersection_of", "union_of"):
            self.warn_once(f"{tag} in a Typedef has no meaning in OWL and is ignored", offset)
        else:
            if tag != "disjoint_over":
                self.warn_once(f"OBO has no tag {tag} in a {kind}, so it is read as an annotation", offset)
            self.add(subject, self._iris[IN_OWL + tag], s.Literal(plain_text(value)), offset)
        return None

    def identify(self, identifiers: dict[str, str], namespace: str) -> None:
        """Give the subjects of the stanzas their ids, and the default namespace where they have no other."""
        default = string(namespace)
        bare = [subject for subject in identifiers if subject not in self._with_namespace] if namespace else []
        self._kb.annotations += [(subject, tags.ID, string(identifier)) for subject, identifier in identifiers.items()]
        self._kb.annotations += [(subject, tags.NAMESPACE, default) for subject in bare]
        for role in [tags.ID] * bool(identifiers) + [tags.NAMESPACE] * bool(bare):
            self.declare(role)

    def header(self, tag: str, value: str, offset: int) -> None:
        notes, metadata = self._details.qualifiers(value), self._details.early
        if tag in ("subsetdef", "synonymtypedef"):
            identifier, rest = [*value.split(None, 1), "", ""][:2]
            text, rest = quoted_text(rest) or ("", "")
            self.declare(name := self._iris[identifier])
            self.add(name, tags.COMMENT if tag == "subsetdef" else LABEL, s.Literal(text))
            if scope := tags.SYNONYMS.get(rest.partition(" ")[0]):
                self.add(name, tags.SCOPE, scope)
            parent = tags.SUBSETS if tag == "subsetdef" else tags.SYNONYM_TYPES
            metadata.axioms.append(s.Construct("SubAnnotationPropertyOf", (name, parent)))
            metadata.annotated += [(metadata.axioms[-1], notes)] if notes else []
        elif tag == "property_value":
            if pair := self._pair(value, offset):
                metadata.header.append(Annotation(*pair, notes))
            else:
                self.warn_once("a malformed property_value is ignored", offset)
        elif tag not in _NO_ANNOTATIONS:
            role = tags.HEADER.get(tag) or self._iris[IN_OWL + tag]
            metadata.header.append(Annotation(role, s.Literal(plain_text(value)), notes))

    def _single(self, kind: str, subject: str, tag: str, ids: list[str], offset: int) -> None:
        if len(ids) != 1 or (tag in tags.FLAGS and ids[0].lower() not in ("true", "false")):
            self.warn_once(f"a malformed {tag} is ignored", offset)
        elif tag in tags.LINKS:
            self.add(subject, tags.LINKS[tag], self._iris[ids[0]], offset)
        elif tag in tags.FLAGS:
            self.add(subject, tags.FLAGS[tag], tags.TRUE if ids[0].lower() == "true" else tags.FALSE, offset)
        else:
            signature, merged = self._kb.signature, self._iris[ids[0]]
            {"Term": signature.concepts, "Typedef": signature.roles}.get(kind, signature.individuals).add(merged)
            self.add(subject, tags.ALT_ID, s.Literal(ids[0]), offset)
            self.add(merged, tags.DEPRECATED, tags.TRUE)
            self.add(merged, tags.REPLACED_BY, subject)
            self.add(merged, *tags.MERGED)

    def _pair(self, value: str, offset: int) -> tuple[str, s.Constant] | None:
        """The property and the value of a property_value."""
        relation, rest = [*value.split(None, 1), "", ""][:2]
        quoted = quoted_text(rest)
        ids = words(quoted[1] if quoted else rest)[0]
        target: s.Constant
        if quoted:
            target = literal(quoted[0], self._iris[ids[0]]) if ids else s.Literal(quoted[0])
        elif len(ids) in (1, 2) and not rest.startswith('"'):
            target = literal(ids[0], self._iris[ids[1]]) if ids[1:] else self._iris[ids[0]]
        else:
            return None
        if isinstance(target, s.Literal) and is_ill_typed(target):
            warn_ill_typed(target, self._place_at(offset), self._kb.notices)
        return self._relation(unescape(relation)), target

    def _property_value(self, kind: str, subject: str, value: str, offset: int) -> s.Axiom | None:
        if not (pair := self._pair(value, offset)):
            if kind == "Instance":
                self._kb.gaps.append(Notice("this property_value is malformed and is not read", self._place_at(offset)))
            else:
                self.warn_once("a malformed property_value is ignored", offset)
            return None
        (role, target), signature = pair, self._kb.signature
        if kind == "Instance" and role in (signature.roles if isinstance(target, str) else signature.data_roles):
            if isinstance(target, str):
                signature.individuals.add(target)
            return s.RoleAssertion(role, subject, target)
        if role in signature.roles or role in signature.data_roles:
            self._kb.annotations.append(assertion := (subject, role, target))
            self._details.note(assertion, offset)
        else:
            self.add(subject, role, target, offset)
        return None
