"""What one version of an open file says: its errors, its knowledge base, and where its names stand."""

import re
from collections.abc import Callable, Iterable, Iterator
from functools import cached_property
from typing import NamedTuple

from elchase.editor.large import IMPORTED
from elchase.editor.loading import Loaded, Loader
from elchase.editor.text import Text
from elchase.engine.justification.relevance import names_in
from elchase.grammar.dsl.kinds import names_by_kind
from elchase.grammar.dsl.lexer import Node
from elchase.grammar.dsl.printer import Printer
from elchase.grammar.dsl.scope import Scope, declared_prefixes, is_label
from elchase.grammar.dsl.uses import name_uses
from elchase.grammar.loading.load import scan
from elchase.grammar.loading.source import Source
from elchase.grammar.syntax.errors import ElchaseError
from elchase.grammar.syntax.kb import KnowledgeBase
from elchase.grammar.syntax.lookup import Lookup, local_part
from elchase.grammar.syntax.names import BlankNodes

_MAX_ERRORS = 10  # each costs another reading
_IN_FRAGMENT = re.compile(r'\\".*?\\"|(<[^<>\s]+>|(?<![\w.:-])[\w-]*:[\w%-]+(?:\.[\w%-]+)*)')


class Occurrence(NamedTuple):
    name: str
    text: Text
    start: int
    end: int
    rank: int  # as a definition: 0 a declaration, 1 at the start of an axiom, 2 elsewhere, 3 inside owl "..."


class Reading:
    """A statement with an error is left out, so that the rest of the file is still checked."""

    def __init__(self, text: Text, loader: Loader, text_of: Callable[[Source], Text]) -> None:
        self.text, self._text_of = text, text_of
        self.errors: list[ElchaseError] = []
        loaded, lines = None, text.lines.copy()
        while loaded is None and len(self.errors) < _MAX_ERRORS:
            try:
                loaded = loader.load(text.source("\n".join(lines)))
            except ElchaseError as error:
                self.errors.append(error)
                if not (error.place and error.place.file == text.name and _blank(lines, error.place.line - 1)):
                    break
        self.is_read = loaded is not None
        self.kb, self.large, self.sources, self._others = loaded or Loaded(KnowledgeBase(), None, {}, [])
        self._occurrences: dict[Source, list[Occurrence]] = {}

    @cached_property
    def printer(self) -> Printer:
        return Printer(self.kb, labels=True)

    def show(self, name: str) -> str:
        """By its label where that finds it."""
        if self.large and is_label(label := self.large.speller.name(name)) and not is_label(self.printer.name(name)):
            return label
        return self.printer.name(name)

    def scope(self, source: Source) -> Scope:
        prefixes = self.kb.prefixes | declared_prefixes(source, self.sources[source])
        return Scope(source, prefixes, Lookup.of(self.kb), BlankNodes(set()))

    def occurrences(self, *, imported: bool = False) -> list[Occurrence]:
        """In this file, and if wanted in the `.kb` files that it imports."""
        sources = [source for source in self.sources if imported or source.name == self.text.name]
        for source in sources:
            if source not in self._occurrences:
                self._occurrences[source] = list(self._find(source))
        return [each for source in sources for each in self._occurrences[source]]

    def at(self, offset: int) -> Occurrence | None:
        touched = [each for each in self.occurrences() if each.start <= offset <= each.end]
        return max(touched, key=lambda each: each.start, default=None)

    def _find(self, source: Source) -> Iterator[Occurrence]:
        text = self.text if source.name == self.text.name else self._text_of(source)
        trees, scope = self.sources[source], self.scope(source)
        for token, _, statement in name_uses(trees):
            rank = 0 if statement.type == "declare" else 1 if _is_subject(token, statement) else 2
            if name := _resolved(scope, token):
                yield Occurrence(name, text, token.at, token.at + len(token.text), rank)
        for string in _fragments(trees) if "owl" in source.text else ():
            for found in _IN_FRAGMENT.finditer(string.text):
                if found[1] and (name := _resolved(scope, Node("NAME", string.at, found[1]))):
                    yield Occurrence(name, text, string.at + found.start(), string.at + found.end(), 3)

    def is_foreign(self, name: str) -> bool:
        """Whether a file has the name that is not edited here: a large one, or one in another format."""
        kbs = [self.large.kb] if self.large else []
        for source in self._others:  # each alone, since the knowledge base does not tell who declared what
            format, document = scan(source)
            kbs.append(kb := KnowledgeBase())
            kb.prefixes = self.kb.prefixes.copy()
            if format == "table" and local_part(name) in source.data.decode(errors="replace"):
                return True
            if format != "table":
                document.declare(kb)
                document.read(kb)
        return any(Lookup(kb).knows(name) or any(name in each for each in kb.annotations) for kb in kbs)

    def for_reasoning(self, names: Iterable[str] = (), *, whole: bool = False) -> KnowledgeBase:
        """The axioms of `kb` at their indexes, then those of the large imports that its names and these lead to."""
        kb = self.kb.copy()
        if self.large is not None:
            axioms = self.large.kb.axioms
            if not whole:
                used = dict.fromkeys([*names, *names_in(kb.axioms)])
                axioms = [axioms[index] for index in self.large.relevance.near(used)]
                used.update(dict.fromkeys(names_in(axioms)))
                for kind in names_by_kind(kb.signature).values():
                    kind.intersection_update(used)
            kb.extend(axioms, lambda _: IMPORTED)
        return kb


def _resolved(scope: Scope, token: Node) -> str | None:
    try:
        return scope.name(token)
    except ElchaseError:  # a word that the reader does not take for a name
        return None


def _is_subject(token: Node, statement: Node) -> bool:
    return statement.type in ("sub", "equivalent") and token is statement.parts[0]


def _fragments(nodes: Iterable[Node]) -> Iterator[Node]:
    for node in nodes:
        if node.type == "escape":
            yield node.parts[1]
        elif node.parts:
            yield from _fragments(node.parts)


def _blank(lines: list[str], line: int) -> bool:
    """Overwrite the statement at this line with spaces, which keeps all offsets. Tells whether there was one."""

    def indent(index: int) -> int:
        return len(lines[index]) - len(lines[index].lstrip())

    def goes_on(index: int, first: int) -> bool:
        is_closing = lines[index].lstrip().startswith((")", "}", "]", ","))
        is_led = lines[index - 1].partition("#")[0].rstrip().endswith(",")
        return bool(lines[index].strip()) and (indent(index) > indent(first) or is_closing or is_led)

    if not 0 <= line < len(lines):
        return False
    first = line
    for index in reversed(range(line)):
        if not lines[index].strip() or (indent(first) == 0 and not goes_on(first, first)):
            break
        first = index if goes_on(first, index) else first
    end = line + 1
    while end < len(lines) and goes_on(end, first):
        end += 1
    had_text = any(map(str.strip, lines[first:end]))
    lines[first:end] = (" " * len(each) for each in lines[first:end])
    return had_text
