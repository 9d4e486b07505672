"""Pictures: what is drawn, and that no arrow runs behind a box."""

import re
import shutil
from itertools import pairwise
from xml.etree import ElementTree

import pytest
from support.folders import ROOT

import elchase
from elchase.cli.main import run
from elchase.render import picture

HEART = ROOT / "examples" / "heart.kb"


def drawings(text):
    return [ElementTree.fromstring(each) for each in re.findall(r"<svg.*?</svg>", text, re.DOTALL)]


def parts(drawing, kind):
    """The text and the points of the outline, for each node or edge."""
    for group in drawing.findall(f".//{{*}}g[@class='{kind}']"):
        points = re.findall(r"(-?[\d.]+),(-?[\d.]+)", group.find(".//{*}path").get("d"))
        text = " ".join(each.text.strip() for each in group.findall(".//{*}text"))
        yield text, [complex(float(x), float(y)) for x, y in points]


def crossed(drawing):
    """The boxes that some arrow passes through."""
    on_arrows = [
        (1 - t) ** 3 * a + 3 * (1 - t) ** 2 * t * b + 3 * (1 - t) * t**2 * c + t**3 * d
        for _, points in parts(drawing, "edge")
        for a, b, c, d in (points[i : i + 4] for i in range(0, len(points) - 3, 3))
        for t in (step / 20 for step in range(21))
    ]
    assert on_arrows
    for text, points in parts(drawing, "node"):
        xs, ys = [each.real for each in points], [each.imag for each in points]
        if any(min(xs) + 4 < at.real < max(xs) - 4 and min(ys) + 4 < at.imag < max(ys) - 4 for at in on_arrows):
            yield text


def test_no_arrow_runs_behind_a_box():
    reasoner = elchase.Reasoner(elchase.load(HEART))
    found = drawings(reasoner.chase().render("html") + reasoner.chase(depth=4).render("svg"))
    assert len(list(parts(found[0], "node"))) == 12
    assert not [box for drawing in found for box in crossed(drawing)]


def test_a_shortcut_does_not_lift_its_target():
    chase = elchase.Reasoner(elchase.parse("transitive(r)\nA ⊑ ∃r.A\nA(a)")).chase(depth=2)
    heights = [points[0].imag for _, points in sorted(parts(drawings(chase.render("svg"))[0], "node"))]
    assert len(heights) == 3 and all(upper < lower for upper, lower in pairwise(heights))


def test_a_page_starts_at_what_was_asked():
    text = "A(a)\nA(b)\n" + "".join(f"A ⊑ ∃r.B{i}\nB{i} ⊑ ∃s.C{i} ⊓ ∃s.D{i}\n" for i in range(5))
    page = elchase.Reasoner(elchase.parse(text)).chase(individuals=["b"]).render("html")
    boxes = [text for text, _ in parts(drawings(page)[0], "node")]
    assert sorted(boxes) == ["b A", *(f"o[r,B{i}] B{i} ▸ 2 more edges" for i in range(5))]
    link = drawings(page)[0].findall(".//{*}a")[-1].get("{http://www.w3.org/1999/xlink}href")
    section = page[page.index(f'id="{link[1:]}"') :].partition("</details>")[0]
    assert "s(o[r,B4], o[s,D4])" in section and len(list(parts(drawings(section)[0], "node"))) == 3


def test_one_class_of_a_real_ontology_fits_a_screen(corpus):
    reasoner = elchase.Reasoner(elchase.load(corpus / "ontologies" / "go-nucleus" / "source.ttl.gz"))
    found = drawings(reasoner.chase(classes=["nucleus"]).render("html"))
    assert next(parts(found[0], "node"))[0].startswith("o['nucleus']")
    assert int(found[0].get("width")[:-2]) < 800 and int(found[0].get("height")[:-2]) < 600
    assert not list(crossed(found[0]))


def test_the_arrows_of_a_pda_say_what_they_read_and_push():
    [drawing] = drawings(elchase.Reasoner(elchase.parse("a ∘ b ⊑ r")).pda("r").render("svg"))
    assert {text for text, _ in parts(drawing, "edge")} == {
        *("r: read r", "r: read a", "r: read b"),
        *("t4: read ε push i(b) f(r)", "p: pop i(b)", "p: pop f(r)"),
    }


@pytest.mark.parametrize("arguments", [["chase"], ["pda", "locatedIn"], ["why", "-a", "Patient(bob)"]])
def test_the_extension_asks_for_svg(arguments, tmp_path):
    assert run([arguments[0], str(HEART), *arguments[1:], "-o", str(tmp_path / "x.svg")]) == 0
    assert list(parts(ElementTree.parse(tmp_path / "x.svg").getroot(), "edge"))


def test_without_pygraphviz(monkeypatch):
    chase = elchase.Reasoner(elchase.load(HEART)).chase()
    monkeypatch.setattr(picture, "find_spec", lambda _: None)
    if shutil.which("dot"):
        assert len(drawings(chase.render("html"))) == 10
    monkeypatch.setenv("PATH", "")
    page = chase.render("html")
    assert "No picture: a picture needs Graphviz" in page and "Patient(ann)" in page
    with pytest.raises(elchase.InputError, match="needs Graphviz"):
        chase.render("svg")


def test_limits(monkeypatch):
    chase = elchase.Reasoner(elchase.parse("".join(f"A(a{i})\n" for i in range(601)))).chase()
    with pytest.raises(elchase.LimitError, match="601 boxes"):
        chase.render("svg")
    assert "589 more individuals or classes are listed below" in chase.render("html")
    monkeypatch.setattr(picture, "MAX_SECONDS", 0.001)
    assert "No picture: Graphviz found no layout" in chase.render("html")
