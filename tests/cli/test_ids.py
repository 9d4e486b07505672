"""--ids shows label and id together, and a bare word finds a label."""

import pytest

from elchase.cli.main import run

CELLS = """
CL:0000182 ⊑ CL:0000000
CL:0000182(h1)
rdfs:label(CL:0000182, "hepatocyte")
rdfs:label(CL:0000000, "cell")
"""


@pytest.mark.parametrize(
    "arguments",
    [
        ["classify"],
        ["realize"],
        ["describe", "-c", "cell"],
        ["why", "-a", "hepatocyte ⊑ cell"],
        ["why-not", "-a", "cell ⊑ hepatocyte"],
        ["query", "--classes", "-q", "q(?x) :- cell(?x)"],
        ["chase"],
        ["trace"],
    ],
    ids=" ".join,
)
def test_ids(arguments, tmp_path, capsys):
    (tmp_path / "cells.kb").write_text(CELLS, "utf-8")
    run([*arguments, str(tmp_path / "cells.kb"), "--ids"])
    with_ids = capsys.readouterr()
    run([*arguments, str(tmp_path / "cells.kb")])
    plain = capsys.readouterr().out
    assert "'hepatocyte' (CL:0000182)" in with_ids.out
    assert "no name" not in with_ids.err
    assert "'hepatocyte'" in plain
    assert "CL:0000182" not in plain


def test_an_assumption_finds_labels(tmp_path, capsys):
    (tmp_path / "cells.kb").write_text(CELLS, "utf-8")
    run(["query", str(tmp_path / "cells.kb"), "--assume", "hepatocyte(cell)", "-q", "q() :- CL:0000000(<cell>)"])
    assert capsys.readouterr() == ("yes\n", "")
