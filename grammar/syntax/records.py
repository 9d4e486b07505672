"""The decorator of syntax trees."""

from collections.abc import Callable
from copy import copy
from dataclasses import dataclass, field, fields, make_dataclass
from typing import Any, TypeVar, dataclass_transform

T = TypeVar("T")

_METHODS = ("__init__", "__eq__", "__hash__", "__repr__")


@dataclass_transform(field_specifiers=(field,))
def record(declared: type[T]) -> type[T]:
    """`dataclass(slots=True, unsafe_hash=True)`, except that the methods are written when one is first called.

    A run uses few kinds of tree, and writing the methods of all would slow its start. The class may have only fields.
    """
    declared.__doc__ = declared.__doc__ or declared.__name__  # else one is worked out from the signature
    kind: Any = dataclass(slots=True, init=False, repr=False, eq=False)(declared)

    def first_call(method: str) -> Callable[..., object]:
        def call(*arguments: object, **keywords: object) -> object:
            parts = [(each.name, each.type, copy(each)) for each in fields(kind)]
            whole = make_dataclass(kind.__name__, parts, namespace={"__doc__": kind.__doc__}, unsafe_hash=True)
            for name in _METHODS:
                setattr(kind, name, getattr(whole, name))
            return getattr(kind, method)(*arguments, **keywords)

        return call

    for method in _METHODS:
        setattr(kind, method, first_call(method))
    return kind  # type: ignore[no-any-return]
