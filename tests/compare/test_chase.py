"""`elchase chase`: the paper's examples, names, formats and limits."""

import json
import os
import random
import re
import subprocess
import sys
from pathlib import Path
from xml.dom import minidom

import pyoxigraph
import pytest
from support.folders import ROOT, TESTS

import elchase
from elchase.cli.main import run

DATA = TESTS / "data" / "chase"
JAIR15 = ROOT / "examples" / "jair15.kb"
CHORDS = [(0, 4), (1, 3), (2, 6), (5, 7)]  # with a cycle of eight: a regular graph whose nodes are not all alike


def chase(text, **options):
    kb = elchase.load(text) if isinstance(text, Path) else elchase.parse(text)
    return elchase.Reasoner(kb).chase(**options)


def facts(text, **options):
    return [line for line in chase(text, **options).render().splitlines() if not line.startswith("#")]


def test_jair_example_15_compact():
    """Figure 4, on the right. The entailed axiom adds o[S,B]."""
    asserted = set(facts(JAIR15))
    assert asserted == {
        *("S(a, o[S,A])", "S(b, o[S,A])", "S(o[S,A], o[S,A])", "A(o[S,A])", "T(b, o[T,B])", "B(o[T,B])"),
        *("S(b, o[S,C])", "C(o[S,C])", "R(o[S,C], b)", "T(o[S,C], o[T,B])", "S(b, o[T,B])  # shortcut"),
    }
    assert set(facts(JAIR15, variant="entailed")) == asserted | {"S(b, o[S,B])", "B(o[S,B])"}


def test_jair_example_15_unfolded():
    """Figure 4, on the left: b has term 6, an S-child in B of its own, in the entailed variant only."""
    asserted, entailed = (chase(JAIR15, depth=2, variant=each) for each in ("asserted", "entailed"))
    assert {fact[:3] for fact in set(entailed) ^ set(asserted)} == {
        ("S", ("b", "f[S,B](b)"), "generated"),
        ("B", ("f[S,B](b)",), "class"),
    }
    assert [fact[:2] for fact in asserted if fact.kind == "shortcut"] == [("S", ("b", "f[T,B](f[S,C](b))"))]
    assert asserted.cut == ("f[S,A](f[S,A](a))", "f[S,A](f[S,A](b))")
    # Example 16: the two forks that the compact model has are not in the universal one.
    targets = {
        key: {f.terms[1] for f in entailed if (f.predicate, f.terms[0]) == key} for key in [("S", "a"), ("S", "b")]
    }
    assert targets["S", "a"].isdisjoint(targets["S", "b"])
    assert "f[T,B](b)" not in targets["S", "b"]


@pytest.mark.parametrize("variant", ["asserted", "entailed"])
def test_jair_example_17(variant):
    """Figure 5: the query D(x), T(x, z), S(y, z) matches with x = 2, y = 6 and z = 7."""
    x, y, z = "f[R,A](a)", "f[T,B](b)", "f[T,B](f[T,B](b))"
    listed = set(facts(JAIR15.with_name("jair17.kb"), depth=2, variant=variant, show_rules=True))
    match = {f"D({x})  # cr1", f"T({x}, {z})  # cr7", f"S({y}, {z})  # cr7"}
    assert listed >= match | {f"T({x}, b)  # cr2", f"S({y}, {y})  # cr6", f"T({y}, {z})  # cr3"}
    assert (f"S({y}, f[S,B]({y}))  # cr3" in listed) == (variant == "entailed")


@pytest.mark.parametrize(
    ("text", "fact"),
    [
        ("A ≡ ∃r.B\nC ⊑ A\nC(a)", "A(a)  # cr1"),  # not cr4, from the child that A itself makes
        ("A ≡ ∃r.B\nr(a, b)\nB(b)", "A(a)  # cr4"),
        ("∃r.Self ⊑ A ⊓ B\nr(a, a)", "B(a)  # cr5"),
        ("range(r, A ⊓ B)\n(∃r.C)(a)", "B(o[r,C])  # range"),
        ("∃r.⊤ ⊑ A\nr(a, b)", "A(a)  # domain"),
        ("∃r⁻.A ⊑ B\nA ⊑ ∃r.C\nA(a)", "B(o[r,C])  # cr4"),
        ("(∃r.(B ⊓ C))(a)", "C(o[r,B ⊓ C])  # cr3"),
        ("B ⊑ {b}\n(∃r.B)(a)", "r(a, b)  # cr2"),
        ("A(b)\na = b", "A(a)  # asserted"),
        ("r ⊑ s\nr(a, b)", "s(a, b)  # cr7"),
    ],
)
def test_rules(text, fact):
    assert fact in facts(text, show_rules=True)


