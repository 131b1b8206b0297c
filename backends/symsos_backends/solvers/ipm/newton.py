"""One predictor-corrector step on the homogeneous self-dual embedding.

    A·x = b·τ,   Aᵀ·v + s = c·τ,   b·v − c·x = κ,   x and s in the cone,   τ, κ ≥ 0

With τ > 0 a solution gives one of the SDP, and with κ > 0 a ray (Ye, Todd and Mizuno, 1994). A step shrinks
the residuals of the three equations by the same factor as the complementarity x·s + τ·κ.
"""

from dataclasses import dataclass

import numpy as np

from symsos.interfaces import Array
from symsos_backends.solvers.ipm.normal_equations import NormalEquations
from symsos_backends.solvers.ipm.scaling import Scaling
from symsos_backends.solvers.ipm.standard_form import StandardForm
from symsos_backends.solvers.ipm.threads import Workers

# The linear systems may miss by this share of the residual that the step is to remove.
_INEXACTNESS = 1e-2
# A centrality corrector is tried on a step below the first length, and aims to add the second. It keeps the
# complementary products within this factor of their mean.
_LONG_STEP, _ASPIRATION, _SPREAD = 0.9, 0.2, 3.0


@dataclass(frozen=True, eq=False)
class Point:
    """A point of the embedding, or a direction in it."""

    x: Array
    s: Array
    v: Array
    tau: float
    kappa: float


class Residuals:
    """By how much a point misses the three equations."""

    def __init__(self, form: StandardForm, point: Point, workers: Workers) -> None:
        self.primal_value, self.dual_value = float(form.c @ point.x), float(form.b @ point.v)
        self.primal = form.b * point.tau - form.apply(point.x, workers)
        self.dual = form.c * point.tau - form.cone.unpacked(form.apply_adjoint(point.v, workers)) - point.s
        self.gap = point.kappa + self.primal_value - self.dual_value


class NewtonStep:
    """The linearization at one point. Its directions have x and s in the coordinates of the scaling."""

    def __init__(
        self,
        form: StandardForm,
        point: Point,
        residuals: Residuals,
        scaling: Scaling,
        equations: NormalEquations,
        tolerance: float,
    ) -> None:
        self._form, self._point, self._residuals = form, point, residuals
        self._scaling, self._equations = scaling, equations
        self._accuracy = _INEXACTNESS * max(np.abs(residuals.primal).max(initial=0), tolerance * point.tau)
        self._scaled_c = scaling.scaled_dual(form.c)
        self._scaled_residual = scaling.scaled_dual(residuals.dual)
        # How x and v follow τ. With c·τ = Aᵀ·v + s + residual, the large terms of c cancel before rounding.
        slack = (scaling.point + self._scaled_residual) / point.tau
        self._slack_image = equations.apply(slack)
        right = form.b + self._slack_image
        change, image = equations.solve(right, self._accuracy / point.tau, may_trust=True)
        self._x_per_tau, self._v_per_tau = image - slack, point.v / point.tau + change

    def next_point(self, workers: Workers, correctors: int) -> Point:
        """Return the point after Mehrotra's predictor and corrector, and up to so many of Gondzio's."""
        point, scaling, cone = self._point, self._scaling, self._form.cone
        complementarity = point.tau * point.kappa
        mu = (float(scaling.point @ scaling.point) + complementarity) / (cone.degree + 1)

        affine = self._direction(1.0, -scaling.point, -complementarity, -point.tau * self._slack_image)
        centring = (1 - self._longest_step(affine, 1.0)) ** 2

        target = centring * mu
        total = scaling.corrector(affine.x, affine.s, target)
        product = target - complementarity - affine.tau * affine.kappa
        step = self._direction(1 - centring, total, product)
        longest = self._longest_step(step, 1.02)
        for _ in range(correctors):
            if longest > _LONG_STEP:
                break
            trial = min(1.0, longest + _ASPIRATION)
            of_blocks, of_tau = self._centrality_correction(step, trial, mu * (1 - trial * (1 - centring)))
            total, product = total + of_blocks, product + of_tau
            corrected = self._direction(1 - centring, total, product)
            if (longer := self._longest_step(corrected, 1.02)) <= longest:
                break
            step, longest = corrected, longer
        # The shorter the step, the further from the boundary it ends (Toh, Todd and Tütüncü, 1999).
        length = min(1.0, (0.8 + 0.19 * min(1.0, longest)) * longest)

        # s follows from its own equation, which then holds to rounding however inexact the solves were.
        moved = cone.unpacked(self._form.apply_adjoint(step.v, workers))
        ds = (1 - centring) * self._residuals.dual + self._form.c * step.tau - moved
        return Point(
            point.x + length * scaling.unscaled_primal(step.x),
            point.s + length * ds,
            point.v + length * step.v,
            point.tau + length * step.tau,
            point.kappa + length * step.kappa,
        )

    def _centrality_correction(self, step: Point, length: float, mean: float) -> tuple[Array, float]:
        """Return what to add to dx + ds and to κ·dτ + τ·dκ, so that a longer step stays well centred.

        At that length of the step, the complementary products that lie far from their mean are moved towards
        it (Gondzio, Comput. Optim. Appl. 6, 1996).
        """
        least, most = mean / _SPREAD, mean * _SPREAD
        of_blocks = self._scaling.centrality_corrector(length * step.x, length * step.s, least, most)
        product = (self._point.tau + length * step.tau) * (self._point.kappa + length * step.kappa)
        clipped = min(max(product, least), most)
        return of_blocks / length, max(clipped - product, -most) / length

    def _direction(
        self, share: float, total: Array, complementarity: float, known_image: Array | None = None
    ) -> Point:
        """It removes a share of the residuals, with dx + ds = total and κ·dτ + τ·dκ = complementarity."""
        point, residuals, equations = self._point, self._residuals, self._equations
        known = total - share * self._scaled_residual
        is_predictor = known_image is not None
        right = share * residuals.primal - (equations.apply(known) if known_image is None else known_image)
        dv, image = equations.solve(right, self._accuracy, may_trust=is_predictor)
        dx = known + image
        excess = share * residuals.gap - self._form.b @ dv + self._scaled_c @ dx + complementarity / point.tau
        dtau = float(excess / (self._x_per_tau @ self._x_per_tau + point.kappa / point.tau))
        dx += dtau * self._x_per_tau
        dkappa = (complementarity - point.kappa * dtau) / point.tau
        return Point(dx, total - dx, dv + dtau * self._v_per_tau, dtau, dkappa)

    def _longest_step(self, direction: Point, limit: float) -> float:
        rate = max(1 / limit, -direction.tau / self._point.tau, -direction.kappa / self._point.kappa)
        return self._scaling.longest_step(direction.x, direction.s, 1 / rate)
