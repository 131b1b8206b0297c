"""The linear system of an iteration: G·Gᵀ·u = right, where G = A·(R ⊗ R) is A in scaled coordinates."""

import copy
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from symsos.interfaces import Array
from symsos_backends.solvers.ipm import schur
from symsos_backends.solvers.ipm.cholesky import Cholesky, Factor, factor_by_qr
from symsos_backends.solvers.ipm.forecast import Work
from symsos_backends.solvers.ipm.fronts import Front
from symsos_backends.solvers.ipm.numpy_routes import DenseRows
from symsos_backends.solvers.ipm.scaling import Scaling
from symsos_backends.solvers.ipm.small_fronts import SmallFronts
from symsos_backends.solvers.ipm.standard_form import StandardForm
from symsos_backends.solvers.ipm.threads import Workers

# Conjugate gradients get this many steps before a more accurate factor is made, and this many with the last.
_STEPS_BEFORE_REFACTORING, _MOST_STEPS = 5, 15
# From one iteration to the next, the error of a factor grows by less than the inverse of this.
_SPARE = 1e-4
# An equation follows from the others if the square of its distance from them is below this.
_DEPENDENT = 1e-12


@dataclass
class Profile:
    """Where the time of a solve went, in seconds."""

    schur: float = 0.0
    factorization: float = 0.0


class NormalEquations:
    """Conjugate gradients on the true operator, with the cheapest factor that still makes them converge.

    The factors are Cholesky's in single precision, where that saves time; Cholesky's in double precision;
    and that of a QR factorization, where the SDP is small enough. Once one has failed, the next stays.
    """

    def __init__(
        self, form: StandardForm, work: Work, workers: Workers, check_time: Callable[[], None]
    ) -> None:
        self._form, self._workers, self._check_time = form, workers, check_time
        self._assemblers = schur.assemblers(form, work.plans)
        self._dense_rows: DenseRows | None = None
        precisions: Sequence[type] = (np.float32, np.float64) if work.suits_single else (np.float64,)
        self._methods: list[Cholesky | SmallFronts | None] = [
            SmallFronts(form) if form.has_small_fronts else Cholesky(len(form.b), kind, workers, check_time)
            for kind in precisions
        ]
        self._in_double = self._methods[-1]
        if work.affords_qr:
            self._methods.append(None)
        self._factor: Factor | SmallFronts = Factor([])
        self._kept = np.ones(len(form.b), dtype=bool)
        self._relative_residual = 1.0
        self.profile = Profile()

    def set_scaling(self, scaling: Scaling) -> None:
        """Form and factorize the Schur complement at a new point."""
        self._scaling = scaling
        self._factorize(self._methods[0])

    def _factorize(self, cholesky: Cholesky | SmallFronts | None) -> None:
        # The old factor goes first, to make room.
        self._factor = Factor([])
        start, forming = time.perf_counter(), self.profile.schur
        if isinstance(cholesky, SmallFronts):
            self._factor = cholesky.factor(self._scaling, self._kept)
        elif cholesky:
            self._factor = cholesky.factor(self._fronts())
        else:
            self._dense_rows = self._dense_rows or schur.dense_rows(self._form)
            rows = self._dense_rows.scaled_rows(self._scaling, self._workers)
            rows[~self._kept] = 0
            self._factor = factor_by_qr(rows)
        self.profile.factorization += time.perf_counter() - start - (self.profile.schur - forming)

    def apply(self, scaled: Array) -> Array:
        """G·x."""
        return self._form.apply(self._scaling.unscaled_primal(scaled, is_sampled=True), self._workers)

    def apply_adjoint(self, v: Array) -> Array:
        """Gᵀ·v."""
        packed = self._form.apply_adjoint(v, self._workers)
        return self._scaling.scaled_dual(self._form.cone.lower_triangles(packed))

    def solve(self, right: Array, accuracy: float, may_trust: bool = False) -> tuple[Array, Array]:
        """Return u and Gᵀ·u, with no entry of the residual above `accuracy` if that can be had.

        With `may_trust` the residual is not computed if the last one that was had digits to spare.
        """
        if may_trust and self._relative_residual * np.abs(right).max(initial=0) < _SPARE * accuracy:
            u = self._factor.solve(right * self._kept)
            return u, self.apply_adjoint(u)
        while True:
            is_last = len(self._methods) == 1
            steps = _MOST_STEPS if is_last else _STEPS_BEFORE_REFACTORING
            u, image, missed = self._conjugate_gradients(right * self._kept, accuracy, steps)
            if missed <= accuracy or is_last:
                return u, image
            del self._methods[0]
            self.set_scaling(self._scaling)

    def leave_out_dependent_equations(self, scaling: Scaling) -> Array:
        """Factorize at the start, where the matrix is A·Aᵀ, and find the equations that follow from others.

        Returns a v that, if b contradicts such an equation, has Aᵀ·v = 0 and b·v > 0 but for rounding.
        """
        self._scaling = scaling
        # A copy keeps the shift that dependent equations need from the later factors.
        cholesky = copy.copy(self._in_double)
        self._factorize(cholesky)
        v = self._factor.solve(self._form.b)
        for _ in range(2):
            v = v - self._factor.solve(self.apply(self.apply_adjoint(v)))
        self._kept = self._factor.diagonal() ** 2 >= _DEPENDENT
        if not self._kept.all():
            self._factorize(cholesky)
        return v

    def _conjugate_gradients(self, right: Array, accuracy: float, steps: int) -> tuple[Array, Array, float]:
        u, image, residual = np.zeros(len(right)), np.zeros(self._form.cone.length), right
        best = u, image, float(np.abs(right).max(initial=0))
        direction, previous = u, 1.0
        for step in range(steps if best[2] else 0):
            self._check_time()
            preconditioned = self._factor.solve(residual)
            product = float(preconditioned @ residual)
            direction = preconditioned + product / previous * direction
            moved = self.apply_adjoint(direction)
            curvature = float(moved @ moved)
            if not (product > 0 and curvature > 0):
                break
            length, previous = product / curvature, product
            u, image = u + length * direction, image + length * moved
            residual = residual - length * self.apply(moved) * self._kept
            missed = float(np.abs(residual).max())
            if not step:
                self._relative_residual = missed / best[2] + abs(length - 1)
            if missed < best[2] or not best[0].any():
                best = u, image, missed
            if missed <= accuracy:
                break
        return best

    def _fronts(self) -> Iterator[tuple[Front, Array]]:
        for assembler in self._assemblers:
            yield assembler.front, self._assembled(assembler)

    def _assembled(self, assembler: schur.FrontAssembler) -> Array:
        start = time.perf_counter()
        matrix = assembler.assemble(self._scaling, self._workers, self._check_time)
        if len(unused := np.flatnonzero(~self._kept[assembler.front.equations])):
            matrix[unused], matrix[:, unused] = 0, 0
            matrix[unused, unused] = 1
        self.profile.schur += time.perf_counter() - start
        return matrix