def test_kinds_that_differ_by_their_parent():
    assert facts("∃r⁻.A ⊑ B\nA(a)\n(∃r.C)(a)\n(∃r.C)(b)") == [
        *("A(a)", "r(a, o[r,C]~1)", "r(b, o[r,C]~2)", "B(o[r,C]~1)", "C(o[r,C]~1)", "C(o[r,C]~2)")
    ]


def test_shortcuts_that_go_up():
    text = "r ∘ r⁻ ⊑ s\nA ⊑ ∃r.B\nA(a)\nA(b)"
    compact, unfolded = chase(text), chase(text, depth=1)
    for each in (compact, unfolded):
        assert [fact.terms for fact in each if fact.predicate == "s"] == [("a", "a"), ("b", "b")]
    assert (compact.complete, unfolded.complete) == (False, True)


def test_classes_and_filters():
    text = "A ⊑ B ⊓ ∃r.C\nD ⊑ ⊥\n"
    assert facts(text) == facts(text, classes=True)
    assert "⊥(o[D])" in facts(text)
    assert facts(text, classes=["A"], depth=1) == ["A(o[A])", "B(o[A])", "r(o[A], f[r,C](o[A]))", "C(f[r,C](o[A]))"]
    text += "A(a)\nB(b)\ns(b, a)"
    assert facts(text, individuals=["b"]) == ["B(b)", "s(b, a)"]
    assert facts(text, names=["C", "s"]) == ["s(b, a)", "C(o[r,C])"]
    with pytest.raises(elchase.InputError, match="no named individual 'A'"):
        chase(text, individuals=["A"])


def test_only_the_users_terms():
    text = "∃owl:topObjectProperty.A ⊑ B\ntransitive(r)\n∃r.(A ⊓ B) ⊑ C\n⊤ ⊑ ∃r.A"
    assert set(re.findall(r"\w+", " ".join(facts(text, shortcuts=False)))) == {"o", "r", "A", "B", "C"}


def test_a_functional_role_has_one_value():
    text = "functional(d)\nrange(d, xsd:decimal)\nA ⊑ ∃d.xsd:integer\nA(a)\nd(a, 1.0)"
    assert facts(text) == ["A(a)", "d(a, 1)"]


@pytest.mark.parametrize(
    "edges",
    [
        [(i, i + 1) for i in range(300)],
        [(0, 1), (1, 2), (2, 0), (3, 4), (4, 5), (5, 6), (6, 7), (7, 8), (8, 3), *((9, i) for i in range(9))],
        [(i, j) for i in range(9) for j in range(9) if i != j],
        [edge for a, b in [*((i, (i + 1) % 8) for i in range(8)), *CHORDS] for edge in ((a, b), (b, a))],
    ],
    ids=["list", "cycles", "clique", "regular"],
)
def test_blank_nodes_that_are_much_alike(edges):
    outputs = set()
    for seed in range(4):
        rng = random.Random(seed)
        labels = rng.sample(range(1000), 301)
        result = chase("\n".join(f"r(_:x{labels[a]}, _:x{labels[b]})" for a, b in rng.sample(edges, len(edges))))
        assert len(result) == len(edges) and not result.warnings
        outputs.add(result.render())
    assert len(outputs) == 1


@pytest.mark.parametrize("idle", ['rdfs:comment(_:x, "note")\nindividual _:x', "⊤(_:x)"])
def test_a_blank_node_of_which_nothing_is_said(idle):
    for text in ("A ⊑ B", "⊤ ⊑ B\nA(a)"):
        assert chase(f"{text}\n{idle}").render("json") == chase(text).render("json")


