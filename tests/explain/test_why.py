"""`why` on chosen cases, on real ontologies, and from the command line."""

import gzip
import json
import random
import subprocess
import sys
from itertools import islice
from pathlib import Path

import pytest
from oracle.cases import CASES
from oracle.proofs import ProofChecker
from oracle.witnesses import check_witness
from support.folders import ROOT, TESTS

import elchase
from elchase.cli.main import run
from elchase.explain.why import unfolding
from elchase.grammar.syntax.trees import SubClassOf
from elchase.translator.rule_file import rule_text

HEART = (ROOT / "examples" / "heart.kb").read_text("utf-8")
BLOCKS = (TESTS / "cases" / "why.txt").read_text("utf-8").split("\n\n")[1:]
PATIENTS = "q(?x) :- hasFinding(?x, ?f), locatedIn(?f, ?y), Heart(?y)"


def checked(checker, explanation):
    """The JSON, once every step, the justification and the witness have passed."""
    text = explanation.render("json")
    goal, _ = checker.check(text)[0]
    checker.check_justification(explanation.justification().axioms, goal)
    report = json.loads(text)
    if witness := report["proofs"][0]["witness"]:
        check_witness(checker, witness)
    assert not checker.counts["undecided"]
    return report


def explained(text, *goal, **query):
    kb = elchase.parse(text)
    return checked(ProofChecker(kb), elchase.Reasoner(kb).why(*goal, **query))


@pytest.mark.parametrize("block", BLOCKS, ids=range(len(BLOCKS)))
def test_cases(block):
    text, *questions = block.split("\n? ")
    for goal, rules in (question.split(" | ") for question in questions):
        if goal.startswith("key(P, ssn"):  # the oracle cannot deny a key on data
            report = json.loads(elchase.Reasoner(elchase.parse(text)).why(goal).render("json"))
        else:
            report = explained(text, query=goal) if ":-" in goal else explained(text, goal)
        assert set(rules.split()) <= {step["rule"] for step in report["steps"]}, goal


def test_queries_of_the_papers():
    cases = [case for case in CASES if case["answers"] and case["id"].startswith(("jair", "iswc", "ijcai"))]
    assert cases
    for case in cases:
        kb = elchase.parse(case["kb"])
        report = elchase.Reasoner(kb).why(query=case["query"], answer=case["answers"][0]).render("json")
        ProofChecker(kb).check(report)
        check_witness(ProofChecker(kb), json.loads(report)["proofs"][0]["witness"])


@pytest.mark.parametrize(
    "forge",
    [
        lambda report: report["steps"][-1]["axioms"].clear(),
        lambda report: report["steps"][-1]["premises"].pop(),
        lambda report: report["steps"][0]["axioms"][0].update(line=1),
        lambda report: report["steps"][0].update(rule="supposed"),
        lambda report: report["steps"][1].update(conclusion="MitralStenosis ⊑ X1"),
        lambda report: report["proofs"][0]["witness"]["variables"].update({"?y": "#3"}),
        lambda report: report["proofs"][0]["witness"]["elements"][2].update(term="f[locatedIn,Lung](#1)"),
        lambda report: report["proofs"][0]["witness"]["atoms"][1]["walks"][0]["runs"][0]["moves"][2]["stack"].pop(),
    ],
)
def test_the_checker_refuses_forgeries(forge):
    report, checker = explained(HEART, query=PATIENTS), ProofChecker(elchase.parse(HEART))
    forge(report)
    with pytest.raises(AssertionError):
        checker.check(json.dumps(report))
        check_witness(checker, report["proofs"][0]["witness"])


