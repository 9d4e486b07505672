"""--without and --rules, in every command that has them."""

import io
import json
import random
import re
import sys
from pathlib import Path

import click
import pytest
from oracle.random_kbs import LOGICS, Generator

import elchase
from elchase.cli.main import cli, run
from elchase.engine.datalog.choosing import DEFAULT_ENGINE
from elchase.engine.model.calculus import calculus
from elchase.translator.rule_file import rule_text

ENGINES = (DEFAULT_ENGINE, "pydatalog")
RULES = rule_text()
KB = "A ⊑ B\nB ⊑ C\nA(a)\nr ∘ r ⊑ r\n"
LABELS = list(dict.fromkeys(rule.label for rule in calculus().rules))

# For each command: arguments, and what its output has only while line 2 of KB and cr1 are there.
CASES = {
    "query": (["-q", "q(?x) :- C(?x)"], "(1 answer)"),
    "check": ([], "^consistent\n4 axioms"),
    "classify": ([], "C\n  B"),
    "realize": (["--format", "tsv"], None),
    "describe": (["-c", "C", "--only", "instances", "--all"], "  a"),
    "entails": (["-a", "C(a)"], "yes"),
    "why": (["-a", "C(a)"], "my.kb:2"),
    "why-not": (["-a", "C(a)"], r"\A(?!not entailed)"),
    "trace": ([], "C(a)"),
    "pda": (["r"], None),
    "shell": ([], "yes"),
    "chase": ([], "C(a)"),
    "translate": ([], "B ⊑ C"),
    "convert": ([], "B ⊑ C"),
}


def commands_with(option):
    context = click.Context(cli)
    found = {name: cli.get_command(context, name) for name in cli.list_commands(context)}
    return [name for name in CASES if name in found and any(option in each.opts for each in found[name].params)]


@pytest.fixture
def call(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    Path("my.kb").write_text(KB, "utf-8")

    def call(command, *arguments, file="my.kb"):
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(b"entails C(a)")))
        return run([command, file, *arguments]), *capsys.readouterr()

    return call


def has(sign, text):
    return bool(re.search(sign if sign[0] in "^\\" else re.escape(sign), text))


def engines_of(command):
    return [["--engine", engine] for engine in ENGINES] if command in commands_with("--engine") else [[]]


def without_rules(label):
    return re.sub(rf"(?m)^\[{label}\][^.]*\.", "", RULES)


@pytest.mark.parametrize("command", commands_with("--without"))
def test_an_axiom_that_is_off_is_as_good_as_deleted(call, command):
    arguments, sign = CASES[command]
    line = 4 if command == "pda" else 3 if command == "realize" else 2
    for engine in engines_of(command):
        Path("my.kb").write_text(KB + "concept A, B, C\nrole r\nindividual a", "utf-8")
        whole, off = (
            call(command, *arguments, *engine),
            call(command, *arguments, *engine, "--without", f"my.kb:{line}"),
        )
        assert whole[1] != off[1]
        assert sign is None or (has(sign, whole[1]) and not has(sign, off[1]))
        lines = Path("my.kb").read_text("utf-8").split("\n")
        Path("my.kb").write_text("\n".join([*lines[: line - 1], "", *lines[line:]]), "utf-8")
        assert call(command, *arguments, *engine) == off


@pytest.mark.parametrize("command", commands_with("--rules"))
def test_a_rule_that_is_off_is_as_good_as_deleted(call, command):
    arguments, sign = CASES[command]
    label = "cr7" if command == "pda" else "cr1"
    Path("same.dl").write_text(RULES + "% only a comment\n", "utf-8")
    Path("less.dl").write_text(without_rules(label), "utf-8")
    for engine in engines_of(command):
        whole = call(command, *arguments, *engine)
        assert call(command, *arguments, *engine, "--rules", "same.dl") == whole
        status, out, err = call(command, *arguments, *engine, "--without", label)
        assert f"the rule {label} is switched off" in out + err
        assert sign is None or not has(sign, out)
        edited = call(command, *arguments, *engine, "--rules", "less.dl")
        assert "the rules come from less.dl" in edited[1] + edited[2]
        assert edited[0] == status
        assert command in ("check", "chase") or edited[1] == out
        assert call(command, *arguments, *engine, "--without", label, "--strict")[0] == 2


def test_translate_shows_which_rules_are_off(call):
    out = call("translate", "--to", "rules", "--without", "cr1")[1]
    assert "\n% [cr1] " in out
    assert "\n[cr1] " not in out


