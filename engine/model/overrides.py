"""Switching rules and axioms off, and running an edited rule file."""

import os
import re
from collections.abc import Iterable

from elchase.engine.model.calculus import calculus
from elchase.engine.model.edited_rules import logic, read_edited
from elchase.engine.model.gaps import Gap
from elchase.grammar.loading.source import Source
from elchase.grammar.syntax.errors import InputError, Place
from elchase.grammar.syntax.kb import KnowledgeBase
from elchase.grammar.syntax.trees import EquivalentRoles, SubRoleOf

_PLACE = re.compile(r"(.+?):([0-9]{1,15})(?::[0-9]+)?", re.DOTALL)  # messages also give a column


class Overrides:
    """`program` is None for the shipped one. `gaps` say what differs in it; those in `edits` may make it unsound."""

    def __init__(self, without: Iterable[str], rules: str | os.PathLike[str] | Source | None) -> None:
        shipped = calculus()
        self.rules = rules if rules is None or isinstance(rules, Source) else Source.from_path(rules)
        program = shipped if self.rules is None else read_edited(self.rules)
        rules = self.rules.name if self.rules else None
        edited = logic(program.rules) != logic(shipped.rules)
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
        cr7 = logic(rule for rule in shipped.rules if rule.label == "cr7")
        self._has_cr7 = any(rule.label == "cr7" or rule[1:4] in cr7 for rule in program.rules)

    def first(self, kb: KnowledgeBase) -> KnowledgeBase:
        """A copy without the axioms that are switched off."""
        return self.later(kb.without({index for place in self.places for index in axioms_at(kb, *place)}))

    def later(self, kb: KnowledgeBase) -> KnowledgeBase:
        """The query checker follows role inclusions by itself, so they go where cr7 does."""
        return kb if self._has_cr7 else kb.without({i for i, axiom in enumerate(kb.axioms) if _is_cr7(axiom)})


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
