"""The lines of OBO that say an axiom or an annotation assertion."""

from __future__ import annotations

from elchase.grammar.obo import tags
from elchase.grammar.obo.spelling import Ids, plain, quoted, unquoted, xref
from elchase.grammar.syntax import trees as s
from elchase.grammar.syntax.kb import KnowledgeBase
from elchase.grammar.syntax.metadata import Annotation, Annotations, Assertion, unmarked
from elchase.grammar.syntax.vocabulary import LABEL, THING, XSD

_ORDER = """
    id is_anonymous name namespace alt_id def comment subset synonym xref builtin property_value domain range
    holds_over_chain is_anti_symmetric is_cyclic is_reflexive is_symmetric is_asymmetric is_transitive is_functional
    is_inverse_functional is_a intersection_of union_of equivalent_to disjoint_from inverse_of transitive_over
    equivalent_to_chain relationship created_by creation_date is_obsolete replaced_by consider expand_assertion_to
    expand_expression_to is_metadata_tag is_class_level
"""
_RANKS = {tag: rank for rank, tag in enumerate(_ORDER.split())}
_ONCE = {*tags.TEXTS, *tags.FLAGS, "def", "domain", "range", "inverse_of", "intersection_of", "union_of"}
_ONLY_TYPEDEFS = {"is_anti_symmetric", "is_cyclic", "is_metadata_tag", "is_class_level", *tags.QUOTED} - {"def"}
_TAGS = {role: tag for tag, role in (tags.TEXTS | tags.QUOTED | tags.LINKS | tags.FLAGS).items()}
_TAGS |= {tags.XREF: "xref", tags.ALT_ID: "alt_id"} | dict.fromkeys(tags.SYNONYMS.values(), "synonym")
_SCOPES = {role: scope for scope, role in tags.SYNONYMS.items()}
_TRAITS = {"AsymmetricObjectProperty": "is_asymmetric", "InverseFunctionalObjectProperty": "is_inverse_functional"}


