"""Draw the four kinds of picture into the working folder. This needs the extra `plot`."""

import symsos as ss
from families import ring
from symsos import plot
from symsos_plugins.mpi import Box, InvariantSetProblem


def steps(count, chordal="maximal"):
    return ss.Strategy(sparsity=ss.TermSparsity(count, chordal, diagonal_squares=False))


def pictures():
    """The figures, by name."""
    frustrated = ring(7, c=1, d=-0.5)
    results = [ss.solve(frustrated, order, steps(count)) for order in (2, 3) for count in (1, 2, 3)]
    van_der_pol = InvariantSetProblem(["-2*y", "0.8*x + 10*(x^2 - 0.21)*y"], Box(-1.1, 1.1))
    return {
        "blocks": plot.blocks(ss.relax(ring(6), 3)),
        "graph": plot.graph(ss.relax(ring(6), 2, ss.Strategy(sparsity=ss.TermSparsity(1)))),
        "bounds": plot.bounds(results, optimum=results[-1].best_value),
        "invariant-set": plot.invariant_set(ss.solve(van_der_pol, 6)),
    }


if __name__ == "__main__":
    for name, figure in pictures().items():
        figure.savefig(f"{name}.png", dpi=80)
        print(f"wrote {name}.png")
