"""A Datalog-backed reasoner for OWL 2 EL. The names below are the whole public interface; see docs/api.md."""

from elchase.documents import convert, load, parse, reformat
from elchase.engine.gaps import Gap
from elchase.grammar.errors import ElchaseError, InconsistentError, InputError, LimitError
from elchase.grammar.kb import KnowledgeBase
from elchase.grammar.syntax import Literal
from elchase.reasoner import Reasoner
from elchase.results import Answers, Names, Realization, Report, Taxonomy, Verdict

__all__ = [
    "Answers",
    "ElchaseError",
    "Gap",
    "InconsistentError",
    "InputError",
    "KnowledgeBase",
    "LimitError",
    "Literal",
    "Names",
    "Realization",
    "Reasoner",
    "Report",
    "Taxonomy",
    "Verdict",
    "convert",
    "load",
    "parse",
    "reformat",
]
