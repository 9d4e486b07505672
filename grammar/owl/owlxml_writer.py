"""The writer of OWL/XML. IRIs are written in full, since tools differ on relative ones."""

from __future__ import annotations

from elchase.grammar.owl.constructs import SHAPES, Names
from elchase.grammar.owl.writer import Speller, prefixes_of, spelled_name
from elchase.grammar.syntax import trees as s
from elchase.grammar.syntax.escapes import xml_text
from elchase.grammar.syntax.kb import KnowledgeBase
from elchase.grammar.syntax.metadata import Annotations
from elchase.grammar.syntax.ontology import Ontology
from elchase.grammar.syntax.vocabulary import OWL, RDF, STRING

_TAGS = {"Cc": "Class", "RrKP": "ObjectProperty", "dQ": "DataProperty", "ix": "NamedIndividual"}
_TAGS = {sort: tag for sorts, tag in (_TAGS | {"a": "AnnotationProperty"}).items() for sort in sorts}


def write(kb: KnowledgeBase) -> str:
    ontology, writer = Ontology(kb), _Writer(kb)
    iris = {"ontologyIRI": ontology.iri, "versionIRI": ontology.version}
    attributes = "".join(f'\n    {key}="{writer.iris[iri]}"' for key, iri in iris.items() if iri)
    lines = [f'<Prefix name="{prefix}" IRI="{xml_text(iri)}"/>' for prefix, iri in prefixes_of(kb).items()]
    lines += [f"<Import>{xml_text(target)}</Import>" for target in ontology.imports]
    body = "".join(f"\n  {line}" for line in lines + writer.body(ontology))
    return f'<?xml version="1.0" encoding="UTF-8"?>\n<Ontology xmlns="{OWL}"{attributes}>{body}\n</Ontology>\n'


class _Writer(Speller):
    def __init__(self, kb: KnowledgeBase) -> None:
        super().__init__(kb.signature)
        self.iris = Names(lambda name: xml_text(spelled_name(name).removeprefix("<").removesuffix(">")))
        self.names = Names(lambda name: f'<Class IRI="{self.iris[name]}"/>')

    def annotated(self, call: str, annotations: Annotations) -> str:
        return call.replace(">", f">{''.join(map(self.text, annotations))}", 1) if annotations else call

    def datatype(self, name: str) -> str:
        self.datatypes.add(name)
        return f'<Datatype IRI="{self.iris[name]}"/>'

    def literal(self, constant: s.Literal) -> str:
        lexical, datatype, language = constant
        if datatype == RDF + "PlainLiteral" and "@" in lexical:  # this syntax has the part after the @ in an attribute
            lexical, _, language = lexical.rpartition("@")
        attribute = f' xml:lang="{xml_text(language)}"' if language else ""
        if not language and datatype != STRING:
            self.datatypes.add(datatype)
            attribute = f' datatypeIRI="{self.iris[datatype]}"'
        return f"<Literal{attribute}>{xml_text(lexical)}</Literal>"

    def _argument(self, sort: str, x: object) -> str:
        if type(x) is tuple:
            return "".join([self._argument(sort, item) for item in x])
        if not isinstance(x, str):
            return self.text(x)
        if s.is_blank(x):
            return f'<AnonymousIndividual nodeID="{self.iris[x][2:]}"/>'
        return f'<{_TAGS[sort]} IRI="{self.iris[x]}"/>' if sort in _TAGS else f"<IRI>{self.iris[x]}</IRI>"

    def call(self, name: str, *arguments: object) -> str:
        shape, attribute = SHAPES[name], ""
        if shape.sorts == "E":
            return f'<{name} IRI="{self.iris[str(arguments[0])]}"/>'
        sorts = "d" * len(arguments) if shape.required == "dD" else shape.required + shape.rest * len(arguments)
        if sorts[:1] in ("n", "I"):
            first, arguments, sorts = arguments[0], arguments[1:], sorts[1:]
            attribute = f' cardinality="{first}"' if isinstance(first, int) else f' IRI="{self.iris[str(first)]}"'
        if name == "DatatypeRestriction":
            facets = zip(map(str, arguments[1::2]), map(self.text, arguments[2::2]), strict=True)
            parts = [self.text(arguments[0])]
            parts += [
                f'<FacetRestriction facet="{self.iris[facet]}">{value}</FacetRestriction>' for facet, value in facets
            ]
        else:
            parts = list(map(self._argument, sorts, arguments))
        return f"<{name}{attribute}>{''.join(parts)}</{name}>"
