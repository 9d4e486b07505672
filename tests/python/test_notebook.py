"""Runs the example notebook in a real kernel."""

from pathlib import Path

import nbclient
import nbformat

NOTEBOOK = Path(__file__).parents[2] / "examples" / "notebook.ipynb"


def test_it_goes_from_a_graph_to_a_frame_and_a_picture(tmp_path, monkeypatch):
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path))
    notebook = nbformat.read(NOTEBOOK, as_version=4)
    nbclient.execute(notebook, cwd=tmp_path, timeout=300, startup_timeout=300)
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", ())]
    kb, parents, frame, numbers, proof, picture = (output.get("data") or output.text for output in outputs)
    assert kb["text/plain"] == "<KnowledgeBase: 19 axioms, 7 classes, 5 properties, 5 individuals>"
    assert parents["text/plain"] == "<Names: http://example.org/HeartDisease>"
    assert [line.split()[1:] for line in frame["text/plain"].splitlines()[1:]] == [
        ["http://example.org/ann", "71", "2024-03-01"],
        ["http://example.org/cleo", "58", "2024-04-11"],
    ]
    assert numbers == "64.5 [3, 4]\n"
    assert "MitralValve" in proof["text/html"] and "Warning" not in proof["text/html"]
    assert "<svg" in picture["image/svg+xml"] and "MitralValve" in picture["image/svg+xml"]
