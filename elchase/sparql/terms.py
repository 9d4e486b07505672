"""Names and literals as Oxigraph's terms, and back.

Oxigraph rewrites `"042"^^xsd:int` as 42, and takes only well-formed IRIs. A term that would not come back as it is
travels under a number, and the functions here show an operator what it stands for.
"""

from __future__ import annotations

import re
from collections.abc import Hashable
from decimal import ROUND_DOWN, Context, Decimal
from functools import cache
from typing import Any, TypeAlias

import pyoxigraph as ox

from elchase.grammar.sparql.regex import compile_regex
from elchase.grammar.syntax import datatypes as d
from elchase.grammar.syntax.literals import is_ill_typed
from elchase.grammar.syntax.names import from_iri, resolve, to_iri
from elchase.grammar.syntax.trees import Constant, Literal, is_blank
from elchase.grammar.syntax.vocabulary import STRING, XSD
from elchase.sparql.tables import identity

Node: TypeAlias = ox.NamedNode | ox.BlankNode | ox.Literal

OWN = "urn:elchase-sparql:"
_NUMBERED = ox.NamedNode(OWN + "numbered")
_BOOLEAN, _DATE, _DOUBLE, _FLOAT = (XSD + name for name in ("boolean", "date", "double", "float"))
_WITHOUT_ORDER = (d.ANY_URI, d.HEX_BINARY, d.BASE64_BINARY, d.XML_LITERAL)  # Oxigraph cannot tell their values apart
_ZONE = re.compile(r"(Z|[+-]\d\d:\d\d)$")
# Spellings of numbers that Oxigraph is known to keep. About other literals it is asked, which is slower.
_WHOLE = r"(?!-0$)-?(?:0|[1-9][0-9]{0,17})"
_KEPT = {d.INTEGER: re.compile(_WHOLE), d.DECIMAL: re.compile(_WHOLE + r"(?:\.[0-9]{0,17}[1-9])?")}
_PLACES = 18  # of Oxigraph's decimals
_EXACT = {"+": Context.add, "-": Context.subtract, "*": Context.multiply, "/": Context.divide}
_SIGNS = {"=": (0,), "!=": (-1, 1), "<": (-1,), ">": (1,), "<=": (-1, 0), ">=": (0, 1)}
OPERATORS = (*_EXACT, *_SIGNS)


def _plain(term: Constant) -> Node:
    if isinstance(term, str):
        return ox.BlankNode("b" + term.encode().hex()) if is_blank(term) else ox.NamedNode(to_iri(term))
    if term.language:
        return ox.Literal(term.lexical, language=term.language)
    return ox.Literal(term.lexical, datatype=ox.NamedNode(term.datatype))


def _computed(expression: str) -> Any:
    solutions: Any = ox.Store().query(f"SELECT ({expression} AS ?v) {{}}")
    return next(solutions)[0]


def _is_kept(term: Constant) -> bool:
    return isinstance(term, Literal) and term.datatype in _KEPT and bool(_KEPT[term.datatype].fullmatch(term.lexical))


def _number(term: Constant) -> Decimal | None:
    """Its value, if it is an exact number."""
    if _is_kept(term):
        return Decimal(str(term))
    value = identity(term)
    if isinstance(term, str) or not isinstance(value, d.Value):
        return None
    if value.datatype not in (d.INTEGER, d.NON_NEGATIVE_INTEGER, d.DECIMAL, d.RATIONAL):
        return None
    above, _, below = term.lexical.partition("/")
    return Context(prec=40 + len(above)).divide(Decimal(above), Decimal(below)) if below else Decimal(above)


def _fits(number: Decimal) -> bool:
    return number.copy_abs() < 1 << 63 and len(f"{number:f}".partition(".")[2].rstrip("0")) <= _PLACES


