"""The stable support of block closure, by a worklist in place of one pass over all blocks for each step.

On a chain of cliques the support may advance by only one clique in each step of term sparsity, so that the
passes take quadratic time. Here each entry of a block is visited once.
"""

from collections.abc import Sequence

import numpy as np
import scipy.sparse as sp

from symsos._hierarchy.localizing import LocalizingMatrix
from symsos._hierarchy.moments import MomentTable, stacked
from symsos._hierarchy.unknowns import FreeUnknowns
from symsos._support.arrays import Array, Sparse, ranges
from symsos._support.deadline import check_time


def stable_support(
    matrices: Sequence[LocalizingMatrix], unknowns: FreeUnknowns, table: MomentTable, support: Array
) -> tuple[Array, int]:
    """Return the stable support above one that holds all diagonal entries, and the steps that reach it."""
    forms, sizes = _entries(matrices, unknowns, table)
    # The vertices are numbered through all blocks, and the entries i ≤ j of a block are listed by rows.
    vertices = np.arange(sizes.sum())
    lengths = np.repeat(np.cumsum(sizes), sizes) - vertices
    lefts, rights = np.repeat(vertices, lengths).tolist(), ranges(vertices, lengths).tolist()
    diagonals = (np.cumsum(lengths) - lengths).tolist()
    columns_of, entries_of = _row_lists(forms), _row_lists(sp.csr_array(forms.T))

    components = [[vertex] for vertex in vertices.tolist()]
    known, newest, steps = set(support.tolist()), set(support.tolist()), -1
    while newest:
        check_time()
        reached: set[int] = set()
        for entry in (entry for column in newest for entry in entries_of[column]):
            first, second = components[lefts[entry]], components[rights[entry]]
            if first is second:
                continue
            for j in second:
                components[j] = first
                for i in first:
                    reached.update(columns_of[diagonals[min(i, j)] + abs(i - j)])
            first += second
        newest, steps = reached - known, steps + 1
        known |= newest
    return np.array(sorted(known)), steps


def _entries(
    matrices: Sequence[LocalizingMatrix], unknowns: FreeUnknowns, table: MomentTable
) -> tuple[Sparse, Array]:
    """Return the columns of each entry of the dense blocks, and the sizes of those blocks.

    A free unknown brings in all its columns once it meets the support. So does the entry off the diagonal of
    a block of size 2, and each unknown is appended as such a block.
    """
    blocks = [matrix.isotypes() for matrix in matrices]
    forms = stacked([matrix.entries(*own.pairs()) for matrix, own in zip(matrices, blocks, strict=True)])
    width, count = len(table.keys), len(unknowns.objective)
    of_blocks = sp.csr_array((np.ones(forms.nnz), forms.indices, forms.indptr), (forms.shape[0], width))
    places = 3 * unknowns.unknown + 1, unknowns.column
    of_unknowns = sp.csr_array((np.ones(len(unknowns.column)), places), (3 * count, width))
    sizes = np.concatenate([*(own.sizes for own in blocks), np.full(count, 2)])
    return sp.vstack([of_blocks, of_unknowns], format="csr"), sizes


def _row_lists(matrix: Sparse) -> list[list[int]]:
    indices, starts = matrix.indices.tolist(), matrix.indptr.tolist()
    return [indices[starts[row] : starts[row + 1]] for row in range(matrix.shape[0])]
