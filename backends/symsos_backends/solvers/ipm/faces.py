"""Facial reduction, for an SDP whose Gram matrices have no strictly feasible point.

Then some y has W = gramᵀ·y ⪰ 0, W ≠ 0, freeᵀ·y = 0 and rhs·y = 0, so that W·X = 0 for every feasible X
(Borwein and Wolkowicz, J. Austral. Math. Soc. 30, 1981). The moments of an interior-point method diverge
along such an exposing vector, and its gap falls only as the square root of its residual. The iterates show
the range of W to a few digits. If that is a subspace with a small rational basis, as it is in combinatorial
problems, rounding recovers it. X = V·Z·Vᵀ on its complement then gives an SDP in Z with an interior.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import scipy.linalg
import scipy.sparse as sp

from symsos.interfaces import Array, BlockSDP, SDPSolution, arrays, packed_entries

# The search is dense in the rows of all blocks together, and in the equations.
_MOST_ROWS, _MOST_EQUATIONS = 600, 2000
# The SDP on the face has up to the square of the number of nonzeros of V for each entry.
_MOST_NONZEROS = 3000
# The eigenvalues that diverge stand out from the next by this factor, at one of the first few such gaps.
_SEPARATION, _MOST_GAPS = 8, 2
# A basis is rounded to a common denominator up to this, if every numerator is so near an integer.
_LARGEST_DENOMINATOR, _NEAR = 12, 0.4
# An exposing vector meets its equations to this relative error.
_ROUNDING = 1e-13
# An equation follows from the others if the square of its distance from them is below this.
_DEPENDENT = 1e-12


@dataclass(frozen=True, eq=False)
class Face:
    """A face of the cone that holds all feasible Gram matrices of the SDP that was `given`.

    Attributes:
        sdp: The SDP on the face.
        embedding: It maps the packed entries of that SDP to those of the given one.
        equations: Those that it keeps. The others follow from them.
        exposing: The exposing vector y.
    """

    given: BlockSDP
    sdp: BlockSDP
    embedding: arrays.Sparse
    equations: Array
    exposing: Array

    @classmethod
    def find(cls, given: BlockSDP, moments: Array) -> Face | None:
        """Return the face that a change of diverging moments points to, if it can be verified."""
        size = sum(given.sizes)
        if given.hermitian_sizes or size > _MOST_ROWS or len(moments) > _MOST_EQUATIONS:
            return None
        whole = _to_one_matrix(given)
        for basis, kept in _rational_kernels((whole @ (moments @ given.gram)).reshape(size, size)):
            if (exposing := _exposing_vector(given, whole, basis, kept, moments)) is not None:
                break
        else:
            return None
        blocks = np.repeat(np.arange(len(given.sizes)), given.sizes)[kept]
        sizes = np.bincount(blocks)
        basis = basis[:, np.argsort(sizes[blocks], kind="stable")]
        shape = replace(given, sizes=tuple(sorted(sizes[sizes > 0].tolist())))
        embedding = sp.csr_array(whole.T @ (sp.kron(basis, basis, format="csr") @ _to_one_matrix(shape)))
        gram = sp.csr_array(given.gram @ embedding)
        # What the face makes zero must be so exactly, or the solver would scale it up to an equation.
        gram = sp.csr_array(gram.multiply(abs(gram) > _ROUNDING * (abs(given.gram) @ abs(embedding))))
        equations = _independent_rows(sp.hstack([gram, given.free, given.rhs[:, None]]).tocsr())
        sdp = replace(shape, gram=gram[equations], free=given.free[equations], rhs=given.rhs[equations])
        return cls(given, sdp, embedding, equations, exposing)

    def lift(self, solution: SDPSolution, tolerance: float) -> SDPSolution | None:
        """Return a solution of the given SDP, with enough of the exposing vector for feasible moments.

        Their optimum need not be attained, so they may be large. Their own rounding is then allowed for.
        """
        assert solution.gram is not None and solution.moments is not None
        given, size, whole = self.given, sum(self.given.sizes), _to_one_matrix(self.given)
        scale = np.abs(solution.moments @ self.sdp.gram).max()
        start = arrays.selection(self.equations, len(given.rhs)) @ solution.moments
        step = self.exposing * scale / np.abs(self.exposing @ given.gram).max()
        for length in 4.0 ** np.arange(15):
            moments = start + length * step
            values = np.linalg.eigvalsh((whole @ (moments @ given.gram)).reshape(size, size))
            if values[0] >= -tolerance * scale - size * np.finfo(float).eps * values[-1]:
                return replace(solution, gram=self.embedding @ solution.gram, moments=moments)
        return None


def _to_one_matrix(sdp: BlockSDP) -> arrays.Sparse:
    """Return the map from a packed vector to the block diagonal matrix of all blocks, row by row."""
    blocks, rows, columns, weights = packed_entries(sdp)
    size, starts = sum(sdp.sizes), arrays.offsets(np.array(sdp.sizes))[blocks]
    rows, columns = starts + rows, starts + columns
    values = np.concatenate([weights, weights * (rows != columns)])
    places = np.concatenate([rows * size + columns, columns * size + rows])
    return sp.csr_array((values, (places, np.tile(np.arange(len(rows)), 2))), shape=(size**2, len(rows)))


def _independent_rows(matrix: arrays.Sparse) -> Array:
    """Return the rows of a basis of the row space, by Cholesky's method with pivoting."""
    lengths = np.sqrt(matrix.power(2).sum(axis=1))
    lengths[lengths == 0] = 1
    products = (matrix @ matrix.T).toarray() / np.outer(lengths, lengths)
    _, pivots, rank, _ = scipy.linalg.lapack.dpstrf(products, tol=_DEPENDENT)
    return np.sort(pivots[:rank] - 1)


