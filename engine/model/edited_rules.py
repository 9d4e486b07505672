"""Reads a user's copy of the rule file, of this version or an earlier one."""

import re
from collections.abc import Iterable

from elchase.engine.datalog.parser import parse_program
from elchase.engine.datalog.program import Program, Rule
from elchase.engine.model.calculus import calculus
from elchase.engine.model.column_sorts import column_sorts, conflict
from elchase.grammar.loading.source import Source
from elchase.grammar.syntax.errors import InputError, LimitError, Place
from elchase.translator.rule_file import ADDED_RELATIONS, MAX_TERMS, MAX_VARIABLES, RULE_CONSTANTS


def logic(rules: Iterable[Rule]) -> set[object]:
    """The rules without their labels, comments and lines."""
    return {rule[1:4] for rule in rules}


def read_edited(source: Source) -> Program:
    """The engine feeds and reads the shipped relations, so those stay as they are."""
    program = _upgraded(parse_program(source.text, source.name, RULE_CONSTANTS))
    for name, shipped in calculus().relations.items():
        own = program.relations.get(name)
        if own is None or own.columns != shipped.columns:
            message = f"the rule file must keep `.relation {name}({', '.join(shipped.columns)}).`"
            raise InputError(f"{message}; start from `elchase translate --to rules`", Place(source.name))
        program.relations[name] = shipped
    sorts, known = column_sorts(program), logic(calculus().rules)
    for rule in program.rules:
        terms = [term for atom in (*rule.body, rule.head) for term in atom.terms]
        variables = {term for term in terms if isinstance(term, str) and terms.count(term) > 1}
        if len(variables.union(*rule.unequal)) > MAX_VARIABLES or len(terms) + len(rule.unequal) > MAX_TERMS:
            message = f"a rule can join {MAX_VARIABLES} variables in {MAX_TERMS} terms; split it with a new relation"
            raise LimitError(message, source.place(rule.line, 1))
        if rule[1:4] not in known and (found := conflict(rule, sorts)):
            raise InputError(found.message, _place_of(source, rule, found.atom, found.column))
    return program


def _upgraded(program: Program) -> Program:
    """A copy of an earlier version gets the later relations, and their rules but for labels that it has taken out."""
    shipped, later = calculus(), set[str]()
    for added in reversed(ADDED_RELATIONS):
        if all(program.relations.get(name, ())[:2] == shipped.relations[name][:2] for name in added):
            break
        later |= added
    if not later:
        return program

    def own(name: str) -> str:
        """A user's relation may have a name that a later version took."""
        if name in later:
            while name in later or name in program.relations:
                name += "_"
        return name

    def renamed(rule: Rule) -> Rule:
        head, *body = (atom._replace(relation=own(atom.relation)) for atom in (rule.head, *rule.body))
        return rule._replace(head=head, body=tuple(body))

    new = [rule for rule in shipped.rules if any(atom.relation in later for atom in (rule.head, *rule.body))]
    removed = {rule.label for rule in shipped.rules if rule not in new} - {rule.label for rule in program.rules}
    relations = {own(name): relation._replace(name=own(name)) for name, relation in program.relations.items()}
    relations |= {name: relation for name, relation in shipped.relations.items() if name in later}
    return Program(relations, (*map(renamed, program.rules), *(rule for rule in new if rule.label not in removed)))


def _place_of(source: Source, rule: Rule, atom: int, column: int) -> Place:
    """Of a term, where the head is atom 0."""
    text = re.sub(r"%.*", lambda comment: " " * len(comment[0]), source.text)
    start = sum(len(line) + 1 for line in text.split("\n")[: rule.line - 1])
    arguments = list(re.compile(r"\([^)]*\)").finditer(text, start))[atom]
    return source.place_at(list(re.compile(r"\w+").finditer(text, *arguments.span()))[column].start())
