"""The writer of Turtle, N-Triples and RDF/XML. The same knowledge base always gives the same text."""

from __future__ import annotations

import re
from collections import Counter, deque
from collections.abc import Callable, Iterator
from functools import cache
from itertools import count

from elchase.grammar.rdf.terms import FIRST, NIL, REST, TYPE
from elchase.grammar.rdf.triples import Descriptions, Node, Term
from elchase.grammar.syntax.datatypes import NCNAME, value
from elchase.grammar.syntax.errors import InputError
from elchase.grammar.syntax.escapes import escaped, xml_text
from elchase.grammar.syntax.kb import KnowledgeBase
from elchase.grammar.syntax.names import BASE, escape_iri, to_iri
from elchase.grammar.syntax.trees import Constant, Literal, is_blank
from elchase.grammar.syntax.vocabulary import STANDARD_PREFIXES, STRING

_PREFIX = re.compile(r"(?:[A-Za-z][\w-]*)?", re.ASCII)
_LOCAL = re.compile(r"\w[\w-]*", re.ASCII)
_ESCAPES = {'"': '\\"', "\\": "\\\\", "\n": "\\n", "\r": "\\r", "\t": "\\t"}


def write(kb: KnowledgeBase, syntax: str, lost: Counter[str] | None = None) -> str:
    """`syntax` is turtle, ntriples or rdfxml."""
    prefixes = {prefix: escape_iri(iri) for prefix, iri in kb.prefixes.items() if _PREFIX.fullmatch(prefix)}
    prefixes = dict(sorted((prefixes | STANDARD_PREFIXES).items()))
    writer = {"turtle": _turtle, "ntriples": _ntriples, "rdfxml": _rdfxml}[syntax]
    return "\n".join([*writer(Descriptions(kb, Counter() if lost is None else lost), prefixes), ""])


def _iris() -> Callable[[str], str]:
    """A function from names to IRIs, and from anonymous individuals to labels that every syntax accepts."""
    numbers = count(1)
    return cache(lambda name: f"_:i{next(numbers)}" if is_blank(name) else escape_iri(to_iri(name)))


def _literal(literal: Literal, name: Callable[[str], str]) -> str:
    quoted = '"' + escaped(literal.lexical, r'"\\', lambda c: _ESCAPES.get(c) or f"\\U{ord(c):08X}") + '"'
    if literal.language:
        return f"{quoted}@{literal.language}"
    return quoted if literal.datatype == STRING else f"{quoted}^^{name(literal.datatype)}"


def _turtle(graph: Descriptions, prefixes: dict[str, str]) -> Iterator[str]:
    iri = _iris()
    if any(":" not in subject for subject in graph.subjects):
        prefixes.setdefault("", BASE)
    longest_first = sorted(prefixes.items(), key=lambda item: -len(item[1]))

    @cache
    def name(term: str) -> str:
        full = iri(term)
        for prefix, namespace in longest_first:
            if full.startswith(namespace) and _LOCAL.fullmatch(full, len(namespace)):
                return f"{prefix}:{full.removeprefix(namespace)}"
        return full if is_blank(full) else f"<{full}>"

    def text(term: Term) -> str:
        if isinstance(term, str):
            return name(term)
        if isinstance(term, Literal):
            return _literal(term, name)
        if isinstance(term, Node):
            return f"[ {said(term.pairs, ' ; ')} ]"
        return " ".join(["(", *[text(item) for item in term], ")"])

    def said(pairs: list[tuple[str, Term]], separator: str) -> str:
        return separator.join([f"{'a' if role == TYPE else name(role)} {text(target)}" for role, target in pairs])

    yield from (f"@prefix {prefix}: <{namespace}> ." for prefix, namespace in prefixes.items())
    for subject, pairs in [*((name(s), p) for s, p in graph.subjects.items()), *(("[]", r.pairs) for r in graph.roots)]:
        yield f"\n{subject} " + said(pairs, " ;\n    ") + " ."


