"""The library's own check of what a solver returns."""

from dataclasses import replace

import numpy as np

from symsos._support.arrays import Array
from symsos.interfaces import BlockSDP, SDPSolution, SolverStatus

# A ray may miss its conditions by this much, relative to what it gains.
_RAY_TOLERANCE = 1e-7


def projected(sdp: BlockSDP, packed: Array) -> Array:
    """The nearest point of the cone."""
    parts = []
    for batch in sdp.batches(packed):
        values, vectors = np.linalg.eigh(batch)
        negative = (vectors * np.minimum(values, 0)[:, None, :]) @ vectors.conj().swapaxes(1, 2)
        parts.append(batch - negative)
    return sdp.pack(parts)


def in_cone(sdp: BlockSDP, solution: SDPSolution) -> SDPSolution:
    """The solution with Gram matrices that are positive semidefinite, whatever the solver left."""
    return solution if solution.gram is None else replace(solution, gram=projected(sdp, solution.gram))


def error(sdp: BlockSDP, solution: SDPSolution) -> float:
    """An estimate of how far objective·z is from the optimum, for Gram matrices in the cone.

    The certificate proves the value up to its residual polynomial r. That is weighed at the moments y,
    where the minimizers are, and coefficient by coefficient, for points of size 1. The moments bound the
    optimum from the other side, up to their own infeasibility.
    """
    x, z, y = solution.gram, solution.free, solution.moments
    assert x is not None and z is not None and y is not None
    residual = sdp.gram @ x + sdp.free @ z - sdp.rhs
    moment_matrices = y @ sdp.gram
    dual = projected(sdp, -moment_matrices) @ x + abs((y @ sdp.free - sdp.objective) @ z)
    primal = max(abs(residual @ y), np.linalg.norm(residual * y), np.abs(residual).max(initial=0))
    return float(max(primal, abs(sdp.rhs @ y - sdp.objective @ z), dual))


def is_ray(sdp: BlockSDP, solution: SDPSolution) -> bool:
    """Whether a claim of infeasibility or unboundedness comes with a ray that shows it."""
    if solution.status is SolverStatus.INFEASIBLE and solution.moments is not None:
        y = solution.moments
        defect = np.linalg.norm(projected(sdp, -(y @ sdp.gram))) + np.linalg.norm(y @ sdp.free)
        return bool(defect < -10 * _RAY_TOLERANCE * (sdp.rhs @ y))
    if solution.status is SolverStatus.UNBOUNDED and solution.gram is not None and solution.free is not None:
        defect = np.linalg.norm(sdp.gram @ solution.gram + sdp.free @ solution.free)
        return bool(defect < _RAY_TOLERANCE * (sdp.objective @ solution.free))
    return False
