"""The reader of OWL 2 functional syntax."""

from __future__ import annotations

import re
from array import array
from collections.abc import Callable
from typing import Any, cast

from elchase.grammar.loading.limits import MAX_NESTING
from elchase.grammar.loading.source import Source
from elchase.grammar.owl.constructs import (
    ENTITY_SORTS,
    SHAPES,
    BadNameError,
    keep,
    name_tables,
    needs_longhand,
    unexpected,
)
from elchase.grammar.syntax import trees as s
from elchase.grammar.syntax.errors import InputError, LimitError, Notice, Place
from elchase.grammar.syntax.kb import KnowledgeBase, Signature
from elchase.grammar.syntax.literals import is_ill_typed, literal, string, warn_ill_typed
from elchase.grammar.syntax.metadata import LONGHAND, Annotation, Annotations, Metadata, declaration
from elchase.grammar.syntax.names import BASE, from_iri
from elchase.grammar.syntax.vocabulary import RESERVED, STANDARD_PREFIXES, STRING

_GAP = r"\s*+(?:#[^\n]*+\s*+)*+"
_NAME = r"(<[^>]*+>|[^\s()<\"“#][^\s()<\"“]*+)"
_STRING = r"(\"[^\"\\]*+(?:\\.[^\"\\]*+)*+\"|“[^”]*+”)"
_LITERAL = rf"{_STRING}(?:\s*+@([A-Za-z0-9-]++)|\s*+\^\^\s*+{_NAME})?"

_TOKEN = re.compile(rf"{_GAP}(?:(\))|([A-Za-z]++){_GAP}\(|{_NAME}|{_LITERAL}|(.|\Z))", re.DOTALL)
_CLOSE, _KEYWORD, _WORD, _QUOTED, _LANGUAGE, _DATATYPE, _OTHER = range(1, 8)

# The usual spellings of names and literals. Each curly quote in a pattern would lengthen the start.
_ANY = r"(?:<[^>]*+>|[A-Za-z0-9_:.%/\-\w]++)"
_N = f"({_ANY})"
_L = rf"(\"[^\"\\]*+(?:\\.[^\"\\]*+)*+\")(?:@([A-Za-z0-9-]++)|\^\^{_N})?"
_NOTE = re.compile(rf"Annotation\({_N} (?:{_L}|{_N})\)", re.DOTALL)
_SIMPLE = r"(?:<[^<>\s]*+>|\w*+:\w++)"
_FLAT = rf"Annotation\({_SIMPLE} (?:\"(?:[^\"\\]++|\\.)*+\"(?:@[A-Za-z0-9-]++|\^\^{_SIMPLE})?|{_SIMPLE})\)"

# The axioms that make up nearly all of a large file are matched whole; `lastindex` tells which one it was.
_COMMON = re.compile(
    rf"{_GAP}()(?:SubClassOf\({_N} (?:{_N}|ObjectSomeValuesFrom\({_N} {_N}\))\)"
    rf"|((?:Declaration\(Class\({_ANY}\)\)\s*+)++)|((?:Declaration\(NamedIndividual\({_ANY}\)\)\s*+)++)"
    rf"|ClassAssertion\({_N} {_N}\)"
    rf"|ObjectPropertyAssertion\({_N} {_N} {_N}\)"
    rf"|(?:AnnotationAssertion|(DataPropertyAssertion))\({_N} {_N} {_L}\)"
    rf"|AnnotationAssertion\(((?:{_FLAT} )++){_N} {_N} {_L}\)"
    rf"|EquivalentClasses\({_N} ObjectIntersectionOf\({_N} ObjectSomeValuesFrom\({_N} {_N}\)\)\))?",
    re.DOTALL,
)
_DECLARED = re.compile(rf"Declaration\(\w++\({_N}")
_PREFIX = re.compile(rf"{_GAP}([^\s():=]*):{_GAP}={_GAP}<([^<>\n]*)>{_GAP}\)")
_ESCAPE = re.compile(r"\\([\"\\])")


