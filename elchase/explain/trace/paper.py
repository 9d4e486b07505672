"""A run of the engine as the paper tells it: with the elements of `chase`, its cr7 edges, and the rules of `why`."""

from functools import cache

from elchase.engine.datalog.program import Row
from elchase.engine.datalog.recorder import Fact
from elchase.engine.model.model import Model
from elchase.explain.trace.folding import Support
from elchase.explain.wording import Wording
from elchase.grammar.dsl.printer import Printer
from elchase.grammar.syntax.vocabulary import THING, TOP_ROLE
from elchase.render import naming
from elchase.translator.symbols import TOP, Generator, Kind, Marker, Meet, Named, State
from elchase.translator.translation import SOMEONE

GIVEN = "given"


class Paper(Wording):
    """The model must not have been saturated yet. `generators` must be told the one that leads to each node."""

    def __init__(self, model: Model, printer: Printer) -> None:
        super().__init__(model, printer)
        self.model = model
        self.generators: dict[int, int] = {}
        self._reasons: dict[Row, list[Fact]] = {}
        self._read = 0  # of the model's reasons
        self._rule, self._child = cache(self._name_step), cache(self._name_child)
        model.translation.roles.apart = True

    def add_shortcuts(self) -> None:
        """The engine stores only those that it needs."""
        roles = self.model.translation.roles
        for role in sorted({each.sup & ~1 for each in roles.inclusions if each.chain}):
            if self._is_users(role):
                roles.want(role)
        self.model.saturate()

    def _is_users(self, role: int) -> bool:
        name = self.symbols.role_names[role // 2]
        return name != TOP_ROLE and self.symbols.roles.get(name) == role & ~1

    def hides(self, relation: str, row: Row) -> bool:
        """Whether a derived fact is about a name of the normal form, a piece of a chain or interval, or the hub."""
        terms = self.symbols.terms
        if relation == "label":
            facets = self.model.translation.concepts.facets
            if facets and row[1] in facets.halves:
                return True
            return isinstance(terms[row[1]], Meet | Named | Kind) or isinstance(terms[row[0]], Marker)
        if relation == "edge":
            return self.model.translation.roles.hub in (row[0], row[2])
        return relation == "path" and not self._is_users(row[1])

    def restates(self, relation: str, row: Row) -> Fact | None:
        """The edge that a shortcut only repeats."""
        if relation != "path":
            return None
        tables, (source, role, target) = self.model.datalog.tables, row
        symbol = self.generators.get(target, -1)
        if (symbol, role, target) in tables["generator"] and (source, symbol) in tables["child"]:
            return "child", (source, symbol)
        return ("edge", row) if row in tables["edge"] else None

    def derivation(self, fact: Fact, label: str, premises: list[Fact]) -> tuple[str, list[Fact]]:
        """The engine adds some children and equalities itself, and gives a child its parent's concepts as ranges."""
        relation, row = fact
        if relation == "child" and label == GIVEN:
            self._reasons.update(self.model.children.reasons[self._read :])
            self._read = len(self.model.children.reasons)
            if reasons := self._reasons.get(row):
                return "cr4" if reasons[0][0] == "owed" else "functional", reasons
        if relation == "same" and label == GIVEN and fact not in (self.model.translation.facts.origins or ()):
            return naming.equating(self.model, *row) or (label, premises)
        inherited = relation == "label" and label == "range" and naming.is_inherited(self.model, *row)
        return "cr4" if inherited else label, premises

    def rules(self, label: str, fact: Fact, support: Support) -> tuple[str, tuple[str, ...]]:
        """The name of the step, and the other rules that prepared it."""
        (relation, row), name = fact, label
        if relation == "path" and label in ("role", "cr7"):
            return "cr7", ()
        if relation == "label" and row[0] == row[1] and label == "cr3":
            return GIVEN, ()  # the instance of a class
        if relation == "label":
            held = tuple(each[1] for kind, each in support.facts if kind == "label")
            name = self._rule(label, row[1], support.axioms, held)
            if label == "cr1" and not support.axioms and "cr3" in support.rules:
                name = "cr4" if "cr4" in support.rules else "cr3"  # a child has it from its parent, or as its filler
            elif label == "cr1":  # it may only take apart the name that one of these has given
                name = min(support.rules & {"functional", "rule", "union"}, default=name)
        return name, tuple(sorted(support.rules - {name, "cr1"}))

    def _name_step(self, label: str, result: int, origins: frozenset[int], held: tuple[int, ...]) -> str:
        if isinstance(self.symbols.terms[result], State):
            return "cr7" if label in ("cr4", "domain", "range") else label
        if (concept := self.symbols.concept_of(result)) is None:
            return label
        axioms = [self.model.kb.axioms[index] for index in sorted(origins)]
        return naming.step_rule(label, concept, axioms, filter(None, map(self.symbols.concept_of, held)))

    def fact(self, relation: str, row: Row) -> str:
        """As an assertion, where it is about elements."""
        cell = self.cell
        if relation == "label":
            return f"{self._predicate(row[1])}({cell('node', row[0])})"
        if relation in ("edge", "path"):
            return f"{cell('role', row[1])}({cell('node', row[0])}, {cell('node', row[2])})"
        if relation == "child" and isinstance(generator := self.symbols.terms[row[1]], Generator):
            return f"{cell('role', generator.role)}({cell('node', row[0])}, {self._child(generator)})"
        if relation == "same":
            return f"{cell('node', row[0])} = {cell('node', row[1])}"
        return self.atom(relation, row)

    def _name_child(self, generator: Generator) -> str:
        """The children that have more from their parent than their namesakes say what that is."""
        role = min(map(self.symbols.role_of, self.model.translation.roles.parts(generator.role)), key=repr)
        filler = self.symbols.concept_of(generator.filler) or THING
        extra = " ⊓ ".join(self.cell("concept", each) for each in sorted(generator.extra))
        return naming.anonymous(naming.symbol(self.printer, role, filler)) + f"~({extra})" * bool(extra)

    def _cell(self, sort: str | None, number: int) -> str:
        if sort == "node" and number in self.generators:
            generator = self.symbols.terms[self.generators[number]]
            assert isinstance(generator, Generator)
            return self._child(generator)
        if sort == "node" and self.symbols.terms[number] == SOMEONE:
            return self.cell(sort, TOP)
        text = super()._cell(sort, number)
        return f"o{text}" if sort == "node" and text.startswith("[") else text

    def _names(self, sort: str | None, number: int) -> frozenset[str]:
        return super()._names(sort, self.generators.get(number, number) if sort == "node" else number)