@pytest.mark.parametrize("name", ["go", "galen-el"])
def test_real_ontologies(corpus, name):
    folder = corpus / "ontologies" / name
    kb = elchase.load(folder / f"{name}.el.ofn.gz")
    with gzip.open(folder / "direct.tsv.gz", "rt") as lines:
        parents = dict(map(str.split, lines))
    reasoner, checker, rng = elchase.Reasoner(kb), ProofChecker(kb), random.Random(1)
    inferred = [sub for sub in sorted(parents) if SubClassOf(sub, parents[sub]) not in checker.places]
    if inferred:
        goals = (f"<{sub}> ⊑ <{parents[sub]}>" for sub in rng.sample(inferred, 3))
    else:  # the hierarchy of GO is all asserted, unlike what is part of a biological process
        goals = (f"<{sub}> ⊑ ∃BFO:0000050.GO:0008150" for sub in rng.sample(sorted(parents), 200))
    for explanation in islice(filter(None, map(reasoner.why, goals)), 5):
        checked(checker, explanation)
    assert checker.counts["cr1"] and checker.counts["cr4"] + checker.counts["cr7"]


def test_root_causes_come_first():
    text = """
    A ⊑ Z
    B ⊑ ∃r.A
    C ⊑ P ⊓ Q
    P ⊓ Q ⊑ Z
    Z ⊑ Left ⊓ Right
    disjoint(Left, Right)
    M ≡ N
    N ⊑ ⊥
    """.replace("    ", "")
    proofs = explained(text)["proofs"]
    assert [(proof["goal"][0], proof["root_cause"]) for proof in proofs] == list(zip("ZNACBM", "ZNZZZN", strict=True))


@pytest.mark.parametrize(
    ("first", "goal"), [("transitive(p)", "A0 ⊑ ∃p.A1100"), ("A1100 ⊑ ⊥", None)], ids=["chain", "unsatisfiable"]
)
def test_proofs_deeper_than_the_stack(first, goal, monkeypatch):
    monkeypatch.setattr("elchase.grammar.runtime._RECURSION", 1000)
    text = "\n".join([first, *(f"A{i} ⊑ ∃p.A{i + 1}" for i in range(1100))])
    explanation = elchase.Reasoner(elchase.parse(text)).why(goal)
    for format in ("text", "json", "markdown", "dot", "html"):
        written = explanation.render(format, all=True)
        assert "A1099 ⊑ ∃p.A1100" in written and len(written) < 1100 * 600


def test_a_climb_is_one_step():
    [step] = explained("A ⊑ B\nC ⊑ D\nB ⊑ C\nD ⊑ E", "A ⊑ D")["steps"]
    assert [axiom["line"] for axiom in step["axioms"]] == [1, 3, 2]


@pytest.mark.parametrize(
    ("query", "answer", "variables"),
    [
        ("SELECT ?x { ?x :hasFinding [ :locatedIn/:partOf* ?h ] . ?h a :Lung }", None, {"?x": "bob", "?h": "#1"}),
        ("SELECT ?x ?c { ?x :hasFinding ?f . ?f a ?c }", "bob, Disorder", {"?x": "bob", "?f": "cough1"}),
        ("SELECT ?x ?y { { ?x a :Patient } UNION { ?y a :Pneumonia } }", "?any, cough1", {"?y": "cough1"}),
        ("ASK { ?x :hasFinding ?f FILTER (?x != :ann && ?x != :bob) }", None, {"?x": "cleo", "?f": "lesion1"}),
        ("q(?x) :- Lung(?x)\nq(?x) :- hasFinding(?y, ?x)", "lesion1", {"?x": "lesion1", "?y": "cleo"}),
    ],
)
def test_choosing_answers(query, answer, variables):
    [proof] = explained(HEART, query=query, answer=answer)["proofs"]
    assert variables.items() <= proof["witness"]["variables"].items()


def test_explaining_changes_no_result():
    reasoner = elchase.Reasoner(elchase.parse(HEART))

    def results():
        return reasoner.classify().direct, reasoner.realize().direct, list(reasoner.query("q(?x) :- ⊤(?x)"))

    before = results()
    assert all(map(str, [reasoner.why("MitralStenosis ⊑ ∃locatedIn.Organ"), reasoner.why(query=PATIENTS)]))
    assert not reasoner.why("Heart(stranger)") and results() == before
    reasoner.add("Heart ⊑ Muscle")
    assert "<added>:1" in str(reasoner.why("MitralValve ⊑ ∃partOf.Muscle"))


