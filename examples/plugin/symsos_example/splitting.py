"""An SDP solver in plain NumPy. Its matrices are dense, so it is for small problems."""

import math
import time

import numpy as np

from symsos.interfaces import Array, BlockSDP, SDPSolution, SDPSolver, SolverSettings, SolverStatus


class Splitting(SDPSolver):
    """Douglas–Rachford splitting: it projects in turn onto the equations and onto the cone.

    Its one option is `iterations`, the most that it takes.
    """

    name = "splitting"

    def solve(self, sdp: BlockSDP, settings: SolverSettings) -> SDPSolution:
        deadline = time.monotonic() + (settings.time_limit or math.inf)
        matrix, cut = np.hstack([sdp.gram.toarray(), sdp.free.toarray()]), sdp.gram.shape[1]
        inverse = np.linalg.pinv(matrix @ matrix.T, hermitian=True)
        objective = np.concatenate([np.zeros(cut), sdp.objective])
        point, slack, moments = np.zeros(len(objective)), np.zeros(len(objective)), np.zeros(len(sdp.rhs))
        status, iteration, tolerance = SolverStatus.STOPPED, 0, settings.tolerance
        while iteration < self.options.get("iterations", 20_000) and time.monotonic() < deadline:
            iteration += 1
            old_point, old_moments, aim = point, moments, point + slack + objective
            moments = inverse @ (matrix @ aim - sdp.rhs)
            shifted = aim - matrix.T @ moments - slack
            point = np.concatenate([_onto_cone(sdp, shifted[:cut]), shifted[cut:]])
            slack = point - shifted
            step = point - old_point
            if _size(matrix @ point - sdp.rhs, step) < tolerance:
                status = SolverStatus.OPTIMAL
                break
            if iteration % 50:
                continue
            # Without a solution the iterates run off, and their direction is the ray that proves it.
            ray = moments - old_moments
            if _size(_outside(sdp, sdp.gram.T @ ray), sdp.free.T @ ray) < -tolerance * (sdp.rhs @ ray):
                return SDPSolution(SolverStatus.INFEASIBLE, moments=ray, iterations=iteration)
            if _size(_outside(sdp, step[:cut]), matrix @ step) < tolerance * (objective @ step):
                return SDPSolution(SolverStatus.UNBOUNDED, step[:cut], step[cut:], iterations=iteration)
        return SDPSolution(status, point[:cut], point[cut:], moments, status.value, iteration)

    def memory(self, sdp: BlockSDP) -> float:
        equations, entries = sdp.gram.shape
        return 8.0 * equations * (2 * (entries + len(sdp.objective)) + 5 * equations)


def _onto_cone(sdp: BlockSDP, packed: Array) -> Array:
    spectra = map(np.linalg.eigh, sdp.batches(packed))
    return sdp.pack([vectors * np.maximum(values, 0)[:, None] @ vectors.mT for values, vectors in spectra])


def _outside(sdp: BlockSDP, packed: Array) -> Array:
    return packed - _onto_cone(sdp, packed)


def _size(*vectors: Array) -> float:
    return float(np.linalg.norm(np.concatenate(vectors)))
