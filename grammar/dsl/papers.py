"""The notation of papers, where the tokens mean more than they say: ϵ ⊑ P, and q = ∃x. R(x, b)."""

import re
from itertools import pairwise

from elchase.grammar.dsl.lexer import Node, pieces
from elchase.grammar.loading.source import Source
from elchase.grammar.syntax.errors import InputError

_PAPER_MARKS = frozenset(("·", "⋅", "⊤r", "⊥r", "⊤c", "⊥c"))
_QUERY = r"\bIF\b|_CLOSE SAME |SAME EXISTS (?:NAME |VARIABLE |_COMMA |EXISTS )+_DOT NAME _OPEN"


def read_empty_chain(tokens: list[Node]) -> None:
    """The letter ϵ is a name. Among a paper's symbols it is the empty chain ε, if it only stands where that can."""
    letters = [index for index, token in enumerate(tokens) if token.text == "ϵ"]
    if any(token.text in _PAPER_MARKS for token in tokens) and all(
        tokens[index - 1].type == "_END" and tokens[index + 1].type == "SUB" for index in letters
    ):
        for index in letters:
            tokens[index].text = "ε"


def is_query(text: str) -> bool:
    """Whether a text in the DSL is a query, in either notation. It need not be well formed."""
    if not any(mark in text for mark in (":-", "<-", "←", "=")):
        return False
    kinds = " ".join(kind for kind, _, _ in pieces(text))
    return re.search(_QUERY, kinds) is not None


def as_rules(source: Source, tokens: list[Node]) -> list[Node]:
    """Each q(x) = ∃y. r(x, y) as q(?x) :- r(?x, ?y): the names in the head and after ∃ are the variables."""
    rules: list[Node] = []
    start = 0
    for end, token in enumerate(tokens, 1):
        if token.type in ("_END", "_SEMICOLON"):
            rules += _as_rule(source, tokens[start:end])
            start = end
    return rules


def _as_rule(source: Source, tokens: list[Node]) -> list[Node]:
    neck = next((index for index, token in enumerate(tokens) if token.type in ("IF", "SAME")), 0)
    if tokens[neck].type != "SAME":
        return tokens
    head, body = tokens[:neck], tokens[neck + 1 :]
    bound: list[Node] = []
    if body[0].type == "EXISTS":
        dot = next(
            index for index, token in enumerate(body) if token.type not in ("EXISTS", "NAME", "VARIABLE", "_COMMA")
        )
        if body[dot].type != "_DOT":
            cause = "a dot ends the variables after ∃, as in q = ∃x, y. r(x, y)"
            raise InputError(cause, source.place_at(body[dot].at))
        bound, body = [token for token in body[:dot] if token.type in ("NAME", "VARIABLE")], body[dot + 1 :]
    if unused := next((token for token in bound if all(token.text != other.text for other in body)), None):
        raise InputError(f"the variable {unused.text} does not occur in an atom", source.place_at(unused.at))
    variables = {token.text for token in head[1:] + bound if token.type == "NAME"}
    for token, following in pairwise(head[1:] + body):
        if token.type == "NAME" and token.text in variables and following.type != "_OPEN":
            token.type, token.text = "VARIABLE", "?" + token.text
    return [*head, Node("IF", tokens[neck].at, ":-"), *body]
