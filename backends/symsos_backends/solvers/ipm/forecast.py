"""The work of one iteration, and from it forecasts of the time and the memory."""

import numpy as np

from symsos_backends.solvers.ipm import schur
from symsos_backends.solvers.ipm.few_entries import block_flops
from symsos_backends.solvers.ipm.fronts import factorization_flops
from symsos_backends.solvers.ipm.standard_form import StandardForm

# Relaxations take 10 to 25 iterations, at about this many operations a second.
_ITERATIONS, _RATE = 16, 5e10
# What the calls of one iteration cost, and those for each stack of blocks and each front.
_CALL_SECONDS = 2.5e-4
# A QR factorization is allowed up to this many operations, or this multiple of the usual iteration.
_QR_FLOPS, _QR_FACTOR = 1e9, 3.0
# Two or three centrality correctors save about a seventh of the iterations, and further ones little.
_MOST_CORRECTORS = 3


class Work:
    """How the Schur complement of an SDP is formed, and what an iteration then costs.

    Attributes:
        plans: One for each front; none if the fronts are small, and are all formed in one pass.
        schur_flops: Of forming the Schur complement.
        factorization_flops: Of factorizing it.
        suits_single: Whether factorizing takes most of the time, so that single precision pays at first.
        affords_qr: Whether a QR factorization may take over from Cholesky's.
    """

    def __init__(self, form: StandardForm) -> None:
        self._form, self.plans = form, [] if form.has_small_fronts else schur.plan(form)
        self.schur_flops = sum(plan.flops for plan in self.plans)
        if form.has_small_fronts:
            cone = form.cone
            nonzeros = np.bincount(cone.blocks[form.matrix.indices], minlength=len(cone.sizes)).astype(float)
            self.schur_flops = float(block_flops(cone.sizes, nonzeros, cone.sizes**2).sum())
        self.factorization_flops = sum(factorization_flops(*front.shape) for front in form.fronts)
        self.suits_single = bool(self.plans) and self.factorization_flops > max(1e9, self.schur_flops / 2)
        equations, entries = form.matrix.shape
        qr_flops = 2.0 * equations**2 * (entries + equations) + 3 * equations * form.cone.flops
        self.affords_qr = 0 < qr_flops < max(_QR_FLOPS, _QR_FACTOR * self.schur_flops)

    @property
    def correctors(self) -> int:
        """How many centrality correctors an iteration may try. Each costs about half its blockwise work."""
        others = self._blockwise_flops + _RATE * _CALL_SECONDS * (2 + len(self._form.cone.stacks))
        return int(min(_MOST_CORRECTORS, (self.schur_flops + self.factorization_flops) / (4 * others)))

    @property
    def _blockwise_flops(self) -> float:
        """The scaling, the step lengths and ten products with G. Only large blocks reach BLAS's speed."""
        form = self._form
        products = sum(stack.flops * min(200, 15 + 3e3 / stack.size) for stack in form.cone.stacks)
        return float(products + 5e3 * form.cone.length + 600 * form.matrix.nnz)

    @property
    def seconds(self) -> float:
        """For the whole solve."""
        form, blockwise = self._form, self._blockwise_flops
        moved = (300.0 if self.plans else 50.0) * sum(sum(front.shape) ** 2 for front in form.fronts)
        flops = self.schur_flops + self.factorization_flops + blockwise + moved
        calls = 2 + len(form.cone.stacks) + len(self.plans)
        return float(_ITERATIONS * (flops / _RATE + calls * _CALL_SECONDS))

    @property
    def bytes(self) -> float:
        """At the peak."""
        form = self._form
        shapes = [front.shape for front in form.fronts]
        factor = sum(pivots * (pivots + boundary) for pivots, boundary in shapes)
        # The largest front as it is formed, and the updates that wait for it, with their copies.
        front = max((sum(shape) ** 2 for shape in shapes), default=0)
        waiting = max((sum(shapes[k][1] ** 2 for k in own.children) for own in form.fronts), default=0)
        # A single front is factorized in place, or in a copy of half the size.
        dense = 8.0 * (front / 2 + factor if len(shapes) == 1 else factor + 2 * front + 4 * waiting)
        data = 100.0 * form.matrix.nnz + 400.0 * form.cone.length + sum(plan.bytes for plan in self.plans)
        qr = 48.0 * form.matrix.shape[0] * sum(form.matrix.shape) * self.affords_qr
        return float(dense + data + qr)
