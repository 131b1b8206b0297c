"""Large problems with little symmetry: chains, power flow, pose graphs, trajectories and max-cut."""

import math
from itertools import combinations, combinations_with_replacement
from pathlib import Path

import numpy as np
from scipy.spatial.transform import Rotation

import symsos as ss
from symsos_plugins.power_flow import Network

NETWORKS = Path(__file__).resolve().parents[1] / "examples" / "pglib"


def power_flow(name, thermal_limits="quartic"):
    """Optimal power flow on a case of PGLib-OPF, such as "case14_ieee"."""
    return Network((NETWORKS / f"pglib_opf_{name}.m").read_text()).problem(thermal_limits)


def _unit_balls(x, size=20):
    return [x[start : start + size] @ x[start : start + size] <= 1 for start in range(0, len(x), size)]


def rosenbrock(n, on_balls=False):
    """The generalized Rosenbrock function, which is least at x = 1. The balls hold 20 variables each."""
    x = ss.vector("x", n)
    valleys = 100 * (x[1:] - x[:-1] ** 2) ** 2 + (1 - x[1:]) ** 2
    return ss.Problem(1 + valleys.sum(), _unit_balls(x) if on_balls else [])


def chained_wood(n):
    """The chained Wood function, on unit balls of 20 variables each."""
    x = ss.vector("x", n)
    a, b, c, d = x[0:-2:2], x[1:-2:2], x[2::2], x[3::2]
    valleys = 100 * (b - a**2) ** 2 + (1 - a) ** 2 + 90 * (d - c**2) ** 2 + (1 - c) ** 2
    coupling = 10 * (b + d - 2) ** 2 + (b - d) ** 2 / 10
    return ss.Problem(1 + (valleys + coupling).sum(), _unit_balls(x))


def broyden_tridiagonal(n):
    """Broyden's tridiagonal function, a sum of squares with a common root."""
    x = ss.vector("x", n)
    before, after = np.array([0, *x[:-1]]), np.array([*x[1:], 0])
    return ss.Problem((((3 - 2 * x) * x - before - 2 * after + 1) ** 2).sum())


def _max_cut(n, edges, weights):
    x = ss.vector("x", n)
    cut = sum(int(weight) * (1 - x[i] * x[j]) for (i, j), weight in zip(edges, weights, strict=True)) / 2
    return ss.Problem(cut, equalities=[x**2 == 1], sense="max")


def toroidal_max_cut(rows, columns):
    """Max-cut on a toroidal grid with random weights ±1, the kind of Gset's G11. Its cliques are small."""
    grid = np.arange(rows * columns).reshape(rows, columns)
    edges = [edge for axis in (0, 1) for edge in zip(grid.flat, np.roll(grid, 1, axis).flat, strict=True)]
    return _max_cut(grid.size, edges, np.random.default_rng(0).choice([-1, 1], len(edges)))


def random_max_cut(n, degree):
    """Max-cut on a random graph of this mean degree. Its chordal cliques are large."""
    random = np.random.default_rng(0)
    edges = [edge for edge in combinations(range(n), 2) if random.random() < degree / (n - 1)]
    return _max_cut(n, edges, np.ones(len(edges)))


def box_qp(n, density):
    """A nonconvex quadratic on the unit box, drawn like the spar instances of Vandenbussche and Nemhauser."""
    random, x = np.random.default_rng(0), ss.vector("x", n)
    upper = np.triu(random.integers(-50, 51, (n, n)) * (random.random((n, n)) < density))
    quadratic, linear = upper + np.triu(upper, 1).T, random.integers(-100, 101, n)
    return ss.Problem(x @ quadratic @ x / 2 + linear @ x, [x >= 0, x <= 1], sense="max")


def _ring_with_chords(n, random):
    chords = [(int(i), int(i + random.integers(2, 10)) % n) for i in random.permutation(n)[: n // 2]]
    return [(i, (i + 1) % n) for i in range(n)] + chords


def rotation_averaging(n):
    """Orthogonal 3 × 3 matrices that best fit noisy relative rotations, on a ring with short chords."""
    random = np.random.default_rng(0)
    truth = Rotation.from_quat(random.normal(size=(n, 4)))
    rotations, cost = [ss.matrix(f"R{i}_", 3, 3) for i in range(n)], 0
    for i, j in _ring_with_chords(n, random):
        measured = truth[i].inv() * truth[j] * Rotation.from_rotvec(random.normal(0, 0.1, 3))
        cost += 6 - 2 * np.trace(rotations[j].T @ rotations[i] @ measured.as_matrix())
    return ss.Problem(cost, equalities=[matrix.T @ matrix == np.eye(3) for matrix in rotations])


def pose_graph(n):
    """Planar poses that best fit noisy relative ones, in complex variables (Carlone et al., 2016)."""
    random = np.random.default_rng(0)
    true_headings = np.exp(1j * np.cumsum(random.normal(0, 0.5, n)))
    true_places = np.cumsum(true_headings)
    headings, places = ss.variables("r", n, complex=True), [0, *ss.variables("p", n - 1, complex=True)]
    cost = 0
    for i, j in _ring_with_chords(n, random):
        turn = true_headings[j] / true_headings[i] * np.exp(1j * random.normal(0, 0.05))
        step = (true_places[j] - true_places[i]) / true_headings[i] + complex(*random.normal(0, 0.1, 2))
        cost += 400 * abs(headings[j] - complex(turn) * headings[i]) ** 2
        cost += 100 * abs(places[j] - places[i] - complex(step) * headings[i]) ** 2
    return ss.Problem(cost, equalities=[abs(heading) ** 2 - 1 for heading in headings])


def pendulum(steps):
    """The swing-up of a pendulum with a bounded torque, by a variational integrator on the circle."""
    cosine, sine, turn_cosine, turn_sine, torque = (ss.vector(name, steps) for name in "csabu")
    last_cosine, last_sine = np.array([0.96, *cosine[:-1]]), np.array([0.28, *sine[:-1]])
    dynamics = [
        turn_sine == 0.99 * np.array([0, *turn_sine[:-1]]) + 0.01 * (5 * torque - 9.81 * last_sine),
        cosine == turn_cosine * last_cosine - turn_sine * last_sine,
        sine == turn_cosine * last_sine + turn_sine * last_cosine,
        cosine**2 + sine**2 == 1,
        turn_cosine**2 + turn_sine**2 == 1,
    ]
    cost = (cosine + 1) ** 2 + sine**2 + (turn_cosine - 1) ** 2 + turn_sine**2 + torque**2
    return ss.Problem(cost.sum(), [torque**2 <= 1, turn_cosine >= 0.5], dynamics)


def dense_quartic(n):
    """All terms of degree 1 to 4 with random coefficients, on the unit ball."""
    random, x = np.random.default_rng(0), ss.vector("x", n)
    terms = [term for degree in range(1, 5) for term in combinations_with_replacement(x, degree)]
    return ss.Problem(sum(round(random.uniform(-1, 1), 3) * math.prod(term) for term in terms), [x @ x <= 1])


def squared_norm(n):
    """A trivial problem, whose group of 2ⁿ·n! elements is not worth using."""
    x = ss.vector("x", n)
    return ss.Problem(x @ x)
