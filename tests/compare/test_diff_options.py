"""Under every combination of its options, `diff` has each atomic statement on which `entails` tells the sides apart."""

import json
import random
from functools import cache
from itertools import combinations, permutations, product

import pytest
from oracle.random_kbs import ALL_LOGICS, INDIVIDUALS, LITERALS, Generator
from oracle.random_rules import RULE_LOGICS, RuleGenerator
from support.folders import ROOT
from support.respelling import parsed

import elchase
from elchase.cli.main import run

SIDES = ("old", "new")
SETTINGS = [
    *((), ("--new-variant", "asserted"), ("--new-without", "cr7"), (), ("--old-variant", "entailed")),
    # Not cr4, without which `entails` finds no edge, even a stated one.
    *(("--old-without", "cr2"), ("--without", "cr3")),
]
KINDS = (*ALL_LOGICS, *RULE_LOGICS)
QUERY = "q(?x, ?y) :- v(?x, ?y)"


def versions(seed, logic):
    """Two edits of one knowledge base, in which the role v has chains that can climb."""
    rng = random.Random(f"{logic} {seed}")
    while True:
        generator = (RuleGenerator if logic in RULE_LOGICS else Generator)(rng, logic)
        lines = [*generator.knowledge_base(), generator.assertion(), generator.assertion()]
        for _ in range(2):
            first, other = rng.choice(generator.roles), rng.choice(generator.roles) + rng.choice(("", "⁻"))
            lines.append(rng.choice((f"{first} ∘ {first}⁻ ∘ {other} ⊑ v", f"{other} ⊑ v", f"{other} ∘ {first} ⊑ v")))
        if elchase.Reasoner(parsed(generator, ["role v", *lines])).is_consistent():
            break
    texts = {side: [line for line in lines if rng.random() > 0.15] for side in SIDES}
    return generator, {side: ["role v", *text] for side, text in texts.items()}


def atoms(generator):
    """Each with its subjects, and the statements that make it go without saying."""
    classes, roles = generator.concepts, [*generator.roles, "v"]
    for sub, sup in permutations(classes, 2):
        yield f"{sub} ⊑ {sup}", {sub}, [f"{sub} ⊑ ⊥"]
    yield from ((f"{name} ⊑ ⊥", {name}, []) for name in classes)
    yield from ((f"⊤ ⊑ {name}", {"⊤"}, []) for name in classes)
    for concept, name in product(classes, INDIVIDUALS):
        yield f"{concept}({name})", {name}, []
        yield f"{concept} ⊑ {{{name}}}", {concept}, [f"{concept} ⊑ ⊥"]
    yield from ((f"{r}({a}, {b})", {a}, []) for r, a, b in product(roles, INDIVIDUALS, INDIVIDUALS))
    yield from ((f"{a} = {b}", {a, b}, []) for a, b in combinations(INDIVIDUALS, 2))
    if generator.logic.data:
        values = [value for value in dict.fromkeys(LITERALS) if "^^" not in value]
        yield from ((f"{r}({a}, {v})", {a}, []) for r, a, v in product("de", INDIVIDUALS, values))


def cases():
    """Each pair gets one of the settings, and every combination of the other options."""
    for seed, (number, logic) in product(range(4), enumerate(KINDS)):
        setting = SETTINGS[(seed + number) % len(SETTINGS)]
        slow = seed != 1 or logic not in ("elro", "lite", "data")
        yield pytest.param(
            seed, logic, setting, marks=[pytest.mark.slow] * slow, id=" ".join([str(seed), logic, *setting])
        )
    yield pytest.param(6, "lite", ("--new-engine", "pydatalog"), marks=pytest.mark.slow, id="pydatalog")


