"""The shell at a terminal: completion, history, Ctrl-C and leaving."""

import os
import select
import signal
import subprocess
import sys
import time

import pytest

pty = pytest.importorskip("pty")
pytest.importorskip("readline")

UP, PROMPT, MORE = "\x1b[A", "elchase> ", "     ... "
KB = 'Heart ⊑ Organ\n<urn:x#Valve>(v)\nrdfs:label(<urn:x#Valve>, "heart valve")\n'


class Terminal:
    def __init__(self, folder, state):
        self.master, slave = pty.openpty()
        settings = {"XDG_STATE_HOME": str(state), "TERM": "dumb", "INPUTRC": os.devnull, "LC_ALL": "C.UTF-8"}
        self.process = subprocess.Popen(
            [sys.executable, "-m", "elchase", "shell", "my.kb"],
            **dict.fromkeys(("stdin", "stdout", "stderr"), slave),
            cwd=folder,
            env=os.environ | settings,
        )
        os.close(slave)
        self.unread = b""
        self.expect(PROMPT)

    def expect(self, text):
        """What came before the text."""
        deadline = time.monotonic() + 60
        while text.encode() not in self.unread:
            assert select.select([self.master], [], [], max(0, deadline - time.monotonic()))[0], self.unread
            self.unread += os.read(self.master, 4096)
        before, _, self.unread = self.unread.partition(text.encode())
        return before.decode().replace("\r", "")

    def type(self, keys, until="\n" + PROMPT):
        os.write(self.master, keys.encode())
        return self.expect(until)

    def interrupt(self):
        time.sleep(0.3)  # readline sees a signal only while it waits for a key
        self.process.send_signal(signal.SIGINT)
        self.expect("interrupted")
        self.expect(PROMPT)


@pytest.fixture
def start(tmp_path):
    (tmp_path / "my.kb").write_text(KB, "utf-8")
    started = []

    def start(state=tmp_path / "state"):
        started.append(Terminal(tmp_path, state))
        return started[-1]

    yield start
    for terminal in started:
        terminal.process.kill()
        terminal.process.wait()
        os.close(terminal.master)


def test_completion_and_history(start):
    terminal = start()
    assert terminal.type("entai\t Hea\t ⊑ Org\t\n").endswith("yes")
    assert terminal.type("entails 'heart v\t(v)\n").endswith("yes")
    terminal.type("hasPart(v, w)\n")
    assert terminal.type("entails (∃hasP\t.⊤)(v)\n").endswith("yes")
    assert terminal.type("?- individ\t(v), label(v, Val\t)\n").endswith("yes")
    assert "v: 'heart valve'" in terminal.type("realize --form\t tree\n")
    assert "saved my.kb" in terminal.type("save my\t\n")
    terminal.type("q(?x) :-\n", MORE)
    assert "(1 answer)" in terminal.type("Valve(?x)\n")
    os.write(terminal.master, b"\x04")
    assert terminal.process.wait(60) == 0
    assert start().type(UP + "\n").endswith("v\n(1 answer)")


def test_ctrl_c_keeps_what_was_typed(start, tmp_path):
    terminal = start()
    terminal.type("Heart(h)\n")
    terminal.type("q(?x) :-\n", MORE)
    terminal.type("Organ(", "Organ(")
    terminal.interrupt()
    assert terminal.type(UP + "?x)\n").endswith("h\n(1 answer)")
    terminal.interrupt()
    assert terminal.type(UP + "\n").endswith("h\n(1 answer)")
    # Opening a pipe that nobody writes to takes for ever.
    os.mkfifo(tmp_path / "slow")
    terminal.type("load slow\n", "slow\r\n")
    terminal.interrupt()
    assert terminal.type("changes\n").endswith("\nadd Heart(h)")


def test_sparql_on_several_lines_ends_with_an_empty_one(start):
    terminal = start()
    for line in ("SELECT ?x {", "?x a <urn:x#Valve> }", "LIMIT 0"):
        terminal.type(line + "\n", MORE)
    assert "(0 answers)" in terminal.type("\n")


@pytest.mark.parametrize("ending", ["quit", "hang up"])
def test_leaving_keeps_unsaved_changes(start, tmp_path, ending):
    terminal = start()
    terminal.type("Heart(saved)\n")
    terminal.type("save\n")
    terminal.type("Heart(h)\n")
    assert "unsaved changes" in terminal.type("\x04")
    if ending == "quit":
        terminal.type("quit\n", "The changes are kept in")
    else:
        time.sleep(0.3)
        terminal.process.send_signal(signal.SIGHUP)
    assert terminal.process.wait(60) == (0 if ending == "quit" else 129)
    [kept] = (tmp_path / "state" / "elchase").glob("unsaved-*")
    assert kept.read_text("utf-8") == "add Heart(h)\n"
    assert (tmp_path / "my.kb").read_text("utf-8") == KB + "Heart(saved)\n"


def test_it_does_without_a_folder_for_its_state(start, tmp_path):
    terminal = start(state=tmp_path / "my.kb")
    assert "error" not in terminal.type("Heart(h)\n")
    terminal.type("quit\n")
    terminal.type("quit\n", "These changes were not saved:\r\nadd Heart(h)")
    assert terminal.process.wait(60) == 0
