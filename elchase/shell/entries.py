"""Cuts input into entries, each of one line or several, and tells what kind each is."""

import re
from typing import Protocol

from elchase.grammar.dsl import papers
from elchase.grammar.dsl.lexer import INFIX
from elchase.grammar.sparql.reader import is_sparql

PIECE = re.compile(
    r"""(?P<long>"{3}|'{3})(?:\\.|.)*?(?:(?P=long)|(?P<open>\Z))
      | "(?:[^"\\\n]|\\.)*+" | '(?:[^'\\\n]|\\.|'(?=\w))*+' | [“„][^“”\n]*+[“”] | ‘[^‘’\n]*+’
      | <(?![\s=-])[^<>\s]*+> | \#[^\n]*+ | :- | <[-=] | != | [?$]?[\w:-]*\w(?::(?!-))? | \S""",
    re.VERBOSE | re.DOTALL,
)
_BETWEEN = {*"⊑≡⊓⊔∘·⋅∧=≠<>≤≥,/|←", ":-", "<-", "<=", "!="}
_BEFORE = {*"∃∀¬^;"}
_MODIFIERS = ("order", "limit", "offset", "values", "group", "having")
_LATER = ("chase", "diff")  # scripts from before these commands may have them as names
_COMMAND = re.compile(r"\s*([a-z-]+)(?:\s+|\Z)")
_PROLOGUE = re.compile(r"(?:\s*(?:PREFIX\s+\S*\s?:|BASE)\s*<[^>]*>)+\s*")


class Lines(Protocol):
    """Where lines come from. Both methods give None at the end of the input."""

    def read(self, first: bool) -> str | None: ...

    def peek(self) -> str | None:
        """The next line; also None where it has yet to be typed."""

    interactive: bool


def pieces(text: str) -> list[str]:
    return [piece[0] for piece in PIECE.finditer(text) if piece[0][0] != "#"]


def is_query(text: str) -> bool:
    return is_sparql(text) or papers.is_query(text)


def split_command(entry: str, commands: dict[str, bool]) -> tuple[str, str]:
    """The command and its argument. A statement, a query and a goal need no command."""
    word = _COMMAND.match(entry)
    if word and word[1] in commands and not (word[1] in _LATER and _goes_on(entry[word.end() :])):
        return word[1], entry[word.end() :].strip()
    entry = entry.strip()
    return "datalog" if entry.startswith("?-") else "query" if is_query(entry) else "add", entry


def _goes_on(text: str) -> bool:
    """Whether this is the rest of a statement or a query that starts with a name."""
    return text.startswith((*_BETWEEN - {"/"}, "(", "⁻", ": ")) or next(iter(text.split()), "") in INFIX


def is_unfinished(text: str) -> bool:
    if any(piece["open"] is not None for piece in PIECE.finditer(text)):
        return True
    parts = pieces(text)
    if not parts:
        return False
    if sum((part in "([{") - (part in ")]}") for part in parts) > 0 or _PROLOGUE.fullmatch(" ".join(parts)):
        return True
    if is_sparql(text):
        return "{" not in parts and not _has_refused_form(parts)
    # A word such as `value` is a name, unless it follows an operand.
    operator = True
    for part in parts:
        operator = part in _BETWEEN or part in _BEFORE or (part in INFIX and part != "Self" and not operator)
    return operator or (parts[-1] == "." and not {"∃", "∀"}.isdisjoint(parts[-4:-2]) and parts[-2] not in ")]}")


def _is_sparql_so_far(text: str) -> bool:
    return is_sparql(text) or _PROLOGUE.fullmatch(" ".join(pieces(text))) is not None


def _has_refused_form(parts: list[str]) -> bool:
    return not any(part.lower() in ("select", "ask", "construct") for part in parts)


def goes_on(text: str, line: str) -> bool:
    """Whether the line can only be meant as part of the entry before it."""
    first, second, *_ = [*pieces(line), "", ""]
    if is_sparql(text):
        return first.lower() in _MODIFIERS and second not in _BETWEEN and not re.match(r"\s*\w+\(", line)
    is_word = first in INFIX and line[:1].isspace() and second not in _BETWEEN and not re.match(r"\s*\w+\(", line)
    return first in _BETWEEN or is_word


class Entries:
    """`commands` says of each command whether its argument can run over several lines."""

    def __init__(self, lines: Lines, commands: dict[str, bool]) -> None:
        self.lines, self.commands = lines, commands
        self.count = 0  # of the lines so far
        self.start = 0  # the line on which the entry starts
        self.typed: list[str] = []  # its lines, also if it was interrupted

    def read(self) -> str | None:
        self.typed = []
        while (line := self.lines.read(not self.typed)) is not None:
            self.count += 1
            if not self.typed:
                self.start = self.count
                if not pieces(line):
                    continue
            elif self.lines.interactive and not line.strip():
                break
            self.typed.append(line)
            if not self._wants_more():
                break
        return self.entry() if self.typed else None

    def entry(self) -> str:
        """The DSL wants the later lines of a statement indented. SPARQL may have strings that span lines."""
        lines = [line.removesuffix("\\") for line in self.typed]
        if len(lines) > 1 and not is_sparql(split_command("\n".join(lines), self.commands)[1]):
            lines[1:] = (line if line[:1].isspace() else f"  {line}" for line in lines[1:])
        return "\n".join(lines).rstrip()

    def _wants_more(self) -> bool:
        if self.typed[-1].endswith("\\"):
            return True
        command, text = split_command(self.entry(), self.commands)
        if not self.commands[command]:
            return False
        text = re.sub(r"^(?:--[a-z-]+\s+)+", "", text)
        if self.lines.interactive:  # after the last brace, ORDER BY or LIMIT may still come
            return is_unfinished(text) or (len(self.typed) > 1 and is_sparql(text))
        following = self.lines.peek()
        if following is None:
            return False
        if is_unfinished(text):  # a bracket left open must not swallow the commands after it
            return following.split(" ")[0] not in self.commands and bool(following.strip() or _is_sparql_so_far(text))
        return goes_on(text, following)
