"""A Datalog-backed reasoner for OWL 2 EL. The names below are the whole public interface; see docs/api.md."""

from importlib import import_module
from typing import TYPE_CHECKING

from elchase.documents import convert, load, parse, reformat
from elchase.engine.gaps import Gap
from elchase.grammar.errors import ElchaseError, InconsistentError, InputError, LimitError
from elchase.grammar.kb import KnowledgeBase
from elchase.grammar.syntax import Literal
from elchase.reasoner import Reasoner
from elchase.results import Answers, Names, Realization, Report, Sql, Taxonomy, Verdict

if TYPE_CHECKING:
    from elchase.chases import Chase
    from elchase.differences import Difference, diff
    from elchase.pda_result import Pda
    from elchase.stores import Build, build
    from elchase.trace_result import Trace
    from elchase.why_not_result import WhyNot
    from elchase.why_result import Explanation

# Imported on first use, to keep the start short.
_LAZY = {
    "Build": "stores",
    "build": "stores",
    "Chase": "chases",
    "Difference": "differences",
    "diff": "differences",
    "Explanation": "why_result",
    "Pda": "pda_result",
    "Trace": "trace_result",
    "WhyNot": "why_not_result",
}

__all__ = [
    "Answers",
    "Build",
    "Chase",
    "Difference",
    "ElchaseError",
    "Explanation",
    "Gap",
    "InconsistentError",
    "InputError",
    "KnowledgeBase",
    "LimitError",
    "Literal",
    "Names",
    "Pda",
    "Realization",
    "Reasoner",
    "Report",
    "Sql",
    "Taxonomy",
    "Trace",
    "Verdict",
    "WhyNot",
    "build",
    "convert",
    "diff",
    "load",
    "parse",
    "reformat",
]


def __getattr__(name: str) -> object:
    if name not in _LAZY:
        raise AttributeError(f"module 'elchase' has no attribute {name!r}")
    return getattr(import_module(f"elchase.{_LAZY[name]}"), name)
