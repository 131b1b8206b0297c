"""What a release stored: problems with their optima, a program, and pickles.

`python stored.py FOLDER` writes all of it with the installed symsos, which needs examples/ on the path.
"""

import pickle
import sys
from pathlib import Path

import symsos as ss
from families import ring

x, y, z = ss.variables("x y z")

PROBLEMS = {
    "ring": (ring(4), -8 * 4 / 75),
    "far_box": (ss.Problem((x - 100) * (y - 100), [x >= 99, x <= 101, y >= 99, y <= 101], order=2), -1),
    "stable_set": (
        ss.Problem(x + y + z, [], [x**2 - x, y**2 - y, z**2 - z, x * y, y * z], sense="max"),
        2,
    ),
    "split": (ss.Problem(x * y + z**2, [], [(x**2 - 1) ** 2 + (y**2 - 1) ** 2]), -1),
    "matrix": (
        ss.Problem(
            x + y + (x**2 + y**2) / 4,
            matrix_inequalities=[[[1 + x, y], [y, 1 - x]]],
            strategy=ss.Strategy(sparsity=ss.TermSparsity(steps=2), tolerance=1e-7),
        ),
        0.25 - 2**0.5,
    ),
}

# These need format 2, of the problem file or of the certificate.
FORMAT_2_PROBLEMS = {
    # These two have their optima where all variables are 1.
    "hidden_variables": (ss.Problem("x + 1/x + abs(x - 1)", ["1/4 <= x <= 4"]), 2),
    "root": (ss.Problem("sqrt(x) + sqrt(y)", ["x >= 0", "y >= 0", "x + y <= 2"], sense="max"), 2),
    # With j + k = 7 the left side is at least 37.
    "cases": (ss.Problem("j + k", ["j^2 + k^2 + j*k <= 35"], integer_variables="j k", sense="max"), 6),
    # Of the whole points in this polygon, (4, 0) is the best.
    "derived_bounds": (
        ss.Problem(
            "-5*j - 4*k", ["6*j + 4*k <= 24", "j + 2*k <= 6", "j >= 0", "k >= 0"], integer_variables="j k"
        ),
        -20,
    ),
    # On the unit circle, re(z + w) is least at z = w = -1, where the other term is least too.
    "complex": (
        ss.Problem("re(z + w) + abs(z - w)^2", ["abs(z)^2 == 1", "abs(w)^2 == 1"], complex_variables="z w"),
        -2,
    ),
    # The least eigenvalue is 1 - sqrt(x^2 + y^2).
    "eigenvalue": (ss.Problem([[1 + x, y], [y, 1 - x]], [x**2 + y**2 <= 4]), -1),
}


def program():
    """The greatest t with x^4 - 2x^2 >= t, which is -1."""
    stated = ss.SOSProgram([x])
    t = stated.scalar()
    stated.nonnegative(x**4 - 2 * x**2 - t)
    stated.maximize(t)
    return stated


def pickled_values():
    """What is pickled, by name. The exact certificate is that of the problem `ring`."""
    b, a = ss.variables("b a")
    v, u = ss.variables("v u", complex=True)
    return {
        "polynomial": x**4 + y**4 - x * y / 3,
        "unsorted_polynomial": b**2 - a,
        "complex_polynomial": v * u.conjugate() + 2j,
        "modulus": abs(v - u),
        "root_problem": FORMAT_2_PROBLEMS["root"][0],
        "complex_problem": FORMAT_2_PROBLEMS["complex"][0],
        "strategy": ss.Strategy(sparsity=ss.TermSparsity(steps=2), cliques="auto", tolerance=1e-7),
        "group": ss.groups.dihedral(4),
        "status": ss.Status.SOLVED,
    }


def store(folder):
    for name, (problem, _) in (PROBLEMS | FORMAT_2_PROBLEMS).items():
        ss.write(problem, folder / f"{name}.toml")
        result = ss.solve(problem) if name in PROBLEMS else ss.optimize(problem)
        result.certificate.exact().save(folder / f"{name}.certificate.json")
    ss.solve(program()).certificate.exact().save(folder / "program.certificate.json")
    certificate = ss.solve(PROBLEMS["ring"][0]).certificate.exact()
    for name, value in (pickled_values() | {"exact_certificate": certificate}).items():
        (folder / f"{name}.pickle").write_bytes(pickle.dumps(value))


if __name__ == "__main__":
    store(Path(sys.argv[1]))
