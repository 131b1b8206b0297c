"""The Horn matrix H is copositive: Σ H_ij·x_i²·x_j² is no sum of squares, but |x|² times it is one."""

import symsos as ss

x = ss.variables("x", 5)
size = sum(u**2 for u in x)
form = size**2 - 4 * sum(x[i] ** 2 * x[(i + 1) % 5] ** 2 for i in range(5))


def margin(level):
    """The largest t such that |x|^(2·level)·(form − t·|x|⁴) is a sum of squares. H is copositive if t ≥ 0."""
    program = ss.SOSProgram(x)
    t = program.scalar()
    program.nonnegative(size**level * (form - t * size**2))
    program.maximize(t)
    return ss.solve(program)


if __name__ == "__main__":
    for level in (0, 1):
        result = margin(level)
        print(f"level {level}: t = {round(result.bound, 6) + 0}, under a group of order {result.group.order}")
