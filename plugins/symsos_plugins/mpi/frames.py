"""Coordinates u in which a domain has about the size and the place of [−1, 1]ⁿ."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import TypeAlias

import numpy as np

from symsos import MatrixGroup, Polynomial
from symsos.interfaces import Array, Group

Field: TypeAlias = tuple[Polynomial, ...]


def coordinates(names: Sequence[str]) -> Field:
    """The variables of these names."""
    return tuple(Polynomial({((name, 1),): 1}) for name in names)


def multiply(matrix: Array, vector: Sequence[Polynomial]) -> Field:
    """A matrix of numbers times a vector of polynomials."""
    return tuple(
        sum((entry * p for entry, p in zip(row, vector, strict=True) if entry), Polynomial())
        for row in matrix.tolist()
    )


def largest_coefficient(*polynomials: Polynomial) -> float:
    """In absolute value; 0 if there is none."""
    return max((abs(float(c)) for p in polynomials for c in p.terms.values()), default=0.0)


@dataclass(frozen=True, eq=False)
class Frame:
    """The substitution x = centre + axes·u. The variables u keep the names of x.

    Attributes:
        names: The variables.
        centre: Exact numbers, since a shift of a polynomial cancels many digits.
        axes: An invertible matrix, of exact numbers if it is diagonal and otherwise of floats.
    """

    names: tuple[str, ...]
    centre: tuple[Fraction, ...]
    axes: Array

    @cached_property
    def inverse(self) -> Array:
        """The inverse of the axes."""
        if self.axes.dtype == object:
            return np.diag(1 / self.axes.diagonal())
        return np.linalg.inv(self.axes)

    @cached_property
    def _to_unit(self) -> Mapping[str, Polynomial]:
        images = multiply(self.axes, coordinates(self.names))
        return {name: p + c for name, p, c in zip(self.names, images, self.centre, strict=True)}

    @cached_property
    def _to_user(self) -> Mapping[str, Polynomial]:
        offsets = [x - c for x, c in zip(coordinates(self.names), self.centre, strict=True)]
        return dict(zip(self.names, multiply(self.inverse, offsets), strict=True))

    def to_unit(self, p: Polynomial) -> Polynomial:
        """A function of x as one of u."""
        return p.substitute(self._to_unit)

    def to_user(self, p: Polynomial) -> Polynomial:
        """A function of u as one of x."""
        return p.substitute(self._to_user)

    def centred(self, p: Polynomial) -> Polynomial:
        """A function of x as one of x − centre."""
        shifts = zip(coordinates(self.names), self.centre, strict=True)
        return p.substitute({x: x + c for x, c in shifts if c})

    def field(self, field: Field) -> Field:
        """The vector field that u follows."""
        return multiply(self.inverse, [self.to_unit(p) for p in field])

    def group(self, group: Group) -> Group:
        """How a group that acts on x − centre acts on u."""
        matrices = self.inverse.astype(float) @ group.matrices @ self.axes.astype(float)
        if np.allclose(matrices, group.matrices, rtol=0, atol=1e-12):
            return group
        whole = np.rint(matrices)
        return MatrixGroup(np.where(np.abs(matrices - whole) < 1e-12, whole, matrices))

    def points(self, points: Array) -> Array:
        """The coordinates u of points, which are given along the last axis."""
        return np.asarray((points - np.array(self.centre, dtype=float)) @ self.inverse.astype(float).T)

    @cached_property
    def rounding(self) -> float:
        """How far the rounding of x to floats, and that in `points`, may move a u of size 1."""
        sizes = np.abs(np.array(self.centre, dtype=float)) + np.abs(self.axes.astype(float)).sum(axis=1)
        return float(4 * np.finfo(float).eps * (np.abs(self.inverse.astype(float)) @ sizes).max())
