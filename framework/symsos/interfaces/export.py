"""A block SDP in other people's terms: matrix entries, a cvxpy problem, or an SDPA file."""

from __future__ import annotations

import numpy as np

from symsos._support.arrays import Array
from symsos.interfaces.sdp import BlockSDP, triangle


def packed_entries(sdp: BlockSDP) -> tuple[Array, Array, Array, Array]:
    """For each place of a packed vector: its block, a row, a column ≤ that row, and a weight.

    The matrix entry is the weight times the packed value. The weight is 1 on the diagonal and 1/√2 off it;
    it is i/√2 at the second place of an entry of a Hermitian block, which holds the imaginary part.
    """
    parts = []
    for sizes, hermitian in ((sdp.sizes, False), (sdp.hermitian_sizes, True)):
        for size, count in zip(*np.unique(np.array(sizes, dtype=int), return_counts=True), strict=True):
            columns, rows, factors = triangle(int(size))
            if hermitian:
                entry = np.repeat(np.arange(len(rows)), 1 + (rows != columns))
                second = np.diff(entry, prepend=-1) == 0
                rows, columns, factors = (
                    rows[entry],
                    columns[entry],
                    factors[entry] * np.where(second, -1j, 1),
                )
            parts.append([np.tile(part, count) for part in (rows, columns, 1 / factors)])
    rows, columns, weights = map(np.concatenate, zip(*parts, strict=True))
    lengths = np.diff(sdp.offsets)
    return np.repeat(np.arange(len(lengths)), lengths), rows, columns, weights
