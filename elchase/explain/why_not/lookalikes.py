"""Names that may be two spellings of one."""

import re
from collections.abc import Iterable, Iterator
from functools import lru_cache

from elchase.explain.why_not.axiom_index import AxiomIndex
from elchase.explain.why_not.findings import Finding, Hint
from elchase.explain.why_not.neighbourhood import Neighbourhood
from elchase.grammar.syntax import trees as s
from elchase.grammar.syntax.lookup import BUILT_IN, local_part

SPELLING = "{} is spelled like {}"

_SEPARATORS = re.compile(r"[\s_-]")
_COST = 0.8  # above that of the same slip where the search finds it, with the rules that it stops
_MAX_SUSPECTS = 25  # of each kind


@lru_cache(maxsize=1 << 17)
def _folded(name: str) -> str:
    return _SEPARATORS.sub("", local_part(name) or name).casefold()


def alike(first: object, second: object, *, loosely: bool = False) -> bool:
    """Up to namespace, case and separators, they differ by one slip of the hand, and in no digit.

    `loosely`, long names may differ in any two neighbouring letters.
    """
    if not (isinstance(first, str) and isinstance(second, str)) or first == second:
        return False
    a, b = _folded(first), _folded(second)
    size = max(len(a), len(b))
    if a != b and (abs(len(a) - len(b)) > 1 or size < 4 or (a[:1] != b[:1] and a[-1:] != b[-1:])):
        return False
    for _ in ("start", "end"):
        same = next((i for i, (x, y) in enumerate(zip(a, b, strict=False)) if x != y), min(len(a), len(b)))
        a, b = a[same:][::-1], b[same:][::-1]
    slip = max(len(a), len(b)) <= (2 if loosely and size >= 8 else 1) or (len(a) == 2 and a == b[::-1])
    return slip and not any(map(str.isdigit, a + b)) and BUILT_IN.isdisjoint((first, second))


def spelling_hint(first: str, second: str) -> Hint:
    return Hint(SPELLING, (first, second))


def with_uses(hint: Hint, told: AxiomIndex) -> Hint:
    """A hint about spelling, with the places of the rarer name."""
    uses = {name: told.uses(name) for name in hint.terms if isinstance(name, str)}
    rare, common = sorted(uses, key=lambda name: len(uses[name]))
    count = len(uses[rare])
    where = f"{count} axioms" if count > 1 else "one axiom" if count else "no axiom"
    return Hint(f"{{}} is spelled like {{}}, and occurs in {where}", (rare, common), tuple(uses[rare][:3]))


def misspellings(neighbourhood: Neighbourhood, told: AxiomIndex, asked: Iterable[str]) -> Iterator[Finding]:
    """Identify a name near the subject with one that is spelled like it. This finds gaps at any depth."""
    signature, asked = told.kb.signature, list(dict.fromkeys(asked))
    paths = list(neighbourhood.paths(neighbourhood.node, 4, 40))
    nodes = list(dict.fromkeys([neighbourhood.node, *(node for _, node in paths)]))[:40]
    classes = [name for node in nodes for name in neighbourhood.names(node) if name not in told.describing]
    for have, other in _pairs(classes, signature.concepts):
        yield Finding(_COST, (), s.SubClassOf(have, other), spelling_hint(have, other))
    for wanted, other in _pairs([name for name in asked if name not in told.concluding], signature.concepts):
        if not any(wanted in kind for kind in (signature.individuals, signature.roles, signature.data_roles)):
            yield Finding(_COST, (), s.SubClassOf(other, wanted), spelling_hint(wanted, other))
    roles = [s.role_name(neighbourhood.symbols.role_of(word[-1])) for word, _ in paths]
    for kind in (signature.roles, signature.data_roles):
        for have, other in _pairs([role for role in roles if role in kind], kind):
            yield Finding(_COST, (), s.SubRoleOf((have,), other), spelling_hint(have, other))
    constants = (neighbourhood.symbols.constant_of(node) for node in nodes)
    individuals = [name for name in constants if isinstance(name, str) and not s.is_blank(name)]
    for have, other in _pairs(
        individuals + [name for name in asked if name in signature.individuals], signature.individuals
    ):
        if not s.is_blank(other):
            yield Finding(_COST, (), s.SameIndividuals((have, other)), spelling_hint(have, other))


def _pairs(suspects: list[str], names: set[str]) -> Iterator[tuple[str, str]]:
    by_size: dict[int, list[str]] = {}
    for name in names if suspects else ():
        by_size.setdefault(len(_folded(name)), []).append(name)
    for suspect in list(dict.fromkeys(suspects))[:_MAX_SUSPECTS]:
        size = len(_folded(suspect))
        near = (name for each in (size - 1, size, size + 1) for name in by_size.get(each, ()))
        yield from ((suspect, name) for name in sorted(name for name in near if alike(suspect, name, loosely=True)))
