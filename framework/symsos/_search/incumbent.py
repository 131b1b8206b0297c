"""The incumbent, which is the best feasible point so far, with the best bound."""

from __future__ import annotations

import math
from dataclasses import replace
from enum import IntEnum

from symsos._minimizers import Points
from symsos._relaxation import (
    ProblemRelaxation,
    RelaxationSolution,
)
from symsos._sdp import Status
from symsos._support.display import bound_text
from symsos._support.progress import Progress, logger


class _Rank(IntEnum):
    """What an answer is worth."""

    NOTHING = 0
    POOR_ESTIMATE = 1
    NO_CERTIFICATE = 2
    CLOSE_ESTIMATE = 3
    BOUND = 4


class Incumbent:
    """All values have the sign of minimization.

    Attributes:
        points: The best that were found.
        gap: The relative gap that is wanted.
        tried: The means that were used, in order.
    """

    def __init__(self, gap: float, sign: int, display: Progress) -> None:
        self.gap, self._sign, self._display = gap, sign, display
        self.points = Points()
        self.tried: dict[str, None] = {}
        self._answers: list[RelaxationSolution[ProblemRelaxation]] = []

    @property
    def best(self) -> RelaxationSolution[ProblemRelaxation] | None:
        """The best answer, with the best points and the best safe value of all."""
        if not self._answers:
            return None
        answers = [replace(answer, points=self.points) for answer in self._answers]
        best, safest = (
            max(reversed(answers), key=_merit),
            max(answers, key=lambda own: own.checked.safe_value),
        )
        safe = safest.checked.safe_value
        if safe > -math.inf and (_merit(best)[0] < _Rank.BOUND or safe > best.lower_bound):
            # A bound that holds is worth more than any estimate.
            solution = replace(safest.checked, value=safe)
            if safe >= self.target and solution.status is not Status.SOLVED:
                solution = replace(solution, status=Status.SOLVED, message="")
            return replace(safest, checked=solution)
        return replace(best, checked=replace(best.checked, safe_value=safe))

    @property
    def target(self) -> float:
        """The bound that closes the gap."""
        value = self.points.value
        return value - self.gap * max(1.0, abs(value)) if value < math.inf else value

    @property
    def cut(self) -> float:
        """A value that is safely above the optimum, though the point may be a little infeasible."""
        return self.points.value + 1e-7 * max(1.0, abs(self.points.value))

    @property
    def is_closed(self) -> bool:
        best = self.best
        return best is not None and _merit(best)[0] is _Rank.BOUND and best.lower_bound >= self.target

    def add(self, answer: RelaxationSolution[ProblemRelaxation]) -> None:
        """Keep an answer, if it could still be the best."""
        self.offer(answer.points)
        self._answers.append(answer)
        by_merit = sorted(self._answers, key=lambda own: _merit(replace(own, points=self.points)))
        safest = max(reversed(self._answers), key=lambda own: own.checked.safe_value)
        # A later point may refute the best, so the next one stays too.
        self._answers = [own for own in self._answers if own is safest or own in by_merit[-2:]]
        self._show()

    def offer(self, points: Points, ties: bool = False) -> None:
        """Keep points if they are better, or with `ties` if they are as good."""
        if points.value < self.points.value + (1e-8 if ties else -1e-9) * max(1.0, abs(points.value)):
            self.points = points
            self._show()

    def _show(self) -> None:
        best = self.best
        bound = best.lower_bound if best and _merit(best)[0] is _Rank.BOUND else -math.inf
        bound = max(bound, best.checked.safe_value) if best else bound
        label = (
            f"bound {bound_text(self._sign * bound)}, best value {bound_text(self._sign * self.points.value)}"
        )
        if label != self._display.label:
            self._display.label = label
            logger.info("%s", label)


def _merit(answer: RelaxationSolution[ProblemRelaxation]) -> tuple[_Rank, float]:
    if answer.status in (Status.SOLVED, Status.INFEASIBLE):
        return _Rank.BOUND, answer.lower_bound
    if answer.checked.status is Status.INACCURATE and answer.lower_bound <= answer.points.value:
        rank = _Rank.CLOSE_ESTIMATE if answer.checked.is_close else _Rank.POOR_ESTIMATE
        return rank, -answer.checked.error
    return _Rank.NO_CERTIFICATE if answer.status is Status.NO_CERTIFICATE else _Rank.NOTHING, 0.0
