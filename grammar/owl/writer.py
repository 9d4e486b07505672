"""The writer of OWL 2 functional syntax. Those of OWL/XML and Manchester syntax spell the same constructs."""

from __future__ import annotations

import re
from collections.abc import Iterable

from elchase.grammar.owl.constructs import Names
from elchase.grammar.syntax import trees as s
from elchase.grammar.syntax import vocabulary
from elchase.grammar.syntax.kb import KnowledgeBase, Signature
from elchase.grammar.syntax.metadata import Annotation, Annotations, declaration, has_shorthand, unmarked
from elchase.grammar.syntax.names import escape_iri, to_iri
from elchase.grammar.syntax.ontology import Ontology

_PREFIX = re.compile(r"(?:[A-Za-z](?:[\w.-]*[\w-])?)?", re.ASCII)
_LABEL = re.compile(r"\w[\w-]*", re.ASCII)


def fragment(x: s.Axiom | s.Concept, signature: Signature, notes: Annotations = ()) -> str:
    """One axiom or expression, with full IRIs."""
    return Speller(signature).statement(x, notes)


def write(kb: KnowledgeBase) -> str:
    """A whole ontology document. Names are written in full, so that no tool's idea of a local name matters."""
    ontology, writer = Ontology(kb), Speller(kb.signature)
    lines = [f"Prefix({prefix}:=<{iri}>)" for prefix, iri in prefixes_of(kb).items()]
    lines += ["", "Ontology(" + " ".join(writer.names[iri] for iri in (ontology.iri, ontology.version) if iri)]
    lines += [f"Import(<{target}>)" for target in ontology.imports]
    return "\n".join([*lines, *writer.body(ontology), ")", ""])


def prefixes_of(kb: KnowledgeBase) -> dict[str, str]:
    """Those that every syntax of OWL can declare."""
    prefixes = sorted((kb.prefixes | vocabulary.STANDARD_PREFIXES).items())
    return {prefix: escape_iri(iri) for prefix, iri in prefixes if _PREFIX.fullmatch(prefix)}


def spelled_name(name: str) -> str:
    if not s.is_blank(name):
        return f"<{escape_iri(to_iri(name))}>"
    return name if _LABEL.fullmatch(name, 2) else f"_:hex-{name[2:].encode().hex()}"


