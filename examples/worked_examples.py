"""The two worked examples of Klep, Magron, Metzlaff and Wang (arXiv 2511.18019), step by step."""

import symsos as ss

# Robinson's polynomial is nonnegative but no sum of squares: the best certificate gives −3825/4096.
robinson = ss.Problem(
    "x^6 + y^6 - x^4*y^2 - x^2*y^4 - x^4 - y^4 - x^2 - y^2 + 3*x^2*y^2 + 1", group=["(1,2)"]
)

x = ss.variables("x", 3)
three_variables = ss.Problem(1 + sum(x) + sum(x) ** 2 + sum(u**4 for u in x), group=ss.groups.symmetric(3))

if __name__ == "__main__":
    for name, problem in (("Robinson", robinson), ("S_3", three_variables)):
        for steps in (1, 2):
            sparsity = ss.TermSparsity(steps=steps, diagonal_squares=False)
            result = ss.solve(problem, strategy=ss.Strategy(sparsity=sparsity, presolve=False))
            print(f"{name}, step {steps}: blocks {result.block_sizes}, {result.status}, {result.bound:.6f}")
