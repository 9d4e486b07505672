"""What the word before the cursor can become: a name, a label, a keyword or a symbol."""

import re
from collections.abc import Iterator
from heapq import nsmallest
from weakref import WeakKeyDictionary

from lsprotocol import types as lsp
from lsprotocol.types import CompletionItemKind as Kind

from elchase.editor.hover import kinds
from elchase.editor.reading import Reading
from elchase.editor.text import Text
from elchase.grammar.dsl.characters import LATEX, WORDS
from elchase.grammar.dsl.kinds import names_by_kind
from elchase.grammar.dsl.lexer import KEYWORDS, pieces
from elchase.grammar.dsl.printer import Printer
from elchase.grammar.dsl.scope import is_label
from elchase.grammar.dsl.uses import CALLS
from elchase.grammar.syntax.kb import KnowledgeBase
from elchase.grammar.syntax.lookup import local_part, obo_id
from elchase.grammar.syntax.trees import is_blank

_OFFERED = 100
_SYMBOLS = LATEX | {word: symbol for symbol, word in WORDS.items() if word.isalpha()} | {"inverse": "⁻"}
_KINDS = {"concept": Kind.Class, "individual": Kind.Constant}
_indexes: WeakKeyDictionary[KnowledgeBase, list[tuple[str, bool, str]]] = WeakKeyDictionary()


def complete(reading: Reading, text: Text, offset: int) -> list[lsp.CompletionItem]:
    """The reading may be of an earlier version of the text."""
    line = text.clean.rfind("\n", 0, offset) + 1
    before, start = text.clean[line:offset], offset - line
    for kind, first, end in pieces(before):
        if kind == "comment" or (kind == "stray" and before[first] in '"“„<'):
            return []
        if kind == "stray" and (is_label(before[first]) or re.fullmatch(r"\\[A-Za-z]*", before[first:])):
            start = first
            break
        if kind == "NAME" and end == len(before) and before[-1] not in "'’>":
            start = first
    typed = before[start:]
    is_quoted = bool(typed) and is_label(typed)
    range = text.range(line + start, offset + (is_quoted and text.clean.startswith(("'", "’"), offset)))
    offers = _symbols(typed[1:]) if typed.startswith("\\") else _words(reading, typed, is_quoted)
    return [
        # The order and the choice are made here, and anew for each key.
        lsp.CompletionItem(
            new, kind=kind, detail=detail, filter_text=typed, sort_text=f"{n:03}", text_edit=lsp.TextEdit(range, new)
        )
        for n, (new, kind, detail) in enumerate(offers)
    ]


def _symbols(typed: str) -> list[tuple[str, Kind, str]]:
    found: dict[str, str] = {}
    for word in sorted(_SYMBOLS, key=lambda word: word != typed):
        if word.lower().startswith(typed.lower()):
            found.setdefault(_SYMBOLS[word], "\\" + word)
    return [(symbol, Kind.Operator, word) for symbol, word in found.items()]


def _index(kb: KnowledgeBase, names: set[str]) -> list[tuple[str, bool, str]]:
    """The folded text to search, whether that is a label, and the name."""
    if kb not in _indexes:
        labels = kb.labels()
        _indexes[kb] = [((obo_id(name) or local_part(name)).casefold(), False, name) for name in names]
        _indexes[kb] += [(labels[name].casefold(), True, name) for name in names & labels.keys()]
    return _indexes[kb]


def _names(kb: KnowledgeBase) -> set[str]:
    return set[str]().union(*names_by_kind(kb.signature).values())


def _words(reading: Reading, typed: str, is_quoted: bool) -> Iterator[tuple[str, Kind, str]]:
    kb, large = reading.kb, reading.large
    imported = _names(large.kb) if large else set()
    entries = _index(kb, _names(kb) - imported) + (_index(large.kb, imported) if large else [])
    prefix, colon, local = typed.partition(":")
    plain = Printer(kb)
    namespace = plain.prefixes.get(prefix, "") if colon and not is_quoted else ""
    word = (typed[1:] if is_quoted else local if namespace else typed).casefold()
    spaced = word.replace("_", " ")
    matches = (
        (not key.startswith(spaced if by_label else word), name in imported, len(key), key, not by_label, name)
        for key, by_label, name in entries
        if (spaced if by_label else word) in key and (by_label or not is_quoted) and name.startswith(namespace)
    )
    offered = set()
    for *_, by_name, name in nsmallest(_OFFERED, matches):
        spellings = plain.name(name), reading.show(name)
        new, other = spellings if by_name else spellings[::-1]
        # The word that is being typed may have been read as a name.
        is_itself = new == typed and sum(each.name == name for each in reading.occurrences(imported=True)) < 2
        if name not in offered and not is_blank(name) and not (is_itself and name not in imported):
            offered.add(name)
            kind = kinds(reading, name)[0]
            yield new, _KINDS.get(kind, Kind.Property), f"{kind} {other}" if other != new else kind
    for keyword in sorted({*KEYWORDS, *CALLS, "Thing", "Nothing"} - {"PREFIX"}):
        if keyword.lower().startswith(typed.lower()):
            yield keyword, Kind.Keyword, "keyword"
