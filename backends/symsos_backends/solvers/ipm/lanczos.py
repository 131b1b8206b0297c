"""Lanczos's method, compiled, for the least eigenvalue that limits a step."""

import numpy as np

from symsos.interfaces import Array
from symsos_backends.solvers.ipm.compiling import compiled


@compiled(fastmath=True)
def tridiagonal_form(matrix: Array, start: Array, steps: int) -> tuple[Array, float]:
    """Return the lower triangle of a Hermitian matrix on a Krylov space, and the norm of what leaves it.

    The basis is orthogonalized twice in every step. The space ends early if it is invariant.
    """
    size = len(start)
    basis, form = np.zeros((steps + 1, size), dtype=matrix.dtype), np.zeros((steps + 1, steps + 1))
    count, remainder = 0, 0.0
    for i in range(size):
        basis[0, i] = start[i]
    for k in range(steps + 1):
        vector, square = basis[k], 0.0
        for i in range(size):
            square += (vector[i] * np.conj(vector[i])).real
        count, remainder = k, np.sqrt(square)
        if k == steps or (k and not remainder > 1e-10 * (abs(form[k - 1, k - 1]) + form[k - 1, k - 2])):
            break
        if k:
            form[k, k - 1] = remainder
        for i in range(size):
            vector[i] /= remainder
        image = basis[k + 1]
        for i in range(size):
            total = image[i]
            for j in range(size):
                total += matrix[i, j] * vector[j]
            image[i] = total
        for earlier in range(2 * k + 2):
            other, weight = basis[earlier % (k + 1)], 0 * image[0]
            for i in range(size):
                weight += np.conj(other[i]) * image[i]
            for i in range(size):
                image[i] -= weight * other[i]
            if earlier == k:
                form[k, k] = weight.real
    return form[:count, :count], remainder
