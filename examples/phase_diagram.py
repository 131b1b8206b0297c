"""The ground states of a ring of eight oscillators over its coupling c and its stiffness d.

On a uniform state u, or an alternating one ±u, the energy of a site is 3u⁴/2 + (d ± c)·u². So the ring is at
rest where d ≥ |c|, and otherwise uniform for c < 0 and alternating for c > 0. The bound on the stretch holds
an alternating state to u² ≤ 1/4. The bounds prove that no other state is lower.
"""

from concurrent.futures import ProcessPoolExecutor

import numpy as np

import symsos as ss
from families import ring

COUPLINGS = [-1, -0.75, -0.5, -0.25, 0.25, 0.5, 0.75, 1]
STIFFNESSES = [1.1, 0.85, 0.6, 0.35, 0.1]


def phase(result):
    """One character for the minimizer, or a question mark unless the bound shows that it is one."""
    if result.status != "solved" or result.gap > 1e-5:
        return "?"
    state = result.minimizers[0]
    if np.abs(state).max() < 1e-2:
        return "."
    return "=" if state[0] * state[1] > 0 else "~"


# Worker processes may import this file, and must not start a sweep of their own.
if __name__ == "__main__":
    grid = [(c, d) for d in STIFFNESSES for c in COUPLINGS]
    with ProcessPoolExecutor(2) as pool:
        results = ss.sweep([ring(8, c=c, d=d) for c, d in grid], 2, executor=pool)
    by_point = dict(zip(grid, results, strict=True))
    print("Energy for each site, and the ground state:  . at rest   = uniform   ~ alternating\n")
    print("d \\ c" + "".join(f"{c:>10}" for c in COUPLINGS))
    for d in STIFFNESSES:
        row = [by_point[c, d] for c in COUPLINGS]
        print(f"{d:<5}" + "".join(f"{round(result.bound / 8, 4) + 0:8.4f} {phase(result)}" for result in row))
