"""Where results go, streams that fail, and time limits on work that never returns to Python."""

import json
import os
import subprocess
import sys

import pytest

import elchase
from elchase.cli.main import run

COMMAND = [sys.executable, "-m", "elchase"]
posix = pytest.mark.skipif(os.name != "posix", reason="needs signals and devices")


@pytest.fixture
def kb(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "k.kb").write_text("A ⊑ B\nA(a)\n", encoding="utf-8")
    return tmp_path / "k.kb"


def test_a_result_never_replaces_an_input(kb):
    assert run(["classify", "k.kb", "-o", str(kb)]) == 2
    assert kb.read_text(encoding="utf-8") == "A ⊑ B\nA(a)\n"
    assert run(["classify", "k.kb", "-o", "folder/"]) == 2


@pytest.mark.parametrize("command", [["classify"], ["classify", "--engine", "duckdb"], ["diff", "top.kb"]])
def test_a_result_never_replaces_an_import(kb, command):
    (kb.parent / "top.kb").write_text('import "k.kb"\n', encoding="utf-8")
    assert run([*command, "top.kb", "--format", "json", "-o", "k.kb"]) == 2
    assert kb.read_text(encoding="utf-8") == "A ⊑ B\nA(a)\n"


def test_the_extension_chooses_the_format(kb):
    for arguments in (["-o", "a.json"], ["-o", "b.ttl"], ["-o", "c.json", "--format", "tsv"]):
        assert run(["classify", "k.kb", *arguments]) == 0
    assert json.loads((kb.parent / "a.json").read_text(encoding="utf-8"))["complete"]
    assert elchase.Reasoner(elchase.load("b.ttl")).entails("A ⊑ B")
    assert (kb.parent / "c.json").read_text(encoding="utf-8") == "A\tB\n"


@posix
@pytest.mark.parametrize("redirection", [">&-", *[">/dev/full"] * os.path.exists("/dev/full")])
def test_a_failed_write_is_no_verdict(kb, redirection):
    line = ["sh", "-c", f'"$@" {redirection}', "sh", *COMMAND, "entails", "k.kb", "-a", "B(a)"]
    done = subprocess.run(line, capture_output=True, text=True, timeout=60, check=False)
    assert done.returncode == 2 and done.stderr.startswith("error: input or output failed")


@posix
def test_the_timeout_ends_a_regular_expression_and_a_blocked_read(kb):
    query = f'SELECT ?x {{ ?x a :A FILTER regex("{"a" * 60}!", "^(a+)+\\\\1$") }}'
    endless = (
        "SELECT (COUNT(*) AS ?n) {"
        + "".join(f"{{ VALUES ?v{i} {{ 1 2 }} BIND (1 AS ?w{i}) }}" for i in range(40))
        + "}"
    )
    for arguments in (["query", "k.kb", "-q", query], ["query", "k.kb", "-q", endless], ["check", "-"]):
        with subprocess.Popen([*COMMAND, *arguments, "--timeout", "1"], stdin=subprocess.PIPE) as process:
            try:
                assert process.wait(60) == 3
            finally:
                process.kill()
