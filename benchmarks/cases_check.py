"""Classify and realize seeded knowledge bases of all of OWL 2 DL with --complete and with HermiT, and compare.

    python benchmarks/cases_check.py robot.jar --count 2000

Needs what hermit_check.py needs. Exits with 1 on any difference.
"""

import argparse
import sys
from collections import Counter

from hermit_check import INCONSISTENT, as_verdicts, by_hermit
from oracle.random_cases import EVERYTHING, Cases

import elchase

# The direct superclasses of such a class are the direct types of its individual.
MARKERS = "".join(f"only_{name} ⊑ {{{name}}}\n" for name in "abc")


def by_elchase(text):
    """The verdicts, and whether they are complete."""
    reasoner = elchase.Reasoner(elchase.parse(text), complete=True)
    if not reasoner.is_consistent():
        return INCONSISTENT, True
    taxonomy, types = reasoner.classify(), reasoner.realize()
    found = as_verdicts(taxonomy) | {("direct", f"only_{name}", concept) for name, concept in types}
    return found, taxonomy.complete and types.complete


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("jar", help="a jar with HermiT and the OWL API")
    parser.add_argument("--count", type=int, default=2000)
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    options = parser.parse_args()
    seeds = range(options.first, options.first + options.count)
    texts = [elchase.convert(Cases(seed, EVERYTHING).kb()) for seed in seeds]
    # The names inside `owl "…"` must get the prefix that HermiT's copy gives to the others.
    copies = [text.replace("urn:elchase:", "http://example.org/kb#") + MARKERS for text in texts]
    verdicts, outcomes = by_hermit(options.jar, copies), Counter()
    for seed, text, expected in zip(seeds, texts, verdicts, strict=True):
        if refusal := next((verdict[1] for verdict in expected if verdict[0] == "refused"), None):
            outcomes[f"HermiT: {refusal}"] += 1
            continue
        found, complete = by_elchase(text)
        outcomes[("same" if found == expected else "different") + ", with something open" * (not complete)] += 1
        if found != expected:
            print(f"# seed {seed}\n{text}# only elchase: {sorted(found - expected)}")
            print(f"# only HermiT: {sorted(expected - found)}\n")
    for outcome, number in sorted(outcomes.items()):
        print(f"{number:6} {outcome}")
    return int(not outcomes["same"] or bool(outcomes["different"]))


if __name__ == "__main__":
    sys.exit(main())
