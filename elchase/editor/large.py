"""Large imports, which are read once, and of which each edit uses only what its names lead to."""

import os
from collections import defaultdict
from collections.abc import Iterable
from functools import cached_property

from elchase.engine.justification.relevance import Relevance
from elchase.grammar.dsl.lexer import pieces
from elchase.grammar.dsl.scope import is_label
from elchase.grammar.dsl.spelling import Speller
from elchase.grammar.syntax.errors import Place
from elchase.grammar.syntax.kb import KnowledgeBase
from elchase.grammar.syntax.likeness import NAMING, fold
from elchase.grammar.syntax.lookup import Lookup, label_key
from elchase.grammar.syntax.trees import Axiom, Constant, Literal, Range, SubRoleOf

Annotation = tuple[str, str, Constant]
IMPORTED = Place("<import>")  # the true place may take another pass over the file


def stamp(path: str) -> tuple[int, int] | None:
    try:
        status = os.stat(path)
    except OSError:
        return None
    return status.st_mtime_ns, status.st_size


class Large:
    def __init__(self, kb: KnowledgeBase, paths: Iterable[str]) -> None:
        self.kb = kb
        self.stamps = {os.path.realpath(path): stamp(path) for path in (*paths, *kb.imported)}
        self._ranges: list[Axiom] = [axiom for axiom in kb.axioms if isinstance(axiom, Range | SubRoleOf)]
        self._naming: dict[str, list[Annotation]] = defaultdict(list)
        for annotation in kb.annotations:
            if annotation[1] in NAMING and isinstance(annotation[2], Literal):
                self._naming[fold(label_key(annotation[2].lexical))].append(annotation)
        self._near: dict[str, list[str]] = {}

    def is_current(self) -> bool:
        return all(stamp(path) == old for path, old in self.stamps.items())

    @cached_property
    def relevance(self) -> Relevance:
        return Relevance(self.kb)

    @cached_property
    def speller(self) -> Speller:
        return Speller(self.kb, ascii=False, labels=True)

    def context(self, texts: Iterable[str] | None) -> KnowledgeBase:
        """All that is needed to read these texts in the DSL, or with None any file."""
        kb = KnowledgeBase()
        kb.signature, kb.ontologies = self.kb.signature, self.kb.ontologies
        kb.prefixes, kb.rival_prefixes = self.kb.prefixes, self.kb.rival_prefixes
        kb.extend(self._ranges, lambda _: IMPORTED)
        if texts is None:
            kb.annotations = self.kb.annotations
        else:
            words = {text[start:end] for text in texts for kind, start, end in pieces(text) if kind == "NAME"}
            kb.annotations = [each for key in sorted(self._keys(words)) for each in self._naming.get(key, ())]
        return kb

    def _keys(self, words: set[str]) -> set[str]:
        """Those of the labels that the words may mean, or that a warning may suggest for them."""
        keys = {fold(word) for word in words}
        for label in (label_key(word[1:-1].replace("\\", "")) for word in words if is_label(word)):
            if fold(label) not in self._naming and label not in self._near:
                self._near[label] = Lookup.of(self.kb).nearest(label)
            keys.update(map(fold, (label, *(near.partition(" (also")[0][1:-1] for near in self._near.get(label, ())))))
        return keys
