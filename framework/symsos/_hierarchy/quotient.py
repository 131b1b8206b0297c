"""The basis elements that the equalities make redundant.

Let q = h·m be a multiple of an equality within the span of a multiplier. Then g·(p + q)² differs from g·p²
by a multiple of h that the relaxation admits, so the squares may be taken from any complement of those
multiples. They span a module under the group. Hence each isotype has a complement of its own, which consists
of some of its basis elements. That gives the sizes of the quotient ring with no Gröbner basis.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np
import scipy.sparse as sp

from symsos._algebra.monomials import degrees, pad, stack
from symsos._algebra.terms import Terms, concatenate
from symsos._groups.actions import expand_average
from symsos._groups.group import Group
from symsos._hierarchy.multiplier import Multiplier
from symsos._support.arrays import Array, Sparse, components, distinct, split_by
from symsos._support.memory import MemoryLimit
from symsos.interfaces import AdaptedBasis, Span

# The basis is written out, which some builders otherwise never do. Beyond this many monomials that would
# cost more than all the rest, and the blocks stay whole.
_MAX_MONOMIALS = 60_000
# Likewise for a matrix group, where the multiples are factorized as one dense matrix.
_MAX_DENSE = 2_000
# A pivot counts from this square on, for vectors of length 1. Rounding stays far below, and a multiple
# that is missed only leaves its block larger.
_SMALLEST_PIVOT = 1e-8
# An element of higher degree goes first if its squared pivot is within this factor of the largest.
_PREFERENCE = 1e-4
# Pivots within this factor count as equal, so that rounding does not decide. It is no ratio of small numbers.
_TIE = 0.937
# Below these, a remainder of a vector of length 1, and a product of two such, are rounding errors.
_NO_REMAINDER, _DUST = 1e-10, 1e-12


class Ideal:
    """The equalities of one condition, which the group permutes."""

    def __init__(self, equalities: Sequence[Terms], group: Group, owners: Array) -> None:
        self._stated, self._group, self._owners = equalities, group, owners
        self._redundant_by_shape: dict[tuple[bytes, ...], Array] = {}

    @cached_property
    def _by_variable(self) -> dict[int, list[tuple[int, int, set[int], Terms]]]:
        """The equalities with their positions, degrees and variables, each under its rarest variable."""
        owned = [self._owners[h.monomials] for h in self._stated]
        variables = [set(rows.ravel().tolist()) - {0} for rows in owned]
        counts, found = Counter(letter for used in variables for letter in used), defaultdict(list)
        for k, (h, rows, used) in enumerate(zip(self._stated, owned, variables, strict=True)):
            found[min(used, key=counts.__getitem__, default=0)].append(
                (k, degrees(rows).max(initial=0), used, h)
            )
        return found

    def within(self, multiplier: Multiplier) -> list[Terms]:
        """Return the equalities in the variables of a multiplier that have at most its degree."""
        letters, most = multiplier.span.letters, max(multiplier.span.degree, multiplier.degree)
        if not self._stated or not most:
            return []
        candidates = (entry for k in letters or self._by_variable for entry in self._by_variable.get(k, ()))
        fitting = (
            entry
            for entry in candidates
            if entry[1] <= most and (letters is None or entry[2].issubset(letters))
        )
        return [h for *_, h in sorted(fitting)]

    def applies_to(self, multiplier: Multiplier) -> bool:
        """Return whether a span holds an equality, and is small enough to look for its multiples."""
        most = _MAX_DENSE if multiplier.subgroup.signed_permutations is None else _MAX_MONOMIALS
        return bool(self.within(multiplier)) and multiplier.span.size <= most

    def redundant_monomials(self, multiplier: Multiplier, rows: Array, memory: MemoryLimit) -> Array:
        """Return which monomials of a span can be left out. Cliques of one shape share the answer."""
        terms, coefficients, owners = concatenate(self.within(multiplier))
        letters = distinct(np.append(0, rows))
        shape = tuple(
            a.tobytes() for a in (*(np.searchsorted(letters, m) for m in (rows, terms)), coefficients, owners)
        )
        if shape not in self._redundant_by_shape:
            multiples, is_redundant = (
                self.multiples(multiplier, rows, memory).toarray(),
                np.zeros(len(rows), dtype=bool),
            )
            gram = multiples.T @ multiples
            for members in split_by(components(len(rows), *np.nonzero(np.abs(gram) > _DUST))):
                is_redundant[members[_pivots(gram[np.ix_(members, members)], degrees(rows[members]))]] = True
            self._redundant_by_shape[shape] = is_redundant
        return self._redundant_by_shape[shape]

    def redundant(self, multiplier: Multiplier, basis: AdaptedBasis, memory: MemoryLimit) -> Array:
        """Which elements of a multiplier's basis can be left out."""
        span, sizes = multiplier.span, [isotype.size for isotype in basis.isotypes]
        is_redundant = np.zeros(sum(sizes), dtype=bool)
        if not self.applies_to(multiplier):
            return is_redundant
        rows = span.rows(memory)
        multiples = self.multiples(multiplier, rows, memory)
        if not multiples.nnz:
            return is_redundant
        elements = basis.polynomials(np.arange(len(is_redundant)), memory)
        coefficients = elements.coefficients
        columns = _positions(span, rows, elements.monomials)[coefficients.indices]
        vectors = sp.csr_array((coefficients.data, columns, coefficients.indptr), (sum(sizes), len(rows)))
        is_orthogonal = multiplier.subgroup.signed_permutations is not None
        return redundant_elements(vectors, multiples, np.array(sizes), degrees(rows), memory, is_orthogonal)

    def multiples(self, multiplier: Multiplier, rows: Array, memory: MemoryLimit) -> Sparse:
        """The products h·m within a span, with a column for each of its monomials. Each h has length 1."""
        span, equalities = multiplier.span, self.within(multiplier)
        monomials, coefficients, owners = concatenate([expand_average(h, self._group) for h in equalities])
        heights = np.zeros(owners.max(initial=-1) + 1, dtype=np.int64)
        np.maximum.at(heights, owners, degrees(monomials))
        is_usable = heights <= span.degree
        if span.letters is not None:
            is_usable[owners[~np.isin(monomials, (0, *span.letters)).all(axis=1)]] = False
        parts = [sp.csr_array((0, len(rows)))]
        for height in distinct(heights[is_usable]).tolist():
            terms = np.flatnonzero(is_usable[owners] & (heights[owners] == height))
            factors = pad(rows[degrees(rows) <= span.degree - height], span.degree - height)
            memory.require(
                len(terms) * len(factors) * (100.0 + 30 * span.degree), "the multiples of the equalities"
            )
            term, factor = np.repeat(terms, len(factors)), np.tile(np.arange(len(factors)), len(terms))
            products = span.monomials.multiply(pad(monomials, height)[term], factors[factor])
            numbers = np.searchsorted(distinct(owners[terms]), owners[term]) * len(factors) + factor
            places = numbers, _positions(span, rows, products)
            shape = int(numbers.max(initial=-1)) + 1, len(rows)
            # Where x² = 1 a product can cancel, as (x + y)(x − y) does. So h is scaled, and not the product.
            lengths = np.sqrt(np.bincount(owners, coefficients**2))
            parts.append(sp.csr_array((coefficients[term] / lengths[owners[term]], places), shape))
        return sp.vstack(parts, format="csr")


