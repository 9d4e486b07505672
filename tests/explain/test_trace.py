"""elchase trace, and elchase pda."""

import json
import random
import shutil
import subprocess
import sys
from collections import Counter
from itertools import product
from pathlib import Path
from xml.etree import ElementTree

import pytest
from oracle.random_kbs import LOGICS, Generator
from support.folders import ROOT

import elchase
from elchase.cli.main import run
from elchase.engine.datalog.choosing import DEFAULT_ENGINE

HEART = ROOT / "examples" / "heart.kb"


@pytest.fixture
def call(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)

    def call(text, command, *arguments):
        Path("my.kb").write_text(text or HEART.read_text("utf-8"), "utf-8")
        return run([command, "my.kb", *arguments]), *capsys.readouterr()

    return call


def firings(reasoner, **options):
    found = []
    reasoner.trace(found.append, **options)
    return found


def random_kb(seed):
    generator = Generator(random.Random(seed), list(LOGICS)[seed % len(LOGICS)])
    return elchase.parse("\n".join(generator.declarations() + generator.knowledge_base()))


@pytest.mark.parametrize(
    ("text", "rule", "fact", "premises", "lines"),
    [
        ("A(a)\nB(a)\nA ⊓ B ⊑ C", "cr1", "C(a)", {"A(a)", "B(a)"}, [3]),
        ("A(a)\nA ⊑ ∃r.{b}", "cr2", "r(a, b)", {"A(a)"}, [2]),
        ("C ⊑ ∃r.B\nA(a)\nA ⊑ ∃r.B", "cr3", "r(a, o[r,B])", {"A(a)"}, [3]),
        ("r(c, b)\nr(a, b)\nB(b)\n∃r.B ⊑ C", "cr4", "(∃r.B)(a)", {"r(a, b)", "B(b)"}, [4]),
        ("r(a, b)\nB(b)\nr ⊑ s\n∃s.B ⊑ C", "cr7", "(∃s.B)(a)", {"r(a, b)", "B(b)"}, [3, 4]),
        ("r(a, a)\n∃r.Self ⊑ C", "cr5", "(∃r.Self)(a)", {"r(a, a)"}, [2]),
        ("A(a)\nA ⊑ ∃r.Self", "cr6", "r(a, a)", {"A(a)"}, [2]),
        ("A ⊑ ∃r.B\nA(a)\nrange(r, C)", "range", "C(o[r,B])", {"r(a, o[r,B])"}, [3]),
        ("A(b)\nA ⊑ {a}", "nominal", "b = a", {"A(b)"}, [2]),
        ("B(b)\nd(a, 1)", "given", "d(a, 1)", set(), [2]),
    ],
)
def test_a_firing_has_its_premises_and_axioms(text, rule, fact, premises, lines):
    [firing] = [each for each in firings(elchase.Reasoner(elchase.parse(text)), rules=rule) if each.fact == fact]
    assert (set(firing.premises), [axiom.line for axiom in firing.axioms]) == (premises, lines)


@pytest.mark.parametrize("seed", range(16))
def test_a_trace_is_in_order_and_has_the_types_that_the_reasoner_has(seed):
    reasoner = elchase.Reasoner(random_kb(seed))
    for helpers, shortcuts in product((False, True), repeat=2):
        found = []
        trace = reasoner.trace(found.append, classify=True, helpers=helpers, shortcuts=shortcuts)
        known = set()
        for firing in found:
            assert known.issuperset(firing.premises), firing
            known.add(firing.fact)
        if helpers:
            assert [firing.step for firing in found] == list(range(1, len(found) + 1))
            counts = Counter(rule.rule for rule in trace.rules for _ in range(rule.facts))
            assert counts == Counter(firing.rule for firing in found if firing.rule != "given")
    assert reasoner.trace().consistent == reasoner.is_consistent()
    facts = {firing.fact for firing in firings(reasoner, classify=True) if not firing.supposed}
    if reasoner.is_consistent() and not reasoner.realize().groups:
        for concept, individual in product(sorted(reasoner.kb.signature.concepts), "abc"):
            assert (f"{concept}({individual})" in facts) == bool(reasoner.entails(f"{concept}({individual})"))


@pytest.mark.parametrize("seed", range(5))
def test_both_engines_give_one_trace(seed):
    compiled, other = (elchase.Reasoner(random_kb(seed), engine) for engine in (DEFAULT_ENGINE, "pydatalog"))
    assert firings(compiled, classify=True, helpers=True) == firings(other, classify=True, helpers=True)


def test_filters():
    reasoner = elchase.Reasoner(elchase.load(HEART))

    def facts(**options):
        return [firing.fact for firing in firings(reasoner, **options)]

    assert facts(rules=["domain"]) == ["Patient(bob)", "Patient(cleo)", "Patient(ann)"]
    assert facts(rules=["domain", "cr1"], individuals=["ann", "cough1"], names="Patient") == [
        "Patient(bob)",
        "Patient(ann)",
    ]
    assert facts(names=["Valve"]) == ["Valve(o[locatedIn,MitralValve])"]
    assert facts(rules="cr7", individuals="lesion1", shortcuts=True) == ["locatedIn(lesion1, o[partOf,Heart])"]
    assert "Disorder(o[Pneumonia])" not in facts()
    assert "Disorder(o[Pneumonia])" in facts(classify=True, names="Pneumonia")
    assert facts(names="partOf", rules="cr3")[0] == "partOf(ventricle1, o[partOf,Heart])"


