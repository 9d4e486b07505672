"""`why` with --complete. What the chase derives has the chase's proof."""

from functools import partial

from elchase.engine.answerer import Answerer
from elchase.engine.justification.minimal import Justifier
from elchase.engine.justification.relevance import names_in
from elchase.engine.knots.saturator import chase_of
from elchase.engine.saturator import Saturator
from elchase.explain.by_cases.goals import AnswerGoal, AxiomGoal, Goal, Subsets
from elchase.explain.by_cases.splitting import Splitter
from elchase.explain.expected_answer import Given, read_answer
from elchase.explain.why import causes, faults, question
from elchase.explain.why.answers import fits
from elchase.explain.why.proofs import Proof
from elchase.explain.why.result import Explanation, Found
from elchase.explain.why.statements import INCONSISTENT
from elchase.explain.why_not.question import read_query
from elchase.grammar.dsl.reader import parse_axioms
from elchase.grammar.syntax import queries as q
from elchase.grammar.syntax import trees as s
from elchase.grammar.syntax.errors import InconsistentError, Notice, Place
from elchase.grammar.syntax.vocabulary import NOTHING
from elchase.querying import answers_to


def explain(
    answerer: Answerer,
    saturator: Saturator,
    axiom: str | None,
    query: str | None,
    answer: Given,
    named_only: bool,
    name: str,
) -> Explanation:
    if query is not None:
        return _of_query(saturator, answerer, query, answer, named_only, name)
    return _of_faults(saturator, answerer) if axiom is None else _of_axiom(saturator, answerer, axiom)


def _proof(subsets: Subsets, goal: Goal, indexes: list[int] | None = None) -> Proof:
    indexes = subsets.justification(goal) if indexes is None else indexes
    return Proof(Splitter(subsets).prove(goal, indexes, {}), indexes.copy)


def _by_cases(saturator: Saturator, found: Found, goal: Goal, summary: str) -> Found:
    indexes = (subsets := Subsets(saturator.kb)).justification(goal)
    return Found(
        found.goal, summary, lambda: [_proof(subsets, goal, indexes)], indexes.copy, goal.names(), found.query_name
    )


def _of_axiom(saturator: Saturator, answerer: Answerer, text: str) -> Explanation:
    with (plain := chase_of(saturator, answerer)).answerer(consistent=False) as chase:
        first = question.of_axiom(plain, chase, text)
    if first:
        return first
    [goal], notices = parse_axioms(text, saturator.kb).axioms, list(first.warnings)
    if clash := answerer.clash():
        notices.append(Notice(f"the knowledge base is inconsistent, so it entails everything: {clash}"))
    elif not answerer.entails(goal):
        return Explanation(saturator.kb, first._found, answerer.gaps(), notices)
    return Explanation(saturator.kb, _by_cases(saturator, first._found, AxiomGoal(goal), ""), (), notices)


def _of_query(
    saturator: Saturator, answerer: Answerer, text: str, answer: Given, named_only: bool, name: str
) -> Explanation:
    if clash := answerer.clash():
        raise InconsistentError(f"the knowledge base is inconsistent, which `why` explains if given no goal: {clash}")
    everything = answers_to(saturator, text, named_only, name)
    terms, _ = read_answer(answer, text, q.Query(everything.columns, ()), saturator.kb)
    pattern = [None if isinstance(t, q.Variable) else t for t in terms or map(q.Variable, everything.columns)]
    rows = [row for row in everything if fits(row, pattern)]
    with (plain := chase_of(saturator, answerer)).answerer() as chase:
        first = question.of_query(plain, chase, text, rows[0] if rows else answer, named_only, name)
    if not rows:
        return Explanation(saturator.kb, first._found, everything.gaps, first.warnings)
    found = first._found._replace(summary=question.summary_of_rows(len(rows)))
    if not first:
        query = read_query(text, saturator.kb, name, "why")
        goal = AnswerGoal(query, tuple(term for term in rows[0] if term is not None), named_only)
        found = _by_cases(saturator, found, goal, found.summary)
    return Explanation(saturator.kb, found, (), first.warnings)


def _of_faults(saturator: Saturator, answerer: Answerer) -> Explanation:
    kb, subsets = saturator.kb, Subsets(saturator.kb)
    with (plain := chase_of(saturator, answerer)).answerer(consistent=False) as chase:
        if not chase.consistent():
            return question.of_faults(plain, chase)
        known = chase.names(chase.hierarchy.unsatisfiable())
    if not answerer.consistent():
        found = Found(lambda reporter: reporter.claim(INCONSISTENT))
        summary = "The knowledge base is inconsistent."
        return Explanation(kb, _by_cases(saturator, found, AxiomGoal(INCONSISTENT), summary), ())
    proofs = causes.unsatisfiable(Justifier(plain), known)
    for root, indexes, users in _causes(plain, subsets, answerer.names(answerer.hierarchy.unsatisfiable()), known):
        proofs.append(proof := _proof(subsets, _empty(root), indexes)._replace(root_cause=root))
        for user in users:
            given = {_empty(root).claim: proof.root}
            step = Splitter(subsets).prove(_empty(user), subsets.justification(_empty(user), list(given)), given)
            proofs.append(Proof(step, partial(subsets.justification, _empty(user)), None, root))
    return question.with_other_faults(kb, answerer, proofs, lambda goal: _proof(subsets, AxiomGoal(goal)))


def root_causes(saturator: Saturator, answerer: Answerer) -> list[str]:
    """Those of the chase, and then the properties and classes that are unsatisfiable only by cases."""
    classes, roles = answerer.names(answerer.hierarchy.unsatisfiable()), answerer.unsatisfiable_roles()
    with (plain := chase_of(saturator, answerer)).answerer() as chase:
        found, known = faults.root_causes(plain, chase), chase.names(chase.hierarchy.unsatisfiable())
        found += sorted(roles - chase.unsatisfiable_roles())
    return found + [root for root, _, _ in _causes(plain, Subsets(saturator.kb), classes, known)]


def _empty(name: str) -> AxiomGoal:
    return AxiomGoal(s.SubClassOf(name, NOTHING))


def _causes(
    plain: Saturator, subsets: Subsets, empty: set[str], known: set[str]
) -> list[tuple[str, list[int], list[str]]]:
    """Root causes beyond the known classes, each with its axioms and the classes that the chase then finds empty."""
    found, todo = [], empty - known
    while todo:
        indexes = subsets.justification(_empty(name := min(todo)))
        for other in sorted(todo.intersection(names_in([subsets.kb.axioms[index] for index in indexes])) - {name}):
            goal = _empty(other)
            if goal.holds(subsets.saturator(goal, indexes)) and len(fewer := subsets.minimal(goal, indexes)) < len(
                indexes
            ):
                name, indexes = other, fewer
        (kb := plain.kb.copy()).extend([_empty(name).claim], lambda _: Place("<root cause>"))
        with plain.holding(kb).answerer() as chase:
            users = todo & chase.names(chase.hierarchy.unsatisfiable()) - {name}
        found.append((name, indexes, sorted(users)))
        todo -= {name, *users}
    return found
