"""The multiples of |z|² = 1, z^k = 1 and x² = 1 that the normal forms of a ring leave out, exactly."""

from collections import defaultdict
from collections.abc import Iterator
from fractions import Fraction

from symsos._algebra.conjugate_ring import ConjugateRing
from symsos._algebra.exact_terms import ExactTerms, Letters, collect
from symsos._algebra.printing import Rational


def relation_multiples(ring: ConjugateRing, p: ExactTerms) -> Iterator[tuple[ExactTerms, ExactTerms]]:
    """Pairs (q, h) such that p − Σ q·h is in normal form. There z^(k/2) is (z^(k/2) + conj(z)^(k/2))/2.

    All polynomials are in the letters of the variables, their conjugates and i.
    """
    for z, period in enumerate(ring.periods, start=1):
        if period is not None:
            division = _Division(z, z + ring.count if ring.is_complex[z - 1] else z, period)
            p = collect(term for monomial, c in p.items() for term in division.reduced(monomial, c))
            for leading, terms in division.quotients.items():
                yield collect(terms), {leading: 1, (): -1}


class _Division:
    """That by the relations m = 1 of one variable, whose quotients it gathers by m."""

    def __init__(self, letter: int, conjugate: int, period: int) -> None:
        self._letter, self._conjugate, self._period = letter, conjugate, period
        self.quotients: dict[Letters, list[tuple[Letters, Rational]]] = defaultdict(list)

    def reduced(self, monomial: Letters, c: Rational) -> list[tuple[Letters, Rational]]:
        charge, period = monomial.count(self._letter) - monomial.count(self._conjugate), self._period
        if not period or 2 * abs(charge) < period:
            return [(self._cancelled(monomial, c), c)]
        opposite = (self._conjugate if charge > 0 else self._letter,) * period
        if 2 * abs(charge) > period:
            return self.reduced(self._multiplied(monomial, c, opposite), c)
        half = Fraction(c, 2)
        both = monomial, self._multiplied(monomial, half, opposite)
        return [(self._cancelled(own, half), half) for own in both]

    def _multiplied(self, monomial: Letters, c: Rational, one: Letters) -> Letters:
        self.quotients[one].append((monomial, -c))
        return tuple(sorted(monomial + one))

    def _cancelled(self, monomial: Letters, c: Rational) -> Letters:
        letters, pair = list(monomial), (self._letter, self._conjugate)
        while all(letters.count(letter) >= pair.count(letter) for letter in pair):
            for letter in pair:
                letters.remove(letter)
            self.quotients[pair].append((tuple(letters), c))
        return tuple(letters)
