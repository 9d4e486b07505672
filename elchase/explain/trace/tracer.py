"""Saturates a knowledge base anew, reports the firings as they happen, and adds up what rules and axioms cost."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

from elchase.engine.datalog.matching import projection, variables_of
from elchase.engine.datalog.program import Row
from elchase.engine.datalog.recorder import Batch, Cost, Fact, Recorded, Recorder, open_recorder
from elchase.engine.model.calculus import calculus
from elchase.engine.model.model import Model
from elchase.engine.model.taxonomy import subsumers
from elchase.engine.saturator import Saturator
from elchase.explain.citing import Cited, citing
from elchase.explain.trace.folding import Folding, Support
from elchase.explain.trace.paper import GIVEN, Paper
from elchase.explain.wording import Wording, find_name
from elchase.grammar.dsl.printer import Printer
from elchase.grammar.syntax.errors import InputError


class Firing(NamedTuple):
    """A rule gives a new fact. `via` has the other rules that prepared it; `supposed` a class taken to be non-empty."""

    step: int
    rule: str
    via: tuple[str, ...]
    fact: str
    premises: tuple[str, ...]
    axioms: tuple[Cited, ...]
    supposed: str | None

    def __str__(self) -> str:
        supposed = f"if {self.supposed} exists: " if self.supposed else ""
        premises = f"  ←  {', '.join(self.premises)}" if self.premises else ""
        places = f"  # {', '.join(dict.fromkeys(axiom.where for axiom in self.axioms))}" if self.axioms else ""
        return f"{self.step:>5}  {'+'.join((self.rule, *self.via)):<11} {supposed}{self.fact}{premises}{places}"


class Selection(NamedTuple):
    """A firing must meet one of the rules, one of the individuals and one of the names, where any are given."""

    rules: Sequence[str]
    individuals: Sequence[str]
    names: Sequence[str]
    helpers: bool


class Tracer:
    def __init__(
        self,
        saturator: Saturator,
        report: Callable[[Firing], object] | None,
        selection: Selection,
        *,
        shortcuts: bool,
        labels: bool,
    ) -> None:
        kb, program = saturator.kb, saturator.program or calculus()
        known = [GIVEN, *dict.fromkeys(rule.label for rule in program.rules)]
        for label in selection.rules:
            if label not in known:
                raise InputError(f"no rule {label!r} is running; choose from {', '.join(known)}")
        self.names = {find_name(kb, text, "name") for text in selection.names}
        individuals = {find_name(kb, text, "individual"): text for text in selection.individuals}
        for name in individuals.keys() - kb.signature.individuals:
            raise InputError(f"{individuals[name]} is no individual; select a class or a role by its name instead")
        # With a program of its own, the model gives every class a node, also one with nothing but a parent.
        self.model = Model(
            kb, saturator.engine, program=program, keep_origins=True, automata=not shortcuts, opener=open_recorder
        )
        assert isinstance(self.model.datalog, Recorder)
        self.datalog = self.model.datalog
        self.datalog.listener = self._listen
        self.nodes = {self.model.symbols.individuals[name] for name in individuals}
        self.report, self.rules, self.helpers = report, set(selection.rules), selection.helpers
        printer = Printer(kb, labels=labels)
        self.paper = Paper(self.model, printer) if report is not None and not self.helpers else None
        self.cite, self.folding = citing(kb, printer), Folding(self.model, self.paper is not None)
        self.wording = self.paper or Wording(self.model, printer)
        self.costs: dict[int, Cost] = defaultdict(Cost)  # by axiom
        self.steps = 0
        self._supposed: str | None = None

    def run(self, classify: bool) -> None:
        self.model.saturate()
        if classify and self.model.consistent:
            subsumers(self.model)
        if self.paper and self.model.consistent and (not self.rules or "cr7" in self.rules):
            self.paper.add_shortcuts()

    def _listen(self, batch: Batch) -> None:
        recorded, relation, folding = batch.by, batch.relation, self.folding
        if self.paper and relation == "generator":
            self.paper.generators.update((node, symbol) for symbol, _, node in batch.news)
        if not self.datalog.scratching:
            self._supposed = None
        elif recorded is None and relation == "real":
            self._supposed = ", ".join(self.wording.cell("node", node) for (node,) in batch.news)
        if recorded is not None:
            self._charge(recorded, batch)
        listed = self.report is not None and (self.helpers or relation in folding.shown)
        for step, (row, match) in enumerate(batch.news.items(), self.steps + 1):
            if self.paper and (edge := self.paper.restates(relation, row)):
                folding.restated((relation, row), edge)
                continue
            if not (listed or self.paper or relation in folding.helpers):
                continue
            label, premises = (GIVEN, []) if recorded is None else (recorded.rule.label, recorded.premises(match))
            if self.paper:
                label, premises = self.paper.derivation((relation, row), label, premises)
            hidden = recorded is not None and self.paper is not None and self.paper.hides(relation, row)
            if recorded is not None and (hidden or relation in folding.helpers):
                folding.derived((relation, row), label, premises)
            if listed and not hidden:
                support = folding.support(premises) if premises else folding.given(relation, row)
                self._offer(step, label, (relation, row), premises if self.helpers else support.facts, support)
        self.steps += len(batch.news)

    def _offer(self, step: int, label: str, fact: Fact, premises: Sequence[Fact], support: Support) -> None:
        label, via = self.paper.rules(label, fact, support) if self.paper else (label, ())
        if self.rules and label not in self.rules and self.rules.isdisjoint(via):
            return
        if self.nodes and not any(n in self.nodes and s == "node" for s, n in self._cells((fact, *premises))):
            return
        if self.names and all(self.names.isdisjoint(self.wording.names(*c)) for c in self._cells((fact, *premises))):
            return
        show = self.paper.fact if self.paper else self.wording.atom
        axioms = tuple(map(self.cite, sorted(support.axioms)))
        assert self.report is not None
        self.report(Firing(step, label, via, show(*fact), tuple(show(*p) for p in premises), axioms, self._supposed))

    def _cells(self, facts: Iterable[Fact]) -> list[tuple[str | None, int]]:
        return [cell for relation, row in facts for cell in zip(self.wording.sorts[relation], row, strict=True)]

    def _charge(self, recorded: Recorded, batch: Batch) -> None:
        """Each axiom behind a match is charged with it, and with an equal share of the batch's time."""
        body = recorded.rule.body
        helpers = [atom for atom in body if atom.relation in self.folding.helpers]
        if not helpers:
            return
        variables = variables_of(helpers)
        key_of: Callable[[Row], Row] = projection(variables, variables_of(body))
        rows = [(atom.relation, projection(atom.terms, variables)) for atom in helpers]
        news, share = Counter(map(key_of, batch.news.values())), batch.seconds / len(batch.matches)
        for key, count in Counter(map(key_of, batch.matches)).items():
            for axiom in self.folding.support([(relation, row_of(key)) for relation, row_of in rows]).axioms:
                cost = self.costs[axiom]
                cost.matches += count
                cost.facts += news.get(key, 0)
                cost.seconds += count * share
