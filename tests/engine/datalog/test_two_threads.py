"""The kernel's rounds that two threads share. With the limit at one group, every round that can be shared is."""

import _thread
import random
import subprocess
import sys
import threading

import pytest
from support.datalog_programs import ARITY, contents, random_program, run, wide_facts

from elchase.engine.datalog.choosing import DEFAULT_ENGINE, open_engine
from elchase.engine.datalog.parser import parse_program
from elchase.grammar.extensions import built

pytestmark = pytest.mark.skipif(DEFAULT_ENGINE != "native", reason="the kernel is not built")

TEXT = """
    .relation step(a, b).
    .relation path(a, b).
    .relation back(a, b).
    .relation slow(a, b).
    .relation never(a).
    [r] path(X, Z) :- path(X, Y), step(Y, Z).
    [r] back(Y, X) :- path(X, Y).
    [r] never(X) :- slow(X, A), slow(X, B), slow(X, C), slow(X, D), A != B, B != C, C != D, D != D.
    """
PROGRAM = parse_program(TEXT, "test.dl", {})


@pytest.fixture(autouse=True)
def always_shared(monkeypatch):
    monkeypatch.setattr("elchase.engine.datalog.native.engine.SHARED_FROM", 1)


def line(length, engine="native"):
    datalog = open_engine(engine, PROGRAM)
    datalog.add("step", [(i, i + 1) for i in range(length)])
    datalog.add("path", [(i, i) for i in range(length)])
    return datalog


@pytest.mark.parametrize(("other", "seeds"), [("pydatalog", range(15)), ("compiled", range(400))])
def test_random_programs(other, seeds):
    shared = 0
    for rng in map(random.Random, seeds):
        program, facts = random_program(rng), wide_facts(rng)
        engines = [open_engine(engine, program, rng.sample(list(ARITY), 1)) for engine in ("native", other)]
        for part in (rng.sample(sorted(facts), len(facts) // 2), facts):
            for datalog in engines:
                run(datalog, part)
            assert contents(engines[0]) == contents(engines[1])
        shared += engines[0]._kernel.shared_rounds() > 0
    assert shared > len(seeds) / 2


def test_long_rounds_are_right_and_leave_the_same_tries_each_time():
    orders = []
    for _ in range(3):
        (datalog := line(1500)).run()
        orders.append([(key, list(level)) for key, level in datalog.index("back").items()])
    assert orders[0] == orders[1] == orders[2]
    assert {key: set(level) for key, level in orders[0]} == {i: set(range(min(i + 1, 1500))) for i in range(1501)}


@pytest.mark.parametrize("keys", [[0], [16], range(64)], ids=["first", "second", "both"])
def test_whichever_thread_has_an_endless_join_others_read_and_ctrl_c_ends_it(keys):
    datalog = open_engine("native", PROGRAM)
    datalog.add("slow", [(key, i) for key in keys for i in range(5000)])
    slow, done = datalog.index("slow"), threading.Event()

    def watch():
        for _ in range(10):
            while not (done.wait(0.001) or any(len(set(level)) == 5000 for level in slow.values())):
                pass
        if not done.is_set():
            _thread.interrupt_main()

    threading.Thread(target=watch, daemon=True).start()
    try:
        with pytest.raises(KeyboardInterrupt):
            datalog.run()
    finally:
        done.set()
    assert datalog._kernel.shared_rounds() == 1
    with datalog.scratch():  # which cannot take back what came before it
        pass
    with pytest.raises(RuntimeError, match="cut short"):
        datalog.run()


@pytest.mark.skipif(not hasattr(built("kernel"), "fail_allocation"), reason="only .ci/kernel builds this hook")
def test_whichever_allocation_fails_the_run_says_so():
    (expected := line(40, "compiled")).run()
    for number in range(1, 10_000):
        datalog = line(40)
        built("kernel").fail_allocation(number)
        try:
            datalog.run()
            break
        except MemoryError:
            assert datalog.has_pending() and contents(datalog) <= contents(expected)
        finally:
            built("kernel").fail_allocation(0)
    assert number > 300 and contents(datalog) == contents(expected)


def output(setting, work):
    script = f"""{setting}
from elchase.engine.datalog.choosing import open_engine
from elchase.engine.datalog.parser import parse_program
datalog = open_engine("native", parse_program({TEXT!r}, "test.dl", {{}}))
{work}"""
    return subprocess.run([sys.executable, "-c", script], stdout=subprocess.PIPE, text=True, timeout=100).stdout


@pytest.mark.skipif(sys.platform != "linux", reason="the limits and the fork are those of Linux")
class TestSetUps:
    @pytest.mark.parametrize(
        ("setting", "shared"),
        [
            ("import tracemalloc; tracemalloc.start()", 1),  # its hooks wait for the GIL
            ("import threading; threading.stack_size(1 << 46)", 1),  # no thread can start
            ("import resource; resource.setrlimit(resource.RLIMIT_AS, (1 << 30, 1 << 30))", 0),
        ],
    )
    def test_a_run_ends(self, setting, shared):
        work = """
datalog.add("path", [(i, i % 7) for i in range(5000)])
datalog.run()
print(sum(map(len, datalog.index("back").values())), datalog._kernel.shared_rounds())
"""
        assert output(setting, work) == f"5000 {shared}\n"

    def test_a_fork_does_not_wait_for_its_parents_thread(self):
        work = """
def fork(*_):
    if child := os.fork():
        os.waitpid(child, 0)
        os._exit(0)
datalog.add("slow", [(key, i) for key in range(2000) for i in range(300)])
signal.signal(signal.SIGVTALRM, fork)
signal.setitimer(signal.ITIMER_VIRTUAL, 0.3)
try: datalog.run()
except RuntimeError as error: print(error)
"""
        assert output("import os, signal", work) == "a fork cannot go on with its parent's run\n"
