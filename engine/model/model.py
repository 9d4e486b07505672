"""The compact model of a knowledge base: the fixpoint of the rule file over the translated facts."""

from collections.abc import Callable, Container, Iterable, Iterator
from contextlib import contextmanager
from itertools import islice
from typing import TypeAlias

from elchase.engine.datalog.choosing import DEFAULT_ENGINE, open_engine
from elchase.engine.datalog.engine import Engine
from elchase.engine.datalog.program import Program, Row
from elchase.engine.model.calculus import calculus
from elchase.engine.model.children import DEMANDS, MAX_KINDS, Children
from elchase.engine.model.equality import Equality
from elchase.engine.model.gaps import Gap
from elchase.engine.model.keys import may_climb
from elchase.engine.model.open_cases import OpenCases
from elchase.grammar.runtime import phase
from elchase.grammar.syntax.kb import KnowledgeBase
from elchase.grammar.syntax.trees import Constant
from elchase.translator.translation import Translation

Fact: TypeAlias = tuple[str, Row]

_WATCHED = ("same", "key_value", *DEMANDS, "unique", "compared")
_EMPTY: frozenset[int] = frozenset()


class Model:
    """Call `saturate` after anything was added to the translation or the engine; it goes on from the last fixpoint."""

    def __init__(
        self,
        kb: KnowledgeBase,
        engine: str = DEFAULT_ENGINE,
        *,
        program: Program | None = None,
        keep_origins: bool = False,
        automata: bool = True,
        opener: Callable[[str, Program, Iterable[str]], Engine] = open_engine,
    ) -> None:
        self.kb = kb
        self.standard = program is None  # whether the rules are known to be the shipped ones
        self.program = program  # without the knowledge base's own rules
        self.translation = Translation(kb, keep_origins=keep_origins, automata=automata)
        with phase("translating", lambda: max(self.translation.facts.origin, 0), "axioms", len(kb.axioms)):
            self.translation.update()
        program = program or calculus()
        if self.translation.rules:
            from elchase.engine.model.user_rules import with_rules

            program = with_rules(program, self.translation.rules.clauses)
        self.datalog = opener(engine, program, _WATCHED)
        self.symbols = self.translation.symbols
        self.roots: set[int] = self.datalog.index("root")
        self.real: set[int] = self.datalog.index("real")
        self.labels: dict[int, set[int]] = self.datalog.index("label")
        self.equality = Equality(self.roots.__contains__, self.translation.key_sizes)
        self.cases = OpenCases(self.datalog, self.translation, self.equality)
        self.version = object()  # replaced whenever the facts may have changed
        self.children = Children(self.datalog, self.translation, lambda: self.equality)
        self._missed: set[int] = set()  # concepts that a shortcut could not give to its anonymous end
        self._short_keys: set[int] = set()  # axioms of keys that may have lacked a value
        self._definitions: list[dict[str, list[Row]]] | None = None

    @property
    def consistent(self) -> bool:
        return not self.datalog.index("clash")

    @property
    def sparse(self) -> bool:
        """Whether the labels leave classes out, as sparse.py describes."""
        return "skipped" in self.datalog.tables and self.standard

    def label(self, node: int) -> set[int] | frozenset[int]:
        return self.labels.get(self.equality.find(node), _EMPTY)

    def name_of(self, node: int) -> Constant | None:
        return self.translation.name_of(node)

    def clashing(self) -> list[int]:
        return list(self.datalog.index("clash"))

    def saturate(self) -> None:
        datalog = self.datalog
        while True:
            self._load(self._take())
            if not datalog.has_pending():
                return
            self.version = object()
            with phase("saturating", self.labels.__len__, "nodes"):
                news = datalog.run()
            self._settle(news)

    def _take(self) -> dict[str, list[Row]]:
        return self.translation.take()

    def _settle(self, news: dict[str, list[Row]]) -> None:
        """What Datalog cannot do: choose representatives, make new nodes, and compare literals."""
        datalog = self.datalog
        if news["compared"]:
            from elchase.engine.model.user_rules import verdicts

            datalog.add("verdict", verdicts(news["compared"], self.symbols.constant_of))
        datalog.add("same", self.equality.by_keys(news["key_value"]))
        datalog.add("merged", self.equality.merge(news["same"]))
        self._name_unique(news["unique"])
        for demand in DEMANDS if self.consistent else ():
            children = []
            for parent, second in sorted({row[:2] for row in news[demand]}):
                if parent not in self.equality.parent:
                    values = set(datalog.index(demand)[parent][second])
                    if (child := self.children.meeting(demand, second, values)) is not None:
                        children.append((parent, child))
                        self.children.explain((parent, child), demand, second, values)
            datalog.add("child", children)

    def _name_unique(self, nodes: list[Row]) -> None:
        nameless = (node for (node,) in sorted(nodes) if node not in self.equality.parent)
        self.datalog.add("same", [(node, self.children.root(node)) for node in nameless])

    def _load(self, batch: dict[str, list[Row]]) -> None:
        if self._definitions is not None:
            self._definitions.append(dict(batch))
        while batch:
            self.datalog.add(*batch.popitem())

    @contextmanager
    def suppose(self, facts: Iterable[Fact]) -> Iterator[None]:
        """The model with these facts too, for the length of the block."""
        self.saturate()
        facts = list(facts)
        version, outer, self._definitions = self.version, self._definitions, []
        made = len(self.children.made)
        try:
            with self._scratch():
                for relation, row in facts:
                    self.datalog.add(relation, [row])
                self.saturate()
                self._note_missed()
                if self.consistent:
                    self.cases.note(self.version, facts)
                yield
        finally:
            # The translation does not repeat what it has said once, and that holds without the supposition too.
            definitions, self._definitions = self._definitions, outer
            self.version = version
            self.children.forget(made)
            for batch in definitions:
                self._load(batch)
        self.saturate()

    @contextmanager
    def _scratch(self) -> Iterator[None]:
        with self.datalog.scratch(), self.equality.scratch():
            yield

    def doubtful(self) -> set[int]:
        """The supposed nodes whose labels may grow once they are known to have an element."""
        tied = set(self.datalog.index("tied"))
        for node, targets in self.datalog.index("would").items():
            if any(not concepts <= self.label(target) for target, concepts in targets.items()):
                tied.add(node)
        doubtful = tied - self.real
        if doubtful:
            generators, parents = self.datalog.index("generator"), self.datalog.index("child", "generator")
            todo = list(doubtful)
            while todo:
                for symbols in generators.get(todo.pop(), {}).values():
                    for symbol in symbols:
                        fresh = parents.get(symbol, _EMPTY) - doubtful
                        doubtful |= fresh
                        todo += fresh
        return doubtful

    def effects(self, start: int, within: Container[int] | None = None) -> frozenset[Fact]:
        """Facts that hold if this supposed node has an element. If there are none, its label is final."""
        index = self.datalog.index
        would, tied, children, nodes = index("would"), index("tied"), index("child"), index("generator", "generator")
        facts: set[Fact] = set()
        todo, seen = [start], {start}
        for node in todo:
            if node in self.real:
                continue
            missing = [(y, b) for y, concepts in would.get(node, {}).items() for b in concepts - self.label(y)]
            if node in tied or any(target not in self.roots for target, _ in missing):
                facts.add(("real", (node,)))
                continue
            facts.update(("label", row) for row in missing)
            for symbol in children.get(node, ()):
                fresh = [each for each in nodes[symbol] if each not in seen and (within is None or each in within)]
                seen.update(fresh)
                todo += fresh
        return frozenset(facts)

    def _note_missed(self) -> None:
        roles = self.translation.roles
        for role, concept, index in self.translation.key_roles:
            climbs = index not in self._short_keys and roles.rbox.heads(role) and roles.climbs(role)
            if not (climbs and self.consistent):
                continue
            anonymous = self.real - self.roots - self.equality.parent.keys()
            if may_climb(self.datalog, roles.rbox.alphabet(role), anonymous) and self._has_two_named(concept):
                self._short_keys.add(index)
        if self.datalog.index("far_right") and self.consistent:
            self._missed |= self._unreceived()

    def _has_two_named(self, concept: int) -> bool:
        named = self.datalog.index("named") - self.equality.parent.keys()
        return len(list(islice((node for node in named if concept in self.label(node)), 2))) == 2

    def _unreceived(self) -> set[int]:
        """The concepts that shortcuts would give to anonymous ends."""
        ends = (pair for targets in self.datalog.index("would").values() for pair in targets.items())
        anonymous = ((end, concepts) for end, concepts in ends if self.equality.find(end) not in self.roots)
        return {concept for end, concepts in anonymous for concept in concepts - self.label(end)}

    def _shortfalls(self) -> dict[int, str]:
        """The axioms that made the chase stop short. For a role's chains, only those that are to blame."""
        roles, withheld = self.translation.roles, self.children.withheld
        kinds = f"more than {MAX_KINDS} kinds of anonymous element"
        causes = {goal.origin: f"inverse roles need {kinds}" for goal in roles.goals_of(withheld["concepts"])}
        for _, index in self.translation.concepts.counting.limits.values() if withheld["merges"] else ():
            causes[index] = f"merged children need {kinds}"
        short = {goal.role for goal in roles.goals_of(self._missed | withheld["states"])} | roles.approximate
        cause = "a chain that is irregular or too large, with inverse roles or ranges"
        causes.update((index, cause) for role in short for index in roles.rbox.blamed(role))
        return causes

    def footprint(self) -> object:
        """It changes when a question leaves something behind that could give a later one a gap."""
        self._note_missed()
        if self.consistent:
            self.cases.note(self.version)
        translation, roles = self.translation, self.translation.roles
        found = [*self.children.withheld.values(), self._missed, self._short_keys, roles.approximate]
        chains = roles.far_goals or any(roles.rbox.heads(role) for role, _, _ in translation.key_roles)
        left_out = sum(len(kinds) for index, kinds in translation.outside.items() if index >= 0)
        shortcuts = chains and (roles.far_goals, len(roles.generating), len(roles.rbox.letters))
        return self.consistent, [*map(len, found)], len(self.cases.found), left_out, shortcuts

    def gaps(self) -> list[Gap]:
        """The reasons why some consequence may be missing."""
        kb, translation = self.kb, self.translation
        gaps = [Gap(notice.message, notice.place, "unread") for notice in kb.gaps]
        outside = sorted(translation.outside.items())
        gaps += [Gap.at(kb, index, "; ".join(kinds), "outside") for index, kinds in outside if index >= 0]
        self._note_missed()
        gaps += (Gap.at(kb, index, cause, "approximate") for index, cause in sorted(self._shortfalls().items()))
        for index in sorted(self._short_keys):
            gaps.append(Gap.at(kb, index, "a key on a chain that goes up from an anonymous element", "approximate"))
        if self.consistent:
            self.cases.note(self.version)
        return gaps + [Gap.at(kb, index, cause, "approximate") for index, cause in sorted(self.cases.found)]
