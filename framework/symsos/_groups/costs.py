"""Estimates of what a group costs, in seconds of a machine that multiplies matrices at 50 Gflop/s."""

import math

import numpy as np

from symsos._groups.group import Group
from symsos._groups.subgroups import variable_orbits

# A basis under a stabilizer takes this much, however small it is.
_PER_BASIS = 5e-3
# A chain of stabilizers takes this much for each variable and each cube of its length.
_PER_CHAIN_STEP = 3e-9
# The search for automorphisms takes this much for each cube of the number of generators.
_PER_SEARCH_STEP = 4e-9
# Checking a generator takes this much, and this much for each term.
_PER_CHECK, _PER_CHECKED_TERM = 2e-3, 2e-7


def detection_seconds(generators: int, terms: int) -> float:
    """Return the time to find and to check so many generators, on polynomials with so many terms."""
    return _PER_SEARCH_STEP * generators**3 + generators * (_PER_CHECK + _PER_CHECKED_TERM * terms)


def sign_rank(group: Group) -> int:
    """Return an upper bound on the number of independent sign changes in a group."""
    tables = group.signed_permutations
    if tables is not None and (tables[:, : group.degree + 1] >= 0).all():
        return 0
    return min(group.degree, (group.order & -group.order).bit_length() - 1)


def reduction_seconds(group: Group, multipliers: float) -> float:
    """Return the time to find the stabilizers and the adapted bases of so many multipliers."""
    lengths = np.bincount(variable_orbits(group)).tolist()
    orbits = 1 + multipliers / min(group.order, max(lengths))
    if group.order // math.prod(map(math.factorial, lengths)) in (1, 2) and len(lengths) < 7:
        # The bases of products of symmetric groups are known, and need no chain.
        return _PER_BASIS * orbits
    # Under a small group most stabilizers are trivial, and their matrices are built together.
    share = min(1.0, (group.order - 1) / max(lengths) - 0.5) if group.order < 10**6 else 1.0
    depth = min(math.log2(group.order), group.degree)
    return (1 + orbits * share) * (_PER_BASIS + _PER_CHAIN_STEP * group.degree * depth**3)
