"""Gives triple patterns their meaning under the OWL Direct Semantics."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from functools import cached_property
from itertools import chain, product
from math import prod

from elchase.grammar.sparql import algebra
from elchase.grammar.sparql.concepts import BUILT_IN_ROLES, Expressions, reserved
from elchase.grammar.sparql.groups import check_branches
from elchase.grammar.sparql.statements import TYPE
from elchase.grammar.sparql.tokens import refusal
from elchase.grammar.syntax import queries as q
from elchase.grammar.syntax.errors import InputError, Place
from elchase.grammar.syntax.kb import KnowledgeBase
from elchase.grammar.syntax.trees import Literal
from elchase.grammar.syntax.vocabulary import BOTTOM_ROLE, OWL, RDF, RDFS, THING

SUBCLASS, EQUIVALENT_CLASS = RDFS + "subClassOf", OWL + "equivalentClass"
SUBPROPERTY, EQUIVALENT_PROPERTY = RDFS + "subPropertyOf", OWL + "equivalentProperty"
DOMAIN, RANGE, SAME_AS = RDFS + "domain", RDFS + "range", OWL + "sameAs"
_OWN_TYPE = TYPE + " in a negated property set"  # leads to no built-in class
_PREORDERS = (SUBCLASS, EQUIVALENT_CLASS, SUBPROPERTY, EQUIVALENT_PROPERTY)
_DECLARATIONS: dict[q.Term, algebra.Kind] = {
    OWL + "Class": algebra.Kind.CLASS,
    RDFS + "Class": algebra.Kind.CLASS,
    OWL + "ObjectProperty": algebra.Kind.OBJECT_ROLE,
    OWL + "DatatypeProperty": algebra.Kind.DATA_ROLE,
    OWL + "AnnotationProperty": algebra.Kind.ANNOTATION_ROLE,
    RDF + "Property": algebra.Kind.PROPERTY,
    OWL + "NamedIndividual": algebra.Kind.INDIVIDUAL,
}
_BUILT_IN_ANNOTATIONS = {
    *(RDFS + name for name in ("label", "comment", "seeAlso", "isDefinedBy")),
    *(OWL + name for name in ("deprecated", "versionInfo", "priorVersion", "backwardCompatibleWith")),
    OWL + "incompatibleWith",
}

Options = list[tuple[algebra.Pattern, ...]]  # a union of conjunctions


def path_names(path: q.Path) -> Iterator[str]:
    match path:
        case q.Sequence(parts) | q.Alternative(parts):
            for part in parts:
                yield from path_names(part)
        case q.Repeat(inner) | q.Converse(inner):
            yield from path_names(inner)
        case str():
            yield path


def other_properties(kb: KnowledgeBase, excluded: set[str]) -> q.Path:
    """A negated property set, as the choice between the remaining properties of the knowledge base."""
    annotations = {role for _, role, _ in kb.annotations} - excluded
    roles = (kb.signature.roles | kb.signature.data_roles) - excluded - annotations - set(BUILT_IN_ROLES)
    types = [_OWN_TYPE] if kb.signature.concepts and TYPE not in excluded else []
    return q.Alternative((q.Alternative(tuple(sorted(roles))) if roles else BOTTOM_ROLE, *sorted(annotations), *types))


def _with_equality(path: q.Path) -> q.Path:
    """owl:sameAs is the step that stays at its element."""
    match path:
        case q.Sequence(parts) | q.Alternative(parts):
            return type(path)(tuple(map(_with_equality, parts)))
        case q.Repeat(inner, optional, many):
            return q.Repeat(_with_equality(inner), optional, many)
        case q.Converse(inner):
            return q.Converse(_with_equality(inner))
    return q.Stay(THING) if path == SAME_AS else path


def _may_be_empty(path: q.Path) -> bool:
    match path:
        case q.Sequence(steps):
            return all(map(_may_be_empty, steps))
        case q.Alternative(options):
            return any(map(_may_be_empty, options))
        case q.Repeat(inner, optional):
            return optional or _may_be_empty(inner)
        case q.Converse(inner):
            return _may_be_empty(inner)
    return False


def _conjoin(factors: Iterable[Options], place: Place) -> Options:
    factors = list(factors)
    check_branches(prod(map(len, factors)), place)
    return [tuple(chain.from_iterable(choice)) for choice in product(*factors)]


class Interpreter:
    def __init__(self, kb: KnowledgeBase, fresh: Callable[[], q.Variable], place: Place) -> None:
        self._kb = kb
        self._fresh = fresh
        self._place = place  # of the WHERE clause
        self._counted = False

    def branches(
        self, conjunction: algebra.Conjunction, visible: set[q.Variable], counted: bool
    ) -> list[algebra.Branch]:
        """`visible` holds the variables whose values the query selects or computes with.

        With `counted`, the elements between the steps of a path and the rows of a table get variables, so
        that they can be counted.
        """
        visible = visible.union(algebra.variables(*conjunction.tables, *conjunction.filters))
        self._counted = counted
        nodes = Expressions(conjunction.triples, self._kb.signature, visible)
        factors: list[Options] = [[tuple(map(self._numbered, conjunction.tables)) if counted else conjunction.tables]]
        for subject, predicate, target, place in nodes.others:
            if isinstance(predicate, q.Variable):
                role = algebra.Slot(predicate, algebra.Kind.ROLE)
                factors.append([(q.PathAtom(role, nodes.term(subject, place), nodes.term(target, place), place),)])
            else:
                factors.append(self._path(subject, predicate, target, nodes, place))
        nodes.check_used()
        options = _conjoin(factors, self._place)
        for _, predicate, _, place in nodes.others:
            if isinstance(predicate, q.Variable) and not all(self._is_role(predicate, option) for option in options):
                name = f"?{predicate.name}"
                advice = f"add `{name} a owl:ObjectProperty`, `{name} a owl:DatatypeProperty` or VALUES of such"
                raise refusal("an unrestricted variable as predicate", place, advice)
        return [algebra.Branch(option, conjunction.filters) for option in options]

    def _numbered(self, table: q.TableAtom) -> q.TableAtom:
        rows = tuple((*row, Literal(str(number))) for number, row in enumerate(table.rows))
        return q.TableAtom((*table.variables, self._fresh()), rows)

    @cached_property
    def _annotation_roles(self) -> set[str]:
        used = {role for _, role, _ in self._kb.annotations}
        return used | self._kb.signature.annotation_roles | _BUILT_IN_ANNOTATIONS

    def _is_logical(self, name: str) -> bool:
        """Whether the reasoner's paths give all that the property relates."""
        if name in self._annotation_roles:
            return False
        return not reserved(name) or name in BUILT_IN_ROLES or name == SAME_AS or self._has_role(name)

    def _has_role(self, name: str) -> bool:
        return name in self._kb.signature.roles or name in self._kb.signature.data_roles

    def _is_role(self, variable: q.Variable, patterns: tuple[algebra.Pattern, ...]) -> bool:
        """Whether the patterns keep the variable to object and data properties."""
        for pattern in patterns:
            match pattern:
                case algebra.Declaration(algebra.Kind.OBJECT_ROLE | algebra.Kind.DATA_ROLE, term) if term == variable:
                    return True
                case algebra.Schema():
                    if any(
                        slot.variable == variable and slot.kind != algebra.Kind.CLASS for slot in algebra.slots(pattern)
                    ):
                        return True
                case q.TableAtom(columns, rows) if variable in columns:
                    names = {row[columns.index(variable)] for row in rows}
                    if not any(reserved(name) or name in self._annotation_roles for name in names):
                        return True
        return False

    def _path(self, source: q.Term, path: q.Path, target: q.Term, nodes: Expressions, place: Place) -> Options:
        special = [name for name in path_names(path) if not self._is_logical(name)]
        outer = path.path if isinstance(path, q.Converse) else path
        if not special and not (self._counted and isinstance(outer, q.Sequence)):
            return self._edge(nodes.term(source, place), path, nodes.term(target, place), place)
        match path:
            case q.Converse(inner):
                return self._path(target, inner, source, nodes, place)
            case q.Alternative(parts):
                return [option for part in parts for option in self._path(source, part, target, nodes, place)]
            case q.Sequence(steps):
                # Types are closed under subclassing already.
                if steps[-2] == TYPE and steps[-1] in (SUBCLASS, *(q.Repeat(SUBCLASS, o, True) for o in (True, False))):
                    steps = steps[:-1]
                stops = [source, *(self._fresh() for _ in steps[1:]), target]
                legs = (self._path(stops[i], step, stops[i + 1], nodes, place) for i, step in enumerate(steps))
                return _conjoin(legs, place)
            case q.Repeat(inner) if inner in _PREORDERS or (isinstance(inner, q.Converse) and inner.path in _PREORDERS):
                return self._path(source, inner, target, nodes, place)
            case str():
                return self._triple(source, path, target, nodes, place)
        name = reserved(special[0]) or f"the annotation property <{special[0]}>"
        raise refusal(f"a repeated or optional path over {name}", place)

    def _edge(self, source: q.Term, path: q.Path, target: q.Term, place: Place) -> Options:
        options: Options = [(q.PathAtom(_with_equality(path), source, target, place),)]
        if _may_be_empty(path):
            # The empty path leads from a term to itself even if the knowledge base lacks the term.
            for start, end in ((source, target), (target, source)):
                if not isinstance(start, q.Variable) and start not in self._kb.signature.individuals:
                    if start == end:
                        return [()]
                    if isinstance(end, q.Variable):
                        options.append((q.TableAtom((end,), ((start,),)),))
        return options

    def _triple(self, subject: q.Term, predicate: str, target: q.Term, nodes: Expressions, place: Place) -> Options:
        pattern: algebra.Pattern
        if predicate == _OWN_TYPE:
            if not (isinstance(target, q.Variable) or target in self._kb.signature.concepts):
                return []
            (typed,) = self._triple(subject, TYPE, target, nodes, place)
            return [(*typed, algebra.Declaration(algebra.Kind.CLASS, target))]
        if predicate == TYPE and target in _DECLARATIONS:
            pattern = algebra.Declaration(_DECLARATIONS[target], nodes.term(subject, place))
        elif predicate == TYPE:
            pattern = q.TestAtom(nodes.concept(target, place, test=True), nodes.term(subject, place), place)
        elif predicate in (SUBCLASS, EQUIVALENT_CLASS):
            pattern = algebra.Schema(predicate, nodes.concept(subject, place), nodes.concept(target, place))
        elif predicate in (SUBPROPERTY, EQUIVALENT_PROPERTY):
            pattern = algebra.Schema(predicate, self._role(subject, nodes, place), self._role(target, nodes, place))
        elif predicate == DOMAIN:
            pattern = algebra.Schema(predicate, self._role(subject, nodes, place), nodes.concept(target, place))
        elif predicate == RANGE:
            role = self._role(subject, nodes, place)
            concept = nodes.concept(target, place, data=isinstance(target, str) and bool(reserved(target)))
            if isinstance(concept, algebra.Slot):
                concept = algebra.Slot(concept.variable, algebra.Kind.CLASS_OR_DATATYPE)
            pattern = algebra.Schema(predicate, role, concept)
        elif predicate in self._annotation_roles:
            pattern = algebra.Annotation(predicate, nodes.term(subject, place), nodes.term(target, place))
            if self._has_role(predicate):
                return [(pattern,), (q.PathAtom(predicate, subject, target, place),)]
        else:
            raise refusal(f"{reserved(predicate)} in a pattern", place)
        return [(pattern,)]

    def _role(self, term: q.Term, nodes: Expressions, place: Place) -> str:
        term = nodes.term(term, place)
        if isinstance(term, q.Variable):
            return algebra.Slot(term, algebra.Kind.ROLE)
        if isinstance(term, Literal):
            raise InputError("expected a property, found a literal", place)
        if (reserved(term) or term in self._annotation_roles) and not self._has_role(term):
            raise refusal(f"a schema pattern about {reserved(term) or 'an annotation property'}", place)
        return term
