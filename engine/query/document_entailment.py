"""Whether a whole document is entailed. Its blank nodes say that something exists, so they make a Boolean query."""

from collections.abc import Iterable

from elchase.engine.model.entailment import Entailment
from elchase.engine.model.gaps import Gap
from elchase.engine.query.checker import Checker
from elchase.grammar.syntax import queries as q
from elchase.grammar.syntax import trees as s
from elchase.grammar.syntax.errors import InputError


def not_entailed(checker: Checker, axioms: Iterable[s.Axiom]) -> list[s.Axiom]:
    entailment = Entailment(checker.model, checker.gaps)
    failed: list[s.Axiom] = []
    pattern: dict[s.Axiom, q.Atom] = {}
    for axiom in axioms:
        if not has_blank(axiom):
            if not entailment.holds(axiom):
                failed.append(axiom)
        elif atom := as_atom(axiom):
            pattern[axiom] = atom
        else:
            checker.gaps.append(Gap("a blank node outside a positive assertion in the question", None, "outside"))
            failed.append(axiom)
    if pattern and not _matches(checker, tuple(pattern.values())):
        failed += pattern
    return failed


def as_atom(axiom: s.Axiom) -> q.Atom | None:
    """An assertion, with its blank nodes as variables."""
    if isinstance(axiom, s.RoleAssertion):
        return q.PathAtom(axiom.role, _term(axiom.subject), _term(axiom.object))
    if isinstance(axiom, s.ConceptAssertion) and not has_blank(axiom.concept):
        return q.TestAtom(axiom.concept, _term(axiom.individual))
    return None


def _matches(checker: Checker, atoms: tuple[q.Atom, ...]) -> bool:
    graph = checker.graph()
    for atom in atoms:
        if isinstance(atom, q.TestAtom) and isinstance(atom.test, s.Not):
            checker.gaps.append(Gap("a complement on a blank node in the question", None, "outside"))
        if isinstance(atom, q.PathAtom) and any(
            isinstance(t, str) and not graph.find([t]) for t in (atom.source, atom.target)
        ):
            checker.gaps.append(Gap("a blank node next to an individual that only the question has", None, "outside"))
    try:
        return bool(checker.answers(q.Rule((), atoms)))
    except InputError as error:
        checker.gaps.append(Gap(error.message, None, "outside"))
        return False


def _term(constant: s.Constant) -> q.Term:
    return q.Variable(constant) if isinstance(constant, str) and s.is_blank(constant) else constant


def has_blank(tree: object) -> bool:
    if isinstance(tree, str):
        return s.is_blank(tree)
    if isinstance(tree, s.Literal):
        return False
    parts = tree if isinstance(tree, tuple) else [getattr(tree, field) for field in getattr(tree, "__slots__", ())]
    return any(map(has_blank, parts))
