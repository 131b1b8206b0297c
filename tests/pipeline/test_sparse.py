"""Correlative sparsity: lossless cliques at order 1, an order for each clique, and what the user is told."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import sparse_problems
import symsos as ss

QUICK = settings(max_examples=8, derandomize=True, deadline=None, database=None)
DENSE = ss.Strategy(symmetry="none", sparsity=None, presolve=False)
seeds = st.integers(0, 2**32 - 1).map(np.random.default_rng)


def sparse_quadratic(random, is_complex, n=24):
    """A quadratic on discs, whose graph is a path with a few chords."""
    z = ss.variables("z", n, complex=is_complex)
    edges = [(i - 1, i) for i in range(1, n)] + random.integers(n, size=(4, 2)).tolist()

    def coefficient():
        real, imaginary = random.normal(size=2).round(2).tolist()
        return complex(real, imaginary) if is_complex else real

    objective = sum((coefficient() * z[i] * z[j].conjugate()).real for i, j in edges)
    objective += sum((coefficient() * u).real for u in z[::3])
    return ss.Problem(objective, [u * u.conjugate() <= 1 for u in z])


@QUICK
@given(seeds, st.booleans())
def test_order_one_on_cliques_is_the_dense_bound_and_its_moments_complete(random, is_complex):
    problem = sparse_quadratic(random, is_complex)
    result, dense = ss.solve(problem, 1, cliques="auto"), ss.solve(problem, 1, DENSE)
    assert result.status == dense.status == "solved"
    assert result.block_sizes[0] < dense.block_sizes[0]
    assert result.bound == pytest.approx(dense.bound, rel=1e-5)
    matrix, monomials = result.moment_matrix(1)
    assert len(monomials) == 25 and np.linalg.eigvalsh(matrix)[0] > -1e-5
    assert result.moment(problem.objective) == pytest.approx(dense.bound, rel=1e-5)


def test_a_moment_across_cliques_is_that_of_the_only_minimizer():
    x = ss.vector("x", 60)
    result = ss.solve(ss.Problem((x[0] - 2) ** 2 + ((x[1:] + x[:-1]) ** 2).sum()))
    assert result.block_sizes[0] < 30
    assert result.moment(x[0] * x[59]) == pytest.approx(-4, abs=1e-2)


@pytest.mark.parametrize("n", [31, 101])
def test_the_cut_bound_of_an_odd_cycle(n):
    """Delorme and Poljak (1993) give n·(1 + cos(π/n))/2."""
    x = ss.vector("x", n)
    result = ss.solve(ss.Problem((1 - x * np.roll(x, 1)).sum() / 2, equalities=[x**2 == 1], sense="max"), 1)
    assert result.status == "solved" and result.group.order == 4 * n
    assert result.bound == pytest.approx(n * (1 + math.cos(math.pi / n)) / 2, rel=1e-6)


def test_a_dense_quadratic_on_the_sphere_gives_the_least_eigenvalue():
    """Its one clique has 7,381 moments and one constraint, so it is solved in the dual form."""
    matrix = np.random.default_rng(0).integers(-9, 10, (120, 120))
    x = ss.vector("x", 120)
    result = ss.solve(ss.Problem(x @ matrix @ x, equalities=[x @ x == 1]), 1, memory_limit=3e8)
    assert result.status == "solved"
    assert result.bound == pytest.approx(np.linalg.eigvalsh(matrix + matrix.T)[0] / 2, rel=1e-6)


def test_a_group_that_does_not_pay_is_still_reported():
    result = ss.solve(sparse_problems.squared_norm(60), 1)
    assert result.status == "solved" and result.bound == pytest.approx(0, abs=1e-6)
    assert result.group.order == 2**60 * math.factorial(60)


@pytest.mark.parametrize(("name", "cost"), [("case14_ieee", 2178.08), ("case30_ieee", 8208.52)])
def test_least_clique_orders_close_power_flow(name, cost):
    """The costs are those of the best known points, in PGLib-OPF's table of baselines."""
    result = ss.solve(sparse_problems.power_flow(name), 1, cliques="auto", clique_orders="least")
    assert result.status == "solved" and result.bound == pytest.approx(cost, rel=1e-5)


@QUICK
@given(seeds)
def test_least_clique_orders_lie_between_order_one_and_a_feasible_value(random):
    quadratic = sparse_quadratic(random, False, n=10)
    z = ss.variables("z", 10)
    quartic = quadratic.replace(inequalities=[*quadratic.inequalities, 1 - z[3] ** 4 - z[4] ** 4])
    result = ss.solve(quartic, 1, cliques="auto", clique_orders="least")
    assert result.status == "solved"
    assert ss.solve(quadratic, 1, DENSE).bound - 1e-5 <= result.bound <= result.best_value + 1e-5


def test_cliques_that_are_not_used_give_a_warning():
    problem = ss.Problem("x^4 + y^4 + z^4 + x*y + y*z", cliques=[["x", "y"], ["y", "z"]])
    with pytest.warns(UserWarning, match="cliques='auto'"):
        ss.solve(problem)


def test_a_constant_multiplier_is_reported():
    problem = ss.Problem("x*y + y*z", ["x^2 + y^2 + z^2 <= 1"], cliques=[["x", "y"], ["y", "z"]])
    assert "constant multipliers" in ss.solve(problem, 2, cliques="auto").message


def test_too_large_names_the_cliques_that_would_fit():
    with pytest.raises(ss.TooLargeError, match=r'cliques="auto".* \d+'):
        ss.solve(sparse_problems.broyden_tridiagonal(300), 2, memory_limit=3e8)


@pytest.mark.parametrize("order", [1, 2])
def test_a_support_that_creeps_along_a_chain_ends_as_it_does_step_by_step(order, monkeypatch):
    x = ss.vector("x", 60)
    problem = ss.Problem(((x[1:] - x[:-1]) ** 2).sum() + x[0], [x[::5] ** 2 <= 3], [x[::7] ** 2 == 2])
    by_worklist = ss.relax(problem, order, cliques="auto", symmetry="none")
    monkeypatch.setattr("symsos._hierarchy.sparsity._FEW_STEPS", 1000)
    stepwise = ss.relax(problem, order, cliques="auto", symmetry="none")
    assert by_worklist.steps == stepwise.steps > 10
    assert by_worklist.block_sizes == stepwise.block_sizes
    assert by_worklist.moment_count == stepwise.moment_count
