"""What the hierarchy asks of the ring in which a program is written, and the answers for real variables."""

from collections.abc import Callable, Sequence

import numpy as np

from symsos._algebra.exact_terms import ExactTerms, Letters, monomial_of
from symsos._algebra.monomials import Monomials, degrees
from symsos._algebra.terms import Terms, Weight, weight_degree
from symsos._groups.group import Group
from symsos._hierarchy.bases import Bases
from symsos._hierarchy.localizing import LocalizingMatrix, WrittenBlock
from symsos._hierarchy.modules import EquivariantMatrix
from symsos._hierarchy.multiplier import Multiplier
from symsos._support.arrays import Array
from symsos._support.memory import MemoryLimit
from symsos.interfaces import ConstraintOrbit, InvariantMoments, Span
from symsos.interfaces.orbits import constraint_orbits


class Ring:
    """The polynomials in real variables, modulo x² = 1 for the binary ones. `ComplexRing` extends this.

    A ring has letters, in which the SDP is built, and parts, which are the real variables in which points,
    boxes and certificates are given. Here the two are the same, and conjugation changes nothing.
    """

    is_real = True

    def __init__(self, monomials: Monomials) -> None:
        self._monomials = monomials

    @property
    def monomials(self) -> Monomials:
        """The monomials in the letters."""
        return self._monomials

    @property
    def owners(self) -> Array:
        """For each letter, the letter of the variable that it belongs to; 0 for 1 and i."""
        return np.arange(self.monomials.count + 1)

    @property
    def unit(self) -> int:
        """The letter of i. Without one it is that of the constant 1."""
        return 0

    @property
    def variable_letters(self) -> tuple[int, ...] | None:
        """The letters that a multiplier may use; None stands for all."""
        return None

    @property
    def part_count(self) -> int:
        """The number of parts."""
        return self.monomials.count

    def moments(self, group: Group, degree: int, bases: Bases) -> InvariantMoments:
        """Return the coordinates of the invariant linear functionals, up to a degree."""
        return bases.moments(group, Span(self.monomials, degree))

    def equality_orbits(
        self, group: Group, equalities: Sequence[Terms], names: Sequence[str]
    ) -> Sequence[ConstraintOrbit]:
        """Return one equality of each orbit, with its stabilizer."""
        return constraint_orbits(group, equalities, True, names)

    def orders(self, rows: Array) -> Array:
        """Return for each monomial the least order at which it is a moment."""
        return np.asarray((degrees(rows) + 1) // 2)

    def multiplier_degree(self, weight: Weight, order: int, is_equality: bool) -> int:
        """Return the degree of the multiplier of an equality, or of the polynomials that are squared."""
        degree = 2 * order - weight_degree(weight)
        return degree if is_equality else degree // 2

    def square_multipliers(self, whole: Multiplier, memory: MemoryLimit) -> list[Multiplier]:
        """Return the sums of squares into which that on all monomials of a clique falls apart."""
        return [whole]

    def equality_multipliers(self, whole: Multiplier, memory: MemoryLimit) -> list[Multiplier]:
        """Return the multiplier of an equality on the monomials that can occur in a certificate."""
        return [whole]

    def matrix_type(self, multiplier: Multiplier) -> Callable[..., LocalizingMatrix]:
        """Return what builds the localizing matrix of a sum of squares."""
        return EquivariantMatrix if multiplier.permutes_rows else LocalizingMatrix

    def normal(self, rows: Array) -> tuple[Array, Array]:
        """Return the normal forms of some monomials, and the sign that each gains."""
        return self.monomials.multiply(rows, rows[:, :0]), np.ones(len(rows))

    def conjugate_rows(self, rows: Array) -> Array:
        """Return the conjugates of some monomials, up to the sign that i brings."""
        return rows

    def is_charged(self, rows: Array, order: int) -> Array:
        """Return which monomials of an order have the moment 0 because a change of phase moves them."""
        return np.zeros(len(rows), dtype=bool)

    def letter_radii(self, radii: Array, norm: float) -> Array:
        """Return a bound on the modulus of each letter, from those on the parts and on their norm."""
        return np.append(1.0, radii)

    def from_parts(self, rows: Array) -> tuple[Array, Array, Array]:
        """Return monomials in the parts as polynomials in the letters, in the form of `concatenate`."""
        return rows, np.ones(len(rows)), np.arange(len(rows))

    def point_in_parts(self, values: Array) -> Array:
        """Return the values of the parts, from those of the variables along the last axis."""
        return values

    def block_in_parts(self, block: WrittenBlock) -> WrittenBlock:
        """Return a sum of squares in the letters as one in the parts."""
        return block

    def multiple_in_parts(self, p: Terms, h: Terms) -> list[tuple[Terms, Terms]]:
        """Return the real part of p·h as a sum of products of polynomials in the parts."""
        return [(p, h)]

    def exact_monomial(self, row: Array) -> Letters:
        """Return a monomial in the letters in which exact polynomials are written."""
        return monomial_of(row)

    def exact_conjugate(self, p: ExactTerms) -> ExactTerms:
        """Return the conjugate of an exact polynomial."""
        return p

    def exact_parts(self, p: ExactTerms) -> tuple[ExactTerms, ExactTerms]:
        """Return the real and the imaginary part of an exact polynomial, in the parts."""
        return p, {}

    def relation_multiples(self, p: ExactTerms) -> list[tuple[ExactTerms, ExactTerms]]:
        """Return the multiples (q, h) of the ring's relations that a certificate must state to reduce p."""
        return []
