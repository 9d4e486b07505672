"""The role inclusions: hierarchy, simple roles, regularity, and small automata for chains.

A role is a number, and `role ^ 1` is its inverse. Every inclusion is stored in both directions. A *letter* is a role
that an edge of the model can have, read forwards or backwards.
"""

from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import NamedTuple

from elchase.translator.automata import Automaton, Builder, mask_of

MAX_STATES = 200
_MAX_ROUNDS = 6  # of unfolding chains that use each other


class Inclusion(NamedTuple):
    chain: tuple[int, ...]
    sup: int
    origin: int  # the index of its axiom; negative if it has none

    def inverted(self) -> "Inclusion":
        return Inclusion(tuple(role ^ 1 for role in reversed(self.chain)), self.sup ^ 1, self.origin)


class RBox:
    """Immutable: a new one is made when inclusions or letters are added."""

    def __init__(self, inclusions: Iterable[Inclusion], letters: Iterable[int]) -> None:
        self.inclusions = [each for inclusion in inclusions for each in (inclusion, inclusion.inverted())]
        self.letters = frozenset(each for letter in letters for each in (letter, letter ^ 1))
        self._parents: dict[int, list[int]] = {}
        self._children: dict[int, list[int]] = {}
        for chain, sup, _ in self.inclusions:
            if len(chain) == 1:
                self._parents.setdefault(chain[0], []).append(sup)
                self._children.setdefault(sup, []).append(chain[0])
        self._supers: dict[int, frozenset[int]] = {}
        self._subs: dict[int, frozenset[int]] = {}
        self._automata: dict[int, Automaton | None] = {}
        self._cycles: dict[int, list[Inclusion]] = {}

    def supers(self, role: int) -> frozenset[int]:
        if role not in self._supers:
            self._supers[role] = closure([role], self._parents)
        return self._supers[role]

    def subs(self, role: int) -> frozenset[int]:
        if role not in self._subs:
            self._subs[role] = closure([role], self._children)
        return self._subs[role]

    def canonical(self, role: int) -> int:
        """The least of the equivalent roles."""
        return min(self.supers(role) & self.subs(role))

    def letters_of(self, role: int) -> int:
        """The one-letter words of L(role)."""
        return mask_of(self.subs(role) & self.letters)

    def composite(self, role: int) -> Inclusion | None:
        """A chain that makes the role non-simple."""
        subs = self.subs(role)
        return next((each for each in self.inclusions if len(each.chain) > 1 and each.sup in subs), None)

    @cached_property
    def productive(self) -> frozenset[int]:
        """The roles that some word of letters implies."""
        return closure([*self.letters, *self.chains], self._parents)

    @cached_property
    def chains(self) -> dict[int, list[Inclusion]]:
        """The proper chains that some word of letters satisfies, over canonical roles, by their super-role."""
        waiting = [each for each in self.inclusions if len(each.chain) > 1]
        productive = set(closure(self.letters, self._parents)) if waiting else set()
        found: dict[int, dict[tuple[int, ...], Inclusion]] = {}
        while ready := [each for each in waiting if productive.issuperset(each.chain)]:
            waiting = [each for each in waiting if not productive.issuperset(each.chain)]
            for chain, sup, origin in ready:
                productive |= self.supers(sup)
                merged = Inclusion(tuple(map(self.canonical, chain)), self.canonical(sup), origin)
                found.setdefault(merged.sup, {}).setdefault(merged.chain, merged)
        return {sup: list(chains.values()) for sup, chains in found.items()}

    def heads(self, role: int) -> list[int]:
        """The sub-roles, the role itself included, that have chains."""
        return sorted(self.chains.keys() & self.subs(role))

    def absorbs(self, role: int, first: int) -> bool:
        """Whether one chain says that first ∘ role ⊑ role."""
        chains = (inclusion.chain for head in self.heads(role) for inclusion in self.chains[head])
        return any(len(c) == 2 and c[0] in self.supers(first) and c[1] in self.supers(role) for c in chains)

    def blamed(self, role: int) -> set[int]:
        """The axioms of the chains that make the role irregular, or else of its own chains."""
        own = (inclusion for head in self.heads(role) for inclusion in self.chains[head])
        return {inclusion.origin for inclusion in self.cycle(role) or own}

    def inner_heads(self, role: int) -> list[int]:
        """The greatest strict sub-roles that have chains."""
        inner = set(self.heads(role)) - {self.canonical(role)}
        return sorted(head for head in inner if len(inner & self.supers(head)) == 1)

    def parts(self, role: int, first_only: bool = False) -> set[int]:
        """The roles that occur when this one is unfolded by its chains; or only those that can come first."""
        seen, todo = {self.canonical(role)}, [role]
        while todo:
            for head in self.heads(todo.pop()):
                for inclusion in self.chains[head]:
                    fresh = set(inclusion.chain[:1] if first_only else inclusion.chain) - seen
                    seen |= fresh
                    todo += fresh
        return seen

    def alphabet(self, role: int) -> int:
        """The letters that occur in L(role)."""
        return mask_of(letter for part in self.parts(role) for letter in self.subs(part) & self.letters)

    def cycle(self, role: int) -> list[Inclusion]:
        """Chains that make L(role) irregular, each using a super-role of the next one's head; none if it is regular.

        Sub-roles count as well as chains: the test of the OWL 2 specification alone lets some cycles through.
        """
        role = self.canonical(role)
        trail: list[Inclusion | None] = []
        depth = {role: 0}
        stack = [(role, iter(self._uses(role)))]
        while role not in self._cycles:
            current, uses = stack[-1]
            inclusion, used = next(uses, (None, None))
            if used is None:
                self._cycles[current] = []
                del depth[current], stack[-1], trail[-1:]
            elif used in depth or self._cycles.get(used):
                found = self._cycles.get(used) or [each for each in (*trail[depth[used] :], inclusion) if each]
                self._cycles.update(dict.fromkeys(depth, found))
            elif used not in self._cycles:
                trail.append(inclusion)
                depth[used] = len(trail)
                stack.append((used, iter(self._uses(used))))
        return self._cycles[role]

    def _uses(self, role: int) -> list[tuple[Inclusion | None, int]]:
        """The roles that must lie strictly below a canonical role in a regular order."""
        uses: list[tuple[Inclusion | None, int]] = [(None, head) for head in self.inner_heads(role)]
        for inclusion in self.chains.get(role, ()):
            uses += [(inclusion, part) for part in split(inclusion)[1]]
        return uses

    def automaton(self, role: int) -> Automaton | None:
        """The minimal automaton of L(role), if one is found and small."""
        role = self.canonical(role)
        if role not in self._automata and self.cycle(role):
            self._solve_cycles(role)
        todo = [role] if role not in self._automata else []
        while todo:
            missing = [used for _, used in self._uses(todo[-1]) if used not in self._automata]
            if missing:
                todo += missing
            elif (ready := todo.pop()) not in self._automata:
                self._automata[ready] = self._compose(ready)
        return self._automata[role]

    def _solve_cycles(self, role: int) -> None:
        """Give automata to the irregular roles that this one rests on, the lowest first."""
        uses: dict[int, set[int]] = {}
        todo = [role]
        while todo:
            if (current := todo.pop()) not in uses and current not in self._automata:
                if self.cycle(current):
                    uses[current] = {used for _, used in self._uses(current)}
                    todo += uses[current]
                else:
                    self.automaton(current)
        reach = {each: closure([each], uses) for each in uses}
        for each in sorted(uses, key=lambda each: len(reach[each])):
            if each not in self._automata:
                knot = sorted(other for other in uses.keys() & reach[each] if each in reach[other])
                if not self._converge(knot):
                    self._automata.update(dict.fromkeys(knot))

    def _converge(self, roles: list[int]) -> bool:
        """Unfold the chains of roles that use each other, from the empty language on, until a round adds no word.

        Every round stays within L(S), and languages that are closed under the chains contain it. So the result is
        exact. Most cycles in real ontologies end so, though no order of the roles makes them regular.
        """
        found = dict.fromkeys(roles, Automaton([{}], frozenset()))
        for _ in range(_MAX_ROUNDS):
            closed = True
            for role in roles:
                self._automata.update(found)
                if (automaton := self._compose(role)) is None:
                    return False
                if not automaton.within(found[role]):
                    found[role], closed = automaton, False
            if closed:
                return True
        return False

    def _compose(self, role: int) -> Automaton | None:
        builder = Builder()
        builder.move(0, self.letters_of(role), 1)
        words: list[tuple[tuple[int, int], tuple[int, ...]]] = [((0, 1), (head,)) for head in self.inner_heads(role)]
        for (source, target), word in [*words, *map(split, self.chains.get(role, ()))]:
            for part in word:
                automaton = self._automata[part]
                if automaton is None:
                    return None
                following = builder.state()
                builder.embed(source, automaton, following)
                source = following
            builder.skip(source, target)
        return builder.deterministic(MAX_STATES)


def split(inclusion: Inclusion) -> tuple[tuple[int, int], tuple[int, ...]]:
    """A chain as a word that leads from one state of its super-role to another: 0 is the initial one, 1 the final."""
    chain, sup, _ = inclusion
    if chain == (sup, sup):
        return (1, 0), ()
    if chain[0] == sup:
        return (1, 1), chain[1:]
    if chain[-1] == sup:
        return (0, 0), chain[:-1]
    return (0, 1), chain


def closure(starts: Iterable[int], edges: Mapping[int, Iterable[int]]) -> frozenset[int]:
    seen = set(starts)
    todo = list(seen)
    while todo:
        for following in edges.get(todo.pop(), ()):
            if following not in seen:
                seen.add(following)
                todo.append(following)
    return frozenset(seen)
