"""Interval propagation: what one inequality says of each variable, given the ranges of the others.

The arithmetic is in floats, and every result is moved outwards by more than their rounding. What could
cancel, the terms in one variable around a far centre, is first collected exactly.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from fractions import Fraction
from typing import TypeAlias

import numpy as np

from symsos._algebra.polynomial import Polynomial
from symsos._algebra.printing import Monomial, Rational
from symsos._algebra.terms import is_bound

Interval: TypeAlias = tuple[float, float]

# This covers the rounding in a sum or a product, relative to its terms.
_ROUNDING = 1e-13
# Solving for a variable inside products takes time quadratic in the number of terms.
_MAX_PRODUCTS = 60


class Inequality:
    """g ≥ 0, as a constant, a polynomial in each single variable, and the products of several."""

    def __init__(self, g: Polynomial) -> None:
        constant, own = g.terms.get((), 0), defaultdict[str, dict[int, Rational]](dict)
        self._products = [(monomial, float(c)) for monomial, c in g.terms.items() if len(monomial) > 1]
        for monomial, c in g.terms.items():
            if len(monomial) == 1:
                own[monomial[0][0]][monomial[0][1]] = c
        self._singles = {name: _Univariate(terms) for name, terms in own.items()}
        self._constant = float(constant + sum(single.offset for single in self._singles.values()))
        self._factors = dict.fromkeys(name for monomial, _ in self._products for name, _ in monomial)
        self.variables = list({**self._singles, **self._factors})
        self.is_bound = is_bound(g)

    def consequences(self, ranges: Mapping[str, Interval]) -> Iterator[tuple[str, Interval]]:
        """Ranges that hold wherever g ≥ 0 within the given ones."""
        if len(self._products) > _MAX_PRODUCTS and any(
            product_range(c, monomial, ranges)[1] == math.inf
            for monomial, c in self._products
            if math.isinf(ranges[monomial[0][0]][0])
        ):
            return
        tops = {name: single.top(ranges[name]) for name, single in self._singles.items()}
        products = [product_range(c, monomial, ranges)[1] for monomial, c in self._products]
        endless = [name for name, top in tops.items() if top == math.inf]
        if len(endless) <= 1 and math.inf not in products:
            total = _upper_sum([self._constant, *products, *(top for top in tops.values() if top < math.inf)])
            for name in endless or tops:
                others = total if endless else _upper_sum([total, -tops[name]])
                yield name, self._singles[name].at_least(-others, ranges[name])
        if len(self._products) <= _MAX_PRODUCTS:
            for name in self._factors:
                if found := self._solved_for(name, ranges, tops, products):
                    yield name, found

    def _solved_for(
        self, name: str, ranges: Mapping[str, Interval], tops: Mapping[str, float], products: list[float]
    ) -> Interval | None:
        """From a·x + b ≥ 0, where a keeps its sign."""
        single = self._singles.get(name)
        is_linear = single is not None and len(single.coefficients) == 2
        slopes = [(single.coefficients[0],) * 2] if single and is_linear else []
        for monomial, c in self._products:
            if (name, 1) in monomial:
                slopes.append(product_range(c, tuple(f for f in monomial if f[0] != name), ranges))
        if not slopes or sum(low for low, _ in slopes) < 0 < sum(high for _, high in slopes):
            return None
        least, most = -_upper_sum(-low for low, _ in slopes), _upper_sum(high for _, high in slopes)
        rest = [self._constant, *(top for other, top in tops.items() if other != name or not is_linear)]
        rest += [top for (m, _), top in zip(self._products, products, strict=True) if (name, 1) not in m]
        if (b := _upper_sum(rest)) == math.inf:
            return None
        if least > 0 or (least == 0 and b < 0 < most):
            return _outwards(-b / (least if b > 0 else most), math.inf)
        if most < 0 or (most == 0 and b < 0 and least < 0):
            return _outwards(-math.inf, -b / (most if b > 0 else least))
        return None


class _Univariate:
    """offset + p(x − centre) with p(0) = 0, where the centre is the mean of the roots."""

    def __init__(self, terms: Mapping[int, Rational]) -> None:
        degree = max(terms)
        exact = [terms.get(k, 0) for k in range(degree, -1, -1)]
        self._centre = float(-Fraction(exact[1], degree * exact[0])) if degree > 1 and exact[1] else 0.0
        if self._centre:
            centre = Fraction(self._centre)
            for end in range(degree, 0, -1):
                for k in range(1, end + 1):
                    exact[k] += centre * exact[k - 1]
        self.offset, self.coefficients = exact[-1], [*map(float, exact[:-1]), 0.0]
        slopes = [c * (degree - k) for k, c in enumerate(self.coefficients[:-1])]
        self._critical = _real_roots(slopes)

    def top(self, interval: Interval) -> float:
        """An upper bound on p."""
        low, high = self._centred(interval)
        return max(map(self._upper_value, [low, high, *(t for t in self._critical if low < t < high)]))

    def at_least(self, level: float, interval: Interval) -> Interval:
        """A range around the points of the interval at which p reaches a level."""
        low, high = self._centred(interval)
        candidates = [t for t in (low, high) if self._upper_value(t) >= level]
        if len(candidates) == 2:
            return interval
        # A multiple root is found only to a root of the rounding error.
        spread = _ROUNDING if len(self.coefficients) == 2 else 1e-6 if len(self.coefficients) == 3 else 1e-3
        for root in _real_roots([*self.coefficients[:-1], -level]):
            near = root - spread * abs(root), root + spread * abs(root)
            if near[0] <= high and low <= near[1]:
                candidates += near
        if not candidates:
            return math.inf, -math.inf
        return _outwards(self._centre + min(candidates), self._centre + max(candidates))

    def _centred(self, interval: Interval) -> Interval:
        return _outwards(interval[0] - self._centre, interval[1] - self._centre) if self._centre else interval

    def _upper_value(self, t: float) -> float:
        if math.isinf(t):
            return self.coefficients[0] * t ** (len(self.coefficients) - 1)
        value = size = 0.0
        for c in self.coefficients:
            value, size = value * t + c, size * abs(t) + abs(c)
        return value + _ROUNDING * size if size < math.inf else math.inf


def product_range(c: float, monomial: Monomial, ranges: Mapping[str, Interval]) -> Interval:
    """The range of one term."""
    low = high = c
    for name, exponent in monomial:
        least, most = ranges[name]
        if exponent > 1:
            ends = math.prod([least] * exponent), math.prod([most] * exponent)
            is_least_at_zero = exponent % 2 == 0 and least < 0 < most
            least, most = (0.0 if is_least_at_zero else min(ends)), max(ends)
        # In a product of intervals 0·∞ is 0.
        corners = [a * b if a and b else 0.0 for a in (low, high) for b in (least, most)]
        low, high = min(corners), max(corners)
    return _outwards(low, high)


def _real_roots(coefficients: list[float]) -> list[float]:
    """Those of a polynomial, from its highest coefficient down, and any that rounding may have
    made complex.
    """
    if len(coefficients) <= 2:
        return [-c / coefficients[0] for c in coefficients[1:]]
    if len(coefficients) == 3:
        middle, product = -coefficients[1] / coefficients[0] / 2, coefficients[2] / coefficients[0]
        square = middle * middle - product
        if square < -_ROUNDING * abs(product):
            return []
        return [middle - math.sqrt(max(square, 0)), middle + math.sqrt(max(square, 0))]
    return [root.real for root in np.roots(coefficients).tolist() if abs(root.imag) <= 1e-2 * abs(root)]


def _upper_sum(values: Iterable[float]) -> float:
    listed = list(values)
    size = sum(map(abs, listed))
    return math.fsum(listed) + _ROUNDING * size if size < math.inf else math.inf


def _outwards(low: float, high: float) -> Interval:
    return low * (1 - math.copysign(_ROUNDING, low)), high * (1 + math.copysign(_ROUNDING, high))
