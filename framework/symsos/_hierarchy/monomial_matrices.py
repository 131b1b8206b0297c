"""The localizing matrices whose symmetry-adapted basis consists of monomials, all built at once.

That is so if the stabilizer only changes the signs of the multiplier's variables, as it does for nearly all
cliques of a large sparse problem. There are thousands of such matrices, and each is small. So their direct
sum is treated as one matrix, with one isotype for each summand and character of the sign changes.
"""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
import scipy.sparse as sp

from symsos._algebra.monomials import LETTER, Monomials, degrees, stack
from symsos._algebra.terms import concatenate
from symsos._groups.group import Group, tables_of
from symsos._hierarchy.localizing import LocalizingMatrix
from symsos._hierarchy.moments import MomentTable
from symsos._hierarchy.multiplier import Multiplier
from symsos._hierarchy.quotient import Ideal
from symsos._hierarchy.ring import Ring
from symsos._support.arrays import Array, Sparse, offsets, ranges, split_by
from symsos._support.memory import MemoryLimit
from symsos.interfaces import AdaptedBasis, Isotype, Polynomials, Span


def span_rows(spans: Sequence[Span], memory: MemoryLimit) -> tuple[Array, Array]:
    """Return the monomials of some spans, span after span, and the index of the span that each is in.

    Spans of one shape differ only in their letters, so each shape is listed once.
    """
    shapes: dict[tuple[int, tuple[bool, ...]], list[int]] = {}
    listed, rows, owners = [], [], []
    for k, span in enumerate(spans):
        if span.ranks is not None:
            listed.append(k)
        elif span.letters is None and span.degree:
            rows.append(span.rows(memory))
            owners.append(np.full(span.size, k))
        else:
            letters = (span.letters or ()) if span.degree else ()
            shapes.setdefault(
                (span.degree, tuple(map(span.monomials.binary.__contains__, letters))), []
            ).append(k)
    for (degree, is_binary), members in shapes.items():
        local = Monomials(len(is_binary), frozenset((np.flatnonzero(is_binary) + 1).tolist()))
        memory.require(len(members) * local.size(degree) * (200.0 + 40 * degree), "the bases of the cliques")
        template = local.up_to(degree)
        alphabets = np.array(
            [(0, *sorted(spans[k].letters or ())) if degree else (0,) for k in members], LETTER
        )
        rows.append(alphabets[:, template].reshape(len(members) * len(template), degree))
        owners.append(np.repeat(members, len(template)))
    if listed:
        ranks = np.array([rank for k in listed for rank in spans[k].ranks or ()], dtype=np.int64)
        rows.append(spans[0].monomials.unrank(ranks))
        owners.append(np.repeat(listed, [spans[k].size for k in listed]))
    every = np.concatenate([np.zeros(0, dtype=np.int64), *owners])
    order = np.argsort(every, kind="stable")
    return stack(rows)[order], every[order]


class MonomialMatrices(LocalizingMatrix):
    """The direct sum of the matrices of some multipliers.

    Attributes:
        summands: The matrix of each multiplier, as a view.
        starts: The first vertex of each summand, and the end of the last.
        elements: For each vertex its monomial. In complex variables m is followed by i·m.
    """

    def __init__(
        self, ring: Ring, multipliers: Sequence[Multiplier], ideals: Sequence[Ideal], table: MomentTable
    ) -> None:
        self._ring, self._table = ring, table
        rows, owners = span_rows([multiplier.span for multiplier in multipliers], table.memory)
        is_redundant, ends = (
            np.zeros(len(rows), dtype=bool),
            offsets(np.bincount(owners, minlength=len(multipliers))),
        )
        for k, multiplier in enumerate(multipliers):
            if ideals[multiplier.condition].applies_to(multiplier):
                part = slice(ends[k], ends[k + 1])
                is_redundant[part] = ideals[multiplier.condition].redundant_monomials(
                    multiplier, rows[part], table.memory
                )
        characters = _characters(multipliers, rows, owners)
        order = np.lexsort((characters, owners))
        is_first = np.append(True, (np.diff(owners[order]) != 0) | (np.diff(characters[order]) != 0))

        # A monomial has a vertex for each row of the weight, or for m and i·m where it is not alone.
        self._widths = np.array([len(multiplier.weight) for multiplier in multipliers])
        isotypes = np.cumsum(is_first) - 1
        has_pairs = (np.bincount(isotypes) > 1)[isotypes] & (not ring.is_real)
        copies = self._widths[owners[order]] * (1 + has_pairs)
        monomial, places = np.repeat(order, copies), ranges(0 * copies, copies)
        self._owners, self._is_turned = owners[monomial], np.repeat(has_pairs, copies) & (places == 1)
        self._places, self.elements = places * ~self._is_turned, rows[monomial]
        if not ring.is_real:
            self.elements = np.sort(
                np.column_stack([self.elements, self._is_turned * ring.unit]), axis=1
            ).astype(LETTER)
        self.starts = offsets(np.bincount(self._owners, minlength=len(multipliers)))
        self._set_vertices(np.bincount(isotypes, copies).astype(np.int64), ~is_redundant[monomial])

        entries = [entry for multiplier in multipliers for row in multiplier.weight for entry in row]
        self._weights, self._first_entries = concatenate(entries), offsets(self._widths**2)
        self._is_plain = np.array([multiplier.constraint is None for multiplier in multipliers])
        self.entry_bytes = 150.0 + 50 * rows.shape[1]
        self.summands = [MonomialMatrix(multiplier, self, k) for k, multiplier in enumerate(multipliers)]

    def moment_matrix_vertices(self) -> Array:
        return np.flatnonzero(self.kept & self._is_plain[self._owners])

    def _candidates(self, support: Array) -> None:
        return None

    def _computed(self, left: Array, right: Array) -> list[tuple[Array, Sparse]]:
        owners = self._owners[left]
        entries = (
            self._first_entries[owners] + self._places[left] * self._widths[owners] + self._places[right]
        )
        products = np.hstack([self.elements[left], self._ring.conjugate_rows(self.elements[right])])
        if not self._ring.is_real:
            # Of i·conj(i) = 1 nothing is left, and conj(i) alone is −i.
            products[
                (self._is_turned[left] & self._is_turned[right])[:, None] & (products == self._ring.unit)
            ] = 0
            products = np.sort(products, axis=1)[:, 1:]
        signs = np.where(self._is_turned[right] & ~self._is_turned[left], -1.0, 1.0)
        return [(np.arange(len(left)), self._table.weighted(products, self._weights, entries, signs))]


