"""Parse trees to concepts, roles and constants."""

from __future__ import annotations

import re
from collections.abc import Sequence

from elchase.grammar.dsl.kinds import ANY_ROLE, CONCEPT, DATA, INDIVIDUAL, ROLE, Evidence, names_by_kind
from elchase.grammar.dsl.lexer import OPERATORS, Node
from elchase.grammar.dsl.scope import FIXED_NAMES, Scope, is_datatype, unquote
from elchase.grammar.dsl.uses import BOOLEANS, is_literal
from elchase.grammar.syntax import trees as s
from elchase.grammar.syntax.errors import InputError, Notice
from elchase.grammar.syntax.kb import KnowledgeBase
from elchase.grammar.syntax.metadata import Annotation
from elchase.grammar.syntax.rules import BOUNDS
from elchase.grammar.syntax.vocabulary import LANG_STRING, RDF, THING, XSD

PATHS = {"alternative", "sequence", "star", "plus", "optional", "converse", "stay", "negated_path"}
INVERSES = ("inverse", "minus")
FACETS = {
    **{operator: facet for facet, operator in BOUNDS.items()},
    **{word: XSD + word for word in ("length", "minLength", "maxLength", "pattern")},
    "langRange": RDF + "langRange",
}
_EXPRESSIONS = (str, s.Datatype, s.And, s.Or, s.Not, s.Some, s.Only, s.HasSelf, s.OneOf)
_BLANK_IN_FRAGMENT = re.compile(r'"(?:[^"\\]|\\.)*+"|<[^<>]*+>|(?<=[\s(])(_:[^\s()]+)')
_CARDINALITIES = ("MinCardinality", "MaxCardinality", "ExactCardinality")


def number_type(text: str) -> str:
    return XSD + ("double" if "e" in text or "E" in text else "decimal" if "." in text else "integer")


def is_expression(construct: s.Construct) -> bool:
    """Whether it is a class expression or a data range, and not an axiom."""
    endings = (*_CARDINALITIES, "ValuesFrom", "Restriction", "HasValue", "HasSelf", "OneOf", "UnionOf", "ComplementOf")
    return construct.name.endswith((*endings, "IntersectionOf"))


def is_data_range(concept: object) -> bool:
    while isinstance(concept, s.Not) or (isinstance(concept, s.And | s.Or) and concept.operands):
        concept = concept.operand if isinstance(concept, s.Not) else concept.operands[0]
    if isinstance(concept, s.Construct):
        return concept.name.startswith("Data") and concept.name.endswith(("Restriction", "Of"))
    if isinstance(concept, s.OneOf):
        return any(isinstance(member, s.Literal) for member in concept.members)
    return isinstance(concept, s.Datatype)


