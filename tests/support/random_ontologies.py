"""Random ontologies over every construct of OWL, with awkward names and texts, and a form to compare them in."""

import random
import re

from elchase.grammar.owl.constructs import SHAPES
from elchase.grammar.syntax import trees as s
from elchase.grammar.syntax.metadata import unmarked
from elchase.grammar.syntax.ontology import Ontology
from elchase.grammar.syntax.sameness import shape

OBO, IN_OWL = "http://purl.obolibrary.org/obo/", "http://www.geneontology.org/formats/oboInOwl#"
_NAMES = {
    "CcY": [f"{OBO}X_1", f"{OBO}X_2", f"{OBO}t#and", "http://e.org/Größe", "http://e.org/a,b(c)'&d", "urn:elchase:A"],
    "RrKP": [f"{OBO}R_1", f"{OBO}t#part_of", "http://e.org/o", "urn:elchase:some"],
    "dQ": ["http://e.org/d", f"{OBO}D_1"],
    "ix": ["http://e.org/1", "urn:x:true", "urn:elchase:ann%20b"],
    "a": [
        *(f"http://www.w3.org/2000/01/rdf-schema#{name}" for name in ("label", "comment", "seeAlso")),
        *(IN_OWL + name for name in ("hasDbXref", "hasExactSynonym", "hasSynonymType", "inSubset", "source", "id")),
        *(f"{OBO}IAO_0000115", "http://www.w3.org/2002/07/owl#deprecated", "http://e.org/note"),
    ],
    "Dt": [f"http://www.w3.org/2001/XMLSchema#{name}" for name in ("integer", "string")] + ["http://e.org/T"],
}
NAMES = {sort: names for sorts, names in _NAMES.items() for sort in sorts}
NAMES |= {"s": NAMES["C"] + NAMES["r"] + NAMES["i"], "I": NAMES["C"], "v": NAMES["C"]}
_PIECES = [
    *"\"'\\\n\t !#{}[]<>&,;:@=%^“”é𝄞\xa0\u2028",
    "word",
    "X:1",
    "\\W",
    "]]>",
    "Class: ",
    '{a="b"}',
    " ! c",
    "\\\n",
]
_TYPED = [
    '"1"^^xsd:integer',
    '"+1.50"^^xsd:decimal',
    '"true"^^xsd:boolean',
    '"1e3"^^xsd:float',
    '"x"^^<http://e.org/T>',
]
_TYPED += ['"never"^^xsd:dateTime', '"<a>b</a>"^^rdf:XMLLiteral', '"a@b.org"^^rdf:PlainLiteral']
_SIMPLE = ["SubClassOf", "EquivalentClasses", "SubObjectPropertyOf", *["AnnotationAssertion"] * 3]


def random_ontology(seed, size=25):
    """A text in functional syntax."""
    rng = random.Random(seed)

    def literal():
        if rng.random() < 0.2:
            return rng.choice(_TYPED)
        text = "".join(rng.choices(_PIECES, k=rng.randrange(5))).replace("\\", "\\\\").replace('"', '\\"')
        return f'"{text}"' + rng.choice(["", "", "", "@en", "@de-ch"])

    def item(sort, depth):
        if sort in "PQ":
            return f"(<{rng.choice(NAMES[sort])}>)"
        if sort == "n":
            return str(rng.randrange(3))
        if sort == "l" or (sort in "vy" and rng.random() < 0.8):
            return literal()
        options = [name for name, each in SHAPES.items() if sort in each.sorts]
        if sort in NAMES and (not options or depth > 2 or rng.random() < 0.65):
            return f"<{rng.choice(NAMES[sort])}>"
        return construct(rng.choice(_SIMPLE if sort == "X" and rng.random() < 0.5 else options), depth)

    def construct(name, depth):
        sorts, required, rest, most, _ = SHAPES[name]
        if name == "Variable":
            return f"Variable(<urn:swrl:var#{rng.choice('xy')}>)"
        if name == "DatatypeRestriction":
            return f'{name}(xsd:integer xsd:minInclusive "1"^^xsd:integer xsd:maxExclusive "9"^^xsd:integer)'
        if name == "BuiltInAtom":
            return f"{name}(<http://www.w3.org/2003/11/swrlb#equal> {item('y', depth)} {item('y', depth)})"
        if name in ("Datatype", "DatatypeDefinition"):
            return f"{name}(<http://e.org/T>{' xsd:integer' * (name != 'Datatype')})"
        notes = [construct("Annotation", depth + 1) for _ in range(2) if sorts[0] in "XN" and rng.random() < 0.2]
        # RDF writes a longer list of equals as pairs.
        more = rng.randrange(2) if most > 0 else 1 + (rng.random() < 0.3 and not name.startswith(("Equiv", "Same")))
        return f"{name}({' '.join(notes + [item(sort, depth + 1) for sort in required + rest * more])})"

    lines = [f"Prefix(e:=<http://e.org/>)\nOntology(<{OBO}t.owl> <{OBO}t/1/t.owl>", "Import(<http://e.org/absent>)"]
    lines += [construct("Annotation", 1) for _ in range(2)]
    entities = {"Class": "c", "ObjectProperty": "r", "NamedIndividual": "i"}
    lines += [f"Declaration({entity}(<{name}>))" for entity, sort in entities.items() for name in NAMES[sort]]
    return "\n".join([*lines, *(item("X", 0) for _ in range(size)), ")"])


def statements(kb):
    """All that the ontology says, but for the order. Anonymous individuals are all alike."""
    ontology = Ontology(kb)
    found = {("name", ontology.iri, ontology.version), *(("import", target) for target in kb.imports)}
    found |= {("header", _notes([note])) for note in ontology.header}
    found |= {("declared", entity, name, _notes(notes)) for entity, name, notes in ontology.declarations()}
    for statement, notes in [*ontology.annotation_axioms, *ontology.assertions, *ontology.axioms]:
        found.add((_shape(statement), _notes(unmarked(notes)[0])))
    return found


def _shape(statement):
    match statement:
        case s.RoleAssertion(s.Inverse(role), subject, target):
            statement = s.RoleAssertion(role, target, subject)
        case s.EquivalentRoles((one, other)):
            return frozenset([frozenset([one, other]), frozenset([s.inverse(one), s.inverse(other)])])
        case (str(), str(), _):
            return tuple(map(_anonymous, statement))
    return shape(statement)


def _anonymous(term):
    return re.sub("^_:.*", "_:", term) if isinstance(term, str) else term


def _notes(notes):
    return frozenset((role, _anonymous(value), _notes(inner)) for role, value, inner in notes)
