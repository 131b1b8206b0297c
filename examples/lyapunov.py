"""An invariant Lyapunov function for a ring of three coupled units, which proves global stability."""

import symsos as ss

x = ss.variables("x", 3)
field = [
    -(x[i] ** 3) - x[i] + 1.5 * x[(i + 1) % 3] - 1.5 * x[(i + 2) % 3] + x[(i + 1) % 3] / 2 for i in range(3)
]
size = sum(u**2 for u in x)

program = ss.SOSProgram(x, group=ss.groups.cyclic(3))
v = program.polynomial(4, lowest=2)
program.nonnegative(v - size)
program.nonnegative(-sum(v.derivative(u) * f for u, f in zip(x, field, strict=True)) - size / 10)
program.minimize(v.substitute({x[0]: 1, x[1]: 0, x[2]: 0}))

if __name__ == "__main__":
    result = ss.solve(program)
    print(result.status, "with the blocks", result.block_sizes)
    print("V =", ss.Polynomial({m: round(float(c), 4) for m, c in result.value(v).terms.items()}))