class Expressions:
    """Builds syntax trees, and keeps the evidence that they give about the kinds of their names."""

    def __init__(self, scope: Scope) -> None:
        self.scope = scope
        self.evidence = Evidence(scope.source)
        self.unqualified: list[s.Some] = []  # each ∃r.⊤, whose filler is rdfs:Literal if r turns out to be a data role
        self.has_fragments = False
        self.inner_notes: list[Annotation] = []  # from the fragments of the statement at hand
        self.notices: list[Notice] = []

    def error(self, cause: str, node: Node) -> InputError:
        return InputError(cause, self.scope.source.place_at(node.at))

    def use(self, node: Node, kind: int) -> str:
        name = self.scope.name(node)
        uses = self.evidence.uses[kind]
        if kind != INDIVIDUAL:
            self.evidence.count[name] += 1
        if name not in uses:
            if kind != INDIVIDUAL and s.is_blank(name):
                raise self.error("a blank node can only be an individual", node)
            uses[name] = node.at
        return name

    def unexpected(self, node: Node, wanted: str) -> InputError:
        if node.type == "VARIABLE":
            return self.error(
                f"expected {wanted}; a variable can only be an argument of an atom in a query or a rule", node
            )
        if node.type in PATHS:
            return self.error(f"expected {wanted}; paths are for queries, and a role chain is written r ∘ s", node)
        if is_literal(node):
            hint = "a label goes in 'single quotes', and a name that looks like a literal in <angle brackets>"
            return self.error(f"expected {wanted}, not a literal; {hint}", node)
        if node.type == "chain":
            return self.error(f"expected {wanted}; a role chain can only stand on the left of ⊑", node)
        found = "an inverse role" if node.type in INVERSES else "a concept expression"
        return self.error(f"expected {wanted}, not {found}", node)

    def individual(self, node: Node) -> str:
        if node.type != "NAME" or node.text in FIXED_NAMES or node.text in BOOLEANS:
            raise self.unexpected(node, "an individual")
        return self.use(node, INDIVIDUAL)

    def constant(self, node: Node) -> s.Constant:
        return self.literal(node) if is_literal(node) else self.individual(node)

    def literal(self, node: Node) -> s.Literal:
        if node.type == "NAME":
            return s.Literal(node.text, XSD + "boolean")
        if node.type == "NUMBER":
            return s.Literal(node.text, number_type(node.text))
        text = node.text or node.parts[0].text
        quoted, _, language = text.rpartition("@") if text[-1].isalnum() else (text, "", "")
        lexical = unquote(self.scope.source, quoted, node.at)
        if node.type == "STRING":
            return s.Literal(lexical, LANG_STRING, language.lower()) if language else s.Literal(lexical)
        if language:
            raise self.error("a literal has a language or a datatype, not both", node)
        return s.Literal(lexical, self.scope.name(node.parts[2]))

    def value(self, node: Node) -> s.Constant:
        """A constant that an axiom or a query speaks of. Unlike an annotation's, it must be well typed."""
        constant = self.constant(node)
        if node.type == "typed" and isinstance(constant, s.Literal):
            from elchase.grammar.syntax import datatypes

            try:
                datatypes.value(constant)
            except ValueError as error:
                raise self.error(str(error), node) from None
        return constant

    def role(self, node: Node, kind: int = ROLE) -> s.Role:
        if node.type == "NAME" and node.text != "ε":
            return self.use(node, kind)
        if node.type not in INVERSES:
            raise (
                self.error("ε can only stand on the left of ⊑", node)
                if node.text == "ε"
                else self.unexpected(node, "a role")
            )
        if kind == DATA:
            raise self.error("a data role has no inverse", node)
        return s.inverse(self.role(node.parts[-1]))

    def is_data(self, node: Node) -> bool:
        """Whether the expression is a data range, judged by its first leaf."""
        while node.type in ("intersection", "union", "negation"):
            node = node.parts[node.type == "negation"]
        if node.type == "NAME":
            return is_datatype(self.scope.name(node))
        if node.type == "escape":
            return is_data_range(self.fragment(node))
        return node.type in ("datatype", "restricted") or (node.type == "one_of" and is_literal(node.parts[1]))

    def concept(self, node: Node, data: bool = False) -> s.Concept:
        """A class expression, or with `data` a data range."""
        form, parts = node.type, node.parts
        if form == "intersection":
            return s.And(tuple([self.concept(part, data) for part in parts]))
        if form == "union":
            return s.Or(tuple([self.concept(part, data) for part in parts]))
        if form == "negation":
            return s.Not(self.concept(parts[1], data))
        if self.is_data(node) != data:
            cause = "a data range cannot be mixed with concepts" if data else "expected a concept, not a data range"
            raise self.error(cause, node)
        if form == "NAME" and node.text != "ε":
            return s.Datatype(self.scope.name(node)) if data else self.use(node, CONCEPT)
        match form:
            case "some" | "exists":
                return self.restriction(parts[-2], parts[-1])
            case "exists_any":
                return self.restriction(parts[1], Node("NAME", node.at, "⊤"))
            case "only" | "forall":
                data = self.is_data(parts[-1])
                return s.Only(self.role(parts[-2], DATA if data else ROLE), self.concept(parts[-1], data))
            case "value":
                role = self.role(parts[0], DATA if is_literal(parts[1]) else ROLE)
                return s.Some(role, s.OneOf((self.value(parts[1]),)))
            case "has_self" | "exists_self":
                return s.HasSelf(self.role(parts[-1]))
            case "one_of":
                for member in parts[1:]:
                    if is_literal(member) != data:
                        raise self.error("braces hold individuals or literals, not both", member)
                return s.OneOf(tuple([self.value(member) for member in parts[1:]]))
            case "datatype":
                return s.Datatype(self.scope.name(parts[1]))
            case "restricted":
                return self._restricted(parts[0], parts[2:])
            case "escape":
                read = self.fragment(node)
                if isinstance(read, _EXPRESSIONS) or (isinstance(read, s.Construct) and is_expression(read)):
                    return read
                raise self.error("expected a concept, not an axiom", node)
        raise (
            self.error("ε can only stand on the left of ⊑", node)
            if form == "NAME"
            else self.unexpected(node, "a concept")
        )

    def _restricted(self, datatype: Node, facets: Sequence[Node]) -> s.Construct:
        name = self.scope.name(datatype)
        if not is_datatype(name):
            raise self.error("only a built-in datatype takes facets, as in age some xsd:integer[>= 18]", datatype)
        arguments: list[object] = [s.Datatype(name)]
        for word, value in (facet.parts for facet in facets):
            facet = FACETS.get(OPERATORS.get(word.text, word.text))
            if facet is None:
                raise self.error(f"a facet is one of {', '.join(FACETS)}", word)
            if not is_literal(value):
                raise self.error("a facet takes a literal", value)
            arguments += facet, self.value(value)
        return s.Construct("DatatypeRestriction", tuple(arguments))

    def restriction(self, role: Node, filler: Node) -> s.Some:
        if filler.type == "NAME" and self.scope.name(filler) == THING:
            some = s.Some(self.role(role, ANY_ROLE), THING)
            if not isinstance(some.role, s.Inverse):
                self.unqualified.append(some)
            return some
        data = self.is_data(filler)
        return s.Some(self.role(role, DATA if data else ROLE), self.concept(filler, data))

    def fragment(self, node: Node) -> s.Axiom | s.Concept:
        """What `owl "..."` says. Functional syntax states the kind of each name, so it counts as a declaration."""
        from elchase.grammar.owl.functional import parse_fragment

        string = node.parts[1]
        self.has_fragments = True
        kb = KnowledgeBase()
        kb.prefixes = self.scope.prefixes.copy()
        text = _BLANK_IN_FRAGMENT.sub(
            lambda found: self.scope.name(Node("NAME", string.at, found[1])) if found[1] else found[0],
            self.literal(string).lexical,
        )
        read = parse_fragment(text, kb, self.scope.source.place_at(string.at))
        self.inner_notes += [each for _, notes in kb.metadata().annotated for each in notes]
        self.notices += kb.notices
        for kind, names in names_by_kind(kb.signature).items():
            self.evidence.declared[kind] |= names
            for name in names:
                self.evidence.uses[kind].setdefault(name, string.at)
        return read