def test_a_triple_is_one_line_for_every_reader():
    text = chase('p(a, "\\u0085\\u009b\\u2028\\u202e")').render("ntriples")
    assert all(line.isprintable() for line in text.split("\n"))
    (triple,) = pyoxigraph.parse(text, format=pyoxigraph.RdfFormat.N_TRIPLES)
    assert triple.object.value == "\x85\x9b\u2028\u202e"


def test_any_hash_seed_gives_the_saved_chase():
    command = [sys.executable, "-m", "elchase", "chase", DATA / "every_sort.kb", "--all-classes", "--show-rules"]
    outputs = {
        subprocess.run(
            [*command, "--format", "json"], env=os.environ | {"PYTHONHASHSEED": seed}, capture_output=True
        ).stdout
        for seed in ("1", "2")
    }
    # The first release gave every equality the rule `equal`.
    stated = b'"name": "anna", "rule": "%s"'
    assert outputs == {(DATA / "every_sort.v1.json").read_bytes().replace(stated % b"equal", stated % b"asserted")}


def test_formats_keep_text_as_text():
    nasty = '</svg><script>alert(1)</script> \\" \\\\ ] \\n'
    result = chase(f'A ⊑ ∃r.A ⊓ ∃s.Self\ns ∘ r ⊑ t\nA(a)\nd(a, "{nasty}")\nrdfs:label(A, "{nasty}")', depth=1)
    page = result.render("html")
    assert "<script" not in page
    picture = minidom.parseString(page[page.index("<svg") : page.index("</svg>") + 6])
    lines = [line for line in picture.getElementsByTagName("path") if line.getAttribute("fill") == "none"]
    assert len({(line.getAttribute("stroke"), line.getAttribute("stroke-dasharray")) for line in lines}) == 4
    assert set(re.findall(r"-> .*style=(\w+)", result.render("dot"))) == {"solid", "bold", "dotted", "dashed"}
    triples = list(pyoxigraph.parse(result.render("ntriples"), pyoxigraph.RdfFormat.N_TRIPLES))
    assert len(triples) == len(result) == len(json.loads(result.render("json"))["facts"])
    assert '</svg><script>alert(1)</script> " \\ ] \n' in [triple.object.value for triple in triples]


@pytest.mark.parametrize(
    ("text", "options", "status", "said"),
    [
        (
            "A ⊑ ∃r.A ⊓ ∃s.A\nA(a)",
            ["--depth", "30"],
            3,
            "about 4,294,967,293 facts, and the limit is 1,000,000: depth 17",
        ),
        ("A ⊑ ∃r.A ⊓ ∃s.A\nA(a)", ["--depth", str(10**30)], 3, "more than 10^"),
        ("A ⊑ ∃r.A\nA(a)", ["--depth", "20000"], 3, "characters"),
        ("transitive(r)\nA ⊑ ∃r.A\nA(a)", ["--depth", "90", "--limit", "1000"], 3, "--no-shortcuts"),
        ("transitive(r)\nA ⊑ ∃r.A\nA(a)", ["--depth", "90", "--limit", "1000", "--no-shortcuts"], 0, ""),
        ("A ⊑ ∃r.B\nA(a)", ["--depth", str(10**30)], 0, ""),
        ("A ⊑ ∃r.(B ⊓ C ⊓ D)\nA(a)", ["--variant", "entailed", "--limit", "2"], 3, "generated edges"),
        (
            "".join(f"C{i + 1} ⊑ C{i}\n" for i in range(19)),
            ["--limit", "200"],
            3,
            "20 classes deep, which alone gives about 210",
        ),
        ("A(a)\n¬A(a)", [], 1, "inconsistent"),
        ("∀r.B ⊑ A", [], 0, "may be incomplete"),
        ("∀r.B ⊑ A", ["--strict"], 2, "ObjectAllValuesFrom"),
        ("Heart(h)", ["--class", "Haert"], 2, "did you mean Heart"),
        ("Heart ⊑ Organ", ["--assume", "Heart(h)", "--individual", "h"], 0, ""),
    ],
)
def test_refusals(text, options, status, said, tmp_path, capsys):
    (tmp_path / "my.kb").write_text(text, encoding="utf-8")
    assert run(["chase", str(tmp_path / "my.kb"), *options]) == status
    out, err = capsys.readouterr()
    assert said in err and bool(out) == (status == 0)
