"""Linear algebra over GF(2). Matrices are arrays of booleans; inside, a row is the bits of an int."""

import numpy as np

from symsos._support.arrays import Array


def row_basis(matrix: Array) -> Array:
    """A basis of the row space."""
    return _unpack(list(_eliminate(matrix).values()), matrix.shape[1])


def solve(matrix: Array, right: Array) -> tuple[Array, Array | None]:
    """A basis of the kernel, and one solution for each column of `right`; None if any has none."""
    width, extra = matrix.shape[1], right.shape[1]
    pivots = _eliminate(np.concatenate([right, matrix], axis=1))
    solvable = all(pivot >= extra for pivot in pivots)
    columns = sorted(pivot for pivot in pivots if pivot >= extra)
    mask = sum(1 << column for column in columns)
    for column in columns:
        while lower := pivots[column] & mask & ~(1 << column):
            pivots[column] ^= pivots[lower.bit_length() - 1]
    # Row by row, x[pivot] is now the right-hand side plus a sum of free unknowns.
    reduced = _unpack([pivots[column] for column in columns], extra + width)
    bound = np.array(columns, dtype=int) - extra
    free = np.setdiff1d(np.arange(width), bound)
    kernel = np.zeros((len(free), width), dtype=bool)
    kernel[np.arange(len(free)), free] = True
    kernel[:, bound] = reduced[:, extra + free].T
    solutions = np.zeros((extra, width), dtype=bool)
    solutions[:, bound] = reduced[:, :extra].T
    return kernel, solutions if solvable else None


def _eliminate(matrix: Array) -> dict[int, int]:
    """An echelon basis, by leading bit."""
    pivots: dict[int, int] = {}
    packed = np.packbits(matrix, axis=1, bitorder="little")
    for data in dict.fromkeys(map(bytes, packed)):
        row = int.from_bytes(data, "little")
        while row and (lead := row.bit_length() - 1) in pivots:
            row ^= pivots[lead]
        if row:
            pivots[lead] = row
            if len(pivots) == matrix.shape[1]:
                break
    return pivots


def _unpack(rows: list[int], width: int) -> Array:
    length = (width + 7) // 8
    packed = np.frombuffer(b"".join(row.to_bytes(length, "little") for row in rows), dtype=np.uint8)
    return np.unpackbits(packed.reshape(len(rows), length), axis=1, count=width, bitorder="little").astype(
        bool
    )
