"""Orthonormal bases within the blocks and among the equations.

Monomials of high degree are nearly dependent on [−1, 1]ⁿ, and solvers then report success at wrong values.
A congruence within a block and a change of basis of the equations leave the SDP what it is. They make it
dense, so they are for few variables at high order.
"""

import math

import numpy as np
import scipy.sparse as sp

from symsos._algebra.monomials import powers
from symsos._relaxation.assembly import Assembly
from symsos._relaxation.families import Family
from symsos._relaxation.posing import Posed
from symsos._support.arrays import Array, distinct, split_by
from symsos._support.memory import MemoryLimit
from symsos.interfaces import BlockSDP

_MAX_MONOMIALS = 1000


def dense_entries(assembly: Assembly) -> float:
    """How many entries the SDP has once it is orthonormal; infinite if its bases are too large to list."""
    blocks = assembly.blocks
    if not len(blocks.sizes) or any(f.multiplier.span.size > _MAX_MONOMIALS for f in blocks.families):
        return math.inf
    return float(assembly.sdp.gram.shape[1] * np.bincount(assembly.conditions).max())


def orthonormal(assembly: Assembly) -> Posed:
    """The SDP in bases that are orthonormal under the Chebyshev measure, with orthonormal equations."""
    from scipy.linalg import block_diag, solve_triangular

    sdp, by_entry = assembly.sdp, assembly.sdp.gram.tocsc()
    products = {id(family): _inner_products(family) for family in assembly.blocks.families}
    changes, columns = [], dict[int, list[tuple[int, Array]]]()
    for k, (family, vertices) in enumerate(assembly.blocks):
        change = solve_triangular(_factor(products[id(family)][:, vertices]), np.eye(len(vertices)))
        rows = np.flatnonzero(assembly.conditions == family.multiplier.condition)
        packed = by_entry[:, sdp.offsets[k] : sdp.offsets[k + 1]].toarray()[rows]
        (matrices,) = BlockSDP(
            (len(vertices),) * len(rows), sdp.gram, sdp.free, sdp.rhs, sdp.objective
        ).batches(packed.ravel())
        own = sdp.pack([change.T @ matrices @ change]).reshape(len(rows), -1)
        size = np.linalg.norm(own[:, 0]) or 1.0
        changes.append(change / np.sqrt(size))
        columns.setdefault(family.multiplier.condition, []).append((k, own / size))

    mixes, parts = [], []
    for rows in split_by(assembly.conditions):
        found = columns.get(int(assembly.conditions[rows[0]]), [])
        dense = np.hstack([np.zeros((len(rows), 0)), *(own for _, own in found)])
        mixes.append(solve_triangular(_factor(dense.T), np.eye(len(rows))).T)
        dense = mixes[-1] @ dense
        part = sp.csr_array(np.where(np.abs(dense) < 1e-13, 0, dense))
        places = np.concatenate(
            [np.zeros(0, dtype=int), *(np.arange(*sdp.offsets[k : k + 2]) for k, _ in found)]
        )
        parts.append(
            sp.csr_array((part.data, places[part.indices], part.indptr), (len(rows), sdp.gram.shape[1]))
        )
    mix = block_diag(*mixes)
    free = mix @ sdp.free
    unknowns = solve_triangular(_factor(free), np.eye(free.shape[1])) if free.size else np.eye(free.shape[1])
    gram, free = sp.vstack(parts, format="csr"), sp.csr_array(free @ unknowns)

    def lift(x: Array) -> Array:
        return sdp.pack(
            [change @ block @ change.T for change, block in zip(changes, sdp.unpack(x), strict=True)]
        )

    return Posed(sdp).then(
        BlockSDP(sdp.sizes, gram, free, mix @ sdp.rhs, sdp.objective @ unknowns),
        lift,
        unknowns.dot,
        mix.T.dot,
    )


def _inner_products(family: Family) -> Array:
    """A matrix with a column for each vertex, whose dot products are those under the Chebyshev measure."""
    size = len(family.multiplier.weight)
    basis = family.basis.polynomials(np.arange(family.size // size), MemoryLimit())
    rows = basis.monomials
    exponents = np.zeros((len(rows), family.multiplier.span.monomials.count + 1), dtype=int)
    np.add.at(exponents, (np.arange(len(rows))[:, None], rows), powers(rows))
    # x^a = Σ_k 2^(1−a)·C(a, (a−k)/2)·T_k, with half of that for k = 0; T_k has the norm 1/√2 for k > 0.
    line = np.zeros((rows.shape[1] + 1,) * 2)
    for a in range(len(line)):
        for k in range(a % 2, a + 1, 2):
            line[k, a] = math.comb(a, (a - k) // 2) / 2**a * (math.sqrt(2) if k else 1)
    expansion = np.ones((len(rows), len(rows)))
    for letter in distinct(rows[rows > 0]):
        expansion *= line[np.ix_(exponents[:, letter], exponents[:, letter])]
    return np.kron(expansion @ basis.coefficients.T, np.eye(size))


def _factor(columns: Array) -> Array:
    """The triangular R of columns = Q·R, kept invertible where columns depend on earlier ones."""
    norms = np.linalg.norm(columns, axis=0)
    norms[norms == 0] = 1
    factor = _triangular(columns / norms, 1e-14 * np.eye(len(norms)))
    dependent = np.flatnonzero(np.abs(factor.diagonal()) < 1e-11)
    if len(dependent):
        factor = _triangular(columns / norms, np.eye(len(norms))[dependent])
    return np.asarray(factor * np.sign(factor.diagonal())[:, None] * norms)


def _triangular(*parts: Array) -> Array:
    return np.asarray(np.linalg.qr(np.vstack(parts), mode="r"))
