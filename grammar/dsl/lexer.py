"""Text to tokens: both spellings of each symbol, the ends of statements, and which words are keywords."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from unicodedata import normalize

from elchase.grammar.dsl.characters import stray
from elchase.grammar.loading.limits import MAX_NESTING
from elchase.grammar.loading.source import Source
from elchase.grammar.syntax.errors import InputError, LimitError


class Node:
    """A token (`type` in upper case, with `text`) or a rule of the grammar (with `parts`). `at` is its offset."""

    __slots__ = ("at", "height", "notes", "parts", "text", "type")

    def __init__(self, type: str, at: int, text: str = "", parts: Sequence[Node] = (), height: int = 0) -> None:
        self.type = type
        self.at = at
        self.text = text
        self.parts = parts
        self.height = height
        self.notes: Sequence[Node] = ()  # the annotations of a statement


def _table(**spellings: str) -> dict[str, str]:
    return {spelling: kind for kind, text in spellings.items() for spelling in text.split()}


_SYMBOLS = _table(
    SUB="⊑ <=", EQUIVALENT="≡", SAME="=", DIFFERENT="≠ !=", IF=":- <- ←", NOT="¬", EXISTS="∃", FORALL="∀",
    NAME="⊤ ⊥ ⊤c ⊥c ⊤r ⊥r", _IN="∈",
    CARET="^", CARETS="^^", BANG="!", _AND="⊓ ∧", _OR="⊔", _BAR="|", _SLASH="/", _CIRCLE="∘ ◦ · ⋅",
    _MINUS="⁻ ⁻¹", _STAR="*", _PLUS="+", _QUESTION="?", _COMMA=",", _DOT=".", _SEMICOLON=";",
    _OPEN="(", _CLOSE=")", BRACE="{", _CLOSE_BRACE="}", BRACKET="[", _CLOSE_BRACKET="]",
)  # fmt: skip
INFIX = _table(
    SUB="SubClassOf SubPropertyOf", EQUIVALENT="EquivalentTo", DISJOINT="DisjointWith", _AND="and", _OR="or",
    _SOME="some", _ONLY="only", _VALUE="value", _SELF="Self", _CIRCLE="o",
)  # fmt: skip
_OPENING = _table(
    DECLARE="concept role data individual annotation", PREFIX="prefix PREFIX", IMPORT="import", ONTOLOGY="ontology"
)
_LEADING = _table(NOT="not", INVERSE="inverse")
KEYWORDS = {*INFIX, *_OPENING, *_LEADING, "owl"}
# The spellings of comparisons. They are those only next to a variable, and at the start of a facet.
OPERATORS = {**{each: each for each in ("=", "!=", "<", "<=", ">", ">=")}, "≠": "!=", "≤": "<=", "≥": ">="}

_CLOSERS = {"(": ")", "{": "}", "[": "]"}
_BRACKETS = {*_CLOSERS, *_CLOSERS.values()}
OPERAND_END = {
    "NAME", "VARIABLE", "STRING", "NUMBER", "_SELF", "_MINUS", "_STAR", "_PLUS", "_QUESTION",
    "_CLOSE", "_CLOSE_BRACE", "_CLOSE_BRACKET",
}  # fmt: skip
_NEVER_INFIX = {"NAME", "NOT", "EXISTS", "FORALL", "BRACE"}
_OPERAND_START = _NEVER_INFIX | {"_OPEN", "BRACKET", "CARET", "CARETS", "BANG"}

# \w lacks the combining marks that many scripts need, and listing them would slow the start. So a name takes all
# but spaces, Latin-1 signs and the blocks of punctuation and symbols.
_LETTER = (
    r"[^\x00-/:-@\[-^`{-\xa9\xab-\xb4\xb6-\xb9\xbb-\xbf×÷\u1680\u2000-\u206f\u207a-\u207e\u2190-\u2bff\u3000\ufeff]"
)
_WORD = rf"{_LETTER}++(?:-++{_LETTER}++)*+"
_LOCAL = rf"(?:{_LETTER}|%[0-9A-Fa-f]{{2}}|-++(?={_LETTER}))*+"
_NUMBER = r"[+-]?[0-9]++(?:\.[0-9]++)?+(?:[eE][+-]?[0-9]++)?+"
# What follows a < that is a comparison, although a > comes later: `[<1, >0]`, or `[<18] ⊔ ∃age.xsd:integer[>65]`.
_BOUND = rf'{_NUMBER},\ *+>|[+0-9"][^<>\[\]\n]*+\][^<>\[\n]*+\['
_BLANK = r"(?:[^\S\n]|[\u200b\ufeff])"
_TOKEN = re.compile(
    rf"""{_BLANK}*+(?:
      (?P<NUMBER>{_NUMBER}(?!-*+{_LETTER}|:(?!-)))
    | (?P<NAME>{_WORD}(?::(?!-){_LOCAL})?+ | :(?!-){_LOCAL} | <(?![\s=-]|{_BOUND})[^<>\n]*+>
        | '(?:[^'\\\n]|\\.|'(?=\w))*+' | [‘‚’](?:[^‘’\\\n]|\\.|’(?=\w))*+[‘’])
    | (?P<AT>@(?=[<'‘‚]|[^\s(@]++\())
    | (?P<newline>\n)
    | (?P<comment>\#.*)
    | (?P<VARIABLE>\?(?:{_WORD} | <(?![\s=-])[^<>\n]*+>))
    | (?P<STRING>(?:"(?:[^"\\\n]|\\.)*+" | [“„”](?:[^“”\\\n]|\\.)*+[“”])(?:@[A-Za-z0-9]++(?:-[A-Za-z0-9]++)*+)?)
    | (?P<symbol>:- | <[-=] | [!>]= | \^\^ | ⁻¹ | [⊤⊥][cr](?!{_LETTER}) | .)
    | \Z)""",
    re.VERBOSE,
)


def is_name(text: str) -> bool:
    """Whether the text is read as exactly one name, unchanged."""
    found = _TOKEN.match(text)
    return found is not None and found["NAME"] == text and (text.isascii() or normalize("NFC", text) == text)


def is_number(text: str) -> bool:
    return re.fullmatch(_NUMBER, text) is not None


def is_variable(text: str) -> bool:
    found = _TOKEN.match(text)
    return found is not None and found["VARIABLE"] == text


def pieces(text: str) -> Iterator[tuple[str, int, int]]:
    """The type, start and end of each token and comment, in a text that may have any mistakes. Words are all NAME."""
    for found in _TOKEN.finditer(text):
        if (kind := found.lastgroup) and kind != "newline":
            other = "COMPARE" if found[kind] in OPERATORS else "stray"
            yield _SYMBOLS.get(found[kind], other) if kind == "symbol" else kind, found.start(kind), found.end()


def too_deep(source: Source, at: int) -> LimitError:
    return LimitError(f"expressions are nested more than {MAX_NESTING} levels deep", source.place_at(at))


def tokenize(source: Source, comments: list[Node] | None = None) -> list[Node]:
    """The tokens, with `_END` after each statement."""
    text = source.text
    tokens: list[Node] = []
    brackets: list[Node] = []
    keywords: list[int] = []
    line, indent, end = 0, 0, 0  # where the line starts if it has no token yet, else -1; the statement's indent
    for found in _TOKEN.finditer(text):
        kind = found.lastgroup
        if kind == "newline":
            line = found.end()
            continue
        if kind is None:
            break
        word, at = found[kind], found.start(kind)
        if kind == "comment":
            if comments is not None:
                comments.append(Node("COMMENT", at, word.rstrip()))
            continue
        if kind == "symbol":
            compares = word in OPERATORS and _compares(tokens, brackets, _TOKEN.match(text, found.end()))
            kind = "COMPARE" if compares else _SYMBOLS.get(word)
            if kind is None:
                cause, at = stray(text, at)
                raise InputError(cause, source.place_at(at))
        if line >= 0 and not brackets:
            width = len(text[line:at].expandtabs()) if at > line else 0
            if not tokens:
                indent = width
            elif _starts_statement(tokens[-1], kind, word, width > indent):
                tokens.append(Node("_END", end))
                indent = width
        line, end = -1, found.end()
        token = Node(kind, at, word)
        if word in _BRACKETS:
            _balance(source, brackets, token)
        elif word in KEYWORDS or word == ":":
            keywords.append(len(tokens))
        tokens.append(token)
    if brackets:
        raise InputError(f"this {brackets[-1].text} is never closed", source.place_at(brackets[-1].at))
    if tokens:
        tokens.append(Node("_END", end))
    for index in keywords:
        tokens[index].type = _keyword(tokens, index)
    return tokens


def _compares(tokens: list[Node], brackets: list[Node], following: re.Match[str] | None) -> bool:
    last = tokens[-1].type if tokens else ""
    if last == "VARIABLE" or (last in ("NAME", "NUMBER", "STRING") and following and following["VARIABLE"]):
        return True
    return last in ("BRACKET", "_COMMA") and bool(brackets) and brackets[-1].text == "["


def _starts_statement(last: Node, kind: str, word: str, indented: bool) -> bool:
    if not indented:
        return last.type not in ("_COMMA", "IF") and kind not in ("_COMMA", "IF")
    # Two operands never follow each other, so a stray indent before a whole statement does no harm.
    complete = last.type in OPERAND_END and (last.text not in KEYWORDS or last.text == "Self")
    return complete and kind in _NEVER_INFIX and word not in INFIX


def _balance(source: Source, brackets: list[Node], token: Node) -> None:
    if token.text in _CLOSERS:
        brackets.append(token)
        if len(brackets) > 2 * MAX_NESTING:  # brackets that add no level of their own count half
            raise too_deep(source, token.at)
    elif not brackets:
        raise InputError(f"this {token.text} closes nothing", source.place_at(token.at))
    elif _CLOSERS[(opening := brackets.pop()).text] != token.text:
        place = source.place_at(opening.at)
        cause = f"expected {_CLOSERS[opening.text]} for the {opening.text} of line {place.line}, column {place.column}"
        raise InputError(cause, source.place_at(token.at))


def _keyword(tokens: list[Node], index: int) -> str:
    """The type of a word that may be a keyword. Earlier tokens have their final types."""
    word, before = tokens[index].text, tokens[index - 1].type  # the last token, before the first, is an _END
    following = tokens[index + 1]
    if word == ":":  # of `a : A`, and else a name
        return "_IN" if before in ("NAME", "_CLOSE") else "NAME"
    if word in INFIX:
        is_operator = before in OPERAND_END or (word == "Self" and before in ("_DOT", "_SOME"))
        return INFIX[word] if is_operator else "NAME"
    if word == "owl":
        return "OWL" if following.type == "STRING" else "NAME"
    ahead = [token.type for token in tokens[index + 1 : index + 4]]
    if word in _LEADING:
        is_call = word == "inverse" and ahead == ["_OPEN", "NAME", "_COMMA"]
        return _LEADING[word] if following.type in _OPERAND_START and not is_call else "NAME"
    is_prefix = _OPENING[word] == "PREFIX" and following.text.endswith(":")  # several may share a query's line
    if word == "ontology" and following.type == "AT" and before == "_END":
        return "ONTOLOGY"
    if following.type not in ("NAME", "STRING") or (before != "_END" and not is_prefix):
        return "NAME"
    return "NAME" if following.text in INFIX and ahead[1] not in ("_COMMA", "_END") else _OPENING[word]
