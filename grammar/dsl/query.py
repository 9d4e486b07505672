"""Reads queries in the DSL."""

from __future__ import annotations

from typing import cast

from elchase.grammar.dsl.expressions import INVERSES, PATHS, Expressions
from elchase.grammar.dsl.kinds import ANY_ROLE, CONCEPT, DATA, INDIVIDUAL, ROLE, describe, kind_in
from elchase.grammar.dsl.lexer import Node
from elchase.grammar.dsl.parser import parse
from elchase.grammar.dsl.scope import ANNOTATION_ROLES, LoadedScope
from elchase.grammar.dsl.uses import is_like_variable, is_literal
from elchase.grammar.loading.source import Source
from elchase.grammar.syntax import queries as q
from elchase.grammar.syntax.errors import Notice
from elchase.grammar.syntax.kb import KnowledgeBase
from elchase.grammar.syntax.lookup import BUILT_IN
from elchase.grammar.syntax.trees import And, Concept, Datatype, Inverse, Not, OneOf, Or, Some, inverse
from elchase.grammar.syntax.vocabulary import LITERAL, THING

_ONLY_NEGATION = "only 'not C(?x)', as a whole atom, is supported"
_NEGATED_PATH = f"a role or path cannot be negated, because query answering would become undecidable; {_ONLY_NEGATION}"
_NEGATED_TEST = f"a test cannot hold negation, because query answering would become intractable; {_ONLY_NEGATION}"
_STEPS = {*PATHS, *INVERSES, "chain"}


def parse_query(text: str, kb: KnowledgeBase, name: str = "<query>") -> q.Query:
    """The query, with its names found in `kb`. Names that `kb` lacks are reported in its notices."""
    source = Source.from_text(text, name)
    trees = parse(source, "query").parts
    return _Rules(LoadedScope(source, trees, kb), kb).query([tree for tree in trees if tree.type == "rule"])


def _is_variable(node: Node) -> bool:
    """As in SPARQL, a blank node is a variable that cannot be selected."""
    return node.type == "VARIABLE" or node.text.startswith("_:")


def _is_concept(test: q.Test) -> bool:
    return not isinstance(test, q.AllOf | q.AnyOf | q.Reaches)