def redundant_elements(
    vectors: Sparse,
    multiples: Sparse,
    sizes: Array,
    heights: Array,
    memory: MemoryLimit,
    is_orthogonal: bool = True,
) -> Array:
    """Which elements of isotypes of these sizes can be left out. The columns have the degrees `heights`."""
    levels = np.maximum.reduceat(heights[vectors.indices], vectors.indptr[:-1])
    owners, is_redundant = np.repeat(np.arange(len(sizes)), sizes), np.zeros(len(levels), dtype=bool)
    combinations = _by_projection if is_orthogonal else _by_remainders
    for members, gram in combinations(_normalized(vectors), multiples, owners, memory):
        is_redundant[members[_pivots(gram, levels[members])]] = True
    return is_redundant


def _positions(span: Span, rows: Array, others: Array) -> Array:
    """Where some monomials of a span are among all of them, which are in graded order."""
    return span.monomials.number(stack([rows, others]))[1][len(rows) :]


def _normalized(vectors: Sparse) -> Sparse:
    return sp.csr_array(sp.diags_array(vectors.multiply(vectors).sum(axis=1) ** -0.5) @ vectors)


def _by_projection(
    vectors: Sparse, multiples: Sparse, owners: Array, memory: MemoryLimit
) -> Iterator[tuple[Array, Array]]:
    """Sets of elements, each with a Gram matrix whose range is the combinations of them that are multiples.

    If the group keeps the inner product of coefficients, the orthogonal projection onto the elements of an
    isotype maps every module into itself. So those combinations are the projections of the multiples.
    """
    for own in split_by(owners):
        elements = vectors[own]
        overlaps = _without_dust(elements @ multiples.T)
        if not overlaps.nnz:
            continue
        inner = _without_dust(elements @ elements.T)
        gram = _without_dust(overlaps @ overlaps.T)
        labels = components(len(own), *(abs(gram) + abs(inner)).nonzero())
        involved = np.flatnonzero(np.isin(labels, labels[np.diff(gram.indptr) > 0]))
        for part in split_by(labels[involved]):
            members = involved[part]
            memory.require(40.0 * len(members) ** 2, "the multiples of the equalities")
            block = gram[members][:, members].toarray()
            if inner.nnz > len(own):
                inverse = np.linalg.inv(inner[members][:, members].toarray())
                block = inverse @ block @ inverse
            yield own[members], block


