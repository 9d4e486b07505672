"""Parse trees to axioms."""

from __future__ import annotations

from collections.abc import Container, Iterable, Sequence

from elchase.grammar.dsl.expressions import INVERSES, Expressions, is_expression
from elchase.grammar.dsl.kinds import ANNOTATION, ANY, ANY_ROLE, CONCEPT, DATA, INDIVIDUAL, ROLE, Kinds, Link
from elchase.grammar.dsl.lexer import Node
from elchase.grammar.dsl.rules import RuleDraft
from elchase.grammar.dsl.scope import Scope, is_datatype
from elchase.grammar.dsl.uses import CALLS, CHARACTERISTICS, is_call, is_literal
from elchase.grammar.syntax import trees as s
from elchase.grammar.syntax.errors import InputError
from elchase.grammar.syntax.literals import is_ill_typed, warn_ill_typed
from elchase.grammar.syntax.metadata import LONGHAND, NON_LOGICAL, Annotation, Annotations, Metadata
from elchase.grammar.syntax.vocabulary import LITERAL

DECLARATIONS = {"concept": CONCEPT, "role": ROLE, "data": DATA, "individual": INDIVIDUAL, "annotation": ANNOTATION}
_Draft = s.Axiom | Link | RuleDraft
_SAID = {"SubClassOf": CONCEPT, "SubPropertyOf": ANY_ROLE}


def _about_concepts(form: str, concepts: Sequence[s.Concept]) -> s.Axiom:
    if form == "sub":
        return s.SubClassOf(concepts[0], concepts[1])
    return s.EquivalentClasses(tuple(concepts)) if form == "equivalent" else s.DisjointClasses(tuple(concepts))


def _about_roles(form: str, roles: Sequence[s.Role]) -> s.Axiom:
    if form == "sub":
        return s.SubRoleOf((roles[0],), roles[1])
    return s.EquivalentRoles(tuple(roles)) if form == "equivalent" else s.DisjointRoles(tuple(roles))


