"""Switching rules and axioms off, and running an edited rule file."""

import os
from collections.abc import Iterable

from elchase.engine.datalog.parser import parse_program
from elchase.engine.datalog.program import Program
from elchase.engine.model import calculus
from elchase.grammar.errors import InputError, Place
from elchase.grammar.kb import KnowledgeBase
from elchase.grammar.source import Source
from elchase.grammar.syntax import EquivalentRoles, SubRoleOf
from elchase.translator.translation import RULE_CONSTANTS


def apply(
    kb: KnowledgeBase, without: Iterable[str], rules: str | os.PathLike[str] | None
) -> tuple[KnowledgeBase, Program | None, list[str]]:
    """The knowledge base less the axioms, the program unless it is the shipped one, and what differs in it."""
    program = calculus() if rules is None else _edited(Source.from_path(rules))
    logic = [{rule[1:4] for rule in each.rules} for each in (program, calculus())]
    changes = [] if logic[0] == logic[1] else [f"the rules come from {rules}, which may also make it unsound"]
    labels = dict.fromkeys(rule.label for rule in program.rules)
    dropped: set[int] = set()
    for switch in dict.fromkeys(without):
        file, _, line = switch.rpartition(":")
        if switch in labels:
            program = program._replace(rules=tuple(rule for rule in program.rules if rule.label != switch))
            changes.append(f"the rule {switch} is switched off")
            if switch == "cr7":  # the query checker follows role inclusions by itself
                dropped.update(i for i, axiom in enumerate(kb.axioms) if _is_cr7(axiom))
        elif file and line.isascii() and line.isdigit() and len(line) < 16:
            dropped |= _axioms_at(kb, file, int(line))
        else:
            raise InputError(f"cannot switch off {switch!r}: give FILE:LINE, or one of the rules {', '.join(labels)}")
    return kb.without(dropped), None if program is calculus() else program, changes


def _is_cr7(axiom: object) -> bool:
    return isinstance(axiom, EquivalentRoles) or (isinstance(axiom, SubRoleOf) and bool(axiom.chain))


def _axioms_at(kb: KnowledgeBase, file: str, line: int) -> set[int]:
    sources = kb.sources()
    files = {name for name in sources if name == file or os.path.realpath(name) == os.path.realpath(file)}
    files = files or {name for name in sources if os.path.basename(name) == file}
    if len(files) != 1:
        raise InputError(f"cannot switch off {file}:{line}: the files with axioms are {', '.join(sources)}")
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
    return program