def _by_remainders(
    vectors: Sparse, multiples: Sparse, owners: Array, memory: MemoryLimit
) -> Iterator[tuple[Array, Array]]:
    """The same for any group: the combinations that leave no remainder modulo the multiples."""
    memory.require(40.0 * multiples.shape[1] ** 2, "the multiples of the equalities")
    values, directions = np.linalg.eigh((multiples.T @ multiples).toarray())
    remainders = vectors @ directions[:, values < _SMALLEST_PIVOT * values[-1]]
    for own in split_by(owners):
        combinations, lengths, _ = np.linalg.svd(remainders[own])
        kernel = combinations[:, np.count_nonzero(lengths > _NO_REMAINDER) :]
        yield own, kernel @ kernel.T


def _without_dust(matrix: Sparse) -> Sparse:
    matrix = sp.csr_array(matrix)
    matrix.data[np.abs(matrix.data) < _DUST] = 0
    matrix.eliminate_zeros()
    return matrix


def _pivots(gram: Array, levels: Array) -> list[int]:
    """Coordinates on which the range of a Gram matrix is independent, of high degree if possible.

    These are the pivots of a Cholesky factorization. Of equal ones the last is taken, and then the one
    before it, so that both elements of a pair (w, Jw) go together.
    """
    rest, factor, pivots = gram.diagonal().copy(), np.empty_like(gram), list[int]()
    smallest = _SMALLEST_PIVOT * max(1.0, rest.max())
    while rest.max() > smallest:
        is_eligible = rest > max(smallest, _PREFERENCE * rest.max())
        merits = rest * (is_eligible & (levels == levels[is_eligible].max()))
        pivot, done = int(np.flatnonzero(merits > _TIE * merits.max())[-1]), len(pivots)
        if pivots and pivots[-1] > 0 and merits[pivots[-1] - 1] > _TIE * merits.max():
            pivot = pivots[-1] - 1
        factor[done] = (gram[pivot] - factor[:done, pivot] @ factor[:done]) / np.sqrt(rest[pivot])
        rest -= factor[done] ** 2
        pivots.append(pivot)
    return pivots
