"""One file's triples, by predicate."""

from __future__ import annotations

from collections import defaultdict
from functools import cached_property
from itertools import filterfalse
from typing import Any

import pyoxigraph as ox

from elchase.grammar.rdf.terms import FIRST, NIL, REIFYING, RESERVED, REST, TYPE, short
from elchase.grammar.syntax.literals import is_ill_typed, literal
from elchase.grammar.syntax.names import BASE, escape_iri, from_iri
from elchase.grammar.syntax.trees import Constant, Literal
from elchase.grammar.syntax.vocabulary import OWL, RDF, STRING

Pairs = dict[tuple[str, Constant], int]  # subject and object, with the number of the triple in its file
Triple = tuple[str, str, Constant]

# Blank nodes can be shared, so a small graph can stand for huge expressions. These bound their total size.
FREE_EXPANSION = 5_000_000
MAX_EXPANSION_RATIO = 20

_ORDINARY = frozenset((RDF + "value",))  # reserved in name only
FOREIGN = RDF + "(a term that OWL lacks)"


class MalformedError(Exception):
    """Some triples do not make what they should. The message is the cause."""


class Graph:
    """Terms are names, literals, and blank nodes numbered in the order in which they appear."""

    def __init__(self, triples: dict[str, Pairs], terms: Terms, prefixes: dict[str, str]) -> None:
        self.triples = triples
        self.unread = terms.unread  # a cause and a triple
        for pairs in triples.values() if FOREIGN in terms.reserved else ():
            cause = "a triple term, a string with a direction or an unclosed IRI has no meaning in OWL"
            self.unread += [(cause, pairs.pop(pair)) for pair in list(pairs) if FOREIGN in pair]
        self.ill_typed: dict[Literal, int] = {}  # with the first triple that has it
        for pairs in triples.values() if terms.ill_typed else ():
            for (_, target), number in pairs.items():
                if isinstance(target, Literal) and target in terms.ill_typed:
                    self.ill_typed[target] = min(number, self.ill_typed.get(target, number))
        self.max_size = FREE_EXPANSION + MAX_EXPANSION_RATIO * sum(map(len, self.triples.values()))
        self.prefixes = prefixes
        self.blanks = terms.blanks
        self.reserved = terms.reserved
        self._indexes: dict[str, dict[str, Constant | None]] = {}
        self._defined: dict[str, list[str]] = {}
        self.described: dict[str, Triple] = {}  # by each owl:Axiom and owl:Annotation
        self.has_copies = self._unreify()

    def pairs(self, predicate: str) -> Pairs:
        return self.triples.get(predicate) or {}

    def index(self, predicate: str) -> dict[str, Constant | None]:
        """Each subject's object, or None if it has several."""
        if (index := self._indexes.get(predicate)) is None:
            index = self._indexes[predicate] = dict(iter(pairs := self.pairs(predicate)))
            if len(index) < len(pairs):
                index.update((subject, None) for subject, target in pairs if index[subject] != target)
        return index

    def one(self, subject: str, predicate: str) -> Constant:
        index = self._indexes.get(predicate) or self.index(predicate)
        if (target := index.get(subject)) is None:
            raise MalformedError(f"a node has {'more than one' if subject in index else 'no'} {short(predicate)}")
        return target

    def cells(self, head: Constant, cells: dict[str, Constant]) -> None:
        """Collect the nodes of a list in order, with their members."""
        firsts, rests = self.index(FIRST), self.index(REST)
        while head != NIL:
            if not isinstance(head, str) or head in cells:
                raise MalformedError("a list is cyclic" if head in cells else "a literal stands where a list should")
            cells[head] = firsts.get(head) or self.one(head, FIRST)
            head = rests.get(head) or self.one(head, REST)

    @cached_property
    def instances(self) -> dict[Constant, dict[str, int]]:
        """The subjects of each type, with the numbers of their triples."""
        instances: defaultdict[Constant, dict[str, int]] = defaultdict(dict)
        for (subject, kind), number in self.pairs(TYPE).items():
            instances[kind][subject] = number
        return dict(instances)

    @cached_property
    def named(self) -> dict[Constant, list[str]]:
        """The subjects of each type that are no blank nodes."""
        is_blank = self.blanks.__contains__
        return {kind: list(filterfalse(is_blank, subjects)) for kind, subjects in self.instances.items()}

    def defined(self, predicate: str) -> list[str]:
        """The subjects of the predicate that are no blank nodes."""
        if predicate not in self._defined:
            self._defined[predicate] = list(filterfalse(self.blanks.__contains__, self.index(predicate)))
        return self._defined[predicate]

    def typed(self, *kinds: str) -> dict[str, int]:
        subjects: dict[str, int] = {}
        for kind in kinds:
            subjects.update(self.instances.get(kind, ()))
        return subjects

    def _unreify(self) -> bool:
        """Add the axioms that appear only in annotated form. Tells whether one may be a second copy of another."""
        copies = False
        types, kinds = self.pairs(TYPE), (OWL + "Axiom", OWL + "Annotation")
        sources, verbs, targets = map(self.index, REIFYING)
        for node, source in sources.items():
            if (number := types.get((node, kinds[0]))) is None and (number := types.get((node, kinds[1]))) is None:
                continue
            try:
                subject = source or self.one(node, REIFYING[0])
                predicate = verbs.get(node) or self.one(node, REIFYING[1])
                target = targets.get(node) or self.one(node, REIFYING[2])
                if not (isinstance(subject, str) and isinstance(predicate, str)) or predicate in self.blanks:
                    raise MalformedError("an owl:Axiom does not describe a triple")
            except MalformedError as error:
                self.unread.append((str(error), number))
                continue
            self.described[node] = subject, predicate, target
            if self.triples.setdefault(predicate, {}).setdefault((subject, target), number) == number:
                copies = copies or subject in self.blanks or target in self.blanks
        self._indexes.clear()
        return copies