def test_what_holds_only_if_a_class_has_an_instance_is_marked(call):
    out = call("A ⊑ {a} ⊓ B\nC(a)", "trace", "--classify")[1]
    [line] = [line for line in out.splitlines() if " B(a)  ←" in line]
    assert "if o[A] exists: B(a)" in line


def test_costs(call):
    text = "\n".join(["A ⊑ B", "∃r.B ⊑ C", "D ⊑ E", "A(a)", *(f"r(x{i}, a)" for i in range(7))])
    result = json.loads(call(text, "trace", "--stats", "--format", "json", "--top", "5")[1])
    costliest, other = result["axioms"]
    assert (costliest["text"], costliest["file"], costliest["line"]) == ("∃r.B ⊑ C", "my.kb", 2)
    assert costliest["matches"] >= 14
    assert (other["line"], other["matches"], other["facts"]) == (1, 1, 1)
    assert sum(rule["facts"] for rule in result["rules"] if rule["rule"] == "cr1") == 8
    assert sum(rule["seconds"] for rule in result["rules"]) >= costliest["seconds"]
    assert "∃r.B ⊑ C  # my.kb:2" in call(text, "trace", "--stats")[1]


def test_formats_and_labels(call):
    text = 'prefix e: <urn:e#>\ne:A ⊑ e:B\ne:A(a)\nrdfs:label(e:B, "big \\u001B thing")'
    assert "'big \\u001B thing'(a)  ←  e:A(a)  # my.kb:2" in call(text, "trace", "--name", "urn:e#B")[1]
    status, out, _ = call(text, "trace", "--format", "json", "--name", "B", "-o", "out.jsonl")
    firing, last = map(json.loads, Path("out.jsonl").read_text("utf-8").splitlines())
    assert (status, out, firing["fact"]) == (0, "", "e:B(a)")
    assert firing["axioms"] == [{"text": "e:A ⊑ e:B", "file": "my.kb", "line": 2}]
    assert last == {"firings": 1, "complete": True, "gaps": []}
    assert call("∀r.B ⊑ A\nA(a)", "trace", "--strict")[:2] == (2, "")
    status, out, err = call("A ⊑ ⊥\nA(a)", "trace", "--classify")
    assert status == 0
    assert "clash(a)  ←  ⊥(a)" in out
    assert "inconsistent" in err


def test_a_closed_pipe_ends_the_trace_quietly(tmp_path):
    (tmp_path / "my.kb").write_text("\n".join(f"A{i} ⊑ A{i + 1}" for i in range(20_000)), "utf-8")
    command = [sys.executable, "-m", "elchase", "trace", tmp_path / "my.kb", "--classify"]
    # The whole trace has 200 million lines, so this ends only if it is streamed.
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        try:
            assert process.stdout.readline()
            process.stdout.close()
            assert (process.wait(60), process.stderr.read()) == (141, b"")
        finally:
            process.kill()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["trace", "--rule", "cr8"], "choose from given, top, cr1"),
        (["trace", "--name", "Hart"], "did you mean Heart?"),
        (["trace", "--name", ""], "the name is empty"),
        (["trace", "--individual", "Heart"], "Heart is no individual"),
        (["trace", "--stats", "--rule", "cr1"], "--stats counts the whole run"),
        (["pda"], "ROLE"),
        (["pda", "partof"], "did you mean partOf?"),
        (["pda", "Heart"], "Heart is no role"),
        (["pda", "partOf partOf"], "give one role"),
        (["pda", "partOf", "--word", "partOf*"], "<word>:1:7: expected a role"),
        (["pda", "partOf", "--word", "partOf", "--format", "dot"], "text or json"),
    ],
)
def test_mistakes(call, arguments, message):
    status, out, err = call(None, *arguments)
    assert (status, out) == (2, "")
    assert message in err


RBOX = "ε ⊑ t\nt ∘ t ⊑ t\na ∘ t ⊑ t\nb ∘ c ∘ d ⊑ t\nt ∘ e ⊑ t\nf ⊑ t\ng ≡ f\n"


