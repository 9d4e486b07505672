"""What was written for a release, or stored with it, keeps working. first/ was made by commit fc0d83c."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import elchase
from elchase.engine.model import calculus, edited_rules
from elchase.translator import rule_file

FIRST = Path(__file__).parent / "first"
# Wrong results of that release, each with the right one.
CORRECTED = {
    # `treatedBy some Thing SubClassOf Treated` is a domain, though the engine reaches it as a range of `treats`.
    "('range', 'Treated(bob)'": "('domain', 'Treated(bob)'",
    # The same JSON value, in an order that Oxigraph can read.
    '{"head": {"vars": ["x"]}': '{"complete": true, "gaps": [],\n "head": {"vars": ["x"]}',
    '\n]},\n "complete": true, "gaps": []}': "\n]}}",
}


@pytest.mark.parametrize(
    ("runner", "script"), [("bash", "commands.sh"), (sys.executable, "program.py")], ids=["commands", "program"]
)
def test_first_release(runner, script, tmp_path):
    folder = shutil.copytree(FIRST, tmp_path / "first")
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    done = subprocess.run([runner, script], cwd=folder, capture_output=True, env=os.environ | {"PATH": path})
    assert done.returncode == 0, done.stderr.decode()
    expected = (FIRST / script).with_suffix(".txt").read_bytes().decode()
    for wrong, right in CORRECTED.items():
        expected = expected.replace(wrong, right)
    assert done.stdout.decode() == expected


def test_an_old_rule_file_gets_later_relations(monkeypatch, request):
    """The user's file has a `reach` of its own, and has taken cr6 out."""
    later = ".relation reach(node).\n[later] reach(X) :- named(X).\n[cr6] reach(X) :- root(X).\n"
    monkeypatch.setattr(calculus, "rule_text", lambda: rule_file.rule_text() + later)
    monkeypatch.setattr(edited_rules, "ADDED_RELATIONS", (*rule_file.ADDED_RELATIONS, {"reach"}))
    calculus.calculus.cache_clear()
    request.addfinalizer(calculus.calculus.cache_clear)
    reasoner = elchase.Reasoner(elchase.parse("r(a, b)\nr(b, _:c)"), rules=FIRST / "edited.dl")
    assert sorted(reasoner.datalog("reach(?x)")) == [("a",), ("b",)]
    assert reasoner.datalog("reach_(a, b)")