class Speller:
    """Turns a tree into the constructs of OWL, which `call` spells."""

    def __init__(self, signature: Signature) -> None:
        self.signature = signature
        self.names = Names(spelled_name)
        self.datatypes: set[str] = set()
        self.is_longhand = False

    def call(self, name: str, *arguments: object) -> str:
        return f"{name}({' '.join(map(self.text, arguments))})"

    def annotated(self, call: str, annotations: Annotations) -> str:
        return call.replace("(", f"({' '.join(map(self.text, annotations))} ", 1) if annotations else call

    def datatype(self, name: str) -> str:
        self.datatypes.add(name)
        return self.text(name)

    def literal(self, constant: s.Literal) -> str:
        lexical, datatype, language = constant
        quoted = '"' + lexical.replace("\\", "\\\\").replace('"', '\\"') + '"'
        if language:
            return f"{quoted}@{language}"
        return quoted if datatype == vocabulary.STRING else f"{quoted}^^{self.datatype(datatype)}"

    def body(self, ontology: Ontology) -> list[str]:
        """The annotations of the ontology, and then all its statements."""
        header = list(map(self.text, ontology.header))
        lines = [self.statement(axiom, notes) for axiom, notes in ontology.annotation_axioms]
        for (subject, role, value), notes in ontology.assertions:
            lines.append(self.annotated(self.call("AnnotationAssertion", role, subject, value), notes))
        lines += [self.statement(axiom, notes) for axiom, notes in ontology.axioms]
        declarations = ontology.declarations(self.datatypes)
        return (
            header + [self.statement(declaration(entity, name), notes) for entity, name, notes in declarations] + lines
        )

    def statement(self, axiom: object, notes: Annotations) -> str:
        notes, self.is_longhand = unmarked(notes)
        return self.annotated(self.text(axiom), notes)

    def text(self, x: object) -> str:
        if isinstance(x, str):
            return str(self.names[x])
        match x:
            case s.SubClassOf(sub, sup):
                return self.call("SubClassOf", sub, sup)
            case s.Construct(name, arguments):
                return self.call(name, *arguments)
            case s.Literal():
                return self.literal(x)
            case Annotation(role, value, annotations):
                return self.annotated(self.call("Annotation", role, value), annotations)
            case s.Some(role, s.OneOf((value,))) if not self.is_longhand:
                return self.call(self.kind(x.filler, role) + "HasValue", role, value)
            case s.Some(role, filler) | s.Only(role, filler):
                kind = self.kind(filler, role)
                name = "SomeValuesFrom" if isinstance(x, s.Some) else "AllValuesFrom"
                return self.call(kind + name, role, _filler(kind, filler))
            case s.And((operand,)) | s.Or((operand,)):
                return self.text(operand)
            case s.And(operands):
                return (
                    self.call(self.kind(x) + "IntersectionOf", *operands) if operands else self.text(vocabulary.THING)
                )
            case s.Or(operands):
                return self.call(self.kind(x) + "UnionOf", *operands) if operands else self.text(vocabulary.NOTHING)
            case s.OneOf(members):
                return self.call(self.kind(x) + "OneOf", *members) if members else self.text(vocabulary.NOTHING)
            case s.Not(operand):
                return self.call(self.kind(x) + "ComplementOf", operand)
            case s.HasSelf(role):
                return self.call("ObjectHasSelf", role)
            case s.Inverse(name):
                return self.call("ObjectInverseOf", name)
            case s.Datatype(name):
                return self.datatype(name)
            case int():
                return str(x)
            case tuple():
                return self.call("", *x)
        return self.axiom(x)

    def axiom(self, x: object) -> str:
        match x:
            case s.ConceptAssertion(concept, individual):
                return self.call("ClassAssertion", concept, individual)
            case s.RoleAssertion(role, subject, value) | s.NegativeRoleAssertion(role, subject, value):
                sign = "Negative" if isinstance(x, s.NegativeRoleAssertion) else ""
                kind = "Data" if isinstance(value, s.Literal) else "Object"
                return self.call(f"{sign}{kind}PropertyAssertion", role, subject, value)
            case s.EquivalentClasses(concepts):
                return self.call("EquivalentClasses", *concepts)
            case s.DisjointClasses(concepts):
                return self.call("DisjointClasses", *concepts)
            case s.SubRoleOf(chain, sup):
                return self.inclusion(chain, sup)
            case s.EquivalentRoles((role, other)) if has_shorthand(x) != self.is_longhand:
                return self.call("InverseObjectProperties", role, s.inverse(other))
            case s.EquivalentRoles(roles):
                return self.call(f"Equivalent{self.role_kind(roles)}Properties", *roles)
            case s.DisjointRoles(roles):
                return self.call(f"Disjoint{self.role_kind(roles)}Properties", *roles)
            case s.Domain(role, concept):
                return self.call(self.role_kind([role]) + "PropertyDomain", role, concept)
            case s.Range(role, concept):
                kind = self.kind(concept, role)
                return self.call(kind + "PropertyRange", role, _filler(kind, concept))
            case s.Functional(role):
                return self.call(f"Functional{self.role_kind([role])}Property", role)
            case s.Key(concept, roles):
                lists = [tuple(role for role in roles if self.role_kind([role]) == kind) for kind in ("Object", "Data")]
                return self.call("HasKey", concept, *lists)
            case s.SameIndividuals(individuals):
                return self.call("SameIndividual", *individuals)
            case s.DifferentIndividuals(individuals):
                return self.call("DifferentIndividuals", *individuals)
        raise TypeError(f"not a syntax tree: {x!r}")

    def inclusion(self, chain: tuple[s.Role, ...], sup: s.Role) -> str:
        if not chain:
            return self.call("ReflexiveObjectProperty", sup)
        if chain == (sup, sup) and not self.is_longhand:
            return self.call("TransitiveObjectProperty", sup)
        if chain == (s.inverse(sup),) and not self.is_longhand:
            return self.call("SymmetricObjectProperty", *chain)
        if len(chain) > 1:
            return self.call("SubObjectPropertyOf", s.Construct("ObjectPropertyChain", chain), sup)
        return self.call(f"Sub{self.role_kind([*chain, sup])}PropertyOf", *chain, sup)

    def role_kind(self, roles: Iterable[s.Role]) -> str:
        data_roles, object_roles = self.signature.data_roles, self.signature.roles
        for role in roles:
            if role in (vocabulary.TOP_DATA_ROLE, vocabulary.BOTTOM_DATA_ROLE) or (
                role in data_roles and role not in object_roles
            ):
                return "Data"
        return "Object"

    def kind(self, concept: s.Concept, role: s.Role | None = None) -> str:
        return "Data" if _is_data_range(concept) or (role and self.role_kind([role]) == "Data") else "Object"


def _is_data_range(concept: s.Concept) -> bool:
    match concept:
        case s.Datatype() | s.OneOf((s.Literal(), *_)) | s.Construct("DatatypeRestriction"):
            return True
        case s.And((first, *_)) | s.Or((first, *_)) | s.Not(first):
            return _is_data_range(first)
    return False


def _filler(kind: str, filler: s.Concept) -> s.Concept:
    return s.Datatype(vocabulary.LITERAL) if kind == "Data" and filler == vocabulary.THING else filler
