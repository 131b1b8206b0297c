"""Large sparse relaxations, and SDP files beside CSDP."""

import gzip
import math
import re
import subprocess
import tempfile
from functools import partial
from pathlib import Path
from statistics import geometric_mean

import numpy as np
import scipy.sparse as sp

import sparse_problems as problems
import symsos as ss
from measuring import measure
from symsos.interfaces import BlockSDP, SolverSettings
from symsos_backends.solvers import InteriorPoint
from tables import digits, outcome, seconds_of

_CLIQUES, _LEAST = {"cliques": "auto"}, {"cliques": "auto", "clique_orders": "least"}
# The family, its arguments, the order, the options and the known minimum.
_RELAXATIONS = {
    "max-cut, 100 × 8 torus": (problems.toroidal_max_cut, (100, 8), 1, {}, None),
    "max-cut, random, 800 vertices": (problems.random_max_cut, (800, 12), 1, {}, None),
    "rotation averaging, 50 rotations": (problems.rotation_averaging, (50,), 1, {}, None),
    "pose graph, 50 poses": (problems.pose_graph, (50,), 1, {}, None),
    "power flow, 118 buses": (problems.power_flow, ("case118_ieee", "matrix"), 1, {}, None),
    "power flow, 300 buses": (problems.power_flow, ("case300_ieee", "matrix"), 1, {}, None),
    "power flow, 14 buses, least orders": (problems.power_flow, ("case14_ieee",), 1, _LEAST, None),
    "power flow, 30 buses, least orders": (problems.power_flow, ("case30_ieee",), 1, _LEAST, None),
    "Rosenbrock 1000, cliques": (problems.rosenbrock, (1000,), 2, _CLIQUES, 1),
    "Broyden tridiagonal 1000, cliques": (problems.broyden_tridiagonal, (1000,), 2, _CLIQUES, 0),
    "pendulum, 10 steps, cliques": (problems.pendulum, (10,), 2, _CLIQUES, None),
    "dense quartic, 20 variables": (problems.dense_quartic, (20,), 2, {}, None),
    "squared norm, 300 variables": (problems.squared_norm, (300,), 1, {}, 0),
}


def _case(family, arguments, order, options, known):
    return family(*arguments), order, ss.Strategy(**options), known


def sparse():
    """Large relaxations with little symmetry, by the default solver."""
    yield "problem", "order", "largest block", "build (s)", "solve (s)", "peak MB", "outcome"
    for label, row in _RELAXATIONS.items():
        found = measure(partial(_case, *row), repeats=2)
        times = digits(found.set_up), digits(found.solving)
        yield label, row[2], found.largest_block, *times, f"{found.megabytes:.0f}", outcome(found)


def chains():
    """Building alone, for the Rosenbrock function at order 2 on cliques."""
    yield "variables", "seconds", "µs per variable", "peak MB"
    for n in (2000, 6000, 20000):
        found = measure(partial(_case, problems.rosenbrock, (n,), 2, _CLIQUES, 1), solve=False, repeats=3)
        yield n, digits(found.seconds), f"{1e6 * found.seconds / n:.0f}", f"{found.megabytes:.0f}"


def sdp_files(folder):
    """Yield the table of `ipm` beside CSDP, on the files in sparse SDPA format of a folder."""
    yield "SDP", "status", "value", "ipm (s)", "CSDP (s)", "ratio"
    ratios = []
    for path in sorted(folder.glob("*.dat-s*")):
        text = (gzip.decompress(path.read_bytes()) if path.suffix == ".gz" else path.read_bytes()).decode()
        # The first solve loads the compiled kernels. The second has an SDP of its own, so nothing is cached.
        solution = InteriorPoint().solve(_from_sdpa(text), SolverSettings())
        ours = seconds_of(partial(InteriorPoint().solve, _from_sdpa(text), SolverSettings()))
        with tempfile.TemporaryDirectory() as scratch:
            Path(scratch, "problem.dat-s").write_text(text)
            command = ["csdp", "problem.dat-s"]
            theirs = seconds_of(partial(subprocess.run, command, cwd=scratch, capture_output=True))
        ratios.append(ours / theirs)
        answer = solution.status.value, f"{solution.free[0]:.7g}"
        yield path.name.partition(".")[0], *answer, digits(ours), digits(theirs), f"{ratios[-1]:.2f}"
    yield "geometric mean", "", "", "", "", f"{geometric_mean(ratios):.2f}"


def _from_sdpa(text):
    """Return the SDP that maximizes ⟨F₀, X⟩ subject to ⟨Fᵢ, X⟩ = cᵢ. Its free unknown is that objective."""
    lines = [re.sub(r"[,(){}]", " ", line).split() for line in text.splitlines() if line[:1] not in '"*']
    stated_sizes, rhs = [int(word) for word in lines[2]], [0.0, *map(float, lines[3])]
    # A negative size is that of a diagonal block, and a BlockSDP has its blocks by ascending size.
    sizes, starts, width = [], {}, 0
    for block in np.argsort(stated_sizes, kind="stable").tolist():
        size, starts[block] = stated_sizes[block], width
        sizes += [size] if size > 0 else [1] * -size
        width += size * (size + 1) // 2 if size > 0 else -size
    gram = sp.dok_array((len(rhs), width))
    for equation, block, *indices, value in filter(None, lines[4:]):
        block, (i, j) = int(block) - 1, sorted(int(index) - 1 for index in indices)
        place = i * (2 * stated_sizes[block] - i - 1) // 2 + j if stated_sizes[block] > 0 else i
        gram[int(equation), starts[block] + place] = float(value) * (1 if i == j else math.sqrt(2))
    free = sp.csr_array(-np.eye(len(rhs), 1))
    return BlockSDP(tuple(sizes), gram.tocsr(), free, np.array(rhs), np.ones(1))


SECTIONS = [sparse, chains]
