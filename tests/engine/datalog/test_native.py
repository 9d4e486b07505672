"""What only the native engine has: views of its tries, a kernel that can be interrupted, and a build that can lack."""

import copy
import operator
import random
import shutil
import signal
import subprocess
import sys
import threading
from collections.abc import Mapping, Set
from itertools import permutations, product

import pytest
from support.folders import TESTS

from elchase.engine.datalog.choosing import DEFAULT_ENGINE, open_engine
from elchase.engine.datalog.parser import parse_program
from elchase.grammar import extensions

built = pytest.mark.skipif(DEFAULT_ENGINE != "native", reason="the kernel is not built")

PROGRAM = parse_program(
    """
    .relation one(a).
    .relation pair(a, b).
    .relation path(a, b).
    .relation triple(a, b, c) by c, a.
    .relation slow(a).
    [r] path(X, Y) :- pair(X, Y).
    [r] path(X, Z) :- path(X, Y), pair(Y, Z).
    [r] one(A) :- slow(A), slow(B), slow(C), slow(D), slow(E), A != B, B != C, C != D, D != E, E != E.
    """,
    "test.dl",
    {},
)


def engine(name="native", **facts):
    datalog = open_engine(name, PROGRAM)
    for relation, rows in facts.items():
        datalog.add(relation, rows)
    datalog.run()
    return datalog


def plain(level):
    return {key: plain(below) for key, below in level.items()} if isinstance(level, Mapping) else set(level)


@built
@pytest.mark.parametrize("seed", range(12))
def test_tries_of_dense_sparse_and_negative_ids_grow_and_shrink_as_pythons_do(seed):
    rng = random.Random(seed)
    pools = [range(3), range(40), range(3000), range(0, 2**20, 2**12), range(-(2**31) + 1, 2**31)]
    engines = [engine(name) for name in ("native", "compiled")]
    orders = list(permutations("abc"))

    def add():
        columns = rng.choices(pools, k=3)
        rows = [tuple(map(rng.choice, columns)) for _ in range(rng.choice([1, 9, 60, 700]))]
        for datalog in engines:
            datalog.add("triple", rows)
            datalog.run()
        return rows

    def check(rows):
        for order in rng.sample(orders, 2):
            assert plain(engines[0].index("triple", *order)) == engines[1].index("triple", *order)
        assert [row in engines[0].tables["triple"] for row in rows] == [r in engines[1].tables["triple"] for r in rows]

    for _ in range(3):
        kept = add()
        with engines[0].scratch(), engines[1].scratch():
            check(outer := add())
            with engines[0].scratch(), engines[1].scratch():
                check(inner := add())
            check(kept + outer + inner)
        check(kept + outer)


SETS = [set(), {1}, {1, 2, 3}, {3, 4}, set(range(40))]
OPERATORS = [getattr(operator, name) for name in ("and_", "or_", "sub", "xor", "le", "lt", "ge", "gt", "eq", "ne")]
METHODS = ["union", "intersection", "difference", "symmetric_difference", "isdisjoint", "issubset", "issuperset"]


@built
@pytest.mark.parametrize("left", SETS)
def test_a_view_is_a_set_on_either_side_of_any_operation(left):
    def views(ids):
        datalog = engine(one=[(each,) for each in ids], triple=[(0, 0, each) for each in ids])
        return [datalog.index("one"), datalog.index("triple").keys()]

    for right, view in product(SETS, views(left)):
        for other in [right, frozenset(right), dict.fromkeys(right).keys(), *views(right)]:
            for function in OPERATORS:
                assert function(view, other) == function(left, right)
                assert function(other, view) == function(right, left)
        for method, other in product(METHODS, [right, list(right), dict.fromkeys(right), *views(right)]):
            assert getattr(view, method)(other) == getattr(left, method)(right)
        assert view & iter(right) == left & right
        assert {frozenset(right) & view, frozenset(right) - view} == {frozenset(right & left), frozenset(right - left)}
        assert (isinstance(view, Set), len(view), bool(view), sorted(view)) == (
            True,
            len(left),
            bool(left),
            sorted(left),
        )
        assert type(view.copy()) is type(copy.deepcopy(view)) is set
        assert not any(stranger in view for stranger in (None, "1", (1,), 2**32 + 1, -(2**31), 2**80))


@built
def test_a_view_is_a_mapping():
    view, expected = engine(pair=[(1, 2), (1, 3), (4, 5)]).index("pair"), {1: {2, 3}, 4: {5}}
    assert view == expected == view == dict(view) == view.copy() == copy.deepcopy(view) == eval(repr(view))
    assert (view.get(1), view.get(2), view.get("x", 7), view[4]) == ({2, 3}, None, 7, {5})
    assert (sorted(map(len, view.values())), len(view.items()), (4, {5}) in view.items()) == ([1, 2], 2, True)
    assert ({1: 0, 9: 0} | view, view | {1: 0}) == ({9: 0} | expected, expected | {1: 0})
    with pytest.raises(KeyError):
        view[2]
    with pytest.raises(TypeError):
        view[1][2]
    with pytest.raises(TypeError):
        type(view)()


