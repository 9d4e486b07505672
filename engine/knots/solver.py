"""The SAT solver, and the limit on work."""

from collections.abc import Sequence

from pysat.solvers import Minisat22

MAX_STEPS = 20_000_000  # for one question; a step takes a few microseconds
_CONFLICT = 20  # steps
_SLICE = 2_000  # conflicts; Python sees Ctrl-C and alarms only between two calls
_GLANCE = 300  # propagations


class Exhausted(Exception):
    """The limit on work was reached. All that was derived before still holds."""


class Work:
    def __init__(self) -> None:
        self.steps = 0

    def spend(self, steps: int) -> None:
        self.steps += steps
        if self.steps > MAX_STEPS:
            raise Exhausted


class Solver:
    def __init__(self, work: Work) -> None:
        self._work = work
        self._native = Minisat22()
        self._spent = 0
        self.add = self._native.add_clause

    def solve(self, assumptions: Sequence[int]) -> bool:
        while (verdict := self._slice(assumptions)) is None:
            pass
        return verdict

    def _slice(self, assumptions: Sequence[int]) -> bool | None:
        self._native.conf_budget(_SLICE)
        # Otherwise PySAT holds the interpreter's lock, and takes Ctrl-C for itself.
        verdict: bool | None = self._native.solve_limited(assumptions, expect_interrupt=True)
        counts, before = self._native.accum_stats(), self._spent
        self._spent = _CONFLICT * counts["conflicts"] + counts["propagations"] // 32
        self._work.spend(4 + len(assumptions) // 16 + self._spent - before)
        return verdict

    def plainly_false(self, literal: int) -> bool:
        """Whether a few propagations refute it. Finding a whole solution would cost far more."""
        self._native.prop_budget(_GLANCE)
        verdict = self._slice([literal])
        self._native.prop_budget(-1)
        return verdict is False

    def solution(self) -> "Solution":
        values: list[int] = self._native.get_model()
        self._work.spend(len(values) // 32)
        return Solution(values)

    def core(self) -> list[int]:
        """Assumptions of the last call that cannot all hold."""
        return self._native.get_core() or []


class Solution:
    """The true variables."""

    def __init__(self, values: list[int]) -> None:
        self._values = values

    def __contains__(self, variable: int) -> bool:
        return 0 < variable <= len(self._values) and self._values[variable - 1] > 0
