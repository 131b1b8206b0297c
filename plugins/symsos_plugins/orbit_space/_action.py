"""A group as substitutions in forms, exact where its matrices are rational."""

from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from symsos.interfaces import Array, Group, all_images, invariants
from symsos_plugins.orbit_space._forms import Form, combination, composed, recognized
from symsos_plugins.orbit_space._ring import MAX_DEGREE


def linear_forms(matrix: Array) -> list[Form]:
    """The entries of matrix·x."""
    dust = 1e-14 * np.abs(matrix).max(initial=0)
    return [{(j,): recognized(c) for j, c in enumerate(row) if abs(c) > dust} for row in matrix.tolist()]


class ListedGroup:
    """A group with all its elements.

    Attributes:
        group: The group.
        elements: For each element A, the entries of A·x.
        rational: Whether those are exact.
        dimensions: For each degree, the number of linearly independent homogeneous invariants.
    """

    def __init__(self, group: Group) -> None:
        matrices = all_images(group, group.matrices)
        self.group, self.elements = group, list(map(linear_forms, matrices))
        self.rational = not any(
            isinstance(c, float) for element in self.elements for row in element for c in row.values()
        )
        self._generators = list(map(linear_forms, group.matrices))
        self.dimensions = _molien_series(matrices)

    def fixes_exactly(self, form: Form) -> bool:
        """Whether the group is rational, and the form is invariant without any rounding."""
        exact = self.rational and not any(isinstance(c, float) for c in form.values())
        return exact and all(composed(form, generator) == form for generator in self._generators)

    def average(self, form: Form) -> Form:
        """The Reynolds operator."""
        share = Fraction(1, len(self.elements))
        return combination((share, composed(form, element)) for element in self.elements)

    def candidates(self, degree: int) -> list[Form]:
        """A basis of the invariants of one degree, up to rounding. Low powers come first, then few terms."""
        forms: list[Form] = [
            {
                tuple(letter - 1 for letter in row): recognized(c)
                for row, c in zip(terms.monomials.tolist(), terms.coefficients.tolist(), strict=True)
            }
            for terms in invariants(self.group, degree, degree)
        ]
        return sorted(forms, key=lambda form: (max(m.count(k) for m in form for k in m), len(form)))

    def exact(self, candidate: Form) -> Form:
        """For a rational group, an exact invariant next to a rounded one."""
        if not self.rational or self.fixes_exactly(candidate):
            return candidate
        return self.average({m: Fraction(c).limit_denominator(10**4) for m, c in candidate.items()})

    def covector_form(self, covectors: Sequence[Form]) -> list[Form]:
        """The Gram matrix of linear forms, as rows, under the average of A·Aᵀ.

        That average is S⁻¹ for a positive definite S with Aᵀ·S·A = S, and the identity for orthogonal groups.
        """
        share = Fraction(1, len(self.elements))
        moved = [[composed(covector, element) for covector in covectors] for element in self.elements]
        return [
            combination(
                (share * c, {(j,): other[m]})
                for images in moved
                for j, other in enumerate(images)
                for m, c in images[i].items()
                if m in other
            )
            for i in range(len(covectors))
        ]


def _molien_series(matrices: Array) -> list[int]:
    """The coefficients of the average of 1/det(1 − t·A)."""
    series = np.zeros((MAX_DEGREE + 1, len(matrices)), dtype=complex)
    series[0] = 1
    for eigenvalues in np.linalg.eigvals(matrices).T:
        for degree in range(MAX_DEGREE):
            series[degree + 1] += eigenvalues * series[degree]
    return [round(value) for value in series.real.mean(axis=1).tolist()]
