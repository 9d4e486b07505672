"""Reads a rule file, and checks that its rules are safe.

    relation: ".relation" NAME "(" NAME, … ")" ["by" NAME, …] "."
    rule:     "[" NAME "]" atom ":-" (atom | VARIABLE "!=" VARIABLE), … "."
    atom:     NAME "(" (VARIABLE | NAME), … ")"

Every run reads the shipped file, and lark would add a fifth to the time of a small one.
"""

import re
from bisect import bisect
from collections.abc import Callable, Mapping
from itertools import accumulate
from typing import NamedTuple, TypeAlias, TypeVar

from elchase.engine.datalog.program import Atom, Program, Relation, Rule, Term
from elchase.grammar.syntax.errors import InputError, Place

_Token: TypeAlias = re.Match[str]
_Item = TypeVar("_Item")

_TOKEN = re.compile(r"(?:\s|%[^\n]*+)*+(([a-z]\w*+)|([A-Z_]\w*+)|\.relation\b|:-|!=|\w++|.|\Z)", re.ASCII)
_TEXT, _NAME, _VARIABLE = 1, 2, 3


class _RuleTokens(NamedTuple):
    label: _Token
    atoms: list[list[_Token]]  # the head first; each is a name and its terms
    unequal: list[tuple[_Token, _Token]]
    stop: _Token


def parse_program(text: str, name: str, constants: Mapping[str, int]) -> Program:
    return _Reader(text, name, constants).program()


class _Reader:
    def __init__(self, text: str, name: str, constants: Mapping[str, int]) -> None:
        self.text = text
        self.lines = text.split("\n")
        self.line_ends = list(accumulate(len(line) + 1 for line in self.lines))
        self.name = name
        self.constants = constants
        self.relations: dict[str, Relation] = {}
        self.tokens = list(_TOKEN.finditer(text))[::-1]

    def program(self) -> Program:
        rules = []
        while self.tokens[-1][_TEXT]:
            if self.accept(".relation"):
                self.declare()
            else:
                self.expect("[", "`.relation name(columns).` or `[label] head :- premises.`")
                rules.append(self.read_rule())
        return Program(self.relations, tuple(map(self.rule, rules)))

    def line(self, token: _Token) -> int:
        return bisect(self.line_ends, token.start(_TEXT)) + 1

    def error(self, message: str, token: _Token) -> InputError:
        start = token.start(_TEXT if token[_TEXT] else 0)  # the end of the file shows after the last token
        line = self.text.count("\n", 0, start) + 1
        column = start - self.text.rfind("\n", 0, start)
        return InputError(message, Place(self.name, line, column, self.lines[line - 1]))

    def unexpected(self, wanted: str) -> InputError:
        token = self.tokens[-1]
        found = f"`{token[_TEXT]}`" if token[_TEXT] else "the end of the file"
        return self.error(f"expected {wanted}, found {found}", token)

    def accept(self, text: str) -> bool:
        return self.tokens[-1][_TEXT] == text and bool(self.tokens.pop())

    def expect(self, text: str, wanted: str = "") -> _Token:
        if self.tokens[-1][_TEXT] != text:
            raise self.unexpected(wanted or f"`{text}`")
        return self.tokens.pop()

    def word(self, wanted: str, *kinds: int) -> _Token:
        if not any(map(self.tokens[-1].group, kinds)):
            raise self.unexpected(wanted)
        return self.tokens.pop()

    def listed(self, read: Callable[[], _Item]) -> list[_Item]:
        items = [read()]
        while self.accept(","):
            items.append(read())
        return items

    def read_atom(self, wanted: str, *kinds: int) -> list[_Token]:
        name = self.word("the name of a relation", _NAME)
        self.expect("(")
        terms = self.listed(lambda: self.word(wanted, *kinds))
        self.expect(")", "`,` or `)`")
        return [name, *terms]

    def read_rule(self) -> _RuleTokens:
        label = self.word("a label in lower case", _NAME)
        self.expect("]")
        atoms, unequal = [self.read_atom("a variable or a constant", _VARIABLE, _NAME)], []

        def premise() -> None:
            if self.tokens[-1][_TEXT] == "not" and self.tokens[-2][_NAME]:
                raise self.error("rules have no negation, only `X != Y`", self.tokens[-1])
            if self.tokens[-1][_VARIABLE]:
                left = self.tokens.pop()
                self.expect("!=", "`!=` after a variable")
                unequal.append((left, self.word("a variable", _VARIABLE)))
            else:
                atoms.append(self.read_atom("a variable or a constant", _VARIABLE, _NAME))

        self.expect(":-", "`:-` and the premises")
        self.listed(premise)
        return _RuleTokens(label, atoms, unequal, self.expect(".", "`,` or the `.` that ends the rule"))

    def gloss(self, line: int) -> str:
        """The comment that ends the statement's line, or else stands on the line above."""
        above = self.lines[line - 2].strip() if line > 1 else ""
        return (self.lines[line - 1].partition("%")[2] or (above[1:] if above.startswith("%") else "")).strip()

    def declare(self) -> None:
        token, *names = self.read_atom("the name of a column, in lower case", _NAME)
        by = self.listed(lambda: self.word("the name of a column", _NAME)) if self.accept("by") else []
        self.expect(".", "the `.` that ends the declaration")
        name, columns = token[_TEXT], tuple(each[_TEXT] for each in names)
        if name in self.relations:
            raise self.error(f"the relation {name} is declared twice", token)
        if len(set(columns)) < len(columns):
            raise self.error(f"two columns of {name} have one name", token)
        for column in by:
            if column[_TEXT] not in columns:
                raise self.error(f"{name} has no column {column[_TEXT]}", column)
        order = tuple(dict.fromkeys([*(columns.index(column[_TEXT]) for column in by), *range(len(columns))]))
        self.relations[name] = Relation(name, columns, order, self.gloss(self.line(token)))

    def rule(self, tokens: _RuleTokens) -> Rule:
        label, (head, *premises), tests, stop = tokens
        body = tuple(map(self.atom, premises))
        if not body:
            raise self.error("a rule needs a premise that is no inequality", label)
        bound = {variable for atom in body for variable in atom.variables()}
        for token in [*head[1:], *(side for test in tests for side in test)]:
            if token[_VARIABLE] and token[_TEXT] not in bound:
                raise self.error(f"the rule is unsafe: no premise binds the variable {token[_TEXT]}", token)
        text = " ".join(self.text[head[0].start(_TEXT) : stop.end()].split())
        unequal, line = tuple((left[_TEXT], right[_TEXT]) for left, right in tests), self.line(label)
        return Rule(label[_TEXT], self.atom(head), body, unequal, self.gloss(line), line, text)

    def atom(self, tokens: list[_Token]) -> Atom:
        token, *terms = tokens
        name = token[_TEXT]
        if name not in self.relations:
            raise self.error(f"the relation {name} is not declared", token)
        columns = self.relations[name].columns
        if len(terms) != len(columns):
            raise self.error(f"{name} has {len(columns)} columns ({', '.join(columns)}), not {len(terms)}", token)
        return Atom(name, tuple(map(self.term, terms)))

    def term(self, token: _Token) -> Term:
        text = token[_TEXT]
        if text == "_":
            return f"_{token.start(_TEXT)}"
        if token[_VARIABLE]:
            return text
        if text not in self.constants:
            known = ", ".join(self.constants)
            raise self.error(f"{text} is no constant ({known}); a variable starts with a capital letter", token)
        return self.constants[text]