def test_other_commands_load_no_debugging_code():
    code = "import sys; from elchase.cli.main import run; run(sys.argv[1:]); print(*sys.modules)"
    done = subprocess.run(
        [sys.executable, "-Pc", code, "classify", ROOT / "examples" / "heart.kb"], capture_output=True, text=True
    )
    assert "elchase.engine.model.model" in done.stdout and "elchase.explain" not in done.stdout


@pytest.fixture
def why(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)

    def call(text, *arguments):
        Path("my.kb").write_text(text, encoding="utf-8")
        status = run(["why", "my.kb", *arguments])
        return status, "".join(capsys.readouterr())

    return call


@pytest.mark.parametrize(
    ("text", "arguments", "status", "said"),
    [
        (HEART, [], 0, "Nothing to explain"),
        (HEART, ["-a", "Heart ⊑ Lung"], 1, "`elchase why-not`"),
        (HEART, ["-a", "Heart ⊑ Lung", "--justify"], 1, "# Heart ⊑ Lung does not follow"),
        (HEART, ["-a", "Heart ⊑ Lung", "--format", "json"], 1, '"holds": false'),
        (HEART, ["-q", PATIENTS, "--answer", "bob"], 1, "q(bob) is not among the answers"),
        (HEART, ["-q", PATIENTS, "--named-only"], 1, "q(?x) is not among the answers"),
        (HEART, ["-q", PATIENTS, "--answer", "ann, bob"], 2, "one term for each column"),
        (HEART, ["-q", PATIENTS, "-a", "A(a)"], 2, "at most one"),
        (HEART, ["-a", "Heart ⊑ Organ\nLung ⊑ Organ"], 2, "give one axiom"),
        (HEART, ["-a", "Heart(_:x)"], 2, "ask that as a query"),
        (HEART, ["-q", "SELECT (COUNT(*) AS ?n) { ?x a :Patient }"], 2, "has no witness"),
        (HEART, ["-q", "SELECT ?c { ?c rdfs:subClassOf :Organ }"], 2, "with -a"),
        (HEART, ["-a", "Patient(ann)", "--engine", "pydatalog"], 0, "by my.kb:14  domain(hasFinding, Patient)"),
        (HEART, ["-a", "Patient(ann)", "--without", "domain"], 1, "switched off"),
        (HEART, ["-a", "Patient(ann)", "--justify", "--format", "json"], 0, '"line": 14'),
        ("A ⊑ C\nA ⊑ B\nB ⊑ C", ["-a", "A ⊑ C", "--without", "my.kb:1"], 0, "by my.kb:3  B ⊑ C"),
        ("A(a)\n¬A(a)", [], 0, "The knowledge base is inconsistent."),
        ("A(a)\n¬A(a)\nB(b)", ["-a", "A(b)"], 0, "entails everything"),
        ("A(a)\n¬A(a)", ["-q", "q(?x) :- A(?x)"], 1, "if given no goal"),
        ("individual a", ["-q", "q(?x) :- ⊤(?x)", "--justify"], 0, "individual a"),
        ("∀r.B ⊑ A", ["-a", "A ⊑ B", "--strict"], 2, "--strict refuses"),
    ],
)
def test_command(why, text, arguments, status, said):
    result = why(text, *arguments)
    assert result[0] == status and said in result[1], result


def test_edited_rules_show_in_the_proof(why):
    Path("my.dl").write_text(rule_text() + "\n[down] label(X, A) :- label(X, B), sub(A, B).\n", "utf-8")
    status, output = why("A ⊑ B\nB(a)", "-a", "A(a)", "--rules", "my.dl")
    assert status == 0 and "A(a)  [down]" in output and "unsound" in output


def test_a_witness_beyond_the_budget(why, monkeypatch):
    monkeypatch.setattr(unfolding, "MAX_WORK", 5)
    status, output = why(HEART, "-q", PATIENTS)
    assert status == 3 and "no witness was found" in output
    assert why(HEART, "-q", PATIENTS, "--justify")[0] == 0
