"""Seeded examples as DSL text, and how to shrink one that fails."""

import random
from contextlib import suppress
from typing import NamedTuple

from oracle.chase import COMPACT
from oracle.choices import ChoosingOracle, is_special
from oracle.random_kbs import Generator
from oracle.random_queries import Walker
from oracle.random_rules import RULE_LOGICS, RuleGenerator
from oracle.reasoner import EFFORTS, Oracle, Undecided

from elchase.grammar.dsl.query import parse_query
from elchase.grammar.loading.load import parse

SHALLOW = EFFORTS[0][0]


def oracle_for(text):
    kb = parse(text)
    return (ChoosingOracle if is_special(kb.axioms) else Oracle)(kb.axioms, kb.signature)


def read_query(kb_text, text):
    return parse_query(text, parse(kb_text))


class Example(NamedTuple):
    declarations: list
    axioms: list
    complete: bool  # whether the result must be marked complete
    rules: tuple = ()
    named_only: bool = False
    questions: tuple = ()

    @property
    def kb(self):
        return "\n".join([*self.declarations, *self.axioms, ""])

    @property
    def query(self):
        return "\n".join(f"q({head}) :- {', '.join(atoms)}" for head, atoms in self.rules)

    def __str__(self):
        asked = [self.query, *["# named only"] * self.named_only, *(f"# entails {line}" for line in self.questions)]
        return self.kb + "\n".join(filter(None, asked))

    def smaller(self):
        yield from (self._replace(questions=rest) for rest in _without_one(self.questions) if rest)
        yield from (self._replace(rules=rest) for rest in _without_one(self.rules) if rest)
        for rest in _without_one(self.axioms):
            # Without one of its ranges, the knowledge base may break the range restriction.
            if not (self.complete and _ranges(rest) != _ranges(self.axioms) and _has_chains(rest) and _ranges(rest)):
                yield self._replace(axioms=rest)
        for i, (head, atoms) in enumerate(self.rules):
            for rest in _without_one(atoms):
                if rest and all(variable in "".join(rest) for variable in head.split(", ")):
                    yield self._replace(rules=[*self.rules[:i], (head, rest), *self.rules[i + 1 :]])


def _without_one(items):
    return ([*items[:i], *items[i + 1 :]] for i in range(len(items)))


def _ranges(lines):
    return [line for line in lines if line.startswith("range")]


def _has_chains(lines):
    return any("∘" in line for line in lines)


def shrink(example, fails):
    """Drop rules, axioms and atoms for as long as the example still fails."""
    while smaller := next(filter(fails, example.smaller()), None):
        example = smaller
    return example


def _draw(seed, logic):
    """A knowledge base with its generator and compact model. Most dull ones are drawn again."""
    rng = random.Random(f"{logic} {seed}")
    while True:
        generator = (RuleGenerator if logic in RULE_LOGICS else Generator)(rng, logic)
        example = Example(generator.declarations(), generator.knowledge_base(), generator.logic.complete)
        model = oracle_for(example.kb).chase(COMPACT)
        if (not model.clash and len(model.objects - set(model.constants.values())) > 1) or rng.random() < 0.15:
            return example, generator, model


def kb_example(seed, logic):
    """For classification. Half have no assertions, so that classes are not known to have instances."""
    example, generator, _ = _draw(seed, logic)
    if generator.rng.random() < 0.5:
        return example._replace(axioms=[line for line in example.axioms if not _is_assertion(line)])
    return example


def _is_assertion(line):
    return line.endswith(("(a)", "(b)", "(c)"))


def query_example(seed, logic, language):
    example, generator, model = _draw(f"{language} {seed}", logic)
    rng = generator.rng
    if language == "negation":
        extra = [f"disjoint({', '.join(rng.sample(generator.concepts, 2))})", f"¬{generator.name()}(a)"]
        for line in [*extra, f"{generator.concept()} ⊑ ⊥"]:
            if not oracle_for(example.kb + line).chase(COMPACT).clash:
                example = example._replace(axioms=[*example.axioms, line])
    walker, oracle = Walker(generator, model, language), oracle_for(example.kb)
    wanted = rng.choice((_needs_anonymous_elements, _has_false_match, None))
    for _ in range(12):
        example = example._replace(rules=walker.query())
        with suppress(Undecided):
            if wanted is None or model.clash or wanted(oracle, read_query(example.kb, example.query)):
                break
    return example._replace(named_only=rng.random() < 0.1)


def _needs_anonymous_elements(oracle, query):
    return oracle.matches(query, SHALLOW) - oracle.matches(query, SHALLOW._replace(depth=0), named_only=True)


def _has_false_match(oracle, query):
    return oracle.matches(query, COMPACT) - oracle.matches(query, SHALLOW)


def entailment_example(seed, logic):
    example, generator, _ = _draw(f"entailment {seed}", logic)
    return example._replace(questions=[generator.question() for _ in range(6)])
