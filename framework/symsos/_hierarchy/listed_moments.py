"""Moments in so many variables that the rank of a monomial does not fit in 64 bits."""

import numpy as np
import scipy.sparse as sp

from symsos._algebra.monomials import LETTER, degrees, stack
from symsos._groups.actions import sort_signed
from symsos._groups.group import Group, tables_of
from symsos._hierarchy.ring import Ring
from symsos._support.arrays import Array, number, offsets
from symsos.interfaces import InvariantMoments, LinearForms

# A key is the degree of its monomial, and below so many bits its position in the list.
_POSITION_BITS = 48


class ListedMoments(InvariantMoments):
    """The moments under a group of sign changes, numbered in the order in which they are met."""

    def __init__(self, ring: Ring, group: Group) -> None:
        super().__init__(group, ring.monomials)
        self._ring, self._listed = ring, np.zeros((1, 0), dtype=LETTER)

    def of(self, rows: Array) -> LinearForms:
        rows, signs = self._ring.normal(rows)
        for table in tables_of(self.group):
            signs = signs * (sort_signed(table[rows])[1] > 0)
        known = len(self._listed)
        monomials, numbers = self.monomials.number(
            stack([self._listed, rows, self._ring.conjugate_rows(rows)])
        )
        plain, conjugate = numbers[known:].reshape(2, -1)
        # L is the real part of the functional, so it is the same on a polynomial and on its conjugate.
        is_imaginary = ((rows == self._ring.unit) & (rows > 0)).any(axis=1)
        signs = signs * np.where(is_imaginary, np.sign(conjugate - plain), 1)
        first, columns = number(least := np.minimum(plain, conjugate)[signs != 0])
        positions = np.full(len(monomials), -1)
        positions[numbers[:known]] = np.arange(known)
        new = least[first][positions[least[first]] < 0]
        positions[new], self._listed = known + np.arange(len(new)), stack([self._listed, monomials[new]])
        keys = (degrees(monomials[least[first]]) << _POSITION_BITS) + positions[least[first]]
        ranks = np.argsort(np.argsort(keys))
        matrix = sp.csr_array(
            (signs[signs != 0].astype(float), ranks[columns], offsets(signs != 0)), (len(rows), len(keys))
        )
        return LinearForms(matrix, np.sort(keys))

    def representatives(self, keys: Array) -> Array:
        return np.asarray(self._listed[keys % 2**_POSITION_BITS])
