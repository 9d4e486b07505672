"""A model for the hierarchy alone. Where that is deep, its labels leave out the classes that no rule looks for.

A label with all its superclasses would take quadratic space. Here `A ⊑ B` is *skipped* if B is a premise of nothing but
other inclusions. sparse.dl gives A what follows from B, and the order is spanned by the labels and the skipped steps.
"""

import os
from bisect import bisect
from collections.abc import Iterable, Mapping
from functools import cache
from math import isqrt
from operator import itemgetter

from elchase.engine.datalog.choosing import open_engine
from elchase.engine.datalog.engine import Engine
from elchase.engine.datalog.parser import parse_program
from elchase.engine.datalog.program import Program, Row
from elchase.engine.model.model import Model
from elchase.grammar.syntax.kb import KnowledgeBase
from elchase.translator.rule_file import RULE_CONSTANTS, rule_text
from elchase.translator.symbols import BOTTOM, TOP

DEEP = 200  # superclasses of an average class; in the Gene Ontology there are under 20
QUIET = 0.5  # the share of those that must drop out of the labels to make it worth while

# With only these facts, a child does nothing but offer concepts to its parent, or else is `climbed`.
_OFFERING = frozenset(
    {"sub", "conj", "member", "some_right", "generator", "some_left", "any_left", "node_range", "chain_step"}
    | {"chain_start", "occurs", "object_role", "inverse", "sub_role", "label", "edge", "individual", "root", "named"}
    | {"same", "self_left", "self_right"}
)
# With these too, a rule looks for a concept only where a fact names it. That is not so for unions, for instance.
_KNOWN = _OFFERING.union(
    {"some_value", "nominal", "key_concept", "key_role", "functional_role"},
    {"role_member", "wanted", "chain", "far_left", "far_right"},
)
_NO_PREMISES = frozenset({"sub", "generator", "label", "edge", "individual", "root", "named", "same"})


class SparseModel(Model):
    """If it has skipped anything, it knows only what is consistent, the order of the classes, and direct types."""

    def __init__(self, kb: KnowledgeBase, engine: str) -> None:
        super().__init__(kb, engine, opener=self._open)

    def _open(self, engine: str, program: Program, watched: Iterable[str]) -> Engine:
        self._first = facts = self.translation.take()
        sample = _ancestors(facts.get("sub", []))
        if not sample or not _KNOWN.issuperset(name for name, rows in facts.items() if rows):
            return open_engine(engine, program, watched)
        classes = set(self.translation.symbols.concepts.values()) - {TOP, BOTTOM}
        quiet = classes - _premises(facts, program, self.translation.concepts.facets is not None)
        if sum(map(quiet.__contains__, sample)) < QUIET * len(sample):
            return open_engine(engine, program, watched)
        inclusions, facts["sub"], facts["skipped"] = facts["sub"], [], []
        for row in inclusions:
            facts["skipped" if row[1] in quiet and row[0] in classes else "sub"].append(row)
        return open_engine(engine, _program(), watched)

    def _take(self) -> dict[str, list[Row]]:
        first, self._first = self._first, {}
        return first or super()._take()


@cache
def _program() -> Program:
    with open(os.path.join(os.path.dirname(__file__), "sparse.dl"), encoding="utf-8") as file:
        return parse_program(rule_text() + file.read(), "chase.dl", RULE_CONSTANTS)


def _ancestors(inclusions: list[Row]) -> list[int]:
    """The superconcepts of a sample of the concepts, if they are many. What it misses costs only linear time."""
    rows = sorted(inclusions, key=itemgetter(0))  # a dict of them all would raise the peak of memory
    sample = {concept for concept, _ in rows[:: isqrt(len(rows)) or 1]}
    found: list[int] = []
    for concept in sample:
        todo, seen = [concept], {concept}
        for each in todo:
            for _, above in rows[bisect(rows, (each,)) : bisect(rows, (each + 1,))]:
                if above not in seen:
                    seen.add(above)
                    todo.append(above)
        found += todo
        if len(found) > DEEP * len(sample):
            return found
    return []


def _premises(facts: Mapping[str, list[Row]], program: Program, facets: bool) -> set[int]:
    """The concepts that must be in every label where they belong, and perhaps more.

    With `facets`, every parent needs its own children, among which open_cases.py looks for unknown values.
    """
    offering = not facets and _OFFERING.issuperset(name for name in facts if facts[name])
    ignored = _NO_PREMISES.union(["some_right"] * offering)
    premises: set[int] = set()
    for name in facts.keys() - ignored:
        for i, column in enumerate(program.relations[name].columns):
            if not column.endswith(("role", "position")) and (name, column) != ("conj", "result"):
                premises.update(map(itemgetter(i), facts[name]))
    return premises
