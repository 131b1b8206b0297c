"""What a solve returns."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

from symsos._algebra.polynomial import Polynomial
from symsos._groups.group import Group
from symsos._model.expression import as_expression
from symsos._results.certificate import Certificate
from symsos._results.evidence import Evidence
from symsos._results.minimizers import Points
from symsos._results.readback import free_values
from symsos._results.status import Status
from symsos._support.arrays import Array
from symsos._support.display import bound_text, html_table, integer_text, sizes_text, text_table
from symsos._support.errors import NoProofError
from symsos._support.progress import Timings, logger


@dataclass(kw_only=True, eq=False, repr=False)
class Result:
    """A bound, and all that is known about it.

    Attributes:
        status: What the bound means.
        bound: A lower bound when minimizing, an upper bound when maximizing. For an `SOSProgram`, the value
            of its objective.
        message: What to know or to do, or an empty string.
        order: The order of the relaxation.
        steps: The term-sparsity steps taken, or None.
        block_sizes: All positive semidefinite blocks, descending, in real size.
        moment_count: The equations of the SDP, that of the moment of 1 included.
        group: The group that was used. It acts on the variables, but on 2x − 1 for a 0/1 variable x.
        solver: The backend that gave the answer; None if presolve did.
        timings: Seconds for each phase.
    """

    status: Status
    bound: float
    message: str
    order: int
    steps: int | None
    block_sizes: list[int]
    moment_count: int
    group: Group
    solver: str | None
    timings: Timings
    _evidence: Evidence
    _points: Points | None = None

    @property
    def minimizers(self) -> list[Array]:
        """The best feasible points found, one of each orbit, each checked; `gap` says how good they are.

        They are searched for on first use. Should one refute the bound, the status becomes `inaccurate`.
        """
        return [point.copy() for point in self._search().points]

    @property
    def best_value(self) -> float:
        """The objective at the minimizers; without any, +inf when minimizing and −inf when maximizing."""
        return self._search().value * self._evidence.reduced.program.scale

    @property
    def gap(self) -> float:
        """|best_value − bound| / max(1, |best_value|); inf without a point."""
        value = self.best_value
        return (
            abs(value - self.bound) / max(1.0, abs(value))
            if math.isfinite(value) and not math.isnan(self.bound)
            else math.inf
        )

    @property
    def certificate(self) -> Certificate:
        """The sums of squares behind the bound. Raises `NoProofError` if the status gives none."""
        if (certificate := self._evidence.certificate) is None:
            raise NoProofError(f"there is no certificate, as the status is {self.status}: {self.message}")
        return certificate

    @property
    def gram_matrices(self) -> list[Array]:
        """One for each of `block_sizes`, or none without a solution. `certificate.blocks` has their bases."""
        solution = self._evidence.outcome.solution
        return (
            []
            if solution is None or solution.gram is None
            else self._evidence.reduced.assembly.sdp.unpack(solution.gram)[::-1]
        )

    @property
    def moments(self) -> dict[Polynomial, float]:
        """The moment of one monomial of each orbit that the SDP holds; empty without a solution."""
        return self._evidence.moments()

    def value(self, expression: Any) -> Any:
        """An expression of the `SOSProgram` at the solution: a polynomial, or without variables a float."""
        expression, certificate = as_expression(expression, self._evidence.token), self.certificate
        values = free_values(certificate._reduced, certificate._solution).tolist()
        p = sum((values[unknown] * part for unknown, part in expression._parts.items()), expression._constant)
        rounded = Polynomial({monomial: float(c) for monomial, c in p.terms.items()})
        return rounded if expression.degree else float(p.terms.get((), 0))

    def _search(self) -> Points:
        if self._points is None:
            claimed = self.status
            with self.timings.phase("minimizers"):
                self._offer(self._evidence.points if self.status is not Status.INFEASIBLE else Points())
            if self.status is not claimed:
                logger.warning("the status is now %s: %s", self.status, self.message)
        assert self._points is not None
        return self._points

    def _offer(self, points: Points) -> None:
        """Keep feasible points, and withdraw a claim that they refute."""
        self._points = points
        if self.status in (Status.SOLVED, Status.INFEASIBLE) and self._evidence.is_refuted_by(points):
            self.status = Status.INACCURATE if self.status is Status.SOLVED else Status.FAILED
            self.bound = self.bound if math.isfinite(self.bound) else math.nan
            self.message = (
                "a feasible point refutes what the solver found; rescale the problem, or lower tolerance"
            )

    def _rows(self) -> list[tuple[str, object]]:
        rows: list[tuple[str, object]] = [("status", self.status.value), ("bound", bound_text(self.bound))]
        if self._points and self._points.points:
            point = self._points.points[0]
            text = ", ".join(f"{round(value, 9) + 0.0:.7g}" for value in point[:12]) + ", ..." * (
                len(point) > 12
            )
            rows += [
                ("best value", f"{bound_text(self.best_value)} (gap {self.gap:.1e})"),
                ("at", f"({text})"),
            ]
        rows += [("order", self.order), ("group order", integer_text(self.group.order))]
        rows += [("blocks", sizes_text(self.block_sizes)), ("moments", self.moment_count)]
        rows += [
            ("time", f"{sum(self.timings.values()):.3f} s" + (f" with {self.solver}" if self.solver else ""))
        ]
        return rows + [("note", self.message)] * bool(self.message)

    def __repr__(self) -> str:
        return text_table(self._rows())

    def _repr_html_(self) -> str:
        return html_table(self._rows())
