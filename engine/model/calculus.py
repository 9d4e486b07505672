"""The shipped rule file as a program."""

from functools import cache

from elchase.engine.datalog.parser import parse_program
from elchase.engine.datalog.program import Program
from elchase.translator.rule_file import RULE_CONSTANTS, rule_text


@cache
def calculus() -> Program:
    return parse_program(rule_text(), "chase.dl", RULE_CONSTANTS)
