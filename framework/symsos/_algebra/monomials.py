"""Monomials as rows of integers.

The variables are the letters 1 to n, and the letter 0 is the constant 1. A monomial is the ascending
row of its letters, padded with zeros on the left: x1·x3² is (0, 1, 3, 3). The lexicographic order of
rows is then the graded order of monomials, and the cost of a monomial follows its degree, not n.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from symsos._support.arrays import Array, distinct, number, ranges
from symsos._support.errors import TooLargeError

LETTER = np.int32


@dataclass(frozen=True)
class Monomials:
    """The monomials in `count` variables, of which those in `binary` (letters) satisfy x² = 1."""

    count: int
    binary: frozenset[int] = frozenset()

    def rank(self, rows: Array) -> Array:
        """The position of each monomial in the graded order, whatever its padding."""
        width = rows.shape[-1]
        table = _rank_table(self.count, width)
        ranks = np.zeros(rows.shape[:-1], dtype=np.int64)
        for column in range(width):
            ranks += table[width - column].take(rows[..., column])
        return ranks

    def unrank(self, ranks: Array) -> Array:
        """The monomials at those positions."""
        width, largest = 0, int(ranks.max(initial=0))
        while math.comb(self.count + width, width) <= largest:
            width += 1
        table = _rank_table(self.count, width)
        rows = np.empty((len(ranks), width), dtype=LETTER)
        # Counted from the end, a rank is a sum of binomial coefficients that can be taken off greedily.
        rest = math.comb(self.count + width, width) - 1 - ranks
        for column in range(width):
            binomials = (table[width - column][-1] - table[width - column])[::-1]
            index = np.searchsorted(binomials, rest, side="right") - 1
            rows[:, column] = self.count - index
            rest = rest - binomials[index]
        return rows

    def number(self, rows: Array) -> tuple[Array, Array]:
        """The distinct monomials in graded order, and the position of each row among them."""
        if has_ranks(self.count, rows.shape[1]):
            first, numbers = number(self.rank(rows))
            return rows[first], numbers
        unique, numbers = np.unique(rows, axis=0, return_inverse=True)
        return unique, numbers.ravel()

    def multiply(self, left: Array, right: Array) -> Array:
        """The products of monomials, row by row."""
        rows = np.concatenate([left, right], axis=1)
        rows.sort(axis=1)
        if self.binary:
            is_binary = self._is_binary()
            for column in range(rows.shape[1] - 1):
                square = (rows[:, column] == rows[:, column + 1]) & is_binary[rows[:, column]]
                rows[square, column : column + 2] = 0
            rows.sort(axis=1)
        return rows

    def number_products(self, rows: Array, left: Array, right: Array) -> tuple[Array, Array]:
        """The distinct products rows[left]·rows[right] in graded order, and the position of each."""
        codes = self._product_codes(rows, left, right)
        if codes is None:
            return self.number(self.multiply(rows[left], rows[right]))
        first, numbers = number(codes)
        products, positions = self.number(self.multiply(rows[left[first]], rows[right[first]]))
        return products, positions[numbers]

    def _product_codes(self, rows: Array, left: Array, right: Array) -> Array | None:
        """The exponents of each product as the digits of one integer; None if they do not fit.

        Multiplying monomials is then adding integers, whatever the degree.
        """
        letters = distinct(rows[rows > 0])
        is_binary = self._is_binary()[letters].all()
        base = 2 if is_binary else 2 * rows.shape[1] + 1
        if base ** len(letters) >= 2**63:
            return None
        places = np.zeros(self.count + 1, dtype=np.int64)
        places[letters] = base ** np.arange(len(letters), dtype=np.int64)
        codes = places[rows].sum(axis=1)
        return np.asarray(codes[left] ^ codes[right] if is_binary else codes[left] + codes[right])

    def size(self, degree: int, letters: Sequence[int] | None = None) -> int:
        """How many monomials `up_to` would list."""
        total = self.count if letters is None else len(letters)
        binary = len(self.binary if letters is None else self.binary.intersection(letters))
        return sum(
            math.comb(binary, k) * math.comb(total - binary + degree - k, degree - k)
            for k in range(min(binary, degree) + 1)
        )

    def up_to(self, degree: int, letters: Sequence[int] | None = None) -> Array:
        """All monomials of at most that degree, in some of the letters or in all, in graded order."""
        alphabet = np.array([0, *(range(1, self.count + 1) if letters is None else sorted(letters))], LETTER)
        is_binary = self._is_binary()[alphabet]
        rows, last = np.zeros((1, 0), dtype=LETTER), np.zeros(1, dtype=np.int64)
        for _ in range(degree):
            first = last + is_binary[last]
            last = ranges(first, len(alphabet) - first)
            rows = np.column_stack([np.repeat(rows, len(alphabet) - first, axis=0), alphabet[last]])
        return rows

    def _is_binary(self) -> Array:
        mask = np.zeros(self.count + 1, dtype=bool)
        mask[list(self.binary)] = True
        return mask


def degrees(rows: Array) -> Array:
    """The degree of each monomial."""
    return np.asarray(np.count_nonzero(rows, axis=-1))


def pad(rows: Array, width: int) -> Array:
    """The same monomials in rows of another width, which must hold them."""
    if width <= rows.shape[1]:
        return rows[:, rows.shape[1] - width :]
    return np.concatenate([np.zeros((len(rows), width - rows.shape[1]), dtype=LETTER), rows], axis=1)


def stack(parts: Sequence[Array]) -> Array:
    """Several lists of monomials as one."""
    width = max((part.shape[1] for part in parts), default=0)
    return np.concatenate([np.zeros((0, width), dtype=LETTER), *(pad(part, width) for part in parts)])


def powers(rows: Array) -> Array:
    """For each entry that ends a run of one letter, the exponent of that letter; elsewhere 0."""
    ends = np.ones(rows.shape, dtype=bool)
    ends[:, :-1] = rows[:, :-1] != rows[:, 1:]
    places = np.flatnonzero(ends)
    runs = np.zeros(rows.size, dtype=LETTER)
    runs[places] = np.diff(places, prepend=-1)
    return np.asarray(runs.reshape(rows.shape) * (rows > 0))


def factorizations(rows: Array, left_degree: int, right_degree: int) -> tuple[Array, Array, Array]:
    """All ways to write monomials as products of two, of at most these degrees: (index, left, right)."""
    owners = np.flatnonzero(degrees(rows) <= left_degree + right_degree)
    to_left = np.zeros((len(owners), rows.shape[1]), dtype=bool)
    for column in range(rows.shape[1]):
        letters = rows[owners, column]
        on_left = to_left.sum(axis=1)
        may_left = (letters > 0) & (on_left < left_degree)
        if column:
            # Of a run of one letter, the left factor takes a first part.
            may_left &= to_left[:, column - 1] | (letters != rows[owners, column - 1])
        may_right = degrees(rows[:, : column + 1])[owners] - on_left <= right_degree
        owners = np.concatenate([owners[may_right], owners[may_left]])
        to_left = np.concatenate([to_left[may_right], to_left[may_left]])
        to_left[np.count_nonzero(may_right) :, column] = True
    left, right = (np.sort(rows[owners] * side, axis=1) for side in (to_left, ~to_left))
    return owners, pad(left, left_degree), pad(right, right_degree)


def has_ranks(count: int, width: int) -> bool:
    """Return whether the monomials up to a degree in so many variables can be numbered in 64 bits."""
    return math.comb(count + width, width) < 2**62


@lru_cache(maxsize=64)
def _rank_table(count: int, width: int) -> Array:
    """table[t, a] = C(n+t−1, t) − C(n−a+t−1, t): what the letter a adds to a rank, t-th from the right."""
    if not has_ranks(count, width):
        raise TooLargeError(
            f"there are more than 2^62 monomials of degree {width} in {count} variables; lower the order"
        )
    table = np.zeros((width + 1, count + 1), dtype=np.int64)
    binomials = np.arange(count + 1)
    for place in range(1, width + 1):
        table[place] = binomials[-1] - binomials[::-1]
        binomials = np.cumsum(binomials)
    return table