@built
def test_views_follow_their_table_and_outlive_their_engine():
    datalog = engine(pair=[(0, 1)])
    paths = datalog.index("path")
    from_zero, walking = paths[0], iter(paths[0])
    with datalog.scratch():
        datalog.add("pair", [(i, i + 1) for i in range(100)])
        datalog.run()
        supposed, items = paths[50], iter(paths.items())
        assert (len(from_zero), len(supposed)) == (100, 50)
    del datalog
    assert (list(walking), from_zero, supposed, dict(items)) == ([1], {1}, set(), {0: {1}})


@built
@pytest.mark.parametrize(("row", "error"), [((1,), TypeError), ((1, 2**31), OverflowError), ((1, "a"), OverflowError)])
def test_a_fact_that_does_not_fit_is_refused(row, error):
    with pytest.raises(error):
        engine(pair=[row])


@built
@pytest.mark.skipif(not hasattr(signal, "setitimer"), reason="there are no timer signals here")
def test_in_one_endless_join_other_threads_read_and_a_signal_ends_it():
    datalog, seen, done = engine(pair=[(1, 2)]), threading.Event(), threading.Event()
    slow = datalog.index("slow")

    def watch():
        while not (done.wait(0.001) or slow):
            pass
        seen.set()

    def interrupt(*_):
        if seen.is_set() and not done.is_set():
            done.set()
            with pytest.raises(RuntimeError, match="can only be read"):
                datalog.add("one", [(1,)])
            raise KeyboardInterrupt

    threading.Thread(target=watch, daemon=True).start()
    previous = signal.signal(signal.SIGVTALRM, interrupt)
    signal.setitimer(signal.ITIMER_VIRTUAL, 0.02, 0.02)
    try:
        with datalog.scratch():
            datalog.add("slow", [(i,) for i in range(10_000)])
            with pytest.raises(KeyboardInterrupt):
                datalog.run()
            with pytest.raises(RuntimeError, match="cut short"):
                datalog.run()
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        signal.signal(signal.SIGVTALRM, previous)
    datalog.add("pair", [(2, 3)])
    datalog.run()
    assert (slow, datalog.index("path")) == (set(), {1: {2, 3}, 2: {3}})


fail_allocation = getattr(extensions.built("kernel"), "fail_allocation", None)
failing = pytest.mark.skipif(not fail_allocation, reason="only .ci/kernel builds this hook")


@failing
def test_whichever_allocation_fails_the_direct_steps_say_so():
    supers, datalog = {i: set(range(i + 1)) for i in range(30)}, engine()
    for number in range(1, 100):
        fail_allocation(number)
        try:
            steps = datalog.direct_steps(supers, {30: 29})
            break
        except MemoryError:
            pass
        finally:
            fail_allocation(0)
    assert number > 5 and steps == ({0: ()} | {i + 1: (i,) for i in range(29)}, {})


@failing
def test_whichever_allocation_fails_the_facts_can_be_taken_back():
    rows, failures = [(i, i + 1) for i in range(12)], 0
    expected = engine("compiled", pair=rows).index("path", "b")
    for number in range(10_000):
        datalog = engine(pair=rows[:1])
        backwards = datalog.index("path", "b")
        with datalog.scratch():
            datalog.add("pair", rows)
            fail_allocation(number + 1)
            try:
                datalog._saturate()
            except MemoryError:
                failures += 1
            else:
                break
            finally:
                fail_allocation(0)
        assert backwards == {1: {0}}
        datalog.add("pair", rows)
        datalog.run()
        assert backwards == expected
    assert failures > 50


@built
@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces a limit on the address space")
def test_out_of_memory_is_status_3(tmp_path):
    (tmp_path / "wide.kb").write_text("".join(f"⊤ ⊑ A{i}\nB(a{i})\n" for i in range(8000)), "utf-8")
    limited = "import resource; resource.setrlimit(resource.RLIMIT_AS, (150 << 20,) * 2); import elchase.__main__"
    done = subprocess.run([sys.executable, "-c", limited, "realize", tmp_path / "wide.kb"], capture_output=True)
    assert (done.returncode, done.stderr) == (3, b"error: out of memory\n")


@built
def test_a_clone_uses_the_kernel_of_an_install_unless_its_sources_differ(tmp_path):
    clone, installed = tmp_path / "clone", tmp_path / "site" / "elchase" / "engine" / "datalog" / "native"
    for folder in ("elchase", "engine", "grammar", "translator"):
        shutil.copytree(TESTS.parent / folder, clone / folder, ignore=shutil.ignore_patterns("*.so", "*.pyd"))
    installed.mkdir(parents=True)
    shutil.copy(extensions.built("kernel").__file__, installed)
    program = f"""
import sys; sys.path.append({str(tmp_path / "site")!r})
import elchase
from elchase.engine.datalog.choosing import DEFAULT_ENGINE
print(DEFAULT_ENGINE, *elchase.Reasoner(elchase.parse("A(a)")).instances("A"))
try: elchase.Reasoner(elchase.parse("A(a)"), "native").is_consistent()
except elchase.InputError as error: print(error)
"""

    def output():
        return subprocess.run([sys.executable, "-c", program], cwd=clone, capture_output=True, text=True).stdout

    assert output() == "native a\n"
    with open(clone / "engine" / "datalog" / "native" / "level.h", "a") as file:
        file.write("/* edited */\n")
    assert output().startswith("compiled a\nthe engine native is not built")
