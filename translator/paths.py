"""Node tests and one-way paths as fresh concepts (JAIR 2014, table 6), so that the chase itself derives them."""

from elchase.grammar.syntax import queries as q
from elchase.grammar.syntax.trees import Inverse
from elchase.translator.concepts import Concepts
from elchase.translator.symbols import Marker


def define_test(concepts: Concepts, test: q.Test) -> int:
    if isinstance(test, q.AllOf):
        return concepts.meet([define_test(concepts, each) for each in test.tests])
    if isinstance(test, q.AnyOf):
        return _union(concepts, [define_test(concepts, each) for each in test.tests])
    if isinstance(test, q.Reaches):
        return _define_path(concepts, test.path, define_test(concepts, test.test))
    return concepts.left(test)


def _define_path(concepts: Concepts, path: q.Path, end: int) -> int:
    if isinstance(path, str | Inverse):
        return concepts.exists(concepts.roles.number(path), end)
    if isinstance(path, q.Stay):
        return concepts.meet([define_test(concepts, path.test), end])
    if isinstance(path, q.Alternative):
        return _union(concepts, [_define_path(concepts, option, end) for option in path.options])
    if isinstance(path, q.Sequence):
        for step in reversed(path.steps):
            end = _define_path(concepts, step, end)
        return end
    if isinstance(path, q.Converse):
        raise ValueError("a nested test has no converse")
    rest = _union(concepts, [end])
    start = _define_path(concepts, path.path, rest)
    if path.many:
        concepts.sub(start, rest)
    return _union(concepts, [start, end]) if path.optional else start


def _union(concepts: Concepts, options: list[int]) -> int:
    name = concepts.symbols.fresh(Marker("test"))
    for option in options:
        concepts.sub(option, name)
    return name
