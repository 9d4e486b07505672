"""What the word before the cursor can become."""

import glob
import os
import re
from bisect import bisect_left
from collections.abc import Callable, Iterable
from itertools import takewhile

from elchase.engine.model.calculus import calculus
from elchase.grammar.dsl.lexer import INFIX, is_name
from elchase.grammar.dsl.printer import Printer
from elchase.grammar.dsl.uses import CALLS
from elchase.grammar.syntax.lookup import local_part
from elchase.shell.entries import split_command
from elchase.shell.session import Session

_BEFORE_WORD = re.compile(
    r"""(?:'(?:[^'\\]|\\.|'(?=\w))*+'|"[^"]*+"|<[^<>\s]*+>|[\w:-]++(?!\Z)|[^\w:'<-]|<(?=[\s=-]))*+"""
)


class Completer:
    def __init__(self, session: Session, commands: dict[str, bool], options: Callable[[str], Iterable[str]]) -> None:
        self.session, self.commands, self.options = session, commands, options
        self._names: list[str] = []
        self._made_for: object = None

    def __call__(self, line: str) -> tuple[int, list[str]]:
        command, _ = split_command(line, self.commands)
        before = _BEFORE_WORD.match(line)
        start = before.end() if before else 0
        last = len(line) - len(re.split(r"\s", line)[-1])
        first = not line[:start].strip()
        if line.startswith("-", last) and line[:last].strip():
            start, words = last, list(self.options(command))
        elif command in ("save", "load", "diff") and line[:last].strip():
            found = glob.glob(glob.escape(os.path.expanduser(line[last:])) + "*")
            stem = len(os.path.expanduser(line[last:]))
            return last, sorted(line[last:] + name[stem:] + os.sep * os.path.isdir(name) for name in found)
        elif command == "help" and not first:
            words = list(self.commands)
        else:
            word, names = line[start:], self._spellings()
            words = [*takewhile(lambda name: name.startswith(word), names[bisect_left(names, word) :])]
            if first:
                words = [*self.commands, *(words if word else ())]
            elif command in ("datalog", "relations"):
                words += (self.session.saturator.program or calculus()).relations
        return start, sorted({word for word in words if word.startswith(line[start:])})

    def _spellings(self) -> list[str]:
        kb = self.session.reasoner.kb
        if self._made_for != (state := (id(kb), len(self.session.changes), len(kb.axioms))):
            signature = kb.signature
            names = signature.concepts | signature.roles | signature.data_roles | signature.individuals
            spellings = {*map(Printer(kb).name, names), *map(Printer(kb, labels=True).name, names)}
            spellings.update(local for local in map(local_part, names) if is_name(local))
            self._names, self._made_for = sorted({*spellings, *INFIX, *CALLS, "Thing", "Nothing"}), state
        return self._names
