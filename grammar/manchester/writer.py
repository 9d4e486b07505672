"""The writer of Manchester syntax. It writes only what the OWL API reads, which includes frames for expressions."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence

from elchase.grammar.manchester.expressions import BUILT_INS, CARDINALITIES, FACETS
from elchase.grammar.manchester.reader import SECTIONS
from elchase.grammar.manchester.tokens import CHARACTERISTICS, FRAMES, is_keyword
from elchase.grammar.owl.constructs import Names
from elchase.grammar.owl.writer import Speller, prefixes_of
from elchase.grammar.syntax import trees as s
from elchase.grammar.syntax import vocabulary as v
from elchase.grammar.syntax.kb import KnowledgeBase
from elchase.grammar.syntax.metadata import Annotation, Annotations, Reworded, unmarked
from elchase.grammar.syntax.names import BASE, to_iri
from elchase.grammar.syntax.ontology import Ontology

_KEYWORDS = {entity: word for word, entity in FRAMES.items()}
_PLACES = {
    name: (kind, word, is_first)
    for kind, sections in SECTIONS.items()
    for word, (name, _, is_first) in sections.items()
    if not word.startswith(("Super", "Individuals"))
}
_TRAITS = {word + kind: (kind, word) for word in CHARACTERISTICS for kind in ("ObjectProperty", "DataProperty")}
_WORDS = {"SomeValuesFrom": "some", "AllValuesFrom": "only", "HasValue": "value"}
_WORDS |= {name: word for word, name in CARDINALITIES.items()}
_FACETS = {facet: word for word, facet in FACETS.items()}
_BUILT_IN = {
    "Class": {v.THING, v.NOTHING},
    "ObjectProperty": {v.TOP_ROLE, v.BOTTOM_ROLE},
    "DataProperty": {v.TOP_DATA_ROLE, v.BOTTOM_DATA_ROLE},
}
_LOCAL = re.compile(r"[A-Za-z_][\w-]*", re.ASCII)


class _NoFormError(Exception):
    pass


def write(kb: KnowledgeBase, lost: Counter[str]) -> str:
    ontology = Ontology(kb)
    prefixes = {prefix: iri for prefix, iri in ({"": BASE} | prefixes_of(kb)).items() if not is_keyword(prefix + ":")}
    writer = _Writer(kb, prefixes, lost)
    lines = [f"Prefix: {prefix}: <{iri}>" for prefix, iri in prefixes.items()]
    lines += ["", " ".join(["Ontology:", *(writer.full[iri] for iri in (ontology.iri, ontology.version) if iri)])]
    lines += [f"Import: <{target}>" for target in ontology.imports]
    if header := writer.spelled(ontology.header):
        lines += ["", "Annotations:\n    " + ",\n    ".join(header)]
    for axiom, notes in [*ontology.annotation_axioms, *ontology.axioms]:
        try:
            writer.statement(written := about_a_name(axiom, unmarked(notes)[1]), notes)
            lost[Reworded("axioms that start with an inverse property or a nested nominal")] += written != axiom
        except _NoFormError as error:
            lost[str(error)] += 1
    assertions = [
        (subject, text)
        for (subject, role, value), notes in ontology.assertions
        for text in writer.spelled([Annotation(role, value, notes)])
    ]
    frames: dict[tuple[str, str], dict[str, list[str]]] = {}
    homes: dict[str, tuple[str, str]] = {}
    annotated = []
    for entity, name, notes in ontology.declarations(writer.datatypes):
        frames[homes.setdefault(name, (entity, writer.text(name)))] = {}
        frames[entity, writer.text(name)] = {}
        annotated += [f"{_KEYWORDS[entity]} {writer.before(notes)}{writer.text(name)}"] if notes else []
    # The OWL API reads no name before it has seen a frame for it, and that holds for some built-in ones too.
    built_in = {entity: writer.names.keys() & names for entity, names in _BUILT_IN.items()}
    for entity, names in (
        built_in | {"Datatype": writer.datatypes, "AnnotationProperty": writer.annotation_roles}
    ).items():
        for name in sorted(names):
            frames.setdefault(homes.setdefault(name, (entity, writer.text(name))), {})
            frames.setdefault((entity, writer.text(name)), {})
    for subject, text in assertions:
        if home := homes.get(subject, ("NamedIndividual", writer.text(subject)) if s.is_blank(subject) else None):
            frames.setdefault(home, {}).setdefault("Annotations:", []).append(text)
        else:
            lost["annotations of IRIs that name no entity"] += 1
    for frame, sections in writer.frames.items():
        frames.setdefault(frame, {}).update(sections)
    for (entity, subject), sections in frames.items():
        lines += ["", f"{_KEYWORDS[entity]} {subject}"]
        for word, items in sections.items():
            groups = [[item] for item in items] if word in ("HasKey:", "SubPropertyChain:") else [items]
            lines += [f"    {word}\n        " + ",\n        ".join(group) for group in groups]
    return "\n".join([*lines, *(f"\n{line}" for line in annotated + writer.others), ""])


def about_a_name(axiom: s.Axiom, is_longhand: bool) -> s.Axiom:
    """The same with a subject that can have a frame, as the inverse of a property cannot."""
    match axiom:
        case s.SubClassOf(sub, sup) if _starts_badly(sub):
            return s.SubClassOf(s.And((v.THING, sub)), sup)
        case s.Key(concept, roles) if _starts_badly(concept):
            return s.Key(s.And((v.THING, concept)), roles)
        case s.EquivalentRoles((s.Inverse(role), other)) if is_longhand:
            return s.EquivalentRoles((role, s.inverse(other)))
        case s.Domain(s.Inverse(role), concept):
            return s.Range(role, concept)
        case s.Range(s.Inverse(role), concept):
            return s.Domain(role, concept)
        case s.Functional(s.Inverse(role)):
            return s.Construct("InverseFunctionalObjectProperty", (role,))
        case s.Construct("InverseFunctionalObjectProperty", (s.Inverse(role),)):
            return s.Functional(role)
        case s.Construct(name, (s.Inverse(role),)):
            return s.Construct(name, (role,))
        case s.SubRoleOf(chain, sup) if isinstance(chain[0] if len(chain) == 1 else sup, s.Inverse):
            return s.SubRoleOf(tuple(map(s.inverse, reversed(chain))), s.inverse(sup))
        case s.Construct("DLSafeRule", (s.Construct(_, body), s.Construct(_, head))):
            sides = s.Construct("Body", tuple(map(_turned, body))), s.Construct("Head", tuple(map(_turned, head)))
            return s.Construct("DLSafeRule", sides)
    return axiom


def _starts_badly(concept: object, depth: int = 0) -> bool:
    """The OWL API reads no frame that starts with `inverse`, or with a bracket and a brace."""
    match concept:
        case s.And((first, *_)) | s.Or((first, *_)):
            return _starts_badly(first, depth + 1)
        case s.Some(role) | s.Only(role) | s.HasSelf(role) | s.Construct(_, (int(), role, *_)):
            return isinstance(role, s.Inverse)
    return isinstance(concept, s.OneOf) and depth > 1


def _turned(atom: object) -> object:
    match atom:
        case s.Construct("ObjectPropertyAtom", (s.Inverse(role), source, target)):
            return s.Construct("ObjectPropertyAtom", (role, target, source))
    return atom


class _Writer(Speller):
    """An axiom gives no text. It goes into `frames` or `others`."""

    def __init__(self, kb: KnowledgeBase, prefixes: dict[str, str], lost: Counter[str]) -> None:
        super().__init__(kb.signature)
        self.frames: dict[tuple[str, str], dict[str, list[str]]] = {}
        self.others: list[str] = []
        self.annotation_roles: set[str] = set()
        self.full, self.names = self.names, Names(self._abbreviated)
        self._namespaces = sorted(prefixes.items(), key=lambda item: -len(item[1]))
        self._notes = ""
        self._lost = lost

    def _abbreviated(self, name: str) -> str:
        iri = to_iri(name)
        for prefix, namespace in self._namespaces:
            if iri.startswith(namespace) and _LOCAL.fullmatch(iri, len(namespace)):
                return f"{prefix}:{iri.removeprefix(namespace)}"
        return str(self.full[name])

    def spelled(self, notes: Sequence[Annotation]) -> list[str]:
        named = [each for each in notes if not (isinstance(each.value, str) and s.is_blank(each.value))]
        self._lost["annotations with an anonymous value"] += len(notes) - len(named)
        return list(map(self.text, named))

    def before(self, notes: Annotations) -> str:
        return f"Annotations: {', '.join(texts)} " if (texts := self.spelled(notes) if notes else []) else ""

    def annotated(self, call: str, annotations: Annotations) -> str:
        return self.before(annotations) + call

    def statement(self, axiom: object, notes: Annotations) -> str:
        notes, self.is_longhand = unmarked(notes)
        self._notes = self.before(notes)
        return self.text(axiom)

    def _operand(self, x: object) -> str:
        text = self.text(x)
        is_plain = " " not in text or isinstance(x, s.OneOf | s.Literal)
        return text if is_plain else f"({text})"

    def _iri_or_literal(self, x: object) -> str:
        """The OWL API abbreviates only the names of entities."""
        return str(self.full[x]) if isinstance(x, str) else self.text(x)

    def _listed(self, items: tuple[object, ...]) -> str:
        return ", ".join(map(self.text, items))

    def call(self, name: str, *arguments: object) -> str:
        ending, first = name.removeprefix("Object").removeprefix("Data"), arguments[:1]
        if ending in ("IntersectionOf", "UnionOf"):
            return (" or " if ending == "UnionOf" else " and ").join(map(self._operand, arguments))
        if ending in _WORDS:
            count = [str(*first)] if ending.endswith("Cardinality") else []
            role, *fillers = arguments[len(count) :]
            if len(fillers) > 1:
                raise _NoFormError("restrictions on several data properties")
            return " ".join([self.text(role), _WORDS[ending], *count, *map(self._operand, fillers)])
        match ending, arguments:
            case "Annotation", (str(role), value):
                self.annotation_roles.add(role)
                return f"{self.text(role)} {self._iri_or_literal(value)}"
            case "ComplementOf", (operand,):
                return f"not {self._operand(operand)}"
            case "OneOf", _:
                return f"{{{self._listed(arguments)}}}"
            case "HasSelf", (owner,):
                return f"{self.text(owner)} Self"
            case "InverseOf", (owner,):
                return f"inverse ({self.text(owner)})"
            case "PropertyChain", _:
                return " o ".join(map(self.text, arguments))
            case "typeRestriction", (datatype, *facets):
                pairs = zip(facets[::2], facets[1::2], strict=True)
                said = (f"{_FACETS.get(str(facet)) or self.text(facet)} {self.text(value)}" for facet, value in pairs)
                return f"{self.text(datatype)}[{', '.join(said)}]"
            case "Variable", (str(variable),):
                return f"?{self.full[variable]}"
            case "Body" | "Head", _:
                if not arguments:
                    raise _NoFormError("rules with an empty side")
                return self._listed(arguments)
            case "SameIndividualAtom" | "DifferentIndividualsAtom", _:
                return f"{'SameAs' if name[0] == 'S' else 'DifferentFrom'}({self._listed(arguments)})"
            case "RangeAtom", (_, s.Literal()):
                raise _NoFormError("rules that test a literal against a data range")
            case "ClassAtom" | "RangeAtom", (concept, term):
                return f"{self._operand(concept)}({self.text(term)})"
            case "BuiltInAtom", (str(built_in), *terms):
                if not built_in.startswith(BUILT_INS):
                    raise _NoFormError("rules with a built-in that SWRL lacks")
                return f"{self.full[built_in]}({self._listed(tuple(terms))})"
            case "PropertyAtom", (predicate, *terms):
                return f"{self.text(predicate)}({self._listed(tuple(terms))})"
        self._axiom(name, arguments)
        return ""

    def _axiom(self, name: str, arguments: tuple[object, ...]) -> None:
        match name, arguments:
            case "SubObjectPropertyOf", (s.Construct() as chain, sup):
                self._add("ObjectProperty", sup, "SubPropertyChain:", self.text(chain))
            case "AnnotationPropertyDomain" | "AnnotationPropertyRange", (role, iri):
                self._add("AnnotationProperty", role, _PLACES[name][1], self._iri_or_literal(iri))
            case "HasKey", (concept, tuple(roles), tuple(data_roles)):
                if not roles + data_roles:
                    raise _NoFormError("keys without a property")
                self._add("Class", concept, "HasKey:", self._listed(roles + data_roles))
            case "DisjointUnion", (concept, *parts):
                # In a frame of its own, since the OWL API does not read it after EquivalentTo.
                section = f"DisjointUnionOf: {self._notes}{self._listed(tuple(parts))}"
                self.others.append(f"Class: {self.text(concept)}\n    {section}")
            case "DLSafeRule", (body, head):
                self.others.append(f"Rule: {self.text(body)} -> {self.text(head)}")
                self._lost["annotations of rules"] += bool(self._notes)
            case _, (role, subject, value) if name.endswith("PropertyAssertion"):
                sign = "not " * name.startswith("Negative")
                self._add("NamedIndividual", subject, "Facts:", f"{sign}{self.text(role)} {self.text(value)}")
            case "SubAnnotationPropertyOf", (role, str(sup)):
                self.annotation_roles.add(sup)
                self._add("AnnotationProperty", role, _PLACES[name][1], self.text(sup))
            case _, (role,) if name in _TRAITS:
                self._add(_TRAITS[name][0], role, "Characteristics:", _TRAITS[name][1])
            case _, (one, other) if name in _PLACES and (
                isinstance(one, str) or not name.endswith(("Classes", "Properties")) or name.startswith("Inverse")
            ):
                kind, word, is_first = _PLACES[name]
                self._add(kind, other if is_first else one, word, self.text(one if is_first else other))
            case _:
                word = name.replace("Object", "").replace("Data", "")
                self.others.append(f"{word}: {self._notes}{self._listed(arguments)}")

    def _add(self, kind: str, subject: object, word: str, item: str) -> None:
        self.frames.setdefault((kind, self.text(subject)), {}).setdefault(word, []).append(self._notes + item)
