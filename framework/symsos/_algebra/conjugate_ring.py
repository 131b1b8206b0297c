"""Polynomials in z, conj(z) and i as arrays, with real coefficients.

With n variables, the letter k is the variable k, n + k its conjugate, and the last letter is i. Where z^p = 1
for an even p, the letter 2n + k is z^(p/2), which is its own conjugate. So conjugation only permutes letters,
also in normal forms.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy.sparse as sp

from symsos._algebra.monomials import LETTER, Monomials, degrees, pad, stack
from symsos._algebra.terms import Terms, images_of_monomials
from symsos._support.arrays import Array, Sparse, ranges


@dataclass(frozen=True)
class ConjugateRing:
    """The ring of some real and complex variables.

    Attributes:
        is_complex: By variable.
        periods: By variable: p if z^p = 1; 0 if only |z| = 1; None without such a relation.
    """

    is_complex: tuple[bool, ...]
    periods: tuple[int | None, ...]

    @property
    def count(self) -> int:
        """The number of variables."""
        return len(self.is_complex)

    @cached_property
    def unit(self) -> int:
        """The letter of i."""
        has_halves = any(period and period % 2 == 0 for period in self.periods)
        return (3 if has_halves else 2) * self.count + 1

    @cached_property
    def monomials(self) -> Monomials:
        return Monomials(self.unit)

    @cached_property
    def owners(self) -> Array:
        """By letter, that of its variable; 0 for 1 and i."""
        return np.concatenate([[0], np.arange(self.unit - 1) % self.count + 1, [0]])

    @cached_property
    def is_unimodular(self) -> Array:
        """By letter, whether its modulus is 1."""
        return np.array([True, *(period is not None for period in self.periods)])[self.owners]

    @cached_property
    def conjugation(self) -> Array:
        """The signed image of each letter from 1 on."""
        images, own = np.arange(1, self.unit + 1), np.flatnonzero(self.is_complex)
        images[own] += self.count
        images[own + self.count] -= self.count
        images[-1] *= -1
        return images

    @cached_property
    def exponents(self) -> Array:
        """By letter, the power of its variable, or of i, that it is on the unit circle."""
        halves = [(period or 0) // 2 for period in self.periods]
        return np.array([0, *([1] * self.count + [-1] * self.count + halves)[: self.unit - 1], 1])

    def conjugate(self, p: Terms) -> Terms:
        """The complex conjugate."""
        signs = (-1.0) ** (p.monomials == self.unit).sum(axis=1)
        return Terms(self.conjugate_rows(p.monomials), p.coefficients * signs)

    def conjugate_rows(self, rows: Array) -> Array:
        """The conjugates of monomials, up to the sign that i brings."""
        return np.sort(np.abs(self.conjugation[rows - 1]) * (rows > 0), axis=1).astype(LETTER)

    def times_unit(self, p: Terms) -> Terms:
        """i·p, where p is linear in i."""
        has_unit = (p.monomials == self.unit).any(axis=1)
        rest = np.where(p.monomials == self.unit, 0, p.monomials)
        rows = np.sort(np.column_stack([rest, ~has_unit * self.unit]), axis=1).astype(LETTER)
        return Terms(rows, np.where(has_unit, -p.coefficients, p.coefficients))

    def charges(self, rows: Array) -> tuple[Array, Array]:
        """Return the variable, from 0, of each letter in some monomials, and what it adds to its charge."""
        return self.owners[rows] - 1, self.exponents[rows] * self._is_complex_letter[rows]

    @cached_property
    def _is_complex_letter(self) -> Array:
        return np.append(False, self.is_complex)[self.owners]

    @cached_property
    def _periods(self) -> Array:
        """By variable from 1 its period or 0, and then that of i up to sign."""
        return np.array([0, *(period or 0 for period in self.periods), 2])

    def bidegree(self, p: Terms) -> tuple[int, int, int]:
        """The degree in the complex variables, that in their conjugates, and the total one."""
        first, second, total = (int(own.max(initial=0)) for own in self._degrees(p.monomials))
        return first, second, total

    def orders(self, rows: Array) -> Array:
        """For each monomial the least r such that it is m·conj(m'), with m and m' of degree at most r."""
        first, second, total = self._degrees(rows)
        return np.asarray(np.max([first, second, (total + 1) // 2], axis=0))

    def order(self, p: Terms) -> int:
        """The largest order of a term."""
        return int(self.orders(p.monomials).max(initial=0))

    def _degrees(self, rows: Array) -> list[Array]:
        is_plain = self._is_complex_letter[rows] & (rows <= self.count)
        is_conjugate = (rows > self.count) & (rows < self.unit)
        return [marks.sum(axis=1) for marks in (is_plain, is_conjugate, self.owners[rows] > 0)]

    def normal(self, rows: Array) -> tuple[Array, Array]:
        """Monomials modulo the relations and i² = −1, and their signs. Exponents become nearest to 0."""
        # In this routine i counts as one more variable, and so the first letter of each stands for all.
        owners = np.where(rows == self.unit, self.count + 1, self.owners[rows])
        steps, is_reduced = self.exponents[rows], self.is_unimodular[rows]
        exponents, is_first = np.zeros(rows.shape, dtype=np.int64), np.ones(rows.shape, dtype=bool)
        for column in range(rows.shape[1]):
            is_same = owners == owners[:, [column]]
            exponents += is_same * steps[:, [column]]
            is_first[:, column + 1 :] &= ~is_same[:, column + 1 :]
        exponents *= is_first
        is_unit = rows == self.unit
        signs = 1 - ((exponents * is_unit).sum(axis=1) & 2)
        periods = self._periods[owners]
        shifts = (periods - 1) // 2
        exponents = np.where(periods > 0, (exponents + shifts) % np.maximum(periods, 1) - shifts, exponents)
        is_half = self._is_complex_letter[rows] & (2 * exponents == periods) & (periods > 0)
        letters = owners + self.count * np.where(is_half, 2, exponents < 0)
        letters = np.where(is_reduced & ~is_unit, letters, rows)
        counts = np.where(is_reduced & ~is_half, np.abs(exponents), 1)
        lengths = counts.sum(axis=1)
        normal = np.zeros((len(rows), lengths.max(initial=0)), dtype=LETTER)
        places = np.repeat(np.arange(len(rows)), lengths), ranges(0 * lengths, lengths)
        normal[places] = np.repeat(letters.ravel(), counts.ravel())
        normal.sort(axis=1)
        return normal, signs

    def distinct(self, rows: Array) -> Array:
        """The normal forms of some monomials, each once and in graded order."""
        return self.monomials.number(self.normal(rows)[0])[0]

    @cached_property
    def part_letters(self) -> Array:
        """By variable, the letter of its real part among all parts. That of the imaginary part follows."""
        return np.cumsum([1, *(1 + own for own in self.is_complex)])[:-1]

    def from_parts(self, rows: Array) -> tuple[Array, Array, Array]:
        """Monomials in the real and imaginary parts as polynomials here, in the form of `concatenate`."""
        images = []
        for z, is_complex in enumerate(self.is_complex, start=1):
            if is_complex:
                images.append(_terms([[z], [z + self.count]], [0.5, 0.5]))
                images.append(_terms([[z, self.unit], [z + self.count, self.unit]], [-0.5, 0.5]))
            else:
                images.append(_terms([[z]], [1]))
        return images_of_monomials(rows, images, self.monomials)

    def in_parts(self, rows: Array) -> tuple[Array, Sparse]:
        """Monomials in the real and imaginary parts, and the complex coefficients of each row on them."""
        unit = self.count + sum(self.is_complex) + 1
        ring = Monomials(unit)
        images = [
            _terms([[0, first], [first + 1, unit]], [1, sign]) if is_complex else _terms([[first]], [1])
            for sign in (1, -1)
            for first, is_complex in zip(self.part_letters.tolist(), self.is_complex, strict=True)
        ]
        for z in range(1, self.unit - 2 * self.count):
            power = np.full((1, self.exponents[2 * self.count + z]), z, dtype=LETTER)
            images.append(Terms(*images_of_monomials(power, images, ring)[:2]))
        products, values, owners = images_of_monomials(rows, [*images, _terms([[unit]], [1])], ring)
        turns = np.array([1, 1j, -1, -1j])[(products == unit).sum(axis=1) % 4]
        plain = np.sort(np.where(products == unit, 0, products), axis=1)
        monomials, columns = ring.number(pad(plain, int(degrees(plain).max(initial=0))))
        return monomials, sp.csr_array((values * turns, (owners, columns)), (len(rows), len(monomials)))


def _terms(rows: Sequence[Sequence[int]], coefficients: Sequence[float]) -> Terms:
    return Terms(stack([np.array(rows, dtype=LETTER)]), np.array(coefficients, dtype=float))
