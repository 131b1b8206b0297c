"""A problem under the quarter turn of the plane, solved in the three invariants of that group."""

import symsos as ss
from symsos_plugins.orbit_space import to_orbit_space

# In polar coordinates this is r⁴·(1 + sin(4θ)/4) − r², with the minimum −1/3.
problem = ss.Problem("(x^2 + y^2)^2 + x^3*y - x*y^3 - x^2 - y^2", group=["x -> -y, y -> x"])

if __name__ == "__main__":
    reduced = to_orbit_space(problem)
    print("invariants:", *reduced.invariants, sep="\n  ")
    print("relations:", *reduced.relations, sep="\n  ")
    result = ss.solve(reduced)
    print(f"bound {result.bound:.6f} at", reduced.lift(result.minimizers[0]).round(4))
