"""The localizing matrix of one multiplier in its symmetry-adapted basis. Entries are computed on demand."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from symsos._algebra.monomials import factorizations, pad
from symsos._hierarchy.bases import Bases
from symsos._hierarchy.moments import MomentTable, meeting, no_forms, stacked
from symsos._hierarchy.multiplier import Multiplier
from symsos._hierarchy.quotient import Ideal
from symsos._support.arrays import Array, Sparse, distinct, locate, offsets, ranges, split_by
from symsos._support.deadline import check_time
from symsos.interfaces import AdaptedBasis, Polynomials

# With fewer entries than this, computing them all at once is quicker than looking for the few that matter.
_FEW_ENTRIES = 4000


class Cliques(NamedTuple):
    """Sets of vertices: the size of each, and all their vertices, each set ascending."""

    sizes: Array
    vertices: Array

    @classmethod
    def of(cls, cliques: Sequence[Array]) -> "Cliques":
        """Return a list of cliques in this form."""
        sizes = np.array(list(map(len, cliques)), dtype=np.int64)
        vertices = np.concatenate([np.zeros(0, dtype=np.int64), *cliques])
        return cls(sizes, vertices[np.lexsort((vertices, np.repeat(np.arange(len(sizes)), sizes)))])

    def pairs(self) -> tuple[Array, Array]:
        """Return the pairs of vertices i ≤ j within each clique."""
        places = np.arange(len(self.vertices))
        lengths = np.repeat(np.cumsum(self.sizes), self.sizes) - places
        return np.repeat(self.vertices, lengths), self.vertices[ranges(places, lengths)]


class WrittenBlock(NamedTuple):
    """The sum Σ gram[i, j]·weight[rows[i]][rows[j]]·elements[i]·elements[j]."""

    elements: Polynomials
    rows: Array
    gram: Array


class LocalizingMatrix:
    """The blocks of one multiplier, one for each irreducible.

    With a weight of size s, the vertex j·s + a stands for the basis element j in row a of the weight.

    Attributes:
        sizes: The number of vertices of each isotype.
        kept: Which vertices may be in a block. The equalities make the others redundant.
        pair_count: The number of entries (i, j), i ≤ j, on those.
        starts: The first vertex of each multiplier, and the end of the last. This class has just one.
        entry_bytes: The memory that computing one entry takes at the least.
        is_on_monomials: Whether `basis` consists of polynomials in the variables of the program.
    """

    is_on_monomials = True
    offset = 0

    def __init__(
        self, multiplier: Multiplier, table: MomentTable, bases: Bases, ideal: Ideal | None = None
    ) -> None:
        self.multiplier, self._table = multiplier, table
        self.basis = self._adapted(bases)
        self.sizes = self.width * np.array([i.size for i in self.basis.isotypes], dtype=np.int64)
        self.size = int(self.sizes.sum())
        self.entry_bytes = 150.0 + 50 * multiplier.span.degree
        self._invariant = multiplier.subgroup.order == table.moments.group.order
        self._set_vertices(
            self.sizes, np.ones(self.size, dtype=bool) if ideal is None else ~self._redundant(ideal)
        )
        self.starts = np.array([0, self.size])

    def _set_vertices(self, sizes: Array, kept: Array) -> None:
        self.sizes, self.size, self.kept, self.isotype_starts = sizes, len(kept), kept, offsets(sizes)
        self._kept_sizes = np.diff(offsets(kept)[self.isotype_starts])
        self.pair_count = int((self._kept_sizes * (self._kept_sizes + 1) // 2).sum())
        # Row k of the forms is the entry (i, j), i ≤ j, with i·size + j = pairs[k].
        self._pairs, self._forms = np.zeros(0, dtype=np.int64), no_forms()

    @property
    def whole(self) -> "LocalizingMatrix":
        """The matrix that computes this one's entries, and in which its vertices start at `offset`."""
        return self

    def moment_matrix_vertices(self) -> Array:
        """Return the kept vertices that have the weight 1."""
        return np.flatnonzero(self.kept & (self.multiplier.constraint is None))

    @property
    def width(self) -> int:
        """The number of vertices of each basis element."""
        return len(self.multiplier.weight)

    def _adapted(self, bases: Bases) -> AdaptedBasis:
        return bases.basis(self.multiplier.subgroup, self.multiplier.span)

    def _redundant(self, ideal: Ideal) -> Array:
        return np.repeat(ideal.redundant(self.multiplier, self.basis, self._table.memory), self.width)

    def written(self, vertices: Array, gram: Array) -> WrittenBlock:
        """What a Gram matrix on some vertices stands for."""
        elements, rows = np.divmod(vertices, self.width)
        return WrittenBlock(self.basis.polynomials(elements, self._table.memory), rows, gram)

    def isotypes(self) -> Cliques:
        """Return the kept vertices of each isotype."""
        return Cliques(self._kept_sizes, np.flatnonzero(self.kept))

    def entries(self, left: Array, right: Array) -> Sparse:
        """The forms L(weight·w_i·w_j), for vertices i ≤ j of one isotype."""
        rows = self._rows(left, right)
        return self._forms[rows]

    def columns(self, left: Array, right: Array) -> Array:
        """The columns in which those entries have terms."""
        rows = self._rows(left, right)
        forms = self._forms if len(distinct(rows)) == len(self._pairs) else self._forms[rows]
        return np.flatnonzero(self._table.mask(forms.indices))

    def edges(self, support: Array) -> Array:
        """The pairs i < j whose entry has a term in some columns, as i·size + j, ascending."""
        if len(self._pairs) < self.pair_count:
            self._rows(*(self._candidates(support) or self._all_pairs()))
        pairs = self._pairs[meeting(self._forms, self._table.mask(support))]
        return np.sort(pairs[pairs % (self.size + 1) != 0])

    def _all_pairs(self) -> tuple[Array, Array]:
        what = f"a matrix of size {self._kept_sizes.max():,}"
        self._table.memory.require(self.entry_bytes * self.pair_count, what)
        return self.isotypes().pairs()

    def _candidates(self, support: Array) -> tuple[Array, Array] | None:
        """Pairs among which all edges are, found by factorizing the support; None if that does not pay."""
        multiplier, moments = self.multiplier, self._table.moments
        weight, degree = multiplier.weight[0][0], multiplier.span.degree
        work = self.pair_count * min(multiplier.subgroup.order, multiplier.span.size)
        if work < _FEW_ENTRIES or len(support) * math.comb(2 * degree, degree) > work:
            return None
        if not self._invariant or len(multiplier.weight) > 1 or weight.averaged or moments.monomials.binary:
            return None
        rows = moments.representatives(self._table.keys[support])
        if multiplier.constraint is not None:
            _, terms, rows = factorizations(rows, weight.degree, 2 * degree)
            known = np.sort(moments.monomials.rank(pad(weight.monomials, weight.degree)))
            rows = moments.monomials.number(rows[locate(known, moments.monomials.rank(terms)) >= 0])[0]
        pairs = self.basis.candidates(rows) if moments.group.signed_permutations is not None else None
        if pairs is None:
            return None
        is_kept = self.kept[pairs[0]] & self.kept[pairs[1]]
        return None if 2 * is_kept.sum() > self.pair_count else (pairs[0][is_kept], pairs[1][is_kept])

    def _rows(self, left: Array, right: Array) -> Array:
        """Where these entries are among the forms, once the missing ones are computed."""
        wanted, order = left * self.size + right, np.argsort(self._pairs, kind="stable")
        places = locate(self._pairs[order], wanted)
        if (places >= 0).all():
            return np.asarray(order[places])
        missing = distinct(wanted[places < 0])
        computed = self._computed(*np.divmod(missing, self.size))
        self._forms = stacked([self._forms, *(forms for _, forms in computed)])
        self._pairs = np.concatenate([self._pairs, *(missing[part] for part, _ in computed)])
        order = np.argsort(self._pairs, kind="stable")
        return np.asarray(order[np.searchsorted(self._pairs[order], wanted)])

    def _computed(self, left: Array, right: Array) -> list[tuple[Array, Sparse]]:
        """Some entries in batches, each with its positions among them."""
        size, batches = self.width, []
        (first, row), (second, column) = np.divmod(left, size), np.divmod(right, size)
        for part in split_by(row * size + column):
            products = self.basis.products(first[part], second[part], self._table.memory)
            weight = self.multiplier.weight[row[part[0]]][column[part[0]]]
            check_time()
            plain = self.multiplier.constraint is None
            batches.append((part, self._table.apply(products, None if plain else weight, self._invariant)))
        return batches
