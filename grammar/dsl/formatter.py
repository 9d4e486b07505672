"""Rewrites DSL text in canonical spacing and one spelling. Comments, order, names and line breaks stay."""

from __future__ import annotations

import re
from collections import deque
from collections.abc import Sequence
from contextlib import suppress

from elchase.grammar.dsl.expressions import INVERSES
from elchase.grammar.dsl.kinds import ANY, CONCEPT, Kinds
from elchase.grammar.dsl.lexer import OPERATORS, Node
from elchase.grammar.dsl.papers import is_query
from elchase.grammar.dsl.parser import parse
from elchase.grammar.dsl.printer import ALTERNATIVE, AND, OR, PRIMARY, SEQUENCE, STEP, UNARY
from elchase.grammar.dsl.rule_printing import SYMBOLS
from elchase.grammar.dsl.scope import ANNOTATION_ROLES, Scope, declared_prefixes
from elchase.grammar.dsl.statements import Statements
from elchase.grammar.loading.source import Source
from elchase.grammar.runtime import working
from elchase.grammar.syntax.errors import InputError
from elchase.grammar.syntax.kb import Signature
from elchase.grammar.syntax.names import BlankNodes

_INDENT = "    "
_NAMES = {
    **dict.fromkeys(("⊤", "⊤c", "Thing"), ("⊤", "Thing")),
    **dict.fromkeys(("⊥", "⊥c", "Nothing"), ("⊥", "Nothing")),
    "⊤r": ("⊤r", "owl:topObjectProperty"),
    "⊥r": ("⊥r", "owl:bottomObjectProperty"),
}
# For each operator: its two spellings, its level and that of its operands.
_JOINED = {
    "union": ("⊔", "or", OR, AND),
    "intersection": ("⊓", "and", AND, UNARY),
    "chain": ("∘", "o", SEQUENCE, STEP),
}
_PATHS = {"alternative": ("|", ALTERNATIVE, SEQUENCE), "sequence": ("/", SEQUENCE, STEP)}
_RELATIONS = {"equivalent": ("≡", "EquivalentTo"), "same": ("=", "="), "different": ("≠", "!=")}
_MARKS = {"star": "*", "plus": "+", "optional": "?"}
_RESTRICTIONS = {"some", "exists", "exists_any", "only", "forall", "value", "has_self", "exists_self"}


def reformat(text: str, name: str, ascii: bool) -> str:
    """The text of a knowledge base or a query, canonically. Nothing that it imports is read."""
    source = Source.from_text(text, name)
    comments: list[Node] = []
    with working():
        return _Formatter(source, _trees(source, comments), comments, ascii).text()


def _trees(source: Source, comments: list[Node]) -> Sequence[Node]:
    """A text with rules may be of either kind. If it is of neither, the mistake is the one that comes later."""
    errors: list[InputError] = []
    for start in ("query", "kb") if is_query(source.text) else ("kb",):
        comments.clear()
        try:
            return parse(source, start, comments).parts
        except InputError as error:
            errors.append(error)
    raise max(errors, key=lambda error: error.place[1:3] if error.place else ())


def _inclusion_kinds(source: Source, trees: Sequence[Node], trust_words: bool) -> dict[int, int]:
    """By offset, the kinds that the text itself leaves possible for each inclusion between two names."""
    scope = Scope(source, declared_prefixes(source, trees), None, BlankNodes(set()))
    with suppress(InputError):  # it may need other files; then nothing is known
        evidence = Statements(scope, trees, ANNOTATION_ROLES).evidence
        if not trust_words:
            for link in evidence.links:
                link.kind = ANY
        kinds = Kinds([evidence], Signature(), defaults=False)
        inclusions = (link for link in evidence.links if link.form == "sub")
        return {k.offsets[0]: k.kind & kinds.possible(k.names[0]) & kinds.possible(k.names[1]) for k in inclusions}
    return {}


def _straight(text: str) -> str:
    """A string or label with straight quotes."""
    if text[0] not in "“„”‘‚’":
        return text
    mark = '"' if text[0] in "“„”" else "'"
    end = text.rindex("@") if text[-1].isalnum() else len(text)
    content = re.sub(rf"\\.|{mark}", lambda found: found[0] if len(found[0]) > 1 else "\\" + mark, text[1 : end - 1])
    return mark + content + mark + text[end:]


