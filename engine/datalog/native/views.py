"""The kernel's tries as read-only sets and mappings. They are live, and iterate over a copy of their keys.

Set operations give plain sets. For a plain set, `found |= view` therefore makes a new one: write `found.update(view)`.
"""

from collections.abc import ItemsView, Iterable, Iterator, Mapping, ValuesView
from collections.abc import Set as AbstractSet
from operator import itemgetter
from typing import TYPE_CHECKING, Any

from elchase.grammar.extensions import built

if TYPE_CHECKING:

    class View:
        def __len__(self) -> int: ...
        def __contains__(self, item: object) -> bool: ...
        def __iter__(self) -> Iterator[int]: ...
        def __getitem__(self, key: int) -> Any: ...
        def _as_set(self) -> "SetView": ...
        def _among(self, items: Iterable[Any]) -> set[Any]: ...
        def _outside(self, items: Iterable[Any]) -> set[Any]: ...
else:
    View = built("kernel").View

_PLAIN = (set, frozenset)
_KEYED = (*_PLAIN, View, dict, type(dict[int, int]().keys()))  # they answer `in` at once


class SetView(View, AbstractSet[int]):
    """Where it can, an operation walks the smaller operand."""

    __slots__ = ()

    @classmethod
    def _from_iterable(cls, items: Iterable[Any]) -> set[Any]:
        return set(items)

    def __and__(self, other: Iterable[Any]) -> set[int]:
        if isinstance(other, _KEYED) and len(other) > len(self):
            if isinstance(other, set):
                return other.intersection(self)
            return other._among(self) if isinstance(other, View) else set(filter(other.__contains__, self))
        return self._among(other)

    def __sub__(self, other: Iterable[Any]) -> set[int]:
        return other._outside(self) if isinstance(other, View) else set(self) - self.__and__(other)

    def __rsub__(self, other: Iterable[Any]) -> AbstractSet[Any]:
        if isinstance(other, _PLAIN) and len(other) > len(self):
            return other.difference(self)
        return _like(other, self._outside(other))

    def __rand__(self, other: Iterable[Any]) -> AbstractSet[int]:
        return _like(other, self & other)

    def __ror__(self, other: Iterable[Any]) -> AbstractSet[Any]:
        return other.union(self) if isinstance(other, _PLAIN) else self.union(other)

    def __rxor__(self, other: Iterable[Any]) -> AbstractSet[Any]:
        return _like(other, self.symmetric_difference(other))

    def union(self, *others: Iterable[Any]) -> set[Any]:
        return set().union(self, *others)

    __or__ = union

    def intersection(self, *others: Iterable[Any]) -> set[int]:
        return (self & others[0]).intersection(*others[1:]) if others else set(self)

    def difference(self, *others: Iterable[Any]) -> set[int]:
        return (self - others[0]).difference(*others[1:]) if others else set(self)

    def symmetric_difference(self, other: Iterable[Any]) -> set[Any]:
        return set(self).symmetric_difference(other)

    def isdisjoint(self, other: Iterable[Any]) -> bool:
        if isinstance(other, _KEYED) and len(other) > len(self):
            return not any(map(other.__contains__, self))
        return not any(map(self.__contains__, other))

    def issubset(self, other: Iterable[Any]) -> bool:
        return len(self & other) == len(self)

    def issuperset(self, other: Iterable[Any]) -> bool:
        return all(map(self.__contains__, other))

    def copy(self) -> set[int]:
        return set(self)

    def __reduce__(self) -> tuple[Any, ...]:
        return set, (list(self),)

    def __repr__(self) -> str:
        return repr(set(self))


def _like(operand: object, result: set[Any]) -> AbstractSet[Any]:
    """A frozen set on the left gives a frozen set, which may then be used as a key."""
    return frozenset(result) if isinstance(operand, frozenset) else result


class MapView(View, Mapping[int, Any]):
    __slots__ = ()

    def keys(self) -> Any:
        return self._as_set()

    def values(self) -> ValuesView[Any]:
        return _Values(self)

    def items(self) -> ItemsView[int, Any]:
        return _Items(self)

    def copy(self) -> dict[int, Any]:
        return dict(self.items())

    def __or__(self, other: Mapping[Any, Any]) -> dict[Any, Any]:
        return {**self, **other}

    def __ror__(self, other: Mapping[Any, Any]) -> dict[Any, Any]:
        return {**other, **self}

    def __reduce__(self) -> tuple[Any, ...]:
        return dict, (list(self.items()),)

    def __repr__(self) -> str:
        return repr(self.copy())


class _Values(ValuesView[Any]):
    _mapping: MapView

    def __iter__(self) -> Iterator[Any]:
        return filter(None, map(self._mapping.get, self._mapping))


class _Items(ItemsView[int, Any]):
    _mapping: MapView

    def __iter__(self) -> Iterator[tuple[int, Any]]:
        keys = list(self._mapping)
        return filter(itemgetter(1), zip(keys, map(self._mapping.get, keys), strict=True))  # a key may go meanwhile