CHAINS = """r ∘ s ⊑ t
p ⊑ t
e ≡ t
symmetric(k)
r(a, b)
s(b, c)
p(d, c)
k(a, b)
A ⊑ ∃r.∃s.B
A(x)
∃t.B ⊑ C
t(y, z)
B(z)
"""


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("how", ["without", "rules", "added"])
def test_cr7_is_off_in_queries_too(tmp_path, engine, how):
    (tmp_path / "less.dl").write_text(without_rules("cr7"), "utf-8")
    options = {"rules": tmp_path / "less.dl"} if how == "rules" else {"without": "cr7"}
    off = elchase.Reasoner(elchase.parse("" if how == "added" else CHAINS), engine, **options)
    if how == "added":
        off.add(CHAINS)
    whole = elchase.Reasoner(elchase.parse(CHAINS), engine)
    for query, all_answers, direct in [
        ("q(?x) :- t(?x, ?y)", "adxy", "y"),
        ("q(?x) :- (t+/[B])(?x, ?y)", "xy", "y"),
        ("q(?x) :- t(?x, ?y), r(?x, ?z), s(?z, ?y)", "ax", ""),
        ("q(?x) :- e(?x, z)", "y", ""),
        ("q(?x) :- k(?x, ?y)", "ab", "a"),
        ("q(?x) :- C(?x)", "xy", "y"),
        ("SELECT ?x { ?x <t> [] }", "adxy", "y"),
    ]:
        assert "".join(name for (name,) in whole.query(query)) == all_answers
        assert "".join(name for (name,) in off.query(query)) == direct
        assert not off.query(query).complete
    assert not off.entails("r ∘ s ⊑ t")
    assert not off.classify_properties().direct


@pytest.mark.parametrize("label", LABELS)
def test_switching_a_rule_off_only_loses_answers(label):
    for seed in range(5):
        generator = Generator(random.Random(f"{label}{seed}"), list(LOGICS)[seed % len(LOGICS)])
        kb = elchase.parse("\n".join(generator.declarations() + generator.knowledge_base()))
        whole, off = elchase.Reasoner(kb), elchase.Reasoner(kb, without=[label])
        if whole.is_consistent():
            for query in ("q(?x) :- A(?x)", "q(?x, ?y) :- r(?x, ?z), s(?y, ?z)", "q(?x) :- (s*/[B])(?x, ?y)"):
                assert set(off.query(query)) <= set(whole.query(query))
            for sub, sup in off.classify().direct:
                assert whole.entails(f"{sub} ⊑ {sup}")
            for individual, concept in off.realize().direct:
                assert whole.entails(f"{concept}({individual})")
            question = generator.question()
            assert not off.entails(question) or whole.entails(question)


@pytest.mark.parametrize("label", ["real", "bottom"])
@pytest.mark.parametrize("text", ["A ⊑ ⊥\nA(a)\nB ⊑ A", "⊤ ⊑ ∃r.A\nA ⊑ ⊥\nB(a)", "range(r, A)\nε ⊑ r\nA ⊑ ⊥\nr ⊑ s"])
def test_hierarchies_where_the_contradiction_goes_unseen(text, label):
    reasoner = elchase.Reasoner(elchase.parse(text), without=label)
    assert "A" in reasoner.classify().unsatisfiable
    for result in (reasoner.realize(), reasoner.classify_properties(), reasoner.superclasses("∃r.A", direct=True)):
        assert not result.complete


HELPER = """
.relation reach(from, by_way_of, to).
[mine] reach(X, R, Y) :- edge(X, R, Y).
[mine] reach(X, R, Z) :- reach(X, R, Y), edge(Y, R, Z).
[mine] label(X, bottom) :- reach(X, R, X).
[inherit] label(Y, A) :- reach(X, _, Y), label(X, A), X != Y.
"""


@pytest.mark.parametrize("engine", ENGINES)
def test_rules_and_relations_can_be_added(call, engine):
    Path("my.dl").write_text(RULES + HELPER, "utf-8")
    Path("my.kb").write_text("A(a)\ns(a, b)\ns(b, c)\n", "utf-8")
    options = ["--rules", "my.dl", "--engine", engine]
    assert call("query", "-q", "q(?x) :- A(?x)", *options)[1].split()[1:4] == ["a", "b", "c"]
    assert "(1 answer)" in call("query", "-q", "q(?x) :- A(?x)", *options, "--without", "inherit")[1]
    assert "reach(a, s, c)  ←  reach(a, s, b), s(b, c)" in call("trace", "--rule", "mine", *options)[1]
    verdict = json.loads(call("entails", "-a", "A(c)", "--format", "json", *options)[1])
    assert verdict["entailed"]
    assert "unsound" in verdict["gaps"][0]["cause"]
    reasoner = elchase.Reasoner(elchase.load("my.kb"), engine, rules="my.dl")
    assert list(reasoner.datalog("reach(a, s, ?y)")) == [("b",), ("c",)]
    reasoner.add("s(c, a)")
    with pytest.raises(elchase.InconsistentError, match="under the edited rules"):
        reasoner.classify()