class _Parser:
    """Recursive descent over the table of shapes."""

    def __init__(self, text: str, place_at: Callable[[int], Place]) -> None:
        self.text = text
        self.place_at = place_at
        self.prefixes: dict[str, str] = {}
        self.annotations: Annotations = ()  # of the construct that ended last
        self.is_longhand = False
        self._flat: dict[str, Annotations] = {}
        self.ill_typed: dict[s.Literal, int] = {}  # with the offset of the first
        self.use(Signature())
        self.seek(0)

    def use(self, signature: Signature, blank: Callable[[str], str] | None = None) -> None:
        self.tables = name_tables(self.expand, signature, blank)

    def seek(self, offset: int) -> None:
        self.next = _TOKEN.finditer(self.text, offset).__next__

    def expand(self, spelling: str) -> str:
        if spelling[0] == "<":
            if "\n" in spelling or "<" in spelling[1:]:
                raise BadNameError("this IRI has no closing >")
            iri = spelling[1:-1]
        else:
            prefix, colon, local = spelling.partition(":")
            if not colon:
                raise BadNameError(f"{spelling} is not a name: write <IRI> or prefix:name")
            namespace = self.prefixes.get(prefix, STANDARD_PREFIXES.get(prefix))
            if namespace is None:
                raise BadNameError(f"the prefix {prefix}: is not declared")
            iri = namespace + local
        return from_iri(iri) if BASE in iri else iri

    def place(self, token: re.Match[str]) -> Place:
        kind = token.lastindex or 0
        return self.place_at(token.start(_QUOTED if kind in (_LANGUAGE, _DATATYPE) else kind))

    def error(self, message: str, token: re.Match[str]) -> InputError:
        unclosed = {'"': "this string has no closing quote", "<": "this IRI has no closing >"}
        return InputError(unclosed.get(token[_OTHER], message), self.place(token))

    def literal(self, found: re.Match[str], group: int) -> s.Literal:
        quoted, language, datatype = found.group(group, group + 1, group + 2)
        lexical = _ESCAPE.sub(r"\1", quoted[1:-1]) if "\\" in quoted else quoted[1:-1]
        if not language and not datatype:
            return string(lexical)
        if is_ill_typed(result := literal(lexical, self.tables["I"][datatype] if datatype else STRING, language or "")):
            self.ill_typed.setdefault(result, found.start(group))
        return result

    def flat_annotations(self, found: re.Match[str], group: int) -> Annotations:
        if (notes := self._flat.get(found[group])) is None:
            roles, values = self.tables["a"], self.tables["v"]
            matches = _NOTE.finditer(self.text, *found.span(group))
            notes = tuple([Annotation(roles[m[1]], values[m[5]] if m[5] else self.literal(m, 2)) for m in matches])
            self._flat[found[group]] = notes
        return notes

    def declarations(self, entity: str, run: re.Match[str], metadata: Metadata) -> int:
        """Read a run of them. Returns the offset of the first one with a bad name, or -1."""
        table, span = self.tables[ENTITY_SORTS[entity]], run.span(run.lastindex or 0)
        try:
            # All spellings come before all names, so that they leave no holes in memory when they go.
            names = list(map(table.__getitem__, _DECLARED.findall(self.text, *span)))
        except BadNameError:
            return next(found.start() for found in _DECLARED.finditer(self.text, *span) if found[1] not in table)
        for name in names:
            if name.startswith(RESERVED):
                metadata.axioms.append(declaration(entity, name))
            else:
                metadata.bare[entity].append(name)
        return -1

    def statement(self, sort: str, token: re.Match[str]) -> tuple[Any, Annotations]:
        self.annotations, self.is_longhand = (), False
        item = self.item(sort, token, 0)
        return item, (*self.annotations, LONGHAND) if self.is_longhand else self.annotations

    def warn(self, notices: list[Notice]) -> None:
        for constant, offset in self.ill_typed.items():
            warn_ill_typed(constant, self.place_at(offset), notices)

    def item(self, sort: str, token: re.Match[str], depth: int) -> Any:
        """What starts with this token, which must be of this sort."""
        kind = token.lastindex
        try:
            if kind == _WORD:
                if sort in self.tables:
                    return self.tables[sort][token[_WORD]]
                if sort == "n" and token[_WORD].isdecimal() and len(token[_WORD]) < 1000:
                    return int(token[_WORD])
            elif kind == _KEYWORD:
                return self.construct(sort, token, depth)
            elif token[_QUOTED] and sort in "lvy":
                return self.literal(token, _QUOTED)
            elif token[_OTHER] == "(" and sort in "PQ":
                members = []
                while (member := self.next()).lastindex != _CLOSE:
                    members.append(self.item("R" if sort == "P" else "d", member, depth))
                return tuple(members)
        except BadNameError as error:
            raise self.error(str(error), token) from None
        raise self.error(unexpected(sort, _shown(token)), token)

    def construct(self, sort: str, opening: re.Match[str], depth: int) -> Any:
        name = opening[_KEYWORD]
        shape = SHAPES.get(name)
        if shape is None or sort not in shape.sorts:
            raise self.error(unexpected(sort, name, is_construct=True), opening)
        if depth > MAX_NESTING:
            raise LimitError(f"expressions nest deeper than the limit of {MAX_NESTING}", self.place(opening))
        _, required, rest, most, build = shape
        depth += 1
        token = self.next()
        annotations = []
        while token[_KEYWORD] == "Annotation" and shape.sorts[0] in "XN":
            annotations.append(self.construct("N", token, depth))
            token = self.next()
        arguments = []
        for wanted in required:
            arguments.append(self.item(wanted, token, depth))
            previous, token = token, self.next()
        if required == "dD":  # all arguments but the last are data properties
            while token.lastindex != _CLOSE and previous.lastindex == _WORD:
                arguments[-1:] = self.item("d", previous, depth), self.item("D", token, depth)
                previous, token = token, self.next()
        count = 0
        while token.lastindex != _CLOSE or (count and count % len(rest)):
            if count == most:
                raise self.error(f"expected the ) that closes {name}, found {_shown(token)}", token)
            arguments.append(self.item(rest[count % len(rest)], token, depth))
            token = self.next()
            count += 1
        self.end, self.annotations = token.end(), tuple(annotations)
        built = build(*arguments, self.annotations) if sort == "N" else build(*arguments)
        if needs_longhand(name, built):
            self.is_longhand = True
        return built


