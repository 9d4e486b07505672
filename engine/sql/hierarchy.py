"""Questions about named classes, where the data is in tables."""

from collections.abc import Callable, Iterable
from functools import cached_property

from elchase.engine.answerer import Answerer
from elchase.engine.datalog.sql.database import Select, among
from elchase.engine.model.gaps import Gap
from elchase.engine.model.hierarchy import Hierarchy
from elchase.engine.model.order import Order
from elchase.engine.sql.model import SqlModel
from elchase.grammar.syntax import trees as s
from elchase.grammar.syntax.vocabulary import TOP_ROLE
from elchase.translator.symbols import TOP


class BulkHierarchy(Hierarchy):
    """`schema` gives the answerer of the axioms alone, in memory, if the data cannot change the hierarchy."""

    model: SqlModel

    def __init__(self, model: SqlModel, gaps: list[Gap], schema: Callable[[], Answerer | None]) -> None:
        super().__init__(model, gaps)
        self._schema = schema

    @cached_property
    def order(self) -> Order:
        if (schema := self._schema()) is None:
            return super().order
        theirs = schema.hierarchy.order
        concept, terms = self.model.symbols.concept, schema.model.symbols.terms
        own = {number: concept(str(terms[number])) for number in sorted(schema.hierarchy.classes)}
        order = Order({}, {own[each] for each in theirs.empty}, {})
        order.parents = {own[each]: tuple(own[n] for n in above) for each, above in theirs.parents.items()}
        order.equivalents = {own[each]: {own[n] for n in same} for each, same in theirs.equivalents.items()}
        return order

    def above(self, concept: s.Concept) -> set[int]:
        schema = None if _meets_data(concept) else self._schema()
        return super().above(concept) if schema is None else self._numbers(schema.superclasses(concept))

    def below(self, concept: s.Concept) -> set[int]:
        schema = None if _meets_data(concept) else self._schema()
        return super().below(concept) if schema is None else self._numbers(schema.subclasses(concept))

    def _numbers(self, names: Iterable[str]) -> set[int]:
        return set(map(self.model.symbols.concept, sorted(names)))

    def instances(self, concept: s.Concept) -> list[int]:
        raise AssertionError("most individuals have no number in Python")

    def individuals(self) -> str:
        """A query for the `name` of each named individual, and the `node` that represents it."""
        datalog, terms = self.model.datalog, self.model.data.terms.source()
        merged = datalog.source("merged")
        final = f"(SELECT * FROM {merged} AS m WHERE representative NOT IN (SELECT node FROM {merged} AS o))"
        return (
            f"SELECT DISTINCT name, coalesce(m.representative, t.id) AS node FROM {terms} AS t "
            f"LEFT JOIN {final} AS m ON m.node = t.id WHERE datatype = ''"
        )

    def classified(self, individuals: str, *, direct: bool) -> Select:
        """Each `individual` of that query with each `class` but ⊤; if `direct`, less those above another."""
        model, parents = self.model, self.order.parents if direct else {}
        classes = [(number, str(model.symbols.terms[number])) for number in sorted(self.classes)]
        label = model.datalog.source("label")
        types = f"SELECT node, concept FROM {label} AS l"
        if steps := [(each, parent) for each, above in parents.items() for parent in above if parent != TOP]:
            above = model.database.numbers(("concept", "parent"), steps)
            implied = f"SELECT node, parent AS concept FROM {label} AS l JOIN ({above}) AS p USING (concept)"
            types += f" ANTI JOIN ({implied}) AS i USING (node, concept)"
        return Select(
            f"SELECT i.name AS individual, c.name AS class FROM ({types}) AS t JOIN ({individuals}) AS i USING (node) "
            f"JOIN ({model.database.texts(('concept', 'name'), classes)}) AS c USING (concept) WHERE concept <> {TOP}"
        )

    def equals(self) -> list[list[str]]:
        """The sets of several equal individuals."""
        model, groups = self.model, dict[int, list[str]]()
        several = f"SELECT representative FROM {model.datalog.source('merged')} AS m"
        for name, node in model.database.rows(f"SELECT * FROM ({self.individuals()}) AS i WHERE node IN ({several})"):
            groups.setdefault(node, []).append(name)
        return [names for names in groups.values() if len(names) > 1]

    def members(self, concept: s.Concept, unless: set[int]) -> list[str]:
        """The named individuals in a concept without a complement, less those in one of the classes."""
        name = self.entailment.left(concept)
        self.model.saturate()
        nodes = f"SELECT node FROM {self.model.datalog.source('label')} AS l WHERE"
        rows = self.model.database.rows(
            f"SELECT name FROM ({self.individuals()}) AS i WHERE node IN ({nodes} concept = {name}) "
            f"AND node NOT IN ({nodes} {among('concept', unless)})"
        )
        return [name for (name,) in rows]


def _meets_data(tree: object) -> bool:
    """Only a nominal or the top role leads from an instance of a concept to an individual."""
    if isinstance(tree, str | s.OneOf):
        return tree == TOP_ROLE or isinstance(tree, s.OneOf)
    if isinstance(tree, s.Construct):
        return True
    parts = tree if isinstance(tree, tuple) else [getattr(tree, field) for field in getattr(tree, "__slots__", ())]
    return any(map(_meets_data, parts))
