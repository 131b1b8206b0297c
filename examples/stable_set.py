"""Lovász's bound on the stable sets of a graph. The automorphisms permute the constraints of its edges."""

from itertools import combinations

import symsos as ss


def stable_set(count, adjacent, group=None):
    """The largest set of vertices 0, …, count − 1 with no two adjacent."""
    x = ss.variables("x", count)
    edges = [x[i] * x[j] for i, j in combinations(range(count), 2) if adjacent(i, j)]
    return ss.Problem(sum(x), equalities=[u**2 - u for u in x] + edges, sense="max", variables=x, group=group)


def kneser(n, k, detect=False):
    """The k-subsets of n points, adjacent when disjoint. The bound is C(n − 1, k − 1)."""
    subsets = list(map(frozenset, combinations(range(n), k)))
    moves = ss.groups.symmetric(n).generators
    group = [[subsets.index(frozenset(move[point] for point in s)) for s in subsets] for move in moves]
    return stable_set(len(subsets), lambda i, j: not subsets[i] & subsets[j], None if detect else group)


def paley(q, detect=False):
    """The residues modulo a prime q ≡ 1 (mod 4), adjacent when they differ by a square. The bound is √q."""
    squares = {a * a % q for a in range(1, q)}
    group = [[(a * i + 1) % q for i in range(q)] for a in sorted(squares)]
    return stable_set(q, lambda i, j: (i - j) % q in squares, None if detect else group)


if __name__ == "__main__":
    for name, problem in (("Petersen", kneser(5, 2)), ("K(7, 3)", kneser(7, 3)), ("Paley 61", paley(61))):
        result = ss.solve(problem, 1)
        print(f"{name}: at most {result.bound:.5f}, from the blocks {result.block_sizes}")
