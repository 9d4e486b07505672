"""The reader of OWL/XML. Each axiom is built as its element ends, so the document is never held as a tree."""

from __future__ import annotations

from array import array
from typing import Any
from xml.parsers import expat

from elchase.grammar.loading.limits import MAX_NESTING
from elchase.grammar.loading.source import Source
from elchase.grammar.loading.xml_guards import xml_error
from elchase.grammar.owl.constructs import (
    ENTITY_SORTS,
    SHAPES,
    BadNameError,
    Shape,
    keep,
    name_tables,
    needs_longhand,
    unexpected,
)
from elchase.grammar.syntax import trees as s
from elchase.grammar.syntax.errors import InputError, LimitError, Place
from elchase.grammar.syntax.kb import KnowledgeBase
from elchase.grammar.syntax.literals import is_ill_typed, literal, warn_ill_typed
from elchase.grammar.syntax.metadata import LONGHAND, Annotations, Metadata
from elchase.grammar.syntax.names import BASE, from_iri, is_absolute, resolve
from elchase.grammar.syntax.vocabulary import STANDARD_PREFIXES, STRING

_XML = "http://www.w3.org/XML/1998/namespace "
_BASE = _XML + "base"
_NAME_SORTS = {
    "Class": "CcE",
    "ObjectProperty": "RrKE",
    "DataProperty": "dE",
    "NamedIndividual": "ixE",
    "AnnotationProperty": "aE",
    "Datatype": "DtE",
}


class _Element:
    __slots__ = ("attributes", "base", "children", "column", "line", "tag", "text")

    def __init__(self, tag: str, attributes: dict[str, str], line: int, column: int) -> None:
        self.tag = tag
        self.attributes = attributes
        self.line = line
        self.column = column
        self.children: list[_Element] = []
        self.text = ""
        self.base = ""  # if an element below the root has set one


class _EndOfHeaderError(Exception):
    pass


