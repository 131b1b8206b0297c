"""Closed forms for the symmetric and the hyperoctahedral groups."""

import math
from collections import Counter
from collections.abc import Sequence
from fractions import Fraction
from itertools import combinations

import numpy as np

from symsos.interfaces import Array
from symsos_plugins.orbit_space._forms import Form, combination, degree, product
from symsos_plugins.orbit_space._ring import InvariantRing, require_degree, too_large

_MAX_TERMS = 20_000


class SymmetricRing(InvariantRing):
    """The elementary symmetric functions of y_i = x_i, or with sign changes of y_i = x_i².

    Their gradient matrix is quadratic for every n, where that of the power sums has the degree 2n − 2.
    """

    def __init__(self, count: int, signs: bool) -> None:
        self._count, self._power = count, 2 if signs else 1
        self._sums: dict[tuple[int, ...], Form] = {(): {(): 1}}
        degrees = range(1, count + 1)
        self.invariants = [
            {tuple(sorted(subset * self._power)): 1 for subset in combinations(range(count), k)}
            for k in degrees
        ]
        self.relations = []
        self.matrix = [[self._pairing(min(i, j), max(i, j)) for j in degrees] for i in degrees]

    def express(self, invariant: Form) -> Form:
        return self.average(invariant)

    def average(self, form: Form) -> Form:
        self._require(degree(form))
        shapes = combination(
            (c, {tuple(sorted(e // self._power for e in exponents)): 1})
            for monomial, c in form.items()
            for exponents in [Counter(monomial).values()]
            if all(e % self._power == 0 for e in exponents)
        )
        return combination(
            (c * Fraction(1, math.perm(self._count, len(shape))), self._sum(shape))
            for shape, c in shapes.items()
        )

    def elementary(self, orbit: Sequence[Form]) -> list[Form]:
        """By Newton's identities, from the power sums of the orbit, which are averages of one member."""
        self._require(len(orbit) * degree(orbit[0]))
        power: Form = {(): len(orbit)}
        sums: list[Form] = []
        functions: list[Form] = [{(): 1}]
        for k in range(1, len(orbit) + 1):
            if len(power) * len(orbit[0]) > 20 * _MAX_TERMS:
                raise too_large(f"the powers of a constraint with {len(orbit)} images have too many terms")
            power = product(power, orbit[0])
            sums.append(self.average(power))
            terms = ((Fraction((-1) ** j, k), product(sums[j], functions[-1 - j])) for j in range(k))
            functions.append(combination(terms))
        return functions[1:]

    def preimage(self, point: Array) -> Array:
        """The y_i are the roots of the polynomial with these coefficients."""
        roots = np.sort(np.roots([1, *(point * (-1) ** np.arange(1, self._count + 1))]).real)
        return roots if self._power == 1 else np.sqrt(np.maximum(roots, 0))

    def _require(self, top: int) -> None:
        require_degree(top)
        partitions = [1] + [0] * (top // self._power)
        for part in range(1, self._count + 1):
            for total in range(part, len(partitions)):
                partitions[total] += partitions[total - part]
        if sum(partitions) > _MAX_TERMS:
            raise too_large(
                f"it needs the {sum(partitions):,} invariants up to degree {top}, and the limit is "
                f"{_MAX_TERMS:,}"
            )

    def _variable(self, k: int) -> Form:
        """e_k, which is 1 for k = 0 and vanishes past n."""
        return {} if k > self._count else {(k - 1,) if k else (): 1}

    def _pairing(self, i: int, j: int) -> Form:
        """∇e_i·∇e_j for i ≤ j."""
        if self._power == 1:
            terms = [(self._count - j + 1, i - 1, j - 1)]
            terms += [(i - j - 2 * r, i - 1 - r, j - 1 + r) for r in range(1, i)]
        else:
            terms = [(4 * (j - i + 1 + 2 * r), i - 1 - r, j + r) for r in range(i)]
        return combination((c, product(self._variable(a), self._variable(b))) for c, a, b in terms)

    def _sum(self, shape: tuple[int, ...]) -> Form:
        """The sum of y_i^a·y_j^b·… over distinct indices, for the ascending exponents a, b, …"""
        if shape not in self._sums:
            first, rest = shape[0], shape[1:]
            if rest:
                # Let the first index run freely, and take away the terms where it meets another.
                merged = (sorted([*rest[:k], first + rest[k], *rest[k + 1 :]]) for k in range(len(rest)))
                terms = [(1, product(self._sum((first,)), self._sum(rest)))]
                terms += [(-1, self._sum(tuple(exponents))) for exponents in merged]
            else:
                # Newton's identity.
                terms = [((-1) ** (first - 1) * first, self._variable(first))]
                terms += [
                    ((-1) ** (k - 1), product(self._variable(k), self._sum((first - k,))))
                    for k in range(1, first)
                ]
            self._sums[shape] = combination(terms)
        return self._sums[shape]
