"""The children that a limit has made one with another neighbour. The engine keeps them, and a chase leaves them out."""

from collections.abc import Callable, Collection, Iterable
from typing import Any

from elchase.engine.model.model import Model


def unmerged(model: Model, parent: int, symbols: Collection[int], order: Callable[[int], Any]) -> set[int]:
    """Of the parent's generators, those that remain. Of several that say the same, the first in this order does."""
    index, children = model.datalog.index, model.children

    def namesakes(group: Iterable[int]) -> set[tuple[int, int]]:
        return {children.generator(symbol)[:2] for symbol in group}

    gone = namesakes(index("folds").get(parent, ()))
    merges = [(set(group), set[int](), group) for group in index("sole_child").get(parent, {}).values()]
    merges += (({symbol}, set(roles), symbols) for symbol, roles in index("gains").get(parent, {}).items())
    for group, gained, candidates in merges:
        if covering := children.covering(group, gained, candidates):
            gone |= namesakes(group) - namesakes([min(group & covering or covering, key=order)])
    return {symbol for symbol in symbols if children.generator(symbol)[:2] not in gone}