def _rational_kernels(matrix: Array) -> Iterator[tuple[arrays.Sparse, Array]]:
    """Yield bases V of the complements of dominant eigenvectors, each with the rows in which V = I."""
    values, vectors = np.linalg.eigh(matrix)
    gaps = np.flatnonzero(values[1:] > _SEPARATION * np.abs(values[:-1]))
    for gap in gaps[::-1][:_MOST_GAPS]:
        triangle, order = scipy.linalg.qr(vectors[:, gap + 1 :].T, mode="r", pivoting=True)
        rank = len(triangle)
        echelon = scipy.linalg.solve_triangular(triangle[:, :rank], triangle[:, rank:])
        misses = {
            denominator: np.abs(denominator * echelon - np.rint(denominator * echelon)).max()
            for denominator in range(1, _LARGEST_DENOMINATOR + 1)
        }
        best = min(misses, key=lambda denominator: misses[denominator])
        basis = sp.csr_array(np.vstack([-np.rint(best * echelon) / best, np.eye(len(order) - rank)]))
        if misses[best] < _NEAR and basis.nnz <= _MOST_NONZEROS:
            yield basis[np.argsort(order)], order[rank:]


def _exposing_vector(
    sdp: BlockSDP, whole: arrays.Sparse, basis: arrays.Sparse, kept: Array, estimate: Array
) -> Array | None:
    """Project an estimate onto the y with W·V = 0, freeᵀ·y = 0 and rhs·y = 0, and check the rank of W."""
    size = basis.shape[0]
    to_matrix = whole @ sdp.gram.T
    conditions = sp.vstack(
        [sp.kron(sp.eye_array(size), basis.T) @ to_matrix, sdp.free.T, sp.csr_array(sdp.rhs[None])]
    ).tocsr()
    lengths = np.sqrt(to_matrix.power(2).sum(axis=0) + sdp.free.power(2).sum(axis=1) + sdp.rhs**2) + 1e-300
    normal = (conditions.T @ conditions).toarray() / np.outer(lengths, lengths)
    factor = scipy.linalg.cho_factor(normal + 1e-10 * np.abs(normal).max() * np.eye(len(normal)))
    exposing = estimate
    # Each regularized step leaves the null space alone, and damps the rest.
    for _ in range(5):
        correction = scipy.linalg.cho_solve(factor, (conditions @ exposing) @ conditions / lengths)
        exposing = exposing - correction / lengths
    matrix = (to_matrix @ exposing).reshape(size, size)
    exposed = np.setdiff1d(np.arange(size), kept)
    least = np.linalg.eigvalsh(matrix[np.ix_(exposed, exposed)])[0]
    return exposing if np.abs(conditions @ exposing).max() < _ROUNDING * least else None
