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

    def live_rules(self, given: set[str]) -> list[Rule]:
        """The rules that can ever fire when only the given relations start with facts."""
        filled = set(given)
        while True:
            live = [rule for rule in self.rules if all(atom.relation in filled for atom in rule.body)]
            heads = {rule.head.relation for rule in live}
            if heads <= filled:
                return live
            filled |= heads
