"""The product of positive semidefinite cones, in stacks of blocks that NumPy treats at once.

A point is one real vector that holds each block in full, row by row, with the real and imaginary parts of
a Hermitian entry side by side. The dot product of two points is then their trace product.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple, TypeVar

import numpy as np

from symsos.interfaces import Array, BlockSDP, arrays, packed_entries
from symsos_backends.solvers.ipm.threads import Workers

Value = TypeVar("Value")

# A stack holds about this many entries, or one block: enough to hide the cost of a call, and few enough to
# give each thread some stacks.
_STACK_ENTRIES = 4096


@dataclass(frozen=True)
class Stack:
    """Consecutive blocks of one size and kind.

    Attributes:
        index: Its position among the stacks.
        first: The number of its first block.
        part: Where its blocks lie in a point.
    """

    index: int
    size: int
    count: int
    hermitian: bool
    first: int
    part: slice

    def matrices(self, point: Array) -> Array:
        """Its blocks, as a view."""
        entries = point[self.part].view(complex) if self.hermitian else point[self.part]
        return entries.reshape(self.count, self.size, self.size)

    @property
    def flops(self) -> float:
        """Of multiplying each block by another."""
        return (8.0 if self.hermitian else 2.0) * self.count * self.size**3


class Pattern(NamedTuple):
    """The aggregate sparsity of a block, which the dual slack keeps, and the entries of it that A reads."""

    aggregate: arrays.Sparse
    rows: Array
    columns: Array


class Cone:
    """The blocks of an SDP.

    Attributes:
        stacks: By descending work.
        degree: The sum of the block sizes, which is the degree of the barrier.
        offsets: Where each block starts in a packed vector.
        rows: For each packed entry, its row in its block.
        columns: Likewise; no column is beyond its row.
        places: For each packed entry, where it lies in a point.
        factors: The packed entry is this factor, 1 or √2, times that of the point.
    """

    def __init__(self, sdp: BlockSDP) -> None:
        self.sizes = np.array(sdp.sizes + sdp.hermitian_sizes)
        self.degree, self.offsets = int(self.sizes.sum()), sdp.offsets
        widths = np.repeat([1, 2], [len(sdp.sizes), len(sdp.hermitian_sizes)])
        starts = arrays.offsets(widths * self.sizes**2)
        self.length = int(starts[-1])
        self.blocks, self.rows, self.columns, weights = packed_entries(sdp)
        within = self.rows * self.sizes[self.blocks] + self.columns
        self.imaginary = weights.imag != 0
        self.places = starts[self.blocks] + widths[self.blocks] * within + self.imaginary
        self.factors = 1 / np.abs(weights)

        runs = sorted(_runs(self.sizes, widths), key=lambda run: -run[1] * int(self.sizes[run[0]]) ** 3)
        self.stacks: list[Stack] = []
        for first, count in runs:
            part = slice(int(starts[first]), int(starts[first + count]))
            size, hermitian = int(self.sizes[first]), bool(widths[first] == 2)
            self.stacks.append(Stack(len(self.stacks), size, count, hermitian, first, part))
        self.flops = sum(stack.flops for stack in self.stacks)

    def identity(self) -> Array:
        """The identity matrix in each block."""
        return self.lower_triangles((self.rows == self.columns).astype(float))

    def packed(self, point: Array) -> Array:
        """The packed vector of a point."""
        return np.asarray(point[self.places] * self.factors)

    def lower_triangles(self, packed: Array) -> Array:
        """Lower triangular matrices whose Hermitian parts are the blocks of a packed vector."""
        point = np.zeros(self.length)
        point[self.places] = packed * self.factors
        return point

    def unpacked(self, packed: Array) -> Array:
        """The point of a packed vector."""
        point = self.lower_triangles(packed)
        for stack in self.stacks:
            if stack.size > 1:
                stack.matrices(point)[:] = hermitian_part(stack.matrices(point))
        return point

    def each(self, function: Callable[[Stack], Value], workers: Workers, products: float) -> list[Value]:
        """A function of each stack that takes about as long as that many matrix products."""
        return workers.map(function, self.stacks, products * self.flops)


def adjoint(matrices: Array) -> Array:
    """The conjugate transposes."""
    transposed = matrices.swapaxes(-1, -2)
    return transposed.conj() if matrices.dtype.kind == "c" else transposed


def hermitian_part(matrices: Array) -> Array:
    """(M + M*)/2."""
    total: Array = matrices + adjoint(matrices)
    total *= 0.5
    return total


def _runs(sizes: Array, widths: Array) -> Iterator[tuple[int, int]]:
    """The first block of each stack, and how many it has."""
    for alike in arrays.split_by(widths * (sizes.max() + 1) + sizes):
        size = int(sizes[alike[0]])
        most = len(alike) if size == 1 else max(1, _STACK_ENTRIES // size**2)
        for start in range(0, len(alike), most):
            yield int(alike[start]), min(most, len(alike) - start)
