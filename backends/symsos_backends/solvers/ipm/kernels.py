"""The compiled Schur complement ⟨A_r, W·A_s·W⟩, for sparse symmetric matrices A. Importing this loads numba.

Write A_s = Σ (e_i·a_iᵀ + a_i·e_iᵀ) over the few rows i in which its triangle has entries. Its image W·A_s·W
is then Σ (l_i·r_iᵀ + r_i·l_iᵀ), with l_i = W·e_i and r_i = W·a_i. Eight equations s form a panel and take
one lane each, so all arithmetic is on whole vectors, whatever their patterns are.
"""

import numpy as np

from symsos.interfaces import Array

# All kernels are compiled on the first use of any, so that no later solve has to wait.
from symsos_backends.solvers.ipm import front_kernels  # noqa: F401
from symsos_backends.solvers.ipm.compiling import compiled
from symsos_backends.solvers.ipm.lanes import LANES, broadcast, load, multiply_add, store
from symsos_backends.solvers.ipm.tables import Tables


@compiled()
def _depth(tables: Tables, cursors: Array, first: int, width: int, end: int) -> int:
    """How many vectors l and r the longest equation of a panel has, in the block that ends at a column."""
    most = 0
    for lane in range(width):
        count, previous = 0, -1
        for k in range(cursors[lane], tables.starts[first + lane + 1]):
            column = tables.columns[k]
            if column >= end:
                break
            count += tables.left[column] != previous
            previous = tables.left[column]
        most = max(most, count)
    return 2 * most


@compiled()
def _fill_factors(
    tables: Tables, k: int, stop: int, end: int, w: Array, size: int, depth: int, factors: Array, row: Array
) -> int:
    """Write l_1, r_1, l_2, … of one equation into its lane, from its entry k on. Returns its next entry."""
    slot, stride = 0, depth * LANES
    while k < stop and tables.columns[k] < end:
        i = tables.left[tables.columns[k]]
        for a in range(size):
            row[a] = 0.0
        while k < stop and tables.columns[k] < end and tables.left[tables.columns[k]] == i:
            start, value = tables.right[tables.columns[k]] * size, tables.values[k]
            for a in range(size):
                row[a] += value * w[np.uint64(start + a)]
            k += 1
        for a in range(size):
            factors[np.uint64(a * stride + slot)] = w[np.uint64(i * size + a)]
            factors[np.uint64(a * stride + slot + LANES)] = row[a]
        slot += 2 * LANES
    return k


@compiled()
def _multiply(factors: Array, size: int, depth: int, images: Array, place: int) -> None:
    """The upper triangles of the images, in tiles of 2 × 2. The partner of the factor k is k ^ 1."""
    for a in range(0, size, 2):
        for b in range(a, size, 2):
            upper_left = upper_right = lower_left = lower_right = broadcast(0.0)
            for k in range(depth):
                upper, lower = load(factors, a * depth + k), load(factors, (a + 1) * depth + k)
                left, right = load(factors, b * depth + (k ^ 1)), load(factors, (b + 1) * depth + (k ^ 1))
                upper_left = multiply_add(upper, left, upper_left)
                upper_right = multiply_add(upper, right, upper_right)
                lower_left = multiply_add(lower, left, lower_left)
                lower_right = multiply_add(lower, right, lower_right)
            store(images, place, upper_left)
            store(images, place + 1, upper_right)
            store(images, place + 2, lower_left)
            store(images, place + 3, lower_right)
            place += 4


@compiled()
def _add_products(tables: Tables, chunk: int, first: int, count: int, images: Array, totals: Array) -> None:
    """Add the inner products of the images with the equations from `first` on. Rows have even lengths."""
    for r in range(first, count):
        even, odd = load(totals, r), broadcast(0.0)
        row = np.uint64(chunk * count + r)
        for pair in range(tables.reader_starts[row] // 2, tables.reader_starts[row + np.uint64(1)] // 2):
            k, following = np.uint64(2 * pair), np.uint64(2 * pair + 1)
            even = multiply_add(broadcast(tables.weights[k]), load(images, tables.places[k]), even)
            image = load(images, tables.places[following])
            odd = multiply_add(broadcast(tables.weights[following]), image, odd)
        store(totals, r, multiply_add(broadcast(1.0), odd, even))


@compiled()
def add_rows(
    schur: Array,
    start: int,
    stop: int,
    tables: Tables,
    w: Array,
    factors: Array,
    images: Array,
    totals: Array,
    row: Array,
    cursors: Array,
) -> None:
    """Add to some rows of the upper triangle. The arguments from `factors` on are room to work in."""
    count = len(schur)
    for first in range(start, stop, LANES):
        width = min(LANES, stop - first)
        for lane in range(width):
            cursors[lane] = tables.starts[first + lane]
        for r in range(first, count):
            store(totals, r, broadcast(0.0))
        for chunk in range(len(tables.chunks) - 1):
            work = 0
            for block in range(tables.chunks[chunk], tables.chunks[chunk + 1]):
                size, end = tables.sizes[block], tables.ends[block]
                depth = _depth(tables, cursors, first, width, end)
                for k in range(size * depth):
                    store(factors, k, broadcast(0.0))
                own = w[tables.w_starts[block] :]
                for lane in range(width):
                    last = tables.starts[first + lane + 1]
                    cursors[lane] = _fill_factors(
                        tables, cursors[lane], last, end, own, size, depth, factors[lane:], row
                    )
                _multiply(factors, size, depth, images, tables.image_starts[block])
                work += depth
            if work:
                _add_products(tables, chunk, first, count, images, totals)
        for lane in range(width):
            for r in range(first + lane, count):
                schur[first + lane, r] += totals[r * LANES + lane]
