"""Compiled code for equations with few entries, and for Schur complements of many small fronts.

The tables are those of `BlockRows` and of `SmallFronts`. A front is held by rows in its upper triangle, which
to LAPACK is the lower one. Indices are unsigned where a loop is hot, which spares numba's test for a negative
one.
"""

import numpy as np

from symsos.interfaces import Array
from symsos_backends.solvers.ipm.compiling import call_fortran, compiled

_INDICES, _VALUES = "i8[::1]", "f8[::1]"
_BLOCK_ROWS = f"Tuple(({', '.join([_INDICES] * 5)}, u4[::1], u4[::1], {_VALUES}))"
_FRONTS = f"UniTuple({_INDICES}, 8)"


@compiled(f"void(f8[:, ::1], {_INDICES}, i8, i8, i8, {_BLOCK_ROWS}, {_VALUES}, {_VALUES})", fastmath=True)
def _add_block(
    schur: Array,
    places: Array,
    block: int,
    start: int,
    stop: int,
    tables: tuple[Array, ...],
    scalings: Array,
    room: Array,
) -> None:
    """Add ⟨A_r, W·A_s·W⟩ of one block at (places[r], places[s]), for start ≤ r < stop and s ≥ r.

    Each equation takes the cheaper of two formulas of Fujisawa, Kojima and Nakata (Math. Program. 79, 1997):
    a sum over pairs of entries, or the image W·A_r·W in full.
    """
    sizes, scaling_starts, row_starts, equations, entry_starts, left, right, values = tables
    size, last = sizes[block], row_starts[block + 1]
    w = scalings[scaling_starts[block] : scaling_starts[block + 1]].reshape(size, size)
    for row in range(row_starts[block], last):
        if equations[row] < start:
            continue
        if equations[row] >= stop:
            break
        target, first, end = schur[places[equations[row]]], entry_starts[row], entry_starts[row + 1]
        if size == 1:
            # Each equation has one entry here, and the block adds a matrix of rank 1.
            factor, shift = 4 * values[first] * w[0, 0] ** 2, np.uint64(first - row)
            for other in range(np.uint64(row), np.uint64(last)):
                target[np.uint64(places[np.uint64(equations[other])])] += factor * values[other + shift]
            continue
        if (end - first - 1) * (entry_starts[last] - first) * 6 < min(end - first, size) * size * size:
            for entry in range(first, end):
                upper, lower, factor = w[left[entry]], w[right[entry]], 2 * values[entry]
                for other in range(np.uint64(row), np.uint64(last)):
                    total = 0.0
                    for k in range(
                        np.uint64(entry_starts[other]), np.uint64(entry_starts[other + np.uint64(1)])
                    ):
                        total += values[k] * (
                            upper[left[k]] * lower[right[k]] + upper[right[k]] * lower[left[k]]
                        )
                    target[np.uint64(places[np.uint64(equations[other])])] += factor * total
            continue
        image, line = room[: size * size].reshape(size, size), room[size * size : size * (size + 1)]
        for k in range(size * (size + 1)):
            room[k] = 0.0
        for entry in range(first, end):
            lower = w[right[entry]]
            for b in range(size):
                line[b] += values[entry] * lower[b]
            if entry + 1 == end or left[entry + 1] != left[entry]:
                for a in range(size):
                    factor = w[left[entry], a]
                    for b in range(size):
                        image[a, b] += factor * line[b]
                for b in range(size):
                    line[b] = 0.0
        for other in range(row, last):
            total = 0.0
            for k in range(np.uint64(entry_starts[other]), np.uint64(entry_starts[other + 1])):
                total += values[k] * (image[left[k], right[k]] + image[right[k], left[k]])
            target[places[equations[other]]] += 2 * total


@compiled(f"void(f8[:, ::1], {_INDICES}, i8, i8, {_BLOCK_ROWS}, {_VALUES}, {_VALUES})")
def add_blocks(
    schur: Array,
    places: Array,
    start: int,
    stop: int,
    tables: tuple[Array, ...],
    scalings: Array,
    room: Array,
) -> None:
    """Add the terms of all blocks to the rows of the equations from `start` to `stop`."""
    for block in range(len(tables[0])):
        _add_block(schur, places, block, start, stop, tables, scalings, room)