def test_transitions_have_their_types_and_axioms(call):
    result = json.loads(call(RBOX, "pda", "t", "--format", "json")[1])
    rows = {
        (t["type"], t["source"], *t["reads"], t["target"], *t["pushes"], *(axiom["line"] for axiom in t["axioms"]))
        for t in result["transitions"]
    }
    assert rows >= {
        ("r", "i(t)", "t", "f(t)"),
        ("t1", "i(t)", "f(t)", 1),
        ("t2", "f(t)", "i(t)", 2),
        ("t3", "i(t)", "i(a)", "i(t)", 3),
        ("t4", "i(t)", "i(b ∘ c)", "i(d)", "f(t)", 4),
        ("t4", "i(b ∘ c)", "i(b)", "i(c)", "f(b ∘ c)"),
        ("t5", "f(t)", "i(e)", "f(t)", 5),
        ("t4", "i(t)", "i(f)", "f(t)", 6),
        ("r", "i(f)", "f", "g", "f(f)", 7),
        ("p", "f(a)", None),
    }
    assert result["stack_bound"] == 5
    assert "from i(g) to f(g)" in call(RBOX, "pda", "g")[1]


@pytest.mark.parametrize(
    ("role", "word", "status", "shown"),
    [
        ("t", "", 0, "accepted: ε ⊑ t"),
        ("t", "a, b ∘ c o d/e g", 0, "i(c) f(b ∘ c) i(d) f(t)"),
        ("t⁻", "d⁻ ^c inverse b", 0, "accepted: d⁻ ∘ c⁻ ∘ b⁻ ⊑ t⁻"),
        ("t", "b c", 1, "after b ∘ c, it expects d, not the end of the word"),
        ("t", "b d c", 1, "after b, it expects c, not d"),
        ("a", "ε", 1, "at the start, it expects a, not the end of the word"),
        ("a", "a a", 1, "after a, it expects the end of the word, not a"),
    ],
)
def test_runs(call, role, word, status, shown):
    found = call(RBOX, "pda", role, "--word", word)
    assert found[0] == status
    assert shown in found[1]
    assert json.loads(call(RBOX, "pda", role, "--word", word, "--format", "json")[1])["run"]["accepted"] == (not status)


@pytest.mark.parametrize("seed", range(12))
def test_a_word_is_accepted_if_its_chain_is_entailed(seed):
    generator = Generator(random.Random(seed), "elro")
    lines = [f"{' ∘ '.join(chain) or 'ε'} ⊑ {sup}" for chain, sup in generator.rbox]
    reasoner = elchase.Reasoner(elchase.parse("\n".join(generator.declarations() + lines)))
    role = generator.roles[-1]
    automaton = reasoner.pda(role)
    for word in (" ∘ ".join(word) for length in (1, 2, 3) for word in product(generator.roles, repeat=length)):
        found = automaton.run(word)
        assert bool(found) == bool(reasoner.entails(f"{word} ⊑ {role}"))
        state, stack = automaton.start, ()
        for step in found.steps:
            move = step.transition
            assert move in automaton.transitions
            assert move.source == state
            state, stack = (move.target, move.pushes + stack) if move.target else (stack[0], stack[1:])
            assert (step.state, step.stack) == (state, stack)
            assert len(stack) <= automaton.stack_bound
        assert not found or (state, stack) == (automaton.accept, ())


def test_an_irregular_role_shows_its_cycle(call):
    status, out, err = call("a ∘ r ⊑ s\ns ⊑ t\nt ∘ b ⊑ u\nu ⊑ r\nc ⊑ a\nr ⊑ v", "pda", "v")
    assert (status, out) == (2, "")
    assert sorted(err.splitlines()[1:]) == [
        "  my.kb:1: a ∘ r ⊑ s",
        "  my.kb:2: s ⊑ t",
        "  my.kb:3: t ∘ b ⊑ u",
        "  my.kb:4: u ⊑ r",
    ]
    assert "my.kb:1: r ∘ s ∘ t ⊑ s" in call("r ∘ s ∘ t ⊑ s", "pda", "s⁻")[2]


def test_a_run_has_a_limit(call, monkeypatch):
    monkeypatch.setattr("elchase.explain.pda.role_automaton.MAX_CONFIGURATIONS", 500)
    text = "\n".join(f"r{i} ∘ {letter} ⊑ r{i + 1}" for i in range(30) for letter in "ab")
    assert call(text, "pda", "r30")[0] == 0
    assert call(text, "pda", "r30", "--word", "r0 a")[0] == 3


def test_drawings_keep_labels_as_text(call):
    label = '"]; <b>&amp; x'
    text = f"r ∘ s ⊑ r\nrdfs:label(s, {json.dumps(label)})"
    drawings = [call(text, "pda", "r", "--format", "svg")[1]]
    dot = call(text, "pda", "r", "--format", "dot")[1]
    assert dot.count(" -> ") == 4
    if shutil.which("dot"):
        drawings.append(subprocess.run(["dot", "-Tsvg"], input=dot.encode(), capture_output=True, check=True).stdout)
    for drawing in drawings:
        assert f"i('{label}')" in list(ElementTree.fromstring(drawing).itertext())


def test_the_gene_ontology(corpus):
    reasoner = elchase.Reasoner(elchase.load(corpus / "ontologies" / "go-nucleus" / "source.ttl.gz"))
    found = firings(reasoner, classify=True, names="GO:0005634", rules="cr1")
    assert "'organelle'(o['nucleus'])" in [firing.fact for firing in found]
    assert reasoner.pda("part of").run("'part of' 'part of'")
