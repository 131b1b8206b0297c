"""Linear coordinates in which a skewed problem is round.

Along a narrow valley or a thin ellipsoid that is not parallel to an axis, the terms cancel to many digits,
and a certificate with a tiny residual can be far from true. No scaling of single variables helps there.
The axes that make the top forms least in Bombieri's norm, at a fixed determinant, do: in them the partial
derivatives are orthogonal and of equal size (Kempf and Ness, 1979).
"""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import scipy.sparse as sp

from symsos._algebra.monomials import Monomials, degrees, powers
from symsos._algebra.polynomial import Polynomial, variable
from symsos._algebra.terms import Terms, letters_of
from symsos._groups.group import Group, MatrixGroup, trivial
from symsos._groups.linear import substitution
from symsos._groups.reynolds import reynolds
from symsos._relaxation.presolve import apply
from symsos._relaxation.statement import Statement
from symsos._relaxation.symmetry import SymmetricProblem, array_form, verified
from symsos._support.arrays import Array
from symsos._support.errors import InputError, NotInvariantError

_MAX_MONOMIALS, _MAX_CONSTRAINTS = 5000, 100
# The factor by which moments may differ in size before the axes are changed.
_HARMLESS = 1e5


def round_axes(terms: Statement[Terms], count: int, order: int) -> Array | None:
    """A matrix T such that the problem is round in y, x = T·y; None if it is round enough, or degenerate."""
    top = max(p.degree for p in terms)
    if count < 2 or Monomials(count).size(top) > _MAX_MONOMIALS or any(p.averaged for p in terms):
        return None
    constraints = [_top_form(p) for p in list(terms)[1:] if p.degree]
    if len(constraints) > _MAX_CONSTRAINTS:
        return None
    # The constraints decide the shape if they involve every direction.
    for forms in (constraints, [*constraints, _top_form(terms.objective)]):
        partials = _partials(forms, count)
        values = np.linalg.svd(partials / (np.linalg.norm(partials, axis=0) + 1e-300), compute_uv=False)
        if len(values) == count and values[-1] > 1e-14 * values[0]:
            axes = _balanced(forms, count) if values[0] > 4 * values[-1] else None
            skew = 1 if axes is None else np.linalg.cond(axes / np.linalg.norm(axes, axis=1)[:, None])
            return axes if max(4, _HARMLESS ** (0.5 / order)) < skew < 1e14 ** (1 / top) else None
    return None


def in_axes(problem: SymmetricProblem, axes: Array, tolerance: float) -> SymmetricProblem:
    """The problem in y. Its group is given up if the axes magnify the rounding in its data too much."""
    names, letters = problem.names, letters_of(problem.names)
    images = linear_images(axes, names)
    statement = problem.presolved.statement.map(lambda p: apply(p, lambda q: q.substitute(images)))
    plain = replace(
        problem,
        presolved=replace(problem.presolved, statement=statement),
        terms=statement.map(lambda p: array_form(p, letters)),
        group=trivial(len(names)),
        axes=axes,
    )
    if problem.group.order == 1:
        return plain
    matrices = np.linalg.solve(axes, problem.group.matrices @ axes)
    try:
        group = MatrixGroup(np.where(np.abs(matrices - matrices.round()) < 1e-11, matrices.round(), matrices))
        objective = _averaged(statement.objective, group, names, tolerance / 100)
        terms = replace(plain.terms, objective=array_form(objective, letters)).map(_without_dust)
        cleaned = replace(plain.presolved, statement=terms.map(lambda p: p.polynomial(names)))
        return verified(replace(plain, presolved=cleaned, terms=terms, group=group))
    except InputError:
        note = "the group is not used: in coordinates this skewed, rounding has broken the symmetry"
        return replace(plain, stated_group=plain.group, note=note)


def linear_images(matrix: Array, names: Sequence[str]) -> dict[str, Polynomial]:
    """The substitution x → matrix·x."""
    return {
        name: sum((a * variable(other) for a, other in zip(row, names, strict=True) if a), Polynomial())
        for name, row in zip(names, matrix.tolist(), strict=True)
    }


def _top_form(p: Terms) -> Terms:
    top = degrees(p.monomials) == p.degree
    return Terms(p.monomials[top], p.coefficients[top])


def _partials(forms: Sequence[Terms], count: int) -> Array:
    """A column for each variable: the derivatives of the forms, each scaled to the Bombieri norm 1."""
    parts = [np.zeros((0, count))]
    for form in filter(lambda form: form.degree, forms):
        exponents = powers(form.monomials)
        factorials = np.array([math.factorial(k) for k in range(form.degree + 1)], dtype=float)
        sizes = (
            form.coefficients / np.abs(form.coefficients).max() * np.sqrt(factorials[exponents].prod(axis=1))
        )
        term, place = np.nonzero(exponents)
        lower = form.monomials[term]
        lower[np.arange(len(term)), place] = 0
        rows = Monomials(count).number(np.sort(lower, axis=1))[1]
        values = sizes[term] * np.sqrt(exponents[term, place]) / np.linalg.norm(sizes)
        parts.append(
            sp.coo_array((values, (rows, form.monomials[term, place] - 1)), (rows.max() + 1, count)).toarray()
        )
    return np.vstack(parts)


def _balanced(forms: Sequence[Terms], count: int) -> Array | None:
    """Even out the singular values of the derivatives, step by step. Degenerate forms never get there."""
    monomials, axes, top = Monomials(count), np.eye(count), max(form.degree for form in forms)
    rows, moved = monomials.up_to(top), forms
    for _ in range(12 * top):
        _, values, vectors = np.linalg.svd(_partials(moved, count), full_matrices=False)
        if values[0] < 1.5 * values[-1]:
            return axes
        steps = np.maximum(values / values[0], 1e-16) ** (-1 / top)
        axes = axes @ (vectors.T * steps / np.exp(np.log(steps).mean())) @ vectors
        if np.linalg.cond(axes) > 1e14 ** (1 / top):
            break
        change = substitution(axes, top)
        moved = [
            _top_form(_nonzero(rows, change[:, monomials.rank(f.monomials)] @ f.coefficients)) for f in forms
        ]
    return None


def _nonzero(rows: Array, coefficients: Array) -> Terms:
    kept = rows[coefficients != 0]
    return Terms(kept[:, kept.any(axis=0)], coefficients[coefficients != 0])


def _without_dust(p: Terms) -> Terms:
    """Terms that should have cancelled are compared with the others of their degree."""
    sizes, own = np.zeros(p.degree + 1), degrees(p.monomials)
    np.maximum.at(sizes, own, np.abs(p.coefficients))
    return _nonzero(p.monomials, p.coefficients * (np.abs(p.coefficients) > 1e-10 * sizes[own]))


def _averaged(p: object, group: Group, names: Sequence[str], tolerance: float) -> Polynomial:
    assert isinstance(p, Polynomial)
    average = reynolds(p, group, names).expand()
    size, defect = (
        max((abs(float(c)) for m, c in q.terms.items() if m), default=0) for q in (p, p - average)
    )
    if defect > tolerance * size:
        raise NotInvariantError("the objective is not invariant")
    return average
