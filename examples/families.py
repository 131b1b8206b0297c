"""The three benchmark families of Klep, Magron, Metzlaff and Wang (arXiv 2511.18019).

Run this file to solve one problem of each.
"""

from fractions import Fraction
from itertools import combinations
from math import comb, prod

import symsos as ss


def _bond(u, v, a, b, c, d):
    return a * u**4 + b * u**2 * v**2 + c * u * v + d * u**2


def ring(n, a=1, b=0.5, c=-1, d=0.2, box=False):
    """A ring of coupled quartic oscillators, with bounded stretch or on a box. By default −8n/75."""
    x = ss.variables("x", n)
    bonds = list(zip(x, x[1:] + x[:1], strict=True))
    energy = sum(_bond(u, v, a, b, c, d) for u, v in bonds)
    constraints = [1 - u**2 for u in x] if box else [n - sum((u - v) ** 2 for u, v in bonds)]
    return ss.Problem(energy, constraints, variables=x, group=ss.groups.dihedral(n))


def torus(p, q, a=1, b=0.5, c=-1, d=0.2, split=False):
    """Spins on a p × q torus, held to ±1 by one equality, or by one for each spin. By default pq/5."""
    x = ss.variables("x", p * q)
    energy = 0
    for i in range(p):
        for j in range(q):
            u = x[i * q + j]
            energy += a * u**4 + d * u**2
            for v in (x[(i + 1) % p * q + j], x[i * q + (j + 1) % q]):
                energy += _bond(u, v, 0, b, c, 0)
    spins = [u**2 - 1 for u in x] if split else [sum((u**2 - 1) ** 2 for u in x)]
    return ss.Problem(energy, equalities=spins, variables=x, group=ss.groups.torus(p, q))


def symmetric_quartic(n, written_out=False):
    """The averages of x1⁴, x1·x2·x3·x4, x1·x2·x3 and x1 over S_n. At order 2 the bound is −0.568005."""
    x, group = ss.variables("x", n), ss.groups.symmetric(n)
    if written_out:
        f = sum(u**4 for u in x) / n
        f += sum(sum(map(prod, combinations(x, k))) * Fraction(1, comb(n, k)) for k in (1, 3, 4))
    else:
        f = ss.reynolds(x[0] ** 4 + prod(x[:4]) + prod(x[:3]) + x[0], group, x)
    return ss.Problem(f, variables=x, group=group)


if __name__ == "__main__":
    for problem in (ring(16), torus(3, 4), symmetric_quartic(1000)):
        print(ss.solve(problem, 2), end="\n\n")
