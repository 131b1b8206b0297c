"""Following the central path: what each iterate shows, and when to stop."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from symsos.interfaces import Array, SDPSolution, SolverSettings, SolverStatus, report_progress
from symsos_backends.solvers.backend import answer
from symsos_backends.solvers.ipm.forecast import Work
from symsos_backends.solvers.ipm.newton import NewtonStep, Point, Residuals
from symsos_backends.solvers.ipm.normal_equations import NormalEquations
from symsos_backends.solvers.ipm.scaling import Scaling
from symsos_backends.solvers.ipm.standard_form import StandardForm
from symsos_backends.solvers.ipm.threads import Workers

_MOST_ITERATIONS = 200
# Progress has stalled after this many iterations in which no error has fallen by half, and no step has kept
# to the central path: cut μ and the residual, as in theory it does, by this factor.
_PATIENCE, _FAIR_STEP = 6, 0.9
# A ray that misses by ε only shows that no solution is smaller than 1/ε. So rays are followed to the first
# of these errors, and after a stall they count up to the second.
_EXACT_RAY, _FAIR_RAY = 1e-12, 1e-8
# The residual up to which the SOS side counts as feasible, and the error from which only that counts.
_FEASIBLE, _WIDE_GAP = 1e-8, 1e-5
# Moments diverge if they are this large, and still grow by this factor when the error is this small.
_LARGE_MOMENTS, _GROWTH, _NEAR_SOLUTION = 30.0, 1.5, 1e-2


class _OutOfTimeError(Exception):
    pass


class _ContradictionError(Exception):
    """Its argument is a point whose v is a ray."""


@dataclass(frozen=True, eq=False)
class _Iterate:
    """A point with its relative errors, as a solution and as either kind of ray."""

    point: Point
    value: float
    primal: float
    dual: float
    gap: float
    infeasibility: float
    unboundedness: float

    @property
    def error(self) -> float:
        return max(self.primal, self.dual, self.gap)

    def measures(self, enough: float) -> Array:
        """Progress is a fall in any of these. On an ill-posed SDP the residuals fall long before the gap."""
        return np.array([self.error, max(self.primal, self.dual, enough), self.ray_error])

    @property
    def ray_error(self) -> float:
        return min(self.infeasibility, self.unboundedness)


class PathFollower:
    """One solve."""

    def __init__(
        self, form: StandardForm, work: Work, settings: SolverSettings, workers: Workers, deadline: float
    ) -> None:
        self._form, self._tolerance, self._workers = form, settings.tolerance, workers
        self._deadline, self._iterations, self._correctors = deadline, 0, work.correctors
        self.equations = NormalEquations(form, work, workers, self._check_time)

    def run(self, on_a_face: Callable[[Array], SDPSolution | None] = lambda _: None) -> SDPSolution:
        """Iterate until a solution or a ray is found, or progress ends; then the best one is returned.

        While the moments diverge their change in a step is shown to `on_a_face`. If that gives a solution, it
        is returned.
        """
        form = self._form
        point = Point(form.cone.identity(), form.cone.identity(), np.zeros(len(form.b)), 1.0, 1.0)
        residuals = Residuals(form, point, self._workers)
        best = best_ray = self._judged(point, residuals)
        best_feasible: _Iterate | None = None
        records, last_progress, ending = best.measures(self._tolerance), 0, "stalled"
        least_sizes, large = np.full(2, np.inf), _LARGE_MOMENTS
        try:
            while self._iterations < min(_MOST_ITERATIONS, last_progress + _PATIENCE):
                if best.error <= self._tolerance or best_ray.ray_error <= _EXACT_RAY:
                    break
                earlier, point = point.v / point.tau, self._step(point, residuals)
                residuals = Residuals(form, point, self._workers)
                sizes = np.array(
                    [point.x @ point.s + point.tau * point.kappa, np.linalg.norm(residuals.primal)]
                )
                if (sizes < _FAIR_STEP * least_sizes).all():
                    least_sizes, last_progress = sizes, self._iterations
                iterate = self._judged(point, residuals)
                measures = iterate.measures(max(self._tolerance, _FEASIBLE))
                if (measures < records / 2).any():
                    records, last_progress = np.minimum(records, measures), self._iterations
                if iterate.primal <= _FEASIBLE and (not best_feasible or iterate.value > best_feasible.value):
                    best_feasible = iterate
                best = min(best, iterate, key=lambda candidate: candidate.error)
                best_ray = min(best_ray, iterate, key=lambda candidate: candidate.ray_error)
                if (size := np.abs(point.v).max(initial=0) / point.tau) > large:
                    large, change = _GROWTH * size, point.v / point.tau - earlier
                    if iterate.error < _NEAR_SOLUTION and (
                        found := on_a_face(form.moment_side(change, True))
                    ):
                        return replace(found, iterations=self._iterations + found.iterations)
        except np.linalg.LinAlgError:
            pass  # rounding has put the point on the boundary, so this is as near as it gets
        except _ContradictionError as error:
            return self._solution(SolverStatus.INFEASIBLE, error.args[0], "infeasible")
        except _OutOfTimeError:
            ending = "time limit"
        if best.error <= self._tolerance:
            return self._solution(SolverStatus.OPTIMAL, best.point, "solved")
        if best_ray.infeasibility <= _FAIR_RAY:
            return self._solution(SolverStatus.INFEASIBLE, best_ray.point, "infeasible")
        if best_ray.unboundedness <= _FAIR_RAY:
            return self._solution(SolverStatus.UNBOUNDED, best_ray.point, "unbounded")
        if best_feasible and best.error > _WIDE_GAP:
            # The gap says little of an ill-posed SDP, but each feasible x is a certificate for its value.
            best = best_feasible
        return self._solution(SolverStatus.STOPPED, best.point, ending)

    def _step(self, point: Point, residuals: Residuals) -> Point:
        self._check_time()
        scaling = Scaling(self._form.cone, point.x, point.s, self._workers, self._form.patterns)
        if self._iterations:
            self.equations.set_scaling(scaling)
        elif self._is_contradiction(v := self.equations.leave_out_dependent_equations(scaling)):
            raise _ContradictionError(replace(point, v=v))
        self._iterations += 1
        step = NewtonStep(self._form, point, residuals, scaling, self.equations, self._tolerance)
        return step.next_point(self._workers, self._correctors)

    def _is_contradiction(self, v: Array) -> bool:
        """If A·x = b has no solution at all, Newton's equations have none either, and would find no ray."""
        gain, missed = float(self._form.b @ v), np.linalg.norm(self._form.apply_adjoint(v, self._workers))
        return bool(gain > _FAIR_RAY * np.abs(v).sum() and missed <= _FAIR_RAY * gain)

    def _judged(self, point: Point, residuals: Residuals) -> _Iterate:
        form, tau = self._form, point.tau
        value = form.offset - residuals.primal_value / tau
        # The gap counts beside the value, or beside 1 in the units of the SDP or in ours, whichever is less.
        size = max(abs(value), min(1.0, 1 / form.unit))
        infeasibility = unboundedness = math.inf
        if residuals.dual_value > 0:
            infeasibility = float(np.linalg.norm(form.c * tau - residuals.dual)) / residuals.dual_value
        if residuals.primal_value < 0:
            unboundedness = float(np.linalg.norm(form.b * tau - residuals.primal)) / -residuals.primal_value
        iterate = _Iterate(
            point,
            value,
            float(np.abs(residuals.primal).max(initial=0)) / tau,
            float(np.abs(residuals.dual).max()) / tau,
            max(abs(residuals.primal_value - residuals.dual_value), float(point.x @ point.s) / tau)
            / tau
            / size,
            infeasibility,
            unboundedness,
        )
        report_progress(
            f"iteration {self._iterations}, gap {iterate.gap:.0e}, "
            f"residuals {iterate.primal:.0e} and {iterate.dual:.0e}"
        )
        return iterate

    def _solution(self, status: SolverStatus, point: Point, message: str) -> SDPSolution:
        ray = status in (SolverStatus.INFEASIBLE, SolverStatus.UNBOUNDED)
        gram, free = self._form.sos_side(point.x if ray else point.x / point.tau, ray)
        moments = self._form.moment_side(point.v if ray else point.v / point.tau, ray)
        return answer(status, gram, free, moments, message, self._iterations)

    def _check_time(self) -> None:
        if time.monotonic() > self._deadline:
            raise _OutOfTimeError