@pytest.mark.parametrize(
    ("line", "at", "message"),
    [
        ("[x] label(X, Bad) :- root(X).", "Bad", "the rule is unsafe: no premise binds the variable Bad"),
        ("[x] label(X, _) :- root(X).", "_", "unsafe"),
        ("[x] real(X) :- root(X), X != Other.", "Other", "unsafe"),
        ("[x] real(X) :- X != Y.", "x]", "a premise that is no inequality"),
        ("[x] real(X) :- rot(X).", "rot", "the relation rot is not declared"),
        ("[x] real(X) :- root(X, Y).", "root", "root has 1 column"),
        ("[x] label(X, heart) :- root(X).", "heart", "heart is no constant"),
        ("[x] real(X) :- root(X) node(X).", "node", "expected `,` or the `.`"),
        ("[x] real(X) <- root(X).", "<", "expected `:-`"),
        ("real(X) :- root(X).", "real", "[label]"),
        ("[x] real(X) :- root(X), not node(X).", "not", "no negation"),
        ("[x] real(X) :- root(X)", None, "found the end of the file"),
        (".relation root(x).", "root", "declared twice"),
        (".relation mine(x, y) by z.", "z", "mine has no column z"),
        ("[x] label(X, R ) :- edge(X, R, Y).", "R )", "R is a role in edge, but label needs a concept here"),
        ("[x] edge(X, top, X) :- root(X).", "top", "this constant is a concept, but edge needs a role"),
        (".relation m(a). [x] m(R) :- occurs(R). % (\n[y] real(Z) :- m(Z).", "Z)", "Z is a role in m"),
    ],
)
def test_mistakes_in_a_rule_file(call, line, at, message):
    Path("my.dl").write_text(RULES + line + "\n", "utf-8")
    status, out, err = call("check", "--rules", "my.dl")
    last = line.split("\n")[-1]
    number, column = RULES.count("\n") + line.count("\n") + 1, last.index(at) + 1 if at else len(last) + 1
    assert (status, out) == (2, "")
    assert err.startswith(f"error: my.dl:{number}:{column}: ")
    assert message in err
    assert err.endswith(f"\n  {last}\n  {'^':>{column}}\n")


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize(("length", "status"), [(15, 0), (40, 3)])
def test_a_long_rule_runs_or_is_refused(call, engine, length, status):
    body = ", ".join(f"sub(V{i}, V{i + 1})" for i in range(length))
    Path("my.dl").write_text(f"{RULES}[long] sub(V0, V{length}) :- {body}.\n", "utf-8")
    assert call("check", "--rules", "my.dl", "--engine", engine)[0] == status


@pytest.mark.parametrize(
    ("option", "value", "message"),
    [
        ("--rules", "missing.dl", "missing.dl: cannot read the file"),
        ("--rules", "empty.dl", "the rule file must keep `.relation"),
        ("--without", "cr9", "one of the rules top, cr1"),
        ("--without", "my.kb", "give FILE:LINE"),
        ("--without", "my.kb:9", "my.kb:9: no axiom starts on this line; the one before starts on line 4"),
        ("--without", "my.kb:0", "no axiom starts on this line"),
        ("--without", "other.kb:1", "the files with axioms are my.kb"),
    ],
)
def test_bad_options(call, option, value, message):
    Path("empty.dl").touch()
    status, out, err = call("check", option, value)
    assert (status, out) == (2, "")
    assert message in err


def test_places_in_imports_and_other_formats(call):
    Path("deep").mkdir()
    Path("deep/o.ofn").write_text("Ontology(\nSubClassOf(<urn:A> <urn:B>)\nSubClassOf(<urn:B> <urn:C>)\n)", "utf-8")
    Path("my.kb").write_text('import "deep/o.ofn"\n<urn:A>(a)', "utf-8")
    assert call("entails", "-a", "C(a)")[0] == 0
    for place in ("o.ofn:3", "./deep/o.ofn:2", "deep/o.ofn:3:1"):
        assert call("entails", "-a", "C(a)", "--without", place) == (1, "no\n", "")
