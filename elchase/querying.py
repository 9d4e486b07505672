"""From the text of a query to its answers. Only the reader of its language is imported."""

from elchase.engine.model.gaps import Gap
from elchase.engine.saturator import Saturator
from elchase.results import Answers


def answers_to(saturator: Saturator, text: str, named_only: bool = False, name: str = "<query>") -> Answers:
    from elchase.grammar.sparql.reader import is_sparql, parse_sparql

    with saturator.answerer(consistent=False):
        if is_sparql(text):
            from elchase.sparql.evaluate import evaluate
            from elchase.sparql.results import TRIPLE

            select = parse_sparql(text, saturator.vocabulary(text), name)
            with saturator.answerer() as answerer:
                rows = answerer.sparql(select, named_only, evaluate)
                if (gaps := answerer.gaps()) and select.non_monotone:
                    cause = f"{select.non_monotone} was applied to answers that may be incomplete"
                    gaps = [Gap(f"{cause}, so some rows may not be certain", None, "approximate"), *gaps]
                return Answers(select.columns if select.template is None else TRIPLE, rows, gaps, select.notices)
        from elchase.grammar.dsl.query import parse_query

        query = parse_query(text, saturator.vocabulary(text), name)
        with saturator.answerer() as answerer:
            return Answers(query.columns, answerer.solutions(query, named_only), answerer.gaps(), query.notices)
