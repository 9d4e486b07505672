"""Reads the `answer` of `why` and `why_not`."""

import re
from collections.abc import Sequence
from typing import TypeAlias

from elchase.grammar.dsl.query import parse_query
from elchase.grammar.syntax import queries as q
from elchase.grammar.syntax.errors import InputError, Notice
from elchase.grammar.syntax.kb import KnowledgeBase
from elchase.grammar.syntax.lookup import Lookup
from elchase.grammar.syntax.trees import Constant

Given: TypeAlias = str | Sequence[Constant | None] | None

_PREFIX = re.compile(r"(?i)\bprefix\s+([\w-]*):\s*(<[^<>\s]*>)")


def read_answer(
    answer: Given, query_text: str, query: q.Query, kb: KnowledgeBase
) -> tuple[tuple[q.Term, ...] | None, list[Notice]]:
    """One term for each column. A variable stands for any, and so does None in a row."""
    if answer is None:
        return None, []
    terms = _of_text(answer, query_text, kb) if isinstance(answer, str) else _of_row(answer, query.columns)
    if len(terms) != len(query.columns):
        columns = ", ".join(f"?{column}" for column in query.columns) or "none"
        raise InputError(f"the answer needs one term for each column of the query ({columns}), not {len(terms)}")
    lookup = Lookup.of(kb)
    return terms, [lookup.unknown(term) for term in terms if isinstance(term, str) and not lookup.knows(term)]


def _of_text(text: str, query_text: str, kb: KnowledgeBase) -> tuple[q.Term, ...]:
    """It is read as the head of a rule, under the query's own prefixes."""
    prefixes = "".join(f"prefix {name}: {iri}\n" for name, iri in _PREFIX.findall(query_text))
    body = ", ".join(f"⊤({variable})" for variable in ["?x", *re.findall(r"\?[A-Za-z_]\w*", text)])
    try:
        return parse_query(f"{prefixes}q({text}) :- {body}", kb).rules[0].head
    except InputError as error:
        raise InputError(f"cannot read the answer {text!r}: {error.message}") from None


def _of_row(row: Sequence[Constant | None], columns: Sequence[str]) -> tuple[q.Term, ...]:
    names = iter(columns)
    return tuple(free if term is None else term for term in row for free in [q.Variable(next(names, "x"))])
