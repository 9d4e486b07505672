"""The progress bar: on a terminal, during long work, and nowhere else."""

import os
import pty
import subprocess
import sys
from contextlib import suppress

import pytest

from elchase.cli.progress import line
from elchase.grammar.runtime import Phase

# The work ends when the test says so, however fast the machine is.
SLOW = """
import sys
from elchase.cli import main, progress
from elchase.engine.model.model import Model
from elchase.grammar.syntax.kb import KnowledgeBase
Engine = type(Model(KnowledgeBase()).datalog)
progress._DELAY = 0.2
run = Engine.run
def slow(store):
    sys.stdin.read()
    return run(store)
Engine.run = slow
main.main()
"""


def start(tmp_path, stderr):
    (tmp_path / "a.kb").write_text("A ⊑ B\n", "utf-8")
    command = [sys.executable, "-c", SLOW, "classify", tmp_path / "a.kb", "--format", "tsv"]
    environment = os.environ | {"TERM": "xterm"}
    return subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=stderr, env=environment)


def test_a_terminal_gets_a_bar_that_is_erased(tmp_path):
    ours, theirs = pty.openpty()
    process, shown = start(tmp_path, theirs), b""
    os.close(theirs)
    while b"saturating" not in shown:
        shown += os.read(ours, 1000)
    assert process.communicate()[0] == b"A\tB\n"
    with suppress(OSError):  # how a terminal ends
        while more := os.read(ours, 1000):
            shown += more
    assert shown.endswith(b"\r\x1b[K")
    assert b"\n" not in shown


def test_a_pipe_gets_nothing(tmp_path):
    process = start(tmp_path, subprocess.PIPE)
    with pytest.raises(subprocess.TimeoutExpired):
        process.wait(1.5)
    assert process.communicate() == (b"A\tB\n", b"")


def test_a_known_total_fills_the_bar():
    shown = line(Phase("translating", lambda: 1000, "axioms", 4000), 3)
    assert shown == "[======                  ] 3 s  translating, 1,000 of 4,000 axioms"
