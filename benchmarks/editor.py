"""The time from an edit of a file of 1,000 axioms to its marks, through the client that the tests use."""

import os
import random
import statistics
import sys
import time
from pathlib import Path

from corpus import corpus, unpacked, work
from measure import table

sys.path.append(str(Path(__file__).parent.parent / "tests"))
from support.lsp_client import Editor

_EDITS = 9


def axioms(parents: list[str]) -> str:
    """A hierarchy below these classes, with existentials, definitions, a chain and some data."""
    generator, lines = random.Random(1), ["transitive(inside)", "near ∘ inside ⊑ near", "disjoint(Left, Right)"]
    names = parents.copy()
    while len(lines) < 1000:
        name, some = f"Own{len(lines)}", f"∃{generator.choice(['inside', 'near'])}.{generator.choice(names)}"
        parent = generator.choice(names)
        forms = [f"{name} ⊑ {parent}", f"{name} ⊑ {parent} ⊓ {some}", f"{name} ≡ {parent} ⊓ {some}"]
        lines.append(generator.choice(forms) if len(lines) % 10 else f"{parent}(thing{len(lines)})")
        names += [name] * bool((len(lines) - 1) % 10)
    return "\n".join(lines) + "\n"


def delay(editor: Editor, text: str, code: str | None) -> float:
    start = time.perf_counter()
    editor.type("edited.kb", text)
    editor.marks("edited.kb", lambda marks: code is None or any(mark.code == code for mark in marks))
    return time.perf_counter() - start


def cpu_seconds(editor: Editor) -> float:
    """Of the server so far, on Linux."""
    fields = Path(f"/proc/{editor.client._server.pid}/stat").read_text().rpartition(")")[2].split()
    return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")


def main() -> None:
    go = unpacked(corpus() / "ontologies" / "go" / "source.obo.gz")
    files = {
        "alone": axioms(["Root"]),
        "importing GO": f'import "{go.name}"\n' + axioms(["'nucleus'", "'cytoplasm'", "'apoptotic process'"]),
    }
    edits = {
        "syntax error": ("New{} ⊑ ∃near.", "error"),
        "slip": ("New{} ⊑ Own999 ⊓ nothing", "slip"),
        "blame": ("New{} ⊑ Own999 ⊓ Left ⊓ Right", "blame"),
    }
    editor, rows = Editor(work("").resolve()), []
    editor.type("edited.kb", "")
    for name, text in files.items():
        rows.append([name, f"{delay(editor, text, None):.2f}"])
        for line, code in edits.values():
            before = cpu_seconds(editor)
            delays = [delay(editor, text + line.format(number), code) for number in range(_EDITS)]
            rows[-1].append(f"{statistics.median(delays):.2f} ({(cpu_seconds(editor) - before) / _EDITS:.2f})")
    editor.leave()
    table(["seconds: median (mean CPU)", "first check", *edits], rows)


if __name__ == "__main__":
    main()
