"""How far from the origin the points of interest lie, and how far they may."""

import math
from collections.abc import Collection

import numpy as np

from symsos._algebra.monomials import degrees, pad, powers
from symsos._algebra.terms import Terms
from symsos._relaxation.statement import Statement
from symsos._support.arrays import Array

# Up to this radius, a residual that is small in its coefficients is small in its values.
_NEAR = 2.0
_MAX_DENSE = 100


def variable_bounds(terms: Statement[Terms], count: int) -> tuple[Array, Array]:
    """The typical range of each variable, from linear bounds and from ellipsoids."""
    low, high = np.full(count, -np.inf), np.full(count, np.inf)
    for g in (*terms.inequalities, *terms.equalities, *(h.scaled(-1) for h in terms.equalities)):
        if g.averaged or g.monomials.shape[1] > 2:
            continue
        parts: dict[int, list[float]] = {0: [0.0, 0.0]}
        for (first, second), c in zip(pad(g.monomials, 2).tolist(), g.coefficients.tolist(), strict=True):
            if first and first != second:
                _narrow_to_ellipsoid(g, low, high)
                break
            parts.setdefault(second, [0.0, 0.0])[bool(first)] = c
        else:
            constant = parts.pop(0)[0]
            if all(a < 0 for _, a in parts.values()):
                room = max(0, constant - sum(b * b / (4 * a) for b, a in parts.values()))
                for letter, (b, a) in parts.items():
                    middle, radius = -b / (2 * a), math.sqrt(-room / a / len(parts))
                    low[letter - 1] = max(low[letter - 1], middle - radius)
                    high[letter - 1] = min(high[letter - 1], middle + radius)
            elif len(parts) == 1 and g.monomials.shape[1] == 1:
                ((letter, (b, _)),) = parts.items()
                side, tighter = (low, max) if b > 0 else (high, min)
                side[letter - 1] = tighter(side[letter - 1], -constant / b)
    return low, high


def _narrow_to_ellipsoid(g: Terms, low: Array, high: Array) -> None:
    """If g = c + b·x − xᵀ·Q·x with Q positive definite, narrow the ranges to the box around g ≥ 0."""
    letters, places = np.unique(np.append(0, g.monomials), return_inverse=True)
    if len(letters) > _MAX_DENSE:
        return
    matrix = np.zeros((len(letters), len(letters)))
    matrix[places[1::2], places[2::2]] = g.coefficients / 2
    matrix += matrix.T
    values, vectors = np.linalg.eigh(-matrix[1:, 1:])
    if values[0] > 1e-12 * abs(values[-1]):
        inverse, own = (vectors / values) @ vectors.T, letters[1:] - 1
        middle = inverse @ matrix[0, 1:]
        radii = np.sqrt(max(0, matrix[0, 0] + middle @ matrix[0, 1:]) * inverse.diagonal() / len(own))
        low[own], high[own] = np.maximum(low[own], middle - radii), np.minimum(high[own], middle + radii)


def reach(terms: Statement[Terms], count: int, binary: Collection[int] = ()) -> Array:
    """For each variable its bound, or else the radius beyond which the highest terms outweigh the others.

    A polynomial can hide a well anywhere within that radius. Radii up to 2 count as 1.
    """
    low, high = variable_bounds(terms, count)
    radii = np.append(1.0, np.maximum(np.abs(low), np.abs(high)))
    radii[list(binary)] = 1
    if (unbounded := np.isinf(radii)).any():
        found = np.ones(count + 1)
        for k, p in enumerate(terms):
            if not p.degree:
                continue
            sizes, exponents = np.abs(p.coefficients), powers(p.monomials)
            by_degree = np.bincount(degrees(p.monomials), sizes)
            by_degree[0] *= k > 0
            letters, rows = np.unique(p.monomials[exponents > 0], return_inverse=True)
            by_power = np.zeros((len(letters), p.degree + 1))
            pure = sizes * (np.count_nonzero(exponents, axis=1) == 1)
            np.maximum.at(by_power, (rows, exponents[exponents > 0]), pure[np.nonzero(exponents)[0]])
            by_power[:, 0] = ~by_power.any(axis=1)
            own = np.maximum(_radii(by_power), _radii(by_degree[None]))
            letters, own = (np.arange(count + 1), own.max()) if p.averaged else (letters, own)
            found[letters] = np.maximum(found[letters], own)
        radii = np.where(unbounded, found, radii)
    return np.where(radii > _NEAR, np.minimum(radii, 1e12), 1.0)[1:]


def _radii(sizes: Array) -> Array:
    """For each row of sizes a_0, a_1, …, the largest (a_k / a_top)^(1 / (top − k)), as in bounds on roots."""
    top = sizes.shape[1] - 1 - np.argmax(sizes[:, ::-1] > 0, axis=1)
    steps = np.maximum(top[:, None] - np.arange(sizes.shape[1]), 1)
    with np.errstate(over="ignore"):
        return np.asarray(((sizes / sizes[np.arange(len(top)), top, None]) ** (1 / steps)).max(axis=1))
