"""Reads a rule file, and checks that its rules are safe."""

from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Any

from lark import Lark, Token, Tree, UnexpectedInput

from elchase.engine.datalog.program import Atom, Program, Relation, Rule, Term
from elchase.grammar.errors import InputError, Place


@cache
def _parser() -> Lark:
    return Lark(Path(__file__).with_name("rules.lark").read_text(encoding="utf-8"), parser="lalr")


def parse_program(text: str, name: str, constants: Mapping[str, int]) -> Program:
    return _Reader(text, name, constants).program()


class _Reader:
    def __init__(self, text: str, name: str, constants: Mapping[str, int]) -> None:
        self.text = text
        self.lines = text.split("\n")
        self.name = name
        self.constants = constants
        self.relations: dict[str, Relation] = {}

    def program(self) -> Program:
        try:
            statements: list[Any] = _parser().parse(self.text).children
        except UnexpectedInput as error:
            message = "expected `.relation name(columns).` or `[label] head :- premises.`"
            raise self.error(message, error) from None
        for tree in statements:
            if tree.data == "relation":
                self.declare(*tree.children)
        return Program(self.relations, tuple(self.rule(*t.children) for t in statements if t.data == "rule"))

    def error(self, message: str, at: Token | UnexpectedInput) -> InputError:
        line = at.line if at.line and at.line > 0 else len(self.lines)
        return InputError(message, Place(self.name, line, max(at.column or 1, 1), self.lines[line - 1]))

    def gloss(self, token: Token) -> str:
        """The comment that ends the statement's line, or else stands on the line above."""
        line = token.line or 1
        above = self.lines[line - 2].strip() if line > 1 else ""
        return (self.lines[line - 1].partition("%")[2] or (above[1:] if above.startswith("%") else "")).strip()

    def declare(self, name: Token, names: Any, by: Any) -> None:
        columns = tuple(map(str, names.children))
        if name in self.relations:
            raise self.error(f"the relation {name} is declared twice", name)
        if len(set(columns)) < len(columns):
            raise self.error(f"two columns of {name} have one name", name)
        first = []
        for column in by.children if by else ():
            if column not in columns:
                raise self.error(f"{name} has no column {column}", column)
            first.append(columns.index(column))
        order = tuple(dict.fromkeys([*first, *range(len(columns))]))
        self.relations[str(name)] = Relation(str(name), columns, order, self.gloss(name))

    def rule(self, label: Token, head: Any, *rest: Any) -> Rule:
        *premises, stop = rest
        body = tuple(self.atom(tree) for tree in premises if tree.data == "atom")
        tests = [tree.children for tree in premises if tree.data == "unequal"]
        if not body:
            raise self.error("a rule needs a premise that is no inequality", label)
        bound = {variable for atom in body for variable in atom.variables()}
        for token in [*head.children[1:], *(side for test in tests for side in test)]:
            if token.type == "VARIABLE" and token not in bound:
                raise self.error(f"the rule is unsafe: no premise binds the variable {token}", token)
        text = " ".join(self.text[head.children[0].start_pos : stop.end_pos].split())
        unequal = tuple((str(left), str(right)) for left, right in tests)
        return Rule(str(label), self.atom(head), body, unequal, self.gloss(label), label.line or 0, text)

    def atom(self, tree: Tree[Token]) -> Atom:
        tokens: list[Any] = tree.children
        name, *terms = tokens
        if name not in self.relations:
            raise self.error(f"the relation {name} is not declared", name)
        columns = self.relations[name].columns
        if len(terms) != len(columns):
            raise self.error(f"{name} has {len(columns)} columns ({', '.join(columns)}), not {len(terms)}", name)
        return Atom(str(name), tuple(map(self.term, terms)))

    def term(self, token: Token) -> Term:
        if token == "_":
            return f"_{token.start_pos}"
        if token.type == "VARIABLE":
            return str(token)
        if token not in self.constants:
            known = ", ".join(self.constants)
            raise self.error(f"{token} is no constant ({known}); a variable starts with a capital letter", token)
        return self.constants[token]
