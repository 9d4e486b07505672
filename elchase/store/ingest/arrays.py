"""Operations on Arrow arrays of strings. Patterns are in RE2's syntax."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any, TypeAlias

import pyarrow as pa
import pyarrow.compute as pc

Array: TypeAlias = Any
Frame: TypeAlias = Any  # an Arrow table


def strings(values: Sequence[str]) -> Array:
    return pa.array(values, pa.string())


def lines_of(text: str) -> Array:
    return pc.split_pattern(strings([text.removesuffix("\n")]), "\n").flatten()


def matches(array: Array, pattern: str) -> Array:
    return pc.match_substring_regex(array, f"^(?:{pattern})$")


def among(array: Array, values: Any) -> Array:
    return pc.is_in(array, strings(list(values)))


def joined(*parts: Array | str) -> Array:
    return pc.binary_join_element_wise(*parts, "")


def every(first: Array, *others: Array) -> Array:
    return pc.and_(first, every(*others)) if others else first


def some(first: Array, *others: Array) -> Array:
    return pc.or_(first, some(*others)) if others else first


def column(frame: Frame, name: str) -> Array:
    return frame[name].combine_chunks()


def rows_of(frame: Frame, *names: str) -> Iterator[tuple[Any, ...]]:
    return zip(*(frame[name].to_pylist() for name in names), strict=True)


def distinct(keys: Sequence[Array]) -> tuple[Array, Array]:
    """For each row the number of its combination of keys, and for each combination its first row."""
    numbers = pa.repeat(0, len(keys[0]))
    for key in keys:
        coded = key.dictionary_encode()
        pairs = pc.add(pc.multiply(numbers, len(coded.dictionary)), coded.indices.cast(pa.int64())).dictionary_encode()
        numbers = pairs.indices.cast(pa.int64())
    return numbers, pc.index_in(pairs.dictionary, pairs.dictionary.take(numbers))


def patched(
    arrays: Sequence[Array], where: Array, function: Callable[..., Sequence[str]], *arguments: Array
) -> list[Array]:
    """The arrays, with the function's results in these rows. It is called once for each distinct row of arguments."""
    if not where.true_count:
        return list(arrays)
    chosen = [argument.filter(where) for argument in arguments]
    numbers, firsts = distinct(chosen)
    results = zip(*map(function, *(argument.take(firsts).to_pylist() for argument in chosen)), strict=True)
    return [
        pc.replace_with_mask(array, where, strings(values).take(numbers))
        for array, values in zip(arrays, results, strict=True)
    ]
