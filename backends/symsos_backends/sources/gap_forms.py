"""From GAP's complex matrices to real orthogonal ones, with no sum over the group."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from symsos.interfaces import Array


def intertwiner(left: Sequence[Any] | Array, right: Array, start: Array) -> Array:
    """The X nearest to `start` with left[k]·X = X·right[k] for all k. The left matrices may be sparse."""
    from scipy.sparse.linalg import LinearOperator, lsmr

    pairs = list(zip(left, right, strict=True))
    adjoints = [(first.conj().T, second.conj().T) for first, second in pairs]

    def defects(vector: Array) -> Array:
        matrix = vector.reshape(start.shape)
        return np.array([first @ matrix - matrix @ second for first, second in pairs]).ravel()

    def adjoint(vector: Array) -> Array:
        parts = zip(adjoints, vector.reshape(-1, *start.shape), strict=True)
        return np.ravel(sum(first @ matrix - matrix @ second for (first, second), matrix in parts))

    operator = LinearOperator((len(pairs) * start.size, start.size), defects, adjoint, dtype=right.dtype)
    found = start.astype(right.dtype).ravel()
    for _ in range(3):
        defect = defects(found)
        # A defect that is only rounding error is no consistent right-hand side, and must not be solved for.
        if np.abs(defect).max() <= 1e-12 * np.abs(found).max():
            break
        accuracy = max(1e-14, 1e-14 * float(np.linalg.norm(found) / np.linalg.norm(defect)))
        found = found - lsmr(operator, defect, atol=accuracy, btol=accuracy, maxiter=20 * start.size + 100)[0]
    return found.reshape(start.shape)


def real_orthogonal(matrices: Array, real_type: bool) -> Array:
    """The real irreducible that holds a complex one: as large if of real type, else twice as large."""
    size = matrices.shape[1]
    # The second round, on nearly unitary matrices, removes the error that a bad basis causes in the first.
    for _ in range(2):
        form = intertwiner(np.linalg.inv(matrices).conj().mT, matrices, np.eye(size))
        root = np.linalg.cholesky(form + form.conj().T).conj().T
        matrices = root @ matrices @ np.linalg.inv(root)
    if real_type and np.abs(matrices.imag).max() < 1e-13:
        return _polished(matrices.real)
    doubled = np.block([[matrices.real, -matrices.imag], [matrices.imag, matrices.real]])
    if not real_type:
        return _polished(doubled)
    # With ρ·J = J·conj(ρ), the map v → J·conj(v) commutes with ρ. It is a multiple of a reflection, and the
    # vectors that it does not reverse are the real form.
    start = np.random.default_rng(0).normal(size=(size, size))
    structure = intertwiner(matrices, matrices.conj(), start)
    reflection = np.block([[structure.real, structure.imag], [structure.imag, -structure.real]])
    fixed = np.linalg.eigh(reflection)[1][:, size:]
    return _polished(fixed.T @ doubled @ fixed)


def _polished(matrices: Array) -> Array:
    """The nearest orthogonal matrices."""
    left, _, right = np.linalg.svd(matrices)
    return np.asarray(left @ right)
