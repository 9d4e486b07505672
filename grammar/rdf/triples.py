"""The OWL 2 mapping to RDF: a knowledge base as descriptions of names and of nested blank nodes."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from itertools import pairwise
from typing import Any, NamedTuple, TypeAlias

from elchase.grammar.rdf import terms as t
from elchase.grammar.syntax import trees as s
from elchase.grammar.syntax.errors import InputError
from elchase.grammar.syntax.kb import KnowledgeBase
from elchase.grammar.syntax.metadata import Annotations, Reworded, has_shorthand, unmarked
from elchase.grammar.syntax.ontology import Ontology
from elchase.grammar.syntax.vocabulary import (
    BOTTOM_DATA_ROLE,
    LITERAL,
    OWL,
    RDFS,
    THING,
    TOP_DATA_ROLE,
    XSD,
)


class Node(NamedTuple):
    """A blank node that at most one triple points to. One that more point to is a subject with a label."""

    pairs: list[tuple[str, Term]]


Term: TypeAlias = "str | s.Literal | Node | list[Term]"  # a list is an RDF list

_SHARED = "_: "  # how those labels start, unlike any individual's

_TYPES = {"DataProperty": OWL + "DatatypeProperty", "Datatype": RDFS + "Datatype"}
_NON_LOGICAL = {
    "SubAnnotationPropertyOf": t.SUB_PROPERTY,
    "AnnotationPropertyDomain": t.DOMAIN,
    "AnnotationPropertyRange": t.RANGE,
}
_CHARACTERISTICS = {name: kind for kind, name in t.CHARACTERISTICS.items()}
_TURNED = Reworded("axioms about inverse properties")
_ATOMS = {name: (kind, predicate) for kind, (name, predicate) in t.ATOMS.items()}


def _node(kind: str, *pairs: tuple[str, Term]) -> Node:
    return Node([(t.TYPE, kind), *pairs])


class Descriptions:
    """`subjects` has what is said of each name, and `roots` the blank nodes that nothing points to."""

    def __init__(self, kb: KnowledgeBase, lost: Counter[str]) -> None:
        self.subjects: dict[str, list[tuple[str, Term]]] = {}
        self.roots: list[Node] = []
        self._data_roles = (kb.signature.data_roles - kb.signature.roles) | {TOP_DATA_ROLE, BOTTOM_DATA_ROLE}
        self._declared: set[tuple[str, str]] = set()
        self._notes: Annotations = ()  # of the statement at hand
        self._is_longhand = False
        self._lost = lost
        ontology, signature = Ontology(kb), kb.signature
        header: list[tuple[str, Term]] = [(t.TYPE, OWL + "Ontology")]
        header += [(OWL + "versionIRI", ontology.version)] if ontology.version else []
        header += [(OWL + "imports", target if ":" in target else "file:" + target) for target in kb.imports]
        self._describe(ontology.iri or Node([]), header, tuple(ontology.header))
        for entity, name, self._notes in ontology.declarations():
            self._add(name, t.TYPE, kind := _TYPES.get(entity, OWL + entity))
            self._declared.add((name, kind))
        self._notes = ()
        for role in sorted({role for _, role, _ in kb.annotations} & (signature.roles | signature.data_roles)):
            self._declare(role, OWL + "AnnotationProperty")  # or its annotations would be read as assertions
        for (subject, role, value), self._notes in ontology.assertions:
            if subject in signature.individuals and (role in signature.roles or role in signature.data_roles):
                raise InputError(f"RDF cannot tell the annotation {role} of {subject} from an assertion")
            self._add(subject, role, value)
            if subject == ontology.iri:
                lost[Reworded("annotation assertions about the ontology")] += 1
        axioms = [*ontology.annotation_axioms, *ontology.axioms]
        for axiom, notes in axioms:
            self._notes, self._is_longhand = unmarked(notes)
            self._axiom(axiom)
        # An annotated statement has the triple of the bare one, so no reader finds that again.
        for (statement, notes), (following, more) in pairwise([*ontology.stated, *ontology.assertions, *axioms]):
            if more and not notes and statement == following and not unmarked(more)[1]:
                lost["bare copies of annotated axioms"] += 1

    def _shared(self, term: Term) -> Term:
        """The term in a form that several triples can point to."""
        if isinstance(term, list):
            term = Node([(t.FIRST, term[0]), (t.REST, term[1:])]) if term else t.NIL
        if not isinstance(term, Node):
            return term
        label = f"{_SHARED}{len(self.subjects)}"
        self.subjects[label] = term.pairs
        return label

    def _describe(self, subject: Term, pairs: list[tuple[str, Term]], notes: Annotations) -> None:
        """Say these things of the subject, and annotate it."""
        if any(each.annotations for each in notes):
            subject = self._shared(subject)
        pairs = [*pairs, *dict.fromkeys((role, value) for role, value, _ in notes)]
        if isinstance(subject, Node):
            subject.pairs.extend(pairs)
            self.roots.append(subject)
        else:
            self.subjects.setdefault(str(subject), []).extend(pairs)
        for role, value, inner in notes:
            if inner:
                self._reify("Annotation", (subject, role, value), inner)

    def _reify(self, kind: str, triple: tuple[Term, Term, Term], notes: Annotations) -> None:
        self._describe(_node(OWL + kind), list(zip(t.REIFYING, triple, strict=True)), notes)

    def _add(self, subject: Term, predicate: str, target: Term) -> None:
        """The main triple of the statement at hand."""
        if self._notes:
            subject, target = self._shared(subject), self._shared(target)
            self._reify("Axiom", (subject, predicate, target), self._notes)
        if isinstance(subject, Node):
            self._describe(subject, [(predicate, target)], ())
        elif (pairs := self.subjects.setdefault(str(subject), []))[-1:] != [(predicate, target)]:
            pairs.append((predicate, target))

    def _root(self, kind: str, *pairs: tuple[str, Term]) -> None:
        """An axiom that is a node."""
        self._describe(_node(kind), list(pairs), self._notes)

    def _declare(self, name: str, kind: str) -> str:
        if (name, kind) not in self._declared:
            self._declared.add((name, kind))
            self._describe(name, [(t.TYPE, kind)], ())
        return name

    def _relate(self, subject: object, predicate: str, target: object) -> None:
        self._add(self._term(subject), predicate, self._term(target))

    def _chain(self, members: Sequence[object], predicate: str) -> None:
        self._lost[Reworded("equivalences of three or more")] += len(members) > 2
        for one, other in pairwise(members):
            self._relate(one, predicate, other)

    def _apart(self, members: Sequence[object], predicate: str, kind: str) -> None:
        if len(members) > 2:
            self._root(OWL + kind, (t.MEMBERS, self._term(tuple(members))))
        else:
            self._chain(members, predicate)

    def _axiom(self, axiom: s.Axiom) -> None:
        match axiom:
            case s.RoleAssertion(str(role), subject, target):
                self._add(subject, role, target)
            case s.RoleAssertion(s.Inverse(role), subject, target):
                self._add(target, role, subject)
                self._lost[_TURNED] += 1
            case s.ConceptAssertion(concept, individual):
                self._relate(individual, t.TYPE, concept)
            case s.SubClassOf(sub, sup):
                self._relate(sub, t.SUB_CLASS, sup)
            case s.EquivalentClasses(concepts):
                self._chain(concepts, t.EQUIVALENT_CLASS)
            case s.DisjointClasses(concepts):
                self._apart(concepts, t.DISJOINT_CLASS, "AllDisjointClasses")
            case s.SubRoleOf(chain, sup):
                self._inclusion(chain, sup)
            case s.EquivalentRoles((str(role), other)) if has_shorthand(axiom) != self._is_longhand:
                self._relate(role, t.INVERSE, s.inverse(other))
            case s.EquivalentRoles(roles):
                self._lost[_TURNED] += self._is_longhand and not has_shorthand(axiom)
                self._chain(roles, t.EQUIVALENT_PROPERTY)
            case s.DisjointRoles(roles):
                self._apart(roles, t.DISJOINT_PROPERTY, "AllDisjointProperties")
            case s.Domain(owner, concept):
                self._relate(owner, t.DOMAIN, concept)
            case s.Range(owner, concept):
                self._add(self._term(owner), t.RANGE, self._filler(owner, concept))
            case s.Functional(owner):
                self._relate(owner, t.TYPE, OWL + "FunctionalProperty")
            case s.Key(concept, roles):
                self._relate(concept, OWL + "hasKey", roles)
            case s.SameIndividuals(individuals):
                self._chain(individuals, OWL + "sameAs")
            case s.DifferentIndividuals(individuals):
                self._apart(individuals, OWL + "differentFrom", "AllDifferent")
            case s.NegativeRoleAssertion(owner, subject, target):
                parts = {"sourceIndividual": subject, "assertionProperty": self._term(owner)}
                parts["targetValue" if isinstance(target, s.Literal) else "targetIndividual"] = target
                pairs = ((OWL + part, term) for part, term in parts.items())
                self._root(OWL + "NegativePropertyAssertion", *pairs)
            case s.Construct("DisjointUnion", (name, *disjuncts)):
                self._relate(name, OWL + "disjointUnionOf", tuple(disjuncts))
            case s.Construct("DatatypeDefinition", (name, definition)):
                self._relate(name, t.EQUIVALENT_CLASS, definition)
            case s.Construct("DLSafeRule", (s.Construct(_, body), s.Construct(_, head))):
                sides = (t.SWRL + "body", self._term(body)), (t.SWRL + "head", self._term(head))
                self._root(t.SWRL + "Imp", *sides)
            case s.Construct(construct, (first, second)) if construct in _NON_LOGICAL:
                self._relate(first, _NON_LOGICAL[construct], second)
            case s.Construct(construct, (argument,)) if construct in _CHARACTERISTICS:
                self._relate(argument, t.TYPE, _CHARACTERISTICS[construct])
            case _:
                raise InputError(f"RDF has no form for the axiom {axiom!r}")

    def _inclusion(self, chain: tuple[s.Role, ...], sup: s.Role) -> None:
        if not chain or (chain == (sup, sup) and not self._is_longhand):
            self._relate(sup, t.TYPE, OWL + ("TransitiveProperty" if chain else "ReflexiveProperty"))
        elif len(chain) > 1:
            self._relate(sup, t.CHAIN, chain)
        elif chain[0] == s.inverse(sup) and not self._is_longhand:
            self._relate(chain[0], t.TYPE, OWL + "SymmetricProperty")
        else:
            self._relate(chain[0], t.SUB_PROPERTY, sup)

    def _filler(self, role: object, filler: object) -> Term:
        return LITERAL if filler == THING and role in self._data_roles else self._term(filler)

    def _restriction(self, role: object, *pairs: tuple[str, Term]) -> Node:
        return _node(OWL + "Restriction", (t.ON_PROPERTY, self._term(role)), *pairs)

    def _term(self, x: object) -> Term:
        match x:
            case str() | s.Literal():
                return x
            case tuple():
                return [self._term(item) for item in x]
            case s.Some(role, s.OneOf((value,))) if not self._is_longhand:
                return self._restriction(role, (t.HAS_VALUE, value))
            case s.Some(role, filler) | s.Only(role, filler):
                return self._restriction(
                    role, (t.SOME if isinstance(x, s.Some) else t.ONLY, self._filler(role, filler))
                )
            case s.HasSelf(role):
                return self._restriction(role, (t.HAS_SELF, s.Literal("true", XSD + "boolean")))
            case s.Inverse(name):
                return Node([(t.INVERSE, name)])
            case s.Datatype(name):
                return name if name.startswith(t.RESERVED) else self._declare(name, RDFS + "Datatype")
            case s.And((operand,)) | s.Or((operand,)):
                return self._term(operand)
            case s.And(operands) | s.Or(operands):
                return self._boolean(t.INTERSECTION if isinstance(x, s.And) else t.UNION, operands)
            case s.OneOf(members):
                return self._boolean(t.ONE_OF, members)
            case s.Not(operand):
                return self._boolean(t.COMPLEMENT, (operand,))
            case s.Construct(name, arguments):
                return self._construct(name, arguments)
        raise TypeError(f"not a syntax tree: {x!r}")

    def _boolean(self, predicate: str, operands: tuple[object, ...]) -> Node:
        terms = [self._term(operand) for operand in operands]
        data = any(isinstance(operand, s.Datatype | s.Literal) for operand in operands) or any(
            isinstance(term, Node) and term.pairs[0] == (t.TYPE, RDFS + "Datatype") for term in terms
        )
        kind = RDFS + "Datatype" if data else OWL + "Class"
        if predicate == t.COMPLEMENT:
            return _node(kind, (t.DATA_COMPLEMENT if data else predicate, terms[0]))
        return _node(kind, (predicate, terms))

    def _construct(self, name: str, arguments: tuple[Any, ...]) -> Term:
        if name.endswith("Cardinality"):
            count, role, *fillers = arguments
            table = t.QUALIFIED_CARDINALITIES if fillers else t.CARDINALITIES
            predicate = next(predicate for predicate, ending in table.items() if name.endswith(ending))
            on = t.ON_DATA_RANGE if name.startswith("Data") else t.ON_CLASS
            number = s.Literal(str(count), XSD + "nonNegativeInteger")
            return self._restriction(role, (predicate, number), *((on, self._term(filler)) for filler in fillers))
        if name == "Variable":
            return self._declare(arguments[0], t.SWRL + "Variable")
        terms = [self._term(argument) for argument in arguments]
        if name == "DatatypeRestriction":
            facets: list[Term] = [Node([pair]) for pair in zip(arguments[1::2], terms[2::2], strict=True)]
            return _node(RDFS + "Datatype", (t.ON_DATATYPE, terms[0]), (OWL + "withRestrictions", facets))
        if name in ("DataSomeValuesFrom", "DataAllValuesFrom"):
            predicate = t.SOME if name == "DataSomeValuesFrom" else t.ONLY
            return _node(OWL + "Restriction", (t.ON_PROPERTIES, terms[:-1]), (predicate, terms[-1]))
        if name not in _ATOMS:
            raise InputError(f"RDF has no form for {name}")
        kind, predicate = _ATOMS[name]
        atom = _node(kind, (predicate, terms.pop(0))) if predicate else _node(kind)
        if name == "BuiltInAtom":
            atom.pairs.append((t.SWRL + "arguments", terms))
        else:
            atom.pairs.extend((f"{t.SWRL}argument{position}", term) for position, term in enumerate(terms, 1))
        return atom
