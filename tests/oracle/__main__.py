"""A long run outside the test suite: `cd tests && python -m oracle --count 1000`."""

import argparse
import sys
from collections import Counter
from functools import partial

from oracle.compare import check_entailment, check_hierarchy, check_query, judge
from oracle.examples import entailment_example, kb_example, query_example
from oracle.random_kbs import ALL_LOGICS
from oracle.random_queries import LANGUAGES
from oracle.random_rules import RULE_LOGICS

from elchase.engine.datalog.choosing import DEFAULT_ENGINE

TASKS = {language: (check_query, partial(query_example, language=language)) for language in LANGUAGES}
TASKS |= {"hierarchy": (check_hierarchy, kb_example), "entailment": (check_entailment, entailment_example)}


def main():
    parser = argparse.ArgumentParser(prog="python -m oracle", description="Compare elchase with a brute-force chase.")
    parser.add_argument("--count", type=int, default=200, help="examples for each logic and task")
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    logics = [*ALL_LOGICS, *RULE_LOGICS]
    parser.add_argument("--logic", nargs="+", choices=logics, default=logics)
    parser.add_argument("--task", nargs="+", choices=TASKS, default=list(TASKS))
    parser.add_argument("--engine", default=DEFAULT_ENGINE)
    parser.add_argument("--failures", type=int, default=3, help="go on to the next task after this many")
    options = parser.parse_args()
    failed = False
    for logic in options.logic:
        for task in options.task:
            check, draw = TASKS[task]
            outcomes = Counter()
            for seed in range(options.first, options.first + options.count):
                example = draw(seed, logic)
                try:
                    outcome, note = judge(check, example, options.engine), example
                except AssertionError as error:
                    outcome, note, failed = "failed", error, True
                outcomes[outcome] += 1
                if outcome in ("failed", "undecided"):
                    print(f"--- {outcome}: {logic} {task} seed {seed}\n{note}\n")
                if outcomes["failed"] >= options.failures:
                    break
            print(f"=== {logic} {task}: {dict(outcomes)}", flush=True)
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