def _flatten(graph: Descriptions) -> Iterator[tuple[str, list[tuple[str, Constant]]]]:
    """Each subject with its predicates and objects, in IRIs and labels."""
    iri = _iris()
    labels = (f"_:n{number}" for number in count(1))
    waiting: deque[tuple[str, list[tuple[str, Term]]]] = deque()

    def flat(term: Term) -> Constant:
        if isinstance(term, str):
            return iri(term)
        if isinstance(term, Literal):
            return term._replace(datatype=iri(term.datatype))
        if isinstance(term, Node):
            waiting.append((label := next(labels), term.pairs))
            return label
        head = NIL
        for item in reversed(term):
            cell = next(labels)
            cells.append((cell, item, head))
            head = cell
        return head

    cells: list[tuple[str, Term, str]] = []
    tops = [(iri(subject), pairs) for subject, pairs in graph.subjects.items()]
    for top in tops + [(next(labels), root.pairs) for root in graph.roots]:
        waiting.append(top)
        while waiting or cells:
            if cells:
                cell, item, rest = cells.pop()
                yield cell, [(FIRST, flat(item)), (REST, rest)]
            else:
                subject, pairs = waiting.popleft()
                yield subject, [(iri(predicate), flat(target)) for predicate, target in pairs]


def _ntriples(graph: Descriptions, _prefixes: dict[str, str]) -> Iterator[str]:
    def text(term: Constant) -> str:
        if isinstance(term, Literal):
            return _literal(term, text)
        return term if is_blank(term) else f"<{term}>"

    for subject, pairs in _flatten(graph):
        yield from (f"{text(subject)} <{predicate}> {text(target)} ." for predicate, target in pairs)


def _rdfxml(graph: Descriptions, prefixes: dict[str, str]) -> Iterator[str]:
    prefixes = {prefix: iri for prefix, iri in prefixes.items() if iri and not prefix.lower().startswith("xml")}
    by_namespace = {namespace: prefix for prefix, namespace in prefixes.items() if prefix}
    fresh = (prefix for number in count(1) if (prefix := f"ns{number}") not in prefixes)

    @cache
    def element(iri: str) -> str:
        start = max(map(iri.rfind, ":/#")) + 1
        cut = next((i for i in range(start, len(iri)) if value(Literal(iri[i:])).datatype == NCNAME), 0)
        if not cut:
            raise InputError(
                f"RDF/XML cannot name the property <{iri}>, which ends in no XML name; write Turtle instead"
            )
        if iri[:cut] not in by_namespace:
            by_namespace[iri[:cut]] = prefix = next(fresh)
            prefixes[prefix] = iri[:cut]
        return f"{by_namespace[iri[:cut]]}:{iri[cut:]}"

    @cache
    def node(term: str, attribute: str) -> str:
        return f'rdf:nodeID="{term[2:]}"' if is_blank(term) else f'rdf:{attribute}="{xml_text(term)}"'

    body = []
    for subject, pairs in _flatten(graph):
        body.append(f"  <rdf:Description {node(subject, 'about')}>")
        for predicate, target in pairs:
            tag = element(predicate)
            if isinstance(target, Literal):
                kind = "" if target.datatype == STRING else " " + node(target.datatype, "datatype")
                kind = f' xml:lang="{xml_text(target.language)}"' if target.language else kind
                body.append(f"    <{tag}{kind}>{xml_text(target.lexical)}</{tag}>")
            else:
                body.append(f"    <{tag} {node(target, 'resource')}/>")
        body.append("  </rdf:Description>")
    yield '<?xml version="1.0" encoding="UTF-8"?>'
    namespaces = (f'\n    xmlns{prefix and ":"}{prefix}="{xml_text(iri)}"' for prefix, iri in prefixes.items())
    yield f"<rdf:RDF{''.join(namespaces)}>"
    yield from body
    yield "</rdf:RDF>"
