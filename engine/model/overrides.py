"""Switching rules and axioms off, and running an edited rule file."""

import os
import re
from collections.abc import Iterable

from elchase.engine.datalog.parser import parse_program
from elchase.engine.datalog.program import Program, Rule
from elchase.engine.gaps import Gap
from elchase.engine.model import calculus
from elchase.grammar.errors import InputError, LimitError, Place
from elchase.grammar.kb import KnowledgeBase
from elchase.grammar.source import Source
from elchase.grammar.syntax import EquivalentRoles, SubRoleOf
from elchase.translator.translation import RULE_CONSTANTS

# The compiled engine nests a loop for each variable and a test for each term, and Python bounds both.
_MAX_VARIABLES, _MAX_TERMS = 16, 64
_PLACE = re.compile(r"(.+?):([0-9]{1,15})(?::[0-9]+)?", re.DOTALL)  # messages also give a column


class Settings:
    """`program` is None for the shipped one. `gaps` say what differs in it; those in `edits` may make it unsound."""

    def __init__(self, without: Iterable[str], rules: str | os.PathLike[str] | Source | None) -> None:
        shipped = calculus()
        self.rules = rules if rules is None or isinstance(rules, Source) else Source.from_path(rules)
        program = shipped if self.rules is None else _edited(self.rules)
        rules = self.rules.name if self.rules else None
        edited = _logic(program.rules) != _logic(shipped.rules)
        self.edits = [Gap(f"the rules come from {rules}, which may also make it unsound", None, "approximate")] * edited
        self.gaps = list(self.edits)
        self.labels: list[str] = []  # of the rules that are switched off
        self.places: list[tuple[str, int]] = []
        labels = dict.fromkeys(rule.label for rule in program.rules)
        for switch in dict.fromkeys(without):
            if switch in labels:
                program = program._replace(rules=tuple(rule for rule in program.rules if rule.label != switch))
                self.labels.append(switch)
                self.gaps.append(Gap(f"the rule {switch} is switched off", None, "approximate"))
            elif place := parse_place(str(switch)):
                self.places.append(place)
            else:
                choice = f"give FILE:LINE, or one of the rules {', '.join(labels)}"
                raise InputError(f"cannot switch off {switch!r}: {choice}")
        self.program = None if program is shipped else program
        cr7 = _logic(rule for rule in shipped.rules if rule.label == "cr7")
        self._has_cr7 = any(rule.label == "cr7" or rule[1:4] in cr7 for rule in program.rules)

    def first(self, kb: KnowledgeBase) -> KnowledgeBase:
        """A copy without the axioms that are switched off."""
        return self.later(kb.without({index for place in self.places for index in axioms_at(kb, *place)}))

    def later(self, kb: KnowledgeBase) -> KnowledgeBase:
        """The query checker follows role inclusions by itself, so they go where cr7 does."""
        return kb if self._has_cr7 else kb.without({i for i, axiom in enumerate(kb.axioms) if _is_cr7(axiom)})


def _logic(rules: Iterable[Rule]) -> set[object]:
    return {rule[1:4] for rule in rules}


def _is_cr7(axiom: object) -> bool:
    return isinstance(axiom, EquivalentRoles) or (isinstance(axiom, SubRoleOf) and bool(axiom.chain))


def parse_place(text: str) -> tuple[str, int] | None:
    place = _PLACE.fullmatch(text)
    return (place[1], int(place[2])) if place else None


def axioms_at(kb: KnowledgeBase, file: str, line: int) -> set[int]:
    """The axioms that start on this line. The file's folder may be left out."""
    sources = kb.sources()
    files = {name for name in sources if "\0" not in file and os.path.realpath(name) == os.path.realpath(file)}
    files = files or {name for name in sources if os.path.basename(name) == file}
    if len(files) != 1:
        cause = "several files have this name" if files else "no axiom comes from this file"
        known = f"; the files with axioms are {', '.join(sources)}" if sources else ""
        raise InputError(cause + known, Place(file, line))
    lines = {index: kb.place(index).line for name in files for span in sources[name] for index in span}
    found = {index for index, start in lines.items() if start == line > 0}
    if not found:
        before = max((start for start in lines.values() if start < line), default=0)
        hint = f"; the one before starts on line {before}" if before else ""
        raise InputError(f"no axiom starts on this line{hint}", Place(file, line))
    return found


def _edited(source: Source) -> Program:
    """The engine feeds and reads the shipped relations, so those stay as they are."""
    program = parse_program(source.text, source.name, RULE_CONSTANTS)
    for name, shipped in calculus().relations.items():
        own = program.relations.get(name)
        if own is None or own.columns != shipped.columns:
            message = f"the rule file must keep `.relation {name}({', '.join(shipped.columns)}).`"
            raise InputError(f"{message}; start from `elchase translate --to rules`", Place(source.name))
        program.relations[name] = shipped
    from elchase.engine.sorts import column_sorts, conflict

    sorts, known = column_sorts(program), _logic(calculus().rules)
    for rule in program.rules:
        terms = [term for atom in (*rule.body, rule.head) for term in atom.terms]
        variables = {term for term in terms if isinstance(term, str) and terms.count(term) > 1}
        if len(variables.union(*rule.unequal)) > _MAX_VARIABLES or len(terms) + len(rule.unequal) > _MAX_TERMS:
            message = f"a rule can join {_MAX_VARIABLES} variables in {_MAX_TERMS} terms; split it with a new relation"
            raise LimitError(message, source.place(rule.line, 1))
        if rule[1:4] not in known and (found := conflict(rule, sorts)):
            raise InputError(found.message, _place_of(source, rule, found.atom, found.column))
    return program


def _place_of(source: Source, rule: Rule, atom: int, column: int) -> Place:
    """Of a term, where the head is atom 0."""
    text = re.sub(r"%.*", lambda comment: " " * len(comment[0]), source.text)
    start = sum(len(line) + 1 for line in text.split("\n")[: rule.line - 1])
    arguments = list(re.compile(r"\([^)]*\)").finditer(text, start))[atom]
    return source.place_at(list(re.compile(r"\w+").finditer(text, *arguments.span()))[column].start())
