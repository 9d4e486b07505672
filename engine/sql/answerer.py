"""The answerer of a model in a database."""

from functools import cached_property
from itertools import pairwise

from elchase.engine.answerer import Answerer
from elchase.engine.datalog.sql.engine import BULK
from elchase.engine.sql.checker import SqlChecker
from elchase.engine.sql.model import SqlModel
from elchase.grammar.syntax.trees import Concept, OneOf


class SqlAnswerer(Answerer):
    model: SqlModel

    @cached_property
    def checker(self) -> SqlChecker:
        return SqlChecker(self.model, self.own_gaps)

    def _disjoint_concepts(self, node: int) -> list[Concept | None]:
        """Each bulk literal is a concept, disjoint from the other values, which the mirror does not show."""
        if (pair := super()._disjoint_concepts(node)) or not self.model.has_bulk:
            return pair
        model, source = self.model, self.model.datalog.source
        rows = model.database.rows(
            f'SELECT "set", "position", min(concept) FROM {source("member")} AS m JOIN {source("label")} AS l '
            f'USING (concept) WHERE node = {model.equality.find(node)} GROUP BY "set", "position" ORDER BY 1, 2'
        )
        for (group, _, first), (other, _, second) in pairwise(rows):
            if group == other:
                concept_of, name = model.symbols.concept_of, model.data.terms.name
                return [concept_of(each) if each < BULK else OneOf((name(each),)) for each in (first, second)]
        return []
