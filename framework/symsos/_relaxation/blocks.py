"""Lists of positive semidefinite blocks, as arrays."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from symsos._relaxation.families import Family
from symsos._support.arrays import Array, offsets, ranges
from symsos.interfaces.sdp import triangle


@dataclass(frozen=True, eq=False)
class Blocks:
    """Principal submatrices of some families, by ascending size.

    Attributes:
        families: The families.
        owners: The family of each block.
        sizes: The size of each block.
        vertices: The vertices of all blocks, one block after the other.
    """

    families: Sequence[Family]
    owners: Array
    sizes: Array
    vertices: Array

    @classmethod
    def of(cls, families: Sequence[Family], cliques: Sequence[Sequence[Array]]) -> Blocks:
        """The blocks on some cliques of each family."""
        owners = np.repeat(np.arange(len(families)), [len(own) for own in cliques])
        every = [clique for own in cliques for clique in own]
        vertices = np.concatenate([np.zeros(0, dtype=np.int64), *every])
        return cls(families, owners, np.array(list(map(len, every)), dtype=np.int64), vertices).sorted()

    @cached_property
    def starts(self) -> Array:
        """Where the vertices of each block start, and where the last ones end."""
        return offsets(self.sizes)

    def sorted(self) -> Blocks:
        """The same blocks by ascending size, without the empty ones."""
        order = np.argsort(self.sizes, kind="stable")[np.count_nonzero(self.sizes == 0) :]
        vertices = self.vertices[ranges(self.starts[order], self.sizes[order])]
        return Blocks(self.families, self.owners[order], self.sizes[order], vertices)

    def restricted(self, keep: Array) -> Blocks:
        """The blocks on the vertices marked, in the same order and so perhaps not by size."""
        sizes = np.diff(offsets(keep)[self.starts])
        return Blocks(self.families, self.owners, sizes, self.vertices[keep])

    def __iter__(self) -> Iterator[tuple[Family, Array]]:
        for k, owner in enumerate(self.owners.tolist()):
            yield self.families[owner], self.vertices[self.starts[k] : self.starts[k + 1]]


def packed_slots(sizes: Array) -> tuple[Array, Array, Array]:
    """For each packed entry of real blocks of ascending sizes: its row, its column and its factor.

    Rows and columns are numbered through, block after block.
    """
    parts: list[tuple[Array, ...]] = [(np.zeros(0, dtype=np.int64), np.zeros(0, dtype=np.int64), np.zeros(0))]
    start = 0
    for size, count in zip(*np.unique(sizes, return_counts=True), strict=True):
        rows, columns, factors = triangle(int(size))
        firsts = start + size * np.arange(count)[:, None]
        parts.append(((firsts + rows).ravel(), (firsts + columns).ravel(), np.tile(factors, count)))
        start += size * count
    rows, columns, factors = map(np.concatenate, zip(*parts, strict=True))
    return rows, columns, factors
