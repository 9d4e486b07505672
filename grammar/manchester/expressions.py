"""Names, literals, expressions and the atoms of rules in Manchester syntax."""

from __future__ import annotations

import re
from typing import Any

from elchase.grammar.loading.limits import MAX_NESTING
from elchase.grammar.manchester.tokens import Cursor, is_keyword
from elchase.grammar.owl.constructs import BadNameError, name_tables
from elchase.grammar.syntax import trees as s
from elchase.grammar.syntax import vocabulary as v
from elchase.grammar.syntax.errors import InputError, LimitError
from elchase.grammar.syntax.kb import KnowledgeBase
from elchase.grammar.syntax.literals import is_ill_typed, literal, warn_ill_typed
from elchase.grammar.syntax.metadata import Annotation, Annotations, has_shorthand
from elchase.grammar.syntax.names import from_iri

BUILT_INS = "http://www.w3.org/2003/11/swrlb#"
FACETS = {"<": "maxExclusive", "<=": "maxInclusive", ">": "minExclusive", ">=": "minInclusive"}
FACETS = {word: v.XSD + facet for word, facet in FACETS.items()} | {"langRange": v.RDF + "langRange"}
FACETS |= {
    word: v.XSD + word for word in ("length", "minLength", "maxLength", "pattern", "totalDigits", "fractionDigits")
}
CARDINALITIES = {"min": "MinCardinality", "max": "MaxCardinality", "exactly": "ExactCardinality"}

_RESTRICTIONS = {"some", "only", "value", "Self", *CARDINALITIES}
_WORDS = {"and", "or", "not", "that", "inverse", *_RESTRICTIONS}
_PREFIXES = v.STANDARD_PREFIXES | {"swrlb": BUILT_INS}  # the OWL API writes the last without declaring it
_FIXED = {"Thing": v.THING, "Nothing": v.NOTHING}
_DATATYPES = {word: v.XSD + word for word in ("integer", "decimal", "float", "string")}
_NUMBER = re.compile(r"([+-]?(?:[0-9]+(\.[0-9]+)?|(\.[0-9]+))([eE][+-]?[0-9]+)?)([fF])?")
_NO_NAME = re.compile(r"""$|[(){}\[\],>"“^?']|<=?$|->""")
# The OWL API knows the built-ins of SWRL by their simple names.
_BUILT_IN = re.compile(
    "(?:not)?[eE]qual|(?:less|greater)Than(?:OrEqual)?|(?:add|subtract|multiply|divide|substring)(?:[A-Z].*)?"
    "|integerDivide|mod|pow|unary(?:Plus|Minus)|abs|ceiling|floor|round(?:HalfToEven)?|sin|cos|tan|booleanNot|matches"
    "|string[A-Z].*|normalizeSpace|(?:upper|lower)Case|translate|contains(?:IgnoreCase)?|(?:starts|ends)With"
    "|replace|tokenize|(?:yearMonth|dayTime)Duration|date|time|dateTime|resolveURI|anyURI"
)
_VARIABLES = "urn:swrl:var#"


def expanded(token: str, prefixes: dict[str, str]) -> str:
    """Without a prefix `:`, a simple name is a bare name as in the DSL."""
    if token[0] == "<":
        return from_iri(token[1:-1])
    if ":" not in token and (token in _FIXED or "" not in prefixes):
        return _FIXED.get(token, token)
    prefix, _, local = token.partition(":") if ":" in token else ("", "", token)
    if (namespace := prefixes.get(prefix, _PREFIXES.get(prefix))) is None:
        if not prefix and local:
            return local
        hint = "" if local else f", and {token} is no keyword of Manchester syntax"
        raise BadNameError(f"the prefix {prefix}: is not declared{hint}")
    return from_iri(namespace + re.sub(r"\\(.)", r"\1", local))


def is_name(token: str) -> bool:
    return not _NO_NAME.match(token) and token not in _WORDS and not is_keyword(token)


