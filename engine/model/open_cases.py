"""Where rules and facets leave a choice that the chase does not make, so that a consequence may hold by cases."""

from collections.abc import Iterable
from collections.abc import Set as AbstractSet
from typing import NamedTuple

from elchase.engine.datalog.engine import Engine
from elchase.engine.datalog.program import Row
from elchase.engine.model.equality import Equality
from elchase.grammar.syntax.lookup import local_part
from elchase.grammar.syntax.trees import Datatype, Literal, role_name
from elchase.translator.automata import bits
from elchase.translator.facts import NO_AXIOM
from elchase.translator.rbox import closure
from elchase.translator.symbols import ANY_VALUE, BOTTOM, Generator
from elchase.translator.translation import Translation

_MAY_BE_EQUAL = "a rule needs two individuals to be different, and they are not known to be"
_SPARE = 16  # values, for those that one query tells apart


class Unknown(NamedTuple):
    """A value that must exist, and that no literal is known to be."""

    role: int
    concepts: frozenset[int]
    real: bool  # whether what has it exists
    named: bool  # whether keys and rules apply to that


class OpenCases:
    """`found` has the causes that were noted so far, each with an axiom."""

    def __init__(self, datalog: Engine, translation: Translation, equality: Equality) -> None:
        self.datalog, self.translation, self.equality = datalog, translation, equality
        self.found: set[tuple[int, str]] = set()
        self.values_joined = False  # whether the present question asks if two values are one
        self.listed: set[int] = set()  # the roles whose values it has as answers
        self.about_classes = False  # whether it asks about the nodes of classes, which earlier ones may have left
        self._noted: object = None
        self._rooms: dict[object, int] = {}

    def forget_question(self) -> None:
        self.translation.concepts.forget_question()
        self.values_joined = self.about_classes = False
        self.listed.clear()

    def reopen(self) -> None:
        """New axioms may have settled what was open."""
        self.found.clear()
        self._noted = None

    def note(self, version: object, supposed: Iterable[tuple[str, Row]] = ()) -> None:
        """At this version of a consistent model, which has these facts among others."""
        if not (self.translation.rules or self.translation.concepts.facets):
            return
        tests = [test for test in self.translation.concepts.value_tests if test.origin == NO_AXIOM]
        state = version, tests, self.values_joined, set(self.listed), self.about_classes
        if state == self._noted and not supposed:
            return
        self._noted = state
        if rules := self.translation.rules:
            self.found.update((rules.origins[rule], _MAY_BE_EQUAL) for rule in self._undecided_rules())
            for role, origin in rules.walks.by_parts.items():
                if self._may_leave_names(role):
                    cause = "a rule has a chain that is irregular or too large, and can pass an anonymous element"
                    self.found.add((origin, cause))
        if self.translation.concepts.facets:
            for unknown in self._unknowns(self._data_generators()):
                roles = self._seen_as([unknown.role])
                joined = self.values_joined and unknown.real
                compared = joined or self._are_disjoint(roles) or (unknown.named and self._are_read(roles))
                self._check(unknown, roles, self._most() if compared else 1)
            self._check_supposed(list(supposed))

    def _undecided_rules(self) -> set[int]:
        differ, merged = self.datalog.index("differ"), self.equality.parent
        pairs = (row for row in self.datalog.tables["doubted"] if row[0] not in merged and row[1] not in merged)
        return {rule for first, second, rule in pairs if second not in differ.get(first, ())}

    def _may_leave_names(self, role: int) -> bool:
        """Whether a path for the role can pass an element without a name, and come to a root from there."""
        index, letters = self.datalog.index, self.translation.roles.rbox.alphabet(role)
        generators, merged = index("generator", "generator"), self.equality.parent
        for symbol in index("real_child"):
            for node, roles in generators[symbol].items():
                if node not in merged and any(letters >> each & letters >> (each ^ 1) & 1 for each in roles):
                    return True
        nameless = set(index("real")).difference(index("named"), merged)
        return self._has_edge(nameless, {each ^ turned for each in bits(letters) for turned in (0, 1)})

    def _has_edge(self, nodes: set[int], roles: set[int]) -> bool:
        """Whether one of these roles links one of the nodes with another node."""
        edges = self.datalog.index("edge")
        ends = (pair for role in roles if nodes for pair in edges.get(role, {}).items())
        return any(x != y and (x in nodes or y in nodes) for y, sources in ends for x in sources)

    def _data_generators(self) -> list[Row]:
        """Those in use that make values: each with its role, its filler and a node."""
        terms, objects = self.translation.symbols.terms, self.datalog.index("object_role")
        nodes, labels = self.datalog.index("generator", "generator"), self.datalog.index("label")
        used = ((symbol, terms[symbol]) for symbol in self.datalog.index("used"))
        return [
            (symbol, term.role, term.filler, node)
            for symbol, term in used
            if isinstance(term, Generator) and term.role not in objects
            for node in [max(nodes[symbol], key=lambda each: len(labels[each]))]
        ]

    def _unknowns(self, generators: list[Row]) -> set[Unknown]:
        index = self.datalog.index
        parents, edges, labels = index("child", "generator"), index("edge", "source"), index("label")
        functional, narrowed, named = index("functional"), index("value_in"), index("named")
        real = index("real")
        found = set()
        for symbol, role, filler, node in generators:
            own = frozenset(labels[node])
            for parent in parents[symbol]:
                values = edges.get(parent, {}).get(role, ())
                if parent in self.equality.parent or (values and (role in functional or filler == ANY_VALUE)):
                    continue
                if role in functional:
                    found.add(Unknown(role, frozenset(narrowed[parent][role]), parent in real, parent in named))
                elif not any(filler in labels.get(value, ()) for value in values):
                    found.add(Unknown(role, own, parent in real, parent in named))
        return found

    def _check_supposed(self, facts: list[tuple[str, Row]]) -> None:
        """The values that a question has made up are unknown too, under every role that has come to lead to them."""
        index, find = self.datalog.index, self.equality.find
        made = {row[0] for relation, row in facts if relation == "unknown"}
        for source, role, value in (row for relation, row in facts if relation == "edge" and row[2] in made):
            if value not in self.equality.parent:
                edges = index("edge", "source")[source := find(source)]
                roles = [each for each, targets in edges.items() if value in targets]
                narrowed = index("value_in").get(source, {})
                concepts = frozenset(index("label")[value]).union(*(narrowed.get(each, ()) for each in roles))
                unknown, seen = Unknown(role, concepts, True, source in index("named")), self._seen_as(roles)
                # Whether a role includes another, or is functional, depends on the other values of the source.
                asked = self.translation.mark in concepts or len(made.intersection(edges[role])) > 1
                if unknown.named and self._are_read(seen):
                    self._check(unknown, seen, self._most())
                else:
                    rivalled = asked or self._are_disjoint(seen)
                    self._check(unknown, seen, 1 + self._rivals(source, value, concepts) if rivalled else 1)

    def _rivals(self, source: int, value: int, concepts: frozenset[int]) -> int:
        """How many other values of the source may be equal to one with these concepts."""
        index, terms = self.datalog.index, self.translation.symbols.terms
        edges, functional, children = index("edge", "source")[source], index("functional"), index("child")
        others = [*{self.equality.find(each) for targets in edges.values() for each in targets} - {value}]
        for symbol, role, _, node in self._data_generators():
            if symbol in children.get(source, ()) and not (role in functional and role in edges):
                others.append(node)
        labels = (label for each in others if ANY_VALUE in (label := index("label").get(each, ())))
        types = ({each for each in label if isinstance(terms[each], Datatype)} - {ANY_VALUE} for label in labels)
        return sum(not each or not concepts.isdisjoint(each) for each in types)

    def _most(self) -> int:
        """With this many values to choose from, one is always left."""
        translation, signature = self.translation, self.translation.kb.signature
        literals = len(translation.symbols.values) - len(translation.constants.asked)
        return literals + len(signature.individuals) + 2 * len(signature.data_roles) + _SPARE

    def _seen_as(self, roles: list[int]) -> AbstractSet[int]:
        """The roles that can lead to a value of these."""
        functional, rbox = self.datalog.index("functional"), self.translation.roles.rbox
        sharing = closure(roles, {each: [s for f in above for s in rbox.subs(f)] for each, above in functional.items()})
        return {sup for each in sharing for sup in rbox.supers(each)}

    def _are_disjoint(self, roles: AbstractSet[int]) -> bool:
        """Whether one of them is disjoint from some role."""
        return any(role in self.datalog.index("role_member") for role in roles)

    def _are_read(self, roles: AbstractSet[int]) -> bool:
        """Whether a key or a rule looks at the values that named individuals have for one of them."""
        keys, rules = self.translation.key_roles, self.translation.rules
        return any(role in roles for role, _, _ in keys) or bool(rules and not rules.data_roles.isdisjoint(roles))

    def _check(self, unknown: Unknown, roles: AbstractSet[int], enough: int) -> None:
        """Note a cause unless the value, seen under these roles, has enough choices that change nothing."""
        from elchase.engine.model.room import room

        (_, concepts, real, _), symbols, nominals = unknown, self.translation.symbols, self.datalog.index("nominal")
        if BOTTOM in concepts or any(each in nominals or isinstance(symbols.terms[each], Literal) for each in concepts):
            return
        # A value that has only one choice left is an answer, and ≥2 needs two.
        if (real and not self.listed.isdisjoint(roles)) or concepts & self.translation.concepts.counting.crowds:
            enough = max(enough, 2)
        tests = [
            test
            for test in self.translation.concepts.value_tests
            if (test.role is None or test.role in roles) and test.concept not in concepts
            if test.origin != NO_AXIOM or real or self.about_classes
        ]
        trees = tuple(dict.fromkeys(test.tree for test in tests))
        key = concepts, trees, enough
        if key not in self._rooms:
            self._rooms[key] = room(map(symbols.terms.__getitem__, concepts), trees, enough)
        if self._rooms[key] < enough:
            name = local_part(role_name(symbols.role_of(min(roles))))
            what = "which data range holds" if tests and not self._rooms[key] else "which of a few values is"
            origin = max((test.origin for test in tests), default=NO_AXIOM)
            self.found.add((origin, f"it may take cases to tell {what} an unknown value of {name}"))
