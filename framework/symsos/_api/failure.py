"""The result of a solve that has no relaxation to show, after an error or at a time limit."""

import math
from typing import Any, NoReturn

from symsos._algebra.polynomial import Polynomial
from symsos._api.result import Result
from symsos._groups.group import trivial
from symsos._minimizers import Points
from symsos._sdp import Status
from symsos._support.arrays import Array
from symsos._support.errors import NoProofError, SymsosError
from symsos._support.progress import Timings


class Failure(Result):
    """A `Result` with the status `failed`, no relaxation behind it, and the reason as its message."""

    def __init__(
        self, problem: Any, order: int | None, reason: BaseException | str, points: Points | None = None
    ) -> None:
        deliberate = isinstance(reason, str | SymsosError)
        self.message = str(reason) if deliberate else f"{type(reason).__name__}: {reason}"
        self.status, self.bound = Status.FAILED, math.nan
        self.order, self.steps = order or getattr(problem, "order", None) or 0, None
        self.block_sizes, self.moment_count = [], 0
        self.group = trivial(len(getattr(problem, "variables", ())))
        self._names = tuple(getattr(problem, "variables", ()))
        self.solver, self.timings = None, Timings()
        self._sign, self._points = -1 if getattr(problem, "sense", "min") == "max" else 1, points or Points()

    @property
    def safe_bound(self) -> float:
        return -self._sign * math.inf

    @property
    def minimizers(self) -> list[Array]:
        return [point.copy() for point in self._points.points]

    @property
    def best_value(self) -> float:
        return self._sign * self._points.value

    @property
    def certificate(self) -> NoReturn:
        raise NoProofError(f"there is no certificate, as the status is {self.status}: {self.message}")

    @property
    def gram_matrices(self) -> list[Array]:
        return []

    @property
    def moments(self) -> dict[Polynomial, float]:
        return {}

    def moment(self, p: Any) -> NoReturn:
        raise NoProofError(f"there are no moments, as the status is {self.status}: {self.message}")

    def moment_matrix(self, degree: int) -> NoReturn:
        self.moment(1)

    def value(self, expression: Any) -> NoReturn:
        raise NoProofError(f"there is no solution, as the status is {self.status}: {self.message}")

    def _rows(self) -> list[tuple[str, object]]:
        return [("status", self.status.value), ("note", self.message)]
