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
        return CompleteAnswerer(super()._answerer_of(model))


def chase_of(saturator: Saturator, answerer: Answerer) -> Saturator:
    """The same axioms and model, without reasoning by cases."""
    assert isinstance(answerer, CompleteAnswerer)
    plain = Saturator.__new__(Saturator)
    vars(plain).update(vars(saturator), _current=answerer.chase)
    return plain
