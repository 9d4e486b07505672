"""The tags of OBO that become annotations."""

from __future__ import annotations

from collections.abc import Callable

from elchase.grammar.obo.lines import IN_OWL, Identifiers, plain_text, quoted_text, words
from elchase.grammar.owl.constructs import literal
from elchase.grammar.syntax import trees as s
from elchase.grammar.syntax.errors import Notice, Place
from elchase.grammar.syntax.kb import KnowledgeBase
from elchase.grammar.syntax.vocabulary import BUILT_IN_ANNOTATION_ROLES, LABEL, OBO, OWL, RDFS, XSD

_REPLACED_BY = OBO + "IAO_0100001"
_DEPRECATED = OWL + "deprecated"
_TRUE = s.Literal("true", XSD + "boolean")

_TEXTS = {
    "name": LABEL,
    "comment": RDFS + "comment",
    "namespace": IN_OWL + "hasOBONamespace",
    "created_by": IN_OWL + "created_by",
    "creation_date": IN_OWL + "creation_date",
    "consider": IN_OWL + "consider",
}
_QUOTED = {
    "def": OBO + "IAO_0000115",
    "expand_expression_to": OBO + "IAO_0000424",
    "expand_assertion_to": OBO + "IAO_0000425",
}
_SYNONYMS = {scope.upper(): f"{IN_OWL}has{scope}Synonym" for scope in ("Exact", "Narrow", "Broad", "Related")}
_LINKS = {"subset": IN_OWL + "inSubset", "replaced_by": _REPLACED_BY}
_FLAGS = {"is_obsolete": _DEPRECATED, "is_anti_symmetric": OBO + "IAO_0000427"} | {
    tag: IN_OWL + tag for tag in ("is_anonymous", "builtin", "is_cyclic", "is_metadata_tag", "is_class_level")
}
_XREF = IN_OWL + "hasDbXref"


class Annotator:
    def __init__(
        self, kb: KnowledgeBase, iris: Identifiers, relation: Callable[[str], str], place_at: Callable[[int], Place]
    ) -> None:
        self._kb = kb
        self._iris = iris
        self._relation = relation
        self._place_at = place_at
        self._warned: set[str] = set()

    def declare(self, role: str) -> None:
        if role not in BUILT_IN_ANNOTATION_ROLES:
            self._kb.signature.annotation_roles.add(role)

    def add(self, subject: str, role: str, value: s.Constant) -> None:
        self.declare(role)
        self._kb.annotations.append((subject, role, value))

    def warn_once(self, message: str, offset: int) -> None:
        """Files repeat their habits thousands of times."""
        if message not in self._warned:
            self._warned.add(message)
            self._kb.notices.append(Notice(f"{message}, here and on any later line", self._place_at(offset)))

    def read(self, kind: str, subject: str, tag: str, value: str, offset: int) -> s.Axiom | None:
        """Add a line's annotation. Only the property_value of an instance can be an assertion instead."""
        if tag in _TEXTS:
            self.add(subject, _TEXTS[tag], s.Literal(plain_text(value)))
        elif tag in _QUOTED or tag.endswith("synonym"):
            text, rest = quoted_text(value) or ("", None)
            if rest is None or (tag in _QUOTED and rest[:1] not in "[{!"):
                self.warn_once(f"a {tag} with unbalanced or unescaped quotes is ignored", offset)
            else:
                scope = rest.partition(" ")[0] if tag == "synonym" else tag.partition("_")[0].upper()
                self.add(subject, _QUOTED.get(tag) or _SYNONYMS.get(scope, _SYNONYMS["RELATED"]), s.Literal(text))
        elif tag.startswith("xref"):
            self.add(subject, _XREF, s.Literal(plain_text(value.partition(' "')[0])))
        elif tag == "property_value":
            return self._property_value(kind, subject, value, offset)
        elif tag in _LINKS or tag in _FLAGS or tag == "alt_id":
            self._single(kind, subject, tag, words(value)[0], offset)
        elif kind == "Typedef" and tag in ("intersection_of", "union_of", "disjoint_over"):
            self.warn_once(f"{tag} in a Typedef has no meaning in OWL and is ignored", offset)
        else:
            self.warn_once(f"OBO has no tag {tag} in a {kind}, so it is read as an annotation", offset)
            self.add(subject, self._iris[f"oboInOwl:{tag}"], s.Literal(plain_text(value)))
        return None

    def _single(self, kind: str, subject: str, tag: str, ids: list[str], offset: int) -> None:
        if len(ids) != 1:
            self.warn_once(f"a malformed {tag} is ignored", offset)
        elif tag in _LINKS:
            self.add(subject, _LINKS[tag], self._iris[ids[0]])
        elif tag in _FLAGS:
            if ids[0].lower() == "true":
                self.add(subject, _FLAGS[tag], _TRUE)
        else:
            signature, merged = self._kb.signature, self._iris[ids[0]]
            {"Term": signature.concepts, "Typedef": signature.roles}.get(kind, signature.individuals).add(merged)
            self.add(subject, IN_OWL + "hasAlternativeId", s.Literal(ids[0]))
            self.add(merged, _DEPRECATED, _TRUE)
            self.add(merged, _REPLACED_BY, subject)

    def _property_value(self, kind: str, subject: str, value: str, offset: int) -> s.Axiom | None:
        relation, rest = [*value.split(None, 1), "", ""][:2]
        quoted = quoted_text(rest)
        ids = words(quoted[1] if quoted else rest)[0]
        target: s.Constant
        if quoted:
            target = literal(quoted[0], self._iris[ids[0]]) if ids else s.Literal(quoted[0])
        elif len(ids) in (1, 2) and not rest.startswith('"'):
            target = literal(ids[0], self._iris[ids[1]]) if ids[1:] else self._iris[ids[0]]
        elif kind == "Instance":
            self._kb.gaps.append(Notice("this property_value is malformed and is not read", self._place_at(offset)))
            return None
        else:
            self.warn_once("a malformed property_value is ignored", offset)
            return None
        role, signature = self._relation(relation), self._kb.signature
        if kind == "Instance" and role in (signature.roles if isinstance(target, str) else signature.data_roles):
            if isinstance(target, str):
                signature.individuals.add(target)
            return s.RoleAssertion(role, subject, target)
        if role not in signature.roles and role not in signature.data_roles:
            self.declare(role)
        self._kb.annotations.append((subject, role, target))
        return None
