"""Lists of positive semidefinite blocks, as arrays."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from symsos._hierarchy.localizing import Cliques, LocalizingMatrix
from symsos._hierarchy.moments import stacked
from symsos._support.arrays import Array, Sparse, offsets, ranges, split_by
from symsos.interfaces.sdp import packed_slots


@dataclass(frozen=True, eq=False)
class Blocks:
    """Principal submatrices of some matrices, by ascending size.

    Attributes:
        matrices: The matrices.
        owners: The matrix of each block.
        sizes: The size of each block.
        vertices: The vertices of all blocks, one block after the other.
    """

    matrices: Sequence[LocalizingMatrix]
    owners: Array
    sizes: Array
    vertices: Array

    @classmethod
    def of(cls, matrices: Sequence[LocalizingMatrix], cliques: Mapping[LocalizingMatrix, Cliques]) -> Blocks:
        """Return the blocks on some cliques, which are given by the `whole` of each matrix."""
        members: dict[LocalizingMatrix, list[int]] = {}
        for k, matrix in enumerate(matrices):
            members.setdefault(matrix.whole, []).append(k)
        parts = [(np.zeros(0, dtype=np.int64),) * 3]
        for whole, indices in members.items():
            sizes, vertices = cliques[whole]
            sizes = sizes[sizes > 0]
            summands = np.searchsorted(whole.starts, vertices[offsets(sizes)[:-1]], side="right") - 1
            parts.append(
                (np.take(indices, summands), sizes, vertices - np.repeat(whole.starts[summands], sizes))
            )
        return cls(matrices, *map(np.concatenate, zip(*parts, strict=True))).by_matrix().sorted()

    def entries(self) -> Sparse:
        """Return the linear form in the moments of each packed entry."""
        rows, columns, _ = packed_slots(self.sizes)
        numbers: dict[LocalizingMatrix, int] = {}
        labels = np.array(
            [numbers.setdefault(matrix.whole, len(numbers)) for matrix in self.matrices], dtype=int
        )
        owners, wholes = np.repeat(self.owners, self.sizes), list(numbers)
        vertices = self.vertices + np.array([matrix.offset for matrix in self.matrices], dtype=int)[owners]
        parts = split_by(labels[owners[rows]])
        forms = stacked(
            [
                wholes[labels[owners[rows[part[0]]]]].entries(vertices[rows[part]], vertices[columns[part]])
                for part in parts
            ]
        )
        return forms[np.argsort(np.concatenate(parts))] if len(parts) > 1 else forms

    @cached_property
    def starts(self) -> Array:
        """Where the vertices of each block start, and where the last ones end."""
        return offsets(self.sizes)

    def by_matrix(self) -> Blocks:
        """Return the blocks in the order of their matrices."""
        return self._in_order(np.argsort(self.owners, kind="stable"))

    def sorted(self) -> Blocks:
        """Return the blocks by ascending size, without the empty ones."""
        return self._in_order(np.argsort(self.sizes, kind="stable")[np.count_nonzero(self.sizes == 0) :])

    def _in_order(self, order: Array) -> Blocks:
        vertices = self.vertices[ranges(self.starts[order], self.sizes[order])]
        return Blocks(self.matrices, self.owners[order], self.sizes[order], vertices)

    def restricted(self, keep: Array) -> Blocks:
        """The blocks on the vertices marked, in the same order and so perhaps not by size."""
        sizes = np.diff(offsets(keep)[self.starts])
        return Blocks(self.matrices, self.owners, sizes, self.vertices[keep])

    @cached_property
    def hermitian(self) -> Array:
        """Which blocks are real forms of Hermitian ones: they consist of two or more whole pairs (w, Jw)."""
        found = np.zeros(len(self.sizes), dtype=bool)
        is_real = np.array(
            [matrix.whole is not matrix and matrix.is_on_monomials for matrix in self.matrices], dtype=bool
        )
        for block in np.flatnonzero((self.sizes > 2) & (self.sizes % 2 == 0) & ~is_real[self.owners]):
            matrix, vertices = (
                self.matrices[self.owners[block]],
                self.vertices[slice(*self.starts[block:][:2])],
            )
            isotype = int(np.searchsorted(np.cumsum(matrix.sizes), vertices[0], side="right"))
            is_paired = matrix.basis.paired and matrix.basis.isotypes[isotype].type != "real"
            if is_paired and matrix.width == 1:
                local = vertices - matrix.sizes[:isotype].sum()
                found[block] = (local[0::2] % 2 == 0).all() and (local[1::2] == local[0::2] + 1).all()
        return found

    def __iter__(self) -> Iterator[tuple[LocalizingMatrix, Array]]:
        for k, owner in enumerate(self.owners.tolist()):
            yield self.matrices[owner], self.vertices[self.starts[k] : self.starts[k + 1]]
