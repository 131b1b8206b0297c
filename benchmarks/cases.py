"""What is measured, by name. Each case gives a problem, an order, a strategy and the known value or None."""

import math

import symsos as ss
from families import ring, symmetric_quartic, torus
from invariant_set import field_with_signs, field_with_swap
from random_problems import random_problem
from rows import ROWS

ONE_STEP = ss.TermSparsity(steps=1, diagonal_squares=False)


def _ring(n, order, one_step=False, **settings):
    sparsity = {"sparsity": ONE_STEP} if one_step else {}
    return ring(n), order, ss.Strategy(**sparsity, **settings), -8 * n / 75


def _frustrated(n, order, one_step=False):
    return ring(n, c=1, d=-0.5), order, ss.Strategy(**{"sparsity": ONE_STEP} if one_step else {}), None


def _box(n):
    return ring(n, box=True), 2, ss.Strategy(cliques="auto"), -8 * n / 75


def _spins(side, c):
    # A torus of even side is bipartite, so c = ±1 have one minimum.
    return torus(side, side, c=c, split=True), 2, ss.Strategy(), side**2 / 5 if side % 2 == 0 else None


def _quartic(n, order):
    return symmetric_quartic(n), order, ss.Strategy(), -0.568005


def _random(family, n, order):
    return random_problem(getattr(ss.groups, family)(n), seed=n), order, ss.Strategy(), None


def _row(index, **settings):
    row = ROWS[index]
    return row.problem(), row.order, row.strategy(**settings), row.minimum


def _invariant_set(swap, order, **settings):
    return field_with_swap if swap else field_with_signs, order, ss.Strategy(**settings), math.nan


def _unreduced_invariant_set(swap, order):
    return _invariant_set(swap, order, symmetry="none", sparsity=None)


CASES = {
    make.__name__.strip("_"): make
    for make in (
        _ring,
        _frustrated,
        _box,
        _spins,
        _quartic,
        _random,
        _row,
        _invariant_set,
        _unreduced_invariant_set,
    )
}
