"""The reader of Manchester syntax, with what the OWL API adds: rules, and frames about expressions."""

from __future__ import annotations

from array import array
from collections.abc import Callable
from functools import partial
from typing import Any

from elchase.grammar.loading.source import Source
from elchase.grammar.manchester.expressions import Expressions, is_name
from elchase.grammar.manchester.tokens import CHARACTERISTICS, FRAMES, Cursor
from elchase.grammar.owl.constructs import ENTITY_SORTS, SHAPES, keep, needs_longhand
from elchase.grammar.syntax import trees as s
from elchase.grammar.syntax.errors import InputError, Place
from elchase.grammar.syntax.kb import KnowledgeBase
from elchase.grammar.syntax.metadata import LONGHAND, Annotations, Metadata, declaration
from elchase.grammar.syntax.names import BASE
from elchase.grammar.syntax.vocabulary import RESERVED

# For each kind of frame, the sections that relate its subject to each item of a list: the axiom, the item's sort, and
# whether the item comes first.
SECTIONS: dict[str, dict[str, tuple[str, str, bool]]] = {
    "Class": {
        "SubClassOf:": ("SubClassOf", "C", False),
        "SuperClassOf:": ("SubClassOf", "C", True),
        "EquivalentTo:": ("EquivalentClasses", "C", False),
        "DisjointWith:": ("DisjointClasses", "C", False),
        "Individuals:": ("ClassAssertion", "i", False),
    },
    **{
        f"{kind}Property": {
            "Domain:": (f"{kind}PropertyDomain", "C", False),
            "Range:": (f"{kind}PropertyRange", value, False),
            "SubPropertyOf:": (f"Sub{kind}PropertyOf", role, False),
            "SuperPropertyOf:": (f"Sub{kind}PropertyOf", role, True),
            "EquivalentTo:": (f"Equivalent{kind}Properties", role, False),
            "DisjointWith:": (f"Disjoint{kind}Properties", role, False),
        }
        for kind, role, value in (("Object", "R", "C"), ("Data", "d", "D"))
    },
    "AnnotationProperty": {
        "Domain:": ("AnnotationPropertyDomain", "I", False),
        "Range:": ("AnnotationPropertyRange", "I", False),
        "SubPropertyOf:": ("SubAnnotationPropertyOf", "a", False),
    },
    "NamedIndividual": {
        "Types:": ("ClassAssertion", "C", True),
        "SameAs:": ("SameIndividual", "i", False),
        "DifferentFrom:": ("DifferentIndividuals", "i", False),
    },
    "Datatype": {"EquivalentTo:": ("DatatypeDefinition", "D", False)},
}
SECTIONS["ObjectProperty"]["InverseOf:"] = ("InverseObjectProperties", "R", False)
_LISTS = {"EquivalentClasses:": "C", "DisjointClasses:": "C", "SameIndividual:": "i", "DifferentIndividuals:": "i"}
_OTHERS = ("EquivalentProperties:", "DisjointProperties:", "Rule:", "Import:")
_SUBJECTS = ENTITY_SORTS | {"Class": "C", "ObjectProperty": "R"}
_SYMMETRIC = ("Equivalent", "Disjoint", "Same", "Different", "InverseObject")


