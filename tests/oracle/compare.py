"""elchase against the oracle. Each check raises Disagreement or Undecided, or returns how well it could decide."""

import re
from collections import Counter

from oracle.examples import oracle_for, read_query, shrink
from oracle.reasoner import DEEPEST, Undecided
from oracle.values import denotation

import elchase
from elchase.engine.datalog.choosing import DEFAULT_ENGINE
from elchase.grammar.loading.load import parse


class Disagreement(Exception):
    def __init__(self, kind, detail=""):
        super().__init__(f"{kind}: {detail}" if detail else kind)
        self.kind = kind


def _same(what, found, expected):
    if found != expected:
        raise Disagreement(f"wrong {what}", f"found {found}, expected {expected}")


def _within(kind, smaller, larger):
    if not smaller <= larger:
        raise Disagreement(kind, sorted(smaller - larger, key=str))


def _require_complete(example, result):
    if example.complete and not result.complete:
        raise Disagreement("marked incomplete")


def _both(example, engine):
    return elchase.Reasoner(elchase.parse(example.kb), engine=engine), oracle_for(example.kb)


def _inconsistent(example, reasoner, oracle, ask):
    """Whether the knowledge base is inconsistent. Only a result that is marked incomplete may overlook that."""
    if oracle.is_consistent():
        _same("consistency", bool(reasoner.is_consistent()), True)
        return False
    if reasoner.is_consistent():
        if example.complete or ask().complete:
            raise Disagreement("missed inconsistency")
        return True
    try:
        ask()
    except elchase.InconsistentError:
        return True
    raise Disagreement("result for an inconsistent knowledge base")


def check_query(example, engine=DEFAULT_ENGINE):
    reasoner, oracle = _both(example, engine)

    def ask():
        return reasoner.query(example.query, named_only=example.named_only)

    if _inconsistent(example, reasoner, oracle, ask):
        return "inconsistent"
    result = ask()
    _require_complete(example, result)
    rows = {tuple(map(denotation, row)) for row in result}
    query = read_query(example.kb, example.query)
    for lower, upper in oracle.bounds(query, example.named_only):
        if result.complete:
            _within("missing answers", lower, rows)
        if upper is not None:
            _within("false answers", rows, upper)
    if not rows <= lower:
        lower = lower | oracle.matches(query, DEEPEST, example.named_only)
        if result.complete:
            _within("missing answers", lower, rows)
        if not rows <= lower:
            raise Undecided
    return "sound" if not result.complete else "exact" if lower == upper else "equal to the deepest chase"


def check_hierarchy(example, engine=DEFAULT_ENGINE):
    reasoner, oracle = _both(example, engine)
    if _inconsistent(example, reasoner, oracle, reasoner.classify):
        return "inconsistent"
    taxonomy, types = reasoner.classify(), reasoner.realize()
    _require_complete(example, taxonomy)
    _require_complete(example, types)
    if taxonomy.complete:
        for part, expected in oracle.classify()._asdict().items():
            _same(f"{part} classes", set(getattr(taxonomy, part)), expected)
    else:
        true = {(sub, sup) for sub, sups in oracle.subsumers().items() for sup in sups}
        _within("false subsumptions", {*taxonomy.direct, *taxonomy.equivalent}, true)
        _within("false unsatisfiable classes", set(taxonomy.unsatisfiable), oracle.classify().unsatisfiable)
    if types.complete:
        _same("direct types", set(types.direct), oracle.realize())
    else:
        true = {(a, name) for a in oracle.signature.individuals for name in oracle.types(a)}
        _within("false types", set(types.direct), true)
    return "exact" if taxonomy.complete and types.complete else "sound"


def check_entailment(example, engine=DEFAULT_ENGINE):
    reasoner, oracle = _both(example, engine)
    if not oracle.is_consistent():
        return "inconsistent"
    outcome = "exact"
    for question in example.questions:
        [axiom] = parse("\n".join([*example.declarations, question])).axioms
        verdict = reasoner.entails(question)
        _require_complete(example, verdict)
        if verdict or verdict.complete:
            _same("entailment", bool(verdict), oracle.entails(axiom))
        else:
            outcome = "sound"
    return outcome


def _fault(check, example, engine):
    """The check's outcome and, where it failed, the kind of failure and its message."""
    try:
        return check(example, engine), None
    except Undecided:
        return "undecided", None
    except Disagreement as error:
        return error.kind, error
    except Exception as error:  # a crash or a refusal is shrunk like a wrong answer
        return type(error).__name__, error


def judge(check, example, engine=DEFAULT_ENGINE):
    """The check's outcome. A failure is shrunk, and raised with the example as DSL text."""
    outcome, error = _fault(check, example, engine)
    if error is None:
        return outcome
    example = shrink(example, lambda smaller: _fault(check, smaller, engine)[0] == outcome)
    _, error = _fault(check, example, engine)
    raise AssertionError(f"{type(error).__name__}: {error}\n{example}") from error


def run_seeded(check, draw, count, engine=DEFAULT_ENGINE):
    """Judge `count` examples `draw(seed)`. Undecided ones are discarded, and must be rare."""
    from hypothesis import Phase, given, reject, settings, strategies

    outcomes = Counter()

    @settings(max_examples=count, phases=[Phase.generate])  # a smaller seed is no smaller example
    @given(strategies.integers(0, 2**32))
    def run(seed):
        outcome = judge(check, example := draw(seed), engine)
        # Limits on neighbours can rule out every finite model, and all folded ones.
        limited = outcome == "undecided" and re.search("functional.[rstu]|Object(Max|Exact)", example.kb)
        outcomes["no finite model" if limited else outcome] += 1
        if outcome == "undecided":
            reject()

    run()
    assert outcomes["undecided"] <= 1 + count // 50, outcomes
    assert outcomes["exact"] >= count // 10, outcomes
