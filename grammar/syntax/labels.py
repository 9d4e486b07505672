"""Which of a name's labels people see."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar

from elchase.grammar.syntax.trees import Constant, Literal
from elchase.grammar.syntax.vocabulary import LABEL, PREFERRED_LABEL

_OPAQUE = re.compile(r"^_:|\d[^#/:]*$")  # an identifier, as opposed to a name made of words
WITH_IDS = ContextVar("WITH_IDS", default=False)  # for all views at once, as each makes its own printers


@contextmanager
def showing_ids(wanted: bool) -> Iterator[None]:
    """Meanwhile, the printers that show labels put the name's id after each."""
    token = WITH_IDS.set(wanted)
    try:
        yield
    finally:
        WITH_IDS.reset(token)


def chosen_labels(annotations: Sequence[tuple[str, str, Constant]]) -> dict[str, str]:
    labels = [
        (name, _language(value), role != LABEL, value.lexical)
        for name, role, value in annotations
        if role in (LABEL, PREFERRED_LABEL) and isinstance(value, Literal)
    ]
    uses = Counter(language for _, language, _, _ in labels)
    foreign = uses.keys() - {"", "en"}
    # Where an ontology is written in English, its other labels are translations of names that can be read as they are.
    translated = foreign and any(isinstance(value, Literal) and _language(value) == "en" for _, _, value in annotations)
    best: dict[str, tuple[int, str, bool, str]] = {}
    for name, language, second_choice, text in labels:
        if language not in foreign:
            rank = (-len(labels) - 1, "", second_choice, text)
        elif translated and not _OPAQUE.search(name):
            continue
        else:
            rank = (-uses[language], language, second_choice, text)
        if name not in best or rank < best[name]:
            best[name] = rank
    return {name: rank[-1] for name, rank in best.items()}


def _language(value: Literal) -> str:
    return value.language and value.language.partition("-")[0].lower()