class Statements(Expressions):
    """The axioms of one text. Those between plain names wait, as links, until the kinds are decided."""

    def __init__(self, scope: Scope, statements: Iterable[Node], annotation_roles: Container[str]) -> None:
        super().__init__(scope)
        self.annotation_roles = annotation_roles
        self.annotations: list[tuple[str, str, s.Constant]] = []
        self.predicates: set[str] = set()  # each p of a p(a, b), which is an annotation or an assertion
        self.calls: list[Node] = []  # axioms such as key(d, k) that could be meant as assertions
        self.offsets: list[int] = []
        self._axioms: list[_Draft] = []
        self._metadata = Metadata()
        self._notes: dict[int, Annotations] = {}  # by the index of the axiom
        self.failure: InputError | None = None  # not raised yet, since declarations yet to come may remove it
        for statement in statements:
            try:
                count = len(self.annotations)
                axiom = self._statement(statement)
                if statement.notes or statement.type == "escape" or self.inner_notes:
                    axiom = self._annotated(statement, axiom, count)
            except InputError as error:
                self.failure = self.failure or error
                continue
            if axiom is not None:
                self._axioms.append(axiom)
                self.offsets.append(statement.at)

    def axioms(self, kinds: Kinds) -> list[s.Axiom]:
        for some in self.unqualified:
            if isinstance(some.role, str) and kinds.of(some.role) & ANY_ROLE == DATA:
                some.filler = s.Datatype(LITERAL)
        return [
            (_about_concepts if axiom.kind == CONCEPT else _about_roles)(axiom.form, axiom.names)
            if isinstance(axiom, Link)
            else axiom.axiom()
            if isinstance(axiom, RuleDraft)
            else axiom
            for axiom in self._axioms
        ]

    def metadata(self, axioms: list[s.Axiom]) -> Metadata:
        """`axioms` are those that the method of that name gave."""
        own = self._metadata
        return Metadata(
            own.header, own.axioms, own.annotated + [(axioms[i], notes) for i, notes in self._notes.items()]
        )

    def _annotated(self, node: Node, axiom: _Draft | None, count: int) -> _Draft | None:
        """Keep the annotations of a statement, before which there were `count` assertions. Gives the logical axiom."""
        inner, self.inner_notes = self.inner_notes, []
        notes = (*(each for each in inner if each != LONGHAND), *map(self._note, node.notes))
        notes += (LONGHAND,) * (LONGHAND in inner)
        if isinstance(axiom, s.Construct) and axiom.name in NON_LOGICAL:
            self._metadata.axioms.append(axiom)
            self._metadata.annotated += [(axiom, notes)] if notes else []
            return None
        if axiom is not None:
            self._notes |= {len(self._axioms): notes} if notes else {}
        elif len(self.annotations) > count:
            self._metadata.annotated.append((self.annotations[-1], notes))
        elif node.type == "ontology":
            self._metadata.header += notes
        else:
            raise self.error("only an axiom, an annotation or the ontology takes annotations", node.notes[0])
        return axiom

    def _note(self, node: Node) -> Annotation:
        _, role, value, *inner = node.parts
        return Annotation(self.scope.name(role), self._content(value), tuple(map(self._note, inner)))

    def _content(self, value: Node) -> s.Constant:
        """The value of an annotation."""
        if not is_literal(value):
            if value.type != "NAME":
                raise self.unexpected(value, "a name")
            return self.scope.name(value)
        if is_ill_typed(constant := self.literal(value)):
            warn_ill_typed(constant, self.scope.source.place_at(value.at), self.notices)
        return constant

    def _statement(self, node: Node) -> _Draft | None:
        parts = node.parts
        match node.type:
            case "atom":
                return self._atom(node)
            case "member" if parts[-1].text.endswith(("#>", "/>", ":>")):
                raise self.error("this is a namespace, not a concept; write prefix : <IRI>", parts[-1])
            case "member":
                return self._assertion(node, parts[-1], parts[:-1])
            case "sub":
                return self._inclusion(parts[0], parts[2], _SAID.get(parts[1].text, ANY))
            case "equivalent" | "disjoint":
                return self._relate(node.type, parts[::2], ANY)
            case "same":
                return s.SameIndividuals(tuple(map(self.individual, parts[::2])))
            case "different":
                return s.DifferentIndividuals(tuple(map(self.individual, parts[::2])))
            case "clause":
                return RuleDraft(self, node, self.annotation_roles, self.predicates)
            case "declare":
                kind = DECLARATIONS[parts[0].text]
                self.evidence.declared[kind].update(self.use(name, kind) for name in parts[1:])
            case "escape":
                read = self.fragment(node)
                if not isinstance(read, s.Axiom) or (isinstance(read, s.Construct) and is_expression(read)):
                    raise self.error("expected an axiom, not an expression", node)
                return read
        return None

    def _inclusion(self, left: Node, right: Node, kind: int) -> s.Axiom | Link:
        if left.type != "chain" and left.text != "ε":
            return self._relate("sub", (left, right), kind)
        if kind == CONCEPT:
            raise self.error("a role chain needs SubPropertyOf, not SubClassOf", left)
        return s.SubRoleOf(tuple(map(self.role, left.parts)), self.role(right))

    def _relate(self, form: str, operands: Sequence[Node], kind: int) -> s.Axiom | Link:
        types = {operand.type for operand in operands}
        if types == {"NAME"}:
            names = [self.scope.name(operand) for operand in operands]
            if not any(is_datatype(name) or s.is_blank(name) for name in names) and all(
                o.text != "ε" for o in operands
            ):
                link = Link(form, names, [operand.at for operand in operands], self.scope.source, kind)
                self.evidence.links.append(link)
                for name in names:
                    self.evidence.count[name] += 1
                return link
        if kind == ANY_ROLE or (kind == ANY and not types.isdisjoint(INVERSES)):
            return _about_roles(form, [self.role(operand) for operand in operands])
        return _about_concepts(form, [self.concept(operand) for operand in operands])

    def _atom(self, node: Node) -> s.Axiom | Link | None:
        predicate, *arguments = node.parts
        if is_call(node):
            return self._call(node, predicate.text, arguments)
        return self._assertion(node, predicate, arguments)

    def _assertion(self, node: Node, predicate: Node, arguments: Sequence[Node]) -> s.Axiom | None:
        if len(arguments) == 1:
            return s.ConceptAssertion(self.concept(predicate), self.individual(arguments[0]))
        if len(arguments) != 2:
            raise self.error(f"an assertion has one or two arguments, not {len(arguments)}", node)
        if predicate.type == "NAME":
            name = self.scope.name(predicate)
            self.predicates.add(name)
            if name in self.annotation_roles:
                self._annotate(arguments[0], predicate, arguments[1])
                return None
        negative = predicate.type == "negation"
        role = self.role(predicate.parts[1] if negative else predicate, DATA if is_literal(arguments[1]) else ROLE)
        form = s.NegativeRoleAssertion if negative else s.RoleAssertion
        return form(role, self.individual(arguments[0]), self.value(arguments[1]))

    def _annotate(self, subject: Node, role: Node, value: Node) -> None:
        for part in (subject, role):
            if part.type != "NAME":
                raise self.unexpected(part, "a name")
        content = self._content(value)
        self.annotations.append((self.scope.name(subject), self.scope.name(role), content))

    def _call(self, node: Node, word: str, arguments: list[Node]) -> s.Axiom | Link | None:
        fewest, most, form = CALLS[word]
        if not fewest <= len(arguments) <= (most or len(arguments)):
            raise self.error(f"write {word}({form}); for a concept or role named {word}, write <{word}>", node)
        first, last = arguments[0], arguments[-1]
        if len(arguments) <= 2 and first.type == last.type == "NAME":
            self.calls.append(node)
        match word:
            case "annotation":
                self._annotate(*arguments)
                return None
            case "disjoint":
                return self._relate(word, arguments, ANY)
            case "key":
                return s.Key(self.concept(first), tuple([self.role(role, ANY_ROLE) for role in arguments[1:]]))
            case "domain":
                return s.Domain(self.role(first, ANY_ROLE), self.concept(last))
            case "range":
                data = self.is_data(last)
                return s.Range(self.role(first, DATA if data else ROLE), self.concept(last, data))
            case "functional":
                return s.Functional(self.role(first, ANY_ROLE))
        role = self.role(first)
        match word:
            case "inverse":
                return s.EquivalentRoles((role, s.inverse(self.role(last))))
            case "transitive":
                return s.SubRoleOf((role, role), role)
            case "reflexive":
                return s.SubRoleOf((), role)
            case "symmetric":
                return s.SubRoleOf((role,), s.inverse(role))
        return s.Construct(CHARACTERISTICS[word], (role,))
