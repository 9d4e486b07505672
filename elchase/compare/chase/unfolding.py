"""The universal model to a depth: first counted on the compact one, then built."""

from collections import Counter
from collections.abc import Iterable
from math import log10

from elchase.compare.chase.graph import Element
from elchase.grammar.syntax import trees as s
from elchase.grammar.syntax.errors import LimitError

CHARACTERS_PER_FACT = 400  # on average; the names of terms grow with their depth
_ESTIMATE_STEPS = 300_000


def rounded(number: int) -> str:
    return f"{number:,}" if number < 10**12 else f"10^{log10(number):.0f}"


def check_hierarchy(axioms: Iterable[s.Axiom], limit: int) -> None:
    """Before anything is derived: an instance of a class is in every class on its longest way up."""
    below: dict[str, list[str]] = {}
    waiting = Counter[str]()
    for axiom in axioms:
        if type(axiom) is s.SubClassOf and type(axiom.sub) is str and type(axiom.sup) is str:
            below.setdefault(axiom.sup, []).append(axiom.sub)
            waiting[axiom.sub] += 1
    level, height, facts = list(below.keys() - waiting.keys()), 0, 0
    while level:
        height, following = height + 1, []
        facts += height * len(level)
        for name in level:
            for sub in below.get(name, ()):
                waiting[sub] -= 1
                following += [sub] * (not waiting[sub])
        level = following
    if facts > limit:
        raise LimitError(
            f"the hierarchy is {height:,} classes deep, which alone gives about {rounded(facts)} facts, "
            f"and the limit is {limit:,}: choose individuals or classes, or raise --limit"
        )


def check_size(starts: Iterable[Element], depth: int, limit: int) -> None:
    """Terms are counted level by level, for each kind. That stops soon after the limit is passed."""
    level = Counter(starts)
    lengths = Counter({element: len(element.key) for element in level})  # of all the terms of a kind together
    facts = characters = steps = 0
    fits, reached = -1, 0
    while level and steps < _ESTIMATE_STEPS:
        for element, count in level.items():
            own = len(element.labels) + len(element.edges) + (reached > 0)
            facts, characters = facts + count * own, characters + lengths[element] * (own + 1)
        if facts <= limit and characters <= CHARACTERS_PER_FACT * limit:
            fits = reached
        if reached == depth:
            level.clear()
            break
        following, longer = Counter[Element](), Counter[Element]()
        for element, count in level.items():
            for child in element.children.values():
                following[child] += count
                longer[child] += lengths[element] + count * (len(child.key) + 5)
            steps += (fits < reached) * (len(element.children) + 10 + facts.bit_length() // 100)
        level, lengths, reached = following, longer, reached + 1
    if facts > limit or characters > CHARACTERS_PER_FACT * limit:
        size = f"{rounded(facts)} facts" if facts > limit else f"{rounded(characters)} characters in its terms"
        bound = f"{limit:,}" if facts > limit else f"{CHARACTERS_PER_FACT} for each of {limit:,} facts"
        advice = f"depth {fits} fits; or " if fits >= 0 else ""
        raise LimitError(
            f"the chase to depth {depth} has {'more than' if level else 'about'} {size}, and the limit is {bound}: "
            f"{advice}choose individuals or classes, leave out --depth for the compact model, or raise --limit"
        )


def unfold(starts: Iterable[Element], depth: int) -> tuple[list[Element], set[Element]]:
    """The starts and their new terms in preorder, and those that are cut.

    What is cut keeps its compact children, so that paths through the rest of the model can still be followed.
    """
    shown, cut = [], set()
    todo = [(start, 0) for start in reversed(list(starts))]
    while todo:
        element, level = todo.pop()
        shown.append(element)
        if level == depth:
            if element.children:
                cut.add(element)
            continue
        element.children = {key: _term(kind, element) for key, kind in sorted(element.children.items())}
        todo += ((child, level + 1) for child in reversed(element.children.values()))
    return shown, cut


def _term(kind: Element, parent: Element) -> Element:
    term = Element(kind.sort, kind.key, kind.node, kind.role, kind.filler)
    term.labels, term.children, term.parent = kind.labels, kind.children, parent
    term.edges = [(role, term if target is kind else target) for role, target in kind.edges]
    if kind.rules:
        loops = {(role, term): kind.rules[role, kind] for role, target in kind.edges if target is kind}
        term.rules = kind.rules | loops if loops else kind.rules
    return term
