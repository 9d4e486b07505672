"""The compact model in a database. What the driver does between two fixpoints is done for whole groups of nodes."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial

from elchase.engine.datalog.program import Program, Row
from elchase.engine.datalog.sql.database import Database, identifier, union
from elchase.engine.datalog.sql.engine import BULK, SqlEngine
from elchase.engine.model.children import DEMANDS
from elchase.engine.model.equality import Equality
from elchase.engine.model.gaps import Gap
from elchase.engine.model.model import Model
from elchase.engine.sql import literals
from elchase.engine.sql.data import Data
from elchase.grammar.syntax.errors import Place
from elchase.grammar.syntax.kb import KnowledgeBase
from elchase.grammar.syntax.trees import Constant, Literal, RoleAssertion
from elchase.translator.symbols import BOTTOM
from elchase.translator.translation import SOMEONE

_CLASHING = 20


def _open(database: Database, _engine: str, program: Program, _watched: object) -> SqlEngine:
    return SqlEngine(program, ["same", "unique"], database, whole=["same", "merged"])


class SqlModel(Model):
    """Its `labels`, `roots` and other indexes lack the facts about bulk terms."""

    datalog: SqlEngine

    def __init__(self, kb: KnowledgeBase, database: Database, *, program: Program | None = None) -> None:
        super().__init__(kb, program=program, opener=partial(_open, database))
        # Splitting the data off takes its individuals out of the signature, also those that axioms mention.
        kb.signature.individuals.update(name for name in self.symbols.individuals if name != SOMEONE)
        self.database = database
        self.data = Data(self.datalog, self.translation)
        # What anonymous nodes and axioms point to must stay in the mirror.
        self.equality = Equality(lambda node: 1 if node >= BULK else 2 * (node in self.roots), {})
        self.cases = literals.SqlOpenCases(self.data, self.equality)
        self._settled = dict.fromkeys(("key_value", "compared", *DEMANDS), 0)  # how many of these facts were acted on

    @property
    def has_bulk(self) -> bool:
        return bool(self.data.terms.bulk)

    @property
    def consistent(self) -> bool:
        return not self.datalog.size("clash")

    def label(self, node: int) -> set[int] | frozenset[int]:
        node = self.equality.find(node)
        if node < BULK:
            return super().label(node)
        rows = self.database.rows(f"SELECT concept FROM {self.datalog.source('label')} AS l WHERE node = {node}")
        return {concept for (concept,) in rows}

    def _take(self) -> dict[str, list[Row]]:
        self.data.link()
        self.data.classify_literals()
        literals.place(self.data)
        return self.data.aligned(super()._take())

    def _settle(self, news: dict[str, list[Row]]) -> None:
        if self.equality.merge(news["same"]):
            # Each node is paired with its present representative, so that one join finds all names of a root.
            pairs = ((node, self.equality.find(node)) for node in self.equality.parent)
            self.datalog.add("merged", [pair for pair in pairs if pair not in self.datalog.tables["merged"]])
        if self._grown("key_value"):
            self._match_keys()
        if self._grown("compared"):
            literals.compare(self.data)
        self._name_unique(news["unique"])
        for demand in DEMANDS:
            if self.consistent and self._grown(demand):
                self._meet_all(demand)
        if self.has_bulk and self.datalog.size("far_right"):
            # The mirror does not show what a supposed node would give to a bulk one.
            source = self.datalog.source
            self.datalog.offer(
                "tied",
                f"SELECT node FROM {source('would')} AS w ANTI JOIN {source('tied')} AS t USING (node) "
                f"WHERE target >= {BULK} AND node IN (SELECT node FROM {source('node')} AS n)",
            )

    def _grown(self, relation: str) -> bool:
        before, self._settled[relation] = self._settled[relation], self.datalog.size(relation)
        return before != self._settled[relation]

    def _match_keys(self) -> None:
        values, selects = self.datalog.source("key_value"), []
        for key, size in self.translation.key_sizes.items():
            parts = [
                f'(SELECT node, value AS v{i} FROM {values} AS k WHERE "key" = {key} AND "position" = {i}) AS p{i}'
                for i in range(size)
            ]
            joined = parts[0] + "".join(f" JOIN {part} USING (node)" for part in parts[1:])
            first = f"min(node) OVER (PARTITION BY {', '.join(f'v{i}' for i in range(size))})"
            selects.append(f"SELECT node, {first} AS other FROM {joined}")
        if selects:
            self.datalog.offer("same", f"SELECT DISTINCT node, other FROM ({union(selects)}) AS k WHERE node <> other")

    def _meet_all(self, demand: str) -> None:
        """Parents with the same demands get the same child."""
        database, datalog = self.database, self.datalog
        _, second, value = map(identifier, datalog.program.relations[demand].columns)
        debts = database.create(
            "debts",
            f"SELECT node, {second} AS subject, array_to_string(list_sort(array_agg({value})), ',') AS results "
            f"FROM {datalog.source(demand)} AS o ANTI JOIN {datalog.source('merged')} AS m USING (node) "
            f"GROUP BY node, {second}",
        )
        children = []
        for subject, results in sorted(database.rows(f"SELECT DISTINCT subject, results FROM {debts.name}")):
            if (child := self.children.meeting(demand, subject, set(map(int, results.split(","))))) is not None:
                children.append((subject, results, child))
        if children:
            chosen = database.texts(("subject", "results", "made"), children)
            joined = f"{debts.name} AS d JOIN ({chosen}) AS c USING (subject, results)"
            datalog.offer("child", f"SELECT d.node, c.made AS generator FROM {joined}")
        database.drop(debts)

    @contextmanager
    def _scratch(self) -> Iterator[None]:
        settled, typed, placed = dict(self._settled), self.data.typed, self.data.placed
        try:
            with super()._scratch():
                yield
        finally:
            self._settled, self.data.typed, self.data.placed = settled, typed, placed

    def _unreceived(self) -> set[int]:
        source = self.datalog.source
        rows = self.database.rows(
            f"SELECT DISTINCT target, result FROM {source('would')} AS w "
            f"WHERE target IN (SELECT node FROM {source('node')} AS n)"
        )
        anonymous = ((self.equality.find(node), concept) for node, concept in rows)
        return {b for node, b in anonymous if node < BULK and node not in self.roots and b not in self.label(node)}

    def _has_two_named(self, concept: int) -> bool:
        source = self.datalog.source
        instances = self.database.rows(
            f"SELECT node FROM {source('label')} AS l ANTI JOIN {source('merged')} AS m USING (node) "
            f"WHERE concept = {concept} AND node IN (SELECT node FROM {source('named')} AS n) LIMIT 2"
        )
        return len(instances) == 2

    def footprint(self) -> object:
        return super().footprint(), len(self._opaque_gaps())

    def gaps(self) -> list[Gap]:
        return super().gaps() + self._opaque_gaps()

    def _opaque_gaps(self) -> list[Gap]:
        gaps, translation = [], self.translation
        for name, (file, line, subject, *value) in sorted(self.data.opaque.items(), key=lambda item: item[1][:2]):
            supers = translation.roles.rbox.supers(translation.concepts.edge_role(name))
            if not supers.isdisjoint(translation.concepts.inspected_data):
                axiom = RoleAssertion(name, subject, Literal(*value))
                cause = "a literal that is ill-typed or of an unknown datatype"
                gaps.append(Gap(cause, Place(file, line), "outside", axiom))
        return gaps

    def clashing(self) -> list[int]:
        """Those in the mirror, and the first few bulk ones by name; those in two disjoint concepts come first."""
        source = self.datalog.source
        label = f"(SELECT * FROM {source('label')} AS l WHERE node IN (SELECT node FROM {source('clash')} AS c))"
        origins = (
            f'SELECT a.node FROM {label} AS a JOIN {source("conj")} AS j ON j."first" = a.concept JOIN {label} AS b '
            f'ON b.node = a.node AND b.concept = j."second" WHERE j.result = {BOTTOM} UNION ALL '
            f'SELECT node FROM {source("in_set")} AS i GROUP BY node, "set" HAVING count(*) > 1'
        )
        rows = self.database.rows(
            f"SELECT c.node FROM {source('clash')} AS c JOIN {self.data.terms.source()} AS t ON t.id = c.node "
            f"LEFT JOIN (SELECT DISTINCT node FROM ({origins}) AS d) AS o ON o.node = c.node WHERE c.node >= {BULK} "
            f"ORDER BY o.node IS NULL, t.name, t.datatype, t.language LIMIT {_CLASHING}"
        )
        return [*super().clashing(), *(node for (node,) in rows)]

    def name_of(self, node: int) -> Constant | None:
        return super().name_of(node) if node < BULK else self.data.terms.name(node)
