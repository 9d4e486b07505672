"""The rule for each fact: that of its first derivation from the canonical knowledge base, in the user's terms."""

from elchase.compare.chase.graph import CLASS, Element
from elchase.engine.datalog.program import Row
from elchase.engine.datalog.recorder import Recorder
from elchase.engine.model.model import Model
from elchase.grammar.syntax import trees as s
from elchase.translator.symbols import Generator

ASSERTED, ASSUMED = "asserted", "assumed"


class Rules:
    def __init__(self, model: Model) -> None:
        assert isinstance(model.datalog, Recorder)
        self.model, self.recorder = model, model.datalog

    def note_labels(self, element: Element, node: int) -> None:
        rules = element.rules = element.rules or {}
        terms = self.model.symbols.terms
        for concept in self.model.labels.get(node, ()):
            if self._is_name(concept) and terms[concept] in element.labels:
                rules[terms[concept]] = self._label(node, concept)
        for label in element.labels - rules.keys():
            rules[label] = "nominal" if isinstance(label, s.OneOf) else "functional"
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

    def _is_name(self, concept: int) -> bool:
        term = self.model.symbols.terms[concept]
        return isinstance(term, s.Datatype) or (
            isinstance(term, str) and self.model.symbols.concepts.get(term) == concept
        )

    def _label(self, node: int, concept: int) -> str:
        """A step that only takes a name of the normal form apart, or copies to an equal, has its premise's rule."""
        while found := self.recorder.derivation("label", (node, concept)):
            rule = found.rule.label
            premises = [row for relation, row in found.premises if relation == "label"]
            if rule == "range" and self._inherited(node, concept):
                return "inverse"
            if len(premises) != 1 or rule not in ("cr1", "equal"):
                return rule
            if rule == "cr1" and self._is_name(premises[0][1]):
                return rule
            node, concept = premises[0]
        return ASSERTED

    def _inherited(self, node: int, concept: int) -> bool:
        """Whether the node has the concept from its parent."""
        terms = self.model.symbols.terms
        symbols = (each for group in self.model.datalog.index("generator").get(node, {}).values() for each in group)
        return any(isinstance(term := terms[symbol], Generator) and concept in term.extra for symbol in symbols)