@compiled(f"f8(f8[:, ::1], i8, {_VALUES}, f8, {_INDICES}, {_VALUES})")
def _eliminate(
    front: Array, count: int, diagonal: Array, shift: float, routines: Array, backup: Array
) -> float:
    """Factorize the first rows of a front and update the rest. Returns the shift that was needed, or inf."""
    size = len(front)
    # Fortran takes all arguments by reference: three sizes and a status, the letters L, R, T, N, and ±1.
    numbers, letters = np.empty(4, np.int32), np.empty(4, np.uint8)
    numbers[0], numbers[1], numbers[2] = count, size - count, size
    letters[0], letters[1], letters[2], letters[3] = 76, 82, 84, 78
    units = np.empty(2)
    units[0], units[1] = 1.0, -1.0
    pivots, flag, plus, top = (
        np.int64(numbers.ctypes.data),
        np.int64(letters.ctypes.data),
        np.int64(units.ctypes.data),
        np.int64(front.ctypes.data),
    )
    rest, stride, beside = pivots + 4, pivots + 8, top + 8 * count
    while shift < 1e3:
        for i in range(count):
            for j in range(i, count):
                front[i, j] = backup[i * size + j]
            front[i, i] += shift * diagonal[i]
        call_fortran(routines[0], (flag, pivots, top, stride, pivots + 12))
        if numbers[3] == 0:
            break
        shift *= 10
    if numbers[3] == 0 and size > count:
        call_fortran(
            routines[1], (flag + 1, flag, flag + 2, flag + 3, rest, pivots, plus, top, stride, beside, stride)
        )
        call_fortran(
            routines[2],
            (flag, flag + 3, rest, pivots, plus + 8, beside, stride, plus, beside + 8 * count * size, stride),
        )
    # Reading the arrays here keeps them alive during the calls.
    return shift * units[0] if numbers[3] == 0 and letters[0] else np.inf


@compiled(f"f8({_FRONTS}, {_BLOCK_ROWS}, {_VALUES}, b1[::1], f8, {_INDICES}, {_VALUES}, {_VALUES})")
def factorize(
    fronts: tuple[Array, ...],
    tables: tuple[Array, ...],
    scalings: Array,
    kept: Array,
    shift: float,
    routines: Array,
    room: Array,
    factor: Array,
) -> float:
    """Form and factorize the Schur complement, front by front. Returns the largest shift that was needed."""
    pivot_starts, equation_starts, equations, block_starts, blocks, child_starts, children, factor_starts = (
        fronts
    )
    places, diagonal, needed = np.zeros(len(kept), np.int64), np.zeros(len(kept)), shift
    nothing = np.zeros((0, 0))
    waiting = [nothing for _ in range(len(pivot_starts) - 1)]
    for number in range(len(waiting)):
        members = equations[equation_starts[number] : equation_starts[number + 1]]
        size, count = len(members), pivot_starts[number + 1] - pivot_starts[number]
        front = np.zeros((size, size))
        for k in range(size):
            places[members[k]] = k
        for k in range(block_starts[number], block_starts[number + 1]):
            _add_block(front, places, blocks[k], 0, len(kept), tables, scalings, room)
        for k in range(size):
            if not kept[members[k]]:
                for other in range(size):
                    front[k, other] = front[other, k] = 0.0
                front[k, k] = 1.0
            diagonal[members[k]] += front[k, k]
        for k in range(child_starts[number], child_starts[number + 1]):
            child = children[k]
            update, done = waiting[child], pivot_starts[child + 1] - pivot_starts[child]
            targets = np.empty(len(update), np.uint64)
            for i in range(done, len(update)):
                targets[i] = places[equations[equation_starts[child] + i]]
            for i in range(done, len(update)):
                target, source = front[targets[i]], update[i]
                for j in range(np.uint64(i), np.uint64(len(update))):
                    target[targets[j]] += source[j]
            waiting[child] = nothing
        rows, flat = factor[factor_starts[number] : factor_starts[number + 1]], front.reshape(-1)
        for k in range(len(rows)):
            rows[k] = flat[k]
        needed = max(
            needed, _eliminate(front, count, diagonal[pivot_starts[number] :], shift, routines, rows)
        )
        for k in range(len(rows)):
            rows[k] = flat[k]
        waiting[number] = front
    return needed


@compiled(f"void({_FRONTS}, {_VALUES}, {_VALUES}, {_VALUES})", fastmath=True)
def solve(fronts: tuple[Array, ...], factor: Array, u: Array, room: Array) -> None:
    """Overwrite u with (L·Lᵀ)⁻¹·u."""
    pivot_starts, equation_starts, equations, factor_starts = fronts[0], fronts[1], fronts[2], fronts[7]
    total = len(pivot_starts) - 1
    for step in range(2 * total):
        number = step if step < total else 2 * total - 1 - step
        members = equations[equation_starts[number] : equation_starts[number + 1]]
        size, count = len(members), pivot_starts[number + 1] - pivot_starts[number]
        rows = factor[factor_starts[number] : factor_starts[number + 1]].reshape(count, size)
        for k in range(size):
            room[k] = u[members[k]]
        if step < total:
            for i in range(count):
                value = room[i] = room[i] / rows[i, i]
                for j in range(np.uint64(i + 1), np.uint64(size)):
                    room[j] -= value * rows[i, j]
        else:
            for i in range(count - 1, -1, -1):
                value = room[i]
                for j in range(np.uint64(i + 1), np.uint64(size)):
                    value -= room[j] * rows[i, j]
                room[i] = value / rows[i, i]
        for k in range(size):
            u[members[k]] = room[k]