class OwlXmlDocument:
    def __init__(self, source: Source) -> None:
        self.imports: list[tuple[str, Place]] = []
        self.ontology_iris: list[str] = []
        self._source = source
        self._xml = source.xml()
        self._base = ""
        self._prefixes: dict[str, str] = {}
        self._axioms: list[s.Axiom] = []
        self._places = array("q")  # line, column, line, ...
        self._kb: KnowledgeBase | None = None
        # The header ends after the last Import or Prefix, which some writers put among the axioms.
        self._header_end = max(self._xml.rfind(b"Import>"), self._xml.rfind(b"<Prefix"), self._xml.rfind(b":Prefix"))
        self._parse()

    def declare(self, kb: KnowledgeBase) -> None:
        """The syntax settles the kind of every name, so the whole body is read here."""
        for prefix, namespace in self._prefixes.items():
            if namespace != BASE:
                kb.declare_prefix(prefix, namespace)
        self._kb, self._notices = kb, kb.notices
        self._metadata = Metadata()
        kb.describe(self._metadata)
        self._tables = name_tables(self._expand, kb.signature, None)
        self._parse()
        del self._xml, self._tables

    def read(self, kb: KnowledgeBase) -> None:
        source, places = self._source, self._places
        kb.extend(self._axioms, lambda index: source.place(places[2 * index], places[2 * index + 1]))

    def _parse(self) -> None:
        """Without a knowledge base, read the header; with one, the axioms."""
        parser = expat.ParserCreate("utf-8", " ")
        parser.buffer_text = True
        stack: list[_Element] = []

        def start(name: str, attributes: dict[str, str]) -> None:
            tag = name.rpartition(" ")[2]
            element = _Element(tag, attributes, parser.CurrentLineNumber, parser.CurrentColumnNumber + 1)
            if stack and (stack[-1].base or _BASE in attributes):
                element.base = resolve(stack[-1].base or self._base, attributes.get(_BASE, ""))
            if len(stack) > 1:
                stack[-1].children.append(element)
                if len(stack) > MAX_NESTING + 2:
                    raise LimitError(f"expressions nest deeper than the limit of {MAX_NESTING}", self._place(element))
            elif self._kb is None:
                if not stack:
                    self._root(element)
                elif tag not in ("Prefix", "Import") and parser.CurrentByteIndex > self._header_end:
                    raise _EndOfHeaderError
            stack.append(element)

        def end(_: str) -> None:
            element = stack.pop()
            if len(stack) == 1:
                if self._kb is None:
                    self._header(element)
                elif element.tag not in ("Prefix", "Import"):
                    self._axiom(element, self._kb)

        def characters(text: str) -> None:
            if len(stack) > 1 and not stack[-1].children:
                stack[-1].text += text

        parser.StartElementHandler = start
        parser.EndElementHandler = end
        parser.CharacterDataHandler = characters
        try:
            parser.Parse(self._xml, True)
        except _EndOfHeaderError:
            pass
        except expat.ExpatError as error:
            raise xml_error(error, self._source.place(error.lineno, error.offset + 1)) from None

    def _place(self, element: _Element) -> Place:
        return self._source.place(element.line, element.column)

    def _attribute(self, element: _Element, name: str) -> str:
        if name not in element.attributes:
            raise InputError(f"{element.tag} lacks the attribute {name}", self._place(element))
        return element.attributes[name]

    def _root(self, element: _Element) -> None:
        attributes = element.attributes
        self.ontology_iris = [attributes[key] for key in ("ontologyIRI", "versionIRI") if attributes.get(key)]
        self._base = attributes.get(_BASE, attributes.get("ontologyIRI", ""))
        # The OWL API makes the ontology's IRI the base, cuts that off names as text, and joins the two again so.
        self._is_cut = attributes.get(_BASE) == attributes.get("ontologyIRI", "")
        self._is_cut |= b"Generated by the OWL API" in self._xml[-500:]

    def _header(self, element: _Element) -> None:
        if element.tag == "Prefix":
            namespace = resolve(element.base or self._base, self._attribute(element, "IRI"))
            self._prefixes[self._attribute(element, "name").removesuffix(":")] = namespace
        elif element.tag == "Import":
            self.imports.append((element.text.strip(), self._place(element)))

    def _axiom(self, element: _Element, kb: KnowledgeBase) -> None:
        self._is_longhand = False
        axiom = self._item("N" if element.tag == "Annotation" else "X", element)
        annotations = () if element.tag == "Annotation" else self._annotations(element)
        if not keep(axiom, annotations + (LONGHAND,) * self._is_longhand, kb, self._metadata):
            self._axioms.append(axiom)
            self._places.extend((element.line, element.column))

    def _annotations(self, element: _Element) -> Annotations:
        return tuple([self._item("N", child) for child in element.children if child.tag == "Annotation"])

    def _expand(self, spelling: str) -> str:
        """A spelling is `<` and an IRI, or `=` and an abbreviated one."""
        name = spelling[1:].strip()
        if spelling[0] == "=":
            prefix, _, local = name.partition(":") if ":" in name else ("", "", name)
            namespace = self._prefixes.get(prefix, STANDARD_PREFIXES.get(prefix))
            if namespace is None:
                raise BadNameError(f"the prefix {prefix}: is not declared")
            return from_iri(namespace + local)
        if is_absolute(name):
            return from_iri(name)
        is_joined = self._is_cut or self._base.endswith(("#", ":")) or not self._base
        return from_iri(self._base + name if is_joined and name[:1] not in "#." else resolve(self._base, name))

    def _literal(self, element: _Element) -> s.Literal:
        datatype = self._iri("I", element.attributes.get("datatypeIRI", STRING), element)
        language = element.attributes.get(_XML + "lang", "").strip()
        constant = literal(element.text, STRING if datatype.endswith("#PlainLiteral") else datatype, language)
        if is_ill_typed(constant):
            warn_ill_typed(constant, Place(self._source.name, element.line, element.column), self._notices)
        return constant

    def _name(self, sort: str, element: _Element) -> Any:
        if "abbreviatedIRI" in element.attributes:
            return self._tables[sort]["=" + element.attributes["abbreviatedIRI"]]
        return self._iri(sort, self._attribute(element, "IRI"), element)

    def _iri(self, sort: str, text: str, element: _Element) -> Any:
        return self._tables[sort]["<" + (resolve(element.base, text.strip()) if element.base else text)]

    def _item(self, sort: str, element: _Element) -> Any:
        tag = element.tag
        try:
            if tag in _NAME_SORTS:
                if sort in _NAME_SORTS[tag]:
                    if sort == "E":
                        return s.Construct(tag, (self._name(SHAPES[tag].required, element),))
                    return self._name(ENTITY_SORTS[tag], element)
            elif tag == "Literal" and sort in "lvy":
                return self._literal(element)
            elif tag in ("IRI", "AbbreviatedIRI") and sort in "Isv":
                return self._iri("I", element.text, element) if tag == "IRI" else self._tables["I"]["=" + element.text]
            elif tag == "AnonymousIndividual" and sort in "ixsv":
                return self._tables[sort]["_:" + self._attribute(element, "nodeID").removeprefix("_:")]
            elif (shape := SHAPES.get(tag)) and sort in shape.sorts:
                nested = [self._annotations(element)] if sort == "N" else []
                built = shape.build(*self._arguments(shape, element), *nested)
                self._is_longhand |= needs_longhand(tag, built)
                return built
        except BadNameError as error:
            raise InputError(str(error), self._place(element)) from None
        is_leaf = tag in ("Literal", "IRI", "AbbreviatedIRI", "AnonymousIndividual")
        raise InputError(unexpected(sort, tag, is_construct=not is_leaf), self._place(element))

    def _arguments(self, shape: Shape, element: _Element) -> list[Any]:
        """The XML syntax follows the functional one, but for attributes, keys and facets."""
        children = element.children
        if shape.sorts[0] in "XN":
            children = [child for child in children if child.tag != "Annotation"]
        required, arguments = shape.required, list[Any]()
        if required.startswith("n"):
            number = self._attribute(element, "cardinality").strip()
            if not number.isdecimal() or len(number) >= 1000:
                raise InputError(unexpected("n", repr(number[:80])), self._place(element))
            required, arguments = required[1:], [int(number)]
        elif required == "I":
            required, arguments = "", [self._name("I", element)]
        elif required == "dD":
            required = "d" * max(1, len(children) - 1) + "D"
        elif element.tag == "HasKey" and children:
            roles = tuple(self._item("R", child) for child in children[1:] if child.tag != "DataProperty")
            data_roles = tuple(self._item("d", child) for child in children[1:] if child.tag == "DataProperty")
            return [self._item("C", children[0]), roles, data_roles]
        elif element.tag == "DatatypeRestriction" and children:
            arguments = [self._item("t", children[0])]
            for facet in children[1:]:
                arguments.append(self._tables["I"]["<" + self._attribute(facet, "facet")])
                if len(facet.children) != 1:
                    raise InputError("a facet takes one literal", self._place(facet))
                arguments.append(self._item("l", facet.children[0]))
            return arguments
        extra = len(children) - len(required)
        if extra < 0:
            raise InputError(unexpected(required[len(children)], f"the end of {element.tag}"), self._place(element))
        if 0 <= shape.most < extra:
            surplus = children[len(required) + shape.most]
            raise InputError(f"expected the end of {element.tag}, found {surplus.tag}", self._place(surplus))
        return arguments + list(map(self._item, required + shape.rest * extra, children))


def scan(source: Source) -> OwlXmlDocument:
    return OwlXmlDocument(source)
