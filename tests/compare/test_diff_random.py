"""Random pairs of knowledge bases, with `entails` as the judge."""

import pytest
from support.respelling import draw, parsed, respelled, seeds

import elchase


def edited(generator, lines):
    rng = generator.rng
    kept = [line for line in lines if rng.random() > rng.choice((0, 0.15, 0.25))]
    makers = (generator.concept_axiom, generator.assertion, *[generator.data_axiom] * generator.logic.data)
    return kept + [rng.choice(makers)() for _ in range(rng.choice((0, 0, 1, 2)))]


def pair(seed, logic):
    generator, lines = draw(seed, logic, blanks=seed % 3 == 0)
    texts = [lines, edited(generator, lines)]
    generator.rng.shuffle(texts)
    texts = dict(zip(("old", "new"), texts, strict=True))
    return generator, texts, {side: elchase.Reasoner(parsed(generator, lines)) for side, lines in texts.items()}


def other(side):
    return "new" if side == "old" else "old"


def assert_on_one_side(changes, reasoners):
    for change in changes:
        verdict = reasoners[change.side].entails(change.statement)
        assert verdict or not verdict.complete, change
        assert not reasoners[other(change.side)].entails(change.statement), change


@pytest.mark.parametrize(("seed", "logic"), seeds(4))
def test_the_same_meaning(seed, logic):
    generator, lines = draw(seed, logic, blanks=seed % 2)
    kb = parsed(generator, lines)
    reasoner = elchase.Reasoner(kb)
    entailed = [line for line in (generator.question() for _ in range(25)) if reasoner.entails(line)]
    entailed = [line for line in entailed if not ("∘" in line and generator.selves)]  # Self needs simple roles
    assert not list(elchase.diff(kb, respelled(generator, lines), all=True))
    if reasoner.check().complete:
        more = parsed(generator, lines + entailed)
        assert not list(elchase.diff(kb, more, all=True))
        saved = reasoner.chase(classes=True, variant=("asserted", "entailed")[seed % 4 // 2])
        assert not list(elchase.diff(saved, kb, all=True))
        assert not [each for each in elchase.diff(more, saved) if each.kind != "role inclusion"]


@pytest.mark.parametrize(("seed", "logic"), seeds(7))
def test_changes_and_their_causes(seed, logic):
    generator, texts, reasoners = pair(seed, logic)
    query = f"q(?x) :- {generator.roles[0]}(?x, ?y), {generator.name()}(?y)"
    shown = elchase.diff(*reasoners.values())
    every = elchase.diff(*reasoners.values(), all=True, causes=False)
    if not shown.complete:
        return
    assert_on_one_side([*shown, *every], reasoners)
    for side in texts:
        lacking = texts[other(side)]
        changes = [each.statement for each in shown if each.side == side]
        assert bool(changes) != bool(reasoners[other(side)].entails(reasoners[side].kb))
        # The labels of blank nodes belong to one statement.
        apart = [text.replace("_:", f"_:n{i}") for i, text in enumerate(changes)]
        with_shown = elchase.Reasoner(parsed(generator, lacking + apart))
        assert all(with_shown.entails(each.statement) for each in every if each.side == side)
    for causes, changes in elchase.diff(*reasoners.values(), queries=[query]).groups:
        axioms = [cause.axiom for cause in causes]
        assert axioms, changes
        if not any("_:" in line for lines in texts.values() for line in lines):
            with_causes = elchase.Reasoner(parsed(generator, texts[other(changes[0].side)] + axioms))
            for change in changes if with_causes.is_consistent() else ():
                if change.query:
                    assert (change.statement[1:-1],) in list(with_causes.query(query))
                else:
                    assert with_causes.entails(change.statement)


@pytest.mark.parametrize(("seed", "logic"), seeds(7))
def test_saved_chases(seed, logic):
    """Without axioms to compare, simulation alone must find whatever a concept can tell."""
    generator, _, reasoners = pair(seed, logic)
    rng = generator.rng
    if not all((report := each.check()).consistent and report.complete for each in reasoners.values()):
        return
    found = elchase.diff(*(each.chase(classes=True) for each in reasoners.values()))
    assert_on_one_side([each for each in found if each.kind != "role inclusion"], reasoners)
    for _ in range(30 * found.complete):
        concept = generator.concept(3)
        question = rng.choice((f"({concept})({generator.individual()})", f"{generator.name()} ⊑ {concept}"))
        if "⁻" not in question and "top" not in question:
            sides = [side for side, reasoner in reasoners.items() if reasoner.entails(question)]
            assert len(sides) != 1 or sides[0] in {each.side for each in found}, question

    def partial(reasoner):
        choices = {"depth": (None, 0, 1, 2), "shortcuts": (True, False), "classes": (True, (), ["A"])}
        choices |= {"individuals": ((), (), ["a", "b"]), "names": ((), (), ["A", "B", "r"])}
        return reasoner.chase(**{name: rng.choice(values) for name, values in choices.items()})

    for _ in range(2):
        sides = (rng.choice((each, partial(each), partial(each))) for each in reasoners.values())
        found = elchase.diff(*sides, all=rng.random() < 0.5)
        assert_on_one_side([each for each in found if each.kind != "role inclusion"], reasoners)
