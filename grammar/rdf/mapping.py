"""The OWL 2 mapping from a whole RDF graph. Each triple is used, or is reported with a cause."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable
from itertools import repeat, starmap
from operator import itemgetter

from elchase.grammar.rdf import terms as t
from elchase.grammar.rdf.annotations import Reification
from elchase.grammar.rdf.axioms import BY_PREDICATE, BY_TYPE, DEFINITIONS, MARKERS, Reading
from elchase.grammar.rdf.expressions import Expressions
from elchase.grammar.rdf.graph import Graph, MalformedError, Pairs
from elchase.grammar.rdf.kinds import BUILT_IN_ROLES, Kind, Kinds, annotated_nodes, names
from elchase.grammar.rdf.plain_expressions import PlainExpressions
from elchase.grammar.syntax.errors import LimitError, Notice, Place
from elchase.grammar.syntax.kb import KnowledgeBase
from elchase.grammar.syntax.metadata import NON_LOGICAL, declaration
from elchase.grammar.syntax.trees import (
    Axiom,
    ConceptAssertion,
    Constant,
    Construct,
    EquivalentClasses,
    Literal,
    RoleAssertion,
    SubClassOf,
)
from elchase.grammar.syntax.vocabulary import BUILT_IN_ANNOTATION_ROLES, OWL, RDF, RDFS

_Triples = Iterable[tuple[tuple[str, Constant], int]]
_BUILT_IN_PROPERTIES = BUILT_IN_ANNOTATION_ROLES | BUILT_IN_ROLES
_ENTITIES = {OWL + name: name for name in ("Class", "ObjectProperty", "AnnotationProperty", "NamedIndividual")}
_ENTITIES |= {OWL + "DatatypeProperty": "DataProperty", RDFS + "Datatype": "Datatype"}


class Mapping:
    """`origins` has the number of each axiom's main triple, and `unread` those of the triples that gave nothing."""

    def __init__(
        self, graph: Graph, kinds: Kinds, kb: KnowledgeBase, place: Callable[[int], Place], noted: Reification
    ) -> None:
        self.axioms: list[Axiom] = []
        self.origins: list[int] = []
        self.unread = graph.unread.copy()
        self._graph = graph
        self._kinds = kinds
        self._kb = kb
        self._place = place
        self._noted = noted
        self._described = set(graph.described.values())
        self._described_types = {target for _, verb, target in self._described if verb == t.TYPE}
        self._longhand: set[int] = set()
        self._nodes = Expressions(graph, kinds, kb.signature)
        self._plain = PlainExpressions(graph, kinds, kb.signature)
        self._headers: set[str] = set()
        properties = [p for p in graph.triples if p not in graph.reserved or p in _BUILT_IN_PROPERTIES]
        if properties or t.RESOURCE in graph.instances:  # nothing else asks for them
            self._headers = annotated_nodes(graph) - kb.signature.individuals
        self._not_individuals = self._headers | kinds.schema
        self._excused: list[Constant] = []  # whatever hangs below these is already reported, or is an annotation

        self._read_schema()
        self._read_types()
        for role in properties:
            self._read_property(role, graph.triples[role])
        self._declare_the_rest()
        self._report_the_rest()
        self._note_the_rest()
        self._put_in_order()

    def _read(self, reading: Reading, predicate: str, triples: _Triples) -> None:
        nodes, noted, described = self._nodes, self._noted, self._described
        for (subject, target), number in triples:
            nodes.is_longhand = False
            try:
                axiom = reading(nodes, subject, target)
            except MalformedError as error:
                self.unread.append((str(error), number))
                self._excused += subject, target
            except LimitError as error:
                raise LimitError(error.message, self._place(number)) from None
            else:
                if axiom is None:
                    continue
                if nodes.is_longhand:
                    noted.longhand[subject, predicate, target] = axiom
                    self._longhand.add(number)
                elif described and (subject, predicate, target) in described:
                    noted.meanings[subject, predicate, target] = axiom
                if predicate == t.TYPE and target in t.AXIOM_TYPES:
                    noted.nodes[subject] = axiom
                if type(axiom) is Construct and axiom.name in NON_LOGICAL:
                    noted.axioms.append(axiom)
                else:
                    self.axioms.append(axiom)
                    self.origins.append(number)

    def _read_schema(self) -> None:
        graph = self._graph
        for predicate, reading in BY_PREDICATE.items():
            pairs = graph.pairs(predicate)
            if predicate in (t.SUB_CLASS, t.EQUIVALENT_CLASS):
                pairs = self._read_plain(predicate, pairs)
            self._read(reading, predicate, pairs.items())
        for predicate, reading in DEFINITIONS.items():
            if graph.defined(predicate):
                named = [item for item in graph.pairs(predicate).items() if item[0][0] not in graph.blanks]
                self._read(reading, predicate, named)

    def _read_plain(self, predicate: str, pairs: Pairs) -> Pairs:
        """Returns the triples that need more care."""
        described = {(one, other) for one, verb, other in self._described if verb == predicate} & pairs.keys()
        bare = {pair: number for pair, number in pairs.items() if pair not in described} if described else pairs
        found, numbers, others = self._plain.pairs(bare)
        try:
            self._nodes.grow(self._plain.size)
        except LimitError as error:
            raise LimitError(error.message, self._place(numbers[-1])) from None
        self.axioms += starmap(SubClassOf, found) if predicate == t.SUB_CLASS else map(EquivalentClasses, found)
        self.origins += numbers
        return {pair: n for pair, n in pairs.items() if pair in others or pair in described} if described else others

    def _read_types(self) -> None:
        for kind, subjects in self._graph.instances.items():
            if kind not in MARKERS:
                reading = BY_TYPE.get(kind, _concept_assertion) if isinstance(kind, str) else _concept_assertion
                if reading is _concept_assertion:
                    subjects = self._read_members(kind, subjects)
                self._read(reading, t.TYPE, [((subject, kind), number) for subject, number in subjects.items()])

    def _read_members(self, kind: Constant, subjects: dict[str, int]) -> dict[str, int]:
        """Named individuals in a named class are the bulk of any data file. Returns the subjects if they are not so."""
        graph, signature = self._graph, self._kb.signature
        is_class = kind in signature.concepts and kind not in self._kinds.datatypes and kind not in graph.reserved
        is_bare = len(graph.named[kind]) == len(subjects) and kind not in self._described_types
        if not (isinstance(kind, str) and is_class and is_bare):
            return subjects
        self.axioms += map(ConceptAssertion, repeat(kind), subjects)
        self.origins += subjects.values()
        signature.individuals.update(subjects)
        return {}

    def _read_property(self, role: str, pairs: Pairs) -> None:
        kind = self._kinds.properties.get(role, Kind.ANNOTATION)
        if kind is Kind.ANNOTATION:
            self._annotate(role, pairs)
            return
        is_vague = role in self._kinds.guessed or role in self._kb.signature.annotation_roles
        exempt = self._not_individuals if is_vague else self._headers
        wanted, blanks = Literal if kind is Kind.DATA else str, self._graph.blanks
        subjects, targets = set(map(itemgetter(0), pairs)), set(map(itemgetter(1), pairs))
        odd_subjects = (subjects & exempt) | (subjects & blanks)
        odd_targets = targets & blanks
        if not {wanted}.issuperset(map(type, targets)):
            odd_targets.update(target for target in targets if type(target) is not wanted)
        if odd_subjects or odd_targets:
            special = {pair: n for pair, n in pairs.items() if pair[0] in odd_subjects or pair[1] in odd_targets}
            pairs = {pair: number for pair, number in pairs.items() if pair not in special}
            subjects, targets = set(map(itemgetter(0), pairs)), set(map(itemgetter(1), pairs))
            # OBO ontologies give classes literal values of object properties, meant as annotations.
            notes = [p for p in special if p[0] in (exempt if type(p[1]) is wanted else self._not_individuals)]
            self._annotate(role, notes)
            for pair in notes:
                del special[pair]
            self._read(_role_assertion(role), role, special.items())
        if pairs:  # the bulk of any data file
            self._nodes.role(role)
            self.axioms += [RoleAssertion(role, subject, target) for subject, target in pairs]
            self.origins += pairs.values()
            for subject, target in pairs if self._described else ():
                if (subject, role, target) in self._described:
                    self._noted.meanings[subject, role, target] = RoleAssertion(role, subject, target)
            self._kb.signature.individuals.update(subjects, targets if kind is Kind.OBJECT else ())

    def _annotate(self, role: str, pairs: Iterable[tuple[str, Constant]]) -> None:
        blanks, annotations, nodes = self._graph.blanks, self._kb.annotations, self._nodes
        if role not in self._graph.reserved and role not in self._kinds.properties:
            self._kb.signature.annotation_roles.add(role)
        headers = self._headers
        for subject, target in pairs:
            value = target
            if type(target) is not Literal and target in blanks:
                self._excused.append(target)
                value = nodes.individual(target)
            if subject in headers:
                self._noted.said.append((subject, role, target, value))
                if subject in blanks:
                    continue
            if subject not in blanks:
                annotations.append((subject, role, value))
            elif subject in nodes.constructors:
                nodes.dropped += 1
                continue
            else:
                annotations.append((nodes.individual(subject), role, value))
            if value is not target or subject in blanks:
                self._noted.meanings[subject, role, target] = annotations[-1]

    def _note_the_rest(self) -> None:
        """Declarations that say more than the signature, and the annotation assertions that are annotated."""
        graph, noted = self._graph, self._noted
        for kind, entity in _ENTITIES.items():
            subjects = graph.instances.get(kind, {}).keys()
            if entity != "Datatype" and kind not in self._described_types and not subjects & graph.reserved:
                continue
            for name in graph.named.get(kind, ()):
                if (name, t.TYPE, kind) in self._described or entity == "Datatype" or name in graph.reserved:
                    noted.axioms.append(declaration(entity, name))
                    noted.meanings[name, t.TYPE, kind] = noted.axioms[-1]
        for triple in graph.described.values():
            if triple[0] not in graph.blanks and triple[0] not in noted.ontologies:
                noted.meanings.setdefault(triple, triple)
        if dropped := self._nodes.dropped + sum(node in self._nodes.constructors for node, *_ in noted.said):
            message = f"OWL has no form for {dropped:,} of the triples about annotations, so they are not kept"
            self._kb.notices.append(Notice(message, Place(noted.file)))

    def _declare_the_rest(self) -> None:
        """The names that only a vague declaration or an annotation mentions."""
        graph, signature = self._graph, self._kb.signature
        for name in names(graph, [*graph.triples, *graph.typed(*t.VAGUE_PROPERTY_TYPES)]):
            if self._kinds.properties.get(name) is Kind.ANNOTATION:
                signature.annotation_roles.add(name)
            elif name not in signature.annotation_roles:
                self._nodes.role(name)
        signature.individuals |= names(graph, graph.typed(t.RESOURCE)) - self._not_individuals

    def _report_the_rest(self) -> None:
        graph, nodes = self._graph, self._nodes
        excused = self._below(self._excused)
        # An expression that no axiom uses says nothing, but it must be well formed.
        for predicate in t.CONSTRUCTORS:
            if (used := nodes.used[predicate]).issuperset(left := self._plain.untaken(predicate)):
                continue
            items = (item for item in graph.pairs(predicate).items() if item[0][0] in left)
            loose = (item for item in items if item[0][0] not in used and item[0][0] not in excused)
            self._read(_loose_expression, predicate, loose)
        nodes.used[OWL + "imports"] = set(graph.index(OWL + "imports"))
        nodes.used[OWL + "versionIRI"] = set(graph.typed(OWL + "Ontology"))
        for part in t.REIFYING:
            nodes.used[part] = set(graph.typed(OWL + "Axiom", OWL + "Annotation"))
        done = {t.TYPE, *BY_PREDICATE, *_BUILT_IN_PROPERTIES}
        excused = self._below(self._excused)
        for predicate, pairs in graph.triples.items():
            if predicate not in graph.reserved or predicate in done:
                continue
            if unused := set(self._plain.untaken(predicate)) - nodes.used[predicate] - excused:
                cause = f"{t.short(predicate)} is not part of any OWL axiom here"
                if predicate in (RDF + "first", RDF + "rest"):
                    cause = "a list is not part of any OWL axiom"
                self.unread += [(cause, number) for (node, _), number in pairs.items() if node in unused]

    def _below(self, roots: list[Constant]) -> set[Constant]:
        """The blank nodes among the roots, and those that they lead to."""
        blanks = self._graph.blanks
        found: set[Constant] = {root for root in roots if root in blanks}
        children: defaultdict[Constant, list[Constant]] = defaultdict(list)
        for pairs in self._graph.triples.values() if found else ():
            for subject, target in pairs:
                if target in blanks:
                    children[subject].append(target)
        waiting = list(found)
        while waiting:
            new = set(children[waiting.pop()]) - found
            found |= new
            waiting += new
        return found

    def _put_in_order(self) -> None:
        order = sorted(range(len(self.origins)), key=self.origins.__getitem__)
        if self._graph.has_copies:
            firsts = {(self.axioms[i], self.origins[i] in self._longhand): i for i in reversed(order)}
            order = sorted(firsts.values(), key=self.origins.__getitem__)
        self.axioms = list(map(self.axioms.__getitem__, order))
        self.origins = list(map(self.origins.__getitem__, order))


def _concept_assertion(nodes: Expressions, individual: str, concept: Constant) -> Axiom:
    return ConceptAssertion(nodes.concept(concept), nodes.individual(individual))


def _role_assertion(role: str) -> Reading:
    def read(nodes: Expressions, subject: str, target: Constant) -> Axiom:
        checked = nodes.role(role, isinstance(target, Literal))
        value = target if isinstance(target, Literal) else nodes.individual(target)
        return RoleAssertion(checked, nodes.individual(subject), value)

    return read


def _loose_expression(nodes: Expressions, node: str, _: Constant) -> None:
    nodes.concept(node, nodes.is_data_range(node))
