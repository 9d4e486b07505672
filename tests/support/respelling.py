"""Random knowledge bases, and other ways to write them."""

import random
import re

from oracle.random_kbs import LOGICS, Generator

import elchase


def draw(seed, logic, blanks=False):
    """The generator, the declarations and the axioms of a consistent knowledge base."""
    rng = random.Random(f"{logic} {seed}")
    while True:
        generator = Generator(rng, logic)
        lines = generator.knowledge_base()
        if blanks:
            terms = ["a", "b", "_:x", "_:y", "_:z", "_:w"]
            lines += [f"{rng.choice(generator.roles)}({rng.choice(terms)}, {rng.choice(terms)})" for _ in range(4)]
            lines += [f"{generator.name()}({rng.choice(terms[2:])})" for _ in range(2)]
        if elchase.Reasoner(parsed(generator, lines)).is_consistent():
            return generator, lines


def parsed(generator, lines):
    return elchase.parse("\n".join([*generator.declarations(), *lines, ""]))


def respelled(generator, lines):
    """Shuffled, with other blank nodes and other words for the same, and through another format."""
    rng = generator.rng
    labels = dict(zip("xyzw", rng.sample("pqxy", 4), strict=True))
    lines = [re.sub(r"_:(\w)", lambda found: "_:" + labels[found[1]], line) for line in rng.sample(lines, len(lines))]
    for pattern, other in (
        (r"^domain\((\w), (.*)\)$", r"∃\1.⊤ ⊑ \2"),
        (r"^([A-E])\(([abc])\)$", r"{\2} ⊑ \1"),
        (r"^([r-u])\(([abc]), ([abc])\)$", r"(∃\1.{\3})(\2)"),
        (r"\(([A-E]) ⊓ ([A-E])\)", r"(\2 ⊓ ⊤ ⊓ \1)"),
        (r"^([A-E]) ≡ (.*)$", r"\2 ⊑ \1\n\1 ⊑ \2"),
        (r'"01"\^\^xsd:integer', "1"),
    ):
        lines = [re.sub(pattern, other, line) if rng.random() < 0.7 else line for line in lines]
    kb = parsed(generator, lines)
    return elchase.parse(elchase.convert(kb, rng.choice(("kb", "turtle", "ofn", "rdfxml")), ascii=True))


def seeds(count):
    return [(seed, logic) for logic in LOGICS for seed in range(count)]
