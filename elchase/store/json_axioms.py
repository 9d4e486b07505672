"""Axioms as JSON: a node is `{"Kind": [parts]}`. Stores may come from anyone, so reading checks every part."""

from collections.abc import Callable
from dataclasses import fields
from typing import Any, TypeAlias

from elchase.grammar.syntax import trees as s
from elchase.grammar.syntax.metadata import Annotation, Annotations, Assertion, Metadata, is_non_logical

_Reader: TypeAlias = Callable[[Any], Any]


def to_json(tree: Any) -> Any:
    if isinstance(tree, str | int):
        return tree
    if isinstance(tree, s.Literal):
        return {"Literal": list(tree)}
    if isinstance(tree, tuple):
        return list(map(to_json, tree))
    return {type(tree).__name__: [to_json(getattr(tree, field.name)) for field in fields(tree)]}


def text(data: Any) -> str:
    if type(data) is not str:
        raise ValueError(f"{data!r:.40} is no text")
    return data


def _node(data: Any, shapes: dict[str, tuple[_Reader, ...]]) -> Any:
    ((kind, parts),) = data.items()
    return getattr(s, kind)(*[read(part) for read, part in zip(shapes[kind], parts, strict=True)])


def _many(read: _Reader) -> _Reader:
    return lambda data: tuple(map(read, list.copy(data)))


def _role(data: Any) -> Any:
    return data if type(data) is str else _node(data, _ROLES)


def _constant(data: Any) -> Any:
    return data if type(data) is str else _node(data, _CONSTANTS)


def _concept(data: Any) -> Any:
    return data if type(data) is str else _node(data, _CONCEPTS)


def _argument(data: Any) -> Any:
    if type(data) in (str, int):
        return data
    return tuple(map(_argument, data)) if type(data) is list else _node(data, _ALL)


def axiom(data: Any) -> s.Axiom:
    tree: s.Axiom = _node(data, _AXIOMS)
    return tree


def from_metadata(metadata: Metadata) -> Any:
    return to_json(tuple(tuple(getattr(metadata, field.name)) for field in fields(metadata) if field.compare))


def metadata(data: Any) -> Metadata:
    header, axioms, annotated, assertions, foreign, dropped = data
    constructs = [_node(each, {"Construct": _AXIOMS["Construct"]}) for each in axioms]
    if not all(map(is_non_logical, constructs)):
        raise ValueError("an axiom about annotations is malformed")
    return Metadata(
        list(_annotations(header)),
        constructs,
        [(_assertion(each) if type(each) is list else axiom(each), _annotations(notes)) for each, notes in annotated],
        list(map(_assertion, assertions)),
        list(_annotations(foreign)),
        list(map(text, dropped)),
    )


def _assertion(data: Any) -> Assertion:
    subject, role, value = data
    return text(subject), text(role), _constant(value)


def _annotations(data: Any) -> Annotations:
    return tuple([Annotation(text(role), _constant(value), _annotations(inner)) for role, value, inner in data])


_ROLES: dict[str, tuple[_Reader, ...]] = {"Inverse": (text,)}
_CONSTANTS: dict[str, tuple[_Reader, ...]] = {"Literal": (text, text, text)}
_CONCEPTS: dict[str, tuple[_Reader, ...]] = {
    "Datatype": (text,),
    "And": (_many(_concept),),
    "Or": (_many(_concept),),
    "Not": (_concept,),
    "Some": (_role, _concept),
    "Only": (_role, _concept),
    "HasSelf": (_role,),
    "OneOf": (_many(_constant),),
    "Construct": (text, _many(_argument)),
}
_AXIOMS: dict[str, tuple[_Reader, ...]] = {
    "SubClassOf": (_concept, _concept),
    "EquivalentClasses": (_many(_concept),),
    "DisjointClasses": (_many(_concept),),
    "SubRoleOf": (_many(_role), _role),
    "EquivalentRoles": (_many(_role),),
    "DisjointRoles": (_many(_role),),
    "Domain": (_role, _concept),
    "Range": (_role, _concept),
    "Functional": (_role,),
    "Key": (_concept, _many(_role)),
    "ConceptAssertion": (_concept, text),
    "RoleAssertion": (_role, text, _constant),
    "NegativeRoleAssertion": (_role, text, _constant),
    "SameIndividuals": (_many(text),),
    "DifferentIndividuals": (_many(text),),
    "Construct": _CONCEPTS["Construct"],
}
_ALL = _ROLES | _CONSTANTS | _CONCEPTS | _AXIOMS
