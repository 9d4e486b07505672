"""Parse trees to DL-safe rules."""

from __future__ import annotations

from collections.abc import Container

from elchase.grammar.dsl.expressions import Expressions
from elchase.grammar.dsl.kinds import ANY_ROLE, DATA, ROLE, Link
from elchase.grammar.dsl.lexer import OPERATORS, Node
from elchase.grammar.dsl.scope import unquote
from elchase.grammar.dsl.uses import is_literal
from elchase.grammar.syntax import rules as r
from elchase.grammar.syntax import trees as s
from elchase.grammar.syntax.names import from_iri
from elchase.grammar.syntax.vocabulary import OWL, SWRLB

EQUALITIES = {OWL + "sameAs": "=", OWL + "differentFrom": "!="}
_BUILT_INS = {operator: name for name, operator in r.COMPARISONS.items()}


class RuleDraft:
    """A rule whose variables may yet turn out to stand for literals, if its roles turn out to be data roles.

    The *sort* of a term is the kind of role that can lead to it. Terms that `=` or `≠` relates have one sort.
    """

    def __init__(self, text: Expressions, node: Node, annotation_roles: Container[str], predicates: set[str]) -> None:
        """Its roles are added to the `predicates`."""
        self._text = text
        self._sorts: dict[r.Term, int | Link] = {}
        split = [part.type for part in node.parts].index("IF")
        self._split, nodes = split, [*node.parts[:split], *node.parts[split + 1 :]]
        self._atoms = [self._atom(each) for each in nodes]
        bound = r.variables(self._atoms[split:])
        for term in (term for each in nodes[:split] for term in each.parts if term.type == "VARIABLE"):
            if self._variable(term) not in bound:
                raise text.error(f"the head variable {term.text} is unsafe: it does not occur in the body", term)
        self._spread(nodes)
        for index, (atom, each) in enumerate(zip(self._atoms, nodes, strict=True)):
            if atom.kind == r.OBJECT_PROPERTY:
                self._atoms[index] = atom._replace(predicate=self._role(each.parts[0], atom.terms[1]))
                predicates.add(name := s.role_name(self._atoms[index].predicate))
                if name in annotation_roles:
                    raise text.error("an annotation property has no logical meaning, so no rule can use it", each)

    def axiom(self) -> s.Construct:
        """Once the kinds of the names are decided."""
        atoms = list(self._atoms)
        for index, atom in enumerate(atoms):
            sort = self._sorts.get(atom.terms[-1]) if atom.terms else None
            if (sort.kind if isinstance(sort, Link) else sort) != DATA:
                continue
            if atom.kind == r.OBJECT_PROPERTY:
                atoms[index] = atom._replace(kind=r.DATA_PROPERTY)
            elif atom.kind in (r.SAME, r.DIFFERENT):
                atoms[index] = r.Atom(r.BUILT_IN, _BUILT_INS["=" if atom.kind == r.SAME else "!="], atom.terms)
        return r.Rule(tuple(atoms[self._split :]), tuple(atoms[: self._split])).tree()

    def _atom(self, node: Node) -> r.Atom:
        text = self._text
        if node.type == "comparison":
            return self._comparison(OPERATORS[node.parts[1].text], *node.parts[::2])
        predicate, *arguments = node.parts
        name = text.scope.name(predicate) if predicate.type == "NAME" else ""
        if name.startswith(SWRLB):
            return r.Atom(r.BUILT_IN, name, tuple(self._term(each, DATA) for each in arguments))
        if len(arguments) == 1:
            data = text.is_data(predicate)
            term = self._term(arguments[0], DATA if data else ROLE)
            return r.Atom(r.DATA_RANGE if data else r.CLASS, text.concept(predicate, data), (term,))
        if len(arguments) != 2:
            cause = f"an atom of a rule has one or two arguments, not {len(arguments)}"
            raise text.error(f"{cause}; a query is passed on its own, not in a knowledge base", node)
        if name in EQUALITIES:
            return self._comparison(EQUALITIES[name], *arguments)
        if predicate.type == "negation":
            raise text.error("a rule cannot negate a role; to forbid one, conclude ⊥(?x) from it", predicate)
        target = self._term(arguments[1], 0 if predicate.type == "NAME" else ROLE)
        return r.Atom(r.OBJECT_PROPERTY, None, (self._term(arguments[0], ROLE), target))

    def _comparison(self, operator: str, *sides: Node) -> r.Atom:
        if operator in ("=", "!="):
            return r.Atom(r.SAME if operator == "=" else r.DIFFERENT, None, tuple(map(self._term, sides)))
        return r.Atom(r.BUILT_IN, _BUILT_INS[operator], tuple(self._term(side, DATA) for side in sides))

    def _variable(self, node: Node) -> r.Variable:
        if node.text[1] == "<":
            return r.Variable(from_iri(unquote(self._text.scope.source, node.text[1:], node.at + 1)))
        return r.Variable(r.VARIABLES + node.text[1:])

    def _term(self, node: Node, sort: int = 0) -> r.Term:
        if node.type == "VARIABLE":
            term: r.Term = self._variable(node)
            if sort and self._sorts.setdefault(term, sort) != sort:
                raise self._text.error(f"{node.text} stands both for an individual and for a literal", node)
            return term
        if sort == DATA and not is_literal(node):
            raise self._text.error("expected a literal or a variable", node)
        term = self._text.individual(node) if sort == ROLE else self._text.value(node)
        self._sorts[term] = DATA if is_literal(node) else ROLE
        return term

    def _spread(self, nodes: list[Node]) -> None:
        """Give related terms one sort. Where the rule does not show it, that is a link between their roles."""
        groups = {term: [term] for atom in self._atoms for term in atom.terms}
        for atom, node in zip(self._atoms, nodes, strict=True):
            if atom.kind in (r.SAME, r.DIFFERENT):
                group = list(dict.fromkeys(each for term in atom.terms for each in groups[term]))
                groups.update(dict.fromkeys(group, group))
                if len({self._sorts[term] for term in group if term in self._sorts}) > 1:
                    raise self._text.error("an individual cannot be compared with a literal", node)
        for term, group in groups.items():
            if term not in self._sorts:
                known = next((self._sorts[each] for each in group if each in self._sorts), None)
                self._sorts[term] = known or Link("rule", [], [], self._text.scope.source, ANY_ROLE)

    def _role(self, node: Node, target: r.Term) -> s.Role:
        sort = self._sorts[target]
        if not isinstance(sort, Link):
            return self._text.role(node, sort)
        role = self._text.role(node, ANY_ROLE)
        if not sort.names:
            self._text.evidence.links.append(sort)
        sort.names.append(s.role_name(role))
        sort.offsets.append(node.at)
        return role