class MonomialMatrix(LocalizingMatrix):
    """One summand of `MonomialMatrices`, whose vertices start at `offset` there."""

    def __init__(self, multiplier: Multiplier, whole: MonomialMatrices, index: int) -> None:
        self.multiplier, self._whole, self._table = multiplier, whole, whole._table  # noqa: SLF001 - its own sum
        self.offset, self.size = int(whole.starts[index]), int(whole.starts[index + 1] - whole.starts[index])
        self.is_on_monomials, self.entry_bytes = whole._ring.is_real, whole.entry_bytes  # noqa: SLF001

    @property
    def whole(self) -> MonomialMatrices:
        return self._whole

    @cached_property
    def sizes(self) -> Array:  # type: ignore[override]
        return self._whole.sizes[
            slice(*np.searchsorted(self._whole.isotype_starts, [self.offset, self.offset + self.size]))
        ]

    @cached_property
    def basis(self) -> AdaptedBasis:  # type: ignore[override]
        elements = self._whole.elements[self.offset : self.offset + self.size : self.width]
        return _MonomialBasis(elements, self.sizes // self.width, self._whole._ring)  # noqa: SLF001


class _MonomialBasis(AdaptedBasis):
    """Each element is one monomial. In complex variables an isotype of several consists of pairs (m, i·m)."""

    paired = True

    def __init__(self, elements: Array, sizes: Array, ring: Ring) -> None:
        self._elements, self._monomials = elements, ring.monomials
        self.isotypes = [
            Isotype(1, "real", size) if ring.is_real or size == 1 else Isotype(2, "complex", size)
            for size in sizes.tolist()
        ]

    def products(self, left: Array, right: Array, memory: MemoryLimit) -> Polynomials:
        return _as_polynomials(self._monomials.multiply(self._elements[left], self._elements[right]))

    def polynomials(self, elements: Array, memory: MemoryLimit) -> Polynomials:
        return _as_polynomials(self._elements[elements])


def _as_polynomials(rows: Array) -> Polynomials:
    monomials, columns = np.unique(rows, axis=0, return_inverse=True)
    shape = len(rows), len(monomials)
    return Polynomials(
        sp.csr_array((np.ones(len(rows)), columns.ravel(), np.arange(len(rows) + 1)), shape), monomials
    )


def _characters(multipliers: Sequence[Multiplier], rows: Array, owners: Array) -> Array:
    """Return a number for each monomial, the same for those on which its stabilizer has the same signs."""
    characters, numbers = np.zeros(len(rows), dtype=np.int64), dict[Group, int]()
    labels = np.array([numbers.setdefault(multiplier.subgroup, len(numbers)) for multiplier in multipliers])
    varying, groups = np.flatnonzero(degrees(rows) > 0), list(numbers)
    for part in split_by(labels[owners[varying]]):
        members = varying[part]
        group = groups[labels[owners[members[0]]]]
        flips = np.packbits(tables_of(group)[:, : group.degree + 1].T < 0, axis=1)
        parities = np.bitwise_xor.reduce(flips[rows[members]], axis=1)
        if parities.any():
            # A constant has the trivial character, which is the least.
            every = np.vstack([0 * parities[:1], parities])
            characters[members] = np.unique(every.view(f"V{every.shape[1]}").ravel(), return_inverse=True)[1][
                1:
            ]
    return characters