@pytest.mark.parametrize(("seed", "logic", "setting"), list(cases()))
def test_no_atomic_difference_is_missed(seed, logic, setting, tmp_path, capsys):
    generator, texts = versions(seed, logic)
    shared = [line for line in texts["old"] if line in texts["new"] and line.endswith(("a)", "b)"))]
    for name, lines in (*texts.items(), ("with", [])):
        own = shared if name == "with" else [line for line in lines if line not in shared]
        (tmp_path / f"{name}.kb").write_text("\n".join([*generator.declarations(), *own]), "utf-8")

    def reasoner(side):
        off = setting[1:] if setting[:1] in ((f"--{side}-without",), ("--without",)) else ()
        return elchase.Reasoner(parsed(generator, texts[side]), without=off)

    @cache
    def implying(side, shown):
        """Switched-off rules cannot draw the hidden changes from the shown ones, so all rules do it here."""
        return cache(elchase.Reasoner(parsed(generator, [*texts[side], *shown])).entails)

    reasoners = {side: reasoner(side) for side in SIDES}
    differing = []
    for atom, subjects, stronger in atoms(generator):
        holding = [side for side in SIDES if reasoners[side].entails(atom)]
        if len(holding) == 1:
            differing.append((holding[0], atom, subjects, stronger))
    chosen = [*generator.rng.sample(generator.concepts, 2), *generator.rng.sample(INDIVIDUALS, 1 + seed % 2)]
    for everything, filtered, causes in product((False, True), repeat=3):
        options = [*setting, *["--all"] * everything, *(["-q", QUERY] if causes else ["--no-causes"])]
        options += [word for name in chosen * filtered for word in ("--namespace", name)]
        files = [str(tmp_path / f"{name}.kb") for name in ("old", "new", "with")]
        status = run(["diff", *files[:2], "--with", files[2], "--format", "json", *options])
        result = json.loads(capsys.readouterr().out)
        changes = [change for group in result["groups"] for change in group["changes"]]
        assert status == bool(changes)
        for side, other in permutations(SIDES):
            shown = [each["statement"] for each in changes if each["side"] == side and not each["query"]]
            for holder, atom, subjects, stronger in differing:
                wanted = holder == side and not (filtered and subjects.isdisjoint(chosen))
                if wanted and {atom, *stronger}.isdisjoint(shown):
                    assert shown and not everything and implying(other, tuple(shown))(atom), (atom, options, shown)
            for statement in shown if causes and "without" not in str(setting) else ():
                assert not reasoners[other].entails(statement), (statement, options)
            if causes:
                rows = {
                    f"({a}, {b})" for a, b in set(reasoners[side].query(QUERY)) - set(reasoners[other].query(QUERY))
                }
                assert rows == {each["statement"] for each in changes if each["side"] == side and each["query"]}


OLD = "prefix : <http://s/>\nprefix d: <http://d/>\nrole s\n(∃r.B)(d:a)\nt(d:a, d:b)\nt(c, d:b)\n"


@pytest.mark.parametrize(
    ("added", "options", "gained"),
    [
        ("r ∘ r⁻ ∘ t ⊑ s", {"all": True}, "s(a, b)"),
        ("r ∘ r⁻ ∘ t ⊑ s", {"all": True, "namespaces": "d:"}, "s(a, b)"),
        ("r ∘ r⁻ ∘ t ⊑ s", {"namespaces": "d:"}, "s(a, b)"),
        ("r(c, d:a)\nr⁻ ∘ t ⊑ s", {"namespaces": "d:"}, "s(a, b)"),
        ("r(d:b, c)\nr ⊑ s", {"namespaces": "d:"}, "s(b, c)"),
    ],
)
def test_edges_behind_a_climb_or_a_filter(added, options, gained):
    difference = elchase.diff(elchase.parse(OLD), elchase.parse(OLD + added), **options)
    assert difference.complete and f"gained {gained}" in str(difference)


def test_an_edit_counts_the_classes_that_it_empties(corpus):
    path = corpus / "ontologies" / "cl" / "source.ofn.gz"
    edited = elchase.Reasoner(elchase.load(path))
    edited.add("CL:0000542 ⊑ 'epithelial cell'")
    assert str(elchase.diff(path, edited)).splitlines()[1] == "  this makes 341 classes unsatisfiable"


@pytest.mark.parametrize("everything", [False, True])
def test_the_count_has_the_classes_that_only_inherit(everything):
    old = "B ⊑ A\nC ⊑ ∃r.B\nG ⊑ F\nH ⊑ A\nH ⊑ ⊥\n" + "".join(f"B{i + 1} ⊑ B{i or ''}\n" for i in range(9))
    sides = elchase.parse(old), elchase.parse(old + "X ⊑ Y\nF ⊑ ⊥\nA ⊑ ⊥")
    difference = elchase.diff(*sides, all=everything)
    assert [group["unsatisfiable"] for group in json.loads(difference.render("json"))["groups"]] == [12, 2, 0]
    for format in ("text", "markdown", "html"):
        text = difference.render(format)
        assert "this makes 12 classes unsatisfiable" in text and "together, the changes make 14 classes" in text
    assert "this makes 12 classes satisfiable" in str(elchase.diff(*sides[::-1], all=everything))


def test_a_rule_that_is_switched_off_is_no_edit(capsys):
    assert run(["diff", str(ROOT / "examples" / "heart.kb"), "--new-without", "cr7"]) == 1
    out = capsys.readouterr().out
    assert out.startswith("lost, from the settings\n") and "removed" not in out
    assert "lost   MitralStenosis ⊑ HeartDisease" in out