class Expressions:
    """The syntax spells object and data properties alike. A frame in any file tells them apart, or else the use."""

    def __init__(self, cursor: Cursor, prefixes: dict[str, str], kb: KnowledgeBase) -> None:
        self.cursor = cursor
        self.datatypes: set[str] = set()  # those with a frame
        self.guessed: set[str] = set()  # taken for object properties for want of evidence
        self.is_longhand = False
        self._kb = kb
        self._tables = name_tables(lambda token: expanded(token, prefixes), kb.signature, None)
        self._depth = 0

    def name(self, sort: str) -> Any:
        """`sort` is one of those in `owl.constructs`."""
        cursor = self.cursor
        if sort == "t" and cursor.token in _DATATYPES and self._peek(cursor.token) not in self.datatypes:
            return s.Datatype(_DATATYPES[cursor.take()])
        if cursor.token not in self._tables[sort] and not is_name(cursor.token):
            raise cursor.unexpected("a name")
        try:
            name = self._tables[sort][cursor.token]
        except BadNameError as error:
            raise InputError(str(error), cursor.place()) from None
        cursor.take()
        return name

    def _peek(self, token: str) -> str:
        try:
            return str(self._tables["I"][token]) if is_name(token) else ""
        except BadNameError:
            return ""

    def is_literal(self, token: str) -> bool:
        return token[:1] in ('"', "“") or token in ("true", "false") or bool(_NUMBER.fullmatch(token))

    def literal(self) -> s.Literal:
        cursor, start = self.cursor, self.cursor.index
        if not self.is_literal(cursor.token) or cursor.token in ('"', "“"):
            raise cursor.unexpected("a literal")
        token = cursor.take()
        if number := _NUMBER.fullmatch(token):
            kind = "float" if number[5] else "double" if number[4] else "decimal" if "." in token else "integer"
            return s.Literal(number[1], v.XSD + kind)
        if token in ("true", "false"):
            return s.Literal(token, v.XSD + "boolean")
        quoted, _, language = (token, "", "") if token[-1] in '"”' else token.rpartition("@")
        datatype = self.name("t").name if not language and cursor.accept("^^") else v.STRING
        constant = literal(re.sub(r'\\(["\\])', r"\1", quoted[1:-1]), datatype, language)
        if is_ill_typed(constant):
            warn_ill_typed(constant, cursor.source.place_at(cursor.offsets[start]), self._kb.notices)
        return constant

    def constant(self, data: bool) -> s.Constant:
        return self.literal() if data else str(self.name("i"))

    def annotations(self) -> Annotations:
        """Those that stand here, if any."""
        notes: Annotations = ()
        while self.cursor.accept("Annotations:"):
            notes += self.cursor.listed(self.annotation)
        return notes

    def annotation(self) -> Annotation:
        self._descend()
        inner, role = self.annotations(), self.name("a")
        self._depth -= 1
        return Annotation(role, self.literal() if self.is_literal(self.cursor.token) else self.name("v"), inner)

    def _descend(self) -> None:
        self._depth += 1
        if self._depth > 2 * MAX_NESTING + 1:  # an expression in brackets counts twice
            raise LimitError(f"expressions nest deeper than the limit of {MAX_NESTING}", self.cursor.place())

    def takes_data(self, value: int | None = None) -> bool | None:
        """Whether the property here is a data property, given the index of what it is followed by; None if unknown."""
        name, signature = self._peek(self.cursor.token), self._kb.signature
        data = name in signature.data_roles or name in (v.TOP_DATA_ROLE, v.BOTTOM_DATA_ROLE)
        if not name or data != (name in signature.roles):
            return data
        return None if value is None else self._starts_data(value)

    def _starts_data(self, index: int) -> bool | None:
        tokens = self.cursor.tokens
        while tokens[index] in ("(", "not", "{", "inverse"):
            index += 1
        token, name = tokens[index], self._peek(tokens[index])
        if name in self._kb.signature.concepts or name in self._kb.signature.individuals:
            return False
        is_built_in = name.startswith(v.RESERVED) and name not in (v.THING, v.NOTHING)
        return (
            self.is_literal(token)
            or token in _DATATYPES
            or is_built_in
            or name in self.datatypes
            or (not name and None)
        )

    def role(self, data: bool | None) -> s.Role:
        if not data and self.cursor.accept("inverse"):
            bracketed = self.cursor.accept("(")
            role = s.Inverse(self.name("r"))
            if bracketed:
                self.cursor.expect(")")
            return role
        if data is None:
            self.guessed.add(name := self.name("I"))
            return str(name)
        return str(self.name("d" if data else "r"))

    def concept(self, data: bool = False) -> s.Concept:
        """A class expression, or with `data` a data range."""
        options = [self._conjunction(data)]
        while self.cursor.accept("or"):
            options.append(self._conjunction(data))
        return options[0] if len(options) == 1 else s.Or(tuple(options))

    def _conjunction(self, data: bool) -> s.Concept:
        parts = [self._primary(data)]
        while self.cursor.accept("and", "that"):
            parts.append(self._primary(data))
        return parts[0] if len(parts) == 1 else s.And(tuple(parts))

    def _primary(self, data: bool) -> s.Concept:
        cursor, depth = self.cursor, self._depth
        concept: s.Concept
        self._descend()
        if cursor.accept("not"):
            self._depth += cursor.token != "("
            concept = s.Not(self._primary(data))
        elif cursor.accept("("):
            concept = self.concept(data)
            cursor.expect(")")
        elif cursor.accept("{"):
            concept = s.OneOf(cursor.listed(lambda: self.constant(data)))
            cursor.expect("}")
        elif data:
            concept = self._datatype()
        elif cursor.token == "inverse" or cursor.tokens[cursor.index + 1] in _RESTRICTIONS:
            concept = self._restriction()
        else:
            concept = self.name("c")
        self._depth = depth
        return concept

    def _datatype(self) -> s.Concept:
        datatype: s.Datatype = self.name("t")
        if not self.cursor.accept("["):
            return datatype
        facets = self.cursor.listed(
            lambda: (FACETS[self.cursor.take()] if self.cursor.token in FACETS else self.name("I"), self.literal())
        )
        self.cursor.expect("]")
        return s.Construct("DatatypeRestriction", (datatype, *(part for facet in facets for part in facet)))

    def _restriction(self) -> s.Concept:
        cursor = self.cursor
        word = cursor.tokens[cursor.index + 1]
        known = False if word == "Self" else self.takes_data(cursor.index + 2 + (word in CARDINALITIES))
        role, data = self.role(known), bool(known)
        if cursor.token not in _RESTRICTIONS:
            raise cursor.unexpected("some, only, value, Self, min, max or exactly")
        word = cursor.take()
        if word == "Self" or (word == "some" and cursor.accept("Self")):
            return s.HasSelf(role)
        if word == "value":
            return s.Some(role, s.OneOf((self.constant(data),)))
        if word in CARDINALITIES:
            if not (cursor.token.isascii() and cursor.token.isdecimal()) or len(cursor.token) >= 1000:
                raise cursor.unexpected("a number")
            count = int(cursor.take())
            has_filler = cursor.token in ("(", "{", "not", "inverse") or is_name(cursor.token)
            fillers = [self._filler(data)] if has_filler else []
            return s.Construct(("Data" if data else "Object") + CARDINALITIES[word], (count, role, *fillers))
        restriction = (s.Some if word == "some" else s.Only)(role, self._filler(data))
        self.is_longhand |= has_shorthand(restriction)
        return restriction

    def _filler(self, data: bool) -> s.Concept:
        self._depth += self.cursor.token != "("
        return self._primary(data)

    def atom(self) -> s.Construct:
        cursor = self.cursor
        if cursor.token in ("SameAs", "DifferentFrom"):
            name = "SameIndividualAtom" if cursor.take() == "SameAs" else "DifferentIndividualsAtom"
            return s.Construct(name, self._terms(False, False))
        predicate = self._peek(cursor.token)
        first = cursor.index + 2  # where the first argument is, after a name
        second = first + 2 + (cursor.tokens[first] == "?")
        is_binary = bool(predicate) and cursor.tokens[min(second - 1, len(cursor.tokens) - 1)] == ","
        signature = self._kb.signature
        is_declared = any(predicate in kind for kind in (signature.concepts, signature.roles, signature.data_roles))
        if not is_declared and _BUILT_IN.fullmatch(cursor.token):
            return s.Construct("BuiltInAtom", (BUILT_INS + cursor.take(), *self._terms(*[True] * self._arity(first))))
        if predicate.startswith(BUILT_INS) or (predicate and self._arity(first) > 2):
            return s.Construct("BuiltInAtom", (self.name("I"), *self._terms(*[True] * self._arity(first))))
        if is_binary or (cursor.token == "inverse"):
            data = self.takes_data(second)
            return s.Construct(
                "DataPropertyAtom" if data else "ObjectPropertyAtom", (self.role(data), *self._terms(False, bool(data)))
            )
        data = bool(self._starts_data(cursor.index))
        return s.Construct("DataRangeAtom" if data else "ClassAtom", (self._primary(data), *self._terms(data)))

    def _arity(self, index: int) -> int:
        count, tokens = 1, self.cursor.tokens
        while tokens[index] not in (")", ""):
            count, index = count + (tokens[index] == ","), index + 1
        return count

    def _terms(self, *kinds: bool) -> tuple[object, ...]:
        """The arguments of an atom, each a data value or not."""
        cursor, terms = self.cursor, list[object]()
        for data in kinds:
            cursor.expect("," if terms else "(")
            if not cursor.accept("?"):
                terms.append(self.constant(data))
            elif cursor.token.isidentifier():
                terms.append(s.Construct("Variable", (_VARIABLES + cursor.take(),)))
            else:
                terms.append(s.Construct("Variable", (self.name("I"),)))
        cursor.expect(")")
        return tuple(terms)
