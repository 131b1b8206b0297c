"""The change of variables x = centre + scale·u that makes the points of interest of size about 1.

Scales are powers of two and centres short binary fractions, so the change is exact. Scales are constant
on the orbits of variables, and the group fixes the centre, so it acts on u as it does on x.
"""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction

import numpy as np
import scipy.sparse as sp

from symsos._algebra.monomials import degrees, powers
from symsos._algebra.polynomial import variable
from symsos._algebra.terms import Terms, concatenate, letters_of
from symsos._groups.group import Group
from symsos._relaxation.presolve import apply, substituted
from symsos._relaxation.reach import variable_bounds
from symsos._relaxation.statement import Statement
from symsos._relaxation.symmetry import SymmetricProblem, array_form
from symsos._support.arrays import Array, components

# Fitting scales, and finding a centre, solve dense least-squares problems of this size at most.
_MAX_UNKNOWNS = 600


@dataclass(frozen=True, eq=False)
class Frame:
    """One centre and one scale for each variable."""

    centre: Array
    scale: Array

    @classmethod
    def identity(cls, count: int) -> Frame:
        """The frame that changes nothing."""
        return cls(np.zeros(count), np.ones(count))

    def terms(self, problem: SymmetricProblem) -> Statement[Terms]:
        """The problem in the variables u."""
        terms = problem.terms
        if self.centre.any():
            shifts = {
                n: variable(n) + Fraction(c)
                for n, c in zip(problem.names, self.centre.tolist(), strict=True)
                if c
            }
            letters = letters_of(problem.names)
            exact = problem.presolved.statement
            terms = exact.map(lambda p: array_form(apply(p, lambda q: substituted(q, shifts)), letters))
        if (self.scale == 1).all():
            return terms
        factors = np.concatenate([[1.0], self.scale])
        return terms.map(lambda p: p.scaled(factors[p.monomials].prod(axis=1)))

    def is_close(self, other: Frame) -> bool:
        """Whether the two differ by less than would matter."""
        alike = np.abs(np.log2(self.scale / other.scale)) < 1
        return bool((alike & (np.abs(self.centre - other.centre) < self.scale / 2)).all())


def first_frame(problem: SymmetricProblem, may_shift: bool) -> Frame:
    """A frame from the bounds on the variables, and where there are none from the coefficients."""
    low, high = variable_bounds(problem.terms, len(problem.names))
    boxed = np.isfinite(high - low) & (high > low)
    low, high = np.where(boxed, low, -1), np.where(boxed, high, 1)
    centre = np.zeros(len(low))
    if may_shift:
        centre = np.where(np.abs(high + low) > 3 * (high - low), (high + low) / 2, 0)
        centre = around(problem, centre, (high - low) / 2).centre
        if not boxed.all() and (far := _far_centre(problem.terms.objective, len(low))).any():
            centre = np.where(boxed, centre, around(problem, far, np.abs(far) * 2.0**-20 + 1e-300).centre)
    known = np.where(boxed, np.log2(np.maximum(high - centre, centre - low)), np.nan)
    known[[letter - 1 for letter in problem.monomials.binary]] = 0
    shifted = Frame(centre, np.ones(len(low))).terms(problem)
    scale = 2 ** _fitted(shifted, known, _variable_orbits(problem.group))
    return Frame(centre, around(problem, centre, scale).scale)


def around(problem: SymmetricProblem, centre: Array, spread: Array) -> Frame:
    """The nearest frame that is exact and that respects the group and the binary variables."""
    group, labels = problem.group, _variable_orbits(problem.group)
    exponents = np.full(len(labels), -np.inf)
    np.maximum.at(exponents, labels, np.log2(spread))
    limit = 900 // max(1, *(p.degree for p in problem.terms))
    scale = 2 ** np.clip(np.rint(exponents[labels]), -limit, limit)
    centre = np.rint(4 * centre / scale) * scale / 4
    if group.signed_permutations is None:
        moved = (group.matrices @ centre != centre).any(axis=0)
    else:
        images = group.signed_permutations[:, 1 : len(labels) + 1]
        moved = (np.sign(images) * centre[np.abs(images) - 1] != centre).any(axis=0)
    centre[np.isin(labels, labels[moved])] = 0
    binary = [letter - 1 for letter in problem.monomials.binary]
    centre[binary], scale[binary] = 0, 1
    return Frame(centre, scale)


