"""The PDA of a role with the user's names and axioms, and its run on a word."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from elchase.engine.query import pda
from elchase.explain.citing import Cited, citing
from elchase.explain.wording import find_name
from elchase.grammar.dsl.lexer import INFIX, tokenize
from elchase.grammar.dsl.printer import Printer
from elchase.grammar.loading.source import Source
from elchase.grammar.syntax.errors import InputError, LimitError
from elchase.grammar.syntax.kb import KnowledgeBase
from elchase.grammar.syntax.lookup import Lookup
from elchase.grammar.syntax.vocabulary import BOTTOM_ROLE, TOP_ROLE
from elchase.translator.automata import bits, mask_of
from elchase.translator.rbox import Inclusion, RBox
from elchase.translator.translation import Translation

MAX_CONFIGURATIONS = 500_000
_EMPTY = ("ε", "ϵ")


class Transition(NamedTuple):
    """`target` is None for a pop, which goes to the state on top of the stack."""

    type: str
    source: str
    reads: tuple[str, ...]
    target: str | None
    pushes: tuple[str, ...]
    axioms: tuple[Cited, ...]


class Step(NamedTuple):
    """A transition, the role that it read, and the state and the stack (top first) after it."""

    transition: Transition
    read: str | None
    state: str
    stack: tuple[str, ...]


class Run(NamedTuple):
    """True if the word is accepted. If not, no run gets past `position` roles, and `expected` could come next."""

    word: tuple[str, ...]
    accepted: bool
    steps: tuple[Step, ...]
    position: int
    expected: tuple[str, ...]

    def __bool__(self) -> bool:
        return self.accepted


class _Bounded(pda.Pda):
    budget = MAX_CONFIGURATIONS

    def moves(self, configuration: pda.Configuration) -> Iterator[tuple[pda.Transition, pda.Configuration]]:
        self.budget -= 1
        if self.budget < 0:
            raise LimitError(f"the run on this word needs over {MAX_CONFIGURATIONS} PDA configurations")
        return super().moves(configuration)


class RoleAutomaton:
    """Every role is a letter here, whether or not an edge can have it."""

    def __init__(self, kb: KnowledgeBase, role: str, labels: bool) -> None:
        self.kb, self.printer = kb, Printer(kb, labels=labels)
        self.cite = citing(kb, self.printer)
        translation = Translation(kb)
        translation.update()
        self.symbols = translation.symbols
        names = [*sorted(kb.signature.roles | kb.signature.data_roles), TOP_ROLE, BOTTOM_ROLE]
        top = self.symbols.role(TOP_ROLE)
        # Every chain implies the top role anyway, and that is its own inverse.
        stated = [each for each in translation.roles.inclusions if each.origin >= 0 and each.sup & ~1 != top]
        self.rbox = RBox([*stated, Inclusion((top,), top ^ 1, -1)], map(self.symbols.role, names))
        data = set(map(self.symbols.role, kb.signature.data_roles - kb.signature.roles))
        word = self.word(role, "role")
        if len(word) != 1:
            raise InputError("give one role, such as partOf, partOf⁻ or 'part of'")
        self.role = self.name(word[0])
        if cycle := self.rbox.cycle(word[0]):
            lines = "".join(f"\n  {each.where}: {each.text}" for each in map(self.cite, self._closed(cycle)))
            cause = f"{self.role} has no PDA with a bounded stack, because these role inclusions are not regular:"
            raise InputError(cause + lines)
        self.pda = _Bounded(
            self.rbox, word[0], top, mask_of(each for each in self.rbox.letters if each & ~1 not in data)
        )
        # Equivalent roles share their states, under the name that was asked for.
        self._shown = {self.pda.role: word[0]}

    def name(self, role: int) -> str:
        return self.printer.role(self.symbols.role_of(role))

    def part(self, part: pda.Part) -> str:
        return " ∘ ".join(map(self.part, part)) if isinstance(part, tuple) else self.name(self._shown.get(part, part))

    def state(self, state: pda.State) -> str:
        return f"{'f' if state.final else 'i'}({self.part(state.role)})"

    def transitions(self) -> dict[str, list[Transition]]:
        """By the role whose states they leave, from the top down."""
        levels = self.pda.levels()
        order = sorted(levels, key=lambda part: (-levels[part], self.part(part)))
        return {
            self.part(part): sorted(
                map(self._transition, self.pda.transitions(part)), key=lambda t: (t.type == "p", t.type)
            )
            for part in order
        }

    def _transition(self, transition: pda.Transition) -> Transition:
        kind, source, letters, target, pushes, origin = transition
        reads = set(bits(letters))
        equivalences = (each for each in self.rbox.inclusions if len(each.chain) == 1 and kind == "r")
        origins = {
            origin,
            *(each.origin for each in equivalences if len(reads) > 1 and reads >= {each.sup, *each.chain}),
        }
        axioms = tuple(map(self.cite, sorted(origins - {-1})))
        names = tuple(sorted(map(self.name, reads)))
        return Transition(
            kind, self.state(source), names, target and self.state(target), (*map(self.state, pushes),), axioms
        )

    def run(self, word: Sequence[int]) -> Run:
        names = tuple(map(self.name, word))
        self.pda.budget = MAX_CONFIGURATIONS
        found = self.pda.run(word)
        if found is None:
            return Run(names, False, (), *self._stuck(word))
        unread, steps = iter(names), []
        for transition, (state, stack) in found:
            read = next(unread) if transition.kind in pda.READING else None
            steps.append(Step(self._transition(transition), read, self.state(state), tuple(map(self.state, stack))))
        return Run(names, True, tuple(steps), len(word), ())

    def _stuck(self, word: Sequence[int]) -> tuple[int, tuple[str, ...]]:
        self.pda.budget = MAX_CONFIGURATIONS
        seen, position = {self.pda.start}, 0
        while True:
            todo, after = list(seen), dict[int, set[pda.Configuration]]()
            for configuration in todo:
                for transition, following in self.pda.moves(configuration):
                    for letter in bits(transition.reads):
                        after.setdefault(letter, set()).add(following)
                    if transition.kind not in pda.READING and following not in seen:
                        seen.add(following)
                        todo.append(following)
            if position == len(word) or word[position] not in after:
                return position, tuple(sorted(map(self.name, after)))
            seen, position = after[word[position]], position + 1

    def word(self, text: str, what: str = "word") -> list[int]:
        """Roles with spaces, ∘, ·, o, commas or slashes between them."""
        lookup = Lookup.of(self.kb)
        if lookup.knows(text) or (" " in text and lookup.with_label(text)):
            return [self._letter(text)]
        source = Source.from_text(text, f"<{what}>")
        word: list[int] = []
        inverted = False
        for token in tokenize(source):
            is_word = token.type == "NAME" or token.text in (*INFIX, "inverse")
            if token.type == "_MINUS" and word:
                word[-1] ^= 1
            elif is_word and (token.text not in ("o", *_EMPTY, "inverse") or lookup.with_local_part(token.text)):
                word.append(self._letter(token.text) ^ inverted)
                inverted = False
            elif token.text in ("^", "inverse"):
                inverted = not inverted
            elif token.type not in ("_CIRCLE", "_COMMA", "_SLASH", "_END") and token.text not in ("o", *_EMPTY):
                raise InputError("expected a role", source.place_at(token.at))
        if inverted:
            raise InputError("expected a role", source.place_at(len(source.text)))
        return word

    def _letter(self, text: str) -> int:
        name = find_name(self.kb, text, "role")
        if name not in self.symbols.roles:
            raise InputError(f"{text} is no role")
        return self.symbols.roles[name]

    def _closed(self, cycle: list[Inclusion]) -> list[int]:
        """The axioms of the cycle's chains, each with the sub-role axioms that lead from the next one into it."""
        stated = [each for each in self.rbox.inclusions if each.origin in {chain.origin for chain in cycle}]
        chains = [next(each for each in stated if self._merged(each) == chain) for chain in cycle]
        origins = []
        for i, chain in enumerate(chains):
            head = chains[(i + 1) % len(chains)].sup
            routes: dict[int, list[int]] = {head: []}
            for role in (todo := [head]):
                for each in self.rbox.inclusions:
                    if each.chain == (role,) and each.sup not in routes:
                        routes[each.sup] = [each.origin, *routes[role]]
                        todo.append(each.sup)
            origins += [chain.origin, *(origin for part in chain.chain for origin in routes.get(part, ()))]
        return list(dict.fromkeys(origins))

    def _merged(self, inclusion: Inclusion) -> Inclusion:
        canonical = self.rbox.canonical
        return Inclusion(tuple(map(canonical, inclusion.chain)), canonical(inclusion.sup), inclusion.origin)