def _shown(token: re.Match[str]) -> str:
    return "a literal" if token[_QUOTED] else token[token.lastindex or 0][:80] or "the end of the text"


class FunctionalDocument:
    def __init__(self, source: Source) -> None:
        self.imports: list[tuple[str, Place]] = []
        self.ontology_iris: list[str] = []
        self._source = source
        self._parser = _Parser(source.text, source.place_at)
        self._header: list[int] = []  # where the ontology's annotations are
        self._body = self._read_header()
        self.axioms: list[s.Axiom] = []
        self._offsets = array("q")

    def _read_header(self) -> int:
        parser = self._parser
        while (token := parser.next())[_KEYWORD] == "Prefix":
            if not (match := _PREFIX.match(parser.text, token.end())):
                raise parser.error("expected Prefix(name:=<IRI>)", token)
            parser.prefixes[match[1]] = match[2]
            parser.seek(match.end())
        if token[_KEYWORD] != "Ontology":
            raise parser.error(f"expected Prefix( or Ontology(, found {_shown(token)}", token)
        while (token := parser.next()).lastindex == _WORD and len(self.ontology_iris) < 2:
            self.ontology_iris.append(parser.item("I", token, 0))
        while token[_KEYWORD] in ("Import", "Annotation"):
            if token[_KEYWORD] == "Import":
                self.imports.append((parser.item("I", parser.next(), 0), parser.place(token)))
                if (token := parser.next()).lastindex != _CLOSE:
                    raise parser.error(f"expected the ) that closes Import, found {_shown(token)}", token)
            else:
                self._header.append(token.start())
                parser.construct("N", token, 0)
            token = parser.next()
        return token.start()

    def declare(self, kb: KnowledgeBase) -> None:
        """The syntax settles the kind of every name, so the whole body is read here."""
        parser = self._parser
        del self._parser
        for prefix, namespace in parser.prefixes.items():
            if namespace != BASE:
                kb.declare_prefix(prefix, namespace)
        parser.use(kb.signature)
        kb.describe(metadata := Metadata())
        for offset in self._header:
            parser.seek(offset)
            metadata.header.append(parser.item("N", parser.next(), 0))
        offset = self._body
        while True:
            parser.seek(self._read_common(parser, offset, kb, metadata))
            token = parser.next()
            if token.lastindex == _CLOSE:
                break
            if token[_OTHER] == "":
                raise parser.error("the file ends before the ) that closes Ontology", token)
            if token[_KEYWORD] == "Import":
                raise parser.error("Import must come before the axioms", token)
            axiom, notes = parser.statement("N" if token[_KEYWORD] == "Annotation" else "X", token)
            offset = parser.end
            if not keep(axiom, notes, kb, metadata):
                self.axioms.append(axiom)
                self._offsets.append(token.start(_KEYWORD))
        if (token := parser.next())[_OTHER] != "":
            raise parser.error(f"found {_shown(token)} after the ) that closes Ontology", token)
        parser.warn(kb.notices)
        vars(parser).clear()  # it refers to itself, and would hold the text until the next collection

    def _read_common(self, parser: _Parser, offset: int, kb: KnowledgeBase, metadata: Metadata) -> int:
        """Read axioms of the common shapes, up to the offset of the first other one."""
        concepts, roles, individuals, data_roles, annotation_roles, subjects = (
            parser.tables[sort] for sort in "CRidas"
        )
        add, mark = self.axioms.append, self._offsets.append
        for m in _COMMON.finditer(parser.text, offset):
            last = m.lastindex
            try:
                if last == 3:
                    add(s.SubClassOf(concepts[m[2]], concepts[m[3]]))
                elif last == 5:
                    add(s.SubClassOf(concepts[m[2]], s.Some(roles[m[4]], concepts[m[5]])))
                elif last == 6 or last == 7:
                    if (bad := parser.declarations("Class" if last == 6 else "NamedIndividual", m, metadata)) >= 0:
                        return bad
                    continue
                elif last == 9:
                    add(s.ConceptAssertion(concepts[m[8]], individuals[m[9]]))
                elif last == 12:
                    add(s.RoleAssertion(roles[m[10]], individuals[m[11]], individuals[m[12]]))
                elif last == 1:
                    break
                elif last == 28:
                    defined, genus = concepts[m[25]], concepts[m[26]]
                    add(s.EquivalentClasses((defined, s.And((genus, s.Some(roles[m[27]], concepts[m[28]]))))))
                elif last and last > 19:
                    assertion = subjects[m[21]], annotation_roles[m[20]], parser.literal(m, 22)
                    metadata.annotated.append((assertion, parser.flat_annotations(m, 19)))
                    kb.annotations.append(assertion)
                    continue
                else:
                    value = string(text[1:-1]) if last == 16 and "\\" not in (text := m[16]) else parser.literal(m, 16)
                    if not m[13]:
                        kb.annotations.append((subjects[m[15]], annotation_roles[m[14]], value))
                        continue
                    add(s.RoleAssertion(data_roles[m[14]], individuals[m[15]], value))
            except BadNameError:
                break  # the general parser says where
            mark(m.start(1))
        return m.start(1)

    def read(self, kb: KnowledgeBase) -> None:
        source, offsets = self._source, self._offsets
        kb.extend(self.axioms, lambda index: source.place_at(offsets[index]))


def scan(source: Source) -> FunctionalDocument:
    return FunctionalDocument(source)


def parse_fragment(text: str, kb: KnowledgeBase, place: Place) -> s.Axiom | s.Concept:
    """One axiom or expression that starts at `place`. `kb` gets its names and annotations; blank nodes keep labels."""

    def place_at(offset: int) -> Place:
        if lines := text.count("\n", 0, offset):
            start = text.rfind("\n", 0, offset) + 1
            return Place(place.file, place.line and place.line + lines, offset - start + 1, text[start:].split("\n")[0])
        return place._replace(column=place.column + offset) if place.text[place.column - 1 :][:9] == text[:9] else place

    parser = _Parser(text, place_at)
    parser.prefixes = kb.prefixes
    parser.use(kb.signature, "_:".__add__)
    result, notes = parser.statement("Y", parser.next())
    kb.describe(Metadata(annotated=[(result, notes)] if notes else []))
    parser.warn(kb.notices)
    if (token := parser.next())[_OTHER] != "":
        raise parser.error(f"expected the end of the expression, found {_shown(token)}", token)
    return cast("s.Axiom | s.Concept", result)