class _Rules(Expressions):
    scope: LoadedScope

    def __init__(self, scope: LoadedScope, kb: KnowledgeBase) -> None:
        super().__init__(scope)
        self._signature = kb.signature
        self._fresh: dict[str, int] = {}  # the kinds of the names that the knowledge base lacks

    def query(self, trees: list[Node]) -> q.Query:
        name, *terms = trees[0].parts[0].parts
        for tree in trees[1:]:
            other, *others = tree.parts[0].parts
            if other.text != name.text:
                raise self.error(f"the rules of a query have one head, but the first is named {name.text}", other)
            if len(others) != len(terms):
                raise self.error(f"the heads differ in length: {len(others)} here, {len(terms)} in the first", other)
        rules = tuple(map(self._rule, trees))
        columns: list[str] = []
        for position in range(len(terms)):
            variables = (term.name for rule in rules if isinstance(term := rule.head[position], q.Variable))
            column = next(variables, f"column{position + 1}")
            while column in columns:
                column += f"_{position + 1}"
            columns.append(column)
        self._warn_unknown()
        return q.Query(tuple(columns), rules, name.text, tuple(self.scope.notices))

    def _warn_unknown(self) -> None:
        scope, names = self.scope, set[str]().union(*self.evidence.uses.values())
        for token in scope.tokens:
            name = scope.names[token.text]
            if name in self.evidence.uses[INDIVIDUAL] and is_like_variable(token.text) and not scope.lookup.knows(name):
                cause = f"the knowledge base has no name {token.text}, so it matches nothing; a variable is written "
                scope.notices.append(Notice(f"{cause}?{token.text}", scope.source.place_at(token.at)))
                names.discard(name)
        scope.warn_fresh(names, "it matches nothing")

    def _rule(self, tree: Node) -> q.Rule:
        head, _, *atoms = tree.parts
        body = tuple(map(self._atom, atoms))
        bound = {term.text for atom in atoms for term in atom.parts[1:] if term.type == "VARIABLE"}
        for term in head.parts[1:]:
            if _is_variable(term) and term.text not in bound:
                cause = f"the head variable {term.text} is unsafe: it does not occur in the body"
                if any(other.text == term.text[1:] for atom in atoms for other in atom.parts[1:]):
                    cause += f", where {term.text[1:]} is a name; write {term.text} there too"
                raise self.error(cause, term)
        return q.Rule(tuple(map(self._term, head.parts[1:])), body)

    def _term(self, node: Node) -> q.Term:
        return q.Variable(node.text.removeprefix("?")) if _is_variable(node) else self.value(node)

    def _atom(self, node: Node) -> q.Atom:
        predicate, *terms = node.parts
        place = self.scope.source.place_at(node.at)
        if len(terms) == 2:
            if predicate.type == "negation":
                raise self.error(_NEGATED_PATH, predicate)
            return q.PathAtom(self._path(predicate), self._term(terms[0]), self._term(terms[1]), place)
        if len(terms) != 1:
            raise self.error(f"an atom has one or two arguments, not {len(terms)}", node)
        if predicate.type != "negation":
            return q.TestAtom(self._test(predicate), self._term(terms[0]), place)
        test = self._test(predicate.parts[1])
        if not _is_concept(test):
            raise self.error(_NEGATED_PATH, predicate)
        return q.TestAtom(Not(cast(Concept, test)), self._term(terms[0]), place)

    def _path(self, node: Node) -> q.Path:
        parts = node.parts
        match node.type:
            case "NAME":
                return q.Stay(THING) if node.text == "ε" else self.use(node, ANY_ROLE)
            case "sequence" | "chain":
                return q.Sequence(tuple([self._path(part) for part in parts]))
            case "alternative":
                return q.Alternative(tuple([self._path(part) for part in parts]))
            case "star" | "plus" | "optional":
                return q.Repeat(self._path(parts[0]), node.type != "plus", node.type != "optional")
            case "converse":
                return q.Converse(self._path(parts[1]))
            case "inverse" | "minus":
                path = self._path(parts[-1])
                return inverse(path) if isinstance(path, str | Inverse) else q.Converse(path)
            case "stay":
                return q.Stay(self._test(parts[1]))
            case "negated_path" | "negation":
                raise self.error(_NEGATED_PATH, node)
        if node.type == "VARIABLE" or is_literal(node):
            raise self.unexpected(node, "a role or a path")
        raise self.error("expected a role or a path; a concept takes one argument, or goes in [brackets]", node)

    def _test(self, node: Node) -> q.Test:
        parts = node.parts
        match node.type:
            case "intersection" | "union":
                tests = tuple([self._test(part) for part in parts])
                if all(map(_is_concept, tests)):
                    return (And if node.type == "intersection" else Or)(cast(tuple[Concept, ...], tests))
                return (q.AllOf if node.type == "intersection" else q.AnyOf)(tests)
            case "some" | "exists":
                return self._reaches(parts[-2], self._test(parts[-1]))
            case "exists_any":
                return self._reaches(parts[1], THING)
            case "value":
                return self._reaches(parts[0], OneOf((self.value(parts[1]),)))
            case "negation":
                raise self.error(_NEGATED_TEST, node)
            case "negated_path":
                raise self.error(_NEGATED_PATH, node)
            case "only" | "forall":
                raise self.error(f"'only' is a negation in disguise, and {_NEGATED_TEST}", node)
            case "has_self" | "exists_self" if parts[-1].type in (*PATHS, "chain"):
                raise self.error("Self takes a role; for a path, use one variable twice: (path)(?x, ?x)", node)
            case "stay":
                return self._test(parts[1])
        if node.type in _STEPS:
            raise self.error("expected a concept; a role or path takes two arguments, or 'some' and a test", node)
        return self.concept(node, self.is_data(node))

    def _reaches(self, node: Node, test: q.Test) -> q.Test:
        path = self._path(node)
        if not (isinstance(path, str | Inverse) and _is_concept(test)):
            return q.Reaches(path, test)
        if test == THING and isinstance(path, str) and kind_in(self._signature, path) & ANY_ROLE == DATA:
            return Some(path, Datatype(LITERAL))
        return Some(path, cast(Concept, test))

    def use(self, node: Node, kind: int) -> str:
        if _is_variable(node):
            raise self.error("a blank node can only be an argument of an atom", node)
        name = super().use(node, kind)
        have = kind_in(self._signature, name)
        if kind == INDIVIDUAL:
            if have and name not in self._signature.individuals:
                cause = f"{node.text} is {describe(have)} and no individual, so it matches nothing"
                self.scope.notices.append(Notice(cause, self.scope.source.place_at(node.at)))
        elif not have:
            if name in ANNOTATION_ROLES or name in self._signature.annotation_roles:
                raise self.error(f"{node.text} is an annotation property, which has no logical meaning", node)
            if name in self._signature.individuals:
                raise self.error(f"{node.text} is an individual, not {describe(kind)}", node)
            if not self._fresh.setdefault(name, ANY_ROLE if kind == ROLE else kind) & kind:
                raise self.error(f"{node.text} is used both as a concept and as a role", node)
        elif not have & kind:
            arguments = "one argument" if have == CONCEPT else "two arguments"
            shown = node.text if name not in BUILT_IN else f"the built-in {node.text}"
            raise self.error(f"{shown} is {describe(have)}, not {describe(kind)}: it takes {arguments}", node)
        return name
