"""The rule for each fact: that of its first derivation from the canonical knowledge base, in the user's terms."""

from collections.abc import Iterable, Iterator

from elchase.compare.chase.graph import CLASS, Element
from elchase.engine.datalog.program import Row
from elchase.engine.datalog.recorder import Fact, Recorder
from elchase.engine.model.model import Model
from elchase.grammar.syntax import trees as s
from elchase.render.naming import equating, is_inherited, range_origins, step_rule
from elchase.translator.symbols import Kind, Named

ASSERTED, ASSUMED = "asserted", "assumed"

_STATED = ("sub", "any_left", "chain_start", "chain_step", "far_left", "far_right")
_OTHER_LABELS: dict[type, str] = {s.OneOf: "nominal", s.Construct: "cr1"}
_PREPARED = ("offer", "gives", "backward", "domain", "range", "would")


class Rules:
    def __init__(self, model: Model) -> None:
        self.entailed: set[Row] = set()  # the children that cr3 gives for an entailed axiom
        assert isinstance(model.datalog, Recorder)
        self.model, self.recorder = model, model.datalog

    def note_labels(self, element: Element, node: int) -> None:
        rules = element.rules = element.rules or {}
        terms = self.model.symbols.terms
        for concept in self.model.labels.get(node, ()):
            if self._is_name(concept) and terms[concept] in element.labels:
                rules[terms[concept]] = self._label(node, concept)
        for label in element.labels - rules.keys():
            rules[label] = _OTHER_LABELS.get(type(label), "functional")
        if element.sort == CLASS:
            rules[element.filler] = ASSUMED

    def note_edge(self, source: Element, role: s.Role, target: Element, row: Row) -> None:
        found = self.recorder.derivation("edge", row)
        while found and found.rule.label in ("equal", "inverse"):
            edges = [premise for premise in found.premises if premise[0] == "edge"]
            if not edges:
                break
            found = self.recorder.derivation(*edges[0])
        rule = found.rule.label if found else ASSERTED
        rules = source.rules = source.rules or {}
        rules[role, target] = min(rules.get((role, target), rule), rule)

    def note_equalities(self, root: Element) -> None:
        """Names that are equal only by way of a third one keep the rule `equal`."""
        rules = root.rules = root.rules or {}
        number, stated = self.model.symbols.individuals, self.model.translation.facts.origins or {}
        for name in root.names[1:]:
            rows = [pair := (number[str(root.names[0])], number[str(name)]), pair[::-1]]
            if any(("same", row) in stated for row in rows):
                rules["=", name] = ASSERTED
            elif found := self.recorder.derivation("same", rows[0]) or self.recorder.derivation("same", rows[1]):
                rules["=", name] = found.rule.label
            elif made := equating(self.model, *pair):
                rules["=", name] = made[0]

    def note_children(self, parent: Element, node: int, shown: Iterable[tuple[int, str, s.Role]]) -> None:
        """Each has a generator, a key and a role. If no rule has given the parent its like, it is a merged child."""
        generator, role_of = self.model.children.generator, self.model.symbols.role_of
        given = {
            (role_of(generator(symbol).role), generator(symbol).filler): found.rule.label if found else "cr3"
            for symbol in self.recorder.index("child")[node]
            if (found := self.recorder.derivation("child", (node, symbol))) or (node, symbol) in self.entailed
        }
        for symbol, key, role in shown:
            if (rule := given.get((role, generator(symbol).filler), "functional")) != "cr3":
                parent.rules = (parent.rules or {}) | {("child", key): rule}

    def _is_name(self, concept: int) -> bool:
        term = self.model.symbols.terms[concept]
        return isinstance(term, s.Datatype) or (
            isinstance(term, str) and self.model.symbols.concepts.get(term) == concept
        )

    def _label(self, node: int, concept: int) -> str:
        """A step that only takes a name of the normal form apart, or copies to an equal, has its premise's rule."""
        stated, axioms, symbols = self.model.symbols.concept_of(concept), list[int](), self.model.symbols
        assert stated is not None
        while found := self.recorder.derivation("label", (node, concept)):
            rule = found.rule.label
            if rule == "range" and is_inherited(self.model, node, concept):
                return "cr4"
            premises = [row for relation, row in found.premises if relation == "label"]
            axioms += self._origins(found.premises)
            passes = len(premises) == 1 and (
                rule == "equal" or (rule == "cr1" and isinstance(symbols.terms[premises[0][1]], Named | Kind))
            )
            if not passes:
                return step_rule(rule, stated, map(self.model.kb.axioms.__getitem__, axioms))
            node, concept = premises[0]
        return ASSERTED

    def _origins(self, facts: list[Fact]) -> Iterator[int]:
        """The axioms behind these premises, short of those that gave other facts about elements."""
        origins, todo = self.model.translation.facts.origins or {}, list(facts)
        for relation, row in todo:
            if relation == "node_range":
                yield from sorted(range_origins(self.model, *row))
            elif relation in _STATED and origins.get((relation, row), -1) >= 0:
                yield origins[relation, row]
            elif relation in _PREPARED and (found := self.recorder.derivation(relation, row)):
                todo += found.premises
