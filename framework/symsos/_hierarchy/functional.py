"""The moment side of a solution, as a linear functional on polynomials."""

from dataclasses import dataclass

import numpy as np

from symsos._hierarchy.reduction import ReducedProgram
from symsos._support.arrays import Array


@dataclass(frozen=True, eq=False)
class Functional:
    """L for the first condition. Moments that the SDP does not hold count as `missing`."""

    reduced: ReducedProgram
    values: Array
    missing: float = 0.0

    def __call__(self, rows: Array) -> Array:
        """Return L(m) for monomials in the real variables, or in the parts of complex ones."""
        products, coefficients, owners = self.reduced.program.ring.from_parts(rows)
        return np.bincount(owners, coefficients * self.held(products), len(rows)).astype(float)

    def products(self, left: Array, right: Array) -> Array:
        """Return the moments of a·conj(b), for pairs of monomials in the letters of the ring."""
        ring = self.reduced.program.ring
        rows = np.hstack([left, ring.conjugate_rows(right)])
        if ring.is_real:
            return self.held(rows)
        turned = np.column_stack([rows, np.full(len(rows), ring.unit, dtype=rows.dtype)])
        return np.asarray(self.held(rows) - 1j * self.held(turned))

    def hermitian_matrix(self, left: Array, right: Array) -> Array:
        """Return the moments of a·conj(b), for all monomials a of one list and b of another."""
        products = self.products(np.repeat(left, len(right), axis=0), np.tile(right, (len(left), 1)))
        return products.reshape(len(left), len(right))

    def held(self, rows: Array) -> Array:
        """Return L(m) for monomials in the letters of the ring."""
        values = self._entries(rows)
        if letters := self.reduced.program.conditions[0].rows:
            # The moments are matrices, and that of a monomial in the variables alone is the trace.
            plain = np.flatnonzero(~np.isin(rows, letters).any(axis=1))
            squares = (np.full((len(plain), 2), letter, dtype=rows.dtype) for letter in letters)
            values[plain] = sum(self._entries(np.hstack([rows[plain], square])) for square in squares)
        return values

    def _entries(self, rows: Array) -> Array:
        monomials = self.reduced.table.moments.monomials
        rows, places = monomials.number(monomials.multiply(rows, rows[:, :0]))
        forms = self.reduced.table.moments.of(rows)
        equations = self.reduced.assembly.equations(0, forms.keys)
        return np.asarray(forms.matrix @ np.where(equations < 0, self.missing, self.values[equations]))[
            places
        ]

    def powers(self, exponent: int) -> Array:
        """L(u_i^exponent) for each variable."""
        letters = np.arange(1, self.reduced.program.ring.part_count + 1, dtype=np.int32)
        return self(np.repeat(letters[:, None], exponent, axis=1))

    def matrix(self, left: Array, right: Array) -> Array:
        """L(a·b) for all monomials a of one list and b of another."""
        rows = np.hstack([np.repeat(left, len(right), axis=0), np.tile(right, (len(left), 1))])
        return self(rows).reshape(len(left), len(right))