def _variable_orbits(group: Group) -> Array:
    if group.signed_permutations is None:
        return components(group.degree, *np.nonzero(group.matrices.any(axis=0)))
    images = np.abs(group.signed_permutations[:, 1 : group.degree + 1]) - 1
    return components(group.degree, np.tile(np.arange(group.degree), len(images)), images.ravel())


def _far_centre(f: Terms, count: int) -> Array:
    """The shift that best removes the terms below the top degree, if those of f cancel heavily there."""
    top, none = f.degree, np.zeros(count)
    lower = degrees(f.monomials) == top - 1
    if top < 2 or f.averaged or not lower.any() or count > _MAX_UNKNOWNS or len(lower) > 5 * _MAX_UNKNOWNS:
        return none
    # To first order, x → x + c adds ∇f_top·c to the terms of the degree below.
    term, place = np.nonzero(powers(f.monomials) * (degrees(f.monomials) == top)[:, None])
    derived = f.monomials[term]
    derived[np.arange(len(term)), place] = 0
    both = np.vstack([np.sort(derived, axis=1), f.monomials[lower]])
    rows = np.unique(both, axis=0, return_inverse=True)[1].ravel()
    gradient = np.zeros((rows.max() + 1, count))
    gradient[rows[: len(term)], f.monomials[term, place] - 1] = (
        f.coefficients[term] * powers(f.monomials)[term, place]
    )
    norms = np.linalg.norm(gradient, axis=0) + 1e-300
    target = np.bincount(rows[len(term) :], f.coefficients[lower], len(gradient))
    centre = -np.linalg.lstsq(gradient / norms, target)[0] / norms
    values = f.coefficients * np.concatenate([[1.0], centre])[f.monomials].prod(axis=1)
    return centre if 1e3 * max(1.0, abs(values.sum())) < np.abs(values).sum() < np.inf else none


def _fitted(terms: Statement[Terms], known: Array, labels: Array) -> Array:
    """Logarithms of scales, where not known, that make the terms of each polynomial alike in size."""
    unknown = np.isnan(known)
    logs, orbits = np.where(unknown, 0, known), np.unique(labels[unknown])
    if not 0 < len(orbits) <= _MAX_UNKNOWNS:
        return logs
    rows, coefficients, owners = concatenate(list(terms))
    weights = ((owners > 0) | (degrees(rows) > 0)).astype(float)
    sizes = np.log2(np.abs(coefficients)) + np.concatenate([[0], logs])[rows].sum(axis=1)
    term, place = np.nonzero(np.concatenate([[False], unknown])[rows])
    columns = np.searchsorted(orbits, labels[rows[term, place] - 1])
    exponents = sp.csr_array((np.ones(len(term)), (term, columns)), (len(rows), len(orbits)))
    for _ in range(4):
        # Each polynomial has a free factor, which subtracting its mean takes out.
        totals = np.bincount(owners, weights) + 1e-300
        members = sp.csr_array((weights, (owners, np.arange(len(owners)))), (len(totals), len(owners)))
        sums = members @ exponents
        normal = exponents.T @ (exponents * weights[:, None]) - sums.T @ (sums * (1 / totals)[:, None])
        centred = weights * (sizes - (members @ sizes / totals)[owners])
        fit = -np.linalg.solve(normal.toarray() + 1e-3 * np.eye(len(orbits)), exponents.T @ centred)
        misfit = sizes + exponents @ fit
        misfit = weights * (misfit - (members @ misfit / totals)[owners])
        if misfit.min(initial=0) > -7:
            break
        # Terms far below the rest, such as rounding dust, say nothing about the scale.
        weights[misfit < 0.7 * misfit.min()] = 0
    logs[unknown] = np.where(np.abs(fit) < 1, 0, fit)[np.searchsorted(orbits, labels[unknown])]
    return logs