class Terms:
    def __init__(self) -> None:
        self._nodes: dict[Constant, Node] = {}
        self._terms: dict[Node, Constant] = {}
        self._spellings: dict[Hashable, Node] = {}
        self._made = 0
        self._number = cache(_number)
        self.long = False  # whether some number is too long for Oxigraph
        self.rounded: Constant | None = None  # such a number that Oxigraph had to work with

    def node(self, term: Constant) -> Node:
        if (node := self._nodes.get(term)) is None:
            number = str(len(self._nodes))
            try:
                node = _plain(term)
                if isinstance(term, Literal) and not (term.datatype == STRING or term.language or _is_kept(term)):
                    exact = self._number(term)
                    if exact is not None and not _fits(exact):
                        self.long, node = True, None
                    elif _computed(f"COALESCE({node})") != node:
                        node = None
            except ValueError:
                node = None
            if node is None or node in self._terms:
                node = ox.NamedNode(OWN + number) if isinstance(term, str) else ox.Literal(number, datatype=_NUMBERED)
            self._nodes[term], self._terms[node] = node, term
        return node

    def term(self, node: Node) -> Constant:
        if (term := self._terms.get(node)) is None:
            if isinstance(node, ox.Literal):
                term = Literal(node.value, node.datatype.value, node.language or "")
            else:
                term = from_iri(node.value) if isinstance(node, ox.NamedNode) else self.blank()
            self._nodes.setdefault(term, node)
            self._terms[node] = term
        return term

    def blank(self) -> str:
        """A new one."""
        self._made += 1
        return self.blank() if (name := f"_:new{self._made}") in self._nodes else name

    # What follows is called from the query. None is SPARQL's type error.

    def value(self, node: Node) -> Node | None:
        """A string or number of a derived datatype counts as one of the datatype that functions ask for."""
        term = self.term(node)
        if isinstance(term, str) or term.datatype == STRING or _is_kept(term):
            return node
        if is_ill_typed(term):
            return ox.Literal(term.lexical, datatype=_NUMBERED)
        if (number := self._number(term)) is not None:
            if not _fits(number):
                self.rounded = term
                return ox.Literal(float(number))
            return _plain(Literal(f"{number:f}", d.DECIMAL if term.datatype in (d.DECIMAL, d.RATIONAL) else d.INTEGER))
        datatype = d.value(term).datatype
        while datatype in d.PARENT and datatype != STRING:
            datatype = d.PARENT[datatype]
        if datatype == STRING:
            return ox.Literal(term.lexical)
        return _plain(
            term._replace(lexical=term.lexical.strip()) if d.is_known(term.datatype) and not term.language else term
        )

    def comparable(self, node: Node) -> Node | None:
        """A time without a zone is taken as UTC."""
        term = self.term(node)
        if isinstance(term, Literal) and term.datatype not in _KEPT and not is_ill_typed(term):
            if term.datatype in (_DATE, d.DATE_TIME) and not _ZONE.search(term.lexical.strip()):
                return _plain(term._replace(lexical=term.lexical.strip() + "Z"))
            if term.datatype in _WITHOUT_ORDER:
                return ox.NamedNode(f"{OWN}value:{str(self.spelling(node)).encode().hex()}")
        return self.value(node)

    def truth(self, node: Node) -> Node | None:
        return ox.Literal(node.value) if isinstance(node, ox.Literal) and node.language else self.value(node)

    def spelling(self, node: Node) -> Node:
        """The same for all literals with one value."""
        return self._spellings.setdefault(identity(self.term(node)), node)

    def text(self, node: Node) -> Node | None:
        return None if isinstance(node, ox.BlankNode) else ox.Literal(str(self.term(node)))

    def datatype(self, node: Node) -> Node | None:
        term = self.term(node)
        return self.node(term.datatype) if isinstance(term, Literal) else None

    def iri(self, node: Node, base: Node) -> Node | None:
        term = self.term(node)
        if isinstance(term, str) or term.datatype != STRING:
            return node if isinstance(node, ox.NamedNode) else None
        name = from_iri(resolve(base.value, term.lexical) if base.value else term.lexical)
        try:
            return self.node(name) if name in self._nodes or (_plain(name) and not is_blank(name) and name) else None
        except ValueError:
            return None

    def position(self, node: Node) -> Node:
        """A string that sorts as the rows of a query without ORDER BY do."""
        term = self.term(node)
        return ox.Literal(f"{int(not is_blank(term))}{term}" if isinstance(term, str) else "3" + "\0".join(term))

    def family(self, node: Node) -> Node:
        """What ORDER BY looks at before the value, so that it only compares values that have an order."""
        term, value = self.term(node), self.comparable(node)
        if isinstance(term, Literal) and isinstance(value, ox.Literal) and value.value != "NaN":
            datatype = value.datatype.value
            if datatype in (d.INTEGER, d.DECIMAL, _DOUBLE, _FLOAT):
                return ox.Literal("2number")
            if datatype in (_BOOLEAN, _DATE, d.DATE_TIME, d.DATE_TIME_STAMP):
                return ox.Literal("2" + datatype.removesuffix("Stamp"))
        return self.position(node)

    def regex(self, text: Node, *pattern: Node) -> Node | None:
        if not (isinstance(text, ox.Literal) and (text.language or text.datatype.value == STRING)):
            return None
        return ox.Literal(compile_regex(*(part.value for part in pattern)).search(text.value) is not None)

    def operate(self, sign: Node, left: Node, right: Node) -> Node | None:
        """Oxigraph's exact numbers fail silently: past 64 bits, and for as little as 0 / 2.5 or (1 / 3) * 1.5."""
        operator, terms = sign.value, (self.term(left), self.term(right))
        a, b = map(self._number, terms)
        if a is None or b is None:
            operands = self.comparable(left), self.comparable(right)
            return None if None in operands else _computed(f" {operator} ".join(map(str, operands)))
        if operator in _SIGNS:
            return ox.Literal(a.compare(b) in _SIGNS[operator])
        if operator == "/" and not b:
            return None
        context = Context(prec=len(f"{a:f}{b:f}") + 2 * _PLACES, rounding=ROUND_DOWN)
        whole, _, places = f"{context.plus(_EXACT[operator](context, a, b)):f}".partition(".")
        if operator == "/" and (whole + places[:_PLACES]).strip("-0"):
            places = places[:_PLACES]
        integer = operator != "/" and not any(term[1] in (d.DECIMAL, d.RATIONAL) for term in terms)
        return self.node(Literal(f"{whole}.{places.rstrip('0')}".rstrip("."), d.INTEGER if integer else d.DECIMAL))
