"""Role inclusions that would turn a path that exists into the edge that is wanted."""

from collections.abc import Iterator
from itertools import groupby

from elchase.engine.model.model import Model
from elchase.explain.why_not.axiom_index import AxiomIndex
from elchase.explain.why_not.findings import Finding, Hint, Step, along, statement
from elchase.explain.why_not.lookalikes import alike, spelling_hint
from elchase.explain.why_not.neighbourhood import Neighbourhood
from elchase.grammar.syntax import trees as s
from elchase.grammar.syntax.vocabulary import THING
from elchase.translator.rbox import Inclusion, RBox

_MAX_WORDS = 4


def other_paths(
    neighbourhood: Neighbourhood, told: AxiomIndex, node: int, wanted: s.Some, axiom: int | None
) -> Iterator[Finding]:
    """The filler is there, but the way to it has other roles, or the other direction."""
    subject, is_data = neighbourhood.subject(node), neighbourhood.model.translation.concepts.is_data
    words: set[tuple[int, ...]] = set()
    anything = wanted.filler == THING
    for letters, end in neighbourhood.paths(node, 1 if anything else 4, 400):
        if letters in words or not neighbourhood.holds(end, wanted.filler):
            continue
        word = tuple(map(neighbourhood.symbols.role_of, letters))
        if anything and not (alike(word[0], wanted.role) or s.inverse(word[0]) == wanted.role):
            continue
        if is_data(word[-1]) != is_data(wanted.role) or (len(word) > 1 and is_data(wanted.role)):
            continue
        words.add(letters)
        held = () if subject is None else (statement(subject, along(word, wanted.filler)),)
        step = Step("cr7", axiom, held, () if subject is None else (statement(subject, wanted),))
        if len(word) == 1 and neighbourhood.below(s.inverse(word[0]), wanted.role):
            yield from _turned(neighbourhood, told, node, end, s.inverse(word[0]), step._replace(rule="cr4"))
            continue
        for cost, chain, sup in _inclusions(neighbourhood, word, wanted.role):
            typo = len(chain) == 1 and alike(chain[0], sup)
            hint = spelling_hint(s.role_name(chain[0]), s.role_name(sup)) if typo else None
            if len(chain) == 1 and neighbourhood.below(sup, chain[0]):
                stated = told.stating(s.SubRoleOf((sup,), chain[0]))
                hint = Hint("the inclusion holds the other way round", (), stated)
            missing = _forwards(chain, sup)
            yield Finding(-1.5 if typo else cost + 0.2 * len(word), (step,), missing, hint, (word, wanted.role))
        if len(words) >= _MAX_WORDS:
            return


def _turned(
    neighbourhood: Neighbourhood, told: AxiomIndex, node: int, end: int, role: s.Role, step: Step
) -> Iterator[Finding]:
    here, there = neighbourhood.subject(node), neighbourhood.subject(end)
    if isinstance(here, s.OneOf) and isinstance(there, s.OneOf):
        backwards = statement(there, s.Some(role, here))
        hint = Hint("the edge goes the other way", (), told.stating(backwards))
        yield Finding(-1, (step._replace(held=(backwards,)),), statement(here, s.Some(role, there)), hint)


def _forwards(chain: tuple[s.Role, ...], sup: s.Role) -> s.SubRoleOf:
    if all(isinstance(role, s.Inverse) for role in chain):
        return s.SubRoleOf(tuple(map(s.inverse, reversed(chain))), s.inverse(sup))
    return s.SubRoleOf(chain, sup)


def _inclusions(
    neighbourhood: Neighbourhood, word: tuple[s.Role, ...], wanted: s.Role
) -> Iterator[tuple[float, tuple[s.Role, ...], s.Role]]:
    """The usual shapes come first: transitivity, a sub-role, and a role that is carried along another."""
    number = neighbourhood.role(wanted)
    parts = (
        [neighbourhood.symbols.role_of(part) for part in sorted(neighbourhood.rbox.parts(number))[:8]]
        if number is not None
        else []
    )
    parts = [part for part in parts if part != wanted and s.role_name(part) in neighbourhood.symbols.roles]
    against = 1.5 * any(isinstance(role, s.Inverse) != isinstance(wanted, s.Inverse) for role in word)
    if len(word) > 1:
        yield 0, (wanted, wanted), wanted
    for role in dict.fromkeys(word):
        if word.count(role) > 1 and role != wanted:
            yield 0.3, (role, role), role
        if not neighbourhood.below(role, wanted):
            yield 0.8 + against + 0.3 * (len(word) > 1), (role,), wanted
            if len(word) > 1:
                yield 0.3 + against, (wanted, role), wanted
                yield 0.5 + against, (role, wanted), wanted
                yield from ((0.9 + against, (role,), part) for part in parts if not neighbourhood.below(role, part))
    for chain in dict.fromkeys([tuple(role for role, _ in groupby(word)), word]):
        if 1 < len(chain) <= 3:
            yield 0.8 * len(chain) + 0.1 + against, chain, wanted


def completes(model: Model, finding: Finding) -> bool:
    """A quick test of a role inclusion, on its word alone. One that makes the role irregular fails it."""
    if finding.path is None or not isinstance(finding.missing, s.SubRoleOf):
        return True
    roles, (word, wanted) = model.translation.roles, finding.path
    added = Inclusion(tuple(map(roles.number, finding.missing.chain)), roles.number(finding.missing.sup), -1)
    letters, goal = [roles.number(role) for role in word], roles.number(wanted)
    rbox = RBox([*roles.inclusions, added], letters)  # with few letters, most chains drop out
    automaton = rbox.automaton(goal)
    return not roles.rbox.automaton(goal) if automaton is None else automaton.accepts(letters)


def near_role_inclusions(told: AxiomIndex, goal: s.SubRoleOf) -> Iterator[Finding]:
    """Stated inclusions that agree with the goal on one side."""
    for chain, sup, index in told.role_inclusions:
        differing = [(a, b) for a, b in zip(goal.chain, chain, strict=False) if a != b]
        if len(chain) == len(goal.chain) and not differing:
            missing, held = s.SubRoleOf((sup,), goal.sup), (s.SubRoleOf(chain, sup),)
        elif sup == goal.sup and len(chain) == len(goal.chain) and len(set(differing)) == 1:
            missing, held = s.SubRoleOf(differing[0][:1], differing[0][1]), (s.SubRoleOf(chain, sup),)
        elif sup == goal.sup and len(chain) == 1:
            missing, held = s.SubRoleOf(goal.chain, chain[0]), (s.SubRoleOf(chain, sup),)
        else:
            continue
        typo = len(missing.chain) == 1 and alike(missing.chain[0], missing.sup)
        hint = spelling_hint(s.role_name(missing.chain[0]), s.role_name(missing.sup)) if typo else None
        yield Finding(-1 if typo else 1.5, (Step("cr7", index, held, (missing,)),), missing, hint)
