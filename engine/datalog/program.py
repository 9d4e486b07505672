"""Datalog programs: positive rules over integers, with inequalities."""

from typing import NamedTuple, TypeAlias

Row: TypeAlias = tuple[int, ...]
Term: TypeAlias = str | int  # a variable, or a constant


class Relation(NamedTuple):
    name: str
    columns: tuple[str, ...]
    order: tuple[int, ...]  # how facts are grouped in memory: by these columns, the last one as a set
    gloss: str = ""


class Atom(NamedTuple):
    relation: str
    terms: tuple[Term, ...]

    def variables(self) -> list[str]:
        return [term for term in self.terms if isinstance(term, str)]


class Rule(NamedTuple):
    label: str
    head: Atom
    body: tuple[Atom, ...]
    unequal: tuple[tuple[str, str], ...] = ()
    gloss: str = ""
    line: int = 0
    text: str = ""


class Program(NamedTuple):
    relations: dict[str, Relation]  # in the order in which they are brought up to date
    rules: tuple[Rule, ...]