class _Formatter:
    def __init__(self, source: Source, trees: Sequence[Node], comments: list[Node], ascii: bool) -> None:
        self._source = source.text
        self._trees = trees
        self._comments = deque(comments)
        self._ascii = ascii
        self._kinds = _inclusion_kinds(source, trees, trust_words=ascii)
        self._imports = any(tree.type == "include" for tree in trees)
        self._out: list[str] = []
        self._last = 0  # the offset of the last token written

    def text(self) -> str:
        for tree in self._trees:
            self._flush(tree.at, "")
            self._new_line(tree.at, "")
            self._statement(tree)
            self._notes(tree.notes)
        self._flush(len(self._source), "")
        return "".join(self._out) + "\n" if self._out else ""

    def _new_line(self, at: int, indent: str) -> None:
        if self._out:
            start = self._source.rfind("\n", 0, at)
            after_blank = start > 0 and not self._source[self._source.rfind("\n", 0, start) + 1 : start].strip()
            self._out.append("\n\n" if after_blank and not indent else "\n" + indent)

    def _flush(self, before: int, indent: str) -> None:
        """Write the comments up to an offset: the first at the end of the line, if it stood at the end of one."""
        trailing = bool(self._out)
        while self._comments and self._comments[0].at < before:
            comment = self._comments.popleft()
            if trailing and self._source[self._source.rfind("\n", 0, comment.at) + 1 : comment.at].strip():
                self._out.append("  ")
            else:
                self._new_line(comment.at, indent)
            self._out.append(comment.text)
            trailing = False

    def _gap(self, following: Node) -> None:
        """A space, or a line break where the text had one."""
        if self._source.find("\n", self._last, following.at) < 0:
            self._out.append(" ")
        else:
            self._flush(following.at, _INDENT)
            self._new_line(following.at, _INDENT)
            self._last = following.at

    def _token(self, token: Node) -> None:
        self._last = token.at
        if token.type == "COMPARE":
            operator = OPERATORS[token.text]
            self._out.append(operator if self._ascii else SYMBOLS.get(operator, operator))
            return
        self._out.append(_NAMES[token.text][self._ascii] if token.text in _NAMES else _straight(token.text))

    def _joined(self, nodes: Sequence[Node], operator: str, level: int | None) -> None:
        """Operands with an operator or commas between them; without a level they are plain tokens."""
        for index, node in enumerate(nodes):
            if index:
                self._out.append("," if operator == "," else "")
                self._gap(node)
                self._out.append("" if operator == "," else operator + " ")
            if level is None:
                self._token(node)
            else:
                self._expression(node, level)

    def _arguments(self, nodes: Sequence[Node], brackets: str = "()") -> None:
        self._out.append(brackets[0])
        self._joined(nodes, ",", OR if brackets == "()" else PRIMARY)
        self._out.append(brackets[1])

    def _notes(self, notes: Sequence[Node]) -> None:
        for note in notes:
            self._gap(note)
            self._out.append(f"@{_straight(note.parts[1].text)}(")
            self._expression(note.parts[2], PRIMARY)
            self._notes(note.parts[3:])
            self._out.append(")")

    def _statement(self, node: Node) -> None:
        parts = node.parts
        match node.type:
            case "ontology":
                self._out.append(" ".join(part.text for part in parts))
                self._last = parts[-1].at
            case "prefix" | "include" | "declare":
                self._out.append(parts[0].text.lower() + " ")
                if node.type == "prefix":
                    self._out.append(f"{parts[1].text} {parts[2].text}")
                else:
                    self._joined(parts[1:], ",", None)
            case "sub" if self._ascii and parts[0].text == "ε":
                self._out.append("reflexive")
                self._arguments(parts[2:])
            case "sub":
                self._joined(parts[::2], self._inclusion(*parts), OR)
            case "equivalent":
                self._joined(parts[::2], _RELATIONS[node.type][self._ascii], OR)
            case "same" | "different":
                self._joined(parts[::2], _RELATIONS[node.type][self._ascii], None)
            case "disjoint":
                self._out.append("disjoint")
                self._arguments(parts[::2])
            case "member":
                if len(parts) > 2:
                    self._arguments(parts[:-1])
                else:
                    self._token(parts[0])
                self._out.append(" : ")
                self._expression(parts[-1], OR)
            case "rule":
                self._token(parts[0].parts[0])
                self._arguments(parts[0].parts[1:])
                self._out.append(" :-")
                self._gap(parts[2])
                self._joined(parts[2:], ",", OR)
            case "clause":
                neck = [part.type for part in parts].index("IF")
                self._joined(parts[:neck], ",", OR)
                self._out.append(" :-")
                self._gap(parts[neck + 1])
                self._joined(parts[neck + 1 :], ",", OR)
            case _:
                self._expression(node, OR)

    def _inclusion(self, left: Node, operator: Node, right: Node) -> str:
        kind = self._kinds.get(left.at, ANY)
        if left.type != "NAME" or right.type != "NAME" or left.text == "ε":
            is_role = left.text == "ε" or not {left.type, right.type}.isdisjoint(("chain", *INVERSES))
            kind = ANY ^ CONCEPT if is_role else CONCEPT
        if not self._ascii:  # the word stays where it alone says that these are roles
            return operator.text if operator.text == "SubPropertyOf" and kind & CONCEPT else "⊑"
        if operator.text.isalpha():
            return operator.text
        if not kind & CONCEPT:
            return "SubPropertyOf"
        return "SubClassOf" if kind == CONCEPT or (left.at in self._kinds and not self._imports) else "<="

    def _level(self, node: Node) -> int:
        if node.type in _JOINED or node.type in _PATHS:
            return (_JOINED.get(node.type) or _PATHS[node.type])[-2]
        if node.type == "negation" or node.type in _RESTRICTIONS:
            return UNARY
        if node.type in ("converse", "negated_path", *_MARKS) or (self._ascii and node.type in INVERSES):
            return STEP
        return -1 if node.text in ("not", "inverse", "Self") else PRIMARY  # as names, these need brackets

    def _expression(self, node: Node, level: int) -> None:
        form, parts, write = node.type, node.parts, self._out.append
        bracketed = self._level(node) < level
        write("(" * bracketed)
        if not parts:
            self._token(node)
        elif form in _JOINED:
            self._joined(parts, str(_JOINED[form][self._ascii]), _JOINED[form][3])
        elif form in _PATHS:
            for index, part in enumerate(parts):
                write(_PATHS[form][0] if index else "")
                self._expression(part, _PATHS[form][2])
        elif form in _RESTRICTIONS:
            self._restriction(node)
        elif form == "atom":
            if parts[0].text == "inverse" and len(parts) == 3 and parts[1].type == "NAME":
                self._token(parts[0])
            else:
                self._expression(parts[0], UNARY if parts[0].type == "negation" else PRIMARY)
            self._arguments(parts[1:])
        elif form == "negation":
            write("not " if self._ascii else "¬")
            self._expression(parts[1], PRIMARY if self._ascii else UNARY)
        elif form in INVERSES or form in _MARKS:
            write("inverse " if form in INVERSES and self._ascii else "")
            self._expression(parts[-1], PRIMARY)
            write(_MARKS.get(form, "" if self._ascii else "⁻"))
        elif form in ("converse", "negated_path"):
            self._token(parts[0])
            self._expression(parts[1], PRIMARY if parts[1].type in ("converse", "datatype") else STEP)
        elif form == "one_of":
            self._last = node.at
            self._arguments(parts[1:], "{}")
        elif form == "restricted":
            self._token(parts[0])
            self._arguments(parts[2:], "[]")
        elif form in ("comparison", "facet"):
            for index, part in enumerate(parts):
                write(" " if index else "")
                self._expression(part, PRIMARY)
        elif form == "stay":
            write("[")
            self._expression(parts[1], OR)
            write("]")
        else:  # a typed literal, a datatype or an escape
            for part in parts:
                self._token(part)
                write(" " if part.type == "OWL" else "")
        write(")" * bracketed)

    def _restriction(self, node: Node) -> None:
        form, write = node.type, self._out.append
        role, *rest = [part for part in node.parts if part.type not in ("EXISTS", "FORALL")]
        universal = form in ("only", "forall")
        write("" if self._ascii else "∀" if universal else "∃")
        self._expression(role, STEP)
        if form in ("has_self", "exists_self"):
            write(" Self" if self._ascii else ".Self")
            return
        filler = rest[0] if rest else Node("NAME", self._last, "⊤")
        if form == "value":
            filler = Node("one_of", filler.at, "", (filler, filler))
        if self._ascii and not universal and filler.type == "one_of" and len(filler.parts) == 2:
            write(" value ")
            self._expression(filler.parts[1], PRIMARY)
        else:
            write("." if not self._ascii else " only " if universal else " some ")
            self._expression(filler, PRIMARY if self._ascii else UNARY)
