"""The reasoner: each method answers one kind of question about a knowledge base."""

import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from typing import TYPE_CHECKING

from elchase.documents import check_master, open_saturator
from elchase.engine.answerer import Answerer
from elchase.engine.datalog.choosing import DEFAULT_ENGINE
from elchase.engine.model.gaps import Gap
from elchase.engine.saturator import Saturator
from elchase.grammar.runtime import working
from elchase.grammar.syntax.errors import InputError, Notice, checked_text, with_warnings
from elchase.grammar.syntax.kb import KnowledgeBase
from elchase.grammar.syntax.trees import Concept, Constant
from elchase.grammar.syntax.vocabulary import NOTHING, THING
from elchase.opening_options import Options
from elchase.querying import answers_to
from elchase.release.inferences import taxonomy_of
from elchase.results import Answers, Names, Realization, Report, Sql, Taxonomy, Verdict

if TYPE_CHECKING:
    from elchase.compare.chase.result import Chase
    from elchase.explain.pda.result import Pda
    from elchase.explain.trace.result import Trace
    from elchase.explain.trace.tracer import Firing
    from elchase.explain.why.result import Explanation
    from elchase.explain.why_not.result import WhyNot
    from elchase.release.making import Release
    from elchase.statements import Axiom, Statements


class Reasoner:
    """Saturates the knowledge base once, and answers any number of questions. Use it from one thread at a time.

    An inconsistent knowledge base is accepted; questions that would list everything then raise `InconsistentError`.
    """

    def __init__(
        self,
        kb: KnowledgeBase,
        engine: str = DEFAULT_ENGINE,
        *,
        without: Iterable[str] = (),
        rules: str | os.PathLike[str] | None = None,
        spark_master: str | None = None,
        complete: bool = False,
    ) -> None:
        """`without` switches off rules by their label and axioms by FILE:LINE. `rules` is an edited rule file.

        With `complete`, what the chase leaves open is decided by reasoning by cases.
        """
        if not isinstance(kb, KnowledgeBase):
            raise InputError("Reasoner takes a knowledge base, as made by elchase.parse or elchase.load")
        check_master(spark_master, engine)
        connect = None
        if spark_master is not None:
            from elchase.engine.datalog.sql import connecting as databases

            connect = partial(databases.connect, engine, None, spark_master)
        self._home = _completed(Saturator(kb, engine, _texts(without), rules, connect), complete)
        self.is_consistent()

    @classmethod
    def open(
        cls,
        *paths: str | os.PathLike[str],
        engine: str | None = None,
        without: Iterable[str] = (),
        rules: str | os.PathLike[str] | None = None,
        encoding: str | None = None,
        memory_limit: str | None = None,
        spark_master: str | None = None,
        complete: bool = False,
    ) -> "Reasoner":
        """On a store, on files, or on both. With a store or an SQL engine, the data stays in tables."""
        options = Options(engine, _texts(without), rules, encoding, memory_limit, spark_master)
        reasoner = cls._of(open_saturator(paths, options), complete)
        reasoner.is_consistent()
        return reasoner

    @classmethod
    def _of(cls, saturator: Saturator, complete: bool = False) -> "Reasoner":
        reasoner = cls.__new__(cls)
        reasoner._home = _completed(saturator, complete)
        return reasoner

    @property
    def _saturator(self) -> Saturator:
        """All in memory. `_home` may keep the data in tables, and is only for questions that can be answered there."""
        return self._home.whole()

    @property
    def _by_cases(self) -> bool:
        return type(self._saturator) is not Saturator

    @property
    def warnings(self) -> tuple[Notice, ...]:
        """About the files that were read, and about a store whose model is out of date."""
        return tuple(self._home.notices)

    @property
    def kb(self) -> KnowledgeBase:
        """The reasoner's own copy, with what was added and without what is switched off. It is all in memory."""
        return self._saturator.kb

    def __repr__(self) -> str:
        axioms, individuals = self._home.sizes()
        summary = f"{axioms} axioms, {individuals} individuals, engine {self._home.engine}"
        return f"<Reasoner: {with_warnings(summary, self.warnings)}>"

    def add(self, statements: object) -> None:
        """Add DSL text, an axiom, a knowledge base, what else `load` takes, or a list of them: all or nothing.

        It goes on from the facts already derived.
        """
        from elchase.adding import added

        with working():
            self._home = added(self._home, statements)

    def retract(self, statements: "Statements") -> None:
        """Take out stated axioms, also given in the DSL or as FILE:LINE. The next question saturates anew."""
        from elchase.stated import find_stated
        from elchase.statements import listed, text_of

        with working():
            items = listed(statements)
            texts = [item for item in items if isinstance(item, str)]  # each may be a place
            if others := [item for item in items if not isinstance(item, str)]:
                texts.append(text_of(others))
            self._saturator.retract(set().union(*(find_stated(self.kb, text) for text in texts)))
            self._home = self._saturator

    def is_consistent(self) -> bool:
        """False is certain. True may rest on ignored axioms; `check` says whether it does."""
        with self._home.outliner(consistent=False) as answerer:
            return answerer.consistent()

    def check(self) -> Report:
        """Consistency, unsatisfiable classes and properties, inferred equivalences, and all outside the logic."""
        with self._home.outliner(consistent=False) as answerer:
            if clash := answerer.clash():
                return Report(clash, (), answerer.gaps())
            classes, roles = answerer.names(answerer.hierarchy.unsatisfiable()), answerer.unsatisfiable_roles()
            equivalences = answerer.equivalences(stated=False)
            return Report(None, classes, answerer.gaps(), roles, equivalences)

    def reason(
        self,
        *,
        relax: bool = False,
        reduce: bool = False,
        materialize: Iterable[str] = (),
        axiom_generators: Iterable[str] = ("SubClass",),
        annotate_inferred_axioms: bool = False,
        equivalent_classes_allowed: str = "all",
        exclude_external_entities: bool = False,
        preserve_annotated_axioms: bool = False,
        include_subproperties: bool = False,
        imports: str = "keep",
    ) -> "Release":
        """The ontology with its inferences. Raises `ReleaseError` if a class or a property is unsatisfiable."""
        from elchase.release.making import Recipe, release

        def causes(answerer: Answerer) -> list[str]:
            if self._by_cases:
                from elchase.explain.by_cases.why import root_causes
            else:
                from elchase.explain.why.faults import root_causes
            return root_causes(self._saturator, answerer)

        recipe = Recipe(
            relax,
            reduce,
            _texts(materialize),
            _texts(axiom_generators),
            annotate_inferred_axioms,
            equivalent_classes_allowed,
            exclude_external_entities,
            preserve_annotated_axioms,
            include_subproperties,
            imports,
        )
        with working():
            return release(self._saturator, recipe, causes)

    def query(self, text: str, *, named_only: bool = False, name: str = "<query>") -> Answers:
        """The certain answers to a query in the DSL or in SPARQL. `name` is for error messages.

        Variables outside the head may match anonymous elements, unless `named_only`.
        """
        return answers_to(self._home, checked_text(text), named_only, name)

    def sql(self, text: str, *, named_only: bool = False, name: str = "<query>") -> Sql:
        """SQL that gives the same answers as `query`, in a plain DuckDB connection to the reasoner's store."""
        from elchase.store.printed_sql import printed

        return Sql(*printed(self._home, checked_text(text), named_only, name))

    def query_classes(self, text: str, *, named_only: bool = False, name: str = "<query>") -> Names:
        """The satisfiable classes whose instances must all be answers to a one-variable query in the DSL."""
        from elchase.engine.query.classes import classes_satisfying
        from elchase.grammar.dsl.query import parse_query
        from elchase.grammar.sparql.reader import is_sparql

        if is_sparql(checked_text(text)):
            raise InputError("to list classes, write the query in the DSL: q(?x) :- ...")
        with self._home.answerer() as answerer:
            query = parse_query(text, self._home.vocabulary(text), name)
            satisfiable = sorted(answerer.hierarchy.classes - answerer.hierarchy.unsatisfiable())
            named = [each for each in satisfiable if answerer.names([each]).isdisjoint((THING, NOTHING))]
            found = classes_satisfying(answerer.checker, query, named, named_only)
            return Names(answerer.names(found), answerer.gaps(), query.notices)

    def entails(self, axioms: "Statements | KnowledgeBase") -> Verdict:
        """Whether all of the axioms follow: statements in the DSL, or those of another knowledge base."""
        from elchase.grammar.dsl.printer import Printer
        from elchase.grammar.dsl.reader import parse_axioms
        from elchase.statements import text_of

        axioms = axioms if isinstance(axioms, KnowledgeBase) else text_of(axioms)
        with working():
            asked = parse_axioms(axioms, self._home.vocabulary(axioms)) if isinstance(axioms, str) else axioms
        if isinstance(axioms, str) and not asked.axioms:
            raise InputError("there is no axiom to decide")
        with self._home.knowing(asked).answerer(consistent=False) as answerer:
            edits = self._home.overrides.edits
            if clash := answerer.clash():
                return Verdict(
                    (), edits, [Notice(f"the knowledge base is inconsistent, so it entails everything: {clash}")]
                )
            failed = list(map(Printer(self._home.vocabulary()).axiom, answerer.not_entailed(asked.axioms)))
            unread = [Gap(notice.message, notice.place, "unread") for notice in asked.gaps]
            # A proof stands whatever was left out of the knowledge base, but not whatever the rules are.
            return Verdict(failed, [*(answerer.gaps() if failed else edits), *unread], asked.notices)

    def why(
        self,
        axiom: "str | Axiom | None" = None,
        *,
        query: str | None = None,
        answer: str | Sequence[Constant | None] | None = None,
        named_only: bool = False,
        name: str = "<query>",
    ) -> "Explanation":
        """A proof of a statement in the DSL, or of a query's answer: a row, or text such as "ann, 42".

        With neither, a proof of the inconsistency, or else one for each fault that `check` reports.
        """
        from elchase.explain.why import question

        if (query is not None and axiom is not None) or (query is None and (answer is not None or named_only)):
            raise InputError("why takes an axiom, or a query with an optional answer, or nothing")
        axiom, query, answer = self._asked(axiom, query, answer)
        saturator = self._knowing(axiom)
        with saturator.answerer(consistent=False) as answerer:
            if self._by_cases:
                from elchase.explain.by_cases.why import explain

                return explain(answerer, saturator, axiom, query, answer, named_only, name)
            if query is not None:
                return question.of_query(saturator, answerer, query, answer, named_only, name)
            if axiom is not None:
                return question.of_axiom(saturator, answerer, axiom)
            return question.of_faults(saturator, answerer)

    def why_not(
        self,
        axiom: "str | Axiom | None" = None,
        *,
        query: str | None = None,
        answer: str | Sequence[Constant | None] | None = None,
        named_only: bool = False,
        name: str = "<query>",
    ) -> "WhyNot":
        """What is missing for statements in the DSL to follow, or for a query to have an answer, given as for `why`."""
        from elchase.explain.why_not import question

        if (axiom is None) == (query is None) or (query is None and (answer is not None or named_only)):
            raise InputError("why_not takes either an axiom, or a query with an optional answer")
        axiom, query, answer = self._asked(axiom, query, answer)
        saturator = self._knowing(axiom)
        with saturator.answerer(consistent=False) as answerer:
            if self._by_cases:
                from elchase.explain.by_cases.why_not import refute

                return refute(answerer, axiom or "", query, answer, named_only, name)
            if query is None:
                return question.of_axioms(answerer, axiom or "")
            return question.of_query(answerer, query, answer, named_only, name)

    def _knowing(self, axiom: str | None) -> Saturator:
        from elchase.grammar.dsl.reader import parse_axioms

        with working():
            return self._saturator.knowing(parse_axioms(axiom, self.kb)) if axiom else self._saturator

    def _asked(
        self, axiom: object, query: object, answer: object
    ) -> tuple[str | None, str | None, str | list[Constant | None] | None]:
        from elchase.statements import answer_of, text_of

        if query is None:
            return None if axiom is None else text_of(axiom), None, None
        return None, checked_text(query), answer_of(answer, self.kb)

    def trace(
        self,
        on_firing: "Callable[[Firing], object] | None" = None,
        *,
        classify: bool = False,
        rules: Iterable[str] = (),
        individuals: Iterable[str] = (),
        names: Iterable[str] = (),
        helpers: bool = False,
        shortcuts: bool = False,
        labels: bool = True,
    ) -> "Trace":
        """Saturate anew, and call `on_firing` with each selected firing as it happens. The result has the costs."""
        from elchase.explain.trace.result import Trace
        from elchase.explain.trace.tracer import Selection, Tracer

        with working():
            selection = Selection(_texts(rules), _texts(individuals), _texts(names), helpers)
            tracer = Tracer(self._saturator, on_firing, selection, shortcuts=shortcuts, labels=labels)
            tracer.run(classify)
            return Trace(tracer, [*self._saturator.gaps, *tracer.model.gaps()], classify)

    def pda(self, role: str, *, labels: bool = True) -> "Pda":
        """The pushdown automaton for the role chains that imply a role."""
        from elchase.explain.pda.result import Pda

        with working():
            return Pda(self.kb, checked_text(role), labels, self._saturator.gaps)

    def datalog(self, goal: str, *, classify: bool = False, labels: bool = True) -> Answers:
        """Solve a goal such as `label(?x, Heart)` over the relations of the rule file. The values are text."""
        from elchase.explain.datalog_goals import goals_of

        with self._saturator.answerer(consistent=False) as answerer:
            goals = goals_of(answerer, self._saturator.model, classify)
            return Answers(*goals.solve(checked_text(goal), labels), [*self._saturator.gaps, *goals.model.gaps()])

    def chase(
        self,
        *,
        depth: int | None = None,
        variant: str = "asserted",
        individuals: Iterable[str] = (),
        classes: Iterable[str] | bool = (),
        names: Iterable[str] = (),
        shortcuts: bool = True,
        show_rules: bool = False,
        limit: int = 1_000_000,
    ) -> "Chase":
        """The compact model, or the universal model to a depth. `classes=True` adds an instance of every class."""
        from elchase.compare.chase.result import build

        individuals, names = _texts(individuals), _texts(names)
        classes = _texts(classes) if isinstance(classes, Iterable) else classes
        return build(self._saturator, depth, variant, individuals, classes, names, shortcuts, show_rules, limit)

    def classify(self) -> Taxonomy:
        """The hierarchy of the named classes."""
        with self._home.outliner() as answerer:
            return taxonomy_of(answerer, "class")

    def classify_properties(self, *, data: bool = False) -> Taxonomy:
        """The hierarchy of the object properties, or of the data properties."""
        with self._home.answerer() as answerer:
            return taxonomy_of(answerer, "data" if data else "object")

    def realize(self) -> Realization:
        """The most specific classes of each named individual, and the individuals that are equal."""
        with self._home.outliner() as answerer:
            return Realization(*answerer.realization(), answerer.gaps())

    def superclasses(self, expression: str, *, direct: bool = False) -> Names:
        """The named classes strictly above a class expression in the DSL, owl:Thing included."""
        with self._about(expression) as (answerer, concept, notices):
            hierarchy = answerer.hierarchy
            found = hierarchy.above(concept) - hierarchy.below(concept)
            return Names(answerer.names(hierarchy.lowest(found) if direct else found), answerer.gaps(), notices)

    def subclasses(self, expression: str, *, direct: bool = False) -> Names:
        """The named classes strictly below a class expression in the DSL, owl:Nothing included."""
        with self._about(expression) as (answerer, concept, notices):
            hierarchy = answerer.hierarchy
            found = hierarchy.below(concept) - hierarchy.above(concept)
            return Names(answerer.names(hierarchy.highest(found) if direct else found), answerer.gaps(), notices)

    def equivalent_classes(self, expression: str) -> Names:
        """The named classes that are equivalent to a class expression in the DSL."""
        with self._about(expression) as (answerer, concept, notices):
            found = answerer.hierarchy.below(concept) & answerer.hierarchy.above(concept)
            return Names(answerer.names(found), answerer.gaps(), notices)

    def instances(self, expression: str, *, direct: bool = False) -> Names:
        """The named individuals in a class expression; if `direct`, less those in a named class strictly below it."""
        with self._about(expression) as (answerer, concept, notices):
            hierarchy = answerer.hierarchy
            below = hierarchy.below(concept) - hierarchy.above(concept) if direct else set()
            return Names(answerer.instances(concept, below), answerer.gaps(), notices)

    @contextmanager
    def _about(self, expression: str) -> Iterator[tuple[Answerer, Concept, list[Notice]]]:
        from elchase.grammar.dsl.reader import parse_concept
        from elchase.statements import name_or_text

        with self._home.answerer() as answerer:
            expression = name_or_text(expression, self._home.vocabulary())
            yield answerer, *parse_concept(expression, self._home.vocabulary(expression))


def _completed(saturator: Saturator, complete: bool) -> Saturator:
    """With rules switched off or edited, the user asks what those rules give; the gaps say so."""
    if not complete or saturator.gaps:
        return saturator
    from elchase.engine.knots.saturator import CompleteSaturator

    return CompleteSaturator(saturator)


def _texts(given: Iterable[str]) -> list[str]:
    return list(map(checked_text, given if isinstance(given, Iterable) and not isinstance(given, str) else [given]))
