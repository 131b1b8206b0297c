"""Localizing matrices on elements that are not monomials, but that the group permutes with signs.

Each element is handed to the basis builder as a variable of its own. The builder then gives the products of
its basis as quadratic forms in those, and only the entry of each pair of elements is left to be said.
"""

from abc import ABC, abstractmethod

import numpy as np
import scipy.sparse as sp

from symsos._algebra.monomials import Monomials, degrees, stack
from symsos._groups import signed
from symsos._groups.actions import SignedAction, monomial_action
from symsos._groups.chain import descend
from symsos._groups.equivariance import matrix_images, rounded_entry
from symsos._groups.group import from_tables
from symsos._hierarchy.bases import Bases
from symsos._hierarchy.localizing import LocalizingMatrix, WrittenBlock
from symsos._hierarchy.moments import MomentTable
from symsos._hierarchy.multiplier import Multiplier
from symsos._hierarchy.quotient import Ideal, redundant_elements
from symsos._support.arrays import Array, Sparse, product_without_noise, split_by
from symsos.interfaces import AdaptedBasis, Polynomials, Span

# There may be thousands of matrices this small, whose bases are found once and then looked up.
_FEW_ELEMENTS = 32


class ModuleMatrix(LocalizingMatrix, ABC):
    """The element m·width + a is the monomial m of the span in the place a. A vertex is a basis element."""

    is_on_monomials = False

    def __init__(self, multiplier: Multiplier, table: MomentTable, bases: Bases, ideal: Ideal | None) -> None:
        self._monomials = multiplier.span.rows(table.memory)
        super().__init__(multiplier, table, bases, ideal)

    @abstractmethod
    def _action(self) -> SignedAction:
        """That on the elements. It keeps their entries."""

    @abstractmethod
    def _multiples(self, ideal: Ideal) -> Sparse:
        """Multiples of the equalities, with a column for each element."""

    @abstractmethod
    def _applied(self, coefficients: Sparse, left: Array, right: Array) -> Sparse:
        """Some combinations of the entries of these pairs of elements."""

    def _order_multiple(self) -> int | None:
        """A multiple of the order of the group on the elements, if one is known."""
        return None

    @property
    def width(self) -> int:
        return 1

    def _adapted(self, bases: Bases) -> AdaptedBasis:
        action = self._action()
        self._count = action.size
        tables = signed.nontrivial(signed.tables((action.images + 1) * action.signs))
        group = from_tables(
            tables, descend(tables, self._order_multiple())[0] if action.size > _FEW_ELEMENTS else None
        )
        span = Span(Monomials(action.size), 1, ranks=tuple(range(1, action.size + 1)))
        return bases.basis(group, span)

    def vectors(self, vertices: Array) -> Sparse:
        """Some basis elements, with a column for each element."""
        written = self.basis.polynomials(vertices, self._table.memory)
        matrix = written.coefficients
        columns = written.monomials[matrix.indices, -1] - 1
        return sp.csr_array((matrix.data, columns, matrix.indptr), (len(vertices), self._count))

    def _redundant(self, ideal: Ideal) -> Array:
        if not ideal.applies_to(self.multiplier) or not (multiples := self._multiples(ideal)).nnz:
            return np.zeros(self.size, dtype=bool)
        levels = np.repeat(degrees(self._monomials), self._count // len(self._monomials))
        vectors = self.vectors(np.arange(self.size))
        return redundant_elements(vectors, multiples, self.sizes, levels, self._table.memory)

    def _candidates(self, support: Array) -> None:
        return None

    def _computed(self, left: Array, right: Array) -> list[tuple[Array, Sparse]]:
        products = self.basis.products(left, right, self._table.memory)
        first, second = (products.monomials[:, -2:] - 1).T
        return [(np.arange(len(left)), self._applied(products.coefficients, first, second))]


class EquivariantMatrix(ModuleMatrix):
    """That of a matrix inequality whose rows the group permutes. The places are those rows."""

    def _action(self) -> SignedAction:
        multiplier, group = self.multiplier, self.multiplier.subgroup
        found = matrix_images(group, [[list(map(rounded_entry, r)) for r in multiplier.weight]])
        assert found is not None
        rows = np.array([image.rows for (image,) in found], dtype=np.int64).reshape(
            -1, len(multiplier.weight)
        )
        on_monomials = monomial_action(group, multiplier.span.monomials, self._monomials)
        return on_monomials.tensor(SignedAction(np.abs(rows) - 1, np.sign(rows)))

    def _multiples(self, ideal: Ideal) -> Sparse:
        multiples = ideal.multiples(self.multiplier, self._monomials, self._table.memory)
        return sp.csr_array(sp.kron(multiples, sp.eye_array(len(self.multiplier.weight))))

    def _applied(self, coefficients: Sparse, left: Array, right: Array) -> Sparse:
        weight, ring = self.multiplier.weight, self.multiplier.span.monomials
        (first, row), (second, column) = np.divmod(left, len(weight)), np.divmod(right, len(weight))
        sizes = [len(entry.coefficients) for entries in weight for entry in entries]
        cells, terms, values, pairs = row * len(weight) + column, [], [], []
        self._table.memory.require(200.0 * np.take(sizes, cells).sum(), "the products with a matrix")
        for part in split_by(cells):
            entry = weight[row[part[0]]][column[part[0]]]
            own = np.repeat(part, len(entry.coefficients))
            squares = ring.multiply(self._monomials[first[own]], self._monomials[second[own]])
            terms.append(ring.multiply(squares, np.tile(entry.monomials, (len(part), 1))))
            values.append(np.tile(entry.coefficients, len(part)))
            pairs.append(own)
        monomials, columns = ring.number(stack(terms))
        entries = sp.csr_array(
            (np.concatenate(values), (np.concatenate(pairs), columns)), (len(left), len(monomials))
        )
        return self._table.apply(Polynomials(product_without_noise(coefficients, entries), monomials))

    def written(self, vertices: Array, gram: Array) -> WrittenBlock:
        size, vectors = len(self.multiplier.weight), self.vectors(vertices)
        pieces = sp.vstack([vectors[:, row::size] for row in range(size)], format="csr")
        used = np.flatnonzero(np.diff(pieces.indptr))
        rows, owners = np.divmod(used, len(vertices))
        return WrittenBlock(Polynomials(pieces[used], self._monomials), rows, gram[np.ix_(owners, owners)])