class ManchesterDocument:
    def __init__(self, source: Source) -> None:
        self.imports: list[tuple[str, Place]] = []
        self.ontology_iris: list[str] = []
        self._cursor = cursor = Cursor(source)
        self._prefixes: dict[str, str] = {}
        scratch = Expressions(cursor, self._prefixes, KnowledgeBase())
        while cursor.accept("Prefix:"):
            prefix = cursor.take()
            if not prefix.endswith(":") or not (cursor.token[:1] == "<" and cursor.token[-1] == ">"):
                raise InputError("expected Prefix: name: <IRI>", cursor.place())
            self._prefixes[prefix[:-1]] = cursor.take()[1:-1]
        if cursor.accept("Ontology:"):
            while is_name(cursor.token) and len(self.ontology_iris) < 2:
                self.ontology_iris.append(scratch.name("I"))
        self._body = cursor.index
        for index in [index for index, token in enumerate(cursor.tokens) if token == "Import:"]:
            cursor.seek(index + 1)
            self.imports.append((scratch.name("I"), source.place_at(cursor.offsets[index])))

    def declare(self, kb: KnowledgeBase) -> None:
        for prefix, namespace in self._prefixes.items():
            if namespace != BASE:
                kb.declare_prefix(prefix, namespace)
        cursor, tokens = self._cursor, self._cursor.tokens
        self._signature = kb.signature
        self._x = Expressions(cursor, self._prefixes, kb)
        for index, token in enumerate(tokens):
            if token in FRAMES and is_name(tokens[index + 1]) and tokens[index + 2][-1:] in (":", ""):
                cursor.seek(index + 1)
                name = self._x.name(ENTITY_SORTS[FRAMES[token]].replace("t", "I"))
                self._x.datatypes |= {name} if token == "Datatype:" else set()

    def read(self, kb: KnowledgeBase) -> None:
        self._read_body()
        if not self._x.guessed.isdisjoint(kb.signature.data_roles):  # a later use has shown them to be data properties
            self._x.guessed.clear()
            self._read_body()
        kb.signature.roles |= self._x.guessed - kb.signature.data_roles
        kb.describe(metadata := Metadata())
        axioms, offsets, source = [], array("q"), self._cursor.source
        for item, notes, offset in self._items:
            if not keep(item, notes, kb, metadata):
                axioms.append(item)
                offsets.append(offset)
        kb.extend(axioms, lambda index: source.place_at(offsets[index]))
        del self._cursor, self._x, self._items, self._pairs

    def _read_body(self) -> None:
        self._items: list[tuple[Any, Annotations, int]] = []
        self._pairs: set[object] = set()
        cursor, x = self._cursor, self._x
        cursor.seek(self._body)
        while word := cursor.token:
            if cursor.accept("Import:"):
                cursor.take()
            elif cursor.accept("Annotations:"):
                self._items += [(note, (), 0) for note in cursor.listed(x.annotation)]
            elif word in FRAMES:
                self._frame(FRAMES[cursor.take()])
            elif cursor.accept(*_LISTS):
                self._axiom(partial(self._list, word))
            elif cursor.accept("EquivalentProperties:", "DisjointProperties:"):
                self._axiom(partial(self._properties, word.removesuffix("Properties:")))
            elif cursor.accept("Rule:"):
                self._axiom(self._rule)
            else:
                raise cursor.unexpected("a frame such as Class:")

    def _item(self, sort: str) -> Any:
        if sort in "CD":
            return self._x.concept(sort == "D")
        return self._x.role(False) if sort == "R" else self._x.name(sort)

    def _several(self, sort: str) -> tuple[Any, ...]:
        return self._cursor.listed(partial(self._item, sort))

    def _axiom(self, read: Callable[[], tuple[Any, ...]]) -> None:
        """Annotations, and then what `read` gives: the name of an axiom and its arguments."""
        notes, self._x.is_longhand = self._x.annotations(), False
        offset = self._cursor.offsets[self._cursor.index]
        name, *arguments = read()
        if name.startswith(_SYMMETRIC) and len(arguments) == 2:  # the OWL API writes these in both frames
            if (name, *arguments[::-1], notes) in self._pairs:
                return
            self._pairs.add((name, *arguments, notes))
        axiom = SHAPES[name].build(*arguments)
        is_longhand = self._x.is_longhand or needs_longhand(name, axiom)
        self._items.append((axiom, notes + (LONGHAND,) * is_longhand, offset))

    def _frame(self, kind: str) -> None:
        cursor, x = self._cursor, self._x
        notes, x.is_longhand = x.annotations(), False
        subject = self._item(_SUBJECTS[kind])
        is_longhand, name = x.is_longhand, subject.name if isinstance(subject, s.Datatype) else subject
        if isinstance(name, str) and not s.is_blank(name):
            self._items.append((declaration(kind, name), notes, 0))

        def section(read: Callable[[], tuple[Any, ...]]) -> tuple[Any, ...]:
            x.is_longhand = is_longhand
            return read()

        while True:
            if cursor.token == "Annotations:" and isinstance(name, str):
                cursor.take()
                self._items += [((name, role, value), inner, 0) for role, value, inner in cursor.listed(x.annotation)]
            elif read := self._section(kind, subject):
                cursor.take()
                cursor.listed(partial(self._axiom, partial(section, read)))
            elif cursor.token and cursor.token not in (*FRAMES, *_LISTS, *_OTHERS):
                raise cursor.unexpected(f"another frame, or a section such as {next(iter(SECTIONS[kind]))}")
            else:
                return

    def _section(self, kind: str, subject: Any) -> Callable[[], tuple[Any, ...]] | None:
        """How to read an item of the section that starts here."""
        if (word := self._cursor.token) in SECTIONS[kind]:
            name, sort, is_first = SECTIONS[kind][word]
            return lambda: (name, self._item(sort), subject) if is_first else (name, subject, self._item(sort))
        match kind, word:
            case "Class", "DisjointUnionOf:" if isinstance(subject, str):
                return lambda: ("DisjointUnion", subject, *self._several("C"))
            case "Class", "HasKey:":
                return partial(self._key, subject)
            case "ObjectProperty", "SubPropertyChain:":
                return lambda: ("SubObjectPropertyOf", self._chain(), subject)
            case "ObjectProperty" | "DataProperty", "Characteristics:":
                return partial(self._characteristic, kind, subject)
            case "NamedIndividual", "Facts:":
                return partial(self._fact, subject)
        return None

    def _chain(self) -> tuple[s.Role, ...]:
        roles = [self._x.role(False)]
        while self._cursor.accept("o"):
            roles.append(self._x.role(False))
        return tuple(roles)

    def _key(self, concept: s.Concept) -> tuple[Any, ...]:
        """The specification has spaces between the properties, and the OWL API commas."""
        roles: tuple[list[s.Role], list[s.Role]] = [], []
        while (
            not any(roles) or self._cursor.accept(",") or is_name(self._cursor.token) or self._cursor.token == "inverse"
        ):
            data = self._x.takes_data()
            roles[bool(data)].append(self._x.role(data))
        return "HasKey", concept, *map(tuple, roles)

    def _characteristic(self, kind: str, role: s.Role) -> tuple[Any, ...]:
        words = CHARACTERISTICS if kind == "ObjectProperty" else CHARACTERISTICS[:1]
        if self._cursor.token not in words:
            raise self._cursor.unexpected(" or ".join(words))
        return self._cursor.take() + kind, role

    def _fact(self, individual: str) -> tuple[Any, ...]:
        sign = "Negative" * self._cursor.accept("not")
        data = bool(self._x.takes_data(self._cursor.index + 1))
        role = self._x.role(data)
        return f"{sign}{'Data' if data else 'Object'}PropertyAssertion", role, individual, self._x.constant(data)

    def _list(self, word: str) -> tuple[Any, ...]:
        return word[:-1], *self._several(_LISTS[word])

    def _properties(self, relation: str) -> tuple[Any, ...]:
        kinds: list[bool | None] = [None]

        def role() -> s.Role:
            kinds.append(self._x.takes_data() if kinds[-1] is None else kinds[-1])
            return self._x.role(kinds[-1])

        roles = self._cursor.listed(role)
        if kinds[-1]:
            self._signature.data_roles.update(name for name in map(str, roles) if not name.startswith(RESERVED))
        return f"{relation}{'Data' if kinds[-1] else 'Object'}Properties", *roles

    def _rule(self) -> tuple[Any, ...]:
        body = self._atoms()
        self._cursor.expect("->")
        return "DLSafeRule", s.Construct("Body", body), s.Construct("Head", self._atoms())

    def _atoms(self) -> tuple[s.Construct, ...]:
        atoms = []
        if is_name(self._cursor.token) or self._cursor.token in ("(", "{", "not", "inverse"):
            atoms.append(self._x.atom())
            while self._cursor.accept(",", "^"):
                atoms.append(self._x.atom())
        return tuple(atoms)


def scan(source: Source) -> ManchesterDocument:
    return ManchesterDocument(source)
