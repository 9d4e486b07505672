"""A saturator whose answerer also reasons by cases."""

from collections.abc import Iterator
from contextlib import contextmanager

from elchase.engine.answerer import Answerer
from elchase.engine.knots.answerer import CompleteAnswerer
from elchase.engine.model.model import Model
from elchase.engine.saturator import Saturator


class CompleteSaturator(Saturator):
    def __init__(self, other: Saturator) -> None:
        """With the axioms, engine and overrides of the other, all in memory."""
        vars(self).update(vars(other.whole()), _current=None, notices=other.notices)

    @contextmanager
    def answerer(self, *, consistent: bool = True) -> Iterator[Answerer]:
        with super().answerer(consistent=consistent) as answerer:
            answerer.own_gaps.clear()  # looking at the model to start the question is no reliance on it
            yield answerer

    def _answerer_of(self, model: Model) -> Answerer:
        """With rules switched off or edited, the user asks what those rules give; the gaps say so."""
        chase = super()._answerer_of(model)
        return CompleteAnswerer(chase) if model.standard and not self.gaps else chase
