"""The chase of random knowledge bases: canonical, and a universal model."""

import pytest
from oracle.examples import oracle_for
from oracle.random_kbs import INDIVIDUALS
from oracle.reasoner import Undecided
from support.respelling import draw, parsed, respelled, seeds

import elchase
from elchase.engine.datalog.choosing import DEFAULT_ENGINE
from elchase.grammar.dsl.reader import parse_axioms
from elchase.grammar.syntax import trees as s
from elchase.grammar.syntax.vocabulary import THING, TOP_ROLE


@pytest.mark.parametrize(("seed", "logic"), seeds(10))
def test_the_same_bytes(seed, logic):
    generator, lines = draw(seed, logic, blanks=seed % 2)
    rng = generator.rng
    options = {
        "depth": rng.choice((None, None, 1)),
        "variant": rng.choice(("asserted", "asserted", "entailed")),
        "classes": rng.random() < 0.5,
        "show_rules": seed % 10 != 9,
    }
    first = elchase.Reasoner(parsed(generator, lines)).chase(**options)
    engine = "pydatalog" if (seed, logic) in ((9, "elro"), (9, "lite")) else DEFAULT_ENGINE
    second = elchase.Reasoner(respelled(generator, lines), engine).chase(**options)
    for format in ("text", "json", "ntriples", "dot"):
        assert first.render(format) == second.render(format)


def holds(facts, concept, term):
    """Evaluates a concept over the listed facts; None if it is not one that they promise to show."""
    match concept:
        case str():
            return concept == THING or (concept, (term,)) in facts
        case s.And(operands):
            found = [holds(facts, operand, term) for operand in operands]
            return None if None in found else all(found)
        case s.Some(str(role), filler) if role != TOP_ROLE and holds(set(), filler, term) is not None:
            return any(name == role and terms[0] == term and holds(facts, filler, terms[1]) for name, terms in facts)
    return None


@pytest.mark.parametrize("variant", ["asserted", "entailed"])
@pytest.mark.parametrize("seed", range(12))
def test_concepts_hold_as_the_oracle_says(seed, variant):
    generator, lines = draw(seed, "elro")
    kb, text = parsed(generator, lines), "\n".join([*generator.declarations(), *lines])
    oracle, chase = oracle_for(text), elchase.Reasoner(kb).chase(variant=variant)
    facts = {(fact.predicate, fact.terms) for fact in chase}
    first = {terms[1]: terms[0] for name, terms in facts if name == "=" and terms[0] in INDIVIDUALS}
    for _ in range(25):
        name = generator.individual()
        (axiom,) = parse_axioms(f"({generator.concept(3)})({name})", kb).axioms
        found = holds(facts, axiom.concept, first.get(name, name))
        if found is not None and (found or chase.complete):
            try:
                assert found == oracle.entails(axiom), axiom
            except Undecided:
                continue


@pytest.mark.parametrize(("seed", "logic"), seeds(4))
def test_edges_between_names_at_every_depth(seed, logic):
    generator, lines = draw(seed, logic)
    reasoner = elchase.Reasoner(parsed(generator, lines))
    for depth in (None, 0, 2):
        facts = {(fact.predicate, fact.terms) for fact in reasoner.chase(depth=depth)}
        first = {terms[1]: terms[0] for name, terms in facts if name == "=" and terms[0] in INDIVIDUALS}
        for role in generator.roles:
            answers = reasoner.query(f"q(?x, ?y) :- {role}(?x, ?y)")
            listed = {terms for name, terms in facts if name == role and set(terms) <= set(INDIVIDUALS)}
            assert listed == {tuple(first.get(each, each) for each in row) for row in answers}