class Stanzas:
    """`axiom` and `assertion` tell whether a line says all of the statement. If not, one may still say a part of it."""

    def __init__(self, kb: KnowledgeBase, ids: Ids, metadata_tags: set[str]) -> None:
        self.lines: dict[tuple[str, str], dict[str, list[str]]] = {}  # by the kind and the subject, then by the tag
        self.mentioned: set[str] = set()  # in any line
        self.tagged: set[str] = set()  # the properties of the tags in use, which a reader also labels
        self._ids = ids
        self._signature = kb.signature
        self._metadata_tags = metadata_tags
        self._labels = kb.labels()

    def kind(self, name: str) -> str | None:
        if not self._ids[name]:
            return None
        if name in self._signature.concepts:
            return "Term"
        return "Typedef" if name in self._signature.roles or name in self._metadata_tags else None

    def text(self) -> str:
        parts = []
        for kind, identifier, name in sorted((kind, str(self._ids[name]), name) for kind, name in self.lines):
            lines = self.lines[kind, name]
            ordered = (
                f"{tag}: {line}\n" for tag in sorted(lines, key=_RANKS.__getitem__) for line in sorted(set(lines[tag]))
            )
            parts.append(f"\n[{kind}]\nid: {identifier}\n{''.join(ordered)}")
        return "".join(parts)

    def _add(self, kind: str, subject: str, tag: str, *values: str) -> bool:
        if tag in _ONCE and tag in self.lines.get((kind, subject), ()):
            return False
        self.lines.setdefault((kind, subject), {}).setdefault(tag, []).extend(values)
        return True

    def _logical(
        self,
        kind: str,
        subject: str,
        tag: str,
        groups: list[tuple[object, ...]],
        notes: Annotations,
        shaping: tuple[str, ...] = (),
    ) -> bool:
        """A line for each group of names."""
        names = [subject, *(name for group in groups for name in group)]
        if not all(isinstance(name, str) and self._ids[name] for name in names):
            return False
        if subject not in (self._signature.concepts if kind == "Term" else self._signature.roles):
            return False
        end, is_whole = self._ids.qualifiers(notes, shaping)
        values = []
        for group in groups:
            labels = " ".join(" ".join(self._labels.get(str(name), "") for name in group).split())
            said = " ".join(str(self._ids[str(name)]) for name in group) or "true"
            values.append(f"{said}{end}" + (f" ! {labels}".rstrip("\\") if labels else ""))
        if not self._add(kind, subject, tag, *values):
            return False
        self.mentioned.update(map(str, names))
        return is_whole

    def _group(self, concept: s.Concept) -> tuple[object, ...]:
        if isinstance(concept, s.Some) and concept.role in self._signature.roles:
            return concept.role, concept.filler
        return (concept,)

    def axiom(self, axiom: s.Axiom, marked: Annotations) -> bool:
        notes, is_longhand = unmarked(marked)
        match axiom:
            case s.SubClassOf(sub, sup) if sup != THING:  # which has no stanza to refer to
                return self._inclusion(sub, self._group(sup), notes)
            case s.EquivalentClasses((str(name), other) | (other, str(name))):
                if isinstance(other, s.And | s.Or) and len(set(other.operands)) > 1:
                    if isinstance(other, s.Or):
                        return self._logical("Term", name, "union_of", [(each,) for each in other.operands], notes)
                    return self._logical("Term", name, "intersection_of", [*map(self._group, other.operands)], notes)
                return self._logical("Term", name, "equivalent_to", [(other,)], notes)
            case s.DisjointClasses((str(name), other)):
                return self._logical("Term", name, "disjoint_from", [(other,)], notes)
            case s.SubRoleOf(chain, sup):
                return self._role_inclusion(chain, sup, notes, is_longhand)
            case s.EquivalentRoles() if is_longhand:
                return False
            case s.EquivalentRoles((str(role), s.Inverse(inverse))):
                return self._logical("Typedef", role, "inverse_of", [(inverse,)], notes)
            case s.EquivalentRoles((str(role), str(second))) | s.DisjointRoles((str(role), str(second))):
                tag = "equivalent_to" if isinstance(axiom, s.EquivalentRoles) else "disjoint_from"
                return self._logical("Typedef", role, tag, [(second,)], notes)
            case s.Domain(str(role), concept) | s.Range(str(role), concept):
                return self._logical("Typedef", role, type(axiom).__name__.lower(), [(concept,)], notes)
            case s.Functional(str(role)):
                return self._logical("Typedef", role, "is_functional", [()], notes)
            case s.Construct(construct, (str(role),)) if construct in _TRAITS:
                return self._logical("Typedef", role, _TRAITS[construct], [()], notes)
        return False

    def _inclusion(self, sub: s.Concept, group: tuple[object, ...], notes: Annotations) -> bool:
        tag = "is_a" if len(group) == 1 else "relationship"
        match sub:
            case str():
                return self._logical("Term", sub, tag, [group], notes)
            case s.And((str(term), s.Some(str(role), str(filler))) | (s.Some(str(role), str(filler)), str(term))):
                if role in self._signature.roles and self._ids[role] and self._ids[filler]:
                    shaping = f'gci_relation="{self._ids[role]}"', f'gci_filler="{self._ids[filler]}"'
                    return self._logical("Term", term, tag, [group], notes, shaping)
        return False

    def _role_inclusion(self, chain: tuple[s.Role, ...], sup: s.Role, notes: Annotations, is_longhand: bool) -> bool:
        if not is_longhand and chain in ((), (sup, sup), (s.inverse(sup),)):
            role = chain[0] if chain else sup
            tag = ("is_reflexive", "is_symmetric", "is_transitive")[len(chain)]
            return isinstance(role, str) and self._logical("Typedef", role, tag, [()], notes)
        if len(chain) == 1:
            return isinstance(chain[0], str) and self._logical("Typedef", chain[0], "is_a", [(sup,)], notes)
        if len(chain) > 2 or not isinstance(sup, str):  # the OWL API reads only chains of two
            return False
        if (reversible := Annotation(tags.REVERSIBLE, s.Literal("true"))) in notes:
            return self._logical("Typedef", sup, "equivalent_to_chain", [chain], _without(notes, [reversible]))
        if chain[0] == sup:
            return self._logical("Typedef", sup, "transitive_over", [chain[1:]], notes)
        return self._logical("Typedef", sup, "holds_over_chain", [chain], notes)

    def assertion(self, assertion: Assertion, notes: Annotations) -> bool:
        subject, role, value = assertion
        if not (kind := self.kind(subject)):
            return False
        tag = _TAGS.get(role)
        if isinstance(value, s.Literal) and value.language:
            # OBO has no languages. Its readers still want the English texts, and a name in any case.
            is_name = role == LABEL and self._labels.get(subject) == value.lexical
            if is_name or (role != LABEL and tag and value.language.partition("-")[0] == "en"):
                self._tagged(kind, subject, str(tag), (role, s.Literal(value.lexical)), notes)
            return False
        if tag and (is_whole := self._tagged(kind, subject, tag, (role, value), notes)) is not None:
            return is_whole
        said, (end, is_whole) = self.property_value(role, value), self._ids.qualifiers(notes)
        return bool(said) and is_whole and self._add(kind, subject, "property_value", f"{said}{end}")

    def property_value(self, role: str, value: s.Constant) -> str | None:
        if isinstance(value, str):
            said = self._ids[value]
        else:
            is_known = value.datatype.startswith(XSD) and value.datatype[len(XSD) :].isalnum()
            said = f"{quoted(value.lexical)} xsd:{value.datatype.removeprefix(XSD)}" if is_known else None
        if not (said and self._ids[role]):
            return None
        self.mentioned.add(role)
        return f"{self._ids[role]} {said}"

    def _tagged(
        self, kind: str, subject: str, tag: str, pair: tuple[str, s.Constant], notes: Annotations
    ) -> bool | None:
        """None if the tag cannot take the value."""
        role, value = pair
        text, said = plain(value), None
        if kind == "Term" and tag in _ONLY_TYPEDEFS:
            return None
        if tag in tags.LINKS:
            said = self._ids[value] if isinstance(value, str) else None
        elif tag in tags.FLAGS:
            # On an object property, these two would change what the other lines say.
            is_harmless = tag not in ("is_metadata_tag", "is_class_level") or subject in self._metadata_tags
            said = str(value) if value == tags.FALSE or (value == tags.TRUE and is_harmless) else None
        elif text is not None and (tag in tags.QUOTED or tag == "synonym"):
            said, notes = self._with_xrefs(quoted(text), role, notes)
        elif text and tag == "xref" and (kind == "Term" or self._keeps_name(subject, text)):
            labels = [each for each in notes if each.role == LABEL and plain(each.value) and not each.annotations][:1]
            said, notes = " ".join([xref(text), *(quoted(str(each.value)) for each in labels)]), _without(notes, labels)
        elif text and tag == "alt_id":
            said = text if kind == "Term" and self._ids.merged.get(text) == subject else None
        elif text and text.strip() and tag in tags.TEXTS:
            said = unquoted(text.strip())
        end, is_whole = self._ids.qualifiers(notes)
        if said is None or not self._add(kind, subject, tag, said + end):
            return None
        self.tagged.add(role)
        return is_whole and (not text or text == text.strip() or said[0] == '"')  # readers trim what has no quotes

    def _keeps_name(self, role: str, text: str) -> bool:
        """Readers may take the xref of a typedef for its true identifier."""
        return self._ids.iris[text] == role or (":" in str(self._ids[role]) and not text.startswith(("RO", "BFO")))

    def _with_xrefs(self, said: str, role: str, notes: Annotations) -> tuple[str, Annotations]:
        flat = [each for each in notes if not each.annotations]
        used = [each for each in flat if each.role == tags.XREF and plain(each.value)]
        listed = ", ".join(sorted(xref(str(each.value)) for each in used))
        if role in _SCOPES:
            kinds = [each for each in flat if each.role == tags.SYNONYM_TYPE and isinstance(each.value, str)]
            kinds = [each for each in kinds if self._ids[str(each.value)] not in (None, *tags.SYNONYMS)][:1]
            said = " ".join([said, _SCOPES[role], *(str(self._ids[str(each.value)]) for each in kinds)])
            used += kinds
        self.tagged.update(each.role for each in used)
        return f"{said} [{listed}]", _without(notes, used)


def _without(notes: Annotations, used: list[Annotation]) -> Annotations:
    return tuple([each for each in notes if each not in used])