class Terms(dict[object, Any]):
    """Makes the terms of one file. As a dict it converts each of pyoxigraph's once, so that equal names are one."""

    def __init__(self, lenient: bool) -> None:
        self.blanks: set[str] = set()
        self.reserved = {TYPE, FIRST, REST}
        self.ill_typed: set[Literal] = set()
        self.unread: list[tuple[str, int]] = []
        self._lenient = lenient

    def name(self, iri: str) -> str:
        term = escape_iri(iri) if self._lenient and iri != FOREIGN else iri
        if term.startswith(BASE):
            return from_iri(term)
        if term.startswith(RESERVED) and term not in _ORDINARY:
            self.reserved.add(term)
        return term

    def blank(self) -> str:
        self.blanks.add(term := f"_:b{len(self.blanks) + 1}")
        return term

    def new_blanks(self, count: int) -> list[str]:
        terms = [f"_:b{number}" for number in range(len(self.blanks) + 1, len(self.blanks) + 1 + count)]
        self.blanks.update(terms)
        return terms

    def literal(self, lexical: str, datatype: str = STRING, language: str = "") -> Literal:
        if is_ill_typed(term := literal(lexical, datatype, language)):
            self.ill_typed.add(term)
        return term

    def __missing__(self, node: object) -> Constant:
        term: Constant
        if type(node) is ox.NamedNode and not (self._lenient and "<" in node.value):
            term = self.name(node.value)
        elif type(node) is ox.BlankNode:
            term = self.blank()
        elif type(node) is ox.Literal and (language := node.language) is None:
            term = self.literal(node.value, self[node.datatype])
        elif type(node) is ox.Literal and node.direction is None:
            term = self.literal(node.value, language=(language or "").replace("_", "-"))
        else:
            term = self.name(FOREIGN)
        self[node] = term
        return term


def graph_of(quads: ox.QuadParser, *, lenient: bool) -> Graph:
    """Named graphs are merged."""
    terms = Terms(lenient)
    by_predicate: defaultdict[object, Pairs] = defaultdict(dict)
    for number, quad in enumerate(quads):
        by_predicate[quad.predicate].setdefault((terms[quad.subject], terms[quad.object]), number)
    triples: dict[str, Pairs] = {}
    for node, pairs in by_predicate.items():
        if isinstance(node, ox.NamedNode) and ":" not in node.value:
            terms.unread += [(f"the JSON-LD context gives no IRI for {node.value!r}", n) for n in pairs.values()]
        else:
            triples.setdefault(terms[node], {}).update(pairs)
    return Graph(triples, terms, quads.prefixes)
