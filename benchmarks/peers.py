"""The same relaxations through two other Python packages, which use neither symmetry nor sparsity."""

import time

import sympy


def _in_sympy(problem, symbols):
    named = dict(zip(problem.variables, symbols, strict=True))

    def converted(p):
        terms = p.terms.items()
        return sympy.Add(*(float(c) * sympy.Mul(*(named[name] ** e for name, e in m)) for m, c in terms))

    return converted(problem.objective), list(map(converted, problem.inequalities))


def ncpol2sdpa_with_scs(problem, order):
    """The bound, and the seconds of set-up and of solving."""
    import ncpol2sdpa

    x = ncpol2sdpa.generate_variables("x", len(problem.variables))
    objective, inequalities = _in_sympy(problem, x)
    start = time.perf_counter()
    relaxation = ncpol2sdpa.SdpRelaxation(x)
    relaxation.get_relaxation(order, objective=objective, inequalities=inequalities)
    built = time.perf_counter()
    relaxation.solve(solver="cvxpy", solverparameters={"solver": "SCS", "eps": 1e-6})
    return relaxation.primal, built - start, time.perf_counter() - built


def sumofsquares_with_qics(problem, order):
    """The bound, and the seconds of set-up and of solving."""
    from SumOfSquares import poly_opt_prob

    x = sympy.symbols(problem.variables)
    objective, inequalities = _in_sympy(problem, x)
    start = time.perf_counter()
    program = poly_opt_prob(list(x), objective, ineqs=inequalities, deg=order)
    built = time.perf_counter()
    program.solve(solver="qics")
    return program.value, built - start, time.perf_counter() - built
