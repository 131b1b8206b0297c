"""Linear forms in the moments, over columns that are numbered as the moments are met."""

from collections.abc import Sequence

import numpy as np
import scipy.sparse as sp

from symsos._algebra.monomials import pad
from symsos._algebra.terms import Terms, concatenate
from symsos._support.arrays import Array, Sparse, locate, offsets, product_without_noise, ranges
from symsos._support.memory import MemoryLimit
from symsos.interfaces import InvariantMoments, LinearForms, Polynomials

# Forms made at different times must stack, so all have this many columns.
_WIDTH = 2**31 - 1


class MomentTable:
    """The moments met so far. Column c is the moment with the key `keys[c]`; column 0 is L(1)."""

    def __init__(self, moments: InvariantMoments, memory: MemoryLimit) -> None:
        self.moments, self.memory = moments, memory
        self.keys = np.zeros(1, dtype=np.int64)
        self._order = np.zeros(1, dtype=np.int64)

    def values(self, polynomials: Sequence[Terms]) -> Sparse:
        """L(p) for each polynomial p."""
        rows, coefficients, owners = concatenate(polynomials)
        terms = sp.csr_array((coefficients, (owners, np.arange(len(rows)))), (len(polynomials), len(rows)))
        return self.apply(Polynomials(terms, rows))

    def apply(self, polynomials: Polynomials, weight: Terms | None = None, invariant: bool = False) -> Sparse:
        """L(weight·p) for each polynomial p. `invariant` says that the whole group fixes the weight."""
        matrix, rows = polynomials.coefficients, polynomials.monomials
        if weight is None or invariant:
            forms = self.moments.of(rows)
            matrix = product_without_noise(matrix, forms.matrix)
            if weight is None:
                return self.number(LinearForms(matrix, forms.keys))
            # p → L(weight·p) is itself an invariant functional, so one monomial of each moment is enough.
            rows = self.moments.representatives(forms.keys)
        forms = self.moments.localized(weight, rows, self.memory)
        products = np.diff(forms.matrix.indptr)[matrix.indices].sum(dtype=float)
        self.memory.require(90 * min(products, matrix.shape[0] * len(forms.keys)), "a localizing matrix")
        return self.number(LinearForms(product_without_noise(matrix, forms.matrix), forms.keys))

    def weighted(
        self, rows: Array, weights: tuple[Array, Array, Array], chosen: Array, factors: Array | float = 1.0
    ) -> Sparse:
        """Return factor·L(w·m) for each monomial m and the weight w chosen for it from a `concatenate`."""
        terms, coefficients, owners = weights
        starts = np.searchsorted(owners, chosen)
        lengths = np.searchsorted(owners, chosen, side="right") - starts
        width = rows.shape[1] + terms.shape[1]
        self.memory.require(float(lengths.sum()) * (120 + 16 * width), "the products with the constraints")
        term = ranges(starts, lengths)
        products = self.moments.monomials.multiply(np.repeat(rows, lengths, axis=0), terms[term])
        products = pad(products, int(np.count_nonzero(products.any(axis=0))))
        values = coefficients[term] * np.repeat(np.broadcast_to(factors, len(rows)), lengths)
        matrix = sp.csr_array((values, np.arange(len(term)), offsets(lengths)), (len(rows), len(term)))
        return self.apply(Polynomials(matrix, products))

    def number(self, forms: LinearForms) -> Sparse:
        """The same forms over the table's columns."""
        columns = self.columns(forms.keys)
        if (new := columns < 0).any():
            columns[new] = len(self.keys) + np.arange(np.count_nonzero(new))
            self.keys = np.concatenate([self.keys, forms.keys[new]])
            self._order = np.argsort(self.keys, kind="stable")
        matrix = forms.matrix
        indices = columns.astype(np.int32)[matrix.indices]
        return sp.csr_array((matrix.data, indices, matrix.indptr), (matrix.shape[0], _WIDTH))

    def columns(self, keys: Array) -> Array:
        """The column of each key; −1 for those not met."""
        positions = locate(self.keys[self._order], keys)
        return np.where(positions < 0, -1, self._order[positions])

    def mask(self, *columns: Array) -> Array:
        """A set of columns, as one boolean for each column met so far."""
        mask = np.zeros(len(self.keys), dtype=bool)
        for part in columns:
            mask[part] = True
        return mask


def no_forms() -> Sparse:
    """An empty stack of forms."""
    return sp.csr_array((0, _WIDTH))


def stacked(parts: Sequence[Sparse]) -> Sparse:
    """Several stacks of forms as one."""
    parts = [part for part in parts if part.shape[0]] or [no_forms()]
    return parts[0] if len(parts) == 1 else sp.vstack(parts, format="csr")


def meeting(forms: Sparse, mask: Array) -> Array:
    """Which forms have a term in a set of columns."""
    filled = np.flatnonzero(np.diff(forms.indptr))
    result = np.zeros(forms.shape[0], dtype=bool)
    if len(filled):
        result[filled] = np.logical_or.reduceat(mask[forms.indices], forms.indptr[filled])
    return result
