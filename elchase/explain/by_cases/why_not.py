"""`why-not` with --complete: a model of the knowledge base in which the goal is false."""

from collections.abc import Iterable
from typing import NamedTuple

from elchase.engine.answerer import Answerer
from elchase.engine.justification.relevance import names_in
from elchase.engine.knots import deciding
from elchase.engine.knots.answerer import CompleteAnswerer, naming_all
from elchase.engine.knots.clauses import NONE
from elchase.engine.knots.prover import Prover
from elchase.engine.knots.roots import PROBE
from elchase.engine.knots.solver import Exhausted
from elchase.engine.knots.structures import Element, elements
from elchase.engine.knots.worlds import World
from elchase.explain.by_cases.counter_model import MAX_ELEMENTS, CounterModel, Refutation
from elchase.explain.by_cases.goals import fixed
from elchase.explain.expected_answer import Given, read_answer
from elchase.explain.why.answers import fits
from elchase.explain.why_not.question import read_query
from elchase.grammar.dsl.reader import parse_axioms
from elchase.grammar.sparql.reader import is_sparql
from elchase.grammar.syntax import queries as q
from elchase.grammar.syntax import trees as s
from elchase.grammar.syntax.errors import InputError, Notice

_NO_MODEL = "no counter-model was found"


class _Shown(NamedTuple):
    elements: list[Element]
    note: str = ""


def refute(
    answerer: Answerer, axioms: str, query: str | None, answer: Given, named_only: bool, name: str
) -> CounterModel:
    assert isinstance(answerer, CompleteAnswerer)
    return _of_axioms(answerer, axioms) if query is None else _of_query(answerer, query, answer, named_only, name)


def _of_axioms(answerer: CompleteAnswerer, text: str) -> CounterModel:
    asked = parse_axioms(text, answerer.kb)
    if not asked.axioms:
        raise InputError("there is no axiom to decide")
    failed = [] if answerer.clash() else answerer.not_entailed(asked.axioms)
    shown = _against(answerer, failed[0]) if failed else _Shown([])
    return _result(answerer, Refutation(failed[:1] or asked.axioms, not failed, *shown), asked.notices)


def _against(answerer: CompleteAnswerer, axiom: s.Axiom) -> _Shown:
    if any(isinstance(name, str) and s.is_blank(name) for name in names_in(axiom)):
        return _Shown([], "a blank node says that something exists; for a counter-model, ask that as a query")
    prover, [atoms] = deciding.refuter(answerer.axioms, [axiom])
    try:
        worlds = (prover.probed(frozenset({atom}), NONE) for atom in atoms or ())
        return _shown(prover, next((each for each in worlds if each and not each.flaws), None), [PROBE], axiom)
    except Exhausted:
        return _Shown([], _NO_MODEL)


def _of_query(answerer: CompleteAnswerer, text: str, answer: Given, named_only: bool, name: str) -> CounterModel:
    query = read_query(text, answerer.kb, name, "why-not")
    given, notices = read_answer(answer, text, query, answerer.kb)
    terms = given or tuple(map(q.Variable, query.columns))
    pattern = [None if isinstance(term, q.Variable) else term for term in terms]
    unions = [q.Query(query.columns, (rule,)) for rule in query.rules] if is_sparql(text) else [query]
    holds = bool(answerer.clash()) or any(
        fits(row, pattern) for union in unions for row in answerer.solutions(union, named_only)
    )
    shown = _Shown([]) if holds else _without(answerer, query, terms, named_only)
    goal = q.Query((), (q.Rule(terms, ()),), query.name)
    return _result(answerer, Refutation(goal, holds, *shown), [*query.notices, *notices])


def _without(answerer: CompleteAnswerer, query: q.Query, terms: tuple[q.Term, ...], named_only: bool) -> _Shown:
    prover = Prover(*answerer.axioms)
    constants = tuple((names[0],) for names in prover.roots.names[PROBE + 1 :])
    rules = []
    for rule in map(answerer.without_negation, query.rules):
        given = {term for term, value in zip(rule.head, terms, strict=True) if not isinstance(value, q.Variable)}
        head = (naming_all(rule) if named_only else rule).head
        variables = (term for term in head if isinstance(term, q.Variable) and term not in given)
        rules.append(q.Rule((), (*fixed(rule, terms).body, *(q.TableAtom((x,), constants) for x in variables))))
    outcome = deciding.search(prover, rules, 0)
    if outcome.certain:
        return _Shown([], "every model has a match, but not the same one; ask for one answer of one rule")
    world = None if outcome.open else outcome.counter_model
    everyone = range(PROBE + 1, prover.known) if all(isinstance(term, q.Variable) for term in terms) else ()
    return _shown(
        prover, world, [], (terms, [rule.body for rule in query.rules]), everyone or [PROBE] * (not constants)
    )


def _shown(prover: Prover, world: World | None, first: list[int], goal: object, last: Iterable[int] = ()) -> _Shown:
    if world is None or world.flaws:
        return _Shown([], _NO_MODEL)
    named = [root for name in names_in(goal) if (root := prover.roots.find(name)) is not None]
    return _Shown(elements(prover, world, [*first, *named, *last], MAX_ELEMENTS + 1))


def _result(answerer: Answerer, found: Refutation, notices: Iterable[Notice]) -> CounterModel:
    gaps = [] if found.holds or found.elements else answerer.gaps()
    if clash := answerer.clash():
        notices = [*notices, Notice(f"the knowledge base is inconsistent, so it entails everything: {clash}")]
    unread = [gap for gap in answerer.gaps() if gap.kind == "unread"] * (not found.holds)
    return CounterModel(answerer.kb, found, gaps or unread, notices)
