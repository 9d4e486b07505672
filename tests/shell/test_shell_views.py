"""`chase` and `diff` in the shell."""

import io
import shutil
import sys
from pathlib import Path

import pytest
from support.folders import ROOT

from elchase.cli.main import run


@pytest.fixture
def shell(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    shutil.copy(ROOT / "examples" / "heart.kb", "my heart.kb")

    def call(*entries):
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO("\n".join(entries).encode())))
        return run(["shell", "my heart.kb"]), capsys.readouterr().out

    return call


def test_chase(shell):
    status, out = shell("Lung ⊑ ∃partOf.Chest", "chase --individual cough1 --show-rules", "chase -o model.svg")
    assert status == 0 and "locatedIn(cough1, o[partOf,Chest])  # cr7\n" in out
    assert "o[partOf,Chest]" in Path("model.svg").read_text("utf-8")


@pytest.mark.parametrize("entry", ["diff", "diff my heart.kb", "diff 'my heart.kb' --namespace L"])
def test_diff(shell, entry):
    status, out = shell("Lung ⊑ Sac", entry, "undo", entry, "entails Lung ⊑ Sac")
    assert status == 0 and out.startswith("added Lung ⊑ Sac  # <shell>:1\n  gained Lung ⊑ Sac\n")
    assert "undone: add Lung ⊑ Sac\nno difference" in out and out.endswith("\nno\n")


def test_diff_takes_settings_and_queries(shell):
    out = shell("diff --new-without cr7 -q 'q(?x) :- locatedIn(?x, ?y), Heart(?y)'")[1]
    assert out.startswith("lost, from the settings") and "(lesion1)  # query 1" in out


@pytest.mark.parametrize("entry", ["diff nowhere.kb", "diff -", "diff -o 'my heart.kb'", "chase ann"])
def test_mistakes(shell, entry):
    assert shell(entry) == (2, "")


def test_statements_about_these_names_need_no_add(shell):
    assert shell("chase ⊑ diff", "diff SubClassOf B", "chase (a)", "entails B(a)") == (0, "yes\n")
